/* Replays plans that cross-check.js exported, under SimGrid's SMPI, and prints the simulated seconds.
 * The file holds 32-bit integers: where each rank's part starts, then (operation, peer, bytes) triples. */
#include <mpi.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { END, SEND, RECEIVE, AWAIT, DETACH, AWAIT_DETACHED, COMBINE };

static int32_t next(FILE* file) {
  int32_t value;
  if (fread(&value, sizeof value, 1, file) != 1) MPI_Abort(MPI_COMM_WORLD, 1);
  return value;
}

/* Reads everything before the first MPI call lets another rank run, so one file is open at a time. */
static int32_t* read_part(const char* path, int rank, int* length) {
  FILE* file = fopen(path, "rb");
  if (!file) MPI_Abort(MPI_COMM_WORLD, 1);
  fseek(file, 4L * rank, SEEK_SET);
  int32_t start = next(file);
  *length = next(file) - start;
  fseek(file, 4L * start, SEEK_SET);
  int32_t* part = malloc(*length * sizeof *part);
  for (int i = 0; i < *length; i++) part[i] = next(file);
  fclose(file);
  return part;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank, length, open = 0, detached = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int32_t* part = read_part(argv[1], rank, &length);
  /* Detached requests come first, then those of the current exchange. */
  MPI_Request* requests = malloc(length / 3 * sizeof *requests);
  char* buffer = SMPI_SHARED_MALLOC(atol(argv[2]));

  /* Every rank is at simulated time zero here, so a barrier could only add skew. */
  for (int32_t* step = part; step[0] != END; step += 3) {
    int peer = step[1], bytes = step[2];
    switch (step[0]) {
      case SEND:
        MPI_Isend(buffer, bytes, MPI_BYTE, peer, 0, MPI_COMM_WORLD, &requests[open++]);
        break;
      case RECEIVE:
        MPI_Irecv(buffer, bytes, MPI_BYTE, peer, 0, MPI_COMM_WORLD, &requests[open++]);
        break;
      case AWAIT:
        while (open > detached) MPI_Wait(&requests[--open], MPI_STATUS_IGNORE);
        break;
      case DETACH:
        detached = open;
        break;
      case AWAIT_DETACHED:
        while (open > 0) MPI_Wait(&requests[--open], MPI_STATUS_IGNORE);
        detached = 0;
        break;
      case COMBINE:
        /* The platform's hosts do one flop in the time that a byte takes to combine. */
        smpi_execute_flops(bytes);
        break;
    }
  }
  printf("done %.9e\n", MPI_Wtime());

  SMPI_SHARED_FREE(buffer);
  free(requests);
  free(part);
  MPI_Finalize();
  return 0;
}
