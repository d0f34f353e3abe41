// A preloaded library that appends the path of each file that is synced to $SYNC_LOG.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int logged(const char* name, int descriptor) {
  char link[64], path[4096] = {0};
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  FILE* log = fopen(getenv("SYNC_LOG"), "a");
  if (readlink(link, path, sizeof path - 1) > 0) fprintf(log, "%s\n", path);
  fclose(log);
  return ((int (*)(int))dlsym(RTLD_NEXT, name))(descriptor);
}

int fsync(int descriptor) { return logged("fsync", descriptor); }
int fdatasync(int descriptor) { return logged("fdatasync", descriptor); }
