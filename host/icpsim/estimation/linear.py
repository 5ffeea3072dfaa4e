"""Step dx/dt = A x + B u exactly, for an input that runs straight from sample to sample.

In modal form each mode is a one-pole filter, so the stiffest vessel costs no more than the slowest.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from icpsim.recording import Samples

Modes = NDArray[np.complex128]


class ModalSystem:
    """A linear system in modal form, whose outputs are C x.

    Each sample advances it as: modes = decay * modes + from_last @ u[n - 1] + from_next @ u[n].
    """

    def __init__(self, a: Samples, b: Samples, c: Samples, fs: float) -> None:
        rates, shapes = (each.astype(complex) for each in np.linalg.eig(a))
        # Of two conjugate modes one is enough, counted twice.
        kept = rates.imag >= 0
        self._to_modes = np.linalg.inv(shapes)[kept]
        self._to_states = shapes[:, kept] * np.where(rates[kept].imag > 0, 2, 1)
        self.to_outputs: Modes = c @ self._to_states
        rate, drive = rates[kept, None], self._to_modes @ b
        self.decay: Modes = np.exp(rates[kept] / fs)
        mean_decay = np.expm1(rate / fs) / (rate / fs)
        self.from_next: Modes = (mean_decay - 1) / rate * drive
        self.from_last: Modes = (self.decay[:, None] - mean_decay) / rate * drive
        self._settled = -drive / rate

    def settled(self, inputs: Samples) -> Modes:
        """The modes after a constant input has held for ever."""
        return np.asarray(self._settled @ inputs)

    def modes(self, states: Samples) -> Modes:
        return np.asarray(self._to_modes @ states)

    def states(self, modes: Modes) -> Samples:
        return np.asarray((self._to_states @ modes).real)

    def run(self, modes: Modes, first_input: Samples, other_inputs: Samples) -> tuple[Samples, Modes]:
        """Run the system while its first input varies and the others stay constant.

        Return a row for each output, and the modes at the last sample. `modes` is the state at the first sample, so the
        next call must begin with this call's last sample.
        """
        rest = self._settled[:, 1:] @ other_inputs
        history = np.empty((len(modes), len(first_input)), complex)
        drive = first_input.astype(complex)
        for index, start in enumerate(modes - rest):
            taps = self.from_next[index, 0], self.from_last[index, 0]
            history[index] = signal.lfilter(taps, (1, -self.decay[index]), drive, zi=[start - taps[0] * drive[0]])[0]
        history += rest[:, None]
        # einsum avoids a matrix product, for which BLAS would start threads that cost more than they save.
        return np.einsum("om,mn->on", self.to_outputs, history).real, history[:, -1].copy()
