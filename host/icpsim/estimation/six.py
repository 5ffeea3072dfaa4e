"""The six-compartment intracranial model (Stroh's equations 9 to 20), in mmHg, cm, ml and s.

Given the 13 states (six radii, six autoregulation states and ICP), every other pressure follows from one
linear solve, the network's ends included. That is why coupling in both directions costs so little.

Stroh prints no values. These come from Ursino and Lodi 1998 and Ursino and Giannessi 2010, with the venous
conductance and each territory's two gains calibrated to the target flows.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from icpsim.estimation import network, vessels
from icpsim.recording import Samples

SLACK_RADIUS, SLACK_WALL = 0.015, 0.003
ELASTIC_STRESS, STIFFENING, COLLAPSE_STRESS = 0.1425, 10, 62.79
MUSCLE_TENSION, MUSCLE_BEST_RADIUS, MUSCLE_WEAK_RADIUS, MUSCLE_EXPONENT = 2.16, 0.027, 0.018, 1.83
WALL_VISCOSITY = 232
REGULATION_S, REGULATION_GAIN = 20, 5.2
FORMATION_CONDUCTANCE, OUTFLOW_CONDUCTANCE, VENOUS_CONDUCTANCE = 4.2e-4, 1.9e-3, 0.587
SINUS_MMHG, BASAL_ICP_MMHG, ELASTANCE, GREATEST_COMPLIANCE = 6, 9.5, 0.077, 1.37

# By territory, in the order of vessels.CEREBRAL.
CONDUCTANCE_GAIN = np.array((1.469e5, 2.424e5, 1.320e5) * 2)
VOLUME_GAIN = np.array((3755.0, 6317.0, 3334.0) * 2)
RESTING_RADIUS = np.array((0.01939, 0.01945, 0.01936) * 2)
TARGET_FLOW = np.array(vessels.TARGET_FLOWS_ML_PER_S)
COLLATERAL_RESISTANCE = {(0, 1): 105, (3, 4): 105, (1, 2): 120, (4, 5): 120, (0, 3): 22, (2, 5): 75}

_COUNT = len(vessels.CEREBRAL)
_ENDS = [network.END_STATE[name] for name in vessels.CEREBRAL]
# The unknowns: each territory's inflow, each one's distal pressure, and the capillary pressure.
_INFLOW, _DISTAL, _CAPILLARY = slice(0, _COUNT), slice(_COUNT, 2 * _COUNT), 2 * _COUNT
_SIZE = _CAPILLARY + 1
_SETTLING_S, _SETTLING_STEP_S, _OPENING_S = 300, 0.1, 10
_BLOCK_SAMPLES = 4096


def _equations(impedance: Samples) -> tuple[Samples, Samples]:
    """Return the matrix of the linear solve in parts.

    The first is constant. The second has two terms for each territory, which each step multiplies by its conductance, 2
    Gd, and by how readily its wall yields.
    """
    fixed, parts = np.zeros((_SIZE, _SIZE)), np.zeros((2 * _COUNT, _SIZE, _SIZE))
    for territory in range(_COUNT):
        distal = _COUNT + territory
        # Equation 9: inflow = 2 Gd (open_mmhg - impedance @ inflows - distal).
        fixed[territory, territory] = parts[territory, territory, distal] = 1
        parts[territory, territory, _INFLOW] = impedance[territory]
        # Equation 16: what flows in goes to the capillaries, to the neighbours, or into swelling.
        fixed[distal, territory], parts[distal, distal, distal] = -1, 1
        for row, sign in ((distal, 1), (_CAPILLARY, -1)):
            parts[territory, row, distal], parts[territory, row, _CAPILLARY] = sign, -sign
    for pair, resistance in COLLATERAL_RESISTANCE.items():
        distals = np.add(pair, _COUNT)
        fixed[np.ix_(distals, distals)] += np.array([[1, -1], [-1, 1]]) / resistance
    fixed[_CAPILLARY, _CAPILLARY] = VENOUS_CONDUCTANCE + FORMATION_CONDUCTANCE
    return fixed.ravel(), parts.reshape(2 * _COUNT, -1)


class Skull:
    """The model's 13 states.

    `open_mmhg` is the pressure that each cerebral end would have if no flow were drawn from it. `impedance` gives the
    fall in those pressures for each flow that is drawn.
    """

    def __init__(self, impedance: Samples) -> None:
        self.radius, self.regulation, self.icp_mmhg = RESTING_RADIUS.copy(), np.zeros(_COUNT), BASAL_ICP_MMHG
        self.connect(impedance)
        self._known = np.empty(_SIZE)

    def connect(self, impedance: Samples) -> None:
        self._fixed, self._parts = _equations(impedance)

    def step(self, open_mmhg: Samples, step_s: float) -> Samples:
        """Advance by one step, and return each territory's inflow."""
        radius, icp, known = self.radius, self.icp_mmhg, self._known
        squared = radius * radius
        conductance = 2 * CONDUCTANCE_GAIN * squared * squared
        outer = np.sqrt(squared + (2 * SLACK_RADIUS + SLACK_WALL) * SLACK_WALL)
        wall = outer - radius
        stretch = ELASTIC_STRESS * np.exp(radius * (STIFFENING / SLACK_RADIUS) - STIFFENING)
        off_best = np.abs(radius - MUSCLE_BEST_RADIUS) / (MUSCLE_BEST_RADIUS - MUSCLE_WEAK_RADIUS)
        muscle = MUSCLE_TENSION * (1 + np.tanh(self.regulation)) * np.exp(-(off_best**MUSCLE_EXPONENT))
        # Equation 10: the radius grows with the distal pressure's excess over `balance`. The elastic term is
        # taken at the end of the step, which keeps a fully dilated, and so very stiff, wall stable.
        balance = (icp * outer + wall * (stretch - (ELASTIC_STRESS + COLLAPSE_STRESS)) + muscle) / radius
        growth = radius * SLACK_RADIUS / (wall * (WALL_VISCOSITY + step_s * STIFFENING * stretch))
        yielding = 2 * VOLUME_GAIN * radius * growth

        known[_INFLOW], known[_DISTAL] = conductance * open_mmhg, yielding * balance
        known[_CAPILLARY] = (VENOUS_CONDUCTANCE + FORMATION_CONDUCTANCE) * icp
        matrix = self._fixed + np.concatenate((conductance, yielding)) @ self._parts
        solution: Samples = lapack.dgesv(matrix.reshape(_SIZE, _SIZE), known)[2]
        inflow, excess = solution[_INFLOW], solution[_DISTAL] - balance

        self.radius = radius + step_s * growth * excess
        self.regulation += step_s / REGULATION_S * (REGULATION_GAIN * (inflow / TARGET_FLOW - 1) - self.regulation)
        formed = FORMATION_CONDUCTANCE * max(float(solution[_CAPILLARY]) - icp, 0)
        absorbed = OUTFLOW_CONDUCTANCE * max(icp - SINUS_MMHG, 0)
        elastance = ELASTANCE * abs(icp - BASAL_ICP_MMHG) + 1 / GREATEST_COMPLIANCE
        self.icp_mmhg = icp + step_s * elastance * (float(yielding @ excess) + formed - absorbed)
        self._formed = formed
        return inflow

    def settle(self, open_mmhg: Samples) -> Samples:
        """Come to rest at that pressure, and return the inflows there."""
        for _ in range(round(_SETTLING_S / _SETTLING_STEP_S)):
            inflow = self.step(open_mmhg, _SETTLING_STEP_S)
            # CSF would take an hour to balance, so set ICP straight to where absorption equals formation.
            self.icp_mmhg = SINUS_MMHG + self._formed / OUTFLOW_CONDUCTANCE
        return inflow


