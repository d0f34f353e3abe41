#include "collective/share.h"

#include <algorithm>
#include <cstring>

#include "collective/blocks.h"

namespace napmpi {
namespace {

using Method = Share::Method;
using Next = SharePosition::Next;

// How a member brings its operands to the first round.
constexpr uint32_t kCopied = 1;
constexpr uint32_t kOffered = 2;
// Member 0 wants copies in the step's next run.
constexpr uint32_t kCopyNextTime = 4;

// A result this long is still in the first-level cache when it is copied on.
constexpr size_t kFoldedAtOnce = 8192;
// Up to here the arrays and banks stay in a core's second-level cache, and one long copy beats many blocks.
constexpr size_t kLongestCopiedWhole = size_t{512} * 1024;
// No core keeps a part this long in its caches until the next call.
constexpr size_t kPastCache = size_t{8} << 20;

// Slicing takes a second round, and saves a member from reading every operand whole.
bool slicingPays(const Part& part) {
  constexpr size_t kForTwo = size_t{32} * 1024;
  constexpr size_t kSavedBytes = size_t{16} * 1024;
  const size_t operands = part.operands.size();
  if (operands == 2) return part.to == Part::kToAll && part.size > kForTwo;
  return operands > 2 && part.size * (operands - 2) >= kSavedBytes;
}

bool treeCanFold(const Share& share) {
  const auto& operands = share.parts[0].operands;
  int next = 0;
  return share.segment->rounds().isTree() && share.parts.size() == 1 &&
         std::all_of(operands.begin(), operands.end(),
                     [&](const Operand& each) { return each.member == next++; });
}

class ShareRun {
 public:
  ShareRun(const Share& share, SharePosition& position, const Buffers& buffers, Kernel kernel,
           const CallMark& call)
      : share_(share),
        segment_(*share.segment),
        rounds_(segment_.rounds()),
        me_(segment_.member()),
        at_(position),
        buffers_(buffers),
        kernel_(kernel),
        call_(call) {}

  Progress advance() {
    for (Progress progress = Progress::Stuck;; progress = Progress::Moved) {
      if (at_.next == Next::Begin) {
        if (share_.mayBeInPlace) chooseWay();
        beginChunk();
      } else if (!rounds_.complete(call_, share_.inlineSize)) {
        return progress;
      } else if (!afterRound()) {
        at_ = {};
        return Progress::Done;
      }
    }
  }

 private:
  void chooseWay() {
    at_.canOffer = canOffer();
    at_.offered = at_.canOffer && share_.nextIsInPlace;
    if (at_.canOffer && me_ == 0 && share_.largestPart < kPastCache)
      share_.nextIsInPlace = share_.trials.nextIsStraight();
  }

  // Returns whether another round has begun.
  bool afterRound() {
    if (at_.next == Next::End) return false;
    const uint32_t ways = rounds_.votes() & (kCopied | kOffered);
    if (at_.canOffer && at_.next == Next::Fold) share_.nextIsInPlace = (rounds_.votes() & kCopyNextTime) == 0;
    if (at_.next == Next::Collect) {
      collectSlices();
    } else if (ways == kOffered) {
      workInPlace();
      return true;
    } else if (ways != kCopied) {
      // Only some could offer their arrays, so all start again with copies.
      at_.offered = false;
      beginChunk();
      return true;
    } else if (share_.method == Method::Sliced) {
      foldSlice();
      return true;
    } else {
      foldOwnResults();
    }
    at_.offset += share_.slotSize;
    if (at_.offset >= share_.largestPart) return false;
    beginChunk();
    return true;
  }

  void arrive(Next next, uint32_t votes = 0) {
    at_.next = next;
    const Part& first = share_.parts[0];
    const size_t folded = share_.method == Method::InTree ? first.operands.size() : 0;
    rounds_.arrive(call_, votes, {kernel_, folded, first.size});
  }

  void beginChunk() {
    rounds_.begin();
    if (share_.method >= Method::Direct) segment_.beginBankUse();
    if (at_.offered) {
      offerArrays();
    } else {
      copyOperands();
    }
    const uint32_t wish = me_ == 0 && !share_.nextIsInPlace ? kCopyNextTime : 0;
    arrive(Next::Fold, (at_.offered ? kOffered : kCopied) | wish);
  }

  [[nodiscard]] size_t chunkSize(const Part& part) const {
    return at_.offset < part.size ? std::min(share_.slotSize, part.size - at_.offset) : 0;
  }

  [[nodiscard]] const std::byte* own(const Operand& operand) const {
    return operand.region.in(buffers_) + at_.offset;
  }

  [[nodiscard]] std::byte* area(int member) const {
    if (share_.method == Method::Direct) return segment_.tradedBank(member);
    return share_.method == Method::Sliced ? segment_.bank(member) : rounds_.inlineData(member);
  }

  [[nodiscard]] std::byte* slot(const Operand& operand) const {
    return area(operand.member) + operand.slot * share_.slotSize;
  }

  [[nodiscard]] size_t sliceStart(size_t size, int member) const {
    const size_t lines = (size + kCacheLine - 1) / kCacheLine;
    return std::min(size, lines * member / segment_.size() * kCacheLine);
  }

