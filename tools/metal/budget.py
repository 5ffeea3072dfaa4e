"""The core's figures on a Cortex-M0+, with their targets. They repeat exactly, so the tests guard them too."""

from collections.abc import Iterator, Mapping
from functools import cache

from tools.bench.figure import Figure
from tools.build import native
from tools.metal.cortex_m0 import CLOCK_HZ, CortexM0, Cost
from tools.metal.image import Image
from tools.metal.workloads import WORKLOADS

KIB = 1024


@cache
def image() -> Image:
    return Image("armv6m")


class Measurement:
    """One run of a workload."""

    def __init__(self, name: str) -> None:
        core = CortexM0(image())
        self.workload = WORKLOADS[name]
        self.outputs = self.workload.run(core)
        self.costs: Mapping[str, Cost] = core.costs
        self.counted = core.costs[self.workload.counted]
        self.cycles_a_sample = self.counted.cycles / self.workload.samples


measure = cache(Measurement)


def speeds(float_loop_cycles: float | None = None) -> Iterator[Figure]:
    def row(name: str, workload: str, target: float | None = None, baseline: float | None = None) -> Figure:
        return Figure(name, measure(workload).cycles_a_sample, "cycles a sample", baseline, target)

    yield row("ICP channel at 500 Hz, lifelike pulse", "lifelike", 249, float_loop_cycles)
    yield row("ICP channel at 500 Hz, own pulse", "own", 250, float_loop_cycles)
    yield row("ICP channel at 500 Hz, clinical pulse", "icp", 298, float_loop_cycles)
    yield row("ICP channel at 500 Hz, published pulse", "plateau", 300, float_loop_cycles)
    yield row("Both channels at 500 Hz, default settings", "both", 429)
    yield row("Both channels at 500 Hz, `normal`", "normal", 529)
    yield row("Both channels at 500 Hz, clinical pulse and every classic effect", "everything", 800)
    yield row("Both channels at 500 Hz, lifelike pulse and every effect", "living", 972)
    yield row("Both channels at 500 Hz, with dials, lines and faults too", "bench", 3000)
    yield row("Classifier at 100 Hz, 72 beats a minute", "classifier", 250)
    yield row("Classifier at 100 Hz, 180 beats a minute", "classifier-fast", 250)
    yield row("Resampler, from 500 Hz", "resampler")
    yield row("DAC codes, one channel", "codes")
    yield row("Stream lines, both channels", "stream")
    usual = (measure(name).costs for name in WORKLOADS if name != "bench")
    cycles, call = max((cost.longest_cycles, call) for costs in usual for call, cost in costs.items())
    yield Figure(f"Longest call (`{call}`), at 125 MHz", 1000 * cycles / CLOCK_HZ, "ms", target=2)
    yield Figure(
        "The same with dials, lines and faults", 1000 * measure("bench").counted.longest_cycles / CLOCK_HZ, "ms"
    )


def sizes() -> Iterator[Figure]:
    def stack_bytes(*workloads: str) -> int:
        return max(cost.stack_bytes for name in workloads for cost in measure(name).costs.values())

    code = sum(size for file, size in image().file_bytes.items() if file.startswith("classifier"))
    memory = image().constants["CLASSIFIER_BYTES"] + stack_bytes("classifier", "classifier-fast")
    yield Figure("Classifier alone, code", code, "bytes", target=4 * KIB)
    yield Figure("Classifier alone, state and stack", memory, "bytes", target=2 * KIB)
    yield Figure("Source, state", image().constants["SOURCE_BYTES"], "bytes")
    yield Figure("Source, stack", stack_bytes("plateau", "everything", "living", "bench", "longest-block"), "bytes")
    for arch, target in (("armv6m", 44 * KIB), ("armv7emsp", None)):
        size = (native.SHIPPED / arch / "icpcore.mpy").stat().st_size
        yield Figure(f"Native module for {arch}, tables included", size, "bytes", target=target)
