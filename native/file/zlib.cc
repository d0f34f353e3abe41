// Checksums and decompression for .npz files, with the zlib that Node exports to addons. node:zlib has no
// crc32 before 20.15, and cannot inflate a stream in parts without the event loop.
#include <bit>
#include <climits>
#include <map>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "bridge/bridge.h"
#include "bridge/handles.h"
#include "file/ranges.h"

// A distribution's Node comes without zlib.h, so this declares the little that is needed of zlib's fixed ABI.
extern "C" {
struct ZlibStream {
  const std::byte* input;
  unsigned inputLeft;
  unsigned long inputTotal;
  std::byte* output;
  unsigned outputLeft;
  unsigned long outputTotal;
  std::array<void*, 5> internal;
  int dataType;
  std::array<unsigned long, 2> reserved;
};
// Weak, so that the addon still loads in a runtime that exports no zlib.
__attribute__((weak, visibility("default"))) unsigned long crc32(unsigned long crc, const std::byte* data,
                                                                 unsigned size);
// NOLINTNEXTLINE(readability-identifier-naming)
__attribute__((weak, visibility("default"))) int inflateInit2_(ZlibStream* stream, int windowBits,
                                                               const char* version, int streamSize);
__attribute__((weak, visibility("default"))) int inflate(ZlibStream* stream, int flush);
__attribute__((weak, visibility("default"))) int inflateEnd(ZlibStream* stream);
}

namespace napmpi {
namespace {

void requireZlib() {
  require(crc32 != nullptr && inflate != nullptr,
          ".npz files need the zlib that Node gives to addons, which this runtime lacks; run it with Node");
}

// CRC-32's register is a polynomial over GF(2), with x^0 in its top bit. A zero byte multiplies it by x^8.
constexpr uint32_t kPolynomial = 0xEDB88320;
constexpr uint32_t kOne = 0x80000000;

constexpr uint32_t timesX(uint32_t value) { return (value >> 1) ^ ((value & 1) != 0 ? kPolynomial : 0); }

constexpr uint32_t multiply(uint32_t left, uint32_t right) {
  uint32_t product = 0;
  for (; left != 0; left <<= 1, right = timesX(right)) {
    if ((left & kOne) != 0) product ^= right;
  }
  return product;
}

constexpr uint32_t afterZeros(uint32_t state, size_t bytes) {
  for (uint32_t power = kOne >> 8; bytes > 0; bytes >>= 1, power = multiply(power, power)) {
    if ((bytes & 1) != 0) state = multiply(state, power);
  }
  return state;
}

// afterZeros for one length, by table, since a thin block has a gap after every few bytes.
class Gap {
 public:
  explicit Gap(size_t bytes) {
    const uint32_t factor = afterZeros(kOne, bytes);
    for (size_t place = 0; place < tables_.size(); place++) {
      for (uint32_t bit = 1; bit < 256; bit <<= 1) {
        const uint32_t term = multiply(bit << (8 * place), factor);
        for (uint32_t lower = 0; lower < bit; lower++)
          tables_[place][bit + lower] = tables_[place][lower] ^ term;
      }
    }
  }

  uint32_t cross(uint32_t state) const {
    return tables_[0][state & 255] ^ tables_[1][(state >> 8) & 255] ^ tables_[2][(state >> 16) & 255] ^
           tables_[3][state >> 24];
  }

