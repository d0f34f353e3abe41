#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "bridge/bridge.h"
#include "runtime/heap.h"

namespace napmpi {

// A call's arguments in two numbers; lib/engine/collective/signature.ts writes and reads them.
struct Signature {
  static constexpr uint64_t kLengthBits = (uint64_t{1} << 48) - 1;

  uint64_t low = 0;
  uint64_t high = 0;
  bool operator==(const Signature&) const = default;

  // Whether ranks that pass different lengths are still in one call, and can all bring it to an end.
  [[nodiscard]] bool lengthMayDiffer() const { return (high >> 63) != 0; }
  // What all ranks must pass alike.
  [[nodiscard]] Signature common() const { return {lengthMayDiffer() ? low & ~kLengthBits : low, high}; }
};

template <>
struct Reader<Signature> {
  static constexpr size_t kArguments = 1;
  static Signature read(napi_env env, const napi_value* values) {
    const Bytes bytes = Reader<Bytes>::read(env, values);
    Signature signature;
    require(bytes.size == sizeof signature, "malformed signature");
    __builtin_memcpy(&signature, bytes.data, sizeof signature);
    return signature;
  }
};

// Which call a rank is in. It travels with all data, so that none is ever taken for another call's.
struct CallMark {
  // The call's place among the plans that its communicator has run.
  uint32_t number = 0;
  Signature signature;
  bool operator==(const CallMark&) const = default;

  [[nodiscard]] bool sameButForLength(const CallMark& other) const {
    return number == other.number && signature.common() == other.signature.common();
  }
};

// Memory, with the place where other ranks can see it.
struct Place {
  std::byte* data = nullptr;
  uint64_t heapOffset = kNotInHeap;

  [[nodiscard]] bool visible() const { return heapOffset != kNotInHeap; }
  Place operator+(size_t offset) const {
    return {data + offset, visible() ? heapOffset + offset : kNotInHeap};
  }
};

// What one poll came to.
enum class Progress : uint8_t { Stuck, Moved, Done };

constexpr size_t kCacheLine = 64;

inline void prefetch(const std::byte* data, size_t start, size_t end) {
  for (size_t offset = start; offset < end; offset += kCacheLine) __builtin_prefetch(data + offset);
}

// Most small calls move one number, for which calling memcpy is the larger part of the work.
inline void put(std::byte* target, const std::byte* source, size_t size) {
  if (size == sizeof(double)) {
    __builtin_memcpy(target, source, sizeof(double));
  } else if (size > 0) {
    __builtin_memcpy(target, source, size);
  }
}

// A peer is in a different call, or has sent another length. It is thrown as a JavaScript Disagreement.
[[noreturn]] void disagree(int peer, const CallMark& theirs, const CallMark& mine, size_t sent = 0,
                           size_t expected = 0);

}  // namespace napmpi
