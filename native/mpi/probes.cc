// Probes, and the receive of a probed message. A probe leaves its status in the argument table.
#include "mpi/communicator.h"
#include "mpi/request.h"

namespace napmpi {
namespace {

// A message that a matched probe has taken out of the queue. From PROC_NULL it is MPI_MESSAGE_NULL.
struct Message {
  MPI_Message message = MPI_MESSAGE_NULL;
  size_t size = 0;
};

bool iprobe(const Communicator& on, int source, int tag) {
  if (source == kProcNull) return firstRow().setEmptyStatus(), true;
  MPI_Status status{};
  int found = 0;
  check(MPI_Iprobe(mpiRank(source), mpiTag(tag), on.comm, &found, &status), "MPI_Iprobe");
  if (found != 0) setStatus(firstRow(), status);
  return found != 0;
}

int improbe(const Communicator& on, int source, int tag) {
  Message matched;
  if (source == kProcNull) {
    firstRow().setEmptyStatus();
  } else {
    MPI_Status status{};
    int found = 0;
    check(MPI_Improbe(mpiRank(source), mpiTag(tag), on.comm, &found, &matched.message, &status),
          "MPI_Improbe");
    if (found == 0) return kNoHandle;
    matched.size = setStatus(firstRow(), status);
  }
  return Handles<Message>::add(std::make_shared<Message>(matched));
}

int imrecv(int handle, const Bytes& buffer) {
  requireRunning();
  Message matched = *Handles<Message>::get(handle);
  Handles<Message>::remove(handle);
  if (matched.message == MPI_MESSAGE_NULL) return kNoHandle;
  return post({.call = "MPI_Imrecv", .receives = true, .size = buffer.size, .pins = {pin(buffer)}},
              [&](MPI_Request* request) {
                return startMatchedReceive(buffer, &matched.message, matched.size, request);
              });
}

}  // namespace

const Exports probesExports([](Napi::Object exports) {
  define<iprobe>(exports, "iprobe");
  define<improbe>(exports, "improbe");
  define<imrecv>(exports, "imrecv");
});

}  // namespace napmpi
