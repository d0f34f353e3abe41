#!/bin/bash
#SBATCH --job-name=napmpi
#SBATCH --ntasks=4
#SBATCH --time=00:05:00
#
# Runs a Node program on every task:  sbatch job.sbatch sum.js [arguments]
# For MPICH:                          NAPMPI_MPI=mpich sbatch job.sbatch sum.js
set -euo pipefail

# Load Node and the MPI here, as in: module load nodejs openmpi

# srun connects the ranks through a plug-in, which must be one that the MPI speaks.
case ${NAPMPI_MPI:-openmpi} in
  mpich) plugin=pmi2 ;;
  *) plugin=pmix ;;
esac

srun --mpi="$plugin" --kill-on-bad-exit node "${@:-sum.js}"
