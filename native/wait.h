// How a rank waits. Blocking calls are a non-blocking MPI call and a Waiter, because a library's own
// wait may spin for whole time slices when ranks outnumber cores, and cannot tell that a peer has left.
#pragma once

#include <mpi.h>

#include <cstdint>

#include "errors.h"

namespace napmpi {

// Call pause() between polls. It spins, then yields, then sleeps; on the way it lets JavaScript
// advance pending requests and look into long waits.
class Waiter {
 public:
  // A poll of shared memory does not move MPI's messages, so the Waiter does that itself.
  enum class Polls : uint8_t { Mpi, Memory };

  explicit Waiter(Polls polls = Polls::Mpi) : polls_(polls) {}

  void pause() {
    if (++pauses_ <= spinLimit) {
      if (polls_ == Polls::Memory) relax();
    } else {
      rest();
    }
  }

  static inline uint64_t spinLimit = 0;

 private:
  static void relax() {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    asm volatile("yield");
#endif
  }

  void rest();

  Polls polls_;
  uint64_t pauses_ = 0;
  uint64_t rests_ = 0;
  int64_t startNs_ = 0;
  int64_t burstStartNs_ = 0;
  int64_t reportedNs_ = 0;
};

// Waits for a request and returns MPI's error code.
inline int complete(MPI_Request& request, MPI_Status* status) {
  for (Waiter waiter;; waiter.pause()) {
    int done = 0;
    const int code = MPI_Test(&request, &done, status);
    if (done != 0 || code != MPI_SUCCESS) return code;
  }
}

// `silent` is a communicator that never carries a message: probing it only makes progress.
void setProgressCommunicator(MPI_Comm silent);

}  // namespace napmpi
