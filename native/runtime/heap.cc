#include "runtime/heap.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <map>
#include <mutex>

#include "bridge/node_only.h"

namespace napmpi {
namespace {

constexpr size_t kHugePage = SharedMemory::kHugePage;
// Each array is a mapping, and Linux allows a process about 65,000 by default.
constexpr size_t kMostArrays = 16384;
// Peers map the file in such steps, so that neighbouring arrays share a mapping.
constexpr size_t kPieceSize = size_t{64} << 20;
constexpr size_t kMostPieces = 32;

constexpr size_t roundUp(size_t size, size_t step) { return (size + step - 1) / step * step; }

// Shared memory gets huge pages on few systems by itself, but on request since Linux 6.1.
void askForHugePages([[maybe_unused]] std::byte* data, [[maybe_unused]] size_t size) {
#if defined(__linux__)
  constexpr int kCollapse = 25;
  if (size >= kHugePage) madvise(data, size / kHugePage * kHugePage, kCollapse);
#endif
}

// V8 frees arrays on any thread.
class Heap {
 public:
  // Never destroyed, since V8 may free arrays while the process ends.
  static Heap& instance() {
    static auto* const heap = new Heap;
    return *heap;
  }

  // Zeroed memory, or null.
  std::byte* allocate(size_t wanted) {
    const auto pageSize = static_cast<size_t>(sysconf(_SC_PAGESIZE));
    const size_t size = roundUp(wanted, pageSize);
    // A plain array takes memory only as it is written, and this would take it all now.
    if (size >= kHugePage && size > availableMemory() / 2) return nullptr;
    const std::lock_guard lock(mutex_);
    if (blocks_.size() >= kMostArrays || !open()) return nullptr;
    const uint64_t offset = take(size, size >= kHugePage ? kHugePage : pageSize);
    auto memory = file_.reserve(offset, size) ? std::make_unique<SharedMemory>(file_, offset, size) : nullptr;
    std::byte* data = memory ? memory->data() : nullptr;
    if (data == nullptr) {
      giveBack(offset, size);
      return nullptr;
    }
    askForHugePages(data, size);
    blocks_[data] = {offset, std::move(memory)};
    inUse = true;
    return data;
  }

  void free(const std::byte* data) {
    const std::lock_guard lock(mutex_);
    const auto block = blocks_.find(data);
    giveBack(block->second.offset, block->second.memory->size());
    blocks_.erase(block);
  }

  uint64_t offsetOf(const std::byte* data) {
    const std::lock_guard lock(mutex_);
    auto block = blocks_.upper_bound(data);
    if (block == blocks_.begin()) return kNotInHeap;
    --block;
    const auto within = static_cast<size_t>(data - block->first);
    return within < block->second.memory->size() ? block->second.offset + within : kNotInHeap;
  }

  [[nodiscard]] FileAddress address() const { return address_; }

  static inline std::atomic<bool> inUse = false;

 private:
  struct Block {
    uint64_t offset;
    std::unique_ptr<SharedMemory> memory;
  };

  bool open() {
#if defined(__linux__)
    if (!file_ && (file_ = File(memfd_create("napmpi-heap", MFD_CLOEXEC)))) {
      fchmod(file_.descriptor(), S_IRUSR | S_IWUSR);
      address_ = file_.address();
    }
#endif
    return static_cast<bool>(file_);
  }

  // The first gap that fits. The last has no end.
  uint64_t take(size_t size, size_t alignment) {
    for (auto gap = gaps_.begin();; ++gap) {
      const auto [start, end] = *gap;
      const uint64_t offset = roundUp(start, alignment);
      if (offset + size > end) continue;
      gaps_.erase(gap);
      if (start < offset) gaps_[start] = offset;
      if (offset + size < end) gaps_[offset + size] = end;
      return offset;
    }
  }

  // A hole in the file takes no memory, in this process or in those that have mapped it.
  void giveBack(uint64_t start, size_t size) {
#if defined(__linux__)
    fallocate(file_.descriptor(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, static_cast<off_t>(start),
              static_cast<off_t>(size));
#endif
    uint64_t end = start + size;
    if (const auto next = gaps_.extract(end)) end = next.mapped();
    const auto after = gaps_.upper_bound(start);
    if (after != gaps_.begin() && std::prev(after)->second == start) start = std::prev(after)->first;
    gaps_[start] = end;
  }

  std::mutex mutex_;
  File file_;
  FileAddress address_;
  std::map<const std::byte*, Block> blocks_;
  // The unused parts of the file, from start to end.
  std::map<uint64_t, uint64_t> gaps_{{0, UINT64_MAX}};
};

// An ArrayBuffer in the heap, or undefined if there is no room.
Napi::Value allocateVisible(size_t size) {
  std::byte* data = size > 0 ? Heap::instance().allocate(size) : nullptr;
  if (data == nullptr) return mainEnv().Undefined();
  return adoptMemory(data, size, [](void* freed, size_t /*size*/, void* /*context*/) {
    Heap::instance().free(static_cast<std::byte*>(freed));
  });
}

bool isVisible(const Bytes& array) { return heapOffsetOf(array.data) != kNotInHeap; }

}  // namespace

uint64_t heapOffsetOf(const std::byte* data) {
  return Heap::inUse.load(std::memory_order_relaxed) ? Heap::instance().offsetOf(data) : kNotInHeap;
}

FileAddress heapAddress() { return Heap::instance().address(); }

std::shared_ptr<PeerHeap> PeerHeap::at(const FileAddress& address) {
  static std::map<uint64_t, std::weak_ptr<PeerHeap>> byInode;
  auto heap = byInode[address.inode].lock();
  if (!heap) byInode[address.inode] = heap = std::make_shared<PeerHeap>(address);
  return heap;
}

std::byte* PeerHeap::map(uint64_t offset, size_t size) {
  for (const auto& [start, memory] : pieces_) {
    if (start <= offset && offset + size <= start + memory->size()) return memory->data() + (offset - start);
  }
  const uint64_t start = offset / kPieceSize * kPieceSize;
  auto memory =
      std::make_unique<SharedMemory>(File::at(address_), start, roundUp(offset + size, kPieceSize) - start);
  require(memory->data() != nullptr,
          "an array that another rank made with allocate() cannot be mapped here; pass plain arrays");
  std::byte* data = memory->data() + (offset - start);
  pieces_.push_front({start, std::move(memory)});
  return data;
}

void PeerHeap::trim() {
  while (pieces_.size() > kMostPieces) pieces_.pop_back();
}

const Exports heapExports([](Napi::Object exports) {
  define<allocateVisible>(exports, "allocateVisible");
  define<isVisible>(exports, "isVisible");
});

}  // namespace napmpi
