"""Speed of the noninvasive estimators, as a multiple of real time, from samples in memory to the finished table."""

import time
from collections.abc import Iterator

import icpsim
from tools.bench.figure import Figure

# For each model, the seconds of input and the target as a multiple of real time.
MODELS = {
    "kashif": (3600, None),
    "one-way": (3600, 2000),
    "two-way": (3600, 2000),
    "six": (300, 20),
    "six-two-way": (300, 20),
}


def figures() -> Iterator[Figure]:
    for model, (duration_s, target) in MODELS.items():
        recording = icpsim.simulate("normal", duration_s, fs=125, flow=model == "kashif")
        estimate = icpsim.estimate  # loads the module before the clock starts
        began = time.process_time()
        estimate(recording, model)
        speed = duration_s / (time.process_time() - began)
        yield Figure(f"estimate --model {model}", speed, "x real time", target=target, better="higher")
