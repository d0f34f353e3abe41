// The other ranks that this machine's launcher process started. MPI_Init waits for ever for a rank that
// has exited before calling it, and launchers do not always notice.
#pragma once

#include <string>

namespace napmpi {

// This rank in words, as far as the launcher's variables tell before MPI has started.
std::string launchedRank();

struct Launcher;

// Make one before MPI starts, and changes the environment.
class Siblings {
 public:
  Siblings();

  // A rank on this machine whose process has ended, in words. Empty if there is none, or /proc cannot tell.
  [[nodiscard]] std::string missing() const;

 private:
  const Launcher* launcher_ = nullptr;
};

// Also true of one that its parent has yet to collect.
bool hasEnded(int process);

}  // namespace napmpi
