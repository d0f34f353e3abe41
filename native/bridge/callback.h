#pragma once

#include <initializer_list>

#include "bridge/bridge.h"

namespace napmpi {

// Ends the job with a report. For JavaScript that is stopped from outside while MPI requests are in flight.
[[noreturn]] void endInterruptedJob();

// Calls JavaScript from within a blocking call. The REPL's Ctrl-C stops it with no exception to catch.
inline Napi::Value callDuringWait(napi_value function, std::initializer_list<napi_value> arguments) {
  const Napi::Env env = mainEnv();
  napi_value result = nullptr;
  if (napi_call_function(env, env.Undefined(), function, arguments.size(), arguments.begin(), &result) ==
      napi_ok)
    return {env, result};
  napi_get_and_clear_last_exception(env, &result);
  if (!Napi::Value(env, result).IsObject()) endInterruptedJob();
  throw Napi::Error(env, result);
}

// A JavaScript function kept for the life of the process. It has no destructor, because statics
// outlive the JavaScript environment.
class Callback {
 public:
  void set(const Napi::Function& function) {
    if (reference_ != nullptr) napi_delete_reference(function.Env(), reference_);
    napi_create_reference(function.Env(), function, 1, &reference_);
  }

  explicit operator bool() const { return reference_ != nullptr; }

  Napi::Value operator()(std::initializer_list<napi_value> arguments) const {
    napi_value function = nullptr;
    napi_get_reference_value(mainEnv(), reference_, &function);
    return callDuringWait(function, arguments);
  }

 private:
  napi_ref reference_ = nullptr;
};

}  // namespace napmpi
