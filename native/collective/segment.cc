#include "collective/segment.h"

#include <sys/uio.h>
#include <unistd.h>

#include <bit>

#include "bridge/handles.h"

namespace napmpi {
namespace {

constexpr size_t kPageSize = 4096;
constexpr size_t kCounterStride = 128;

constexpr size_t wholePages(size_t size) { return (size + kPageSize - 1) / kPageSize * kPageSize; }

constexpr size_t parentsOf(size_t nodes) { return (nodes + Rounds::kFanIn - 1) / Rounds::kFanIn; }

// Those of the members, and of the tree above them.
constexpr size_t mailboxCount(size_t members) {
  return members <= 1 ? members : members + mailboxCount(parentsOf(members));
}

// A few lie far apart, so that prefetching one does not pull in another. Many lie close, since each page
// that a round touches is a TLB miss for a rank that has just been switched in.
constexpr size_t mailboxStride(size_t members) {
  return members <= Rounds::kFanIn ? kPageSize / 2 : Rounds::kMailboxSize;
}

// All rings that lead to one member take about 256 KiB together.
Queue::Dimensions queueDimensions(size_t members) {
  const size_t ringSize = std::clamp<size_t>(std::bit_floor(size_t{256} * 1024 / members), 1024, 131072);
  return {std::clamp<size_t>(ringSize / 512, 4, 32), ringSize};
}

size_t partSize(size_t members, bool hasQueues) {
  const size_t queues = hasQueues ? (members - 1) * queueDimensions(members).size() : 0;
  return 2 * Segment::bankSizeFor(members) + wholePages(queues);
}

bool tryCopyByKernel([[maybe_unused]] int process, void* local, void* remote, size_t size,
                     [[maybe_unused]] bool toRemote) {
  [[maybe_unused]] const iovec here{local, size};
  [[maybe_unused]] const iovec there{remote, size};
#if defined(__linux__)
  return (toRemote ? process_vm_writev : process_vm_readv)(process, &here, 1, &there, 1, 0) ==
         static_cast<ssize_t>(size);
#else
  return false;
#endif
}

size_t commonSize(size_t members) { return wholePages(Rounds::sizeFor(members) + members * kCounterStride); }

}  // namespace

size_t Rounds::sizeFor(size_t members) {
  return mailboxCount(members) * (2 * mailboxStride(members) + kCounterStride);
}

Rounds::Rounds(std::byte* memory, std::span<const int> ranks, int member)
    : memory_(memory),
      ranks_(ranks),
      member_(member),
      root_(mailboxCount(ranks.size()) - 1),
      stride_(mailboxStride(ranks.size())) {}

void Rounds::climb(const CallMark& call, const Folding& folding) {
  size_t operands = folding.operands;
  size_t index = member_;
  for (size_t level = 0, width = ranks_.size(); width > 1; level += width, width = parentsOf(width)) {
    index /= kFanIn;
    const size_t first = index * kFanIn;
    const size_t children = std::min(kFanIn, width - first);
    const size_t parent = level + width + index;
    auto& arrivals = at<std::atomic<uint32_t>>(2 * (root_ + 1) * stride_ + parent * kCounterStride);
    if (arrivals.fetch_add(1, std::memory_order_acq_rel) + 1 != static_cast<uint32_t>(children * round_))
      return;

    uint32_t votes = 0;
    std::array<const std::byte*, kFanIn> sources{};
    for (size_t child = 0; child < children; child++) {
      const Mailbox& theirs = box(level + first + child);
      votes |= votesOf(theirs, call);
      sources[child] = theirs.data.data();
    }
    sign(box(parent), call, votes);
    if (operands > first) {
      const auto present = std::span(sources).first(std::min(children, operands - first));
      fold(folding.kernel, box(parent).data.data(), present, folding.size);
    }
    operands = parentsOf(operands);
  }
  box(root_).round.store(round_, std::memory_order_release);
}

uint32_t Rounds::voidOrDisagree(const Mailbox& theirs, const CallMark& call) {
  void_ = {ranks_[theirs.member], {theirs.number, theirs.signature}};
  const auto ahead = static_cast<int32_t>(theirs.number - call.number);
  const bool fromWrongLength = ahead == 0 ? call.sameButForLength(void_.call)
                                          : (ahead > 0 ? call : void_.call).signature.lengthMayDiffer();
  if (!fromWrongLength && (theirs.votes & kVoid) == 0) disagree(void_.rank, void_.call, call);
  return kVoid;
}

bool Rounds::catchUp() {
  const CallMark left{box(member_).number, box(member_).signature};
  abandoned_ = !allArrived(left, 0);
  return !abandoned_ && complete(left, 0);
}

size_t Segment::partOffset(size_t members, bool hasQueues, size_t member) {
  require(members > 0 && members <= 65536 && member <= members, "no such member");
  return member == 0 ? 0 : commonSize(members) + member * partSize(members, hasQueues);
}

Segment::Segment(std::shared_ptr<SharedMemory> memory, std::vector<int> ranks, int member, bool hasQueues,
                 bool seesHeaps)
    : memory_(std::move(memory)),
      ranks_(std::move(ranks)),
      member_(member),
      hasQueues_(hasQueues),
      seesHeaps_(seesHeaps),
      rounds_(memory_->data(), ranks_, member),
      notices_(reinterpret_cast<Notice*>(memory_->data() + Rounds::sizeFor(ranks_.size()))),
      parts_(memory_->data() + commonSize(ranks_.size())),
      partSize_(partSize(ranks_.size(), hasQueues)),
      heaps_(ranks_.size()),
      reached_(ranks_.size()) {
  static_assert(sizeof(Notice) == kCounterStride);
  require(member >= 0 && member < size() && memory_->size() >= partOffset(size(), hasQueues, size()),
          "the memory is too short for the segment");
  notice(member).process = getpid();
  notice(member).self = &notice(member);
}

int Segment::memberOf(int rank) const {
  const auto found = std::lower_bound(ranks_.begin(), ranks_.end(), rank);
  return found != ranks_.end() && *found == rank ? static_cast<int>(found - ranks_.begin()) : -1;
}

Queue Segment::queue(int from, int to) const {
  if (!hasQueues_ || from < 0 || to < 0 || from == to) return {};
  const Queue::Dimensions dimensions = queueDimensions(ranks_.size());
  return {part(to) + 2 * bankSize() + (from < to ? from : from - 1) * dimensions.size(), dimensions};
}

void Segment::compareNotices(const CallMark& call) const {
  for (int member = 0; member < size(); member++) {
    const Notice& theirs = notice(member);
    const bool hasData = theirs.hasDataOf.load() == call.number;
    const CallMark seen{theirs.number.load(), {theirs.low.load(), theirs.high.load()}};
    const bool differs = hasData ? seen != call : !seen.sameButForLength(call);
    if (seen.number == call.number && differs && call.number != 0 && theirs.number.load() == call.number) {
      disagree(ranks_[member], seen, call);
    }
  }
}

bool Segment::offerHeap() {
  if (seesHeaps_ && notice(member_).heap.inode == 0) notice(member_).heap = heapAddress();
  return seesHeaps_;
}

PeerHeap& Segment::heapOf(int member) {
  if (!heaps_[member]) heaps_[member] = PeerHeap::at(notice(member).heap);
  return *heaps_[member];
}

bool Segment::kernelReaches(int member) {
  auto& reached = reached_[member];
  if (!reached) {
    const Notice& theirs = notice(member);
    int32_t process = 0;
    // Only members that see each other's heaps are known to number their processes alike.
    reached = seesHeaps_ &&
              tryCopyByKernel(theirs.process, &process, &theirs.self->process, sizeof process, false) &&
              process == theirs.process;
  }
  return *reached;
}

void Segment::copyByKernel(int member, std::byte* local, std::byte* remote, size_t size,
                           bool toRemote) const {
  require(tryCopyByKernel(notice(member).process, local, remote, size, toRemote),
          "the memory of another rank is out of reach; it may have ended");
}

namespace {

double segmentOffset(size_t members, bool hasQueues, size_t member) {
  return static_cast<double>(Segment::partOffset(members, hasQueues, member));
}

// Starts to count the cache lines that rounds touch, or stops and returns their number.
int countCacheLines(bool start) {
  static std::set<const void*> lines;
  Rounds::touched = start ? &lines : nullptr;
  return static_cast<int>(std::exchange(lines, {}).size());
}

}  // namespace

const Exports segmentExports([](Napi::Object exports) {
  define<segmentOffset>(exports, "segmentOffset");
  define<countCacheLines>(exports, "countCacheLines");
});

}  // namespace napmpi
