"""The one definition of every parameter, event and condition.

The C header, the firmware's command set, scenario validation and the reference page all come from it.
A number travels as a whole count of 1/10000 of its unit, so decimal text, the core and the reference
hold the very same value. Positions in these tables are the core's ids: add new entries at the end.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

DECIMALS = 4
SCALE = 10_000

MIN_FS, MAX_FS, BOARD_FS = 100, 1000, 500
MIN_MMHG, MAX_MMHG = -40, 350
LOW_FAULT_MMHG, HIGH_FAULT_MMHG = -60, 400  # what a channel reads out of range: past the ends of every front end
MAX_CUES = 128
MAX_TIME_MS = 12 * 24 * 3_600_000
LEAST_SHUNT_RESISTANCE = SCALE // 2  # a raw value; a shunt with less resistance counts as having this


@dataclass(frozen=True)
class Parameter:
    """A setting. `acts` says when a change is played: now, in a glide, or at the next beat, trend step or start."""

    key: str
    unit: str
    low: float
    high: float
    default: float
    acts: str
    doc: str
    choices: tuple[str, ...] = ()
    whole: bool = False

    @property
    def scale(self) -> int:
        """Raw counts for each unit. Only a parameter with a scale above 1 can ramp."""
        return 1 if self.whole else SCALE

    def raw(self, value: float) -> int:
        return round(value * self.scale)


def _choice(key: str, choices: str, acts: str, doc: str) -> Parameter:
    names = tuple(choices.split())
    return Parameter(key, "", 0, len(names) - 1, 0, acts, doc, names, whole=True)


def _peak(number: int, weight: float, time: float, rise: float) -> tuple[Parameter, ...]:
    key, name = f"pulse.p{number}", f"P{number}"
    return (
        Parameter(f"{key}.weight", "", 0.05, 1, weight, "beat", f"Custom {name}: height of its Gamma"),
        Parameter(
            f"{key}.time", "beat", 0.08, 0.7, time, "beat", f"Custom or own {name}: its place in a beat at 75 /min"
        ),
        Parameter(f"{key}.rise", "beat", 0.08, 0.8, rise, "beat", f"Custom {name}: start to crest, at most 1.5 x time"),
    )


def _own_values() -> list[Parameter]:
    stretches = {
        "from the onset to P1": (0.05, 0.4, 0.8, 0.97),
        "from P1 to P2": (0.96, 0.85, 0.8, 0.8),
        "from P2 to P3": (0.78, 0.66, 0.58, 0.6),
        "just after P3": (0.6, 0.55, 0.48, 0.42),
        "in diastole": (0.34, 0.24, 0.14, 0.04),
    }
    rows = [(stretch, place, value) for stretch, values in stretches.items() for place, value in enumerate(values, 1)]
    return [
        Parameter(f"pulse.y{number}", "", -0.25, 1.5, value, "beat", f"Own shape: value {place} of 4 {stretch}")
        for number, (stretch, place, value) in enumerate(rows, 1)
    ]


DIAL_WAVES = "icp arterial ventricular pulmonary venous"


def _dial(channel: str, systolic: float, diastolic: float) -> tuple[Parameter, ...]:
    key = f"dial.{channel}"
    return (
        _choice(f"{key}.wave", f"off {DIAL_WAVES}", "beat", "The wave that replaces all else on this channel"),
        Parameter(f"{key}.systolic", "mmHg", -30, 300, systolic, "beat", "Crest of the dialled wave"),
        Parameter(f"{key}.diastolic", "mmHg", -30, 300, diastolic, "beat", "Its trough. An equal pair is a level"),
        Parameter(f"{key}.breath", "mmHg", 0, 10, 0, "now", "Breath amplitude in the dialled channel"),
        Parameter(f"{key}.noise", "mmHg", 0, 5, 0, "now", "White noise on the dialled channel, RMS"),
    )


def _line(channel: str) -> tuple[Parameter, ...]:
    key = f"line.{channel}"
    return (
        Parameter(f"{key}.frequency", "Hz", 0, 40, 0, "now", "Natural frequency of a fluid-filled line; 0 is no line"),
        Parameter(f"{key}.damping", "", 0.1, 2, 0.3, "now", "Damping coefficient of that line"),
    )


P = Parameter
PARAMETERS: tuple[Parameter, ...] = (
    _choice("output", "patient zero flat sine square", "now", "The patient, 0 mmHg, or a test signal"),
    P("seed", "", 0, 2**30 - 1, 0, "start", "Seed of every random choice", whole=True),
    P("repeat", "s", 0, 86400, 0, "start", "Period after which the timeline starts again; 0 runs it once", whole=True),
    P("icp", "mmHg", -10, 150, 9.5, "glide", "Mean ICP, lying: a steady trend holds it, the model starts from it"),
    P("heart_rate", "/min", 20, 300, 72, "beat", "Mean heart rate"),
    P("breath_rate", "/min", 4, 60, 14, "now", "Breathing rate"),
    _choice("trend.model", "ursino-lodi steady", "now", "Integrate the Ursino-Lodi model, or hold the trend at icp"),
    _choice("trend.start", "settled published", "start", "Arterial compliance starts in balance, or at 0.15 ml/mmHg"),
    P("trend.outflow_resistance", "mmHg s/ml", 200, 10000, 526.3, "trend", "CSF outflow resistance, Ro"),
    P("trend.elastance", "/ml", 0.04, 0.3, 0.11, "trend", "Elastance coefficient, kE"),
    P("trend.autoregulation", "ml/mmHg", 0, 2, 1.5, "trend", "Autoregulation gain, G; 0 is none"),
    P("trend.autoregulation_time", "s", 15, 120, 20, "trend", "Autoregulation time constant, tau"),
    P("trend.venous_pressure", "mmHg", 0, 30, 6, "trend", "Venous sinus pressure, Pvs"),
    P("b_wave.amplitude", "mmHg", 0, 20, 0, "trend", "B-waves added to the trend, half of peak to peak"),
    P("b_wave.rate", "/min", 0.5, 3, 1, "trend", "B-wave rate"),
    P("breath.depth", "sqrt(mmHg)", 0, 1, 0.2, "glide", "Breath amplitude in ICP over the square root of mean ICP"),
    _choice(
        "pulse.shape",
        "clinical published custom lifelike own",
        "beat",
        "Five textbook patterns; Wadehn's; pulse.p1 to p3; a patient drawn by the seed; or pulse.y1 to y20",
    ),
    _choice("pulse.pattern", "auto 1 2 3 4 5", "beat", "auto follows compliance; a number plays that textbook pattern"),
    P("pulse.height", "mmHg", 0, 30, 3, "beat", "Height of the pulse at pulse.height_at and an elastance of 0.11"),
    P("pulse.height_at", "mmHg", 2, 100, 10, "beat", "Mean ICP at which the pulse is pulse.height tall"),
    P("pulse.growth", "", 0, 3, 1, "beat", "Growth of height with ICP: 1 is the exponential curve's, 0 is none"),
    P("pulse.knee", "mmHg", 0, 50, 0, "beat", "ICP below which height stays the same: the curve's flat part"),
    *_peak(1, 1.0, 0.14, 0.14),
    *_peak(2, 0.6, 0.33, 0.25),
    *_peak(3, 0.4, 0.55, 0.45),
    P("heart.variability", "", 0, 0.2, 0, "beat", "Random change of each beat's length and height: SD over the mean"),
    P("heart.sinus_arrhythmia", "", 0, 0.2, 0, "beat", "Swing of heart rate with breathing, over the mean"),
    P("heart.ectopy", "", 0, 0.5, 0, "beat", "Chance that a regular beat is followed by a premature one"),
    P("heart.baroreflex", "ms/mmHg", 0, 30, 0, "beat", "Lengthening of a beat with its systolic pressure"),
    P("abp.mean", "mmHg", 20, 160, 100, "trend", "Mean arterial pressure; it moves by at most 10 mmHg/s"),
    P("abp.pulse_pressure", "mmHg", 0, 100, 45, "beat", "Systolic less diastolic pressure"),
    P("abp.delay", "s", 0, 0.15, 0.06, "beat", "Time from the arterial onset to the ICP onset, in whole samples"),
    P("abp.breath", "mmHg", 0, 10, 2, "glide", "Breath amplitude in arterial pressure"),
    P("abp.wave_amplitude", "mmHg", 0, 15, 0, "trend", "Slow arterial waves, largest excursion"),
    P("abp.wave_rate", "/min", 0.2, 6, 0.6, "trend", "Rate of the main slow arterial wave"),
    P("abp.noise", "mmHg", 0, 5, 0, "now", "White sensor noise on arterial pressure, RMS"),
    P("sensor.noise", "mmHg", 0, 5, 0, "now", "White sensor noise on ICP, RMS"),
    P("sensor.drift", "mmHg/h", -60, 60, 0, "trend", "Drift of the ICP sensor's zero; it stops at 50 mmHg"),
    P("cushing.gain", "", 0, 1, 0, "trend", "Strength of the Cushing reflex; 0 is none"),
    P("cushing.threshold", "mmHg", 20, 90, 55, "trend", "Perfusion pressure below which the reflex starts"),
    P("test.level", "mmHg", -30, 300, 0, "now", "Level of the flat, sine and square outputs"),
    P("test.amplitude", "mmHg", 0, 150, 10, "now", "Sine and square amplitude, half of peak to peak"),
    P("test.frequency", "Hz", 0.01, 40, 1, "now", "Sine and square frequency"),
    _choice("test.channel", "both icp abp", "now", "Where the test signal plays; the other channel plays the patient"),
    P("abp.systolic", "mmHg", 0, 300, 0, "beat", "Crest of the patient's arterial wave; 0 turns the pair off"),
    P("abp.diastolic", "mmHg", 0, 300, 0, "beat", "Its trough. The pair replaces abp.mean and abp.pulse_pressure"),
    P("shunt.opening_pressure", "mmHg", 0, 60, 10, "trend", "Pressure across the shunt at which it starts to drain"),
    P("shunt.resistance", "mmHg min/ml", 0, 200, 0, "trend", "0 is no shunt. Any other value acts as at least 0.5"),
    P("shunt.length", "cm", 0, 100, 40, "trend", "How far the shunt's outlet is below the head, upright"),
    P("device.flow", "ml/min", -30, 30, 0, "trend", "CSF that your own device drains; a negative flow infuses"),
    P("posture.tilt", "degrees", 0, 90, 0, "trend", "Tilt of the upper body: 0 is lying and 90 upright"),
    P("pulse.individuality", "", 0, 1.5, 1, "start", "How far a lifelike pulse is from the average; 1 is as in life"),
    P("pulse.variation", "", 0, 0.2, 0, "beat", "Change of shape with each beat and breath: RMS over the height"),
    *_own_values(),
    P("waves.slow", "mmHg", 0, 10, 0, "trend", "Random slow waves added to ICP, RMS; most are below 3 /min"),
    P("waves.mayer", "mmHg", 0, 3, 0, "trend", "Random Mayer waves added to ICP, RMS; most are at 3 to 7 /min"),
    P("waves.coupling", "", -1, 1, 0, "trend", "Correlation of those waves with the arterial ones"),
    P("abp.slow_waves", "mmHg", 0, 15, 0, "trend", "Random slow waves in arterial pressure, RMS"),
    P("abp.mayer_waves", "mmHg", 0, 10, 0, "trend", "Random Mayer waves in arterial pressure, RMS"),
    _choice("breath.mode", "spontaneous ventilator", "start", "A ventilator gives a short push and a long pause"),
    P("breath.wander", "", 0, 0.3, 0, "trend", "SD over the mean of the breathing rate; the depth has 1.5 x that"),
    P("sensor.step", "mmHg", 0, 1, 0, "now", "The ICP sensor rounds to multiples of this; 0 is no rounding"),
    *_dial("icp", 15, 10),
    *_dial("abp", 120, 80),
    _choice("dial.variability", "off on", "beat", "Whether dialled beats vary as the patient's do"),
    *_line("icp"),
    *_line("abp"),
    _choice(
        "abp.runoff",
        "auto on",
        "beat",
        "Pressure keeps falling in a long beat. auto is off until you fire fibrillation or premature during the run",
    ),
)


@dataclass(frozen=True)
class EventKind:
    """Something that happens for a while, with one amount. A duration of 0 lasts until it is stopped."""

    name: str
    unit: str
    low: float
    high: float
    default: float
    default_s: float
    doc: str
    min_s: float = 0
    max_s: float = MAX_TIME_MS / 1000


E = EventKind
EVENTS: tuple[EventKind, ...] = (
    E("premature", "", 0.1, 1, 0.5, 0, "One beat 25 % early and 1.5 x as long; the amount scales its height", 0, 0),
    E("drop", "mmHg", -40, 350, 0, 3, "Signal drop: ICP reads the amount"),
    E("flush", "mmHg", 20, 300, 100, 3, "Catheter flush: ICP climbs to the amount along a tanh"),
    E("drain", "Hz", 0.2, 2, 0.5, 30, "Open drain: a Butterworth low-pass on ICP, with the amount as its corner"),
    E("damping", "Hz", 1, 10, 2, 30, "Damped line: a second such low-pass"),
    E("cough", "mmHg", 1, 80, 20, 1, "A spike of that height on both channels", 0.2, 30),
    E("fibrillation", "", 0.05, 0.3, 0.2, 60, "Atrial fibrillation: SD of the beat length over its mean"),
    E("infusion", "ml/min", 0, 30, 1.5, 600, "Constant infusion into the CSF space"),
    E("bolus", "ml", 0, 10, 2, 2, "That volume, injected over the duration", 1, 600),
    E("drainage", "ml/min", 0, 30, 1, 120, "CSF withdrawn at a constant rate"),
    E("autoregulation-loss", "", 0, 1, 1, 0, "That share of the autoregulation gain is lost"),
    E("cushing", "", 0, 1, 1, 120, "The Cushing response at that strength, whatever the perfusion"),
    E("shunt-block", "", 0, 1, 1, 0, "The shunt loses that share of its flow"),
    E("movement", "mmHg", 0.2, 30, 3, 2, "The patient moves: ICP shakes at 2 to 8 Hz by up to the amount", 0.5, 30),
    E("strain", "mmHg", 0.5, 30, 3.5, 8, "The patient strains: ICP is lifted by the amount", 1, 60),
    E("abp-drop", "mmHg", -40, 350, 0, 3, "Signal drop: arterial pressure reads the amount"),
    E("abp-flush", "mmHg", 20, 300, 200, 3, "Catheter flush: arterial pressure climbs to the amount along a tanh"),
    E("abp-damping", "Hz", 1, 10, 2, 30, "Damped line: a Butterworth low-pass on arterial pressure"),
    E("zero-shift", "mmHg", -100, 100, 10, 0, "The ICP sensor's zero jumps by the amount"),
    E("abp-zero-shift", "mmHg", -100, 100, 10, 0, "The arterial transducer's zero jumps by the amount"),
    E("out-of-range", "", -1, 1, 1, 10, f"ICP reads {HIGH_FAULT_MMHG} mmHg, or {LOW_FAULT_MMHG} for a negative amount"),
    E("abp-out-of-range", "", -1, 1, 1, 10, "The same for arterial pressure"),
    E("asystole", "mmHg", 0, 40, 10, 10, "No beat begins, and arterial pressure falls toward the amount"),
    E("apnoea", "", 0, 1, 1, 30, "Breathing loses that share of its depth"),
)

# States that the core enters by itself. They are reported as events are.
CONDITIONS: dict[str, str] = {
    "cushing-reflex": "The Cushing reflex is above a tenth of its full strength",
    "limit-perfusion": "The trend has reached arterial pressure and is held there",
    "limit-low-icp": "The trend is held at the model's least: 1 mmHg, or -20 with a shunt, a device or a tilt",
    "limit-height": "The pulse is held at its greatest height",
    "limit-drift": "Sensor drift is held at 50 mmHg",
    "limit-output": f"A channel is clipped at {MIN_MMHG} or {MAX_MMHG} mmHg",
    "limit-crossed": "A systolic pressure is set below its diastolic one, so the pair before it is held",
}

PARAMETER_IDS = {parameter.key: index for index, parameter in enumerate(PARAMETERS)}
EVENT_IDS = {event.name: index for index, event in enumerate(EVENTS)}
# A record names a state by its place here, and the protocol has fixed those places. The first conditions lie among the
# events, and the others follow them. The core keeps a bit for each state in an int32, and all 31 are taken.
FIRST_CONDITION, EARLY_CONDITIONS = 12, 6
STATE_NAMES = (
    *list(EVENT_IDS)[:FIRST_CONDITION],
    *list(CONDITIONS)[:EARLY_CONDITIONS],
    *list(EVENT_IDS)[FIRST_CONDITION:],
    *list(CONDITIONS)[EARLY_CONDITIONS:],
)
EVENT_STATES = tuple(map(STATE_NAMES.index, EVENT_IDS))

# When a setting or an event has an effect. Each row gives keys or event names, where * is any ending, and one thing
# that all of them need. A need is one or more conditions joined by " or ". A condition is a key and the values that it
# must have, or a key alone, which must not be 0.
_FLOWS = "infusion bolus drainage device.flow shunt.* shunt-block"
_SCALED = "pulse.shape=clinical|custom|lifelike|own"
_ICP_DIALLED, _ABP_DIALLED = (f"dial.{channel}.wave={DIAL_WAVES.replace(' ', '|')}" for channel in ("icp", "abp"))
_PATIENT = "output=patient or test.channel=icp|abp"
NEEDS: tuple[tuple[str, str], ...] = (
    (
        "heart_rate breath_rate breath.* heart.* abp.delay premature cough fibrillation asystole apnoea",
        f"{_PATIENT} or {_ICP_DIALLED} or {_ABP_DIALLED}",
    ),
    (f"icp trend.* posture.* b_wave.* waves.* cushing* autoregulation-loss {_FLOWS}", _PATIENT),
    ("abp.mean abp.pulse_pressure abp.breath abp.wave_* abp.*_waves abp.systolic abp.diastolic", _PATIENT),
    ("breath.depth pulse.* sensor.*", "output=patient or test.channel=abp"),
    ("drop flush drain damping movement strain", f"output=patient or test.channel=abp or {_ICP_DIALLED}"),
    ("abp.noise abp.runoff", "output=patient or test.channel=icp"),
    ("abp-drop abp-flush abp-damping", f"output=patient or test.channel=icp or {_ABP_DIALLED}"),
    ("breath.depth pulse.* sensor.*", "dial.icp.wave=off"),
    ("icp b_wave.*", "dial.icp.wave=off or cushing.gain"),
    ("abp.noise abp.runoff", "dial.abp.wave=off"),
    ("abp.pulse_pressure abp.breath", "dial.abp.wave=off or heart.baroreflex"),
    (
        "abp.mean abp.systolic abp.diastolic",
        "dial.abp.wave=off or trend.model=ursino-lodi or cushing.gain or heart.baroreflex",
    ),
    ("output test.*", "dial.icp.wave=off or dial.abp.wave=off"),
    ("output test.*", "dial.icp.wave=off or test.channel=both|abp"),
    ("output test.*", "dial.abp.wave=off or test.channel=both|icp"),
    ("heart.*", "dial.icp.wave=off or dial.abp.wave=off or dial.variability=on"),
    ("dial.icp.systolic dial.icp.diastolic dial.icp.breath dial.icp.noise", _ICP_DIALLED),
    ("dial.abp.systolic dial.abp.diastolic dial.abp.breath dial.abp.noise", _ABP_DIALLED),
    ("dial.variability", f"{_ICP_DIALLED} or {_ABP_DIALLED}"),
    ("line.icp.damping", "line.icp.frequency"),
    ("line.abp.damping", "line.abp.frequency"),
    ("test.channel", "output=zero|flat|sine|square"),
    ("test.level", "output=flat|sine|square"),
    ("test.amplitude test.frequency", "output=sine|square"),
    (
        f"trend.start trend.outflow_resistance trend.autoregulation* autoregulation-loss {_FLOWS}",
        "trend.model=ursino-lodi",
    ),
    ("trend.venous_pressure", "trend.model=ursino-lodi or posture.tilt"),
    ("trend.elastance", f"trend.model=ursino-lodi or {_SCALED}"),
    ("autoregulation-loss", "trend.autoregulation"),
    ("b_wave.rate", "b_wave.amplitude"),
    ("pulse.pattern", "pulse.shape=clinical|lifelike"),
    ("pulse.height pulse.height_at pulse.growth pulse.knee", _SCALED),
    ("pulse.height_at pulse.knee", "pulse.growth"),
    ("pulse.p*.weight pulse.p*.rise", "pulse.shape=custom"),
    ("pulse.p*.time", "pulse.shape=custom|own"),
    ("pulse.y*", "pulse.shape=own"),
    ("pulse.individuality", "pulse.shape=lifelike"),
    ("pulse.variation", "pulse.shape=lifelike|own"),
    ("pulse.individuality pulse.variation", "pulse.pattern=auto or pulse.shape=own"),
    ("waves.coupling", "waves.slow or waves.mayer"),
    ("breath.wander", "breath.mode=spontaneous"),
    ("abp.mean abp.pulse_pressure", "abp.systolic=0"),
    ("abp.diastolic", "abp.systolic"),
    ("abp.wave_rate", "abp.wave_amplitude"),
    ("cushing.threshold", "cushing.gain"),
    ("shunt.opening_pressure shunt.length shunt-block", "shunt.resistance"),
    ("shunt.length", "posture.tilt"),
)


def needs_of(name: str) -> list[str]:
    """All that a setting or an event needs in order to have an effect."""
    return [need for names, need in NEEDS if any(fnmatchcase(name, each) for each in names.split())]


def in_words(need: str) -> str:
    """A need as it is told to a user."""
    conditions = (condition.partition("=") for condition in need.split(" or "))
    return ", or ".join(f"{key} set to {values.replace('|', ' or ') or 'more than 0'}" for key, _, values in conditions)


class Rule(NamedTuple):
    """A combination of settings that cannot be played as it is asked for. All values are raw.

    The rule holds while `switch` is at least `on`. The weighted sum of `first` and `second` must then reach `least`.
    """

    switch: str
    on: int
    first: str
    first_weight: int
    second: str
    second_weight: int
    least: int
    reason: str


def _uncrossed(key: str, switch: str) -> Rule:
    systolic, diastolic = f"{key}.systolic", f"{key}.diastolic"
    return Rule(f"{key}.{switch}", 1, systolic, 1, diastolic, -1, 0, f"{systolic} is below {diastolic}")


def _unclipped(sign: int, limit_mmhg: int) -> Rule:
    sine = PARAMETERS[PARAMETER_IDS["output"]].choices.index("sine")  # the square follows it
    reason = f"test.level and test.amplitude pass {limit_mmhg} mmHg"
    return Rule("output", sine, "test.level", sign, "test.amplitude", -1, sign * limit_mmhg * SCALE, reason)


PAIR_RULES = (_uncrossed("abp", "systolic"), _uncrossed("dial.icp", "wave"), _uncrossed("dial.abp", "wave"))
RULES = (*PAIR_RULES, _unclipped(1, MIN_MMHG), _unclipped(-1, MAX_MMHG))
# The raw default of each setting that a rule names, by its id.
RULE_DEFAULTS = {
    index: each.raw(each.default) for index, each in enumerate(PARAMETERS) if any(each.key in rule for rule in RULES)
}


def broken_rules(raw_of: Callable[[str], float], rules: Iterable[Rule] = RULES) -> list[Rule]:
    """Return the rules that some settings break. `raw_of` gives the raw value of a key."""
    return [
        rule
        for rule in rules
        if raw_of(rule.switch) >= rule.on
        and rule.first_weight * raw_of(rule.first) + rule.second_weight * raw_of(rule.second) < rule.least
    ]


CUE_SET, CUE_EVENT, CUE_STOP = range(3)


class Cue(NamedTuple):
    """One timeline entry in the core's raw units. CUE_SET with a duration is a ramp; without, a step."""

    at_ms: int
    action: int
    target: int
    value: int
    duration_ms: int
