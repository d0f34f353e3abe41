#include "mpi/receive.h"

#include <optional>

#include "runtime/wait.h"

namespace napmpi {
namespace {

// Datatypes for a buffer and two spare bytes elsewhere. A type with gaps takes the library's piecewise
// path, which stops at the end, and a count that takes in a spare byte shows a message that was too long.
// Making one costs more than a short message does, so they are kept.
class Fences {
 public:
  // MPI_DATATYPE_NULL until `build` has filled it. Tells whether the buffer has been seen before.
  MPI_Datatype& of(const Bytes& buffer, bool& seen) {
    if (used_ == kPlaces / 2) clear();
    constexpr uint64_t kScatter = 0x9e3779b97f4a7c15;
    for (size_t place = (reinterpret_cast<uintptr_t>(buffer.data) + buffer.size) * kScatter >> 32;; place++) {
      std::optional<Fence>& fence = fences_[place % kPlaces];
      seen = fence.has_value();
      if (!fence) {
        fence = {buffer.data, buffer.size, MPI_DATATYPE_NULL};
        used_++;
      }
      if (fence->data == buffer.data && fence->size == buffer.size) return fence->type;
    }
  }

  static int build(const Bytes& buffer, MPI_Datatype& fenced) {
    return asBytes(buffer, [&](int count, MPI_Datatype unit) {
      static std::array<std::byte, 3> spare;
      const std::array<int, 3> lengths{count, 1, 1};
      const std::array<MPI_Datatype, 3> units{unit, MPI_BYTE, MPI_BYTE};
      std::array<MPI_Aint, 3> addresses{};
      MPI_Get_address(buffer.data, addresses.data());
      MPI_Get_address(spare.data(), &addresses[1]);
      MPI_Get_address(&spare[2], &addresses[2]);
      const int code = MPI_Type_create_struct(3, lengths.data(), addresses.data(), units.data(), &fenced);
      return code == MPI_SUCCESS ? MPI_Type_commit(&fenced) : code;
    });
  }

 private:
  static constexpr size_t kPlaces = 1024;

  struct Fence {
    const std::byte* data;
    size_t size;
    MPI_Datatype type;
  };

  // The library keeps a type for as long as a pending receive needs it.
  void clear() {
    for (std::optional<Fence>& fence : fences_) {
      if (fence && fence->type != MPI_DATATYPE_NULL) MPI_Type_free(&fence->type);
      fence.reset();
    }
    used_ = 0;
  }

  // A hash table that is never more than half full.
  std::array<std::optional<Fence>, kPlaces> fences_;
  size_t used_ = 0;
};

Fences fences;

template <typename Start>
int withFence(const Bytes& buffer, MPI_Datatype& fenced, Start start) {
  const int code = fenced == MPI_DATATYPE_NULL ? Fences::build(buffer, fenced) : MPI_SUCCESS;
  return code == MPI_SUCCESS ? start(fenced) : code;
}

int startFenced(const Bytes& buffer, MPI_Datatype& fenced, int source, int tag, MPI_Comm comm,
                MPI_Request* request) {
  return withFence(buffer, fenced, [&](MPI_Datatype type) {
    return MPI_Irecv(MPI_BOTTOM, 1, type, source, tag, comm, request);
  });
}

}  // namespace

int fenceOrAwaitMessage(const Bytes& buffer, int source, int tag, MPI_Comm comm, MPI_Request* request) {
  if (buffer.size <= kShortBuffer) {
    bool seen = false;
    MPI_Datatype& fenced = fences.of(buffer, seen);
    if (seen) return startFenced(buffer, fenced, source, tag, comm, request);
  }
  int code = MPI_SUCCESS;
  for (Waiter waiter; !startIfArrived(buffer, source, tag, comm, request, code);) waiter.pause();
  return code;
}

bool startIfArrived(const Bytes& buffer, int source, int tag, MPI_Comm comm, MPI_Request* request,
                    int& code) {
  MPI_Message message = MPI_MESSAGE_NULL;
  MPI_Status status{};
  int found = 0;
  code = MPI_Improbe(source, tag, comm, &found, &message, &status);
  if (code == MPI_SUCCESS && found != 0) {
    code = startMatchedReceive(buffer, &message, messageSize(status), request);
  }
  return found != 0 || code != MPI_SUCCESS;
}

int startMatchedReceive(const Bytes& buffer, MPI_Message* message, size_t messageSize, MPI_Request* request) {
  if (!receivesNeedGuard || messageSize <= buffer.size) {
    return asBytes(buffer, [&](int count, MPI_Datatype unit) {
      return MPI_Imrecv(buffer.data, count, unit, message, request);
    });
  }
  bool seen = false;
  return withFence(buffer, fences.of(buffer, seen),
                   [&](MPI_Datatype type) { return MPI_Imrecv(MPI_BOTTOM, 1, type, message, request); });
}

int startFencedReceive(const Bytes& buffer, int source, int tag, MPI_Comm comm, MPI_Request* request) {
  bool seen = false;
  return startFenced(buffer, fences.of(buffer, seen), source, tag, comm, request);
}

}  // namespace napmpi
