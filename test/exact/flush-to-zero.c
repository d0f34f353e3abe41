// Does what a library that was linked with -ffast-math does as it loads, and rounds upward too.
#include <fenv.h>

void* napi_register_module_v1(void* env, void* exports) {
  (void)env;
  fesetround(FE_UPWARD);
#if defined(__x86_64__)
  __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
#else
  __builtin_aarch64_set_fpcr(__builtin_aarch64_get_fpcr() | 1 << 24);
#endif
  return exports;
}
