"""Find the step to which an agency rounded its magnitudes."""

import numpy as np

from psha.core.types import Array

# Each is a step, the hundredths that its magnitudes may end in, and how common it is among agencies.
_ROUNDINGS = (
    (0.01, range(100), 0.3),
    (0.05, range(0, 100, 5), 0.02),
    (0.1, range(0, 100, 10), 0.6),
    (0.2, range(0, 100, 20), 0.002),
    (0.25, (0, 25, 50, 75), 0.02),
    # These are quarters that were printed with one decimal.
    (0.25, (0, 20, 30, 50, 70, 80), 0.002),
    (0.5, (0, 50), 0.002),
)
_STRAY_SHARE = 0.05
_MIN_DISTINCT = 3


def rounding_step(magnitudes: Array) -> float:
    """Return the likeliest step of some magnitudes. A few of them may be off it.

    Example:
        >>> rounding_step(np.array([6.25, 7.0, 6.75, 6.5])), rounding_step(np.array([5.0, 5.5, 6.0]))
        (0.25, 0.1)
    """
    hundredths = np.round(magnitudes * 100) % 100
    ln_probabilities = {}
    for rounding in _ROUNDINGS:
        step, endings, prior = rounding
        # One value that is repeated says nothing of the step.
        if step <= 0.1 or len(np.unique(magnitudes)) >= _MIN_DISTINCT:
            on_step = np.isin(hundredths, endings) / len(endings)
            likelihoods = (1 - _STRAY_SHARE) * on_step + _STRAY_SHARE / 100
            ln_probabilities[rounding] = np.log(prior) + np.log(likelihoods).sum()
    step, _, _ = max(ln_probabilities, key=ln_probabilities.__getitem__)
    return step
