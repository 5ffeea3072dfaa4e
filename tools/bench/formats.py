"""Time and memory to write a long recording and to classify it from each format. Needs Linux and 3 GB of disk."""

import re
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import h5py
import numpy as np
import scipy.io

import icpsim
from tools.bench.figure import Figure, Unavailable, markdown

FS = 100
WRITTEN = {"CSV": "a.csv", "EDF+": "a.edf", "WFDB": "a.hea", ".npz": "a.npz"}
_INDEX = [("startidx", "<i8"), ("starttime", "<u8"), ("length", "<i8"), ("frequency", "<f8")]
# A child's ru_maxrss starts from its parent's, so the child reports its own peak.
_MEASURED = """
import atexit, pathlib, sys, icpsim.cli
atexit.register(lambda: pathlib.Path("status").write_text(pathlib.Path("/proc/self/status").read_text()))
icpsim.cli.main()
"""


def measure_command(folder: Path, *arguments: str, status: int = 0) -> tuple[float, float]:
    """CPU seconds and peak megabytes of one icpsim command, start-up included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([sys.executable, "-c", _MEASURED, *arguments], cwd=folder, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != status:
        raise RuntimeError(f"icpsim {' '.join(arguments)} ended with {done.returncode}: {done.stderr}")
    peak_kb = int((folder / "status").read_text().partition("VmHWM:")[2].split()[0])
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, peak_kb * 1024 / 1e6


def _simulate(folder: Path, name: str, days: int) -> tuple[float, float]:
    return measure_command(folder, "simulate", "plateau", "--fs", str(FS), "--duration", f"{days}d", "--out", name)


def _classify(folder: Path, name: str, status: int = 0) -> tuple[float, float]:
    return measure_command(folder, "classify", name, "--out", "windows.csv", status=status)


def _save_icm(folder: Path) -> None:
    with h5py.File(folder / "a.hdf5", "w") as file:
        wave = file.create_dataset("waves/icp", (0,), "f4", maxshape=(None,), chunks=(8192,), compression="gzip")
        for piece in icpsim.read_pieces(folder / "a.npz", optional=()):
            wave.resize((len(wave) + len(piece),))
            wave[-len(piece) :] = piece.icp
        file["waves/icp.index"] = np.array([(0, 0, len(wave), FS)], _INDEX)


def _save_clock_table(folder: Path) -> None:
    """Save the day as a European monitor exports it: dates, clock times, semicolons and decimal commas."""
    with (folder / "clock.csv").open("w") as file:
        file.write("Time;ICP (mmHg)\n")
        for piece in icpsim.read_pieces(folder / "a.npz", optional=()):
            stamps = np.datetime64("2024-03-01T08:00:00.000") + np.rint(piece.time_s * 1000).astype(np.int64)
            rows = zip(stamps.astype(str).tolist(), piece.icp.tolist(), strict=True)
            file.write("".join(f"{stamp};{icp:.2f}\n" for stamp, icp in rows).replace(".", ","))


def _save_labchart(folder: Path) -> None:
    """Save the day as LabChart exports it, without a time column."""
    with (folder / "labchart.txt").open("w") as file:
        file.write(f"Interval=\t{1 / FS} s\nChannelTitle=\tICP\tABP\nUnitName=\tmmHg\tmmHg\n")
        for piece in icpsim.read_pieces(folder / "a.npz", optional=("abp",)):
            rows = zip(piece.icp.tolist(), piece.abp.tolist(), strict=True)
            file.write("".join(f"{icp:.3f}\t{abp:.3f}\n" for icp, abp in rows))


def _one_day(folder: Path) -> Iterator[Figure]:
    for name in WRITTEN.values():
        _simulate(folder, name, 1)
    _save_icm(folder)
    _save_clock_table(folder)
    _save_labchart(folder)
    scipy.io.savemat(folder / "a.mat", {"icp": icpsim.read(folder / "a.npz", optional=()).icp, "fs": FS})
    others = {"ICM+ HDF5": "a.hdf5", ".mat": "a.mat", "CSV with clock stamps": "clock.csv", "LabChart": "labchart.txt"}
    for kind, name in (WRITTEN | others).items():
        seconds, megabytes = _classify(folder, name)
        yield Figure(f"`classify`, 24 h at 100 Hz, {kind}: CPU time", seconds, "s", target=10)
        yield Figure(f"`classify`, 24 h at 100 Hz, {kind}: peak memory", megabytes, "MB", target=300)
    refusals_s = []
    for name in ("a.csv", "a.edf", "a.dat", "a.npz", "a.hdf5", "a.mat"):
        with (folder / name).open("r+b") as file:
            middle = file.seek(file.seek(0, 2) // 2)
            file.truncate(middle + (len(file.readline()) + 3 if name == "a.csv" else 0))
        refusals_s.append(_classify(folder, name, status=2)[0])
    yield Figure("Refusing one of these cut in half, the slowest format", max(refusals_s), "s")


def _ten_days(folder: Path, kind: str, name: str) -> Iterator[Figure]:
    seconds, megabytes = _simulate(folder, name, 10)
    yield Figure(f"`simulate`, 10 days at 100 Hz, {kind}: CPU time", seconds, "s")
    yield Figure(f"`simulate`, 10 days at 100 Hz, {kind}: peak memory", megabytes, "MB")
    yield Figure(f"`classify`, 10 days at 100 Hz, {kind}: peak memory", _classify(folder, name)[1], "MB", target=300)
    if kind == ".npz":
        _save_icm(folder)
        megabytes = _classify(folder, "a.hdf5")[1]
        yield Figure("`classify`, 10 days at 100 Hz, ICM+ HDF5: peak memory", megabytes, "MB", target=300)


def page_table(rows: Iterable[Figure]) -> str:
    """Lay the figures out with a row for each format and a column for each job. Any others follow as sentences."""
    jobs: dict[str, dict[str, list[str]]] = {}
    others = []
    for row in rows:
        name, measured, *_ = row.cells()
        if found := re.fullmatch(rf"(.*) at {FS} Hz, (.*): .*", name):
            jobs.setdefault(found[1], {}).setdefault(found[2], []).append(measured)
        else:
            others.append(f"{name}: {measured}.")
    kinds = dict.fromkeys(kind for job in jobs.values() for kind in job)
    grid = [[kind, *(", ".join(job.get(kind, [])) for job in jobs.values())] for kind in kinds]
    return "\n\n".join([markdown(["Format", *jobs], grid), *others])


def figures() -> Iterator[Figure]:
    if sys.platform != "linux":
        raise Unavailable("peak memory is read from /proc, so run this on Linux")
    with tempfile.TemporaryDirectory() as folder:
        yield from _one_day(Path(folder))
    for kind, name in WRITTEN.items():
        with tempfile.TemporaryDirectory() as folder:
            yield from _ten_days(Path(folder), kind, name)
