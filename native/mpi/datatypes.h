#pragma once

#include <mpi.h>

#include <algorithm>
#include <bit>
#include <climits>

#include "bridge/bridge.h"
#include "collective/kernels.h"

namespace napmpi {

inline MPI_Datatype mpiType(Type type) {
  static const std::array<MPI_Datatype, kTypeCount> types{
      MPI_INT8_T,   MPI_UINT8_T, MPI_INT16_T,  MPI_UINT16_T, MPI_INT32_T,
      MPI_UINT32_T, MPI_INT64_T, MPI_UINT64_T, MPI_FLOAT,    MPI_DOUBLE};
  return types[static_cast<size_t>(type)];
}

// Elements of a typed array as MPI takes them, from the arguments (array, byteOffset, count, type).
struct Span {
  Bytes bytes;
  int count;
  MPI_Datatype type;

  operator const Bytes&() const { return bytes; }
};

template <typename Use>
[[gnu::noinline]] int asLargerUnits(const Bytes& memory, Use use) {
  const size_t unitSize = size_t{1} << std::min(std::countr_zero(memory.size), 3);
  if (memory.size / unitSize > INT_MAX) return MPI_ERR_COUNT;
  MPI_Datatype unit = MPI_DATATYPE_NULL;
  int code = MPI_Type_contiguous(static_cast<int>(unitSize), MPI_BYTE, &unit);
  if (code != MPI_SUCCESS) return code;
  code = MPI_Type_commit(&unit);
  if (code == MPI_SUCCESS) code = use(static_cast<int>(memory.size / unitSize), unit);
  MPI_Type_free(&unit);
  return code;
}

// Calls `use` with a count and a datatype that make up the memory out of plain bytes, and returns its code.
template <typename Use>
inline int asBytes(const Bytes& memory, Use use) {
  return memory.size <= INT_MAX ? use(static_cast<int>(memory.size), MPI_BYTE) : asLargerUnits(memory, use);
}

template <>
struct Reader<Span> {
  static constexpr size_t kArguments = 4;
  static Span read(napi_env env, const napi_value* values) {
    Cursor cursor(env, values);
    const Bytes whole = cursor.next<Bytes>();
    const size_t offset = cursor.next<size_t>();
    const size_t count = cursor.next<size_t>();
    const Type type = cursor.next<Type>();
    require(count <= INT_MAX, "one MPI message holds at most 2^31 - 1 elements; send the array in parts");
    const size_t size = count * sizeOf(type);
    require(offset + size <= whole.size, "the elements run past the end of the array");
    return {{whole.data + offset, size, whole.array}, static_cast<int>(count), mpiType(type)};
  }
};

}  // namespace napmpi
