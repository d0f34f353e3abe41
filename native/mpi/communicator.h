#pragma once

#include <mpi.h>

#include "bridge/handles.h"
#include "mpi/errors.h"
#include "mpi/lifecycle.h"
#include "runtime/watchdog.h"

namespace napmpi {

struct Communicator {
  MPI_Comm comm = MPI_COMM_NULL;
  int rank = 0;
  int size = 0;

  // For a communicator that was kept from an earlier call.
  [[nodiscard]] MPI_Comm live() const {
    requireRunning();
    require(comm != MPI_COMM_NULL, "the communicator has been freed");
    return comm;
  }
};

template <>
struct Reader<Communicator> {
  static constexpr size_t kArguments = 1;
  static Communicator read(napi_env env, const napi_value* values) {
    requireRunning();
    return *Handles<Communicator>::get(Reader<int>::read(env, values));
  }
};

// Returns a handle for a new communicator, or -1 for MPI_COMM_NULL.
int adopt(MPI_Comm comm);

// The same for what a call of the library makes, which blocks and gives its result in a last argument.
template <typename Function, typename... Arguments>
int createWith(const char* name, Function function, Arguments... arguments) {
  const InLibrary watched(name);
  MPI_Comm made = MPI_COMM_NULL;
  check(function(arguments..., &made), name);
  return adopt(made);
}

MPI_Comm duplicate(MPI_Comm comm);

}  // namespace napmpi
