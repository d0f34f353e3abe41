// Pins through Node-API alone. As with V8's backing stores, a buffer holds a share in its own pin, so a
// weak pointer to the pin lasts as long as the buffer.
#include <algorithm>
#include <vector>

#include "bridge/node_only.h"

namespace napmpi {
namespace {

struct Pinned {
  bool fixed;
  bool kept = false;
  // Adopted memory, which must outlive the detaching of its buffer.
  std::shared_ptr<std::byte> memory;
};

using Share = std::shared_ptr<Pinned>;

class References {
 public:
  // Never destroyed, since the runtime has gone by the time of static destructors.
  static References& instance() {
    static auto* const references = new References;
    return *references;
  }

  Share pin(const Napi::Object& buffer) {
    Share share = shareOf(buffer);
    if (share->kept) return share;
    if (kept_.size() >= nextSweep_) sweep();
    share->kept = true;
    kept_.emplace_back(share, Napi::Persistent(buffer));
    return share;
  }

  Share shareOf(const Napi::Object& buffer) {
    const Napi::Object shares = shares_.Value();
    const Napi::Value known = shares.Get("get").As<Napi::Function>().Call(shares, {buffer});
    if (known.IsExternal()) return *known.As<Napi::External<Share>>().Data();
    auto* own = new Share(std::make_shared<Pinned>(Pinned{!buffer.Get("resizable").ToBoolean().Value()}));
    const auto holder =
        Napi::External<Share>::New(mainEnv(), own, [](Napi::Env /*env*/, Share* share) { delete share; });
    shares.Get("set").As<Napi::Function>().Call(shares, {buffer, holder});
    return *own;
  }

 private:
  // Lets go of the buffers whose only shares are their own and this list's.
  void sweep() {
    std::erase_if(kept_,
                  [](const auto& entry) { return !(entry.first->kept = entry.first.use_count() > 2); });
    nextSweep_ = 2 * kept_.size();
  }

  Napi::ObjectReference shares_ =
      Napi::Persistent(mainEnv().Global().Get("WeakMap").As<Napi::Function>().New({}));
  std::vector<std::pair<Share, Napi::ObjectReference>> kept_;
  size_t nextSweep_ = 0;
};

}  // namespace

std::span<std::byte> memoryByNodeApi(napi_env env, napi_value array) {
  // The Buffer calls take any typed array.
  bool isView = false;
  void* data = nullptr;
  size_t size = 0;
  // Bun 1.3 moves a short array's elements when it is first asked for its buffer, so that comes first.
  napi_value buffer = nullptr;
  require(napi_is_buffer(env, array, &isView) == napi_ok && isView &&
              napi_get_named_property(env, array, "buffer", &buffer) == napi_ok &&
              napi_get_buffer_info(env, array, &data, &size) == napi_ok,
          "expected a typed array");
  return {static_cast<std::byte*>(data), size};
}

Pin pinByReference(const Bytes& bytes) {
  return References::instance().pin(Napi::Object(mainEnv(), bytes.array).Get("buffer").As<Napi::Object>());
}

bool referenceHasFixedSize(const Pin& pinned) { return static_cast<const Pinned*>(pinned.get())->fixed; }

Napi::Value adoptByReference(const std::shared_ptr<std::byte>& memory, size_t size) {
  const auto buffer =
      Napi::ArrayBuffer::New(mainEnv(), memory.get(), size, [memory](Napi::Env /*env*/, void* /*data*/) {});
  References::instance().shareOf(buffer)->memory = memory;
  return buffer;
}

}  // namespace napmpi
