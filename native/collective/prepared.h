#pragma once

#include "bridge/handles.h"
#include "collective/call.h"

namespace napmpi {

enum Buffer : uint8_t { kInput, kOutput, kScratch };

// The arrays of a call.
struct Arrays {
  std::array<Place, 2> places;
  std::array<size_t, 2> sizes;
};

// A collective call with everything settled but its arrays. It is in at most one run at a time, since the
// calls of a communicator run one after another.
class Prepared {
 public:
  Prepared(size_t inputSize, size_t outputSize, size_t alignment)
      : sizes_{inputSize, outputSize}, alignment_(alignment) {}
  Prepared(const Prepared&) = delete;
  Prepared& operator=(const Prepared&) = delete;
  virtual ~Prepared() = default;

  void check(const Arrays& arrays) const {
    for (const Buffer buffer : {kInput, kOutput}) {
      require(arrays.sizes[buffer] >= sizes_[buffer], "an array is too short for this call");
      require(sizes_[buffer] == 0 ||
                  (reinterpret_cast<uintptr_t>(arrays.places[buffer].data) & (alignment_ - 1)) == 0,
              "misaligned elements");
    }
  }

  // Begins a run, and takes it to its end, or without `block` as far as it goes without waiting. Returns
  // whether it has ended.
  virtual bool begin(const Arrays& arrays, bool block) = 0;
  virtual bool advance(bool block) = 0;

  // Keeps the arrays of a run that has not ended. After a failure that is for good: data may still arrive.
  std::shared_ptr<const void> held;

 private:
  std::array<size_t, 2> sizes_;
  size_t alignment_;
};

template <>
struct Reader<Prepared> : HandleReader<Prepared> {};

}  // namespace napmpi
