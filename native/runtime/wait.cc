#include "runtime/wait.h"

#include <sched.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "bridge/callback.h"
#include "bridge/node_only.h"
#include "mpi/lifecycle.h"
#include "mpi/long_receives.h"

// Open MPI's own switch. Its parameter of that name does not show what the launcher has decided.
extern "C" __attribute__((weak, visibility("default"))) bool opal_progress_yield_when_idle;

namespace napmpi {
namespace {

// Some tens of microseconds, for a rank that has a core to itself.
constexpr uint64_t kSpinsWithOwnCore = 1000;
// After that it still polls without yielding for this long: a system call would delay long messages.
constexpr int64_t kBusyWithOwnCoreNs = 200'000;
constexpr uint64_t kPollsPerBurst = 16;
// A sleep is at most this fraction of the wait so far, which bounds the latency that it adds.
constexpr int64_t kWaitPerSleep = 64;
constexpr int64_t kShortestSleepNs = 50'000;
constexpr int64_t kLongestSleepNs = 1'000'000;
// A slow burst means that data is moving, so its time counts this often against the sleep.
constexpr int64_t kBusyWeight = 16;
constexpr size_t kOnePiece = 4096;
constexpr int64_t kReportEveryNs = 100'000'000;

MPI_Comm progressComm = MPI_COMM_NULL;
Callback advanceOperations;
Callback reportWait;
bool hasStepwiseOperations = false;
bool inHook = false;
bool oversubscribed = true;

bool libraryYields() { return &opal_progress_yield_when_idle != nullptr && opal_progress_yield_when_idle; }

int64_t nowNs() {
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::nanoseconds>(now).count();
}

void pollLibrary() {
  int found = 0;
  if (progressComm != MPI_COMM_NULL) MPI_Iprobe(MPI_ANY_SOURCE, 0, progressComm, &found, MPI_STATUS_IGNORE);
}

// Hooks must not throw: the interrupted call has requests in flight that nobody could finish.
void runHook(const Callback& hook, int64_t waitedNs = 0, int sendingTo = -1) noexcept {
  if (inHook || !hook) return;
  inHook = true;
  try {
    const Napi::HandleScope scope(mainEnv());
    hook({Napi::Number::New(mainEnv(), static_cast<double>(waitedNs) * 1e-9),
          Napi::Number::New(mainEnv(), sendingTo)});
  } catch (const std::exception& error) {
    Napi::Error::Fatal("napmpi wait hook", error.what());
  }
  inHook = false;
}

void updateSpinLimit() {
  Waiter::spinLimit = oversubscribed || hasStepwiseOperations ? 0 : kSpinsWithOwnCore;
}

void setWaitHooks(const Napi::Function& advance, const Napi::Function& report) {
  advanceOperations.set(advance);
  reportWait.set(report);
}

void setOversubscribed(bool ranksOutnumberCores) {
  oversubscribed = ranksOutnumberCores;
  updateSpinLimit();
}

void setHasStepwiseOperations(bool pending) {
  hasStepwiseOperations = pending;
  updateSpinLimit();
}

// For JavaScript's own polling.
void yieldIfOversubscribed() {
  if (oversubscribed) sched_yield();
}

void waitUntil(const Napi::Function& done) {
  for (Waiter waiter(Waiter::Polls::Memory);; waiter.pause()) {
    const Napi::HandleScope scope(mainEnv());
    if (callDuringWait(done, {}).ToBoolean()) return;
  }
}

// A long message moves piece by piece, and so does a series of one-sided calls. So after a poll that was
// slow, and so moved data, this keeps at it, unless `isDone` says otherwise. Returns whether data moved.
template <typename Done>
bool pollWhileDataMoves(int64_t leastNs, Done isDone) {
  constexpr int64_t kPatienceNs = 100'000;
  constexpr int64_t kPatiencePerSlowNs = 20;
  constexpr int kPollsPerLook = 4;
  // One or two are no more than an interrupt.
  constexpr int kLeastSlowPolls = 3;
  // What a poll takes that finds nothing: a tenth of a microsecond, or a system call.
  static int64_t idleNs = kLongestSleepNs;
  int slowPolls = 0;
  const int64_t startNs = nowNs();
  for (int64_t now = startNs, untilNs = now + leastNs; now <= untilNs && !isDone();) {
    now = nowNs();
    for (int count = 0; count < kPollsPerLook; count++) {
      pollLibrary();
      const int64_t before = std::exchange(now, nowNs());
      const int64_t tookNs = now - before;
      idleNs = std::min(tookNs, idleNs + idleNs / 1024 + 1);
      if (tookNs < 3 * idleNs + 300) continue;
      slowPolls++;
      const int64_t patienceNs = std::min(kPatiencePerSlowNs * tookNs, kPatienceNs);
      untilNs = std::clamp(now + patienceNs, untilNs, startNs + kLongestSleepNs);
    }
  }
  return slowPolls >= kLeastSlowPolls;
}

bool hasLongMessages() { return !requestTable.dueTimes.empty(); }

// Lets messages and other ranks' calls on our windows move, until a request ends. Returns whether data is
// moving.
bool pollFromEventLoop(bool servesWindows) {
  // Long enough for a rank that has just been served to ask again.
  constexpr int64_t kListenNs = 15'000;
  // A poll stays short, however many requests are pending.
  constexpr size_t kMostMisses = 64;
  requireRunning();
  const NoLibraryYield promptly;
  const bool listens = servesWindows || hasLongMessages();
  LongReceives probing(listens);
  const size_t before = pendingReceives.count + pendingSends.count;
  const auto oneHasEnded = [&](size_t mostMisses) {
    probing.probe();
    for (RequestList* list : {&pendingReceives, &pendingSends}) pollSome(*list, mostMisses);
    return pendingReceives.count + pendingSends.count != before;
  };
  if (oneHasEnded(kMostMisses)) return false;
  // The first poll after a sleep is slow from cold caches.
  pollLibrary();
  return pollWhileDataMoves(listens ? kListenNs : 0, [&] { return oneHasEnded(0); });
}

}  // namespace

NoLibraryYield::NoLibraryYield() : suspended_(libraryYields()) {
  if (suspended_) opal_progress_yield_when_idle = false;
}

NoLibraryYield::~NoLibraryYield() {
  if (suspended_) opal_progress_yield_when_idle = true;
}

bool isOversubscribed() { return oversubscribed; }

bool advancesOperations() { return hasStepwiseOperations; }

void Waiter::rest() {
  if (hasStepwiseOperations) runHook(advanceOperations);
  const uint64_t poll = ++rests_ % kPollsPerBurst;
  // A sleeper polls in bursts without yielding, so that it can tell how busy the burst was.
  const bool inBurst = burstStartNs_ != 0;
  if (poll == 0 && requestsPending()) progressRequests();
  if (polls_ == Polls::Memory && (poll == 0 || !oversubscribed)) pollLibrary();
  if (poll != 0) {
    // A second yield for each poll would double the time slices that this rank gives away.
    const bool yielded = polls_ == Polls::Mpi && libraryYields();
    if (!inBurst && !yielded && (oversubscribed || yielding_)) sched_yield();
    return;
  }

  const int64_t now = nowNs();
  if (startNs_ == 0) startNs_ = now;
  const int64_t waited = now - startNs_;
  yielding_ = waited >= kBusyWithOwnCoreNs;
  if (!oversubscribed && !yielding_) return;
  if (waited - reportedNs_ >= kReportEveryNs) {
    reportedNs_ = waited;
    runHook(reportWait, waited, sendingTo_);
  }
  const int64_t allowed = std::min(waited / kWaitPerSleep, kLongestSleepNs);
  if (allowed < kShortestSleepNs) return static_cast<void>(sched_yield());
  const int64_t sleep = allowed - (inBurst ? kBusyWeight * (now - burstStartNs_) : 0);
  if (sleep > 0) {
    std::this_thread::sleep_for(std::chrono::nanoseconds(sleep));
  } else {
    sched_yield();
  }
  burstStartNs_ = nowNs();
}

void moveUsersMessages() {
  if (!requestsPending()) return;
  // Where a poll may yield the core, its time tells nothing.
  if (libraryYields()) return progressRequests();
  // A short message goes in one piece.
  if (pendingReceives.bytes + pendingSends.bytes <= kOnePiece) return progressRequests();
  pollWhileDataMoves(0, [] { return progressRequests(), !requestsPending(); });
}

void setProgressCommunicator(MPI_Comm silent) { progressComm = silent; }

const Exports waitExports([](Napi::Object exports) {
  define<setWaitHooks>(exports, "setWaitHooks");
  define<setOversubscribed>(exports, "setOversubscribed");
  define<setHasStepwiseOperations>(exports, "setHasStepwiseOperations");
  define<yieldIfOversubscribed>(exports, "yieldIfOversubscribed");
  define<loopAlive>(exports, "loopAlive");
  define<libraryYields>(exports, "libraryYields");
  define<hasLongMessages>(exports, "hasLongMessages");
  define<waitUntil>(exports, "waitUntil");
  define<pollFromEventLoop>(exports, "pollFromEventLoop");
});

}  // namespace napmpi
