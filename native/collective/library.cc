// The algorithm 'mpi': the library's own calls, untouched.
#include <cstring>
#include <map>
#include <optional>

#include "collective/prepared.h"
#include "mpi/communicator.h"
#include "mpi/datatypes.h"
#include "mpi/request.h"
#include "runtime/wait.h"
#include "runtime/watchdog.h"

namespace napmpi {
namespace {

// As in lib/binding/constants.ts.
constexpr int kRoot = -1004;

// All that any of the calls takes.
struct Arguments {
  const void* input = nullptr;
  void* output = nullptr;
  int count = 0;
  // Of each block that arrives. Between two groups it may differ from `count`.
  int receiveCount = 0;
  // The counts and displacements of the input's blocks, then those of the output's.
  std::array<std::vector<int>, 4> lists;
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Op op = MPI_OP_NULL;
  int root = 0;
  MPI_Comm comm = MPI_COMM_NULL;

  [[nodiscard]] const int* list(size_t index) const { return lists[index].data(); }
};

// With a request it starts the non-blocking form.
using LibraryCall = int (*)(const Arguments& a, MPI_Request* request);

#define NAPMPI_CALL(blocking, nonBlocking, ...)                                                \
  {                                                                                            \
#blocking, [](const Arguments& a, MPI_Request* request) {                                    \
      return request == nullptr ? blocking(__VA_ARGS__) : nonBlocking(__VA_ARGS__, request); \
    } \
  }

const std::map<std::string, LibraryCall>& libraryCalls() {
  static const std::map<std::string, LibraryCall> calls{
      NAPMPI_CALL(MPI_Barrier, MPI_Ibarrier, a.comm),
      NAPMPI_CALL(MPI_Bcast, MPI_Ibcast, a.output, a.count, a.type, a.root, a.comm),
      NAPMPI_CALL(MPI_Reduce, MPI_Ireduce, a.input, a.output, a.count, a.type, a.op, a.root, a.comm),
      NAPMPI_CALL(MPI_Allreduce, MPI_Iallreduce, a.input, a.output, a.count, a.type, a.op, a.comm),
      NAPMPI_CALL(MPI_Scan, MPI_Iscan, a.input, a.output, a.count, a.type, a.op, a.comm),
      NAPMPI_CALL(MPI_Exscan, MPI_Iexscan, a.input, a.output, a.count, a.type, a.op, a.comm),
      NAPMPI_CALL(MPI_Reduce_scatter, MPI_Ireduce_scatter, a.input, a.output, a.list(0), a.type, a.op,
                  a.comm),
      NAPMPI_CALL(MPI_Reduce_scatter_block, MPI_Ireduce_scatter_block, a.input, a.output, a.count, a.type,
                  a.op, a.comm),
      NAPMPI_CALL(MPI_Gather, MPI_Igather, a.input, a.count, a.type, a.output, a.count, a.type, a.root,
                  a.comm),
      NAPMPI_CALL(MPI_Gatherv, MPI_Igatherv, a.input, a.count, a.type, a.output, a.list(2), a.list(3), a.type,
                  a.root, a.comm),
      NAPMPI_CALL(MPI_Scatter, MPI_Iscatter, a.input, a.count, a.type, a.output, a.count, a.type, a.root,
                  a.comm),
      NAPMPI_CALL(MPI_Scatterv, MPI_Iscatterv, a.input, a.list(0), a.list(1), a.type, a.output, a.count,
                  a.type, a.root, a.comm),
      NAPMPI_CALL(MPI_Allgather, MPI_Iallgather, a.input, a.count, a.type, a.output, a.receiveCount, a.type,
                  a.comm),
      NAPMPI_CALL(MPI_Allgatherv, MPI_Iallgatherv, a.input, a.count, a.type, a.output, a.list(2), a.list(3),
                  a.type, a.comm),
      NAPMPI_CALL(MPI_Alltoall, MPI_Ialltoall, a.input, a.count, a.type, a.output, a.receiveCount, a.type,
                  a.comm),
      NAPMPI_CALL(MPI_Alltoallv, MPI_Ialltoallv, a.input, a.list(0), a.list(1), a.type, a.output, a.list(2),
                  a.list(3), a.type, a.comm),
      NAPMPI_CALL(MPI_Neighbor_allgather, MPI_Ineighbor_allgather, a.input, a.count, a.type, a.output,
                  a.count, a.type, a.comm),
      NAPMPI_CALL(MPI_Neighbor_allgatherv, MPI_Ineighbor_allgatherv, a.input, a.count, a.type, a.output,
                  a.list(2), a.list(3), a.type, a.comm),
      NAPMPI_CALL(MPI_Neighbor_alltoall, MPI_Ineighbor_alltoall, a.input, a.count, a.type, a.output, a.count,
                  a.type, a.comm),
      NAPMPI_CALL(MPI_Neighbor_alltoallv, MPI_Ineighbor_alltoallv, a.input, a.list(0), a.list(1), a.type,
                  a.output, a.list(2), a.list(3), a.type, a.comm),
  };
  return calls;
}
#undef NAPMPI_CALL

MPI_Op mpiOp(int op) {
  static const std::array<MPI_Op, 10> ops{MPI_SUM, MPI_PROD, MPI_MIN,  MPI_MAX, MPI_LAND,
                                          MPI_LOR, MPI_LXOR, MPI_BAND, MPI_BOR, MPI_BXOR};
  require(static_cast<size_t>(op) < ops.size(), "the library has no such op for this type");
  return ops[op];
}

// MPI gives a user function no context, so the call in progress is kept here.
struct UserCall {
  Napi::Function combine;
  size_t unitSize;
  std::optional<Napi::Error> failure;
};
UserCall* userCall = nullptr;

// JavaScript gets copies, since it could keep them after the library has freed its own buffers.
// Nothing may unwind through the library; if even the error cannot be made, the process ends.
// NOLINTNEXTLINE(bugprone-exception-escape)
void callUserOp(void* left, void* right, int* count, MPI_Datatype* /*type*/) noexcept {
  if (userCall->failure) return;
  try {
    const Napi::HandleScope scope(mainEnv());
    const size_t size = *count * userCall->unitSize;
    const auto copyOf = [size](const void* data) {
      return Napi::Buffer<char>::Copy(mainEnv(), static_cast<const char*>(data), size);
    };
    napi_value returned = userCall->combine.Call({copyOf(left), copyOf(right)});
    const Bytes result = Reader<Bytes>::read(mainEnv(), &returned);
    require(result.size == size, "the op returned the wrong length");
    if (size > 0) std::memcpy(right, result.data, size);
  } catch (const Napi::Error& error) {
    userCall->failure = error;
  } catch (const std::exception& error) {
    userCall->failure = Napi::Error::New(mainEnv(), error.what());
  }
}

// The library works on the two arrays as they are, so JavaScript answers for the sizes that it states.
class PreparedLibraryCall final : public Prepared {
 public:
  PreparedLibraryCall(std::shared_ptr<Communicator> on, const std::string& name, Arguments arguments,
                      size_t inputSize, size_t outputSize, size_t alignment, std::ptrdiff_t inPlaceShift)
      : Prepared(inputSize, outputSize, alignment),
        on_(std::move(on)),
        call_(libraryCalls().find(name)),
        arguments_(std::move(arguments)),
        inputSize_(inputSize),
        outputSize_(outputSize),
        inPlaceShift_(inPlaceShift),
        scatters_(name.starts_with("MPI_Scatter")) {
    require(call_ != libraryCalls().end(), "the library has no such collective");
  }

