#include "mpi/receive.h"

#include "runtime/wait.h"

namespace napmpi {

int buildGuard(const Bytes& buffer, MPI_Datatype& guard) {
  return asBytes(buffer, [&](int count, MPI_Datatype unit) {
    static std::array<std::byte, 3> spare;
    const std::array<int, 3> lengths{count, 1, 1};
    const std::array<MPI_Datatype, 3> units{unit, MPI_BYTE, MPI_BYTE};
    std::array<MPI_Aint, 3> addresses{};
    MPI_Get_address(buffer.data, addresses.data());
    MPI_Get_address(spare.data(), &addresses[1]);
    MPI_Get_address(&spare[2], &addresses[2]);
    const int code = MPI_Type_create_struct(3, lengths.data(), addresses.data(), units.data(), &guard);
    return code == MPI_SUCCESS ? MPI_Type_commit(&guard) : code;
  });
}

int awaitMessage(const Bytes& buffer, const Envelope& from, MPI_Request* request) {
  int code = MPI_SUCCESS;
  for (Waiter waiter; !startIfArrived(buffer, from, request, code);) waiter.pause();
  return code;
}

bool startIfArrived(const Bytes& buffer, const Envelope& from, MPI_Request* request, int& code) {
  MPI_Message message = MPI_MESSAGE_NULL;
  MPI_Status status{};
  int found = 0;
  code = MPI_Improbe(from.peer, from.tag, from.comm, &found, &message, &status);
  if (code == MPI_SUCCESS && found != 0) {
    code = startMatchedReceive(buffer, &message, messageSize(status), request);
  }
  return found != 0 || code != MPI_SUCCESS;
}

int startMatchedReceive(const Bytes& buffer, MPI_Message* message, size_t messageSize, MPI_Request* request) {
  return receiveInto(buffer, messageSize <= buffer.size, [&](void* data, int count, MPI_Datatype type) {
    return MPI_Imrecv(data, count, type, message, request);
  });
}

}  // namespace napmpi
