"""Stroh's arterial network as a linear circuit, in mmHg, ml and s.

Each vessel is a resistance and an inertance in series, with half of its compliance at each end.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from icpsim.errors import InputError
from icpsim.estimation import vessels
from icpsim.estimation.linear import ModalSystem
from icpsim.recording import Samples
from icpsim.support.checks import check_number

DENSITY_KG_PER_M3, VISCOSITY_PA_S = 1050, 4.5e-3
VENOUS_MMHG = 5.0
_PER_SI_IMPEDANCE = 1e-6 / 133.322  # Multiply by this to turn Pa/m3 into mmHg/ml.
# At least this share of an end's resistance lies beyond its compliance, so that its Windkessel keeps a time constant.
_LEAST_DISTAL_SHARE = 0.02
_BLOCK_SAMPLES = 4096

VESSELS = {vessel.name: vessel for vessel in (*vessels.BODY, *vessels.CIRCLE)}
_NODES = sorted({vessel.outlet for vessel in VESSELS.values()} | {vessel.inlet for vessel in VESSELS.values()})
_NODES.remove(vessels.HEART_NODE)

# The states: each vessel's flow, each node's pressure, and the pressure on each Windkessel's compliance.
FLOW_STATE = {name: index for index, name in enumerate(VESSELS)}
_NODE_STATE = {node: len(FLOW_STATE) + index for index, node in enumerate(_NODES)}
END_STATE = {name: _NODE_STATE[VESSELS[name].outlet] for name in vessels.BEDS}
# The inputs: aortic pressure, the veins' pressure, then one for each cerebral end.
_AORTA, _VEINS, _FIRST_END = range(3)


@dataclass(frozen=True, kw_only=True)
class Scales:
    """Stroh's five factors that fit the network to a patient. The circle of Willis keeps its size."""

    length: float = 1
    radius: float = 1
    bed_length: float = 1
    bed_radius: float = 1
    terminal: float = 1

    def __post_init__(self) -> None:
        for each, value in zip(fields(self), astuple(self), strict=True):
            check_number(f"the {each.name} scale", value, 0.5, 2)


def _elements(vessel: vessels.Vessel, scales: Scales) -> tuple[float, float, float, float]:
    """Resistance, inertance and compliance (Stroh's equations 6 to 8), and the characteristic impedance."""
    scaled = vessel in vessels.BODY
    length_m = vessel.length_cm / 100 * (scales.length if scaled else 1)
    area_m2 = math.pi * (vessel.radius_cm / 100 * (scales.radius if scaled else 1)) ** 2
    stiffness = 4 / 3 * math.sqrt(math.pi) * vessel.young_mpa * 1e6 * vessel.wall_cm / 100
    resistance = 8 * math.pi * VISCOSITY_PA_S * length_m / area_m2**2 * _PER_SI_IMPEDANCE
    inertance = DENSITY_KG_PER_M3 * length_m / area_m2 * _PER_SI_IMPEDANCE
    compliance = 2 * area_m2**1.5 * length_m / stiffness / _PER_SI_IMPEDANCE
    return resistance, inertance, compliance, math.sqrt(inertance / compliance)


def cerebral_resistances(scales: Scales) -> dict[str, float]:
    pairs = zip(vessels.CEREBRAL, vessels.CEREBRAL_RESISTANCES_MMHG_S_PER_ML, strict=True)
    return {name: resistance * scales.terminal for name, resistance in pairs}


