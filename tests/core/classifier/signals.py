"""Test signals that owe nothing to the simulator."""

import numpy as np

WINDOW = 512

# Each hump is its place and width in seconds at 75 /min, and its height.
SHAPES = {
    1: [(0.12, 0.035, 1.0), (0.24, 0.05, 0.62), (0.40, 0.08, 0.4)],
    2: [(0.12, 0.035, 1.0), (0.24, 0.05, 0.97), (0.40, 0.08, 0.5)],
    3: [(0.12, 0.035, 0.62), (0.24, 0.05, 1.0), (0.41, 0.07, 0.4)],
    4: [(0.12, 0.035, 0.5), (0.24, 0.05, 1.0), (0.40, 0.065, 0.8)],
    5: [(0.32, 0.13, 1.0)],
}


def pulses(shape, *, heart_rate=75, height=4.0, breath=0.3, windows=8, fs=100):
    humps = SHAPES[shape] if isinstance(shape, int) else shape
    time_s = np.arange(int(np.ceil(windows * 5.12 * fs))) / fs
    period_s = 60 / heart_rate
    phase_s = (time_s % period_s + period_s * np.array([[-1], [0], [1]])) / np.sqrt(period_s / 0.8)
    wave = sum(tall * np.exp(-0.5 * ((phase_s - place) / width) ** 2).sum(axis=0) for place, width, tall in humps)
    return 10 + height * wave + breath * np.sin(2 * np.pi * 0.23 * time_s)


def corners():
    """The core's int16 input at its extremes, and many shapes in between."""
    random, time = np.random.default_rng(5), np.arange(WINDOW)
    windows = [np.full(WINDOW, level) for level in (-32768, -32767, 0, 32767)]
    for period in (2, 3, 16, 24, 25, 26, 30, 47, 85, 160, 170, 214, 215, 216, 256, 496):
        for shift in (0, 9, period // 2):
            phase = (time + shift) % period / period
            for wave in (phase, -phase, phase < 0.5, phase == 0, np.sin(2 * np.pi * phase), np.exp(-8 * phase)):
                wave = wave.astype(float) - wave.min()
                for swing in (9, 65534):
                    windows.append(wave / (wave.max() or 1) * swing - 32767)
                windows.append(wave / (wave.max() or 1) * 30000 + np.linspace(2000, -32000, WINDOW))
    for _ in range(600):
        humps = random.uniform((0.05, 0.02, 0.1), (0.6, 0.12, 1), (3, 3))
        icp = pulses(humps, heart_rate=random.uniform(25, 250), breath=random.uniform(0, 3), windows=1)[:WINDOW]
        icp += random.normal(0, random.choice([0, 0.05, 0.5]), WINDOW)
        step = random.choice([1, 1, 6, 32])
        windows.append(np.round(icp * random.choice([2, 64, 1500]) / step) * step)
    windows += [random.integers(-32767, 32768, WINDOW), random.integers(-2000, 2000, WINDOW).cumsum()]
    return np.clip(np.concatenate(windows), -32768, 32767).round().astype(np.int16)
