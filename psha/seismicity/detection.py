"""Estimate completeness from how many earthquakes each period lacks.

True rates are taken to be steady and to follow Gutenberg and Richter's law. In each period the catalogue
holds the share Φ((Mw - half) / width) of them. The periods and these curves are inferred together, and
a period's threshold allows for the uncertainty of its curve. So few events give a high threshold.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtr, softmax

from psha.core.types import Array
from psha.seismicity.observations import BIN_WIDTH, LN_10, Observations

LEAST_MW = 4.5
"""Smaller earthquakes do no damage, and their magnitudes are too unsure to say how often larger ones come."""
_MW = np.arange(LEAST_MW, 9.55, BIN_WIDTH).round(1)
_HALVES, _WIDTHS = np.arange(3.5, 9.55, 0.1), np.array([0.03, 0.15, 0.3, 0.45])
# The axes are (curve, magnitude). A few earthquakes of any size are reported by chance.
_DETECTED = np.array([ndtr((_MW - h) / w) for h, w in product(_HALVES, _WIDTHS)]).clip(0.002)
_LN_PRIOR = np.log(np.tile([0.15, 0.45, 0.3, 0.1], len(_HALVES)) / len(_HALVES))
_COMPLETE_SHARE = 0.98
_LN_COST_OF_PERIOD = 6.0
_HALF_SPREAD = 0.08  # A part of a region has the whole's `half`, give or take about this much.
_B_VALUES, _B_SIGMA = np.arange(0.4, 2, 0.01), 0.2
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Counts:
    """Earthquakes by span of time and bin of magnitude. `events` is [span, magnitude]."""

    start_years: Array
    years: Array
    events: Array

    @classmethod
    def of(cls, observations: Observations, start_years: Array) -> "Counts":
        """Count observations that are from `LEAST_MW` up in every span."""
        events = np.zeros((len(start_years), len(_MW)))
        bins = ((observations.mw - LEAST_MW) / BIN_WIDTH + 0.5 + 1e-6).astype(int)
        np.add.at(events, (observations.periods, bins.clip(0, len(_MW) - 1)), observations.weights)
        return cls(start_years, observations.years, events)

    def joined(self, start_years: Array) -> "Counts":
        """Join the spans into longer periods."""
        first = np.searchsorted(self.start_years, start_years)
        return Counts(
            start_years, np.add.reduceat(self.years, first), np.add.reduceat(self.events, first)
        )


@dataclass(frozen=True, eq=False)
class DetectionHistory:
    """A catalogue's periods, with the probability of each detection curve as [period, curve]."""

    start_years: Array
    probabilities: Array

    @property
    def thresholds(self) -> Array:
        """For each period, the least Mw from which it is expected to hold 98 % of the earthquakes."""
        rates = 10.0**-_MW
        held_rates = self.probabilities @ _DETECTED * rates
        held = held_rates[:, ::-1].cumsum(axis=1) / rates[::-1].cumsum()
        complete_bins = (held >= _COMPLETE_SHARE).sum(axis=1)
        return np.asarray(_MW[-np.maximum(complete_bins, 1)])

    @property
    def periods(self) -> list[tuple[int, float]]:
        """Pairs of first year and threshold."""
        return list(zip(self.start_years.tolist(), self.thresholds.tolist(), strict=True))

    def complete_events(self, counts: Counts) -> float:
        """Count the earthquakes that reach their period's threshold."""
        is_complete = self.thresholds[:, None] <= _MW
        return float(counts.joined(self.start_years).events[is_complete].sum())


def spans(first_year: float, end_year: float) -> Array:
    """Return the years in which a period may start: any since 1900, and every tenth before."""
    years = np.arange(math.floor(first_year), math.ceil(end_year))
    return np.asarray(years[(years >= 1900) | (years % 10 == 0) | (years == years[0])])


