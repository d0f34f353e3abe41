#pragma once

#include <memory>
#include <vector>

#include "bridge/bridge.h"

namespace napmpi {

// Objects that JavaScript refers to by number, which is the cheapest argument to pass.
template <typename T>
class Handles {
 public:
  static int add(std::shared_ptr<T> object) {
    if (table->vacant.empty()) {
      table->objects.push_back(std::move(object));
      return static_cast<int>(table->objects.size()) - 1;
    }
    const int handle = table->vacant.back();
    table->vacant.pop_back();
    table->objects[handle] = std::move(object);
    return handle;
  }

  static const std::shared_ptr<T>& get(int handle) {
    const auto& objects = table->objects;
    require(static_cast<size_t>(handle) < objects.size() && objects[handle], "no such handle");
    return objects[handle];
  }

  static void remove(int handle) {
    get(handle);
    table->objects[handle].reset();
    table->vacant.push_back(handle);
  }

  static int live() { return static_cast<int>(table->objects.size() - table->vacant.size()); }

 private:
  struct Table {
    std::vector<std::shared_ptr<T>> objects;
    std::vector<int> vacant;
  };

  // Never destroyed: at exit, V8 is gone before the memory that these objects pin.
  static inline Table* const table = new Table;
};

template <typename T>
struct Reader<std::shared_ptr<T>> {
  static constexpr size_t kArguments = 1;
  static std::shared_ptr<T> read(napi_env env, const napi_value* values) {
    return Handles<T>::get(Reader<int>::read(env, values));
  }
};

// For a parameter of type T&, which saves counting a reference on a hot path.
template <typename T>
struct HandleReader {
  static constexpr size_t kArguments = 1;
  static T& read(napi_env env, const napi_value* values) {
    return *Handles<T>::get(Reader<int>::read(env, values));
  }
};

}  // namespace napmpi