  bool begin(const Arrays& arrays, bool block) override {
    // Libraries refuse two buffers at one address, even empty ones.
    static std::array<double, 2> nothing;
    std::byte* input = arrays.places[kInput].data;
    std::byte* output = arrays.places[kOutput].data;
    arguments_.comm = on_->live();
    arguments_.input = inputSize_ > 0 ? static_cast<void*>(input) : nothing.data();
    arguments_.output = outputSize_ > 0 ? static_cast<void*>(output) : &nothing[1];
    if (inputSize_ > 0 && outputSize_ > 0 && input == output + inPlaceShift_) {
      if (scatters_) {
        arguments_.output = MPI_IN_PLACE;
      } else {
        arguments_.input = MPI_IN_PLACE;
      }
    }
    if (!block) {
      napmpi::check(call_->second(arguments_, &request_), name());
      return advance(false);
    }
    const InLibrary watched(name());
    napmpi::check(call_->second(arguments_, nullptr), name());
    return true;
  }

  bool advance(bool block) override {
    int done = block ? 1 : 0;
    napmpi::check(
        block ? complete(request_, MPI_STATUS_IGNORE) : MPI_Test(&request_, &done, MPI_STATUS_IGNORE),
        name());
    return done != 0;
  }

  // Runs with an op that JavaScript computes. The counts are then of units of `unitSize` bytes.
  void runWith(const Arrays& arrays, UserCall call, bool commutative) {
    require(userCall == nullptr && call.unitSize > 0 && call.unitSize <= INT_MAX, "malformed user op");
    napmpi::check(MPI_Type_contiguous(static_cast<int>(call.unitSize), MPI_BYTE, &arguments_.type), name());
    MPI_Type_commit(&arguments_.type);
    MPI_Op_create(callUserOp, commutative ? 1 : 0, &arguments_.op);
    const auto release = [this](void* /*call*/) {
      userCall = nullptr;
      MPI_Op_free(&arguments_.op);
      MPI_Type_free(&arguments_.type);
    };
    const std::unique_ptr<UserCall, decltype(release)> inProgress(userCall = &call, release);
    begin(arrays, true);
    if (call.failure) throw Napi::Error(*call.failure);
  }

