"""Faults of a waveform that would make its measures wrong."""

import numpy as np

from psha._types import Array


def is_clipped(ground: Array) -> bool:
    """Several samples sit at the very peak, in a record with enough levels for that not to be chance."""
    centred = abs(ground - np.median(ground))
    steps = np.diff(np.unique(ground))
    if not len(steps) or centred.max() < 200 * steps.min():
        return False
    at_limit = ground == ground[centred.argmax()]
    return bool(at_limit.sum() >= 4 and (at_limit[1:] & at_limit[:-1]).any())


def has_spike(ground: Array) -> bool:
    """The peak is a lone sample, five times anything else near it."""
    centred = abs(ground - np.median(ground))
    peak = int(centred.argmax())
    around = np.concatenate(
        [centred[max(0, peak - 50) : max(0, peak - 1)], centred[peak + 2 : peak + 51]]
    )
    return bool(centred[peak] > 5 * around.max(initial=0))
