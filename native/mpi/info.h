// MPI_Info, and the strings that go with it.
#pragma once

#include "bridge/bridge.h"
#include "mpi/errors.h"
#include "mpi/lifecycle.h"

namespace napmpi {

// It frees its handle.
struct Info {
  Info() = default;
  Info(Info&& other) noexcept { std::swap(handle, other.handle); }
  ~Info() {
    if (handle != MPI_INFO_NULL) MPI_Info_free(&handle);
  }

  void set(const std::string& key, const std::string& value) {
    if (handle == MPI_INFO_NULL) check(MPI_Info_create(&handle), "MPI_Info_create");
    check(MPI_Info_set(handle, key.c_str(), value.c_str()), "MPI_Info_set");
  }

  MPI_Info handle = MPI_INFO_NULL;
};

template <>
struct Reader<std::string> {
  static constexpr size_t kArguments = 1;
  static std::string read(napi_env env, const napi_value* values) { return Napi::String(env, *values); }
};

// From an object of strings.
template <>
struct Reader<Info> {
  static constexpr size_t kArguments = 1;
  static Info read(napi_env env, const napi_value* values) {
    requireRunning();
    const Napi::Object given(env, *values);
    Info info;
    for (const auto& entry : given) info.set(entry.first.ToString(), given.Get(entry.first).ToString());
    return info;
  }
};

}  // namespace napmpi
