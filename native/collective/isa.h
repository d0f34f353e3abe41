// The vector instructions that kernels use, chosen when the addon loads.
#pragma once

#include <cstdint>

namespace napmpi {

enum class Isa : uint8_t { Baseline, Avx2, Avx512 };

Isa isaInUse();

template <auto Loop, typename... Arguments>
auto withBaseline(Arguments... arguments) {
  return Loop(arguments...);
}

#if defined(__x86_64__)
template <auto Loop, typename... Arguments>
[[gnu::target("avx2,fma")]] auto withAvx2(Arguments... arguments) {
  return Loop(arguments...);
}

template <auto Loop, typename... Arguments>
[[gnu::target("avx512f,avx512bw,avx512dq,avx512vl,fma")]] auto withAvx512(Arguments... arguments) {
  return Loop(arguments...);
}
#endif

// An always_inline function as compiled for this CPU.
template <auto Loop, typename... Arguments>
auto forBestIsa() {
#if defined(__x86_64__)
  if (isaInUse() == Isa::Avx512) return &withAvx512<Loop, Arguments...>;
  if (isaInUse() == Isa::Avx2) return &withAvx2<Loop, Arguments...>;
#endif
  return &withBaseline<Loop, Arguments...>;
}

template <auto Loop, typename... Arguments>
auto withBestIsa(Arguments... arguments) {
  return forBestIsa<Loop, Arguments...>()(arguments...);
}

}  // namespace napmpi
