// A plan as the executor holds it, with sizes in bytes. lib/plan/steps.ts says what the steps mean.
#pragma once

#include <variant>
#include <vector>

#include "collective/prepared.h"
#include "collective/transport.h"
#include "collective/trials.h"

namespace napmpi {

using Buffers = std::array<Place, 3>;

struct Region {
  Buffer buffer = kInput;
  size_t offset = 0;
  size_t size = 0;

  [[nodiscard]] std::byte* in(const Buffers& buffers) const { return buffers[buffer].data + offset; }
  [[nodiscard]] Place placeIn(const Buffers& buffers) const { return buffers[buffer] + offset; }
};

struct PlanMessage {
  Transport::Peer* peer;
  Region region;
};

struct Exchange {
  std::vector<PlanMessage> sends;
  std::vector<PlanMessage> receives;
  bool background;
};

struct Wait {};

struct Combine {
  Region target;
  Region left;
  Region right;
};

struct Copy {
  Region target;
  Region source;
};

struct Operand {
  int member;
  // Which of that member's operands in the whole step this is.
  size_t slot;
  // Only for this rank's own operands.
  Region region;
};

struct Part {
  static constexpr int kToAll = -1;
  size_t size;
  int to;
  std::vector<Operand> operands;
  // Only if the result comes to this rank.
  Region target;

  [[nodiscard]] bool goesTo(int member) const { return to == member || to == kToAll; }
};

struct Share {
  enum class Method : uint8_t { Inline, InTree, Direct, Sliced };
  Segment* segment;
  std::vector<Part> parts;
  // The most operands that one member supplies.
  size_t slots = 0;
  Method method = Method::Direct;
  // The bytes of each operand that one round moves.
  size_t slotSize = 0;
  size_t largestPart = 0;
  // The most that a member puts in its mailbox.
  size_t inlineSize = 0;
  // Whether members that can see each other's arrays work on those.
  bool mayBeInPlace = false;
  // Whether they have agreed to in the next run. Member 0 keeps the trials, and tells the others.
  mutable bool nextIsInPlace = true;
  mutable Trials trials;
};

using Step = std::variant<Exchange, Wait, Combine, Copy, Share>;

// Steps that run `repeats` times, each time `stride` bytes further on in the input and output.
struct Pass {
  size_t repeats;
  size_t stride;
  std::vector<Step> steps;
};

// What a program may touch.
struct Limits {
  size_t unitSize;
  std::array<size_t, 3> bufferSizes;
  bool mayCombine;
};

// Reads what lib/engine/collective/encode.ts wrote, and throws if it would step outside the limits.
std::vector<Pass> decodeProgram(const Bytes& code, const Limits& limits, Transport& transport);

}  // namespace napmpi
