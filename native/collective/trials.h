// Finds out which of two ways to move a call's bytes is quicker: straight between the ranks' own arrays, or
// through copies in the segment. The result has the same bits.
//
// The straight way saves copies, but leaves each array's lines in other cores' caches, and may need the
// kernel. Between cores that share no cache, fetching the lines back can cost twice what was saved. That cost
// falls on the program's own code after the call, so a trial times whole periods, from one run to the next.
// Where the program's other work drowns the difference, either way will do.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>

namespace napmpi {

class Trials {
 public:
  // For the start of each run. Gives the way of the run after it, so that other ranks can be told first.
  bool nextIsStraight() {
    if (run_ <= 2 * kRuns) {
      const Clock::time_point now = Clock::now();
      if (run_ > 0) periods_[(run_ - 1) / kRuns][(run_ - 1) % kRuns] = now - lastStart_;
      lastStart_ = now;
      if (run_ == 2 * kRuns) decide();
    }
    if (++run_ == cycle_) run_ = 0;
    return run_ / kRuns == 1 ? !straight_ : straight_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  // A cycle starts with so many runs of the way in use, and as many of the other.
  static constexpr unsigned kRuns = 4;
  static constexpr unsigned kShortestCycle = 32;
  static constexpr unsigned kLongestCycle = 512;

  void decide() {
    // The second shortest is neither slowed by the change of way, nor a lucky one.
    for (auto& periods : periods_) std::sort(periods.begin(), periods.end());
    const bool otherWins = periods_[1][1] < periods_[0][1];
    if (otherWins) straight_ = !straight_;
    cycle_ = otherWins ? kShortestCycle : std::min(2 * cycle_, kLongestCycle);
  }

  bool straight_ = true;
  unsigned run_ = 0;
  unsigned cycle_ = kShortestCycle;
  Clock::time_point lastStart_;
  std::array<std::array<Clock::duration, kRuns>, 2> periods_{};
};

}  // namespace napmpi
