"""The weights of a regime's models at each period, when some of the models do not reach them all."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from psha.core.types import Array
from psha.gmpe.model import GroundMotion, Model, from_ln_g
from psha.gmpe.scenarios import TYPICAL_EARTHQUAKE, Scenarios

NO_MOTION_LN_G = -50.0
Branches = Sequence[tuple[Model, float]]
_EVERY_GROUND_VS30 = np.array([150, 300, 760, 1500])


def reaches(model: Model, periods_s: Array) -> Array:
    """Say at which periods a model has a prediction on every ground.

    Youngs has 4 s on soil alone. If it took part there, the hazard would step where the soil ends.
    """
    ln_g = model.predict(
        periods_s, vs30=_EVERY_GROUND_VS30, strict=False, **TYPICAL_EARTHQUAKE
    ).ln_median_g
    return np.asarray(np.isfinite(ln_g).all(axis=0) & ~np.isin(periods_s, model.skipped_periods_s))


def skip_unreached_periods(branches: Branches, periods_s: Array) -> Branches:
    """Make each model skip the periods that only others reach. One that none reaches stays an error."""
    if len(branches) < 2:
        return branches
    is_reached = np.array([reaches(model, periods_s) for model, _ in branches])
    is_covered = np.array([weight for _, weight in branches]) @ is_reached > 0
    return [
        (skipping(model, periods_s[is_covered & ~reached].tolist()), weight)
        for (model, weight), reached in zip(branches, is_reached, strict=True)
    ]


def skipping(model: Model, skipped_s: Collection[float]) -> Model:
    """Return a model that gives no motion at these periods, and has no weight there."""
    if set(skipped_s) <= set(model.skipped_periods_s):
        return model
    skipped_periods_s = tuple(sorted({*skipped_s, *model.skipped_periods_s}))

    def equation(scenarios: Scenarios, periods_s: Array) -> GroundMotion:
        is_used = ~np.isin(periods_s, skipped_periods_s)
        if not is_used.any():
            return from_ln_g(np.full(len(periods_s), NO_MOTION_LN_G), 1.0)
        motion = model.equation(scenarios, periods_s[is_used])
        # A skipped period borrows a neighbour's sigma.
        columns = np.maximum(is_used.cumsum() - 1, 0)
        ln_g, *sigmas = (
            np.broadcast_to(values, (*values.shape[:-1], is_used.sum()))[..., columns]
            for values in (motion.ln_median_g, motion.sigma, motion.tau, motion.phi)
        )
        return GroundMotion(np.where(is_used, ln_g, NO_MOTION_LN_G), *sigmas)

    return replace(model, equation=equation, skipped_periods_s=skipped_periods_s)


def weights_by_period(branches: Branches, periods_s: Array) -> Array:
    """Return the weights of a regime's models, as [model, period]."""
    return share_weights(
        [(model.skipped_periods_s, weight) for model, weight in branches], periods_s
    )


def share_weights(branches: Sequence[tuple[Sequence[float], float]], periods_s: Array) -> Array:
    """Return weights as [branch, period], given each branch's skipped periods and its weight.

    Where a branch skips a period, the others share its weight in proportion to their own.
    """
    stated = np.outer([weight for _, weight in branches], np.ones(len(periods_s)))
    kept = stated * [~np.isin(periods_s, skipped_s) for skipped_s, _ in branches]
    return np.asarray(kept * (stated.sum(axis=0) / kept.sum(axis=0)))
