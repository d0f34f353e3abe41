// A spawned program in C. With an argument it fails, at the point that the argument names.
#include <mpi.h>
#include <string.h>

int main(int argc, char** argv) {
  const char* failure = argc > 1 ? argv[1] : "";
  if (strcmp(failure, "early") == 0) return 0;
  MPI_Init(&argc, &argv);
  MPI_Comm parent;
  MPI_Comm merged;
  MPI_Comm_get_parent(&parent);
  if (strcmp(failure, "late") == 0) MPI_Abort(MPI_COMM_WORLD, 3);
  int rank;
  double factor;
  MPI_Comm_rank(parent, &rank);
  MPI_Bcast(&factor, 1, MPI_DOUBLE, 0, parent);
  const double part = factor * (rank + 1);
  MPI_Reduce(&part, NULL, 1, MPI_DOUBLE, MPI_SUM, 0, parent);
  MPI_Intercomm_merge(parent, 1, &merged);
  MPI_Allreduce(MPI_IN_PLACE, &factor, 1, MPI_DOUBLE, MPI_SUM, merged);
  MPI_Comm_free(&merged);
  MPI_Comm_disconnect(&parent);
  return MPI_Finalize();
}
