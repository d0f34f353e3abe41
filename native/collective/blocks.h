// Passes over long data whose cache lines another core holds. The CPU's own prefetching keeps too few of such
// lines in flight, stops at each page, and does not know that a line will be written next.
#pragma once

#include <algorithm>
#include <cstring>

#include "collective/call.h"

#if defined(__x86_64__)
#include <emmintrin.h>
#endif

namespace napmpi {

// Memory that a pass is about to use.
struct Upcoming {
  const std::byte* data;
  // A line that is fetched for writing moves once. One that is first read must be claimed again.
  bool forWriting = false;

  void fetch(size_t start, size_t end) const {
    if (!forWriting) return prefetch(data, start, end);
    for (size_t offset = start; offset < end; offset += kCacheLine) {
#if defined(__x86_64__)
      // The builtin gives this instruction only under a compiler flag. CPUs without it skip it.
      asm volatile("prefetchw %0" : : "m"(data[offset]));
#else
      __builtin_prefetch(data + offset, 1);
#endif
    }
  }
};

// Calls work(start, size) for each block in turn, and fetches each of `upcoming` some blocks ahead.
template <typename Work, typename... Upcomings>
void inBlocks(size_t size, Work work, const Upcomings&... upcoming) {
  constexpr size_t kBlockSize = 1024;
  constexpr size_t kAhead = 3 * kBlockSize;
  // Short data comes with its flag, in a line that must stay where it is.
  if (size <= 4 * kCacheLine) return work(0, size);
  (upcoming.fetch(0, std::min(size, kAhead)), ...);
  for (size_t start = 0; start < size; start += kBlockSize) {
    (upcoming.fetch(start + kAhead, std::min(size, start + kAhead + kBlockSize)), ...);
    work(start, std::min(kBlockSize, size - start));
  }
}

// Copies a result to its target as it is made, in whole cache lines of the target.
class ResultCopy {
 public:
  // With `pastCache` the lines go straight to memory, which saves reading what they held.
  ResultCopy(std::byte* target, const std::byte* source, size_t size, bool pastCache)
      : target_(target), source_(source), size_(size), pastCache_(pastCache) {}

  // The source is ready up to `end`. The last call gives the whole size.
  void upTo(size_t end) {
    if (done_ == 0) copyTo(std::min(end, -reinterpret_cast<uintptr_t>(target_) % kCacheLine));
    const size_t wholeLines = end - (end - done_) % kCacheLine;
    if (pastCache_) streamTo(wholeLines);
    copyTo(end == size_ ? end : wholeLines);
#if defined(__x86_64__)
    // Such stores are not ordered with the flag that follows.
    if (pastCache_ && end == size_) _mm_sfence();
#endif
  }

 private:
  void copyTo(size_t end) {
    put(target_ + done_, source_ + done_, end - done_);
    done_ = end;
  }

  void streamTo([[maybe_unused]] size_t end) {
#if defined(__x86_64__)
    auto* target = reinterpret_cast<__m128i*>(target_ + done_);
    const auto* source = reinterpret_cast<const __m128i*>(source_ + done_);
    const size_t count = (end - done_) / sizeof(__m128i);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) _mm_stream_si128(target + i, _mm_loadu_si128(source + i));
    done_ = end;
#endif
  }

  std::byte* target_;
  const std::byte* source_;
  size_t size_;
  bool pastCache_;
  size_t done_ = 0;
};

}  // namespace napmpi
