// The C contender of `npm run compare`, and the machine's limits. lib/bench/compare/trial.ts has the
// protocol.
#include <mpi.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int rank;
static int size;
static atomic_long* line;

typedef struct {
  char form[32];
  long bytes;
  long calls;
  int rewrite;
} Trial;

static void fill(double* data, long count, double value) {
  for (long i = 0; i < count; i++) data[i] = value;
}

static void allreduce(const Trial* trial, long calls, double* data, double* into) {
  const int count = (int)(trial->bytes / 8);
  for (long call = 0; call < calls; call++) {
    if (trial->rewrite) fill(data, count, (double)call);
    MPI_Allreduce(data, into, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  }
}

static void pingPong(const Trial* trial, long calls, double* data, double* into) {
  const int count = (int)(trial->bytes / 8);
  for (long call = 0; call < calls; call++) {
    if (rank == 0) MPI_Send(data, count, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
    MPI_Recv(into, count, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (rank == 1) MPI_Send(data, count, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
  }
}

// One cache line goes to the other core and back.
static void cacheLine(long calls) {
  static long turn = 0;
  for (long call = 0; call < calls; call++, turn += 2) {
    while (atomic_load_explicit(line, memory_order_acquire) != turn + rank) continue;
    atomic_store_explicit(line, turn + rank + 1, memory_order_release);
  }
}

// Reading the input and writing the output, which no allreduce can avoid.
static void copy(const Trial* trial, long calls, double* data, double* into) {
  for (long call = 0; call < calls; call++) {
    if (trial->rewrite) fill(data, trial->bytes / 8, (double)call);
    memcpy(into, data, trial->bytes);
    __asm__ volatile("" : : "r"(into) : "memory");
  }
}

// Returns what every element of `into` must now hold.
static double run(const Trial* trial, long calls, double* data, double* into) {
  const double last = (double)(calls - 1);
  if (strcmp(trial->form, "into") == 0) {
    allreduce(trial, calls, data, into);
    return trial->rewrite ? last * size : size * (size + 1) / 2.0;
  }
  if (strcmp(trial->form, "pingpong") == 0) {
    pingPong(trial, calls, data, into);
    return 2 - rank;
  }
  if (strcmp(trial->form, "copy") == 0) {
    copy(trial, calls, data, into);
    return trial->rewrite ? last : rank + 1;
  }
  cacheLine(calls);
  return 0;
}

static double measure(const Trial* trial) {
  const long count = trial->bytes / 8;
  double* data = aligned_alloc(64, (trial->bytes + 63) / 64 * 64);
  double* into = aligned_alloc(64, (trial->bytes + 63) / 64 * 64);
  fill(data, count, rank + 1);
  fill(into, count, 0);
  run(trial, trial->calls / 4 + 1, data, into);
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  const double expected = run(trial, trial->calls, data, into);
  const double seconds = MPI_Wtime() - start;
  MPI_Barrier(MPI_COMM_WORLD);
  if (into[0] != expected || into[count - 1] != expected) MPI_Abort(MPI_COMM_WORLD, 1);
  free(data);
  free(into);
  return seconds;
}

// Usage: peer [funneled] FOLDER
int main(int argc, char** argv) {
  int provided;
  MPI_Init_thread(&argc, &argv, argc > 2 ? MPI_THREAD_FUNNELED : MPI_THREAD_SINGLE, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);

  MPI_Win window;
  MPI_Aint windowSize;
  int unit;
  MPI_Win_allocate_shared(rank == 0 ? sizeof *line : 0, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &line, &window);
  MPI_Win_shared_query(window, 0, &windowSize, &unit, &line);
  if (rank == 0) atomic_store(line, 0);
  MPI_Barrier(MPI_COMM_WORLD);

  char path[4096];
  snprintf(path, sizeof path, "%s/%d", argv[argc - 1], rank);
  FILE* orders = fopen(path, "r");
  Trial trial;
  while (fscanf(orders, "%31s %ld %ld %d %*[^\n]", trial.form, &trial.bytes, &trial.calls, &trial.rewrite) ==
             4 &&
         trial.calls > 0) {
    printf("%.9f\n", measure(&trial));
    fflush(stdout);
  }
  MPI_Win_free(&window);
  return MPI_Finalize();
}
