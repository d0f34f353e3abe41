// How a rank waits. Blocking calls are a non-blocking MPI call and a Waiter, because a library's own
// wait may spin for whole time slices when ranks outnumber cores, and cannot tell that a peer has left.
#pragma once

#include <mpi.h>

#include <cstdint>

#include "mpi/errors.h"

namespace napmpi {

// Call pause() between polls. It spins, then yields, then sleeps; on the way it lets JavaScript
// advance pending requests and look into long waits.
class Waiter {
 public:
  // A poll of shared memory does not move MPI's messages, so the Waiter does that itself.
  enum class Polls : uint8_t { Mpi, Memory };

  explicit Waiter(Polls polls = Polls::Mpi, int sendingTo = -1) : polls_(polls), sendingTo_(sendingTo) {}

  void pause() {
    if (++pauses_ <= spinLimit) {
      if (polls_ == Polls::Memory) relax();
    } else {
      rest();
    }
  }

  // For a wait whose polls differ.
  void pause(Polls polls) {
    polls_ = polls;
    pause();
  }

  [[nodiscard]] bool stalled() const { return reportedNs_ > 0; }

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
  bool yielding_ = false;
  int sendingTo_;
  uint64_t pauses_ = 0;
  uint64_t rests_ = 0;
  int64_t startNs_ = 0;
  int64_t burstStartNs_ = 0;
  int64_t reportedNs_ = 0;
};

// Waits for a request and returns MPI's error code. A call that also receives names the destination of
// its send, since the source may rightly have left by then.
inline int complete(MPI_Request& request, MPI_Status* status, int sendingTo = -1) {
  for (Waiter waiter(Waiter::Polls::Mpi, sendingTo);; waiter.pause()) {
    int done = 0;
    const int code = MPI_Test(&request, &done, status);
    if (done != 0 || code != MPI_SUCCESS) return code;
  }
}

bool isOversubscribed();

// Whether a wait runs JavaScript's operations between its polls.
bool advancesOperations();

// While it lives, an idle poll of Open MPI does not yield the core, which on busy cores costs a time slice.
class NoLibraryYield {
 public:
  NoLibraryYield();
  ~NoLibraryYield();
  NoLibraryYield(const NoLibraryYield&) = delete;
  NoLibraryYield& operator=(const NoLibraryYield&) = delete;

 private:
  bool suspended_;
};

// Lets MPI move the user's pending messages, if there are any.
void moveUsersMessages();

// `silent` is a communicator that never carries a message: probing it only makes progress.
void setProgressCommunicator(MPI_Comm silent);

}  // namespace napmpi