  // Leaves out what only this rank will read.
  void copyOperands() const {
    for (const Part& part : share_.parts) {
      const size_t size = chunkSize(part);
      for (const Operand& operand : part.operands) {
        if (operand.member != me_) continue;
        if (share_.method == Method::Sliced) {
          const size_t end = sliceStart(size, me_ + 1);
          put(slot(operand), own(operand), sliceStart(size, me_));
          put(slot(operand) + end, own(operand) + end, size - end);
        } else if (part.to != me_ || share_.method == Method::InTree) {
          put(slot(operand), own(operand), size);
        }
      }
    }
  }

  // Two members take turns to write each line of the banks.
  [[nodiscard]] bool writesWhatItReads() const { return segment_.size() == 2 && !at_.offered; }

  // Calls made(end) whenever more of the target is ready.
  template <typename Source, typename Made>
  void foldPart(const Part& part, std::byte* target, size_t size, Source source, Made made) const {
    if (part.operands.size() != 2) {
      static std::vector<const std::byte*> sources;
      sources.resize(part.operands.size());
      std::transform(part.operands.begin(), part.operands.end(), sources.begin(), source);
      const size_t atOnce = sources.size() == 1 ? size : kFoldedAtOnce;
      for (size_t start = 0; start < size; start += atOnce) {
        const size_t length = std::min(atOnce, size - start);
        fold(kernel_, target + start, sources, length);
        made(start + length);
        for (const std::byte*& each : sources) each += length;
      }
      return;
    }
    const std::byte* left = source(part.operands[0]);
    const std::byte* right = source(part.operands[1]);
    const auto combine = [&](size_t start, size_t length) {
      kernel_(target + start, left + start, right + start, length);
      made(start + length);
    };
    const bool leftIsOwn = part.operands[0].member == me_;
    const Upcoming theirs{leftIsOwn ? right : left, writesWhatItReads()};
    if (part.size < kPastCache) return inBlocks(size, combine, theirs);
    inBlocks(size, combine, theirs, Upcoming{leftIsOwn ? left : right});
  }

  [[nodiscard]] const std::byte* copyOf(const Operand& operand) const {
    return operand.member == me_ ? own(operand) : slot(operand);
  }

  void foldOwnResults() const {
    for (const Part& part : share_.parts) {
      const size_t size = chunkSize(part);
      if (size == 0 || !part.goesTo(me_)) continue;
      if (share_.method == Method::InTree) return put(part.target.in(buffers_), rounds_.folded(), size);
      const auto source = [&](const Operand& operand) { return copyOf(operand); };
      foldPart(part, part.target.in(buffers_) + at_.offset, size, source, [](size_t /*end*/) {});
    }
  }

  // A slice's result replaces one of its operands, whose lines the folding member has just fetched.
  [[nodiscard]] std::byte* sliceResult(int member, size_t start) const {
    const auto& operands = share_.parts[0].operands;
    return slot(operands[(member + 1) % operands.size()]) + start;
  }

  // A target that is also the input has just been read, so it is in the cache anyway.
  [[nodiscard]] bool goesPastCache(const Part& part) const {
    return part.size >= kPastCache && buffers_[kInput].data != buffers_[kOutput].data;
  }

  [[nodiscard]] ResultCopy copyOfSlice(int member, size_t start, size_t size) const {
    const Part& part = share_.parts[0];
    return {part.target.in(buffers_) + at_.offset + start, sliceResult(member, start), size,
            goesPastCache(part)};
  }

  void foldSlice() {
    const Part& part = share_.parts[0];
    const size_t start = sliceStart(chunkSize(part), me_);
    const size_t size = sliceStart(chunkSize(part), me_ + 1) - start;
    rounds_.begin();
    std::optional<ResultCopy> result;
    if (part.goesTo(me_)) result = copyOfSlice(me_, start, size);
    const auto source = [&](const Operand& operand) { return copyOf(operand) + start; };
    foldPart(part, sliceResult(me_, start), size, source, [&](size_t end) {
      if (result && (end == size || part.size > kLongestCopiedWhole)) result->upTo(end);
    });
    arrive(Next::Collect);
  }

  void collectSlices() const {
    const Part& part = share_.parts[0];
    for (int step = 1; step < segment_.size() && part.goesTo(me_); step++) {
      const int member = (me_ + step) % segment_.size();
      const size_t start = sliceStart(chunkSize(part), member);
      const size_t size = sliceStart(chunkSize(part), member + 1) - start;
      ResultCopy result = copyOfSlice(member, start, size);
      if (part.size <= kLongestCopiedWhole) {
        result.upTo(size);
        continue;
      }
      const auto copy = [&](size_t offset, size_t length) { result.upTo(offset + length); };
      inBlocks(size, copy, Upcoming{sliceResult(member, start), writesWhatItReads()});
    }
  }

  // In place, all members work on a lone part, each on a slice. Of several, each makes its own results.
  [[nodiscard]] bool slicedInPlace() const {
    const Part& first = share_.parts[0];
    return share_.parts.size() == 1 && (first.operands.size() > 1 || segment_.size() == 2);
  }

