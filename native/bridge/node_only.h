// What the addon asks of V8 and libuv, beyond Node-API. Bun has neither, and gets a lesser answer.
#pragma once

#include <cstdint>

#include "bridge/bridge.h"

namespace napmpi {

bool hasV8();

// Whether anything keeps the event loop alive. True if that cannot be known.
bool loopAlive();

// The bytes that this process may still take.
uint64_t availableMemory();

// Without V8, these stand in for `memoryOf`, `pin`, `hasFixedSize` and `adoptMemory`. A pin does not survive
// a transfer of the buffer.
std::span<std::byte> memoryByNodeApi(napi_env env, napi_value array);
Pin pinByReference(const Bytes& bytes);
bool referenceHasFixedSize(const Pin& pinned);
Napi::Value adoptByReference(const std::shared_ptr<std::byte>& memory, size_t size);

}  // namespace napmpi
