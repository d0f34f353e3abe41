// MPI libraries and their network layers like to take signals, as they load or start. Node needs them:
// SIGSEGV to turn a WebAssembly bounds trap into an exception, and the others for its listeners.
#pragma once

#include <array>
#include <csignal>

namespace napmpi {

// The handlers at one moment, of the signals that a Node program may depend on.
class SignalHandlers {
 public:
  SignalHandlers() noexcept {
    for (size_t index = 0; index < kSignals.size(); index++)
      sigaction(kSignals[index], nullptr, &saved_[index]);
  }

  void restore() const {
    for (size_t index = 0; index < kSignals.size(); index++)
      sigaction(kSignals[index], &saved_[index], nullptr);
  }

 private:
  static constexpr std::array kSignals{SIGSEGV, SIGBUS,  SIGILL,  SIGFPE,  SIGABRT, SIGTRAP, SIGHUP,
                                       SIGINT,  SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGPIPE, SIGWINCH};
  std::array<struct sigaction, kSignals.size()> saved_{};
};

// Makes a crash name its rank, which not every launcher does.
void reportCrashes(int rank);

// A thread that ends the job pulls the library from under the others. Their crashes are no news.
void parkCrashingThreads();

}  // namespace napmpi
