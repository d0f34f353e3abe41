#include "file/ranges.h"

#include "bridge/bridge.h"

namespace napmpi {
namespace {

// `part` holds the block's bytes after its first `skipped`, and `buffer` the file's from `bufferPosition`.
template <bool ToBuffer>
void copyRanges(const Ranges& ranges, size_t skipped, const Bytes& part, const Bytes& buffer,
                size_t bufferPosition) {
  std::byte* packed = part.data;
  ranges.forEach(skipped, part.size, [&](size_t position, size_t bytes) {
    require(position >= bufferPosition && bytes <= buffer.size &&
                position - bufferPosition <= buffer.size - bytes,
            "a range leaves the buffer");
    std::byte* placed = buffer.data + (position - bufferPosition);
    std::memmove(ToBuffer ? placed : packed, ToBuffer ? packed : placed, bytes);
    packed += bytes;
  });
}

}  // namespace

const Exports rangesExports([](Napi::Object exports) {
  define<copyRanges<true>>(exports, "copyToRanges");
  define<copyRanges<false>>(exports, "copyFromRanges");
});

}  // namespace napmpi
