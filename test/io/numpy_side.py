"""NumPy's side of npy.ranks.js and npz.ranks.js. In every file, element i in row-major order is i % 100, plus 1j if complex."""

import os
import sys
import zipfile

import numpy

TYPES = "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 c8 c16 b1 f2".split()


def expected(code: str, shape: tuple) -> numpy.ndarray:
    values = numpy.arange(numpy.prod(shape, dtype=int)).reshape(shape) % 100
    return numpy.asarray(values + 1j if "c" in code else values).astype(code)


def write(name: str, array: numpy.ndarray, version: int = 1) -> None:
    with open(f"{name}.npy", "wb") as file:
        numpy.lib.format.write_array(file, array, version=(version, 0))


def write_archives(arrays: dict) -> None:
    scalars = dict(step=7, huge=2**62, dt=0.5, half=numpy.array(1.5, ">f2"), done=False, title="Größe 🌊")
    arrays = dict(arrays, **scalars, long=expected("f8", (600, 500)), objects=numpy.array([{}]))
    numpy.savez("plain.npz", expected("i2", (5,)), **arrays)
    numpy.savez_compressed("compressed.npz", expected("i2", (5,)), **arrays)
    numpy.savez_compressed("small.npz", u=expected("f8", (9, 9)), step=7)
    with zipfile.ZipFile("bzip2.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.write("scalar.npy")
    # As if it were past 4 GiB.
    zipfile.ZIP64_LIMIT = 100
    numpy.savez("zip64.npz", expected("i2", (5,)), **arrays)


def write_all() -> None:
    archived = {}
    for index, code in enumerate(TYPES):
        for number, (order, layout) in enumerate(["<C", "<F", ">C", ">F"]):
            array = numpy.asarray(expected(order + code, (3, 4, 37)), order=layout)
            write(f"{code}-{number}", array, version=1 + (index + number) % 3)
            if number == index % 4:
                archived[f"{code}-{number}"] = array
    write("scalar", numpy.array(2.5))
    write("empty", numpy.zeros((0, 3)))
    halves = numpy.arange(2**17).astype("u2").view("f2")
    write("halves", halves)
    write("halves-widened", halves.astype("f4"))
    write("quad", numpy.zeros(3, "f16"))
    write("text", numpy.array(["a"]))
    write("objects", numpy.array([{}]))
    write("records", numpy.zeros(3, [("shape", "f8"), ("π", "i4")]), version=3)
    numpy.savez("archive.npz", numpy.zeros(3))
    write_archives(archived)


def check_all() -> None:
    """Files, and arrays in ours.npz, are called saved-TYPE-SHAPE-NUMBER. zipfile checks each checksum."""
    archive = numpy.load("ours.npz")
    scalars = dict(step=120, dt=0, seed=5, large=2**64 - 1, done=True, note="π 🌊", blank="")
    assert {name: archive[name].item() for name in scalars} == scalars
    assert archive.zip.testzip() is None
    sparse = numpy.load("sparse.npz")
    assert (sparse["step"], sparse.zip.getinfo("long.npy").file_size) == (120, 128 + 5 * 2**30)
    assert numpy.lib.format.read_magic(sparse.zip.open("long.npy")) == (1, 0)
    names = [name for name in os.listdir() + archive.files if name.startswith("saved-")]
    for name in names:
        _, code, shape, _ = name.split("-")
        wanted = expected(code, tuple(int(length) for length in shape.split("x") if length))
        loaded = archive[name] if name in archive.files else numpy.load(name)
        assert (loaded.dtype, loaded.shape) == (wanted.dtype, wanted.shape), name
        assert numpy.array_equal(loaded, wanted), name
    print(len(names))


os.chdir(sys.argv[2])
{"write": write_all, "check": check_all}[sys.argv[1]]()
