"""Ursino and Lodi's model of cerebral blood and CSF (1997), stepped by RK4 at 1 s."""

import math
from typing import NamedTuple

RPV = 1.24  # proximal venous resistance, mmHg s/ml
RF = 2380.0  # CSF formation resistance, mmHg s/ml
KR = 4.91e4  # coefficient of the arterial resistance, mmHg^3 s/ml
QN = 12.5  # flow that autoregulation aims for, ml/s
NOMINAL_COMPLIANCE = 0.15  # Can, ml/mmHg
DILATION, CONSTRICTION = 0.75, 0.075  # widths of the sigmoid below and above that flow, ml/mmHg
LOWEST_MMHG, LOWEST_DRAINED_MMHG = 1.0, -20.0
SETTLE_STEPS = 16


class Drive(NamedTuple):
    """The model's inputs during one step. The core's circulation.h gives their symbols and units."""

    abp: float
    abp_slope: float
    inflow_ml_s: float
    elastance: float
    gain: float
    tau_s: float
    outflow_resistance: float
    venous_pressure: float
    per_shunt: float = 0.0  # 1 / the shunt's resistance
    head: float = 0.0  # the pressure that drives the shunt, less ICP, at the start of the step
    head_slope: float = 0.0
    drainable: bool = False  # ICP may fall below LOWEST_MMHG, and no CSF comes back from the sinus

    @property
    def lowest(self) -> float:
        return LOWEST_DRAINED_MMHG if self.drainable else LOWEST_MMHG


def flow(perfusion: float, compliance: float) -> float:
    """Cerebral blood flow, in a form that stays finite as ICP nears arterial pressure."""
    volume = compliance * perfusion
    return perfusion * volume**2 / (KR * NOMINAL_COMPLIANCE**2 + RPV * volume**2)


def wanted_compliance(flow_ml_s: float, gain: float) -> float:
    excess = flow_ml_s / QN - 1
    width = DILATION if excess < 0 else CONSTRICTION
    return NOMINAL_COMPLIANCE + width / 2 - width / (1 + math.exp(-4 * gain * excess / width))


def _rates(icp: float, compliance: float, abp: float, head: float, drive: Drive) -> tuple[float, float, float]:
    """Return dPic/dt, dCa/dt and the flow through the shunt."""
    icp = min(max(icp, drive.lowest), abp)
    blood = flow(abp - icp, compliance)
    dilation = (wanted_compliance(blood, drive.gain) - compliance) / drive.tau_s
    arterial = compliance * drive.abp_slope + (abp - icp) * dilation
    shunted = max(icp + head, 0) * drive.per_shunt
    absorbed = (icp - drive.venous_pressure) / drive.outflow_resistance
    csf = RPV * blood / RF - (max(absorbed, 0) if drive.drainable else absorbed) + drive.inflow_ml_s - shunted
    # Below its softest point the pressure-volume curve is mirrored: an emptying system stiffens again.
    stiffness = drive.elastance * max(icp, 2 * LOWEST_MMHG - icp)
    return stiffness / (1 + compliance * stiffness) * (arterial + csf), dilation, shunted


def derivative(icp: float, compliance: float, abp: float, drive: Drive) -> tuple[float, float]:
    """Return dPic/dt and dCa/dt."""
    return _rates(icp, compliance, abp, drive.head, drive)[:2]


def settle(icp: float, drive: Drive) -> float:
    """The arterial compliance at which autoregulation is at rest, by bisection."""
    low, width = NOMINAL_COMPLIANCE - CONSTRICTION / 2, (DILATION + CONSTRICTION) / 2
    for _ in range(SETTLE_STEPS):
        width /= 2
        if wanted_compliance(flow(drive.abp - icp, low + width), drive.gain) > low + width:
            low += width
    return low


def step_with_shunt(icp: float, compliance: float, drive: Drive) -> tuple[float, float, float]:
    """Return ICP and compliance 1 s later, and the ml that the shunt took."""
    abp, head = drive.abp + drive.abp_slope / 2, drive.head + drive.head_slope / 2
    p1, c1, q1 = _rates(icp, compliance, drive.abp, drive.head, drive)
    p2, c2, q2 = _rates(icp + p1 / 2, compliance + c1 / 2, abp, head, drive)
    p3, c3, q3 = _rates(icp + p2 / 2, compliance + c2 / 2, abp, head, drive)
    p4, c4, q4 = _rates(icp + p3, compliance + c3, drive.abp + drive.abp_slope, drive.head + drive.head_slope, drive)
    shunted = (q1 + 2 * q2 + 2 * q3 + q4) / 6
    return icp + (p1 + 2 * p2 + 2 * p3 + p4) / 6, compliance + (c1 + 2 * c2 + 2 * c3 + c4) / 6, shunted


def step(icp: float, compliance: float, drive: Drive) -> tuple[float, float]:
    """Return ICP and compliance 1 s later."""
    return step_with_shunt(icp, compliance, drive)[:2]
