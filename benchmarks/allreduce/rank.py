"""Allreduce from mpi4py."""

import numpy
from mpi4py import MPI
from serve import Order, expect_equal, rank, serve, size, timed, world


def allreduce(order: Order) -> float:
    data, into = numpy.full(order.count, rank + 1.0), numpy.full(order.count, 0.0)
    original = data.copy()
    # Looked up once, with the datatype stated: mpi4py's quickest form.
    call, source, target = world.Allreduce, [data, MPI.DOUBLE], [into, MPI.DOUBLE]

    def rewritten(calls: int) -> None:
        for index in range(calls):
            data[:] = original
            data[0] = data[-1] = index
            call(source, target)

    def unchanged(calls: int) -> None:
        for _ in range(calls):
            call(source, target)

    seconds = timed(order, rewritten if order.rewrite else unchanged)
    for result in into[0], into[-1]:
        expect_equal(order, result, (order.calls - 1) * size if order.rewrite else size * (size + 1) / 2)
    return seconds


serve({"into": allreduce})
