"""Translate the board into SPICE, pin by pin, so that what is simulated is what is ordered."""

from collections.abc import Iterator

from .design import CHANNELS, Part, Parts, split_reference

# The pin numbers of each model in chips.lib, and what follows them in its call.
_CHIPS = {
    "AD5543": (range(1, 9), "code AD5543 gain_error={gain_error} bow={bow} ladder={ladder}"),
    "OPA197": (range(1, 6), "OPA197 offset={offset}"),
    "DG418L": (range(1, 9), "DG418L leakage={leakage}"),
    "ISO6740": (range(1, 17), "ISO6740"),
    "TMV 0512D": ((1, 2, 5, 6, 7), "TMV0512D"),
    "L78L05": (range(1, 4), "L78L05"),
    "L79L05": (range(1, 4), "L79L05"),
    "74HC4538": (range(1, 17), "74HC4538"),
}
_ERRORS = {"offset": 0, "gain_error": 0, "bow": 0, "ladder": 1, "leakage": 0}
_NO_ELEMENT = ("J", "JP", "TP")  # The terminal, the open jumper and the test points.
_TIMER = ("U1", "R1", "R2", "R3", "R4", "C1", "C2", "C3")
_GENERATED = "* Generated from kicad/icpsim.kicad_pcb by make hardware."


def _node(net: str, channel: str) -> str:
    """Name a net for SPICE. The channel's name is dropped, so two channels that are wired alike give the same text."""
    if channel:
        net = net.removeprefix(f"/{channel}/").removesuffix(f"_{channel}")
    name = net.strip("/").replace("/", "_").replace("+", "plus").replace("-", "minus").lower()
    return "0" if net == "GND" else name


def _element(reference: str, part: Part, channel: str = "") -> Iterator[str]:
    letters, number = split_reference(reference)
    name = f"{letters}{number % 100}"

    def nodes(*pins: int) -> str:
        return " ".join(_node(part.nets.get(pin, f"open_{name}_{pin}"), channel) for pin in pins)

    if letters in ("R", "C"):
        yield f"{name} {nodes(1, 2)} {part.value}"
    elif letters == "NT":
        yield f"V{name} {nodes(1, 2)} 0"
    elif part.value in _CHIPS:
        pins, call = _CHIPS[part.value]
        yield f"X{name} {nodes(*pins)} {call}"
    elif letters not in _NO_ELEMENT:
        raise ValueError(f"{reference}: chips.lib has no model of the {part.value}")


def channel_netlist(parts: Parts, channel: str = "ICP") -> str:
    """The text of reference.cir."""
    hundreds = CHANNELS[channel]
    own = sorted((name for name in parts if split_reference(name)[1] // 100 == hundreds), key=split_reference)
    terminal = " ".join(_node(parts[f"J{hundreds}01"].nets[pin], channel) for pin in (1, 2, 3, 4))
    defaults = " ".join(f"{name}={value}" for name, value in _ERRORS.items())
    lines = [
        "* One channel of the circuit board. R4 here is R104 of the ICP channel and R204 of the arterial one.",
        _GENERATED,
        "*",
        "* The first four pins are the terminal's E+, E-, S+ and S-. The voltage on pin code is the DAC's code.",
        "* Node 0 is USB ground, and node mid is the channel's own ground.",
        "* The parameters are the chips' errors: the op-amp's offset in volts, the DAC's relative gain error, its bow",
        "* at mid-scale in codes, its ladder's resistance over the nominal 5k, and the switch's leakage in amperes.",
        ".include chips.lib",
        "",
        f".subckt channel {terminal} code stop {defaults}",
        "Vbus vbus 0 5",
        "Vlogic plus3v3 0 3.3",
        *(line for name in own for line in _element(name, parts[name], channel)),
        ".ends",
        "",
        "* The channel while frames arrive, so that stop is low.",
        f".subckt frontend exc_p exc_n sig_p sig_n code {defaults}",
        "Xchannel exc_p exc_n sig_p sig_n code 0 channel",
        "+ " + " ".join(f"{name}={{{name}}}" for name in _ERRORS),
        ".ends",
    ]
    return "\n".join(lines) + "\n"


def timer_netlist(parts: Parts) -> str:
    """The text of timer.cir."""
    lines = [
        "* The circuit board's monostables, which raise a channel's stop when its frames end. It needs chips.lib.",
        _GENERATED,
        ".subckt timer select_icp select_abp stop_icp stop_abp",
        "Vlogic plus3v3 0 3.3",
        *(line for name in _TIMER for line in _element(name, parts[name])),
        ".ends",
    ]
    return "\n".join(lines) + "\n"
