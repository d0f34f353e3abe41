// Where a block of an array lies in a file, as lib/mpi/io/ranges.ts describes it.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "bridge/bridge.h"

namespace napmpi {

// Ranges of bytes of one length, repeated by nested loops, the innermost first.
struct Ranges {
  struct Loop {
    size_t count;
    size_t stride;
  };

  size_t position = 0;
  size_t rangeBytes = 0;
  std::vector<Loop> loops;

  // Calls visit(position, bytes) for the `bytes` of the block that follow its first `skipped`.
  template <typename Visit>
  void forEach(size_t skipped, size_t bytes, Visit visit) const {
    if (bytes == 0) return;
    require(rangeBytes > 0, "the block is empty");
    std::vector<size_t> indices;
    size_t start = position;
    size_t outer = skipped / rangeBytes;
    for (const Loop& loop : loops) {
      indices.push_back(outer % loop.count);
      start += indices.back() * loop.stride;
      outer /= loop.count;
    }
    for (size_t within = skipped % rangeBytes; bytes > 0; within = 0) {
      const size_t length = std::min(bytes, rangeBytes - within);
      visit(start + within, length);
      bytes -= length;
      for (size_t level = 0; level < loops.size(); level++) {
        start += loops[level].stride;
        if (++indices[level] < loops[level].count) break;
        start -= loops[level].count * loops[level].stride;
        indices[level] = 0;
      }
    }
  }
};

// From a Float64Array: the position, the length of a range, and then each loop's count and stride.
template <>
struct Reader<Ranges> {
  static constexpr size_t kArguments = 1;
  static Ranges read(napi_env env, const napi_value* values) {
    const Bytes numbers = Reader<Bytes>::read(env, values);
    const size_t count = numbers.size / sizeof(double);
    require(count >= 2 && count % 2 == 0, "expected the ranges of a block");
    const auto at = [&](size_t index, double least) {
      double value = 0;
      std::memcpy(&value, numbers.data + index * sizeof value, sizeof value);
      require(value >= least && value <= 0x1p53, "expected the ranges of a block");
      return static_cast<size_t>(value);
    };
    Ranges ranges{at(0, 0), at(1, 0), {}};
    for (size_t index = 2; index < count; index += 2)
      ranges.loops.push_back({at(index, 1), at(index + 1, 1)});
    return ranges;
  }
};

}  // namespace napmpi
