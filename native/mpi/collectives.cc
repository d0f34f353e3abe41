// The library's collectives, for sizes that are known to agree. Each returns a request.
#include "mpi/communicator.h"
#include "mpi/datatypes.h"
#include "mpi/request.h"

namespace napmpi {
namespace {

int ibarrier(const Communicator& on) {
  return post({.call = "MPI_Barrier"}, [&](MPI_Request* request) { return MPI_Ibarrier(on.comm, request); });
}

int ibcast(const Communicator& on, const Bytes& data) {
  return post({.call = "MPI_Bcast", .pins = {pin(data)}}, [&](MPI_Request* request) {
    return asBytes(data, [&](int count, MPI_Datatype unit) {
      return MPI_Ibcast(data.data, count, unit, 0, on.comm, request);
    });
  });
}

int iallgather(const Communicator& on, const Bytes& data, const Bytes& into) {
  require(into.size == data.size * on.size, "the output needs one block for each rank");
  return post({.call = "MPI_Allgather", .pins = {pin(data), pin(into)}}, [&](MPI_Request* request) {
    return asBytes(data, [&](int count, MPI_Datatype unit) {
      return MPI_Iallgather(data.data, count, unit, into.data, count, unit, on.comm, request);
    });
  });
}

}  // namespace

const Exports collectivesExports([](Napi::Object exports) {
  define<ibarrier>(exports, "ibarrier");
  define<ibcast>(exports, "ibcast");
  define<iallgather>(exports, "iallgather");
});

}  // namespace napmpi
