#include "runtime/watchdog.h"

#include <pthread.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <set>
#include <thread>

#include "bridge/bridge.h"
#include "mpi/lifecycle.h"
#include "runtime/read_text.h"
#include "runtime/siblings.h"

namespace napmpi {
namespace {

constexpr size_t kTickMs = 500;
// A launcher may still be starting ranks, so one counts as gone only if it is missing twice, this far apart.
constexpr size_t kSiblingCheckMs = 2000;
// MPI's own start has just brought all ranks together, so napmpi's follow at once.
constexpr size_t kJoinMs = 3000;
// Time for the other ranks to report too, and for the launcher to pass it all on.
constexpr std::chrono::milliseconds kLinger{1500};
// Time for a launcher to end the job itself, with the dead rank's status.
constexpr size_t kDeathGraceMs = 3000;

// The processes whose end must end the job.
struct Watched {
  std::mutex mutex;
  // Each with its name.
  std::multimap<int, std::string> processes;
  // Files in which spawned processes list their IDs, and then with a minus sign if they end well.
  std::set<int> lists;
};

// Never destroyed, since the thread outlives the end of main.
Watched& watched() {
  static auto* const instance = new Watched;
  return *instance;
}

// The first process in a list that has ended when it should not have, or 0.
int endedIn(int list, bool spawning) {
  std::set<int> listed;
  for (const std::string& line : readParts(list, '\n')) listed.insert(std::atoi(line.c_str()));
  for (const int process : listed)
    if (process > 0 && (spawning || !listed.contains(-process)) && hasEnded(process)) return process;
  return 0;
}

// Says which has ended, if any has.
std::string death(bool spawning) {
  const std::scoped_lock lock(watched().mutex);
  for (const auto& [process, name] : watched().processes)
    if (hasEnded(process)) return name + " has died";
  for (const int list : watched().lists) {
    if (const int process = endedIn(list, spawning)) {
      return "the spawned process " + std::to_string(process) +
             (spawning ? " has ended before it started MPI" : " has failed");
    }
  }
  return "";
}

// 0 is never.
std::atomic<size_t> warnAfterMs = 0;
std::atomic<size_t> timeoutMs = 0;

class Watchdog {
 public:
  explicit Watchdog(std::string rank) : rank_(std::move(rank)) {}

  [[noreturn]] void operator()() {
    for (uint64_t entry = 0;;) {
      std::this_thread::sleep_for(std::chrono::milliseconds(kTickMs));
      const char* call = InLibrary::call.load(std::memory_order_relaxed);
      const uint64_t latest = InLibrary::entries.load(std::memory_order_relaxed);
      waitedMs_ = call != nullptr && latest == entry ? waitedMs_ + kTickMs : 0;
      entry = latest;
      if (waitedMs_ > 0) lookInto(call);
      lookForDeaths(call != nullptr && std::strcmp(call, InLibrary::kSpawn) == 0);
    }
  }

 private:
  void lookInto(const char* call) {
    if (std::strcmp(call, InLibrary::kInit) == 0 && waitedMs_ % kSiblingCheckMs == 0) {
      const std::string missing = siblings_.missing();
      if (!missing.empty() && missing == missing_) {
        endJob(call, (", but " + missing + " has exited without calling it.").c_str());
      }
      missing_ = missing;
    }
    const bool joining = std::strcmp(call, InLibrary::kFirstCollective) == 0;
    if (joining && call != warnedOf_ &&
        (reached(warnAfterMs > 0 ? kJoinMs : 0) || reached(warnAfterMs) || reached(timeoutMs))) {
      warnedOf_ = call;
      report(call, ". If some run C, Fortran or Python, call init({ mixed: true }) on all Node ranks.");
    }
    if (reached(timeoutMs)) endJob(call, "; NAPMPI_TIMEOUT ends the job.");
    if (reached(warnAfterMs) && call != warnedOf_) {
      warnedOf_ = call;
      report(call, ", and still waits. If that is expected, set NAPMPI_WARN=0.");
    }
  }

  void lookForDeaths(bool spawning) {
    const std::string dead = death(spawning);
    deadMs_ = dead.empty() ? 0 : deadMs_ + kTickMs;
    if (deadMs_ < kDeathGraceMs) return;
    std::fprintf(stderr, "napmpi: %s, so %s ends the job.\n", dead.c_str(), rank_.c_str());
    endJob();
  }

  [[nodiscard]] bool reached(size_t limitMs) const { return limitMs > 0 && waitedMs_ >= limitMs; }

  void report(const char* call, const char* rest) const {
    std::fprintf(stderr, "napmpi: %s has waited %.1f s in %s%s\n", rank_.c_str(),
                 static_cast<double>(waitedMs_) / 1000, call, rest);
  }

  [[noreturn]] void endJob(const char* call, const char* rest) const {
    report(call, rest);
    endJob();
  }

  [[noreturn]] static void endJob() {
    std::this_thread::sleep_for(kLinger);
    abortFromAnywhere(1);
    std::_Exit(1);
  }

  std::string rank_;
  Siblings siblings_;
  std::string missing_;
  size_t waitedMs_ = 0;
  size_t deadMs_ = 0;
  const char* warnedOf_ = nullptr;
};

void setWaitLimits(size_t warnAfter, size_t timeout) {
  warnAfterMs = warnAfter;
  timeoutMs = timeout;
}

void watchProcess(int process, const Bytes& name) {
  require(process > 0, "expected a process ID");
  const std::scoped_lock lock(watched().mutex);
  watched().processes.emplace(process, std::string(reinterpret_cast<const char*>(name.data), name.size));
}

void unwatchProcess(int process) {
  const std::scoped_lock lock(watched().mutex);
  watched().processes.extract(process);
}

void watchSpawned(int list, bool watch) {
  const std::scoped_lock lock(watched().mutex);
  if (watch) {
    watched().lists.insert(list);
  } else {
    watched().lists.erase(list);
  }
}

}  // namespace

void stopWatchingProcess() {
  const std::scoped_lock lock(watched().mutex);
  watched().processes.clear();
  watched().lists.clear();
}

void startWatchdog() {
  // The thread inherits the mask, and so takes none of Node's signals.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  std::thread(Watchdog(launchedRank())).detach();
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

const Exports watchdogExports([](Napi::Object exports) {
  define<setWaitLimits>(exports, "setWaitLimits");
  define<watchProcess>(exports, "watchProcess");
  define<unwatchProcess>(exports, "unwatchProcess");
  define<watchSpawned>(exports, "watchSpawned");
});

}  // namespace napmpi
