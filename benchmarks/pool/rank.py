"""trials.ts for mpi4py.futures. Run it with `python -m mpi4py.futures`."""
import json
import sys
from time import perf_counter, sleep

from mpi4py import MPI
from mpi4py.futures import MPIPoolExecutor


def echo(value):
    return value


def spin(ms):
    start = perf_counter()
    while 1000 * (perf_counter() - start) < ms:
        pass
    return 1000 * (perf_counter() - start)


def block(ms):
    start = perf_counter()
    sleep(ms / 1000)
    return 1000 * (perf_counter() - start)


def table_seconds(count, pool, trips=3):
    rows = [{"id": id, "rate": id / 8, "name": f"row {id}"} for id in range(count)]
    assert pool.submit(echo, rows).result() == rows
    start = perf_counter()
    for _ in range(trips):
        pool.submit(echo, rows).result()
    return (perf_counter() - start) / trips


def figure_of(trial, workers, pool):
    if trial.get("of") == "rows":
        return table_seconds(trial["count"], pool)
    task = globals()[trial["task"]]
    chunk = trial.get("chunk", 1)
    if task is not echo:
        inputs = trial["ms"]
    elif trial["of"] == "numbers":
        inputs = list(range(trial["count"]))
    else:
        inputs = [{"seed": seed, "rate": seed / 8} for seed in range(trial["count"])]
    list(pool.map(echo, inputs[: len(inputs) // 4], chunksize=chunk))
    start = perf_counter()
    results = list(pool.map(task, inputs, chunksize=chunk))
    elapsed = perf_counter() - start
    if task is not echo:
        return sum(results) / (1000 * workers * elapsed)
    assert results == inputs
    return len(inputs) / elapsed


if __name__ == "__main__":
    with MPIPoolExecutor() as executor:
        others = MPI.COMM_WORLD.size - 1
        print(json.dumps([figure_of(trial, others, executor) for trial in json.loads(sys.argv[1])]))
