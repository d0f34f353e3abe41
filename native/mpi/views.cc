// Copies between the elements that a view selects and the same elements in a row.
#include <algorithm>
#include <cstring>
#include <span>

#include "bridge/bridge.h"

namespace napmpi {
namespace {

constexpr size_t kMostAxes = 64;

// In elements.
struct Axis {
  int64_t length;
  int64_t stride;
};

template <bool Packs>
inline void move(std::byte* spread, std::byte* packed, size_t size) {
  std::memmove(Packs ? packed : spread, Packs ? spread : packed, size);
}

template <bool Packs, size_t Size>
void copyLine(std::byte* spread, std::byte* packed, int64_t count, int64_t stride) {
  // A call to memmove pays only for longer runs.
  constexpr int64_t kShortRun = 4;
  if (stride == 1 && count > kShortRun) return move<Packs>(spread, packed, count * Size);
#pragma GCC unroll 4
  for (int64_t index = 0; index < count; index++) {
    move<Packs>(spread + index * stride * static_cast<int64_t>(Size), packed + index * Size, Size);
  }
}

// Copies the first `count` elements, with the last axis varying fastest.
template <bool Packs, size_t Size>
void copyStrided(std::byte* first, std::span<const Axis> axes, std::byte* packed, int64_t count) {
  const Axis line = axes.back();
  std::array<int64_t, kMostAxes> place;
  std::fill_n(place.begin(), axes.size(), 0);
  for (int64_t offset = 0; count > 0; count -= line.length, packed += line.length * Size) {
    copyLine<Packs, Size>(first + offset * static_cast<int64_t>(Size), packed, std::min(line.length, count),
                          line.stride);
    for (size_t axis = axes.size() - 1; axis-- > 0;) {
      offset += axes[axis].stride;
      if (++place[axis] < axes[axis].length) break;
      offset -= axes[axis].stride * axes[axis].length;
      place[axis] = 0;
    }
  }
}

// Calls `use` with the size as a constant.
template <typename Use>
void withElementSize(size_t size, Use use) {
  if (size == 8) return use(std::integral_constant<size_t, 8>());
  if (size == 4) return use(std::integral_constant<size_t, 4>());
  if (size == 2) return use(std::integral_constant<size_t, 2>());
  require(size == 1, "no such element size");
  use(std::integral_constant<size_t, 1>());
}

// The words of lib/mpi/datatype/selection.ts, in turn.
class Words {
 public:
  explicit Words(const Bytes& array) : array_(array) {}

  int64_t next(int64_t least, int64_t most) {
    double word = 0;
    require(read_ + sizeof word <= array_.size, "the geometry is cut short");
    std::memcpy(&word, array_.data + read_, sizeof word);
    read_ += sizeof word;
    require(word >= static_cast<double>(least) && word <= static_cast<double>(most),
            "the view leaves its array");
    return static_cast<int64_t>(word);
  }

 private:
  const Bytes& array_;
  size_t read_ = 0;
};

template <bool Packs>
void copyView(const Bytes& data, const Bytes& packed, const Bytes& geometry) {
  Words words(geometry);
  withElementSize(words.next(1, 8), [&](auto size) {
    const auto last = static_cast<int64_t>(data.size / size) - 1;
    const int64_t count = words.next(0, static_cast<int64_t>(packed.size / size));
    const int64_t offset = words.next(0, last);
    std::array<Axis, kMostAxes> room;
    const std::span axes(room.data(), words.next(1, kMostAxes));
    int64_t lowest = offset;
    int64_t highest = offset;
    for (Axis& axis : axes) {
      axis.length = words.next(1, int64_t{1} << 53);
      axis.stride = words.next(-last, last);
      int64_t reach = 0;
      require(!__builtin_mul_overflow(axis.length - 1, axis.stride, &reach) && reach >= -lowest &&
                  reach <= last - highest,
              "the view leaves its array");
      (reach < 0 ? lowest : highest) += reach;
    }
    copyStrided<Packs, size>(data.data + offset * size, axes, packed.data, count);
  });
}

template <bool Packs>
void copyIndexed(const Bytes& data, const Bytes& packed, const Bytes& indices, size_t elementSize,
                 size_t count) {
  withElementSize(elementSize, [&](auto size) {
    require(count <= indices.size / sizeof(uint32_t) && count <= packed.size / size, "too many elements");
    const size_t length = data.size / size;
    std::byte* const spread = data.data;
    std::byte* const row = packed.data;
    const std::byte* const list = indices.data;
    for (size_t place = 0; place < count; place++) {
      uint32_t index = 0;
      std::memcpy(&index, list + place * sizeof index, sizeof index);
      require(index < length, "an index leaves its array");
      move<Packs>(spread + size_t{index} * size, row + place * size, size);
    }
  });
}

}  // namespace

const Exports viewsExports([](Napi::Object exports) {
  define<copyView<true>>(exports, "packStrided");
  define<copyView<false>>(exports, "unpackStrided");
  define<copyIndexed<true>>(exports, "packIndexed");
  define<copyIndexed<false>>(exports, "unpackIndexed");
});

}  // namespace napmpi
