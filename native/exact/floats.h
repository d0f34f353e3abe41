// The parts of IEEE 754 numbers. Nothing here branches, so that loops over it vectorise.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>

#include "collective/kernels.h"
#include "runtime/standard_arithmetic.h"

namespace napmpi {

template <typename T>
struct Float {
  using Bits = std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t>;
  static constexpr int kPrecision = std::numeric_limits<T>::digits;
  // The exponent field of infinities and NaN.
  static constexpr int kNonFinite = 2 * std::numeric_limits<T>::max_exponent - 1;
  // A finite number is ± significand × 2^(level − kLevelOfOne).
  static constexpr int kLevelOfOne = kNonFinite / 2 + kPrecision - 1;
  static constexpr uint64_t kSignBit = uint64_t{1} << (8 * sizeof(T) - 1);
  static constexpr int64_t kHiddenBit = int64_t{1} << (kPrecision - 1);

  explicit Float(T value) : bits(std::bit_cast<Bits>(value)) {}

  // Ordered as the absolute values are.
  [[nodiscard]] int64_t magnitude() const { return static_cast<int64_t>(bits & (kSignBit - 1)); }
  [[nodiscard]] int64_t level() const { return levelOf(magnitude()); }
  [[nodiscard]] uint64_t significand() const { return magnitude() - (level() - 1) * kHiddenBit; }
  // -1 or 0.
  [[nodiscard]] int64_t sign() const { return -static_cast<int64_t>(bits / kSignBit); }
  [[nodiscard]] bool isFinite() const { return magnitude() < kNonFinite * kHiddenBit; }
  [[nodiscard]] bool isNan() const { return magnitude() > kNonFinite * kHiddenBit; }
  [[nodiscard]] bool isNegativeZero() const { return bits == kSignBit; }

  // The exponent field, but subnormal numbers share the lowest level of the normal ones.
  static int64_t levelOf(int64_t magnitude) { return std::max<int64_t>(magnitude >> (kPrecision - 1), 1); }

  uint64_t bits;
};

// `sign` is -1 or 0.
inline int64_t withSign(int64_t value, int64_t sign) { return (value ^ sign) - sign; }

// For an exponent of a normal number.
inline double powerOfTwo(int64_t exponent) {
  return std::bit_cast<double>(static_cast<uint64_t>(exponent + 1023) << 52);
}

// Two counts of ranks share a word, so that one integer sum adds up both.
constexpr int64_t kSecondCount = int64_t{1} << 32;

// Counts +∞ and −∞. A NaN counts as both, since their sum is one.
template <typename T>
int64_t infinitiesIn(Float<T> number) {
  if (number.isFinite()) return 0;
  return number.isNan() ? 1 + kSecondCount : number.sign() == 0 ? 1 : kSecondCount;
}

template <typename T>
T sumOfInfinities(int64_t counts) {
  constexpr T kInfinity = std::numeric_limits<T>::infinity();
  if (counts < kSecondCount) return kInfinity;
  return counts % kSecondCount == 0 ? -kInfinity : std::numeric_limits<T>::quiet_NaN();
}

// Calls `use` with a zero of the type.
template <typename Use>
auto withFloatType(Type type, Use use) {
  require(type == Type::Float32 || type == Type::Float64, "exact sums take floats");
  const StandardArithmetic standard;
  return type == Type::Float32 ? use(0.0F) : use(0.0);
}

template <typename T>
T* elementsAt(const Position& position, size_t count) {
  require(count <= position.whole.size, "the elements run past the end of the array");
  return reinterpret_cast<T*>(position.checked(count * sizeof(T), sizeof(T)));
}

}  // namespace napmpi
