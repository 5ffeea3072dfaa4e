"""The 33 arteries from the aorta to the circle of Willis.

Figures: Alastruey and others 2007, as tabulated by the openBF project (INSIGNEO, Apache-2.0).
"""

from typing import NamedTuple


class Vessel(NamedTuple):
    name: str
    inlet: int
    outlet: int
    length_cm: float
    radius_cm: float
    wall_cm: float
    young_mpa: float


class Bed(NamedTuple):
    """The Windkessel beyond an end vessel."""

    resistance_gpa_s_per_m3: float
    compliance_ml_per_10_kpa: float  # This unit equals 1e-10 m3/Pa.


HEART_NODE = 1

BODY = (
    Vessel("ascending aorta", 1, 2, 4, 1.2, 0.163, 0.4),
    Vessel("aortic arch I", 2, 3, 2, 1.12, 0.126, 0.4),
    Vessel("brachiocephalic", 2, 4, 3.4, 0.62, 0.08, 0.4),
    Vessel("aortic arch II", 3, 5, 3.9, 1.07, 0.115, 0.4),
    Vessel("left common carotid", 3, 6, 20.8, 0.25, 0.063, 0.4),
    Vessel("right common carotid", 4, 7, 17.7, 0.25, 0.063, 0.4),
    Vessel("right subclavian", 4, 8, 3.4, 0.423, 0.067, 0.4),
    Vessel("thoracic aorta", 5, 9, 15.6, 0.999, 0.11, 0.4),
    Vessel("left subclavian", 5, 10, 3.4, 0.423, 0.067, 0.4),
    Vessel("left external carotid", 6, 11, 17.7, 0.15, 0.038, 0.8),
    Vessel("left internal carotid I", 6, 12, 17.7, 0.2, 0.05, 0.8),
    Vessel("right internal carotid I", 7, 13, 17.7, 0.2, 0.05, 0.8),
    Vessel("right external carotid", 7, 14, 17.7, 0.15, 0.038, 0.8),
    Vessel("right vertebral", 8, 15, 14.8, 0.136, 0.034, 0.8),
    Vessel("right brachial", 8, 16, 42.2, 0.403, 0.067, 0.4),
    Vessel("left brachial", 10, 17, 42.2, 0.403, 0.067, 0.4),
    Vessel("left vertebral", 10, 15, 14.8, 0.136, 0.034, 0.8),
)

CIRCLE = (
    Vessel("left internal carotid II", 12, 18, 0.5, 0.2, 0.05, 1.6),
    Vessel("left PCoA", 19, 12, 1.5, 0.073, 0.018, 1.6),
    Vessel("right PCoA", 20, 13, 1.5, 0.073, 0.018, 1.6),
    Vessel("right internal carotid II", 13, 21, 0.5, 0.2, 0.05, 1.6),
    Vessel("basilar", 15, 22, 2.9, 0.162, 0.04, 1.6),
    Vessel("left MCA", 18, 23, 11.9, 0.143, 0.036, 1.6),
    Vessel("right MCA", 21, 24, 11.9, 0.143, 0.036, 1.6),
    Vessel("left ACA A1", 18, 25, 1.2, 0.117, 0.029, 1.6),
    Vessel("right ACA A1", 21, 26, 1.2, 0.117, 0.029, 1.6),
    Vessel("left PCA P1", 22, 19, 0.5, 0.107, 0.027, 1.6),
    Vessel("right PCA P1", 22, 20, 0.5, 0.107, 0.027, 1.6),
    Vessel("left ACA A2", 25, 27, 10.3, 0.12, 0.03, 1.6),
    Vessel("right ACA A2", 26, 28, 10.3, 0.12, 0.03, 1.6),
    Vessel("ACoA", 25, 26, 0.3, 0.074, 0.019, 1.6),
    Vessel("left PCA P2", 19, 29, 8.6, 0.105, 0.026, 1.6),
    Vessel("right PCA P2", 20, 30, 8.6, 0.105, 0.026, 1.6),
)

BEDS = {
    "thoracic aorta": Bed(0.18, 38.7),
    "left external carotid": Bed(5.43, 1.27),
    "right external carotid": Bed(5.43, 1.27),
    "right brachial": Bed(2.68, 2.58),
    "left brachial": Bed(2.68, 2.58),
    "left MCA": Bed(5.97, 1.16),
    "right MCA": Bed(5.97, 1.16),
    "left ACA A2": Bed(8.48, 0.82),
    "right ACA A2": Bed(8.48, 0.82),
    "left PCA P2": Bed(11.08, 0.62),
    "right PCA P2": Bed(11.08, 0.62),
}

# The six ends in the skull: anterior, middle and posterior, left and then right.
CEREBRAL = ("left ACA A2", "left MCA", "left PCA P2", "right ACA A2", "right MCA", "right PCA P2")
TARGET_FLOWS_ML_PER_S = (1.3, 2.2, 1.15) * 2
# These take the place of the beds' own resistances. They give the target flows with the aorta at 100 mmHg.
CEREBRAL_RESISTANCES_MMHG_S_PER_ML = (63.8, 38.1, 71.6) * 2
