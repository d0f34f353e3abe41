// Preloaded into MPICH's ranks, so that MPI_Finalize ends.
//
// Before 4.2, MPICH's UCX device closes its connections and then waits for the other ranks by
// reading from mpiexec. Over TCP, closing needs an answer from the peer, which a peer that is already
// reading never gives. Here, that read keeps UCX going. Nothing changes before MPI_Finalize.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

ssize_t __read(int fd, void* buffer, size_t size);  // The C library's own.

static void* worker;
static int launcher_fd = -1;  // Set while connections close.

// RTLD_NEXT would miss a UCX that came in with an addon.
static void* ucx(const char* name) { return dlsym(dlopen("libucp.so.0", RTLD_LAZY), name); }

int ucp_worker_create(void* context, const void* parameters, void** created) {
  int (*create)(void*, const void*, void**) = ucx("ucp_worker_create");
  int status = create(context, parameters, created);
  if (!worker) worker = *created;
  return status;
}

void* ucp_disconnect_nb(void* endpoint) {
  void* (*disconnect)(void*) = ucx("ucp_disconnect_nb");
  if (getenv("PMI_FD")) launcher_fd = atoi(getenv("PMI_FD"));
  return disconnect(endpoint);
}

void ucp_worker_destroy(void* destroyed) {
  void (*destroy)(void*) = ucx("ucp_worker_destroy");
  launcher_fd = -1;
  destroy(destroyed);
}

ssize_t read(int fd, void* buffer, size_t size) {
  if (fd >= 0 && fd == launcher_fd) {
    unsigned (*progress)(void*) = ucx("ucp_worker_progress");
    while (poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 1) == 0) progress(worker);
  }
  return __read(fd, buffer, size);
}
