"""Choose icpsim's channels among a file's signals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from icpsim.errors import InputError
from icpsim.formats.names import CHANNELS, is_nameless, is_time, likeness
from icpsim.formats.scaling import Unusable, scaling_of, shown
from icpsim.formats.source import Signal
from icpsim.formats.units import FACTORS, OWN_UNITS, Unit, parse_label, words
from icpsim.support.notices import warn

_TITLES = {"icp": "ICP", "abp": "arterial pressure", "cbfv": "flow velocity", "ecg": "ECG"}
_MAX_LISTED = 24


@dataclass(frozen=True)
class Pick:
    """The signal that was chosen for a channel."""

    channel: str
    place: int
    signal: Signal
    unit: Unit  # Its name is empty where the channel's own unit was assumed.
    is_name_guessed: bool
    remark: str = ""  # It tells the user how --unit was applied.

    @property
    def factor(self) -> float:
        """The factor that converts the file's values to the channel's own unit."""
        return FACTORS[self.channel].get(self.unit.name, 1.0) * self.unit.scale

    @property
    def needs_note(self) -> bool:
        """Whether the user should check how the signal was read, because it was guessed or scaled."""
        is_unit_guessed = self.unit.is_guess or not self.unit.name
        return self.is_name_guessed or bool(self.remark) or (is_unit_guessed and self.channel != "ecg")

    def __str__(self) -> str:
        unit = shown(self.unit.name) or OWN_UNITS[self.channel]
        if self.unit.scale != 1:
            unit = f"{'units' if self.unit.scale > 1 else 'steps'} of {self.unit.scale:g} {unit}"
        remark = self.remark or ("assumed" if self.unit.is_guess or not self.unit.name else "")
        text = f"{_named(self.signal, self.place)} as {_title(self.channel)} in {unit}"
        return f"{text} ({remark})" if remark else text


def choose(
    signals: Sequence[Signal],
    need: Sequence[str],
    optional: Sequence[str] | None,
    labels: Mapping[str, str],
    units: Mapping[str, str],
) -> dict[str, Pick]:
    """Pick a signal for each channel, those in `need` first. `labels` and `units` are what the user stated."""
    for channel in (*need, *(optional or ()), *units):
        if channel not in CHANNELS:
            raise InputError(f"{channel!r} is not a channel; the channels are {', '.join(CHANNELS)}")
    stated = {channel: _find_label(signals, label, channel) for channel, label in labels.items()}
    free = {n: signal for n, signal in enumerate(signals) if n not in stated.values() and _is_wave(signal)}
    wanted = list(dict.fromkeys((*need, *labels, *(CHANNELS if optional is None else optional))))
    picks, unusable = {}, []
    for channel in wanted:
        try:
            # A signal without a name is taken for the first needed channel or, if none is needed, for ICP.
            may_be_nameless = channel == (need[0] if need else "icp")
            found = (stated[channel], False) if channel in stated else _find_usual(free, channel, may_be_nameless)
            if found:
                place, is_guess = found
                scaling = scaling_of(signals[place], channel, units.get(channel))
                picks[channel] = Pick(channel, place, signals[place], scaling.unit, is_guess, scaling.remark)
        except InputError as error:
            # A doubt about a channel that nobody asked for must not stop the work.
            if channel in (*need, *labels, *units):
                raise
            if channel in (optional or ()):
                if not isinstance(error, Unusable):
                    raise
                unusable.append(error)
    for problem in unusable:
        if not picks:
            raise problem
        warn(f"a channel was left out: {problem}")
    for channel in need if picks else (*need, "icp"):
        if channel not in picks:
            raise InputError(
                f"found no {_title(channel)} channel; it has {_listed(signals)}; {_cure(signals, channel)}"
            )
    return picks


def _title(channel: str) -> str:
    return _TITLES.get(channel, channel)


def _flag(channel: str) -> str:
    return "--channel" if channel == "icp" else f"--{channel}"


def _cure(signals: Sequence[Signal], channel: str) -> str:
    return f"name one with {_flag(channel)} NAME" if signals else "choose a file with waveforms"


def _named(signal: Signal, place: int) -> str:
    return repr(signal.label[:40]) if signal.label else f"column {place + 1}"


def _listed(signals: Sequence[Signal]) -> str:
    rest = f" and {len(signals) - _MAX_LISTED} more" if len(signals) > _MAX_LISTED else ""
    return ", ".join(_named(signal, n) for n, signal in enumerate(signals[:_MAX_LISTED])) + rest or "no signals"


def _is_wave(signal: Signal) -> bool:
    return not signal.is_aside and not is_time(signal.label)


def _find_label(signals: Sequence[Signal], label: str, channel: str) -> int:
    loose = tuple(words(label))
    for places in (
        [n for n, signal in enumerate(signals) if signal.label == label],
        [n for n, signal in enumerate(signals) if loose and tuple(words(signal.label)) == loose],
        [n for n, signal in enumerate(signals) if loose and parse_label(signal.label).words == loose],
        [n for n in range(len(signals)) if label == str(n + 1)],
    ):
        if len(places) > 1:
            numbers = " or ".join(str(place + 1) for place in places)
            raise InputError(f"several channels are called {label!r}; give {_flag(channel)} a number: {numbers}")
        if places:
            return places[0]
    raise InputError(f"found no channel {label!r}; it has {_listed(signals)}; {_cure(signals, channel)}")


def _find_usual(signals: Mapping[int, Signal], channel: str, may_be_nameless: bool) -> tuple[int, bool] | None:
    """Return the place of the signal with one of the channel's usual names, and whether that is a guess."""
    named = {n: found for n, signal in signals.items() if (found := likeness(signal.label, channel))}
    if not named:
        is_lone = may_be_nameless and len(signals) == 1
        return next(
            ((n, True) for n, signal in signals.items() if is_lone and is_nameless(signal.label, channel)), None
        )
    usable = [n for n in named if _is_usable(signals[n], channel)] or list(named)
    # "ICP" and "ICP left" are two sensors. But "ICP_xyz" may be anything, so even "IVP" goes before it.
    ranks = {n: (not (named[n].is_bare or named[n].has_side), named[n].tier) for n in usable}
    places = [n for n in usable if ranks[n] == min(ranks.values())]
    # Any lead of an ECG gives the same beats.
    if len(places) > 1 and channel != "ecg":
        likely = ", ".join(f"{signals[n].label!r} (number {n + 1})" for n in places[:_MAX_LISTED])
        raise InputError(
            f"several channels could be {_title(channel)}: {likely}; choose one with {_flag(channel)} NAME"
        )
    return places[0], channel != "ecg" and (len(named) > 1 or ranks[places[0]] != (False, 0))


def _is_usable(signal: Signal, channel: str) -> bool:
    try:
        scaling_of(signal, channel, None)
    except InputError:
        return False
    return True
