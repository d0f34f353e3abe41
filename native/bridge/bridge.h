// Turns plain C++ functions into JavaScript ones. Each parameter type has a Reader that checks and
// converts its arguments, so a function body sees only values that are safe to use.
#pragma once

#include <napi.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>

namespace napmpi {

// Thrown as a JavaScript RangeError.
inline void require(bool condition, const char* message) {
  if (!condition) [[unlikely]] {
    throw std::invalid_argument(message);
  }
}

// The one JavaScript environment that may use MPI.
Napi::Env mainEnv();

// Makes the C++ exception being handled the pending JavaScript exception.
void throwToJavaScript(napi_env env) noexcept;

// The memory of a typed array. It is valid during the call, and longer with a Pin.
struct Bytes {
  std::byte* data;
  size_t size;
  napi_value array;
};

std::span<std::byte> memoryOf(napi_env env, napi_value array);

// Keeps memory allocated even if its ArrayBuffer is collected or detached.
using Pin = std::shared_ptr<void>;
// False if JavaScript can shrink that memory.
bool hasFixedSize(const Pin& pinned);
Pin pin(const Bytes& bytes);
// The same for memory that is in use while JavaScript runs: refuses a buffer that could shrink.
Pin pinFixed(const Bytes& bytes);

// An ordinary ArrayBuffer, which can be transferred, on memory that `release` frees from any thread.
Napi::Value adoptMemory(std::byte* data, size_t size, void (*release)(void* data, size_t size, void* unused));

inline bool overlap(const std::byte* first, size_t firstSize, const std::byte* second, size_t secondSize) {
  return firstSize > 0 && secondSize > 0 && first < second + secondSize && second < first + firstSize;
}

// Reader<T>::read makes a T from the next Reader<T>::kArguments arguments.
template <typename T>
struct Reader;

template <>
struct Reader<int> {
  static constexpr size_t kArguments = 1;
  static int read(napi_env env, const napi_value* values) {
    int value = 0;
    require(napi_get_value_int32(env, *values, &value) == napi_ok, "expected a number");
    return value;
  }
};

template <>
struct Reader<size_t> {
  static constexpr size_t kArguments = 1;
  static size_t read(napi_env env, const napi_value* values) {
    constexpr int64_t kMaxSafeInteger = (int64_t{1} << 53) - 1;
    int64_t value = 0;
    require(napi_get_value_int64(env, *values, &value) == napi_ok && value >= 0 && value <= kMaxSafeInteger,
            "expected a size");
    return static_cast<size_t>(value);
  }
};

template <>
struct Reader<bool> {
  static constexpr size_t kArguments = 1;
  static bool read(napi_env env, const napi_value* values) {
    bool value = false;
    require(napi_get_value_bool(env, *values, &value) == napi_ok, "expected a boolean");
    return value;
  }
};

template <>
struct Reader<Bytes> {
  static constexpr size_t kArguments = 1;
  static Bytes read(napi_env env, const napi_value* values) {
    const std::span<std::byte> memory = memoryOf(env, *values);
    return {memory.data(), memory.size(), *values};
  }
};

template <>
struct Reader<Napi::Function> {
  static constexpr size_t kArguments = 1;
  static Napi::Function read(napi_env env, const napi_value* values) {
    require(Napi::Value(env, *values).IsFunction(), "expected a function");
    return {env, *values};
  }
};

// Reads arguments from left to right.
class Cursor {
 public:
  Cursor(napi_env env, const napi_value* values) : env_(env), values_(values) {}

  template <typename T>
  decltype(auto) next() {
    using Type = Reader<std::remove_cvref_t<T>>;
    const napi_value* first = values_;
    values_ += Type::kArguments;
    return Type::read(env_, first);
  }

 private:
  napi_env env_;
  const napi_value* values_;
};

template <typename Result, typename... Parameters>
inline napi_value invoke(Result (*function)(Parameters...), napi_env env, napi_callback_info info) {
  std::array<napi_value, (Reader<std::remove_cvref_t<Parameters>>::kArguments + ... + 0)> values;
  if (size_t count = values.size(); count > 0) {
    napi_get_cb_info(env, info, &count, values.data(), nullptr, nullptr);
  }
  [[maybe_unused]] Cursor cursor(env, values.data());
  std::tuple<decltype(cursor.next<Parameters>())...> arguments{cursor.next<Parameters>()...};
  if constexpr (std::is_void_v<Result>) {
    std::apply(function, arguments);
    return nullptr;
  } else {
    return Napi::Value::From(env, std::apply(function, arguments));
  }
}

void addFunction(Napi::Object exports, const char* name, napi_callback callback);

template <auto Function>
void define(Napi::Object exports, const char* name) {
  const napi_callback callback = [](napi_env env, napi_callback_info info) -> napi_value {
    try {
      return invoke(Function, env, info);
    } catch (...) {
      throwToJavaScript(env);
      return nullptr;
    }
  };
  addFunction(exports, name, callback);
}

// What one source file gives to JavaScript. Each links itself into a list as the addon loads.
struct Exports {
  explicit Exports(void (*definer)(Napi::Object)) noexcept : defineOn(definer), next(first) { first = this; }

  static inline const Exports* first = nullptr;
  void (*defineOn)(Napi::Object);
  const Exports* next;
};

}  // namespace napmpi
