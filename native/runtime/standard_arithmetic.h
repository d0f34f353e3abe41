// Arithmetic as IEEE 754 has it, whatever the compiler's flags or other code in the process ask for.
#pragma once

#include <cstdint>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__
#error "napmpi's sums would be wrong with -ffast-math; put -fno-fast-math after it"
#endif

namespace napmpi {

// While one lives, this thread rounds to nearest and keeps subnormal numbers. A library that was linked with
// -ffast-math turns on flush-to-zero for the whole thread as it loads.
class StandardArithmetic {
 public:
  explicit StandardArithmetic(bool needed = true) : found_(needed ? read() : 0) {
    if ((found_ & kOtherModes) != 0) [[unlikely]] {
      write(found_ & ~kOtherModes);
    }
  }
  StandardArithmetic(const StandardArithmetic&) = delete;
  StandardArithmetic& operator=(const StandardArithmetic&) = delete;
  ~StandardArithmetic() {
    if ((found_ & kOtherModes) != 0) [[unlikely]] {
      write(found_);
    }
  }

 private:
#if defined(__x86_64__)
  using Control = uint32_t;
  // MXCSR's flush-to-zero, rounding mode and denormals-are-zero.
  static constexpr Control kOtherModes = 0xe040;
  static Control read() { return __builtin_ia32_stmxcsr(); }
  static void write(Control control) { asm volatile("ldmxcsr %0" : : "m"(control) : "memory"); }
#elif defined(__aarch64__)
  using Control = uint64_t;
  // FPCR's flush-to-zero and rounding mode.
  static constexpr Control kOtherModes = 0x1c00000;
  static Control read() {
    Control control = 0;
    asm volatile("mrs %0, fpcr" : "=r"(control));
    return control;
  }
  static void write(Control control) { asm volatile("msr fpcr, %0" : : "r"(control) : "memory"); }
#else
  using Control = uint32_t;
  static constexpr Control kOtherModes = 0;
  static Control read() { return 0; }
  static void write(Control /*control*/) {}
#endif

  Control found_;
};

}  // namespace napmpi
