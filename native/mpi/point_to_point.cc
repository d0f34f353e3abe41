// Probes, the receive of a probed message, and plain calls for napmpi's own messages.
#include "mpi/communicator.h"
#include "mpi/datatypes.h"
#include "mpi/receive.h"
#include "mpi/request.h"
#include "runtime/wait.h"

namespace napmpi {
namespace {

// A message that a matched probe has taken out of the queue. From PROC_NULL it is MPI_MESSAGE_NULL.
struct Message {
  MPI_Message message = MPI_MESSAGE_NULL;
  size_t size = 0;
};

double recv(const Communicator& on, const Span& buffer, int source, int tag) {
  if (source == kProcNull) return publishNothing();
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Status status{};
  check(startBlockingReceive(buffer, mpiRank(source), mpiTag(tag), on.comm, &request), "MPI_Recv");
  check(complete(request, &status), "MPI_Recv");
  const size_t size = publish(status);
  check(truncation(MPI_SUCCESS, size, buffer.bytes.size), "MPI_Recv");
  return static_cast<double>(size);
}

int isend(const Communicator& on, const Span& data, int dest, int tag) {
  return post({.call = "MPI_Isend", .size = data.bytes.size, .pins = {pinFixed(data.bytes)}},
              [&](MPI_Request* request) {
                return asBytes(data, [&](int count, MPI_Datatype unit) {
                  return MPI_Isend(data.bytes.data, count, unit, mpiRank(dest), tag, on.comm, request);
                });
              });
}

// Libraries differ in the status that they give a request from PROC_NULL, so it is never started.
int postNothing() { return addRequest("MPI_Irecv", false, 0).handle; }

int irecv(const Communicator& on, const Span& buffer, int source, int tag) {
  if (source == kProcNull) return postNothing();
  return post(
      {.call = "MPI_Irecv", .receives = true, .size = buffer.bytes.size, .pins = {pinFixed(buffer.bytes)}},
      [&](MPI_Request* request) {
        return startGuardedReceive(buffer, mpiRank(source), mpiTag(tag), on.comm, request);
      });
}

// Returns -1 if no message matches.
double iprobe(const Communicator& on, int source, int tag) {
  if (source == kProcNull) return publishNothing();
  MPI_Status status{};
  int found = 0;
  check(MPI_Iprobe(mpiRank(source), mpiTag(tag), on.comm, &found, &status), "MPI_Iprobe");
  return found != 0 ? static_cast<double>(publish(status)) : -1;
}

// Returns -1 if no message matches.
int improbe(const Communicator& on, int source, int tag) {
  Message matched;
  if (source == kProcNull) {
    publishNothing();
  } else {
    MPI_Status status{};
    int found = 0;
    check(MPI_Improbe(mpiRank(source), mpiTag(tag), on.comm, &found, &matched.message, &status),
          "MPI_Improbe");
    if (found == 0) return -1;
    matched.size = publish(status);
  }
  return Handles<Message>::add(std::make_shared<Message>(matched));
}

double messageBytes(const std::shared_ptr<Message>& matched) { return static_cast<double>(matched->size); }

int imrecv(int handle, const Bytes& buffer) {
  requireRunning();
  Message matched = *Handles<Message>::get(handle);
  Handles<Message>::remove(handle);
  if (matched.message == MPI_MESSAGE_NULL) return postNothing();
  return post({.call = "MPI_Imrecv", .receives = true, .size = buffer.size, .pins = {pin(buffer)}},
              [&](MPI_Request* request) {
                return startMatchedReceive(buffer, &matched.message, matched.size, request);
              });
}

}  // namespace

void definePointToPoint(Napi::Object exports) {
  define<imrecv>(exports, "imrecvArray");
  define<recv>(exports, "recv");
  define<isend>(exports, "isend");
  define<irecv>(exports, "irecv");

  define<iprobe>(exports, "iprobe");
  define<improbe>(exports, "improbe");
  define<messageBytes>(exports, "messageBytes");
}

}  // namespace napmpi
