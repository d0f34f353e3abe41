// The rounds that keep the members of a shared segment in step.
//
// In a round, each member writes its data, arrives, and waits until all have. A few members store a flag
// each (release) and load all flags (acquire). More count in a tree of fan-in 4: whoever arrives last at a
// node (acq_rel) carries on to its parent, and the last of all stores the one flag that all load. So a rank
// touches O(log members) cache lines, and no rank has to run again before the round is complete, which
// matters when ranks outnumber cores.
//
// Why this is right on weakly ordered CPUs too:
//
// 1. Reads see the data. A member's writes are sequenced before its arrival, and a peer reads only after an
//    acquire load that the arrival happens before.
// 2. Writes do not overtake reads. Mailboxes alternate by round. A member's reads of round r are sequenced
//    before its arrival in r + 1, and nobody writes for round r + 2 before r + 1 is complete.
// 3. Banks alternate by use, and every use has at least one round. A member begins use u + 2 only after a
//    round of use u + 1, which every peer enters after its last access of use u. So by then the whole bank
//    is free, and it does not matter who writes which part of it.
//
// A rank that has passed a wrong length can arrive in a round that the others make in another plan, or only
// in a later call. An arrival cannot be taken back, so it counts, and the round is void: all members see
// that, none reads its data, and they all go on with the next round.
#pragma once

#include <atomic>
#include <set>
#include <span>

#include "collective/call.h"
#include "collective/kernels.h"

namespace napmpi {

// Thrown at the end of a void round, with a member whose call differed.
struct VoidRound {
  int rank;
  CallMark call;
};

class Rounds {
 public:
  // Small data follows the flag, so that both reach the reader in one cache-line transfer.
  static constexpr size_t kMailboxSize = 256;
  static constexpr size_t kInlineSize = kMailboxSize - 32;
  static constexpr size_t kFanIn = 4;

  // Has the tree combine the inline data of the first `operands` members, in the order of a share step.
  struct Folding {
    Kernel kernel = nullptr;
    size_t operands = 0;
    size_t size = 0;
  };

  static size_t sizeFor(size_t members);

  Rounds(std::byte* memory, std::span<const int> ranks, int member);

  [[nodiscard]] bool isTree() const { return ranks_.size() > kFanIn; }

  void begin() {
    round_++;
    seen_ = 0;
  }

  [[nodiscard]] std::byte* inlineData(int member) const { return box(member).data.data(); }
  // What the tree has made of a Folding.
  [[nodiscard]] const std::byte* folded() const { return box(root_).data.data(); }

  // `votes` are bits, of which all members learn the union.
  void arrive(const CallMark& call, uint32_t votes, const Folding& folding) {
    Mailbox& mine = box(member_);
    sign(mine, call, votes_ = votes);
    if (isTree()) return climb(call, folding);
    mine.round.store(round_, std::memory_order_release);
  }

  // `inlineSize` bytes after each flag are fetched along with it, and not one miss later. That is only a
  // hint to the cache: they are read after the flag.
  bool complete(const CallMark& call, size_t inlineSize) {
    if (!allArrived(call, inlineSize)) return false;
    if ((votes_ & kVoid) != 0) [[unlikely]] {
      throw VoidRound(void_);
    }
    return true;
  }

  // This rank leaves its call, perhaps in the middle of a round.
  void abandon() { abandoned_ = true; }
  // Whether it may begin a round, which it may not before one that it has left is complete.
  bool caughtUp() { return !abandoned_ || catchUp(); }

  [[nodiscard]] uint32_t votes() const { return votes_; }

  // While this is set, it collects the cache lines that rounds touch.
  static inline std::set<const void*>* touched = nullptr;

 private:
  static constexpr uint32_t kVoid = uint32_t{1} << 31;

  struct Mailbox {
    std::atomic<uint32_t> round;
    uint32_t number;
    Signature signature;
    uint32_t votes;
    // Who wrote it.
    uint32_t member;
    std::array<std::byte, kInlineSize> data;
  };
  static_assert(sizeof(Mailbox) == kMailboxSize && std::atomic<uint32_t>::is_always_lock_free);

  template <typename T>
  [[nodiscard]] T& at(size_t offset) const {
    if (touched != nullptr) [[unlikely]] {
      touched->insert(memory_ + offset);
    }
    return *reinterpret_cast<T*>(memory_ + offset);
  }

  // The members' come first, then those of the tree's nodes, level by level.
  [[nodiscard]] Mailbox& box(size_t index) const {
    return at<Mailbox>(((round_ & 1) * (root_ + 1) + index) * stride_);
  }

  void sign(Mailbox& mailbox, const CallMark& call, uint32_t votes) const {
    mailbox.number = call.number;
    mailbox.signature = call.signature;
    mailbox.votes = votes;
    mailbox.member = member_;
  }

  uint32_t votesOf(const Mailbox& theirs, const CallMark& call) {
    if (theirs.number != call.number || theirs.signature != call.signature) [[unlikely]] {
      return voidOrDisagree(theirs, call);
    }
    return theirs.votes;
  }

  bool allArrived(const CallMark& call, size_t inlineSize) {
    if (isTree()) return take(box(root_), call, inlineSize);
    for (; seen_ < ranks_.size(); seen_++) {
      if (seen_ != member_ && !take(box(seen_), call, inlineSize)) return false;
    }
    return true;
  }

  bool take(const Mailbox& theirs, const CallMark& call, size_t inlineSize) {
    const bool arrived = theirs.round.load(std::memory_order_acquire) == round_;
    prefetch(reinterpret_cast<const std::byte*>(&theirs), kCacheLine, offsetof(Mailbox, data) + inlineSize);
    if (!arrived) return false;
    votes_ |= votesOf(theirs, call);
    return true;
  }

  void climb(const CallMark& call, const Folding& folding);
  uint32_t voidOrDisagree(const Mailbox& theirs, const CallMark& call);
  bool catchUp();

  std::byte* memory_;
  std::span<const int> ranks_;
  uint32_t member_;
  size_t root_;
  size_t stride_;
  uint32_t round_ = 0;
  uint32_t votes_ = 0;
  // The members whose flags this round has shown so far.
  size_t seen_ = 0;
  bool abandoned_ = false;
  VoidRound void_{};
};

}  // namespace napmpi
