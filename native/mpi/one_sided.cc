// The library's windows. lib/mpi/one-sided checks offsets and epochs.
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <vector>

#include "mpi/communicator.h"
#include "mpi/datatypes.h"
#include "mpi/info.h"

namespace napmpi {
namespace {

constexpr int kAllRanks = -1;
// Keeps each part on cache lines of its own. MPICH 4.0 also misplaces parts of odd sizes.
constexpr size_t kAlignment = 64;

struct RmaWindow {
  // An array that the library may still read or write.
  struct Origin {
    int target;
    Pin pin;
  };

  MPI_Win win = MPI_WIN_NULL;
  int rank = 0;
  Bytes own{};
  std::vector<Origin> origins;
  // The buffers through which JavaScript sees the window's memory, and who else holds that memory.
  std::vector<Napi::Reference<Napi::ArrayBuffer>> buffers;
  std::vector<std::weak_ptr<void>> holders;

  void keep(const Bytes& bytes, int target) {
    Pin pinned = pinFixed(bytes);
    if (!origins.empty() && origins.back().target == target && origins.back().pin == pinned) return;
    origins.push_back({target, std::move(pinned)});
  }

  void completed(int target) {
    std::erase_if(origins, [=](const Origin& each) { return target == kAllRanks || each.target == target; });
  }
};

// In the order of lib/binding/calls/one-sided.ts.
struct AccumulateOp {
  MPI_Op op;
};

}  // namespace

template <>
struct Reader<RmaWindow> {
  static constexpr size_t kArguments = 1;
  static RmaWindow& read(napi_env env, const napi_value* values) {
    requireRunning();
    return *Handles<RmaWindow>::get(Reader<int>::read(env, values));
  }
};

template <>
struct Reader<AccumulateOp> {
  static constexpr size_t kArguments = 1;
  static AccumulateOp read(napi_env env, const napi_value* values) {
    static const std::array<MPI_Op, 12> ops{MPI_SUM,  MPI_PROD, MPI_MIN, MPI_MAX,  MPI_LAND,    MPI_LOR,
                                            MPI_LXOR, MPI_BAND, MPI_BOR, MPI_BXOR, MPI_REPLACE, MPI_NO_OP};
    const size_t code = Reader<size_t>::read(env, values);
    require(code < ops.size(), "unknown op");
    return {ops[code]};
  }
};

namespace {

int winAllocate(const Communicator& on, size_t size, bool shared) {
  const InLibrary watched("createWindow()");
  auto window = std::make_shared<RmaWindow>();
  window->rank = on.rank;
  window->own.size = size;
  const auto padded = static_cast<MPI_Aint>((size / kAlignment + 1) * kAlignment);
  Info info;
  // Each part then starts on a page of its own, near the rank that first touches it.
  info.set("alloc_shared_noncontig", "true");
  const int code = (shared ? MPI_Win_allocate_shared : MPI_Win_allocate)(
      padded, 1, info.handle, on.comm, static_cast<void*>(&window->own.data), &window->win);
  check(code, "MPI_Win_allocate");
  MPI_Win_set_errhandler(window->win, MPI_ERRORS_RETURN);
  return Handles<RmaWindow>::add(std::move(window));
}

// Returns false if there are no pages for this rank's part, where a store would raise SIGBUS.
bool winClear(RmaWindow& window) {
  const auto [data, size, array] = window.own;
#ifdef MADV_POPULATE_WRITE
  const size_t lead = reinterpret_cast<uintptr_t>(data) % static_cast<size_t>(getpagesize());
  const bool failed = size > 0 && madvise(data - lead, size + lead, MADV_POPULATE_WRITE) != 0;
  if (failed && (errno == EFAULT || errno == ENOMEM)) return false;
#endif
  std::memset(data, 0, size);
  return true;
}

// Another rank's part can be had only in a shared window.
Napi::ArrayBuffer winPart(RmaWindow& window, int rank, size_t size) {
  std::byte* data = window.own.data;
  auto room = static_cast<MPI_Aint>(window.own.size);
  int unit = 0;
  if (rank != window.rank) {
    check(MPI_Win_shared_query(window.win, rank, &room, &unit, static_cast<void*>(&data)),
          "MPI_Win_shared_query");
  }
  require(size <= static_cast<size_t>(room), "the part is shorter than that");
  if (size == 0) return Napi::ArrayBuffer::New(mainEnv(), 0);
  auto buffer = Napi::ArrayBuffer::New(mainEnv(), data, size);
  window.buffers.push_back(Napi::Persistent(buffer));
  window.holders.emplace_back(pin({data, size, Napi::Uint8Array::New(mainEnv(), 0, buffer, 0)}));
  return buffer;
}

// Empties all arrays on the window. Returns whether nothing else, such as a request, holds its memory.
bool winDetach(RmaWindow& window) {
  for (auto& buffer : window.buffers) buffer.Value().Detach();
  window.buffers.clear();
  std::erase_if(window.holders, [](const auto& holder) { return holder.expired(); });
  return window.holders.empty();
}

void winFree(int handle) {
  requireRunning();
  const InLibrary watched("free() of a window");
  RmaWindow& window = *Handles<RmaWindow>::get(handle);
  winDetach(window);
  check(MPI_Win_free(&window.win), "MPI_Win_free");
  Handles<RmaWindow>::remove(handle);
}

void winPut(RmaWindow& window, const Span& data, int target, size_t at) {
  window.keep(data.bytes, target);
  check(MPI_Put(data.bytes.data, data.count, data.type, target, static_cast<MPI_Aint>(at), data.count,
                data.type, window.win),
        "MPI_Put");
}

void winGet(RmaWindow& window, const Span& into, int target, size_t at) {
  window.keep(into.bytes, target);
  check(MPI_Get(into.bytes.data, into.count, into.type, target, static_cast<MPI_Aint>(at), into.count,
                into.type, window.win),
        "MPI_Get");
}

void winAccumulate(RmaWindow& window, const Span& data, int target, size_t at, AccumulateOp with) {
  const InLibrary watched("accumulate()");
  window.keep(data.bytes, target);
  check(MPI_Accumulate(data.bytes.data, data.count, data.type, target, static_cast<MPI_Aint>(at), data.count,
                       data.type, with.op, window.win),
        "MPI_Accumulate");
}

void flush(RmaWindow& window, int target) {
  check(target == kAllRanks ? MPI_Win_flush_all(window.win) : MPI_Win_flush(target, window.win),
        "MPI_Win_flush");
  window.completed(target);
}

// The three elements of an atomic call.
struct Cells {
  explicit Cells(const Span& cells)
      : result(cells.bytes.data),
        operand(result + cells.bytes.size / 3),
        expected(operand + cells.bytes.size / 3) {
    require(cells.count == 3, "expected three elements");
  }