def circuit(scales: Scales, cerebral: Mapping[str, float] | None) -> tuple[Samples, Samples]:
    """Return the matrices A and B of dx/dt = A x + B u.

    `cerebral` gives the resistance of each cerebral end, whose input is then its outlet pressure. If it is None, those
    ends are left open for an intracranial model, and their inputs are the flows that it draws from them.
    """
    beds = [name for name in vessels.BEDS if cerebral or name not in vessels.CEREBRAL]
    size = len(FLOW_STATE) + len(_NODE_STATE) + len(beds)
    # storage * dx/dt = coupling @ (states, inputs)
    storage, coupling = np.zeros(size), np.zeros((size, size + _FIRST_END + len(vessels.CEREBRAL)))
    end_input = {name: size + _FIRST_END + index for index, name in enumerate(vessels.CEREBRAL)}

    def conduct(state: int, other: int, resistance: float) -> None:
        coupling[state, state] -= 1 / resistance
        coupling[state, other] += 1 / resistance

    for name, vessel in VESSELS.items():
        resistance, inertance, compliance, _ = _elements(vessel, scales)
        flow = FLOW_STATE[name]
        storage[flow], coupling[flow, flow] = inertance, -resistance
        for node, sign in ((vessel.inlet, 1), (vessel.outlet, -1)):
            if node == vessels.HEART_NODE:
                coupling[flow, size + _AORTA] = sign
            else:
                coupling[flow, _NODE_STATE[node]], coupling[_NODE_STATE[node], flow] = sign, -sign
                storage[_NODE_STATE[node]] += compliance / 2

    for bed, name in enumerate(beds, size - len(beds)):
        total = vessels.BEDS[name].resistance_gpa_s_per_m3 * 1e9 * _PER_SI_IMPEDANCE
        storage[bed] = vessels.BEDS[name].compliance_ml_per_10_kpa * 1e-10 / _PER_SI_IMPEDANCE
        if cerebral and name in cerebral:
            total = cerebral[name]
        else:
            total *= scales.bed_length / scales.bed_radius**4
            storage[bed] *= scales.bed_length * scales.bed_radius**3
        # The first resistance matches the vessel's impedance, so that the end reflects little.
        proximal = min(_elements(VESSELS[name], scales)[3], (1 - _LEAST_DISTAL_SHARE) * total)
        conduct(END_STATE[name], bed, proximal)
        conduct(bed, END_STATE[name], proximal)
        conduct(bed, end_input.get(name, size + _VEINS), total - proximal)
    if cerebral is None:
        for name, column in end_input.items():
            coupling[END_STATE[name], column] = -1
    coupling /= storage[:, None]
    return coupling[:, :size], coupling[:, size:]


def system(scales: Scales, cerebral: Mapping[str, float] | None, outputs: list[int], fs: float) -> ModalSystem:
    a, b = circuit(scales, cerebral)
    return ModalSystem(a, b, np.eye(len(a))[outputs], fs)


def follow(abp_mmhg: Samples, fs: float, scales: Scales, outputs: list[int]) -> Iterator[Samples]:
    """Yield the states that `outputs` lists, block by block. The ends have fixed resistances and drain to the veins."""
    network = system(scales, cerebral_resistances(scales), outputs, fs)
    outlets = np.full(1 + len(vessels.CEREBRAL), VENOUS_MMHG)
    modes = network.settled(np.append(abp_mmhg[0], outlets))
    for first in range(0, len(abp_mmhg), _BLOCK_SAMPLES):
        block, modes = network.run(modes, abp_mmhg[first : first + _BLOCK_SAMPLES + 1], outlets)
        yield block[:, :_BLOCK_SAMPLES]


def network_flows(abp_mmhg: ArrayLike, fs: float, *, scales: Scales | None = None) -> dict[str, Samples]:
    """Drive Stroh's network of 33 arteries with a pressure at the root of the aorta.

    Args:
        abp_mmhg: The pressure, without gaps.
        fs: Its samples a second.
        scales: The network's five factors; by default all 1.

    Returns:
        The flow in each artery by its name, in ml/s.

    Raises:
        InputError: The pressure has a gap, or the rate is out of range.
    """
    check_number("fs", fs, 0.01, 10_000)
    abp = np.asarray(abp_mmhg, dtype=float)
    if abp.ndim != 1 or not len(abp) or not np.isfinite(abp).all():
        raise InputError("abp_mmhg cannot drive the network: give one row of samples without gaps")
    blocks = follow(abp, fs, scales or Scales(), list(FLOW_STATE.values()))
    return dict(zip(FLOW_STATE, np.hstack(list(blocks)), strict=True))
