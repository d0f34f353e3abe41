// Exact sums and dot products of whole arrays. Few terms reach the accumulator one by one. As in ReproBLAS,
// adding a large constant rounds each term of a block to a common unit, so that the parts add up without
// error in vector registers. Unlike there, what is left over is sliced again, until nothing is.
#include "collective/isa.h"
#include "exact/accumulator.h"

namespace napmpi {
namespace {

using Double = Float<double>;

// A slice is at most 2^51 units, so those of a block add up within an int64.
constexpr size_t kBlockLength = 512;
constexpr int64_t kSliceBits = 52;
constexpr int64_t kLeastUnit = 1 - Double::kLevelOfOne;
// Above this level the constant would overflow.
constexpr int64_t kHighestSliced = Double::kNonFinite - 4;
// Terms that span more than so many pairs of slices, or are fewer than this, go quicker one by one.
constexpr int kMostPasses = 4;
constexpr size_t kShortestSliced = 16;
constexpr size_t kBlocksPerCarry = 256;

struct alignas(64) Block : std::array<double, kBlockLength> {};

[[gnu::always_inline]] inline int64_t largestMagnitude(const double* terms, size_t count) {
  int64_t largest = 0;
  for (size_t i = 0; i < count; i++) largest = std::max(largest, Double(terms[i]).magnitude());
  return largest;
}

// Sums the multiples of 2^unit that are nearest to its terms.
class Slice {
 public:
  explicit Slice(int64_t unit) : unit_(std::max(unit, kLeastUnit)), constant_(1.5 * powerOfTwo(unit_ + 52)) {}

  // Returns what is left of the term. Around the constant, bit patterns count units.
  [[gnu::always_inline]] double take(double term) {
    const double shifted = term + constant_;
    patterns_ += std::bit_cast<uint64_t>(shifted);
    return term - (shifted - constant_);
  }

  [[gnu::always_inline]] void addTo(Accumulator& total, size_t count) const {
    const auto units = static_cast<int64_t>(patterns_ - count * std::bit_cast<uint64_t>(constant_));
    total.add(std::abs(units), units >> 63, unit_);
  }

