#include "collective/kernels.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "collective/isa.h"
#include "collective/operations.h"
#include "runtime/standard_arithmetic.h"

namespace napmpi {
namespace {

template <Op Which, typename T>
[[gnu::always_inline]] inline void loop(std::byte* target, const std::byte* left, const std::byte* right,
                                        size_t size) {
  auto* out = reinterpret_cast<T*>(target);
  const auto* a = reinterpret_cast<const T*>(left);
  const auto* b = reinterpret_cast<const T*>(right);
  const size_t count = size / sizeof(T);
  // The target is an operand or apart from both, so iterations are independent.
#if defined(__clang__)
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#endif
  for (size_t i = 0; i < count; i++) out[i] = apply<Which>(a[i], b[i]);
}

Isa bestIsa() {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    return Isa::Avx512;
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return Isa::Avx2;
#endif
  return Isa::Baseline;
}

Isa isa = bestIsa();  // NOLINT(cert-err58-cpp)

template <Op Which, typename T>
Kernel vectorised() {
  return forBestIsa<loop<Which, T>, std::byte*, const std::byte*, const std::byte*, size_t>();
}

template <Op Which, typename T>
Kernel select() {
  if constexpr (Which >= Op::Minloc) {
    return withBaseline<loop<Which, Located<T>>, std::byte*, const std::byte*, const std::byte*, size_t>;
  } else if constexpr (std::is_integral_v<T> && Which != Op::Min && Which != Op::Max) {
    return vectorised<Which, std::make_unsigned_t<T>>();
  } else if constexpr (Which <= Op::Max) {
    return vectorised<Which, T>();
  } else {
    throw std::invalid_argument("logical and bitwise ops take integers");
  }
}

template <typename T, size_t... Ops>
constexpr std::array<Kernel (*)(), kOpCount> selectors(std::index_sequence<Ops...> /*ops*/) {
  return {select<static_cast<Op>(Ops), T>...};
}

template <typename... Types>
constexpr auto kSelectors = std::array{selectors<Types>(std::make_index_sequence<kOpCount>())...};

// Small enough that the partial results of a fold stay in the first-level cache.
constexpr size_t kBlockSize = 4096;
struct alignas(64) Block {
  std::array<std::byte, kBlockSize> bytes;
};

// Folds one block into `target`. `spare` has a block for each level below.
void foldBlock(Kernel kernel, std::byte* target, std::span<const std::byte* const> operands, size_t offset,
               size_t size, Block* spare) {
  const auto value = [&](std::span<const std::byte* const> side, Block* block) -> const std::byte* {
    if (side.size() == 1) return side[0] + offset;
    foldBlock(kernel, block->bytes.data(), side, offset, size, block);
    return block->bytes.data();
  };
  const size_t half = std::bit_floor(operands.size() - 1);
  const std::byte* left = value(operands.first(half), spare);
  const std::byte* right = value(operands.subspan(half), spare + 1);
  kernel(target, left, right, size);
}

}  // namespace

Isa isaInUse() { return isa; }

Kernel kernelFor(Type type, Op op) {
  constexpr auto& table =
      kSelectors<int8_t, uint8_t, int16_t, uint16_t, int32_t, uint32_t, int64_t, uint64_t, float, double>;
  return table[static_cast<size_t>(type)][static_cast<size_t>(op)]();
}

void fold(Kernel kernel, std::byte* target, std::span<const std::byte* const> operands, size_t size) {
  if (operands.size() == 2) return kernel(target, operands[0], operands[1], size);
  if (operands.size() == 1) {
    if (target != operands[0]) std::memmove(target, operands[0], size);
    return;
  }
  static std::array<Block, 32> spare;
  for (size_t offset = 0; offset < size; offset += kBlockSize) {
    foldBlock(kernel, target + offset, operands, offset, std::min(kBlockSize, size - offset), spare.data());
  }
}

namespace {

void combine(Type type, Op op, size_t size, const Position& target, const Position& left,
             const Position& right) {
  const StandardArithmetic standard;
  const size_t alignment = sizeOf(type);
  kernelFor(type, op)(target.checked(size, alignment), left.checked(size, alignment),
                      right.checked(size, alignment), size);
}

void copy(size_t size, const Position& target, const Position& source) {
  if (size > 0) std::memmove(target.checked(size, 1), source.checked(size, 1), size);
}

// Lets tests reach the kernels of older CPUs.
int limitInstructionSet(int highest) {
  isa = static_cast<Isa>(std::clamp(highest, 0, static_cast<int>(bestIsa())));
  return static_cast<int>(isa);
}

}  // namespace

const Exports kernelsExports([](Napi::Object exports) {
  define<combine>(exports, "combine");
  define<copy>(exports, "copy");
  define<limitInstructionSet>(exports, "limitInstructionSet");
});

}  // namespace napmpi