def _opening_mmhg(abp_mmhg: Samples, fs: float) -> float:
    return float(abp_mmhg[: round(_OPENING_S * fs)].mean())


def one_way(abp_mmhg: Samples, fs: float, scales: network.Scales) -> Iterator[Samples]:
    """Model 3: the network, with fixed ends, prescribes the six pressures. Yield blocks of (ICP, MCA flow) rows."""
    skull = Skull(np.zeros((_COUNT, _COUNT)))
    skull.settle(next(network.follow(np.array([_opening_mmhg(abp_mmhg, fs)]), fs, scales, _ENDS))[:, 0])
    for block in network.follow(abp_mmhg, fs, scales, _ENDS):
        yield np.array([(skull.icp_mmhg, skull.step(open_mmhg, 1 / fs)[1]) for open_mmhg in block.T.copy()])


def two_way(abp_mmhg: Samples, fs: float, scales: network.Scales) -> Iterator[Samples]:
    """Model 4: the six territories are the network's ends. Yield blocks of (ICP, MCA flow) rows."""
    arteries = network.system(scales, None, _ENDS, fs)
    to_ends, decay, drawn = arteries.to_outputs, arteries.decay, slice(-_COUNT, None)
    inputs = np.array([_opening_mmhg(abp_mmhg, fs), network.VENOUS_MMHG, *np.zeros(_COUNT)])
    at_rest = (to_ends @ arteries.settled(np.eye(len(inputs)))).real
    skull = Skull(-at_rest[:, drawn])
    inputs[drawn] = skull.settle(at_rest @ inputs)
    modes = arteries.settled(inputs)

    from_drawn = arteries.from_next[:, drawn].copy()
    skull.connect(-(to_ends @ from_drawn).real)
    for first in range(0, len(abp_mmhg), _BLOCK_SAMPLES):
        block, rows = abp_mmhg[first : first + _BLOCK_SAMPLES], []
        pushes = np.outer(block, arteries.from_next[:, 0]) + arteries.from_next[:, 1] * network.VENOUS_MMHG
        for aortic_mmhg, push in zip(block, pushes, strict=True):
            modes = decay * modes + arteries.from_last @ inputs + push
            icp_mmhg, inflow = skull.icp_mmhg, skull.step((to_ends @ modes).real, 1 / fs)
            modes += from_drawn @ inflow
            inputs[0], inputs[drawn] = aortic_mmhg, inflow
            rows.append((icp_mmhg, inflow[1]))
        yield np.array(rows)
