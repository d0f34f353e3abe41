"""The twin of rank.ts in plain mpi4py. It checks nothing, and takes it that no cell has a line break."""

import csv
import os
import sys
from collections import Counter, defaultdict

from mpi4py import MPI

world = MPI.COMM_WORLD
job, path = sys.argv[1:]


def blocks():
    """Whole lines that start in this rank's share of the bytes. Blocks keep the loops in C."""
    start, end = (os.path.getsize(path) * rank // world.size for rank in (world.rank, world.rank + 1))
    with open(path, "rb") as file:
        if start > 0 or job == "sales":
            file.seek(max(0, start - 1))
            file.readline()
        while file.tell() < end:
            block = file.read(min(2**16, end - file.tell()))
            yield (block if block.endswith(b"\n") else block + file.readline()).decode()


def words():
    counts = Counter()
    for block in blocks():
        counts.update(block.split())
    return counts


def sales():
    sums = defaultdict(int)
    for block in blocks():
        for row in csv.reader(block.splitlines()):
            sums[row[2]] += int(row[3])
    return sums


world.Barrier()
began = MPI.Wtime()
totals = Counter()
for part in world.gather({"words": words, "sales": sales}[job]()) or []:
    totals.update(part)
if world.rank == 0:
    print("answer", MPI.Wtime() - began, sum(total % 1009 for total in totals.values()))
