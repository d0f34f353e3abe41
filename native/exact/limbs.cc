// Exact sums element by element. Floats become fixed-point numbers of a few int64 limbs, which any
// algorithm adds up without error, and the sums are rounded back. The limbs of one weight form a plane.
#include "collective/isa.h"
#include "exact/floats.h"

namespace napmpi {
namespace {

// What some elements hold. That of several ranks is the maximum of each field, and that of none is all zero.
struct ExponentRange {
  int32_t highestLevel;
  // How far the lowest level lies below that of infinity.
  int32_t depth;
  int32_t hasNonFinite;
  int32_t hasNegativeZero;
};

ExponentRange& rangeIn(const Bytes& array) {
  return *reinterpret_cast<ExponentRange*>(elementsAt<int32_t>({array, 0}, 4));
}

template <typename T>
[[gnu::always_inline]] inline void include(ExponentRange* range, const T* elements, size_t count) {
  constexpr int64_t kInfinity = Float<T>::kNonFinite * Float<T>::kHiddenBit;
  int64_t largest = 0;
  int64_t largestFinite = 0;
  int64_t least = kInfinity;
  int64_t negativeZeros = 0;
  for (size_t i = 0; i < count; i++) {
    const Float<T> element(elements[i]);
    const int64_t magnitude = element.magnitude();
    // Masks, since compilers do not vectorise a maximum under a condition.
    const int64_t ifFinite = (magnitude - kInfinity) >> 63;
    const int64_t ifZero = (magnitude - 1) >> 63;
    largest = std::max(largest, magnitude);
    largestFinite = std::max(largestFinite, magnitude & ifFinite);
    least = std::min(least, magnitude | (kInfinity & ifZero));
    negativeZeros |= element.sign() & ifZero;
  }
  const auto raise = [](int32_t& field, int64_t value) {
    field = std::max(field, static_cast<int32_t>(value));
  };
  raise(range->highestLevel, Float<T>::levelOf(largestFinite));
  raise(range->depth, Float<T>::kNonFinite - Float<T>::levelOf(least));
  raise(range->hasNonFinite, largest >= kInfinity ? 1 : 0);
  raise(range->hasNegativeZero, negativeZeros != 0 ? 1 : 0);
}

// The planes of a range: its limbs, lowest first, and then counts for the special values that occur.
template <typename T>
struct Format {
  Format(const ExponentRange& range, int ranks)
      : limbBits(62 - static_cast<int>(std::bit_width(static_cast<uint32_t>(ranks) - 1))),
        countsInfinities(range.hasNonFinite != 0),
        countsZeros(range.hasNegativeZero != 0) {
    const auto isLevel = [](int level) { return level >= 0 && level < Float<T>::kNonFinite; };
    require(ranks > 0 && isLevel(range.highestLevel) && isLevel(range.depth), "not a range of exponents");
    lowestLevel = std::min(Float<T>::kNonFinite - range.depth, range.highestLevel);
    limbs = (range.highestLevel - lowestLevel + Float<T>::kPrecision + limbBits - 1) / limbBits;
  }

  [[nodiscard]] size_t planes() const { return limbs + (countsInfinities ? 1 : 0) + (countsZeros ? 1 : 0); }
  [[nodiscard]] int64_t limbMask() const { return (int64_t{1} << limbBits) - 1; }

