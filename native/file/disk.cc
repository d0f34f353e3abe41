// What node:fs cannot ask of a file system.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

#include <cerrno>

#include "bridge/bridge.h"

namespace napmpi {
namespace {

// Sets disk space aside, with no change to the file's size. Returns the errno that a write would meet, or 0.
int reserveDiskSpace([[maybe_unused]] int descriptor, size_t position, size_t size) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && position + size > limit.rlim_cur) return EFBIG;
#ifdef __linux__
  if (fallocate(descriptor, FALLOC_FL_KEEP_SIZE, static_cast<off_t>(position), static_cast<off_t>(size)) !=
          0 &&
      (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) {
    return errno;
  }
#endif
  return 0;
}

// On NFS, fstat may answer from a cache that predates another machine's write. statx can be told to ask
// the server. Returns -1 where there is no statx.
double currentFileSize([[maybe_unused]] int descriptor) {
#if defined(__linux__) && (defined(SYS_statx) || defined(__x86_64__) || defined(__aarch64__))
  // The C library's headers may be older than the call, so this spells out the kernel's interface.
#if defined(SYS_statx)
  constexpr long kStatx = SYS_statx;
#elif defined(__x86_64__)
  constexpr long kStatx = 332;
#else
  constexpr long kStatx = 291;
#endif
  constexpr int kForceSync = 0x2000;
  constexpr uint32_t kWantSize = 0x200;
  struct {
    uint32_t mask;
    std::array<uint32_t, 9> before;
    uint64_t size;
    std::array<uint64_t, 26> after;
  } status{};
  static_assert(sizeof status == 256);
  if (syscall(kStatx, descriptor, "", AT_EMPTY_PATH | kForceSync, kWantSize, &status) == 0 &&
      (status.mask & kWantSize) != 0) {
    return static_cast<double>(status.size);
  }
#endif
  return -1;
}

}  // namespace

const Exports diskExports([](Napi::Object exports) {
  define<reserveDiskSpace>(exports, "reserveDiskSpace");
  define<currentFileSize>(exports, "currentFileSize");
});

}  // namespace napmpi
