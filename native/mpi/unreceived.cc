#include "mpi/unreceived.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "mpi/communicator.h"

namespace napmpi {
namespace {

struct Dropped {
  MPI_Request request;
  void* memory;
};

// Those whose data is still arriving.
std::vector<Dropped> arriving;
bool warned = false;

void warnOnce(const char* what) {
  if (warned) return;
  warned = true;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::fprintf(stderr, "napmpi: rank %d never received %s. It is dropped, as are any others like it.\n", rank,
               what);
}

void drop(MPI_Message& message, const MPI_Status& status) {
  std::array<char, 96> what{};
  std::snprintf(what.data(), what.size(), "a message from rank %d of its communicator, with tag %d",
                status.MPI_SOURCE, status.MPI_TAG);
  warnOnce(what.data());
  int bytes = 0;
  MPI_Get_count(&status, MPI_BYTE, &bytes);
  // One that is too long to count or to hold stays matched, which is enough to hide it.
  void* memory = bytes == MPI_UNDEFINED ? nullptr : std::malloc(static_cast<size_t>(bytes) + 1);
  if (memory == nullptr) return;
  arriving.push_back({MPI_REQUEST_NULL, memory});
  MPI_Imrecv(memory, bytes, MPI_BYTE, &message, &arriving.back().request);
}

// Returns whether all that were ever dropped are through.
bool discard(MPI_Comm comm) {
  for (;;) {
    int found = 0;
    MPI_Message message = MPI_MESSAGE_NULL;
    MPI_Status status;
    if (MPI_Improbe(MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &found, &message, &status) != MPI_SUCCESS) break;
    if (found == 0) break;
    drop(message, status);
  }
  std::erase_if(arriving, [](Dropped& dropped) {
    int done = 0;
    if (MPI_Test(&dropped.request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0) return false;
    std::free(dropped.memory);
    return true;
  });
  return arriving.empty();
}

bool discardUnreceived(const Communicator& on) { return discard(on.comm); }

bool isAboutUnmatched(int code) {
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  return std::strstr(text.data(), "unmatched message") != nullptr;
}

}  // namespace

void freeCommunicator(MPI_Comm& comm) {
  // A probe that finds nothing is what fetches new messages, so the second may find more.
  discard(comm);
  discard(comm);
  const int code = MPI_Comm_free(&comm);
  if (code == MPI_SUCCESS || !isAboutUnmatched(code)) return check(code, "MPI_Comm_free");
  // It came in between. MPICH has dropped it, and freed the communicator.
  warnOnce("a message on a communicator that it has freed");
  comm = MPI_COMM_NULL;
}

const Exports unreceivedExports([](Napi::Object exports) {
  define<discardUnreceived>(exports, "discardUnreceived");
});

}  // namespace napmpi
