// A registration cache: what is slow to make for a message's array, kept by the array's address.
#pragma once

#include <mpi.h>

#include "bridge/node_only.h"

namespace napmpi {

class Registration {
 public:
  // Refuses an array that could shrink while a request is pending. The result does not keep the array alive.
  const std::weak_ptr<void>& fixedMemory(const Bytes& array) {
    // While the memory lives, no other can have its address.
    if (!reusable_ || memory_.expired()) {
      memory_ = pinFixed(array);
      reusable_ = array.size > 0 && hasV8();
    }
    return memory_;
  }

  // See receive.h. MPI_DATATYPE_NULL until a receive needs one.
  MPI_Datatype guard = MPI_DATATYPE_NULL;
  bool receivedBefore = false;

 private:
  friend class Registrations;

  const std::byte* data_ = nullptr;
  size_t size_ = 0;
  std::weak_ptr<void> memory_;
  bool used_ = false;
  bool reusable_ = false;
};

// A hash table that is never more than half full.
class Registrations {
 public:
  // The result is valid until another array is looked up.
  Registration& find(const Bytes& array) {
    constexpr uint64_t kScatter = 0x9e3779b97f4a7c15;
    for (size_t place = (reinterpret_cast<uintptr_t>(array.data) + array.size) * kScatter >> 32;; place++) {
      Registration& entry = entries_[place % kPlaces];
      if (!entry.used_) return add(entry, array);
      if (entry.data_ == array.data && entry.size_ == array.size) return entry;
    }
  }

 private:
  static constexpr size_t kPlaces = 1024;

  [[gnu::noinline]] Registration& add(Registration& entry, const Bytes& array) {
    if (count_ == kPlaces / 2) return clear(), find(array);
    count_++;
    entry.data_ = array.data;
    entry.size_ = array.size;
    entry.used_ = true;
    return entry;
  }

  // The library keeps a type for as long as a pending receive needs it.
  void clear() {
    for (Registration& entry : entries_) {
      if (entry.guard != MPI_DATATYPE_NULL) MPI_Type_free(&entry.guard);
      entry = {};
    }
    count_ = 0;
  }

  std::array<Registration, kPlaces> entries_;
  size_t count_ = 0;
};

inline Registrations registrations;

}  // namespace napmpi
