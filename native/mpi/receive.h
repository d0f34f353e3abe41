// Receives that never write past their buffer, and never cut a message short in silence. Open MPI (seen in
// 4.1.4, over shared memory, TCP and to self) copies all of a message above its eager limit into a
// contiguous buffer that is too short, and only then reports MPI_ERR_TRUNCATE. Intel MPI (2021.17) reports
// nothing if the buffer is empty, or if a long message was there first.
// All receive bytes, since MVAPICH asserts when a message is no whole number of the receive's elements.
#pragma once

#include <mpi.h>

#include "mpi/datatypes.h"

namespace napmpi {

// Whether the library is one of those. Intel MPI takes MPICH's addon, so this is known only at run time.
inline bool receivesNeedGuard = true;

// The guard makes the library copy a message in pieces. For a buffer that is longer than this, it is
// quicker to probe for the message, and so to know that it fits.
constexpr size_t kShortBuffer = size_t{16} * 1024;

// These take the library's own ranks and tags, and return its error code. A message that was too long
// may end without an error, so pass each outcome through `truncation`.
int startMatchedReceive(const Bytes& buffer, MPI_Message* message, size_t messageSize, MPI_Request* request);
int startFencedReceive(const Bytes& buffer, int source, int tag, MPI_Comm comm, MPI_Request* request);
int fenceOrAwaitMessage(const Bytes& buffer, int source, int tag, MPI_Comm comm, MPI_Request* request);

inline int startGuardedReceive(const Bytes& buffer, int source, int tag, MPI_Comm comm,
                               MPI_Request* request) {
  if (receivesNeedGuard) return startFencedReceive(buffer, source, tag, comm, request);
  return asBytes(buffer, [&](int count, MPI_Datatype unit) {
    return MPI_Irecv(buffer.data, count, unit, source, tag, comm, request);
  });
}

// For a blocking call, which can wait for the message first if that is quicker.
inline int startBlockingReceive(const Bytes& buffer, int source, int tag, MPI_Comm comm,
                                MPI_Request* request) {
  return (receivesNeedGuard ? fenceOrAwaitMessage : startGuardedReceive)(buffer, source, tag, comm, request);
}

// Starts the receive only if its message has arrived. Returns whether it did, or failed with `code`.
bool startIfArrived(const Bytes& buffer, int source, int tag, MPI_Comm comm, MPI_Request* request, int& code);

inline size_t messageSize(const MPI_Status& status) {
  // The quicker call, for all but messages of 2 GiB and more.
  int small = MPI_UNDEFINED;
  MPI_Get_count(&status, MPI_BYTE, &small);
  if (small >= 0) return small;
  MPI_Count size = 0;
  MPI_Get_elements_x(&status, MPI_BYTE, &size);
  return static_cast<size_t>(size);
}

inline int truncation(int code, size_t messageSize, size_t bufferSize) {
  return code == MPI_SUCCESS && messageSize > bufferSize ? MPI_ERR_TRUNCATE : code;
}

}  // namespace napmpi
