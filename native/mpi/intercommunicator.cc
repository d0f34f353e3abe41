// Intercommunicators, and the calls that connect processes which did not start together.
#include <algorithm>
#include <array>
#include <cstring>
#include <string>
#include <vector>

#include "mpi/communicator.h"
#include "mpi/info.h"

namespace napmpi {
namespace {

// Libraries read a port's name to its greatest length.
std::array<char, MPI_MAX_PORT_NAME> padded(const std::string& port) {
  std::array<char, MPI_MAX_PORT_NAME> name{};
  require(port.size() < name.size(), "port is no name that openPort() gives");
  std::ranges::copy(port, name.begin());
  return name;
}

int intercommCreate(const Communicator& local, int leader, const Communicator& peer, int remoteLeader,
                    int tag) {
  return createWith("MPI_Intercomm_create", MPI_Intercomm_create, local.comm, leader, peer.comm, remoteLeader,
                    tag);
}

int intercommMerge(const Communicator& on, bool high) {
  return createWith("MPI_Intercomm_merge", MPI_Intercomm_merge, on.comm, high ? 1 : 0);
}

// Reading the argument is the check.
void checkInfo(const Info& /*info*/) {}

int commSpawn(const Communicator& on, int root, int count, std::string command, const Info& info) {
  std::vector<char*> words;
  for (size_t at = 0; at <= command.size(); at += std::strlen(&command[at]) + 1)
    words.push_back(&command[at]);
  words.push_back(nullptr);
  const InLibrary watched(InLibrary::kSpawn);
  const InheritedOutput output;
  MPI_Comm children = MPI_COMM_NULL;
  check(
      MPI_Comm_spawn(words[0], &words[1], count, info.handle, root, on.comm, &children, MPI_ERRCODES_IGNORE),
      "MPI_Comm_spawn");
  return adopt(children);
}

int commParent() {
  requireRunning();
  MPI_Comm parent = MPI_COMM_NULL;
  check(MPI_Comm_get_parent(&parent), "MPI_Comm_get_parent");
  return adopt(parent);
}

int commAccept(const Communicator& on, int root, const std::string& port) {
  return createWith("MPI_Comm_accept", MPI_Comm_accept, padded(port).data(), MPI_INFO_NULL, root, on.comm);
}

int commConnect(const Communicator& on, int root, const std::string& port) {
  return createWith("MPI_Comm_connect", MPI_Comm_connect, padded(port).data(), MPI_INFO_NULL, root, on.comm);
}

void commDisconnect(const std::shared_ptr<Communicator>& on) {
  require(on->live() != MPI_COMM_WORLD, "the world cannot be disconnected");
  const InLibrary watched("MPI_Comm_disconnect");
  check(MPI_Comm_disconnect(&on->comm), "MPI_Comm_disconnect");
}

std::string openPort() {
  requireRunning();
  std::array<char, MPI_MAX_PORT_NAME> name{};
  check(MPI_Open_port(MPI_INFO_NULL, name.data()), "MPI_Open_port");
  return name.data();
}

void closePort(const std::string& port) {
  requireRunning();
  check(MPI_Close_port(padded(port).data()), "MPI_Close_port");
}

}  // namespace

const Exports intercommunicatorExports([](Napi::Object exports) {
  define<intercommCreate>(exports, "intercommCreate");
  define<intercommMerge>(exports, "intercommMerge");
  define<checkInfo>(exports, "checkInfo");
  define<commSpawn>(exports, "commSpawn");
  define<commParent>(exports, "commParent");
  define<commAccept>(exports, "commAccept");
  define<commConnect>(exports, "commConnect");
  define<commDisconnect>(exports, "commDisconnect");
  define<openPort>(exports, "openPort");
  define<closePort>(exports, "closePort");
});

}  // namespace napmpi
