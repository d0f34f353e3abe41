// Allreduce from C, and the limits that the machine sets to it on two ranks.
#include <stdatomic.h>
#include <stdint.h>

#include "../harness/serve.h"

// Neighbouring lines are fetched in pairs, so what two cores write lies this far apart.
enum { APART = 128 };

typedef struct {
  atomic_long turn;
  double data[];
} Slot;

static double* original;
static double* data;
static double* into;
static char* shared[2];
static long turn;

static void expectAll(const double* result, double expected) {
  expectEqual(result[0], expected);
  expectEqual(result[order.count - 1], expected);
}

static double sum(void) { return order.rewrite ? (order.calls - 1.0) * size : size * (size + 1) / 2.0; }

// The ends carry the call's number, so that a stale result is noticed.
static inline void rewrite(double* input, long call) {
  if (!order.rewrite) return;
  memcpy(input, original, order.bytes);
  input[0] = input[order.count - 1] = (double)call;
}

static double onArrays(void (*loop)(long), double expected) {
  original = filled(order.count, rank + 1);
  data = filled(order.count, rank + 1);
  into = filled(order.count, 0);
  const double seconds = timed(loop);
  expectAll(into, expected);
  free(original);
  free(data);
  free(into);
  return seconds;
}

static void allreduceLoop(long calls) {
  for (long call = 0; call < calls; call++) {
    rewrite(data, call);
    MPI_Allreduce(data, into, order.count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  }
}

static double allreduce(void) { return onArrays(allreduceLoop, sum()); }

// Reading the input and writing the output, which no allreduce can avoid.
static void copyLoop(long calls) {
  for (long call = 0; call < calls; call++) {
    rewrite(data, call);
    memcpy(into, data, order.bytes);
    __asm__ volatile("" : : "r"(into) : "memory");
  }
}

static double copy(void) { return onArrays(copyLoop, order.rewrite ? order.calls - 1.0 : rank + 1); }

static long padded(long bytes) { return (bytes + APART - 1) / APART * APART; }

// Gives each of the two ranks zeroed memory that the other sees.
static MPI_Win share(long bytes) {
  MPI_Win window;
  MPI_Aint length;
  int unit;
  MPI_Win_allocate_shared(bytes + APART, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &shared[rank], &window);
  for (int owner = 0; owner < 2; owner++) {
    MPI_Win_shared_query(window, owner, &length, &unit, &shared[owner]);
    shared[owner] += -(uintptr_t)shared[owner] % APART;
  }
  memset(shared[rank], 0, bytes);
  turn = 0;
  MPI_Barrier(MPI_COMM_WORLD);
  return window;
}

static void meet(Slot* mine, Slot* theirs) {
  atomic_store_explicit(&mine->turn, ++turn, memory_order_release);
  while (atomic_load_explicit(&theirs->turn, memory_order_acquire) < turn) continue;
}

// One cache line goes to the other core and back.
static void cacheLineLoop(long calls) {
  atomic_long* line = &((Slot*)shared[0])->turn;
  for (long call = 0; call < calls; call++, turn += 2) {
    while (atomic_load_explicit(line, memory_order_acquire) != turn + rank) continue;
    atomic_store_explicit(line, turn + rank + 1, memory_order_release);
  }
}

static double cacheLine(void) {
  MPI_Win window = share(APART);
  const double seconds = timed(cacheLineLoop);
  MPI_Win_free(&window);
  return seconds;
}

// The least for short vectors: each rank hands over its input, in the same cache line as the flag if it fits.
static void handOffLoop(long calls) {
  const long slotBytes = padded(sizeof(Slot) + order.bytes);
  for (long call = 0; call < calls; call++) {
    rewrite(data, call);
    Slot* mine = (Slot*)(shared[rank] + turn % 2 * slotBytes);
    Slot* theirs = (Slot*)(shared[1 - rank] + turn % 2 * slotBytes);
    memcpy(mine->data, data, order.bytes);
    meet(mine, theirs);
    for (int i = 0; i < order.count; i++) into[i] = data[i] + theirs->data[i];
  }
}

static double handOff(void) {
  MPI_Win window = share(2 * padded(sizeof(Slot) + order.bytes));
  const double seconds = onArrays(handOffLoop, sum());
  MPI_Win_free(&window);
  return seconds;
}

static double* inputOf(int owner) { return (double*)(shared[owner] + APART); }
static double* outputOf(int owner) { return (double*)(shared[owner] + APART + padded(order.bytes)); }

static void addInto(double* restrict x, double* restrict y, const double* a, const double* b, long count) {
  for (long i = 0; i < count; i++) x[i] = y[i] = a[i] + b[i];
}

// The least for long vectors: all arrays are shared, and each rank adds one half and writes it to both.
static void halvesLoop(long calls) {
  const long half = order.count / 2;
  const long start = rank * half;
  for (long call = 0; call < calls; call++) {
    rewrite(inputOf(rank), call);
    meet((Slot*)shared[rank], (Slot*)shared[1 - rank]);
    addInto(outputOf(0) + start, outputOf(1) + start, inputOf(0) + start, inputOf(1) + start,
            rank == 0 ? half : order.count - half);
    meet((Slot*)shared[rank], (Slot*)shared[1 - rank]);
  }
}

static double halves(void) {
  MPI_Win window = share(APART + 2 * padded(order.bytes));
  original = filled(order.count, rank + 1);
  fill(inputOf(rank), order.count, rank + 1);
  const double seconds = timed(halvesLoop);
  expectAll(outputOf(rank), sum());
  free(original);
  MPI_Win_free(&window);
  return seconds;
}

int main(int argc, char** argv) {
  const Form forms[] = {{"into", allreduce},  {"copy", copy},     {"cacheline", cacheLine},
                        {"handoff", handOff}, {"halves", halves}, {NULL, NULL}};
  return serve(argc, argv, forms);
}
