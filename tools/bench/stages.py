"""The Cortex-M0+'s cycles stage by stage, against the least that each stage's arithmetic needs.

That least counts one cycle for an add, a shift or a 32-bit multiply, and two for a load or a store. It allows
nothing for loops, calls, or running out of registers.

The chip has eight registers for arithmetic, no long multiply, and no divider that portable C can use. The loops for
each sample therefore spend their extra cycles on reloading values and on branches. The work for each beat and second
spends them on 64-bit operands and long division. "The rest" is the checking of buffers, the records, and storing the
trend or the classifier's input.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from icpref.parameters import BOARD_FS
from tools.bench.figure import Figure, markdown
from tools.metal import budget
from tools.metal.profile import Profile

LOAD = STORE = 2
LOOKUP = 2 + 2 * LOAD + 4  # Index and fraction, two entries, and the line between them.
LONG_MULTIPLY = 9 * 4  # 48 bits by 48, in 16-bit pieces: a multiply, a shift and a long add for each pair.
LONG_DIVIDE = 5 * LONG_MULTIPLY  # By Newton's reciprocal.
LONG_EXP = 8 * LONG_MULTIPLY

MIXTURE = 3 * (1 + LOOKUP + 2)  # Each Gamma's place, value and weight.
CUBIC = 6  # The sample between two that were looked up.
PULSE = (MIXTURE + 5 + CUBIC) / 2  # With time warp, detrending and scale, for every other sample.
BREATH = 2 + STORE + (1 + LOOKUP + 5) / 32  # A line, between knots that need the phase, the sine and the amplitude.
BEAT = 64 * MIXTURE + 10 * LONG_DIVIDE  # The crest and the mean from 64 points, and the beat's rates and gains.
TREND_STEP = 4 * (15 * LONG_MULTIPLY + 3 * LONG_DIVIDE + LONG_EXP)
LOW_PASS = 3 * 6 + 8  # Three 32 by 16-bit products, and the two integrators.
COUGH = 1 + LOOKUP + 3
NOISE = 9 + 7 + 3  # The hash, the sum of its bytes, and the scale.
CLIP = 2


class Stage(NamedTuple):
    name: str
    function: str
    least: float


def _source(channels: int, beats_a_minute: float) -> list[Stage]:
    return [
        Stage("pulse", "icp_pulse_render", channels * PULSE),
        Stage("level and breath", "icp_wave_render", channels * BREATH),
        Stage("shaping each beat", "begin_abp_beat", channels * BEAT * beats_a_minute / 60 / BOARD_FS),
        Stage("trend and slow waves", "begin_span", TREND_STEP / BOARD_FS),
        Stage("clipping", "icp_clip", channels * CLIP),
    ]


TABLES = {
    ("ICP channel", "icp"): _source(1, 72),
    ("Every effect", "everything"): [
        *_source(2, 90),
        Stage("filters, cough and flush", "icp_artefacts_render", 2 * LOW_PASS + 2 * COUGH),
        Stage("noise", "icp_noise_render", 2 * NOISE),
    ],
    ("Classifier", "classifier"): [
        Stage("screening the window", "classifier_screen", LOAD + 6),
        Stage("removing spikes", "remove_spikes", LOAD + 4),
        Stage("finding and comparing beats", "classifier_find_beats", 2 * (3 * LOAD + 5)),
        Stage("averaging them", "classifier_extract_wave", 2 * LOAD + 1 + STORE),
    ],
}
UNIT = "cycles a sample"


def figures() -> Iterator[Figure]:
    """Yield the cycles of each stage. Its baseline is the least that its arithmetic needs."""
    for (title, workload), stages in TABLES.items():
        run = budget.measure(workload)
        cycles = Profile(budget.image(), [run.counted]).under({stage.function for stage in stages})
        for stage in stages:
            if not cycles[stage.function]:
                raise LookupError(f"{stage.function} did not run in the workload {workload}: name its successor")
            yield Figure(f"{title}: {stage.name}", cycles[stage.function] / run.workload.samples, UNIT, stage.least)
        yield Figure(f"{title}: the rest", (run.counted.cycles - cycles.total()) / run.workload.samples, UNIT)


def table(rows: Iterable[Figure]) -> str:
    def cells(row: Figure) -> list[str]:
        against = [f"{row.baseline:.0f}", f"{row.value / row.baseline:.1f}"] if row.baseline else ["", ""]
        return [row.name, f"{row.value:.0f}", *against]

    return markdown(["Stage", "Cycles a sample", "Least", "Ratio"], map(cells, rows))
