// The addon's entry point.
#include "bridge/bridge.h"

namespace napmpi {

namespace {

napi_env owner = nullptr;

Napi::Object defineAll(Napi::Env env, Napi::Object exports) {
  if (owner != nullptr && owner != static_cast<napi_env>(env)) {
    throw Napi::Error::New(env, "napmpi is already loaded on another thread; call MPI from the main thread");
  }
  owner = env;
  for (const Exports* file = Exports::first; file != nullptr; file = file->next) file->defineOn(exports);
  return exports;
}

}  // namespace

Napi::Env mainEnv() { return owner; }

NODE_API_MODULE(napmpi, defineAll)

}  // namespace napmpi
