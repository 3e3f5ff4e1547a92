"""The question put to every rupture: how likely is it to exceed these levels?"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from psha._compiled import vectorised
from psha._errors import require
from psha._types import Array
from psha.gmpe import GroundMotion, Model

_F = np.float32
_STEPS = 512  # of the tabulated survival function, per deviation
_TAIL = 9  # deviations; the chance of more is 1e-19


@dataclass(frozen=True, eq=False)
class Exceedance:
    """Levels of ground motion, and the scatter about a model's median."""

    periods_s: Array
    ln_levels_g: Array
    """[period, level]"""
    lowest_epsilon: float
    highest_epsilon: float
    sigma: float | None
    """In place of the models' own."""

    @property
    def has_scatter(self) -> bool:
        return self.sigma != 0 and self.highest_epsilon > 0

    def deviation(self, model: Model, motion: GroundMotion) -> Array:
        if self.sigma is not None:
            return np.full(motion.sigma.shape, self.sigma)
        require(
            not np.isnan(motion.sigma).any(),
            f"{model.name} was published with no sigma: state one with the calculation's `sigma`",
        )
        return motion.sigma

    def survival(self, epsilon: Array) -> Array:
        """The chance of lying above `epsilon` deviations, on the truncated normal."""
        from scipy.special import ndtr

        return self._truncate(ndtr(-epsilon))

    def density(self, epsilon: Array) -> Array:
        inside = (epsilon >= self.lowest_epsilon) & (epsilon <= self.highest_epsilon)
        kept = _upper_tail(self.lowest_epsilon) - _upper_tail(self.highest_epsilon)
        return np.asarray(inside * np.exp(-(epsilon**2) / 2) / (math.sqrt(2 * math.pi) * kept))

    def quantile(self, chance: Array) -> Array:
        """The inverse of `survival`."""
        from scipy.special import ndtri

        most, least = _upper_tail(self.lowest_epsilon), _upper_tail(self.highest_epsilon)
        return np.asarray(-ndtri(least + chance * (most - least)) * self.has_scatter)

    def exact(self, model: Model, motion: GroundMotion) -> Array:
        """Chances as [scenario, period, level]."""
        excess = self.ln_levels_g - motion.ln_median_g[..., None]
        if not self.has_scatter:
            return np.asarray(excess < 0)
        return self.survival(excess / self.deviation(model, motion)[..., None])

    def tabulated(self, model: Model, motion: GroundMotion) -> Array:
        """The same as [scenario, level, period] in float32: good to 1e-4, and ten times sooner."""
        steps = (_STEPS / self.deviation(model, motion)).astype(_F)
        medians, levels = motion.ln_median_g.astype(_F), self.ln_levels_g.astype(_F)
        return _look_up(self._survival_table, levels, medians, steps)

    @cached_property
    def _survival_table(self) -> Array:
        chances = self._truncate(_upper_tails())
        chances[-2:] = 0
        return chances.astype(_F)

    def _truncate(self, upper_tail: Array) -> Array:
        most, least = _upper_tail(self.lowest_epsilon), _upper_tail(self.highest_epsilon)
        return np.asarray(np.clip((upper_tail - least) / (most - least), 0, 1))


@cache
def _upper_tails() -> Array:
    return np.array(
        [_upper_tail(step / _STEPS) for step in range(-_TAIL * _STEPS, _TAIL * _STEPS + 2)]
    )


def _upper_tail(epsilon: float) -> float:
    return math.erfc(epsilon / math.sqrt(2)) / 2


@vectorised
def _look_up(survival: Array, ln_levels: Array, ln_medians: Array, steps: Array) -> Array:
    out = np.empty((len(ln_medians), ln_levels.shape[1], ln_levels.shape[0]), _F)
    middle = _F(_TAIL * _STEPS)
    for row in range(out.shape[0]):
        for period in range(out.shape[2]):
            median, step = ln_medians[row, period], steps[row, period]
            for level in range(out.shape[1]):
                place = (
                    min(max((ln_levels[period, level] - median) * step, -middle), middle) + middle
                )
                below = np.uint32(place)
                low, high = survival[below], survival[below + np.uint32(1)]
                out[row, level, period] = low + (place - _F(below)) * (high - low)
    return out
