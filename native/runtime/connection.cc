// The socket on which a rank talks to its launcher.
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>

#include <cerrno>

#include "bridge/bridge.h"

namespace napmpi {
namespace {

// lib/mpi/process/launcher-connection.ts reads these.
constexpr int kClaimed = 0;
constexpr int kNoSocket = 1;
constexpr int kTaken = 2;

int claimSocket(int socket) {
  int type = 0;
  socklen_t size = sizeof type;
  // If a parent has closed it, the number is free or belongs to one of Node's own pipes.
  if (getsockopt(socket, SOL_SOCKET, SO_TYPE, &type, &size) != 0 || type != SOCK_STREAM) return kNoSocket;
  // The launcher hangs up when a process finalizes.
  pollfd state{socket, POLLIN, 0};
  if (poll(&state, 1, 0) > 0 && (state.revents & POLLHUP) != 0) return kTaken;
  // Until then, that process holds this lock.
  struct flock lock {};
  lock.l_type = F_WRLCK;
  if (fcntl(socket, F_SETLK, &lock) != 0 && (errno == EAGAIN || errno == EACCES)) return kTaken;
  fcntl(socket, F_SETFD, FD_CLOEXEC);
  return kClaimed;
}

}  // namespace

const Exports connectionExports([](Napi::Object exports) { define<claimSocket>(exports, "claimSocket"); });

}  // namespace napmpi
