#pragma once

#include <atomic>
#include <string>

#include "bridge/bridge.h"

namespace napmpi {

// MPI_Get_library_version.
std::string libraryVersion();

enum class Phase : uint8_t { Fresh, Running, Finalized };
inline std::atomic<Phase> phase = Phase::Fresh;

inline void requireRunning() {
  require(phase.load(std::memory_order_relaxed) == Phase::Running, "MPI is not running");
}

// Asks the launcher to end the job, from another thread or a signal handler. The library promises
// nothing there, so a timer ends the process if it hangs. Returns if MPI is not running.
void abortFromAnywhere(int status);

// For a call in which the library may start a launcher, which prints what spawned processes write.
// Node marks even its standard output and error to be closed when a program is started.
class InheritedOutput {
 public:
  InheritedOutput();
  InheritedOutput(const InheritedOutput&) = delete;
  InheritedOutput& operator=(const InheritedOutput&) = delete;
  ~InheritedOutput();

 private:
  int outputFlags_;
  int errorFlags_;
};

}  // namespace napmpi
