// A fixed-point number wide enough for any sum of doubles, or of products of two. As in Neal's small
// superaccumulator (arXiv 1505.05571), digits of 32 bits lie in words of 64, so carries can wait.
#pragma once

#include <array>
#include <cmath>

#include "exact/floats.h"

namespace napmpi {

class Accumulator {
 public:
  // Ranks add up their accumulators as two arrays of int64, which lib/mpi/exact/accumulator.ts has. The head
  // is two counts and the digits from 2^-224 to 2^128. The tail is all else, and ordinary sums do without it.
  static constexpr int kDigits = 136;
  static constexpr int kHeadDigits = 11;
  static constexpr size_t kHeadWords = 1 + kHeadDigits;
  static constexpr size_t kWords = kHeadWords + 1 + kDigits;

  // Adds ± magnitude × 2^exponent. There is room for 2^30 of these between carries.
  void add(uint64_t magnitude, int64_t sign, int64_t exponent) {
    if (magnitude == 0) return;
    const int position = static_cast<int>(exponent) + kUnitDigit * 32;
    const int first = position >> 5;
    const Wide shifted = Wide{magnitude} << (position & 31);
    for (int i = 0; i < 3; i++) {
      digits_[first + i] += withSign(static_cast<uint32_t>(shifted >> (32 * i)), sign);
    }
    begin_ = std::min(begin_, first);
    end_ = std::max(end_, first + 3);
  }

  void add(double value) {
    const Float<double> term(value);
    if (!term.isFinite()) infinities_ |= infinitiesIn(term);
    if (term.isFinite()) add(term.significand(), term.sign(), term.level() - Float<double>::kLevelOfOne);
  }

  void addProduct(double x, double y) {
    const Float<double> left(x);
    const Float<double> right(y);
    if (!left.isFinite() || !right.isFinite()) return add(x * y);
    const Wide product = Wide{left.significand()} * right.significand();
    const int64_t sign = left.sign() ^ right.sign();
    const int64_t exponent = left.level() + right.level() - int64_t{2} * Float<double>::kLevelOfOne;
    add(static_cast<uint64_t>(product), sign, exponent);
    add(static_cast<uint64_t>(product >> 64), sign, exponent + 64);
    if (product != 0 || sign == 0) onlyNegativeZeros = false;
  }

  // Leaves digits from −2^31 to below 2^31. So the highest has the number's sign, and none lie above it.
  void carry() {
    int64_t carried = 0;
    for (int i = begin_; i < kDigits && (i < end_ || carried != 0); i++) {
      const int64_t sum = digits_[i] + carried;
      digits_[i] = static_cast<int32_t>(sum);
      carried = (sum - digits_[i]) >> 32;
      end_ = std::max(end_, i + 1);
    }
    while (end_ > begin_ && digits_[end_ - 1] == 0) end_--;
    while (begin_ < end_ && digits_[begin_] == 0) begin_++;
  }

  void write(int64_t* words) {
    carry();
    std::fill_n(words, kWords, 0);
    const bool inHead =
        infinities_ == 0 && (begin_ >= end_ || (begin_ >= kHeadStart && end_ <= kHeadStart + kHeadDigits));
    words[0] = (inHead ? 0 : 1) + (onlyNegativeZeros ? 0 : kSecondCount);
    words[kHeadWords] = infinities_;
    const int shift = inHead ? 1 - kHeadStart : static_cast<int>(kHeadWords) + 1;
    for (int i = begin_; i < end_; i++) words[i + shift] = digits_[i];
  }

  static bool needsTail(const int64_t* words) { return words[0] % kSecondCount != 0; }

  // Into a new accumulator.
  void read(const int64_t* words) {
    const bool hasTail = needsTail(words);
    onlyNegativeZeros = words[0] < kSecondCount;
    begin_ = hasTail ? 0 : kHeadStart;
    end_ = hasTail ? kDigits : kHeadStart + kHeadDigits;
    if (hasTail) {
      infinities_ = words[kHeadWords];
      std::copy_n(words + kHeadWords + 1, kDigits, digits_.begin());
    }
    for (int i = 0; i < kHeadDigits; i++) digits_[kHeadStart + i] += words[1 + i];
  }

  // To nearest, and to even on a tie.
  template <typename T>
  T rounded() {
    if (infinities_ != 0) return sumOfInfinities<T>(infinities_);
    carry();
    if (begin_ >= end_) return onlyNegativeZeros ? -T{0} : T{0};

    // Three digits hold at least 62 bits. Of the rest only the sign matters, which becomes one more bit.
    __int128 leading = 0;
    int next = end_ - 1;
    for (; next >= end_ - 3; next--) leading = leading * kSecondCount + (next >= 0 ? digits_[next] : 0);
    while (next >= begin_ && digits_[next] == 0) next--;
    leading = 2 * leading + (next < begin_ ? 0 : digits_[next] > 0 ? 1 : -1);
    const Wide magnitude = leading < 0 ? -leading : leading;
    const int exponent = (end_ - 3 - kUnitDigit) * 32 - 1;

    const int length = 112 - std::countl_zero(static_cast<uint64_t>(magnitude >> 48));
    const int dropped = std::max({length - Float<T>::kPrecision, 1 - Float<T>::kLevelOfOne - exponent, 1});
    double result = 0;
    if (dropped <= length) {
      const Wide nearlyHalf = (Wide{1} << (dropped - 1)) - 1;
      const auto kept =
          static_cast<int64_t>((magnitude + nearlyHalf + ((magnitude >> dropped) & 1)) >> dropped);
      result = std::ldexp(static_cast<double>(kept), exponent + dropped);
    }
    return static_cast<T>(leading < 0 ? -result : result);
  }

  // Whether a sum of zero is −0. `add` leaves this to its caller, since it also takes parts of terms.
  bool onlyNegativeZeros = true;

 private:
  using Wide = unsigned __int128;
  // The digit of 2^0. The least product is 2^-2148.
  static constexpr int kUnitDigit = 68;
  static constexpr int kHeadStart = kUnitDigit - 7;

  std::array<int64_t, kDigits> digits_{};
  // The digits outside are zero.
  int begin_ = kDigits;
  int end_ = 0;
  int64_t infinities_ = 0;
};

}  // namespace napmpi
