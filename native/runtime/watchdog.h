// A few calls block inside the library, where the main thread can look at nothing. A second thread, which
// calls MPI only to abort, watches the clock for them. It also looks whether other processes live.
#pragma once

#include <atomic>
#include <cstdint>

namespace napmpi {

// Marks its scope as such a call.
class InLibrary {
 public:
  explicit InLibrary(const char* name) {
    entries.store(entries.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
    call.store(name, std::memory_order_relaxed);
  }
  InLibrary(const InLibrary&) = delete;
  InLibrary& operator=(const InLibrary&) = delete;
  ~InLibrary() { call.store(nullptr, std::memory_order_relaxed); }

  static constexpr const char* kInit = "init()";
  static constexpr const char* kSpawn = "spawn()";
  static constexpr const char* kFirstCollective = "init(), for the other ranks to join napmpi";
  static inline std::atomic<const char*> call = nullptr;
  static inline std::atomic<uint64_t> entries = 0;
};

void startWatchdog();

// From here on, other ranks may rightly end.
void stopWatchingProcess();

}  // namespace napmpi
