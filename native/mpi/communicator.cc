#include "mpi/communicator.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <map>
#include <numeric>
#include <vector>

#include "mpi/unreceived.h"
#include "runtime/wait.h"

namespace napmpi {
namespace {

// The handles of live communicators, oldest first.
std::vector<int> byAge;
// Those that belong to a native library, each with the error handler that it came with.
std::map<int, MPI_Errhandler> borrowed;

}  // namespace

int adopt(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) return -1;
  auto adopted = std::make_shared<Communicator>();
  adopted->comm = comm;
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
  MPI_Comm_rank(comm, &adopted->rank);
  MPI_Comm_size(comm, &adopted->size);
  return byAge.emplace_back(Handles<Communicator>::add(std::move(adopted)));
}

MPI_Comm duplicate(MPI_Comm comm) {
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Request request = MPI_REQUEST_NULL;
  check(MPI_Comm_idup(comm, &copy, &request), "MPI_Comm_idup");
  check(complete(request, MPI_STATUS_IGNORE), "MPI_Comm_idup");
  return copy;
}

namespace {

int commRank(const Communicator& on) { return on.rank; }

int commSize(const Communicator& on) { return on.size; }

int commDup(const Communicator& on) { return adopt(duplicate(on.comm)); }

// Other programs' MPI_Comm_dup does not match the non-blocking form.
int commDupInLibrary(const Communicator& on) { return createWith("MPI_Comm_dup", MPI_Comm_dup, on.comm); }

struct PendingCopy {
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Request request = MPI_REQUEST_NULL;
};

int commIdup(const Communicator& on) {
  auto copy = std::make_shared<PendingCopy>();
  check(MPI_Comm_idup(on.comm, &copy->comm, &copy->request), "MPI_Comm_idup");
  return Handles<PendingCopy>::add(std::move(copy));
}

// Returns -1 while the copy is pending.
int commIdupTest(int handle) {
  requireRunning();
  const auto copy = Handles<PendingCopy>::get(handle);
  int done = 0;
  const int code = MPI_Test(&copy->request, &done, MPI_STATUS_IGNORE);
  if (done == 0 && code == MPI_SUCCESS) return -1;
  Handles<PendingCopy>::remove(handle);
  check(code, "MPI_Comm_idup");
  return adopt(copy->comm);
}

int commSplit(const Communicator& on, int color, int key) {
  return createWith("MPI_Comm_split", MPI_Comm_split, on.comm, color < 0 ? MPI_UNDEFINED : color, key);
}

int commSplitShared(const Communicator& on, int key, bool joins) {
  const int type = joins ? MPI_COMM_TYPE_SHARED : MPI_UNDEFINED;
  return createWith("MPI_Comm_split_type", MPI_Comm_split_type, on.comm, type, key, MPI_INFO_NULL);
}

// Never empty, since libraries refuse a null list even where its length is 0.
std::vector<int> listOf(const Bytes& numbers) {
  std::vector<int> list(numbers.size / sizeof(int) + 1);
  if (numbers.size > 0) std::memcpy(list.data(), numbers.data, (list.size() - 1) * sizeof(int));
  return list;
}

int lengthOf(const Bytes& numbers) { return static_cast<int>(numbers.size / sizeof(int)); }

int commWithGrid(const Communicator& on, const Bytes& dims, const Bytes& periods) {
  require(dims.size == periods.size, "a grid needs one period for each axis");
  return createWith("MPI_Cart_create", MPI_Cart_create, on.comm, lengthOf(dims), listOf(dims).data(),
                    listOf(periods).data(), 0);
}

int commWithGraph(const Communicator& on, const Bytes& sources, const Bytes& destinations) {
  std::array lists{listOf(sources), listOf(destinations)};
  for (auto& list : lists)
    std::ranges::replace_if(
        list, [](int rank) { return rank < 0; }, MPI_PROC_NULL);
  return createWith("MPI_Dist_graph_create_adjacent", MPI_Dist_graph_create_adjacent, on.comm,
                    lengthOf(sources), lists[0].data(), MPI_UNWEIGHTED, lengthOf(destinations),
                    lists[1].data(), MPI_UNWEIGHTED, MPI_INFO_NULL, 0);
}

// With a tag only the members call it, and with a negative one all ranks do.
int commCreate(const Communicator& on, const Bytes& members, int tag) {
  const char* call = tag < 0 ? "MPI_Comm_create" : "MPI_Comm_create_group";
  const InLibrary watched(call);
  const int size = lengthOf(members);
  MPI_Group all = MPI_GROUP_NULL;
  MPI_Group group = MPI_GROUP_EMPTY;
  MPI_Comm made = MPI_COMM_NULL;
  MPI_Comm_group(on.comm, &all);
  int code = size == 0 ? MPI_SUCCESS : MPI_Group_incl(all, size, listOf(members).data(), &group);
  MPI_Group_free(&all);
  check(code, call);
  code = tag < 0 ? MPI_Comm_create(on.comm, group, &made) : MPI_Comm_create_group(on.comm, group, tag, &made);
  if (size > 0) MPI_Group_free(&group);
  check(code, call);
  return adopt(made);
}

int commCartSub(const Communicator& on, const Bytes& keep) {
  int axes = 0;
  check(MPI_Cartdim_get(on.comm, &axes), "MPI_Cart_sub");
  require(keep.size == axes * sizeof(int), "each axis needs a flag");
  return createWith("MPI_Cart_sub", MPI_Cart_sub, on.comm, listOf(keep).data());
}

bool isInter(const Communicator& on) {
  int inter = 0;
  MPI_Comm_test_inter(on.comm, &inter);
  return inter != 0;
}

int commPeerCount(const Communicator& on) {
  int count = on.size;
  if (isInter(on)) MPI_Comm_remote_size(on.comm, &count);
  return count;
}

MPI_Group peersOf(const Communicator& on) {
  MPI_Group group = MPI_GROUP_NULL;
  (isInter(on) ? MPI_Comm_remote_group : MPI_Comm_group)(on.comm, &group);
  return group;
}

// Gives each peer's rank among the peers of `other`, or -1. It sends nothing.
void commTranslate(const Communicator& on, const Communicator& other, const Bytes& ranks) {
  const int count = commPeerCount(on);
  require(ranks.size == count * sizeof(int), "the list needs one entry for each peer");
  std::vector<int> own(count);
  std::vector<int> translated(count);
  std::iota(own.begin(), own.end(), 0);
  std::array groups{peersOf(on), peersOf(other)};
  const int code = MPI_Group_translate_ranks(groups[0], count, own.data(), groups[1], translated.data());
  for (MPI_Group& group : groups) MPI_Group_free(&group);
  check(code, "MPI_Group_translate_ranks");
  std::ranges::replace(translated, MPI_UNDEFINED, -1);
  std::memcpy(ranks.data, translated.data(), ranks.size);
}

void dimsCreate(int size, const Bytes& dims) {
  requireRunning();
  std::vector<int> lengths = listOf(dims);
  require(size > 0 && dims.size >= sizeof(int), "a grid needs a rank and an axis");
  check(MPI_Dims_create(size, lengthOf(dims), lengths.data()), "MPI_Dims_create");
  std::memcpy(dims.data, lengths.data(), lengthOf(dims) * sizeof(int));
}

int commToFortran(const Communicator& on) { return MPI_Comm_c2f(on.comm); }

// Returns -1 unless the number stands for an intracommunicator.
int commFromFortran(int number) {
  requireRunning();
  MPI_Comm comm = MPI_Comm_f2c(number);
  int inter = 0;
  if (comm == MPI_Comm{} || comm == MPI_COMM_NULL || MPI_Comm_test_inter(comm, &inter) != MPI_SUCCESS ||
      inter != 0) {
    return -1;
  }
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(comm, &handler);
  const int handle = adopt(comm);
  borrowed[handle] = handler;
  return handle;
}

void commFree(int handle) {
  Communicator& freed = *Handles<Communicator>::get(handle);
  if (auto loan = borrowed.extract(handle)) {
    MPI_Comm_set_errhandler(freed.live(), loan.mapped());
    MPI_Errhandler_free(&loan.mapped());
    freed.comm = MPI_COMM_NULL;
  } else if (freed.comm != MPI_COMM_NULL) {
    require(freed.live() != MPI_COMM_WORLD, "the world cannot be freed");
    freeCommunicator(freed.comm);
  }
  Handles<Communicator>::remove(handle);
  std::erase(byAge, handle);
}

// Undoes a set-up that failed halfway: frees the communicator and all that were made after it.
void commFreeSince(int handle) {
  Handles<Communicator>::get(handle);
  while (byAge.back() != handle) commFree(byAge.back());
  commFree(handle);
}

}  // namespace

const Exports communicatorExports([](Napi::Object exports) {
  define<commRank>(exports, "commRank");
  define<commSize>(exports, "commSize");
  define<commDup>(exports, "commDup");
  define<commDupInLibrary>(exports, "commDupInLibrary");
  define<commIdup>(exports, "commIdup");
  define<commIdupTest>(exports, "commIdupTest");
  define<commCreate>(exports, "commCreate");
  define<commCartSub>(exports, "commCartSub");
  define<commPeerCount>(exports, "commPeerCount");
  define<commTranslate>(exports, "commTranslate");
  define<dimsCreate>(exports, "dimsCreate");
  define<commToFortran>(exports, "commToFortran");
  define<commFromFortran>(exports, "commFromFortran");
  define<commSplit>(exports, "commSplit");
  define<commSplitShared>(exports, "commSplitShared");
  define<commWithGrid>(exports, "commWithGrid");
  define<commWithGraph>(exports, "commWithGraph");
  define<commFree>(exports, "commFree");
  define<commFreeSince>(exports, "commFreeSince");
  define<Handles<Communicator>::live>(exports, "liveCommunicators");
});

}  // namespace napmpi
