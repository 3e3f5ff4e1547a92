"""How much less a short earthquake works a structure than a long one (Singh and others 1993)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from psha._types import Array

_PERIODS_S = np.linspace(0.1, 3, 30)
_DAMPING = 0.05


def duration_factor(
    record: ArrayLike,
    dt_s: float,
    reference: ArrayLike,
    reference_dt_s: float,
    periods_s: ArrayLike = _PERIODS_S,
) -> float:
    """The root of the ratio of two records' integrals of squared response, averaged over period."""
    periods = np.atleast_1d(np.asarray(periods_s, float))
    ratios = _energy(record, dt_s, periods) / _energy(reference, reference_dt_s, periods)
    return float(np.sqrt(ratios).mean())


def _energy(acceleration: ArrayLike, dt_s: float, periods_s: Array) -> Array:
    """Of a 5 %-damped oscillator's absolute acceleration, by Parseval's theorem."""
    ground = np.asarray(acceleration, float)
    size = len(ground) + math.ceil(30 * periods_s.max() / dt_s)  # until it has rung down
    ratio = np.fft.rfftfreq(size, dt_s) * periods_s[:, None]
    damped = (2 * _DAMPING * ratio) ** 2
    gain = (1 + damped) / ((1 - ratio**2) ** 2 + damped)
    return np.asarray(gain @ abs(np.fft.rfft(ground, size)) ** 2 * 2 * dt_s / size)