 private:
  [[nodiscard]] const char* name() const { return call_->first.c_str(); }

  std::shared_ptr<Communicator> on_;
  std::map<std::string, LibraryCall>::const_iterator call_;
  Arguments arguments_;
  size_t inputSize_;
  size_t outputSize_;
  // Where the input lies from the output in a call in place.
  std::ptrdiff_t inPlaceShift_;
  bool scatters_;
  MPI_Request request_ = MPI_REQUEST_NULL;
};

// `lists` holds the four lists of Arguments, of equal lengths. Sizes and starts are in bytes.
int prepareLibraryCall(const std::shared_ptr<Communicator>& on, const Bytes& name, Type type, int op,
                       int count, int receiveCount, int root, const Bytes& lists, size_t inputSize,
                       size_t outputSize, size_t ownInputStart, size_t ownOutputStart) {
  Arguments arguments{.count = count,
                      .receiveCount = receiveCount,
                      .type = mpiType(type),
                      .op = op < 0 ? MPI_OP_NULL : mpiOp(op),
                      .root = root == kRoot       ? MPI_ROOT
                              : root == kProcNull ? MPI_PROC_NULL
                                                  : root};
  const size_t length = lists.size / sizeof(int) / arguments.lists.size();
  for (size_t index = 0; index < arguments.lists.size() && length > 0; index++) {
    arguments.lists[index].resize(length);
    std::memcpy(arguments.lists[index].data(), lists.data + index * length * sizeof(int),
                length * sizeof(int));
  }
  const std::string text(reinterpret_cast<const char*>(name.data), name.size);
  const auto shift = static_cast<std::ptrdiff_t>(ownOutputStart - ownInputStart);
  return Handles<Prepared>::add(std::make_shared<PreparedLibraryCall>(
      on, text, std::move(arguments), inputSize, outputSize, sizeOf(type), shift));
}

void runWithOp(Prepared& prepared, const Bytes& input, const Bytes& output, size_t unitSize, bool commutative,
               const Napi::Function& combine) {
  auto* call = dynamic_cast<PreparedLibraryCall*>(&prepared);
  require(call != nullptr, "only the library's calls take a function");
  const Arrays arrays{{Place{input.data}, Place{output.data}}, {input.size, output.size}};
  call->check(arrays);
  const std::array pins{pin(input), pin(output)};
  call->runWith(arrays, {combine, unitSize, {}}, commutative);
}

}  // namespace

const Exports libraryExports([](Napi::Object exports) {
  define<prepareLibraryCall>(exports, "prepareLibraryCall");
  define<runWithOp>(exports, "runWithOp");
});

}  // namespace napmpi