  std::byte* result;
  std::byte* operand;
  std::byte* expected;
};

void winFetchAndOp(RmaWindow& window, const Span& span, int target, size_t at, AccumulateOp with) {
  const InLibrary watched("fetchAndOp()");
  const Cells cells(span);
  check(MPI_Fetch_and_op(cells.operand, cells.result, span.type, target, static_cast<MPI_Aint>(at), with.op,
                         window.win),
        "MPI_Fetch_and_op");
  flush(window, target);
}

void winCompareAndSwap(RmaWindow& window, const Span& span, int target, size_t at) {
  const InLibrary watched("compareAndSwap()");
  const Cells cells(span);
  // MPI swaps only integers, so floats go as their bits.
  MPI_Datatype type = span.type;
  if (type == MPI_FLOAT) type = MPI_INT32_T;
  if (type == MPI_DOUBLE) type = MPI_INT64_T;
  check(MPI_Compare_and_swap(cells.operand, cells.expected, cells.result, type, target,
                             static_cast<MPI_Aint>(at), window.win),
        "MPI_Compare_and_swap");
  flush(window, target);
}

void winFlush(RmaWindow& window, int target) {
  const InLibrary watched("flush() or fence()");
  flush(window, target);
}

void winSync(RmaWindow& window) { check(MPI_Win_sync(window.win), "MPI_Win_sync"); }

void winLock(RmaWindow& window, int target, bool shared) {
  const InLibrary watched("lock()");
  check(MPI_Win_lock(shared ? MPI_LOCK_SHARED : MPI_LOCK_EXCLUSIVE, target, 0, window.win), "MPI_Win_lock");
}

void winLockAll(RmaWindow& window, bool uncontended) {
  const InLibrary watched("lockAll()");
  check(MPI_Win_lock_all(uncontended ? MPI_MODE_NOCHECK : 0, window.win), "MPI_Win_lock_all");
}

void winUnlock(RmaWindow& window, int target) {
  const InLibrary watched("unlock()");
  check(target == kAllRanks ? MPI_Win_unlock_all(window.win) : MPI_Win_unlock(target, window.win),
        "MPI_Win_unlock");
  window.completed(target);
}

// What an accumulate would make of these operands.
void libraryCombine(const Span& data, const Bytes& inout, AccumulateOp with) {
  requireRunning();
  require(inout.size == data.bytes.size, "the arrays must be of one size");
  check(MPI_Reduce_local(data.bytes.data, inout.data, data.count, data.type, with.op), "MPI_Reduce_local");
}

}  // namespace

const Exports oneSidedExports([](Napi::Object exports) {
  define<winAllocate>(exports, "winAllocate");
  define<winClear>(exports, "winClear");
  define<winPart>(exports, "winPart");
  define<winDetach>(exports, "winDetach");
  define<winFree>(exports, "winFree");
  define<winPut>(exports, "winPut");
  define<winGet>(exports, "winGet");
  define<winAccumulate>(exports, "winAccumulate");
  define<winFetchAndOp>(exports, "winFetchAndOp");
  define<winCompareAndSwap>(exports, "winCompareAndSwap");
  define<winFlush>(exports, "winFlush");
  define<winSync>(exports, "winSync");
  define<winLock>(exports, "winLock");
  define<winLockAll>(exports, "winLockAll");
  define<winUnlock>(exports, "winUnlock");
  define<libraryCombine>(exports, "libraryCombine");
  define<Handles<RmaWindow>::live>(exports, "liveRmaWindows");
});

}  // namespace napmpi
