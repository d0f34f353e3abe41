// An addon of its own, which opens the MPI library before a portable addon is loaded. That one names
// no library, and takes MPI's symbols from the process.
#include <dlfcn.h>
#include <node_api.h>

#include <array>
#include <climits>

#include "runtime/signals.h"

namespace {

// Returns whether the library is Open MPI.
napi_value openLibrary(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value argument = nullptr;
  std::array<char, PATH_MAX> file{};
  napi_get_cb_info(env, info, &count, &argument, nullptr, nullptr);
  if (napi_get_value_string_utf8(env, argument, file.data(), file.size(), nullptr) != napi_ok) {
    napi_throw_type_error(env, nullptr, "the library's file must be a string");
    return nullptr;
  }
  const napmpi::SignalHandlers nodesHandlers;
  void* library = dlopen(file.data(), RTLD_LAZY | RTLD_GLOBAL);
  nodesHandlers.restore();
  if (library == nullptr) {
    napi_throw_error(env, nullptr, dlerror());  // NOLINT(concurrency-mt-unsafe)
    return nullptr;
  }
  napi_value isOpenMpi = nullptr;
  napi_get_boolean(env, dlsym(library, "ompi_mpi_comm_world") != nullptr, &isOpenMpi);
  return isOpenMpi;
}

}  // namespace

NAPI_MODULE_INIT() {
  napi_value function = nullptr;
  napi_create_function(env, "openLibrary", NAPI_AUTO_LENGTH, openLibrary, nullptr, &function);
  napi_set_named_property(env, exports, "openLibrary", function);
  return exports;
}