  // So few that the sum over all ranks, with a carry, fits an int64.
  int64_t limbBits;
  int64_t lowestLevel;
  int64_t limbs;
  bool countsInfinities;
  bool countsZeros;
};

// An element that is not finite gives limbs that do no harm, since its count overrules their sum.
template <typename T>
[[gnu::always_inline]] inline void split(Format<T> format, const T* __restrict elements, size_t count,
                                         int64_t* __restrict plane) {
  for (int64_t limb = 0; limb < format.limbs; limb++, plane += count) {
    const int64_t level = format.lowestLevel + limb * format.limbBits;
    for (size_t i = 0; i < count; i++) {
      const Float<T> element(elements[i]);
      const int64_t shift = element.level() - level;
      const int64_t left = std::min<int64_t>(std::max<int64_t>(shift, 0), 63);
      const int64_t right = std::min<int64_t>(std::max<int64_t>(-shift, 0), 63);
      const auto bits = static_cast<int64_t>((element.significand() << left) >> right);
      plane[i] = withSign(bits & format.limbMask(), element.sign());
    }
  }
  if (format.countsInfinities) {
    for (size_t i = 0; i < count; i++) *plane++ = infinitiesIn(Float<T>(elements[i]));
  }
  if (format.countsZeros) {
    for (size_t i = 0; i < count; i++) plane[i] = Float<T>(elements[i]).isNegativeZero() ? 0 : 1;
  }
}

// 1 if any bit is set.
inline uint64_t sticky(uint64_t bits) { return (bits | -bits) >> 63; }

// Rounds (whole + fraction / 2^64) × 2^exponent. The conversion from an integer is the only step that
// rounds, since a sum that is subnormal is exact.
template <typename T>
[[gnu::always_inline]] inline T nearest(int64_t whole, uint64_t fraction, int64_t exponent) {
  // It may be one too many, which leaves bits enough.
  const int64_t length = (Float<double>(static_cast<double>(whole | 1)).level() - 1022) & 63;
  const int64_t shift = 63 - length;
  const uint64_t leading =
      (static_cast<uint64_t>(whole) << shift) | (fraction >> 1 >> length) | sticky(fraction << shift);
  const int64_t scale = exponent - shift;
  const double rounded = static_cast<T>(static_cast<int64_t>(leading));
  return static_cast<T>(rounded * powerOfTwo(scale >> 1) * powerOfTwo(scale - (scale >> 1)));
}

// With a known number of limbs the inner loops unroll, and the outer one vectorises. 0 stands for any number.
template <typename T, int KnownLimbs>
[[gnu::always_inline]] inline void join(Format<T> format, const int64_t* __restrict planes, size_t count,
                                        T* __restrict sums) {
  const int64_t last = (KnownLimbs > 0 ? KnownLimbs : format.limbs) - 1;
  const int64_t bits = format.limbBits;
  for (size_t i = 0; i < count; i++) {
    int64_t carry = 0;
    for (int64_t limb = 0; limb < last; limb++) carry = (planes[limb * count + i] + carry) >> bits;
    const int64_t sign = (planes[last * count + i] + carry) >> 63;

    // The magnitude's highest digit that is not zero, and all below it as a fraction of that digit's unit.
    int64_t whole = 0;
    uint64_t fraction = 0;
    int64_t position = 0;
    uint64_t below = 0;
    carry = 0;
    for (int64_t limb = 0; limb <= last; limb++) {
      const int64_t sum = withSign(planes[limb * count + i], sign) + carry;
      const int64_t digit = limb == last ? sum : sum & format.limbMask();
      carry = sum >> bits;
      whole = digit != 0 ? digit : whole;
      fraction = digit != 0 ? below : fraction;
      position = digit != 0 ? limb * bits : position;
      below = (static_cast<uint64_t>(digit) << (64 - bits)) | (below >> bits) | sticky(below << (64 - bits));
    }
    const T magnitude = nearest<T>(whole, fraction, format.lowestLevel - Float<T>::kLevelOfOne + position);
    using Bits = typename Float<T>::Bits;
    sums[i] = std::bit_cast<T>(static_cast<Bits>(Float<T>(magnitude).bits | (sign & Float<T>::kSignBit)));
  }
}

template <typename T>
void joinAll(const Format<T>& format, const int64_t* planes, size_t count, T* sums) {
  if (format.limbs == 1) withBestIsa<join<T, 1>>(format, planes, count, sums);
  if (format.limbs == 2) withBestIsa<join<T, 2>>(format, planes, count, sums);
  if (format.limbs == 3) withBestIsa<join<T, 3>>(format, planes, count, sums);
  if (format.limbs > 3) join<T, 0>(format, planes, count, sums);
  const int64_t* infinities = planes + format.limbs * count;
  for (size_t i = 0; format.countsInfinities && i < count; i++) {
    if (infinities[i] != 0) sums[i] = sumOfInfinities<T>(infinities[i]);
  }
  const int64_t* others = planes + (format.planes() - 1) * count;
  for (size_t i = 0; format.countsZeros && i < count; i++) {
    if (others[i] == 0) sums[i] = -T{0};
  }
}

void widenRange(Type type, const Bytes& range, size_t count, const Position& elements) {
  withFloatType(type, [&]<typename T>(T) {
    withBestIsa<include<T>>(&rangeIn(range), elementsAt<T>(elements, count), count);
  });
}

int countPlanes(Type type, const Bytes& range, int ranks) {
  return withFloatType(
      type, [&]<typename T>(T) { return static_cast<int>(Format<T>(rangeIn(range), ranks).planes()); });
}

void splitIntoLimbs(Type type, const Bytes& range, int ranks, size_t count, const Position& elements,
                    const Position& planes) {
  withFloatType(type, [&]<typename T>(T) {
    const Format<T> format(rangeIn(range), ranks);
    const T* from = elementsAt<T>(elements, count);
    withBestIsa<split<T>>(format, from, count, elementsAt<int64_t>(planes, count * format.planes()));
  });
}

void roundLimbs(Type type, const Bytes& range, int ranks, size_t count, const Position& elements,
                const Position& planes) {
  withFloatType(type, [&]<typename T>(T) {
    const Format<T> format(rangeIn(range), ranks);
    T* into = elementsAt<T>(elements, count);
    joinAll(format, elementsAt<int64_t>(planes, count * format.planes()), count, into);
  });
}

}  // namespace

const Exports limbsExports([](Napi::Object exports) {
  define<widenRange>(exports, "widenRange");
  define<countPlanes>(exports, "countPlanes");
  define<splitIntoLimbs>(exports, "splitIntoLimbs");
  define<roundLimbs>(exports, "roundLimbs");
});

}  // namespace napmpi
