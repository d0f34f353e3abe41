#include "mpi/long_receives.h"

#include <algorithm>

#include "runtime/wait.h"

namespace napmpi {
namespace {

// All pairs of pending receives are compared.
constexpr size_t kMostCompared = 64;
// Each new long receive withdraws the others, so many of them cost the square of their number.
constexpr size_t kMostWithdrawnToPost = 8;

// Whether some message would match both.
bool compete(const Envelope& a, const Envelope& b) {
  return a.comm == b.comm && (a.peer == b.peer || a.peer == MPI_ANY_SOURCE || b.peer == MPI_ANY_SOURCE) &&
         (a.tag == b.tag || a.tag == MPI_ANY_TAG || b.tag == MPI_ANY_TAG);
}

// Returns whether the library has taken it back. If not, it has met its message.
bool wasCancelled(Request& request) {
  int done = 0;
  int cancelled = 0;
  const int code = MPI_Test(&request.request, &done, &request.status);
  if (done != 0 && code == MPI_SUCCESS) MPI_Test_cancelled(&request.status, &cancelled);
  if (cancelled != 0) return true;
  // The guarded libraries cancel at once. One that did so later would fail the receive, and not fill it
  // wrongly.
  request.cancelAsked = true;
  if (done != 0 || code != MPI_SUCCESS) end(request, code);
  return false;
}

bool startIfMatched(Request& request) {
  int code = MPI_SUCCESS;
  if (!startIfArrived({request.data, request.size}, request.from, &request.request, code)) return false;
  request.from = {};
  request.probing = false;
  if (code != MPI_SUCCESS) end(request, code);
  return true;
}

}  // namespace

void LongReceives::withdraw() {
  if (pendingReceives.count > kMostCompared) return;
  for (Request* request = pendingReceives.last; request != nullptr; request = request->previous) {
    // A later receive would overtake it, unless that is withdrawn too, and waits for just the same messages.
    bool safe = isLongAndUnmatched(*request);
    for (const Request* later = request->next; safe && later != nullptr; later = later->next) {
      safe = !compete(request->from, later->from) || (later->from == request->from && later->probing);
    }
    if (!safe || (request->request != MPI_REQUEST_NULL && MPI_Cancel(&request->request) != MPI_SUCCESS))
      continue;
    request->probing = true;
    waiting_.push_back(request);
  }
  std::ranges::reverse(waiting_);
  // Only now, since a test lets the library match messages.
  std::erase_if(waiting_, [](Request* request) {
    request->probing = request->request == MPI_REQUEST_NULL || wasCancelled(*request);
    return !request->probing;
  });
}

void LongReceives::probeAll() {
  for (auto each = waiting_.begin(); each != waiting_.end();) {
    const bool first = std::none_of(waiting_.begin(), each,
                                    [&](const Request* earlier) { return earlier->from == (*each)->from; });
    each = first && startIfMatched(**each) ? waiting_.erase(each) : each + 1;
  }
}

void LongReceives::postAgain() {
  const NoLibraryYield promptly;
  // A probe that finds nothing takes in what has arrived, which only the next one finds.
  probeAll();
  probeAll();
  for (Request* request : waiting_) {
    request->probing = false;
    postGuarded(*request);
  }
}

// Its message may be there already. A probe then copies it at once, before this rank has started its own
// send, so the two ranks of an exchange copy one after the other. That pays only where they must share cores
// anyway.
void postLongReceive(Request& request) {
  if (!isOversubscribed() || pendingReceives.count > kMostWithdrawnToPost) return postGuarded(request);
  const LongReceives postedAtOnce(true);
}

}  // namespace napmpi
