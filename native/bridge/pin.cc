// The only use of V8's own API. A Node-API reference does not stop a transfer from taking the memory
// away and freeing it; a share in the backing store does.
#include <v8-array-buffer.h>
#include <v8-isolate.h>

#include <bit>

#include "bridge/bridge.h"

namespace napmpi {
namespace {

std::shared_ptr<v8::BackingStore> backingStore(const Bytes& bytes) {
  return std::bit_cast<v8::Local<v8::ArrayBufferView>>(bytes.array)->Buffer()->GetBackingStore();
}

}  // namespace

bool hasFixedSize(const Pin& pinned) {
  const auto* store = static_cast<const v8::BackingStore*>(pinned.get());
  return store->IsShared() || !store->IsResizableByUserJavaScript();
}

Pin pin(const Bytes& bytes) { return backingStore(bytes); }

Pin pinFixed(const Bytes& bytes) {
  Pin store = backingStore(bytes);
  require(hasFixedSize(store),
          "a resizable ArrayBuffer could shrink while MPI uses it; copy the data with slice()");
  return store;
}

Napi::Value adoptMemory(std::byte* data, size_t size,
                        void (*release)(void* data, size_t size, void* unused)) {
  const v8::Local<v8::Value> buffer = v8::ArrayBuffer::New(
      v8::Isolate::GetCurrent(), v8::ArrayBuffer::NewBackingStore(data, size, release, nullptr));
  return {mainEnv(), std::bit_cast<napi_value>(buffer)};
}

Napi::Value sharedBufferOn(const Bytes& bytes) {
  const auto unpin = [](void* /*data*/, size_t /*size*/, void* held) { delete static_cast<Pin*>(held); };
  const v8::Local<v8::Value> buffer = v8::SharedArrayBuffer::New(
      v8::Isolate::GetCurrent(),
      v8::SharedArrayBuffer::NewBackingStore(bytes.data, bytes.size, unpin, new Pin(pinFixed(bytes))));
  return {mainEnv(), std::bit_cast<napi_value>(buffer)};
}

}  // namespace napmpi
