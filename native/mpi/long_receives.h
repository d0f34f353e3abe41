// The guard of a posted receive (see receive.h) makes the library copy a long message in pieces, each of
// which needs both ranks to run. That takes twice as long as one copy, and a hundred times on busy cores. A
// receive whose message has been probed needs no guard.
#pragma once

#include <vector>

#include "mpi/receive.h"
#include "mpi/request.h"

namespace napmpi {

inline bool isLongAndUnmatched(const Request& request) {
  return request.size > kShortBuffer && receivesNeedGuard && request.from.comm != MPI_COMM_NULL &&
         !request.ended && !request.cancelAsked;
}

// While it lives, long receives are cancelled in the library and wait by probing, as far as that does not
// change which receive gets which message. Nothing else may receive or probe for the program meanwhile. In
// the end the library has them again, so that they can complete whatever the rank blocks in.
class LongReceives {
 public:
  explicit LongReceives(bool wanted) {
    if (wanted && receivesNeedGuard && pendingReceives.bytes > kShortBuffer) withdraw();
  }

  ~LongReceives() {
    if (!waiting_.empty()) postAgain();
  }

  LongReceives(const LongReceives&) = delete;
  LongReceives& operator=(const LongReceives&) = delete;

  // Starts those whose messages have arrived.
  void probe() {
    if (!waiting_.empty()) probeAll();
  }

  [[nodiscard]] bool empty() const { return waiting_.empty(); }

 private:
  void withdraw();
  void probeAll();
  void postAgain();

  // Oldest first.
  std::vector<Request*> waiting_;
};

inline void postGuarded(Request& request) {
  const int code = startGuardedReceive({request.data, request.size}, request.from, &request.request);
  if (code != MPI_SUCCESS) end(request, code);
}

void postLongReceive(Request& request);

// Hands the library a receive that has its `data` and `from`.
inline void postReceive(Request& request) {
  isLongAndUnmatched(request) ? postLongReceive(request) : postGuarded(request);
}

}  // namespace napmpi