 private:
  std::array<std::array<uint32_t, 256>, 4> tables_{};
};

uint32_t crcByZlib(uint32_t state, const std::byte* data, size_t bytes) {
  for (size_t done = 0; done < bytes; done += INT_MAX) {
    const auto step = static_cast<unsigned>(std::min<size_t>(bytes - done, INT_MAX));
    state = ~static_cast<uint32_t>(crc32(~state, data + done, step));
  }
  return state;
}

#ifdef __x86_64__
constexpr size_t kFoldBytes = 64;

// Node builds its zlib without carry-less multiplication. This folds each 64 bytes onto the next, which
// leaves the checksum as it is (Gopal and others, "Fast CRC Computation for Generic Polynomials Using
// PCLMULQDQ").
[[gnu::target("pclmul")]] uint32_t crcByFolding(uint32_t state, const std::byte* data, size_t bytes) {
  constexpr size_t kLanes = kFoldBytes / sizeof(__m128i);
  constexpr int64_t kLowFactor = int64_t{afterZeros(kOne, kFoldBytes + 4)} << 1;
  constexpr int64_t kHighFactor = int64_t{afterZeros(kOne, kFoldBytes - 4)} << 1;
  const __m128i factors = _mm_set_epi64x(kHighFactor, kLowFactor);
  __m128i lanes[kLanes];  // NOLINT(modernize-avoid-c-arrays): std::array would drop the type's attributes
  std::memcpy(lanes, data, kFoldBytes);
  lanes[0] ^= _mm_cvtsi32_si128(static_cast<int>(state));
  size_t done = kFoldBytes;
  for (; done + kFoldBytes <= bytes; done += kFoldBytes) {
    for (size_t lane = 0; lane < kLanes; lane++) {
      lanes[lane] = _mm_clmulepi64_si128(lanes[lane], factors, 0x00) ^
                    _mm_clmulepi64_si128(lanes[lane], factors, 0x11) ^
                    _mm_loadu_si128(reinterpret_cast<const __m128i*>(data + done) + lane);
    }
  }
  return crcByZlib(crcByZlib(0, reinterpret_cast<const std::byte*>(lanes), kFoldBytes), data + done,
                   bytes - done);
}
#endif

uint32_t afterBytes(uint32_t state, const std::byte* data, size_t bytes) {
#ifdef __x86_64__
  if (bytes >= 2 * kFoldBytes && __builtin_cpu_supports("pclmul")) return crcByFolding(state, data, bytes);
#endif
  // A call of zlib costs more than the few words of a thin block's range.
  if (std::endian::native != std::endian::little || bytes > 32 || bytes % 4 != 0)
    return crcByZlib(state, data, bytes);
  static const Gap kWord(4);
  for (uint32_t word = 0; bytes > 0; data += sizeof word, bytes -= sizeof word) {
    std::memcpy(&word, data, sizeof word);
    state = kWord.cross(state ^ word);
  }
  return state;
}

// What a block adds, by exclusive or, to the CRC-32 of the zeros that end at `end`.
int crcOfRanges(const Ranges& ranges, const Bytes& block, size_t end) {
  requireZlib();
  // Node's zlib looks for the CPU's fast instructions in this call.
  crc32(0, nullptr, 0);
  std::map<size_t, Gap> gaps;
  const std::byte* data = block.data;
  uint32_t state = 0;
  size_t reached = ranges.position;
  ranges.forEach(0, block.size, [&](size_t position, size_t bytes) {
    require(position >= reached && position + bytes <= end, "the ranges are out of order");
    if (const size_t gap = position - reached; gap > 0) {
      state = gaps.try_emplace(gap, gap).first->second.cross(state);
    }
    reached = position + bytes;
    state = afterBytes(state, data, bytes);
    data += bytes;
  });
  return state == 0 ? 0 : static_cast<int>(afterZeros(state, end - reached));
}

int crcOfZeros(size_t bytes) { return static_cast<int>(~afterZeros(~uint32_t{0}, bytes)); }

struct Inflater {
  ZlibStream stream{};
};

int startInflating() {
  constexpr int kRawDeflate = -15;
  requireZlib();
  auto inflater = std::make_shared<Inflater>();
  if (inflateInit2_(&inflater->stream, kRawDeflate, "1", sizeof(ZlibStream)) != 0) throw std::bad_alloc();
  return Handles<Inflater>::add(std::move(inflater));
}

// Puts the bytes taken and the bytes given into `counts`. Returns false if the stream is damaged.
bool inflateSome(const std::shared_ptr<Inflater>& inflater, const Bytes& input, const Bytes& output,
                 const Bytes& counts) {
  constexpr int kNoProgress = -5;
  ZlibStream& stream = inflater->stream;
  std::array<uint32_t, 2> moved{};
  require(counts.size == sizeof moved && std::max(input.size, output.size) <= INT_MAX,
          "expected other arrays");
  stream.input = input.data;
  stream.inputLeft = static_cast<unsigned>(input.size);
  stream.output = output.data;
  stream.outputLeft = static_cast<unsigned>(output.size);
  const int code = inflate(&stream, 0);
  moved = {static_cast<uint32_t>(input.size - stream.inputLeft),
           static_cast<uint32_t>(output.size - stream.outputLeft)};
  std::memcpy(counts.data, moved.data(), sizeof moved);
  return code >= 0 || code == kNoProgress;
}

void endInflating(int handle) {
  inflateEnd(&Handles<Inflater>::get(handle)->stream);
  Handles<Inflater>::remove(handle);
}

}  // namespace

const Exports zlibExports([](Napi::Object exports) {
  define<crcOfRanges>(exports, "crcOfRanges");
  define<crcOfZeros>(exports, "crcOfZeros");
  define<startInflating>(exports, "startInflating");
  define<inflateSome>(exports, "inflateSome");
  define<endInflating>(exports, "endInflating");
});

}  // namespace napmpi