 private:
  int64_t unit_;
  double constant_;
  uint64_t patterns_ = 0;
};

// Returns the largest magnitude that is left.
[[gnu::always_inline]] inline int64_t takeTwoSlices(Accumulator& total, const double* __restrict terms,
                                                    size_t count, int64_t level, double* __restrict rest) {
  const int64_t unit = level - Double::kLevelOfOne + Double::kPrecision - (kSliceBits - 1);
  Slice upper(unit);
  Slice lower(unit - kSliceBits);
  int64_t largest = 0;
  for (size_t i = 0; i < count; i++) {
    rest[i] = lower.take(upper.take(terms[i]));
    largest = std::max(largest, Double(rest[i]).magnitude());
  }
  upper.addTo(total, count);
  lower.addTo(total, count);
  return largest;
}

[[gnu::always_inline]] inline void addInSlices(Accumulator* total, const double* terms, size_t count) {
  std::array<Block, 2> rests;
  int64_t largest = largestMagnitude(terms, count);
  for (int pass = 0; largest != 0 && pass < kMostPasses && Double::levelOf(largest) <= kHighestSliced;
       pass++) {
    double* rest = rests[pass % 2].data();
    largest = takeTwoSlices(*total, terms, count, Double::levelOf(largest), rest);
    terms = rest;
  }
  for (size_t i = 0; largest != 0 && i < count; i++) total->add(terms[i]);
}

void addTerms(Accumulator& total, const double* terms, size_t count) {
  for (size_t i = 0; total.onlyNegativeZeros && i < count; i++) {
    total.onlyNegativeZeros = Double(terms[i]).isNegativeZero();
  }
  if (count >= kShortestSliced) return withBestIsa<addInSlices>(&total, terms, count);
  for (size_t i = 0; i < count; i++) total.add(terms[i]);
}

[[gnu::always_inline]] inline void widen(const float* x, size_t count, double* terms) {
  for (size_t i = 0; i < count; i++) terms[i] = x[i];
}

void addTerms(Accumulator& total, const float* x, size_t count) {
  Block terms;
  withBestIsa<widen>(x, count, terms.data());
  addTerms(total, terms.data(), count);
}

// A double holds the product of two floats.
[[gnu::always_inline]] inline void multiply(const float* x, const float* y, size_t count, double* products) {
  for (size_t i = 0; i < count; i++) products[i] = static_cast<double>(x[i]) * y[i];
}

void addProducts(Accumulator& total, const float* x, const float* y, size_t count) {
  Block products;
  withBestIsa<multiply>(x, y, count, products.data());
  addTerms(total, products.data(), count);
}

// Splits each product into its rounded value and the error of that. Returns false if one of them overflows
// or underflows.
[[gnu::always_inline]] inline bool splitProducts(const double* x, const double* y, size_t count,
                                                 double* __restrict products, double* __restrict errors) {
  constexpr int64_t kLeastSafe = 2 * Double::kHiddenBit * Double::kPrecision;
  int64_t unsafe = 0;
  for (size_t i = 0; i < count; i++) {
    products[i] = x[i] * y[i];
    errors[i] = std::fma(x[i], y[i], -products[i]);
    const Double product(products[i]);
    const int64_t lesserFactor = std::min(Double(x[i]).magnitude(), Double(y[i]).magnitude());
    unsafe |= product.magnitude() < kLeastSafe ? lesserFactor : 0;
    unsafe |= product.isFinite() ? 0 : 1;
  }
  return unsafe == 0;
}

void addProducts(Accumulator& total, const double* x, const double* y, size_t count) {
  Block products;
  Block errors;
  if (count >= kShortestSliced && withBestIsa<splitProducts>(x, y, count, products.data(), errors.data())) {
    addTerms(total, products.data(), count);
    withBestIsa<addInSlices>(&total, errors.data(), count);
  } else {
    for (size_t i = 0; i < count; i++) total.addProduct(x[i], y[i]);
  }
}

template <typename AddBlock>
void accumulate(size_t count, const Bytes& words, AddBlock addBlock) {
  Accumulator total;
  for (size_t start = 0, blocks = 1; start < count; start += kBlockLength, blocks++) {
    addBlock(total, start, std::min(kBlockLength, count - start));
    if (blocks % kBlocksPerCarry == 0) total.carry();
  }
  total.write(elementsAt<int64_t>({words, 0}, Accumulator::kWords));
}

void accumulateSum(Type type, size_t count, const Bytes& data, const Bytes& words) {
  withFloatType(type, [&]<typename T>(T) {
    const T* terms = elementsAt<T>({data, 0}, count);
    accumulate(count, words, [&](Accumulator& total, size_t start, size_t length) {
      addTerms(total, terms + start, length);
    });
  });
}

void accumulateDot(Type type, size_t count, const Bytes& x, const Bytes& y, const Bytes& words) {
  withFloatType(type, [&]<typename T>(T) {
    const T* left = elementsAt<T>({x, 0}, count);
    const T* right = elementsAt<T>({y, 0}, count);
    accumulate(count, words, [&](Accumulator& total, size_t start, size_t length) {
      addProducts(total, left + start, right + start, length);
    });
  });
}

// Calls `use` with the sum, unless `words` is only the head and the sum needs the tail.
template <typename Use>
bool withRounded(Type type, const Bytes& words, Use use) {
  const int64_t* head = elementsAt<int64_t>({words, 0}, Accumulator::kHeadWords);
  if (Accumulator::needsTail(head) && words.size < Accumulator::kWords * sizeof(int64_t)) return false;
  Accumulator total;
  total.read(head);
  withFloatType(type, [&]<typename T>(T) { use(total.rounded<T>()); });
  return true;
}

Napi::Value roundAccumulated(Type type, const Bytes& words) {
  Napi::Value result = mainEnv().Undefined();
  withRounded(type, words, [&](double sum) { result = Napi::Number::New(mainEnv(), sum); });
  return result;
}

// JavaScript's own store into an array could flush the sum to zero.
bool storeAccumulated(Type type, const Bytes& words, const Bytes& into) {
  return withRounded(type, words, [&]<typename T>(T sum) { *elementsAt<T>({into, 0}, 1) = sum; });
}

}  // namespace

const Exports totalExports([](Napi::Object exports) {
  define<accumulateSum>(exports, "accumulateSum");
  define<accumulateDot>(exports, "accumulateDot");
  define<roundAccumulated>(exports, "roundAccumulated");
  define<storeAccumulated>(exports, "storeAccumulated");
});

}  // namespace napmpi
