// Receives that never write past their buffer, and never cut a message short in silence. Open MPI (seen in
// 4.1.4, over shared memory, TCP and to self) copies all of a message above its eager limit into a
// contiguous buffer that is too short, and only then reports MPI_ERR_TRUNCATE. Intel MPI (2021.17) reports
// nothing if the buffer is empty, or if a long message was there first.
// All receive bytes, since MVAPICH asserts when a message is no whole number of the receive's elements.
#pragma once

#include <mpi.h>

#include <utility>

#include "mpi/argument_table.h"
#include "mpi/datatypes.h"
#include "mpi/registrations.h"

namespace napmpi {

// Whether the library is one of those. Intel MPI takes MPICH's addon, so this is known only at run time.
inline bool receivesNeedGuard = true;

// The guard makes the library copy a message in pieces. For a buffer that is longer than this, it is
// quicker to probe for the message, and so to know that it fits.
constexpr size_t kShortBuffer = size_t{16} * 1024;

// Where a message goes, or which messages a receive takes, in the library's own ranks and tags.
struct Envelope {
  MPI_Comm comm = MPI_COMM_NULL;
  int peer = 0;
  int tag = 0;

  bool operator==(const Envelope&) const = default;
};

// All of these return the library's error code. A message that was too long may end without an error, so
// pass each outcome through `truncation`.

// The guard is a datatype for the buffer and two spare bytes elsewhere. A type with gaps takes the
// library's piecewise path, which stops at the end, and a count that takes in a spare byte shows a message
// that was too long. Making one costs more than a short message does.
int buildGuard(const Bytes& buffer, MPI_Datatype& guard);

// Calls `start` with the address, count and type to receive into.
template <typename Start>
inline int receiveInto(const Bytes& buffer, bool knownToFit, Start start) {
  if (knownToFit || !receivesNeedGuard) {
    return asBytes(buffer, [&](int count, MPI_Datatype unit) { return start(buffer.data, count, unit); });
  }
  MPI_Datatype& guard = registrations.find(buffer).guard;
  const int code = guard == MPI_DATATYPE_NULL ? buildGuard(buffer, guard) : MPI_SUCCESS;
  return code == MPI_SUCCESS ? start(MPI_BOTTOM, 1, guard) : code;
}

inline int startGuardedReceive(const Bytes& buffer, const Envelope& from, MPI_Request* request) {
  return receiveInto(buffer, false, [&](void* data, int count, MPI_Datatype type) {
    return MPI_Irecv(data, count, type, from.peer, from.tag, from.comm, request);
  });
}

int startMatchedReceive(const Bytes& buffer, MPI_Message* message, size_t messageSize, MPI_Request* request);

// Starts the receive only if its message has arrived. Returns whether it did, or failed with `code`.
bool startIfArrived(const Bytes& buffer, const Envelope& from, MPI_Request* request, int& code);

// Starts the receive once its message has arrived.
int awaitMessage(const Bytes& buffer, const Envelope& from, MPI_Request* request);

// A blocking call waits for the message first, unless a guard is quicker. From PROC_NULL it starts nothing.
inline int startBlockingReceive(const Bytes& buffer, const Envelope& from, MPI_Request* request) {
  if (from.peer == MPI_PROC_NULL) return MPI_SUCCESS;
  const bool probes = receivesNeedGuard && (buffer.size > kShortBuffer ||
                                            !std::exchange(registrations.find(buffer).receivedBefore, true));
  return probes ? awaitMessage(buffer, from, request) : startGuardedReceive(buffer, from, request);
}

inline size_t messageSize(const MPI_Status& status) {
  // The quicker call, for all but messages of 2 GiB and more.
  int small = MPI_UNDEFINED;
  MPI_Get_count(&status, MPI_BYTE, &small);
  if (small >= 0) return small;
  MPI_Count size = 0;
  MPI_Get_elements_x(&status, MPI_BYTE, &size);
  return static_cast<size_t>(size);
}

// Returns the message's size.
inline size_t setStatus(Row& row, const MPI_Status& status, size_t bufferSize = 0) {
  const size_t size = messageSize(status);
  row.setStatus(status.MPI_SOURCE, status.MPI_TAG, size, size == bufferSize);
  return size;
}

inline int truncation(int code, size_t messageSize, size_t bufferSize) {
  return code == MPI_SUCCESS && messageSize > bufferSize ? MPI_ERR_TRUNCATE : code;
}

}  // namespace napmpi
