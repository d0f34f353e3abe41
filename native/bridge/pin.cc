// The only use of V8's own API. A Node-API reference does not stop a transfer from taking the memory
// away and freeing it; a share in the backing store does.
#include <v8-array-buffer.h>
#include <v8-isolate.h>

#include <algorithm>
#include <array>
#include <bit>

#include "bridge/node_only.h"

#if defined(__linux__)
#include <dlfcn.h>

// Each of V8's functions that this file calls. They are weak, so that the addon loads without them.
#define NAPMPI_V8_SYMBOLS(EACH)                                                         \
  EACH("_ZN2v811ArrayBuffer15GetBackingStoreEv")                                        \
  EACH("_ZN2v811ArrayBuffer15NewBackingStoreEPvmPFvS1_mS1_ES1_")                        \
  EACH("_ZN2v811ArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE")       \
  EACH("_ZN2v812BackingStoreD1Ev")                                                      \
  EACH("_ZN2v815ArrayBufferView6BufferEv")                                              \
  EACH("_ZN2v815ArrayBufferView10ByteLengthEv")                                         \
  EACH("_ZN2v815ArrayBufferView10ByteOffsetEv")                                         \
  EACH("_ZNK2v811ArrayBuffer4DataEv")                                                   \
  EACH("_ZNK2v85Value17IsArrayBufferViewEv")                                            \
  EACH("_ZN2v817SharedArrayBuffer15NewBackingStoreEPvmPFvS1_mS1_ES1_")                  \
  EACH("_ZN2v817SharedArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE") \
  EACH("_ZN2v87Isolate10GetCurrentEv")                                                  \
  EACH("_ZNK2v812BackingStore27IsResizableByUserJavaScriptEv")                          \
  EACH("_ZNK2v812BackingStore8IsSharedEv")
#define NAPMPI_WEAKEN(name) ".weak " name "\n"
#define NAPMPI_LIST(name) name,
asm(NAPMPI_V8_SYMBOLS(NAPMPI_WEAKEN));
#endif

namespace napmpi {
namespace {

std::shared_ptr<v8::BackingStore> backingStore(const Bytes& bytes) {
  return std::bit_cast<v8::Local<v8::ArrayBufferView>>(bytes.array)->Buffer()->GetBackingStore();
}

bool findV8() noexcept {
#if defined(__linux__)
  return std::ranges::all_of(std::array{NAPMPI_V8_SYMBOLS(NAPMPI_LIST)},
                             [](const char* name) { return dlsym(RTLD_DEFAULT, name) != nullptr; });
#else
  return true;
#endif
}

const bool v8Found = findV8();

}  // namespace

bool hasV8() { return v8Found; }

// Node-API takes twice as long for this, which is a tenth of a short message's time.
std::span<std::byte> memoryOf(napi_env env, napi_value array) {
  if (!v8Found) [[unlikely]] {
    return memoryByNodeApi(env, array);
  }
  const auto view = std::bit_cast<v8::Local<v8::ArrayBufferView>>(array);
  require(view->IsArrayBufferView(), "expected a typed array");
  return {static_cast<std::byte*>(view->Buffer()->Data()) + view->ByteOffset(), view->ByteLength()};
}

bool hasFixedSize(const Pin& pinned) {
  if (!hasV8()) return referenceHasFixedSize(pinned);
  const auto* store = static_cast<const v8::BackingStore*>(pinned.get());
  return store->IsShared() || !store->IsResizableByUserJavaScript();
}

Pin pin(const Bytes& bytes) { return hasV8() ? backingStore(bytes) : pinByReference(bytes); }

Pin pinFixed(const Bytes& bytes) {
  Pin store = pin(bytes);
  require(hasFixedSize(store),
          "a resizable ArrayBuffer could shrink while MPI uses it; copy the data with slice()");
  return store;
}

Napi::Value adoptMemory(std::byte* data, size_t size,
                        void (*release)(void* data, size_t size, void* unused)) {
  if (!hasV8())
    return adoptByReference({data, [=](std::byte* freed) { release(freed, size, nullptr); }}, size);
  const v8::Local<v8::Value> buffer = v8::ArrayBuffer::New(
      v8::Isolate::GetCurrent(), v8::ArrayBuffer::NewBackingStore(data, size, release, nullptr));
  return {mainEnv(), std::bit_cast<napi_value>(buffer)};
}

Napi::Value sharedBufferOn(const Bytes& bytes) {
  require(hasV8(), "only Node can share an array with a thread; use a SharedArrayBuffer of your own");
  const auto unpin = [](void* /*data*/, size_t /*size*/, void* held) { delete static_cast<Pin*>(held); };
  const v8::Local<v8::Value> buffer = v8::SharedArrayBuffer::New(
      v8::Isolate::GetCurrent(),
      v8::SharedArrayBuffer::NewBackingStore(bytes.data, bytes.size, unpin, new Pin(pinFixed(bytes))));
  return {mainEnv(), std::bit_cast<napi_value>(buffer)};
}

}  // namespace napmpi
