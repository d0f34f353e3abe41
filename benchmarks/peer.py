"""The mpi4py contender of `npm run compare`. lib/bench/compare/trial.ts has the protocol."""

import sys

import numpy
from mpi4py import MPI

world = MPI.COMM_WORLD
rank, size = world.rank, world.size


def allreduce(calls: int, rewrite: bool, data: numpy.ndarray, into: numpy.ndarray) -> float:
    # Looked up once, with the datatype stated: mpi4py's quickest form.
    call, source, target = world.Allreduce, [data, MPI.DOUBLE], [into, MPI.DOUBLE]
    if rewrite:
        for index in range(calls):
            data.fill(index)
            call(source, target)
        return (calls - 1) * size
    for _ in range(calls):
        call(source, target)
    return size * (size + 1) / 2


def ping_pong(calls: int, _rewrite: bool, data: numpy.ndarray, into: numpy.ndarray) -> float:
    send, recv, source, target = world.Send, world.Recv, [data, MPI.DOUBLE], [into, MPI.DOUBLE]
    if rank == 0:
        for _ in range(calls):
            send(source, 1)
            recv(target, 1)
    else:
        for _ in range(calls):
            recv(target, 0)
            send(source, 0)
    return 2 - rank


def measure(form: str, count: int, calls: int, rewrite: bool) -> float:
    run = {"into": allreduce, "pingpong": ping_pong}[form]
    data, into = numpy.full(count, rank + 1.0), numpy.full(count, 0.0)
    run(calls // 4 + 1, rewrite, data, into)
    world.Barrier()
    start = MPI.Wtime()
    expected = run(calls, rewrite, data, into)
    seconds = MPI.Wtime() - start
    world.Barrier()
    if into[0] != expected or into[-1] != expected:
        world.Abort(1)
    return seconds


with open(f"{sys.argv[1]}/{rank}", encoding="ascii") as orders:
    for order in orders:
        form, size_in_bytes, calls, rewrite = order.split()[:4]
        if calls == "0":
            break
        sys.stdout.write(f"{measure(form, int(size_in_bytes) // 8, int(calls), rewrite == '1'):.9f}\n")
        sys.stdout.flush()