  [[nodiscard]] bool canOffer() const {
    if (!buffers_[kInput].visible() && !buffers_[kOutput].visible()) return false;
    for (const Part& part : share_.parts) {
      if (slicedInPlace() && part.goesTo(me_) && !buffers_[part.target.buffer].visible()) return false;
      for (const Operand& operand : part.operands) {
        if (operand.member == me_ && !buffers_[operand.region.buffer].visible()) return false;
      }
    }
    return segment_.offerHeap();
  }

  // The offsets in a member's heap of its operands, by slot, and then of its target.
  [[nodiscard]] uint64_t* offers(int member) const {
    const bool fits = (share_.slots + 1) * sizeof(uint64_t) <= Rounds::kInlineSize;
    return reinterpret_cast<uint64_t*>(fits ? rounds_.inlineData(member) : area(member));
  }

  void offerArrays() const {
    for (const Part& part : share_.parts) {
      for (const Operand& operand : part.operands) {
        if (operand.member == me_) offers(me_)[operand.slot] = operand.region.placeIn(buffers_).heapOffset;
      }
    }
    offers(me_)[share_.slots] = share_.parts[0].target.placeIn(buffers_).heapOffset;
  }

  [[nodiscard]] std::byte* offered(int member, size_t index, size_t size) const {
    return segment_.heapOf(member).map(offers(member)[index], size);
  }

  [[nodiscard]] const std::byte* original(const Operand& operand, size_t size) const {
    return operand.member == me_ ? own(operand) : offered(operand.member, operand.slot, size);
  }

  // The slice is made in the first target that needs it, and copied from there to the others.
  void foldSliceInPlace(const Part& part) const {
    const size_t start = sliceStart(part.size, me_);
    const size_t size = sliceStart(part.size, me_ + 1) - start;
    const auto source = [&](const Operand& operand) { return original(operand, part.size) + start; };
    std::byte* first = nullptr;
    static std::vector<ResultCopy> copies;
    copies.clear();
    for (int step = 0; step < segment_.size(); step++) {
      const int member = (me_ + step) % segment_.size();
      if (!part.goesTo(member)) continue;
      std::byte* target =
          (step == 0 ? part.target.in(buffers_) : offered(member, share_.slots, part.size)) + start;
      if (part.operands.size() == 1 && target == source(part.operands[0])) continue;
      if (first == nullptr) {
        first = target;
      } else {
        copies.emplace_back(target, first, size, goesPastCache(part));
      }
    }
    if (first == nullptr) return;
    foldPart(part, first, size, source, [&](size_t end) {
      for (ResultCopy& copy : copies) copy.upTo(end);
    });
  }

  // The closing round tells each member that the others are done with its arrays.
  void workInPlace() {
    if (slicedInPlace()) {
      foldSliceInPlace(share_.parts[0]);
    } else {
      for (const Part& part : share_.parts) {
        if (!part.goesTo(me_)) continue;
        const auto source = [&](const Operand& operand) { return original(operand, part.size); };
        foldPart(part, part.target.in(buffers_), part.size, source, [](size_t /*end*/) {});
      }
    }
    rounds_.begin();
    arrive(Next::End);
    segment_.trimHeaps();
  }

  const Share& share_;
  Segment& segment_;
  Rounds& rounds_;
  int me_;
  SharePosition& at_;
  const Buffers& buffers_;
  Kernel kernel_;
  const CallMark& call_;
};

}  // namespace

void chooseMethod(Share& share, size_t unitSize) {
  require(!share.parts.empty(), "malformed plan: a share without parts");
  for (const Part& part : share.parts) share.largestPart = std::max(share.largestPart, part.size);
  if (share.largestPart <= Rounds::kInlineSize / share.slots) {
    share.method = treeCanFold(share) ? Method::InTree : Method::Inline;
    share.slotSize = share.largestPart;
    share.inlineSize = share.slots * share.largestPart;
    return;
  }
  const size_t room = share.segment->bankSize() / (share.slots == 1 ? 1 : share.slots + 1);
  require(room >= std::max(unitSize, sizeof(uint64_t)),
          "too many operands for the segment; use a smaller radix");
  share.slotSize = room - room % (room >= kCacheLine ? kCacheLine : unitSize);
  share.method = share.parts.size() == 1 && slicingPays(share.parts[0]) ? Method::Sliced : Method::Direct;

  // Below this, the closing round costs more than the copies.
  constexpr size_t kShortestInPlace = 8192;
  // A member that made such a result in its own operand would spoil that for the others.
  const auto combinesForAll = [](const Part& part) {
    return part.to == Part::kToAll && part.operands.size() > 1;
  };
  share.mayBeInPlace =
      share.largestPart >= kShortestInPlace &&
      (share.parts.size() == 1 || std::none_of(share.parts.begin(), share.parts.end(), combinesForAll));
}

Progress advanceShare(const Share& share, SharePosition& position, const Buffers& buffers, Kernel kernel,
                      const CallMark& call) {
  return ShareRun(share, position, buffers, kernel, call).advance();
}

}  // namespace napmpi
