// The memory that a communicator's ranks on one node or socket share. It holds the rounds, and for each
// member a notice of its call, its parts of two banks, and on a node the queues that lead to it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "collective/queue.h"
#include "collective/rounds.h"

namespace napmpi {

class Segment {
 public:
  // `ranks` are the members' ranks in their communicator, ascending.
  Segment(std::shared_ptr<SharedMemory> memory, std::vector<int> ranks, int member, bool hasQueues,
          bool seesHeaps);

  // Where a member's own part starts. That of member `members` is the end.
  static size_t partOffset(size_t members, bool hasQueues, size_t member);

  // One member's part of a bank. For a few members the banks stay within a second-level cache; many get
  // more, since their rounds cost more and their slices are thinner.
  static constexpr size_t bankSizeFor(size_t members) { return (members <= 16 ? 128 : 256) * size_t{1024}; }

  [[nodiscard]] int member() const { return member_; }
  [[nodiscard]] int size() const { return static_cast<int>(ranks_.size()); }
  // -1 for a rank that is none.
  [[nodiscard]] int memberOf(int rank) const;
  [[nodiscard]] int rankOf(int member) const { return ranks_[member]; }
  [[nodiscard]] Rounds& rounds() { return rounds_; }

  [[nodiscard]] size_t bankSize() const { return bankSizeFor(ranks_.size()); }
  void beginBankUse() { bankUse_++; }
  // After a void round, for which only some members may have begun a use.
  void restartBankUses() { bankUse_ = 0; }
  [[nodiscard]] std::byte* bank(int member) const { return part(member) + (bankUse_ & 1) * bankSize(); }

  // The same, but two members trade places each time. Each then writes the lines that it last read,
  // which are already in its cache.
  [[nodiscard]] std::byte* tradedBank(int member) const {
    return bank(size() == 2 ? member ^ static_cast<int>((bankUse_ >> 1) & 1) : member);
  }

  [[nodiscard]] Queue queue(int from, int to) const;

  // Nobody reads this unless it has waited long, so it costs no transfer.
  void announce(const CallMark& call) const {
    Notice& mine = notice(member_);
    mine.number.store(0, std::memory_order_relaxed);
    mine.low.store(call.signature.low, std::memory_order_release);
    mine.high.store(call.signature.high, std::memory_order_release);
    mine.number.store(call.number, std::memory_order_release);
  }

  // Says that this rank has the call's data, so that a member with another length must give way.
  void announceData(const CallMark& call) const {
    notice(member_).hasDataOf.store(call.number, std::memory_order_release);
  }

  // Throws if a member has another call in this one's place. That finds calls whose data never meets.
  void compareNotices(const CallMark& call) const;

  // Whether the members can map each other's heaps. If so, this rank's is then open to them.
  bool offerHeap();
  PeerHeap& heapOf(int member);

  // Whether the kernel copies between this rank's memory and a member's. That must have sent a message.
  bool kernelReaches(int member);
  // `remote` is an address in that member's process.
  void copyByKernel(int member, std::byte* local, std::byte* remote, size_t size, bool toRemote) const;

  void trimHeaps() const {
    for (const auto& heap : heaps_) {
      if (heap) heap->trim();
    }
  }

 private:
  struct alignas(128) Notice {
    std::atomic<uint32_t> number;
    std::atomic<uint32_t> hasDataOf;
    std::atomic<uint64_t> low;
    std::atomic<uint64_t> high;
    FileAddress heap;
    // The member's process, and where that has this notice.
    int32_t process;
    Notice* self;
  };

  [[nodiscard]] Notice& notice(int member) const { return notices_[member]; }
  [[nodiscard]] std::byte* part(int member) const { return parts_ + member * partSize_; }

  std::shared_ptr<SharedMemory> memory_;
  std::vector<int> ranks_;
  int member_;
  bool hasQueues_;
  bool seesHeaps_;
  Rounds rounds_;
  Notice* notices_;
  std::byte* parts_;
  size_t partSize_;
  uint64_t bankUse_ = 0;
  std::vector<std::shared_ptr<PeerHeap>> heaps_;
  std::vector<std::optional<bool>> reached_;
};

}  // namespace napmpi
