// The only use of libuv. Its functions are looked up, since Node has some of them only from 20.3.
#include <dlfcn.h>
#include <unistd.h>

#include "bridge/node_only.h"

namespace napmpi {
namespace {

// Bun has functions of these names, which end the process.
template <typename Function>
Function* lookUp(const char* name) {
  return hasV8() ? reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name)) : nullptr;
}

}  // namespace

bool loopAlive() {
  static auto* const isAlive = lookUp<int(const uv_loop_s*)>("uv_loop_alive");
  uv_loop_s* loop = nullptr;
  return isAlive == nullptr || napi_get_uv_event_loop(mainEnv(), &loop) != napi_ok || isAlive(loop) != 0;
}

uint64_t availableMemory() {
  static auto* const available = lookUp<uint64_t()>("uv_get_available_memory");
  if (available != nullptr) return available();
#if defined(__linux__)
  return static_cast<uint64_t>(sysconf(_SC_AVPHYS_PAGES)) * static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
#else
  return 0;
#endif
}

}  // namespace napmpi
