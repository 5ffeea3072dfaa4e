"""The speed of `simulate` and of starting the command. Each takes turns with its baseline, to meet the same load."""

import statistics
import subprocess
import sys
import time
import timeit
import warnings
from collections.abc import Callable, Iterator

import icpsim
from tools.bench.figure import Figure

DURATION_S, FS = 4 * 3600, 125


def _medians_s(*works: Callable[[], object], clock: Callable[[], float], rounds: int = 21) -> list[float]:
    times = [[timeit.timeit(work, timer=clock, number=1) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _three_channels(name: str) -> object:
    recording = icpsim.simulate(name, duration=DURATION_S, fs=FS)
    return recording.icp, recording.abp, recording.trend


def _simulate(name: str, times_baseline: float | None = None) -> Figure:
    works: list[Callable[[], object]] = [lambda: _three_channels(name)]
    try:
        import neurokit2

        works.append(lambda: neurokit2.ppg_simulate(DURATION_S, FS, random_state=0))
    except ImportError:
        print("No baseline for simulate: install the extra `bench`", file=sys.stderr)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        speed, *baseline = (DURATION_S / seconds for seconds in _medians_s(*works, clock=time.process_time))
    return Figure(
        f"`{name}`: three channels, 4 h at 125 Hz",
        speed,
        "x real time",
        baseline=baseline[0] if baseline else None,
        target=times_baseline * baseline[0] if baseline and times_baseline else None,
        better="higher",
    )


def _python(*arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def figures() -> Iterator[Figure]:
    yield _simulate("normal", times_baseline=4)
    yield _simulate("plateau")
    help_s, bare_s = _medians_s(_python("-m", "icpsim", "--help"), _python("-c", ""), clock=time.perf_counter)
    yield Figure("`icpsim --help`", help_s, "s", baseline=bare_s, target=0.3)
