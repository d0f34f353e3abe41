// Intercommunicators, and the calls that connect processes which did not start together.
#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "mpi/communicator.h"
#include "runtime/watchdog.h"

namespace napmpi {
namespace {

// Texts that each end with a zero byte.
std::vector<char*> textsIn(const Bytes& bytes) {
  char* const start = reinterpret_cast<char*>(bytes.data);
  require(bytes.size == 0 || start[bytes.size - 1] == '\0', "expected texts that end with a zero byte");
  std::vector<char*> texts;
  for (size_t at = 0; at < bytes.size; at += std::char_traits<char>::length(start + at) + 1)
    texts.push_back(start + at);
  return texts;
}

// Libraries read a port's name to its greatest length.
std::array<char, MPI_MAX_PORT_NAME> portIn(const Bytes& bytes) {
  std::array<char, MPI_MAX_PORT_NAME> name{};
  require(textsIn(bytes).size() == 1 && bytes.size <= name.size(), "port is no name that openPort() gives");
  std::copy_n(reinterpret_cast<const char*>(bytes.data), bytes.size, name.begin());
  return name;
}

int intercommCreate(const Communicator& local, int leader, const Communicator& peer, int remoteLeader,
                    int tag) {
  const InLibrary watched("MPI_Intercomm_create");
  MPI_Comm made = MPI_COMM_NULL;
  check(MPI_Intercomm_create(local.comm, leader, peer.comm, remoteLeader, tag, &made),
        "MPI_Intercomm_create");
  return adopt(made);
}

int intercommMerge(const Communicator& on, bool high) {
  const InLibrary watched("MPI_Intercomm_merge");
  MPI_Comm merged = MPI_COMM_NULL;
  check(MPI_Intercomm_merge(on.comm, high ? 1 : 0, &merged), "MPI_Intercomm_merge");
  return adopt(merged);
}

int commSpawn(const Communicator& on, int root, int count, const Bytes& command, const Bytes& hints) {
  std::vector<char*> words = textsIn(command);
  const std::vector<char*> pairs = textsIn(hints);
  require(!words.empty() && pairs.size() % 2 == 0, "expected a program, and a value for each key");
  words.push_back(nullptr);
  MPI_Info info = MPI_INFO_NULL;
  MPI_Info_create(&info);
  int code = MPI_SUCCESS;
  for (size_t at = 0; at < pairs.size() && code == MPI_SUCCESS; at += 2)
    code = MPI_Info_set(info, pairs[at], pairs[at + 1]);
  const InLibrary watched(InLibrary::kSpawn);
  const InheritedOutput output;
  MPI_Comm children = MPI_COMM_NULL;
  if (code == MPI_SUCCESS)
    code = MPI_Comm_spawn(words[0], &words[1], count, info, root, on.comm, &children, MPI_ERRCODES_IGNORE);
  MPI_Info_free(&info);
  check(code, "MPI_Comm_spawn");
  return adopt(children);
}

int commParent() {
  requireRunning();
  MPI_Comm parent = MPI_COMM_NULL;
  check(MPI_Comm_get_parent(&parent), "MPI_Comm_get_parent");
  return adopt(parent);
}

int commAccept(const Communicator& on, int root, const Bytes& port) {
  const InLibrary watched("accept()");
  MPI_Comm made = MPI_COMM_NULL;
  check(MPI_Comm_accept(portIn(port).data(), MPI_INFO_NULL, root, on.comm, &made), "MPI_Comm_accept");
  return adopt(made);
}

int commConnect(const Communicator& on, int root, const Bytes& port) {
  const InLibrary watched("connect()");
  MPI_Comm made = MPI_COMM_NULL;
  check(MPI_Comm_connect(portIn(port).data(), MPI_INFO_NULL, root, on.comm, &made), "MPI_Comm_connect");
  return adopt(made);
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

void closePort(const Bytes& port) {
  requireRunning();
  check(MPI_Close_port(portIn(port).data()), "MPI_Close_port");
}

int universeSize() {
  requireRunning();
  int* value = nullptr;
  int found = 0;
  check(MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_UNIVERSE_SIZE, static_cast<void*>(&value), &found),
        "MPI_Comm_get_attr");
  return found != 0 ? *value : 0;
}

}  // namespace

void defineIntercommunicators(Napi::Object exports) {
  define<intercommCreate>(exports, "intercommCreate");
  define<intercommMerge>(exports, "intercommMerge");
  define<commSpawn>(exports, "commSpawn");
  define<commParent>(exports, "commParent");
  define<commAccept>(exports, "commAccept");
  define<commConnect>(exports, "commConnect");
  define<commDisconnect>(exports, "commDisconnect");
  define<openPort>(exports, "openPort");
  define<closePort>(exports, "closePort");
  define<universeSize>(exports, "universeSize");
}

}  // namespace napmpi
