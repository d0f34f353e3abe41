// Comes before every file of a prebuilt addon, and supplies what glibc 2.17 lacks.
#pragma once

#include <sys/syscall.h>
#include <unistd.h>

#define MFD_CLOEXEC 1U
// Kernels that are too old for it refuse it.
#define MADV_POPULATE_WRITE 23

inline int memfd_create(const char* name, unsigned flags) {
  return static_cast<int>(syscall(SYS_memfd_create, name, flags));
}
