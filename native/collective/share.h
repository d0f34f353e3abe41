// Runs share steps on a segment.
#pragma once

#include "collective/program.h"

namespace napmpi {

// Fills in the method and sizes. All members choose alike, since they list the same parts.
void chooseMethod(Share& share, size_t unitSize);

// Where a rank stands in a share step.
struct SharePosition {
  // What it does once the round that it has arrived in is complete.
  enum class Next : uint8_t { Begin, Fold, Collect, End };
  Next next = Next::Begin;
  size_t offset = 0;
  // Whether it could offer its arrays in place of copies, and whether it has.
  bool canOffer = false;
  bool offered = false;
};

// Takes a step as far as it goes without waiting. Once that is Done, `position` is as new.
Progress advanceShare(const Share& share, SharePosition& position, const Buffers& buffers, Kernel kernel,
                      const CallMark& call);

}  // namespace napmpi
