// Messages from one member of a shared segment to another. Each has a slot for its header, and a longer
// one also passes through a ring of bytes. The sender runs ahead until either is full.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>

#include "collective/call.h"

namespace napmpi {

// How the bytes of a message travel.
enum class Route : uint8_t {
  // After the header.
  Enclosed,
  Ring,
  // Straight from the sender's memory to the receiver's: through its heap, or through the kernel.
  Heap,
  Kernel,
  // In an MPI message of their own.
  Library,
};

// Goes before each message of a plan, in a queue or through MPI. The receiver checks it before it takes any
// data, so a rank in another call can neither mislead it nor overrun its buffer.
struct Header {
  // In a queue, the message's number from 1, written last.
  uint32_t sequence;
  uint32_t call;
  Signature signature;
  uint64_t size : 56;
  uint64_t route : 8;

  [[nodiscard]] std::byte* data() { return reinterpret_cast<std::byte*>(this + 1); }
  // In place of data: the bytes already in the ring, or where the data lies in the sender's memory.
  [[nodiscard]] uint64_t& inRing() { return *reinterpret_cast<uint64_t*>(this + 1); }
  [[nodiscard]] Place& source() { return *reinterpret_cast<Place*>(this + 1); }
};

// One end of a queue. Counts only grow; each end keeps its own, and what it last saw of the other's.
class Queue {
 public:
  static constexpr size_t kSlotSize = 128;
  static constexpr size_t kEnclosedSize = kSlotSize - sizeof(Header);

  struct Dimensions {
    // Both are powers of two.
    size_t slots;
    size_t ringSize;
    [[nodiscard]] size_t size() const { return sizeof(Counts) + slots * kSlotSize + ringSize; }
  };

  Queue() = default;
  Queue(std::byte* memory, Dimensions dimensions)
      : counts_(reinterpret_cast<Counts*>(memory)),
        slots_(memory + sizeof(Counts)),
        ring_(slots_ + dimensions.slots * kSlotSize),
        slotCount_(dimensions.slots),
        ringSize_(dimensions.ringSize) {}

  explicit operator bool() const { return counts_ != nullptr; }
  [[nodiscard]] size_t ringSize() const { return ringSize_; }

  // The sender's end.

  Header* vacantSlot() {
    if (messages_ - takenSeen_ == slotCount_ && !taken(takenSeen_)) return nullptr;
    return slot();
  }

  void publish() {
    std::atomic_ref(slot()->sequence).store(messages_ + 1, std::memory_order_release);
    messages_++;
  }

  // Whether the receiver is done with the message of this number, from 0.
  bool taken(uint32_t message) {
    takenSeen_ = counts_->taken.load(std::memory_order_acquire);
    return static_cast<int32_t>(takenSeen_ - message) > 0;
  }

  // Returns how much of it found room.
  size_t write(const std::byte* data, size_t size) {
    size = chunkOf(size);
    if (position_ + size - positionSeen_ > ringSize_) {
      positionSeen_ = counts_->read.load(std::memory_order_acquire);
      if (position_ + size - positionSeen_ > ringSize_) return 0;
    }
    const size_t first = std::min(size, untilWrap());
    put(ringAt(), data, first);
    put(ring_, data + first, size - first);
    pass(size);
    return size;
  }

  void publishWritten() { counts_->written.store(position_, std::memory_order_release); }

  // The receiver's end.

  Header* arrived() {
    Header* next = slot();
    return std::atomic_ref(next->sequence).load(std::memory_order_acquire) == messages_ + 1 ? next : nullptr;
  }

  void release() { counts_->taken.store(++messages_, std::memory_order_release); }

  // Takes the next chunk if it is there, and returns its size. `known` says that it is.
  size_t read(std::byte* data, size_t size, bool known) {
    if (!known && position_ >= positionSeen_) {
      positionSeen_ = counts_->written.load(std::memory_order_acquire);
      if (position_ >= positionSeen_) return 0;
    }
    size = chunkOf(size);
    const size_t first = std::min(size, untilWrap());
    put(data, ringAt(), first);
    put(data + first, ring_, size - first);
    pass(size);
    counts_->read.store(position_, std::memory_order_release);
    return size;
  }

  // A message that goes straight from memory to memory is cut into pieces, which either end may claim. So a
  // sender with nothing else to do halves the time, and a receiver never depends on it.

  void offerPieces(Place target) {
    counts_->target = target;
    counts_->piecesDone.store(0, std::memory_order_relaxed);
    counts_->nextPiece.store(uint64_t{messages_ + 1} << 32, std::memory_order_release);
  }

  // Claims up to `most` of the `pieces` of the message of this number. Gives the first, or -1 if none is on
  // offer.
  int64_t claimPieces(uint32_t message, uint32_t pieces, uint32_t most) {
    uint64_t next = counts_->nextPiece.load(std::memory_order_acquire);
    while (next >> 32 == static_cast<uint32_t>(message + 1) && static_cast<uint32_t>(next) < pieces) {
      if (counts_->nextPiece.compare_exchange_weak(next, next + most)) return static_cast<uint32_t>(next);
    }
    return -1;
  }

  [[nodiscard]] bool offers(uint32_t message) const {
    return counts_->nextPiece.load(std::memory_order_acquire) >> 32 == static_cast<uint32_t>(message + 1);
  }

  // For a sender that has claimed a piece.
  [[nodiscard]] Place target() const { return counts_->target; }
  void finishPieces(uint32_t count) { counts_->piecesDone.fetch_add(count, std::memory_order_release); }
  [[nodiscard]] uint32_t piecesDone() const { return counts_->piecesDone.load(std::memory_order_acquire); }

  // Whether the receiver has found that the kernel lets it read the sender's memory.
  [[nodiscard]] std::atomic<bool>& kernelReads() const { return counts_->kernelReads; }

 private:
  // Pairs of lines apart, since CPUs fetch lines in pairs.
  struct Counts {
    alignas(128) std::atomic<uint64_t> written;
    alignas(128) std::atomic<uint64_t> read;
    std::atomic<uint32_t> taken;
    std::atomic<bool> kernelReads;
    std::atomic<uint64_t> nextPiece;
    std::atomic<uint32_t> piecesDone;
    Place target;
  };

  [[nodiscard]] Header* slot() const {
    return reinterpret_cast<Header*>(slots_ + (messages_ & (slotCount_ - 1)) * kSlotSize);
  }
  // Long chunks need fewer transfers of the counts. Short ones let the receiver start sooner, and end sooner.
  [[nodiscard]] size_t chunkOf(size_t left) const {
    return std::min({left, ringSize_ / 2, std::max<size_t>(std::bit_floor(left / 2), 16384)});
  }
  [[nodiscard]] std::byte* ringAt() const { return ring_ + (position_ & (ringSize_ - 1)); }
  [[nodiscard]] size_t untilWrap() const { return ringSize_ - (position_ & (ringSize_ - 1)); }
  // Chunks start on cache lines.
  void pass(size_t size) { position_ += (size + kCacheLine - 1) / kCacheLine * kCacheLine; }

  Counts* counts_ = nullptr;
  std::byte* slots_ = nullptr;
  std::byte* ring_ = nullptr;
  size_t slotCount_ = 0;
  size_t ringSize_ = 0;
  uint32_t messages_ = 0;
  uint32_t takenSeen_ = 0;
  uint64_t position_ = 0;
  uint64_t positionSeen_ = 0;
};

}  // namespace napmpi
