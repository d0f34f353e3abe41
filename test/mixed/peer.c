// The C ranks of a job whose other ranks run mixed.ranks.js. The two make the same calls, line for line.
#include <assert.h>
#include <mpi.h>
#include <stddef.h>

enum { kRanks = 4 };
static int rank;

static int sumOfRanks(MPI_Comm comm) {
  int sum = -1;
  if (comm != MPI_COMM_NULL) MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, comm);
  return sum;
}

static void messages(MPI_Comm world) {
  const double mine = rank;
  double theirs;
  MPI_Sendrecv(&mine, 1, MPI_DOUBLE, (rank + 2) % kRanks, 5, &theirs, 1, MPI_DOUBLE, MPI_ANY_SOURCE,
               MPI_ANY_TAG, world, MPI_STATUS_IGNORE);
  assert(theirs == (rank + 2) % kRanks);
}

static void collectives(MPI_Comm world) {
  const int counts[] = {1, 2, 0, 1};
  const int starts[] = {0, 1, 3, 3};
  const int ones[] = {1, 1, 1, 1};
  const int places[] = {0, 1, 2, 3};
  const int mine[] = {rank, rank, rank, rank};
  int out[kRanks];
  for (int root = 0; root < kRanks; root += 3) {
    int value = rank;
    MPI_Bcast(&value, 1, MPI_INT, root, world);
    assert(value == root);
    MPI_Reduce(mine, out, 2, MPI_INT, MPI_MAX, root, world);
    MPI_Gather(mine, 1, MPI_INT, out, 1, MPI_INT, root, world);
    MPI_Gatherv(mine, counts[rank], MPI_INT, out, counts, starts, MPI_INT, root, world);
    assert(rank != root || (out[2] == 1 && out[3] == 3));
    MPI_Scatter(places, 1, MPI_INT, out, 1, MPI_INT, root, world);
    assert(out[0] == rank);
    MPI_Scatterv(places, counts, starts, MPI_INT, out, counts[rank], MPI_INT, root, world);
  }
  MPI_Allgather(mine, 1, MPI_INT, out, 1, MPI_INT, world);
  MPI_Allgatherv(mine, counts[rank], MPI_INT, out, counts, starts, MPI_INT, world);
  MPI_Alltoall(mine, 1, MPI_INT, out, 1, MPI_INT, world);
  MPI_Alltoallv(mine, ones, places, MPI_INT, out, ones, places, MPI_INT, world);
  MPI_Scan(mine, out, 1, MPI_INT, MPI_SUM, world);
  MPI_Exscan(mine, out, 1, MPI_INT, MPI_SUM, world);
  MPI_Reduce_scatter_block(mine, out, 1, MPI_INT, MPI_SUM, world);
  MPI_Reduce_scatter(mine, out, ones, MPI_INT, MPI_SUM, world);
  assert(out[0] == 6);
  MPI_Request request;
  MPI_Iallreduce(mine, out, 1, MPI_INT, MPI_SUM, world, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static void communicators(MPI_Comm world) {
  MPI_Comm made;
  MPI_Request request;
  MPI_Group all;
  MPI_Group ends;
  MPI_Comm_group(world, &all);
  MPI_Group_incl(all, 2, (int[]){3, 0}, &ends);
  MPI_Comm_dup(world, &made);
  assert(sumOfRanks(made) == 6);
  MPI_Comm_free(&made);
  MPI_Comm_idup(world, &made, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  sumOfRanks(made);
  MPI_Comm_split(world, rank % 2, 0, &made);
  sumOfRanks(made);
  MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &made);
  sumOfRanks(made);
  MPI_Comm_create(world, ends, &made);
  sumOfRanks(made);
  if (rank == 3) {
    MPI_Comm_create_group(world, ends, 7, &made);
    sumOfRanks(made);
  }
  MPI_Comm column;
  MPI_Cart_create(world, 2, (int[]){2, 2}, (int[]){0, 1}, 0, &made);
  int neighbours[4];
  MPI_Neighbor_allgather(&rank, 1, MPI_INT, neighbours, 1, MPI_INT, made);
  assert(neighbours[0] == rank - 2);
  MPI_Cart_sub(made, (int[]){1, 0}, &column);
  sumOfRanks(column);
}

// Sends what the library gives here to the rank that has the same place in the other program.
static void grids(MPI_Comm world) {
  int dims[2] = {0, 0};
  MPI_Dims_create(72, 2, dims);
  MPI_Send(dims, 2, MPI_INT, rank - 2, 0, world);
  MPI_Comm grid;
  MPI_Cart_create(world, 3, (int[]){2, 2, 1}, (int[]){1, 1, 1}, 0, &grid);
  const int places[] = {0, 1, 2, 3, 4, 5};
  const int ones[] = {1, 1, 1, 1, 1, 1};
  int got[4][6];
  MPI_Request request;
  MPI_Neighbor_alltoall(places, 1, MPI_INT, got[0], 1, MPI_INT, grid);
  MPI_Ineighbor_alltoall(places, 1, MPI_INT, got[1], 1, MPI_INT, grid, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_Neighbor_alltoallv(places, ones, places, MPI_INT, got[2], ones, places, MPI_INT, grid);
  MPI_Ineighbor_alltoallv(places, ones, places, MPI_INT, got[3], ones, places, MPI_INT, grid, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_Send(got, 24, MPI_INT, rank - 2, 0, world);
  // On the last axis each rank sends itself blocks of 1 and 2 elements.
  const int starts[] = {0, 1, 2, 3, 4, 6};
  const int first = got[2][4] - 3;
  int sent[8] = {0};
  int arrived[8];
  MPI_Neighbor_alltoallv(sent, (int[]){1, 1, 1, 1, 1, 2}, starts, MPI_INT, arrived,
                         (int[]){1, 1, 1, 1, first, 3 - first}, starts, MPI_INT, grid);
}

static void ownRanks(MPI_Comm world) {
  MPI_Comm ours;
  MPI_Comm_split(world, 0, 0, &ours);
}

static void nothing(MPI_Comm world) { (void)world; }

int main(int argc, char** argv) {
  void (*const cases[])(MPI_Comm) = {messages, collectives, communicators, grids, nothing, ownRanks};
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
    cases[index](MPI_COMM_WORLD);
    MPI_Barrier(MPI_COMM_WORLD);
  }
  return MPI_Finalize();
}
