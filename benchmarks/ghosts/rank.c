// The twin of rank.ts, by Isend and Irecv with subarray types.
#include <sys/mman.h>

#include "../harness/serve.h"

enum { kHugePage = 2 << 20 };

static double* data;
// The low ghosts, the high ghosts, the high edge and the low edge.
static MPI_Datatype faces[4];

static void loop(long calls) {
  MPI_Request requests[4];
  for (long done = 0; done < calls; done++) {
    for (int way = 0; way < 2; way++)
      MPI_Irecv(data, 1, faces[way], 1 - rank, way, MPI_COMM_WORLD, &requests[way]);
    for (int way = 0; way < 2; way++)
      MPI_Isend(data, 1, faces[2 + way], 1 - rank, way, MPI_COMM_WORLD, &requests[2 + way]);
    MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
  }
}

static double update(int axes, int cut) {
  const int side = order.count;
  long cells = 1, offset = 0, stride = 0;
  for (int axis = axes - 1; axis >= 0; axis--, cells *= side + 2) {
    offset += cells;
    if (axis == cut) stride = cells;
  }
  // On huge pages, as a field is.
  const size_t bytes = (cells * sizeof *data / kHugePage + 1) * kHugePage;
  data = aligned_alloc(kHugePage, bytes);
  madvise(data, bytes, MADV_HUGEPAGE);
  fill(data, cells, rank);
  for (int face = 0; face < 4; face++) {
    int padded[] = {side + 2, side + 2, side + 2}, lengths[] = {side, side, side}, start[] = {1, 1, 1};
    lengths[cut] = 1;
    start[cut] = (int[]){0, side + 1, side, 1}[face];
    MPI_Type_create_subarray(axes, padded, lengths, start, MPI_ORDER_C, MPI_DOUBLE, &faces[face]);
    MPI_Type_commit(&faces[face]);
  }
  const double seconds = timed(loop);
  expectEqual(data[offset - stride], 1 - rank);
  expectEqual(data[offset + side * stride], 1 - rank);
  for (int face = 0; face < 4; face++) MPI_Type_free(&faces[face]);
  free(data);
  return seconds;
}

static double first2(void) { return update(2, 0); }
static double last2(void) { return update(2, 1); }
static double first3(void) { return update(3, 0); }
static double last3(void) { return update(3, 2); }

int main(int argc, char** argv) {
  const Form forms[] = {
      {"first2", first2}, {"last2", last2}, {"first3", first3}, {"last3", last3}, {NULL, NULL}};
  return serve(argc, argv, forms);
}
