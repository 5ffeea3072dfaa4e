"""Random draws that stay the same from one version of NumPy to the next, as a stored corpus needs."""

import numpy as np

from icpref.parameters import PARAMETER_IDS, PARAMETERS

MAX_SEED = int(PARAMETERS[PARAMETER_IDS["seed"]].high)


class Draws:
    """Draws made from raw bits. NumPy keeps a bit generator's stream between versions, but not a distribution's."""

    def __init__(self, *keys: int) -> None:
        self._bits = np.random.PCG64(keys)

    def below(self, count: int) -> int:
        return int(self._bits.random_raw()) % count

    def seed(self) -> int:
        return self.below(MAX_SEED + 1)

    def share(self) -> float:
        """Draw a number evenly between 0 and 1."""
        return int(self._bits.random_raw()) / 2**64
