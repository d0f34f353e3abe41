#include "communicator.h"
#include "datatypes.h"
#include "request.h"
#include "wait.h"

namespace napmpi {
namespace {

int mpiRank(int rank) {
  if (rank == kAnySource) return MPI_ANY_SOURCE;
  if (rank == kProcNull) return MPI_PROC_NULL;
  require(rank >= 0, "a rank cannot be negative");
  return rank;
}

int mpiTag(int tag) { return tag == kAnyTag ? MPI_ANY_TAG : tag; }

int startSend(const Communicator& on, const Span& data, int dest, int tag, MPI_Request* request) {
  return MPI_Isend(data.bytes.data, data.count, data.type, mpiRank(dest), tag, on.comm, request);
}

int startReceive(const Communicator& on, const Span& buffer, int source, int tag, MPI_Request* request) {
  return MPI_Irecv(buffer.bytes.data, buffer.count, buffer.type, mpiRank(source), mpiTag(tag), on.comm,
                   request);
}

void send(const Communicator& on, const Span& data, int dest, int tag) {
  MPI_Request request = MPI_REQUEST_NULL;
  check(startSend(on, data, dest, tag, &request), "MPI_Send");
  check(complete(request, MPI_STATUS_IGNORE), "MPI_Send");
}

double recv(const Communicator& on, const Span& buffer, int source, int tag) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Status status{};
  check(startReceive(on, buffer, source, tag, &request), "MPI_Recv");
  const int code = complete(request, &status);
  const double size = publish(status);
  check(code, "MPI_Recv");
  return size;
}

double sendrecv(const Communicator& on, const Span& data, int dest, int sendTag, const Span& buffer,
                int source, int recvTag) {
  MPI_Request sending = MPI_REQUEST_NULL;
  MPI_Request receiving = MPI_REQUEST_NULL;
  MPI_Status status{};
  require(source == kAnySource || source == kProcNull || (source >= 0 && source < on.size), "no such source");
  check(startSend(on, data, dest, sendTag, &sending), "MPI_Sendrecv");
  int received = startReceive(on, buffer, source, recvTag, &receiving);
  if (received == MPI_SUCCESS) received = complete(receiving, &status);
  // The send reads the caller's memory, so it ends here even if the receive failed.
  const int sent = complete(sending, MPI_STATUS_IGNORE);
  const double size = publish(status);
  check(received, "MPI_Sendrecv");
  check(sent, "MPI_Sendrecv");
  return size;
}

int isend(const Communicator& on, const Span& data, int dest, int tag) {
  return post({.call = "MPI_Isend", .pins = {pinFixed(data.bytes)}},
              [&](MPI_Request* request) { return startSend(on, data, dest, tag, request); });
}

int irecv(const Communicator& on, const Span& buffer, int source, int tag) {
  return post({.call = "MPI_Irecv", .receives = true, .pins = {pinFixed(buffer.bytes)}},
              [&](MPI_Request* request) { return startReceive(on, buffer, source, tag, request); });
}

// Returns -1 if no message matches.
double iprobe(const Communicator& on, int source, int tag) {
  MPI_Status status{};
  int found = 0;
  check(MPI_Iprobe(mpiRank(source), mpiTag(tag), on.comm, &found, &status), "MPI_Iprobe");
  return found != 0 ? publish(status) : -1;
}

}  // namespace

void definePointToPoint(Napi::Object exports) {
  define<send>(exports, "send");
  define<recv>(exports, "recv");
  define<sendrecv>(exports, "sendrecv");
  define<isend>(exports, "isend");
  define<irecv>(exports, "irecv");
  define<iprobe>(exports, "iprobe");
}

}  // namespace napmpi