def detection_history(counts: Counts, whole: DetectionHistory | None = None) -> DetectionHistory:
    """Divide a catalogue into periods, and estimate the detection in each.

    A part of a region starts from the `whole`'s history, and leaves it as far as its own earthquakes demand.
    """
    known_starts = whole.start_years if whole else counts.start_years[:1]
    ln_priors = np.log(whole.probabilities @ _spread() + 1e-300) if whole else _LN_PRIOR[None]
    firsts = np.searchsorted(counts.start_years, known_starts)
    annual_rates = _highest_rates(counts)
    # The true rates are fitted to the complete part, which depends on them.
    for _ in range(_ROUNDS):
        by_known_period = np.split(_ln_likelihoods(counts, annual_rates), firsts[1:])
        breaks = map(_best_breaks, by_known_period, ln_priors)
        starts = counts.start_years[np.concatenate(list(map(np.add, firsts, breaks)))]
        periods = counts.joined(starts)
        ln_prior = ln_priors[np.searchsorted(known_starts, starts, "right") - 1]
        probabilities = softmax(_ln_likelihoods(periods, annual_rates) + ln_prior, axis=1)
        history = DetectionHistory(starts, probabilities)
        annual_rates = _fitted_rates(periods, history)
    return history


def _spread() -> Array:
    """Return the probability of each curve in a part of a region, as [the whole's curve, the part's]."""
    by_half = np.exp(-abs(_HALVES[:, None] - _HALVES) / _HALF_SPREAD)
    spread: Array = np.kron(by_half / by_half.sum(axis=1, keepdims=True), np.eye(len(_WIDTHS)))
    return spread


def _highest_rates(counts: Counts) -> Array:
    """Guess the true rates from the decade and the threshold that surely imply the most, with b = 1."""
    decades = counts.joined(counts.start_years[::10])
    above = decades.events[:, ::-1].cumsum(axis=1)[:, ::-1]
    shares = _bin_shares(np.array([1.0]))[0]
    least_rates = (
        (above - 2 * np.sqrt(above)) / decades.years[:, None] / shares[::-1].cumsum()[::-1]
    )
    return np.asarray(
        max(least_rates.max(), counts.events.sum() / counts.years.sum(), 1e-6) * shares
    )


def _fitted_rates(periods: Counts, history: DetectionHistory) -> Array:
    """Fit the annual rate in each bin to the complete part of the catalogue, as Weichert does."""
    is_complete = history.thresholds[:, None] <= _MW
    events, years = (periods.events * is_complete).sum(axis=0), periods.years @ is_complete
    shares = _bin_shares(_B_VALUES)
    ln_posterior = np.log(shares) @ events - events.sum() * np.log(shares @ years)
    best = shares[np.argmax(ln_posterior - ((_B_VALUES - 1) / _B_SIGMA) ** 2 / 2)]
    return np.asarray(best * (events.sum() + 0.5) / (best @ years))


def _bin_shares(b_values: Array) -> Array:
    return np.asarray(softmax(-LN_10 * b_values[:, None] * _MW, axis=1))


def _ln_likelihoods(counts: Counts, annual_rates: Array) -> Array:
    """Return the Poisson log-likelihood of each curve in each span, less a constant."""
    return np.asarray(
        counts.events @ np.log(_DETECTED).T - np.outer(counts.years, _DETECTED @ annual_rates)
    )


def _best_breaks(ln_likelihoods: Array, ln_prior: Array) -> list[int]:
    """Return the spans at which the periods that best explain the counts begin, by dynamic programming."""
    sums = np.vstack([0 * ln_prior, ln_likelihoods.cumsum(axis=0)])
    # Entry i is the best score of the first i spans, and the spans at which its periods start.
    scores, breaks = [0.0], [list[int]()]
    for end in range(1, len(sums)):
        terms = sums[end] - sums[:end] + ln_prior  # [first span, curve]
        largest = terms.max(axis=1)
        # The clip avoids underflow, which is slow.
        ln_evidence = largest + np.log(np.exp((terms - largest[:, None]).clip(-40)).sum(axis=1))
        totals = scores + ln_evidence - _LN_COST_OF_PERIOD
        first = int(totals.argmax())
        scores.append(totals[first])
        breaks.append([*breaks[first], first])
    return breaks[-1]
