"""What a ground-motion model is: its inputs, its outputs and what it declares about itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from psha._errors import InputError
from psha._imt import imt_of
from psha._types import G_CM_S2, Array, Component, Distance, Numbers, Regime

LN_10 = math.log(10)
LN_G_CM_S2 = math.log(G_CM_S2)
ANY = (0.0, math.inf)

Need = Literal["depth_km", "rake_deg", "vs30", "backarc"]


@dataclass(frozen=True)
class Scenarios:
    """Earthquake and site pairs. Inside an equation each field is a column, one row a pair."""

    mw: Array
    distance_km: Array
    depth_km: Array
    rake_deg: Array
    vs30: Array
    backarc: Array


@dataclass(frozen=True)
class GroundMotion:
    """A model's prediction: a log-normal distribution for each [scenario, period].

    Args:
        ln_median_g: The natural logarithm of the median, in g.
        sigma: The total standard deviation, in natural logarithms.
        tau, phi: Its parts between and within earthquakes. NaN where a model gives only the total.
    """

    ln_median_g: Array
    sigma: Array
    tau: Array
    phi: Array

    def parts(self) -> tuple[Array, Array]:
        """Give tau and phi, even for a model that has only the total.

        Returns:
            Its own; or else 0.5 and 0.87 of `sigma`, as is usual in models that have them.
        """
        lacking = np.isnan(self.tau)
        return np.where(lacking, self.sigma / 2, self.tau), np.where(
            lacking, self.sigma * math.sqrt(0.75), self.phi
        )


def from_ln_g(
    ln_g: Array, sigma: "Numbers | None" = None, tau: Numbers = math.nan, phi: Numbers = math.nan
) -> GroundMotion:
    total = np.hypot(tau, phi) if sigma is None else sigma
    return GroundMotion(*np.broadcast_arrays(ln_g, total, tau, phi))


def from_log10_cm_s2(
    log_cm_s2: Array, sigma: Numbers, tau: Numbers = math.nan, phi: Numbers = math.nan
) -> GroundMotion:
    return from_ln_g(log_cm_s2 * LN_10 - LN_G_CM_S2, sigma * LN_10, tau * LN_10, phi * LN_10)


def by_faulting(
    rake_deg: Array, strike_slip: Numbers, normal: Numbers, reverse: Numbers, within_deg: float = 30
) -> Array:
    """One of three terms. Strike-slip is a rake `within_deg` of horizontal, limits included."""
    dip_slip = (abs(rake_deg) > within_deg) & (abs(rake_deg) < 180 - within_deg)
    return np.where(dip_slip, np.where(rake_deg > 0, reverse, normal), strike_slip)


@dataclass(frozen=True, kw_only=True)
class Model:
    """An attenuation law, and the terms on which it may be used.

    Take one from `published_model` or `FittedLaw.model`, and call its `predict`.

    Args:
        name, reference: What it is called, and its paper.
        regimes: The kinds of earthquake that it is for.
        equation: Gives the `GroundMotion` for columns of scenarios and a row of periods.
        distance: What `distance_km` means: "rrup", "rjb", "rhypo" or "repi".
        component: The horizontal component that it predicts.
        unit: That of the published equation. Predictions are always in g.
        magnitude_scale: The scale that it was fitted to.
        needs: What it must be told beside magnitude and distance.
        mw_range, distance_range_km, depth_range_km, vs30_range: Where it holds. Use outside is reported.
        rhypo_below_mw: Smaller earthquakes are taken as points, at their hypocentral distance.
        vs30_breaks: For given periods, the Vs30s at which its site term jumps or bends.
        caveat: A warning that goes with every use.
        median_error: For a fitted law, gives the standard error of ln median, as `equation` gives that.
        shift: For a branch of such a law, how many of those errors its median is moved by.
    """

    name: str
    reference: str
    regimes: tuple[Regime, ...]
    equation: Callable[[Scenarios, Array], GroundMotion]
    distance: Distance
    component: Component | Literal["random", "gmroti50", "unstated"]
    unit: str
    magnitude_scale: str = "Mw"
    needs: tuple[Need, ...] = ()
    mw_range: tuple[float, float] = ANY
    distance_range_km: tuple[float, float] = ANY
    depth_range_km: tuple[float, float] = ANY
    vs30_range: tuple[float, float] = ANY
    rhypo_below_mw: float = -math.inf
    vs30_breaks: Callable[[Array], Sequence[float]] = lambda periods_s: ()
    caveat: str = ""
    median_error: Callable[[Scenarios, Array], Array] | None = None
    shift: float = 0.0

    def distance_at(self, mw: float) -> Distance:
        """Say which distance the model takes.

        Args:
            mw: The earthquake's magnitude.

        Returns:
            Its `distance`, or "rhypo" below `rhypo_below_mw`.
        """
        return "rhypo" if mw < self.rhypo_below_mw else self.distance

    def predict(
        self,
        periods_s: "Sequence[float] | Array",
        *,
        mw: Numbers,
        distance_km: Numbers,
        depth_km: Numbers = math.nan,
        rake_deg: Numbers = math.nan,
        vs30: Numbers = math.nan,
        backarc: Numbers = False,
        strict: bool = True,
    ) -> GroundMotion:
        """Predict ground motion. Each input is one value, or one for each scenario.

        Args:
            periods_s: The periods, with 0 for PGA.
            mw: Moment magnitude.
            distance_km: Of the kind that the model's `distance` names.
            depth_km, rake_deg, vs30, backarc: Focal depth, rake, Vs30 in m/s, and whether the site lies
                behind the volcanic arc. Give those that the model `needs`.
            strict: A period outside the model's table is an error, or NaN if this is off.

        Returns:
            Medians and deviations, as [scenario, period].
        """
        periods = np.atleast_1d(np.asarray(periods_s, float))
        given = (mw, distance_km, depth_km, rake_deg, vs30, backarc)
        scenarios = Scenarios(*(np.asarray(value, float).reshape(-1, 1) for value in given))
        for need in ("mw", "distance_km", *self.needs):
            if np.isnan(getattr(scenarios, need)).any():
                raise InputError(f"{self.name} needs {need} for every scenario")
        shape = (
            np.broadcast_shapes(*(np.shape(v) for v in vars(scenarios).values()))[0],
            len(periods),
        )
        motion = self.equation(scenarios, periods)
        motion = GroundMotion(
            *(np.broadcast_to(getattr(motion, f.name), shape) for f in fields(motion))
        )
        if strict and (undefined := np.isnan(motion.ln_median_g).any(axis=0)).any():
            imts = ", ".join(imt_of(period) for period in periods[undefined])
            raise InputError(
                f"{self.name} is not defined for {imts}: its table does not reach there"
            )
        return motion

    def covers(self, mw: Numbers, distance_km: Numbers, depth_km: Numbers, vs30: Numbers) -> Array:
        """Say whether scenarios lie inside the model's declared ranges.

        Args:
            mw, distance_km, depth_km, vs30: As in `predict`.

        Returns:
            True or false for each.
        """
        ranges = (self.mw_range, self.distance_range_km, self.depth_range_km, self.vs30_range)
        inside = np.asarray(True)
        for value, limits in zip((mw, distance_km, depth_km, vs30), ranges, strict=True):
            if limits != ANY:
                inside = inside & (value >= limits[0]) & (value <= limits[1])
        return inside

    def describe_range(self) -> str:
        """The declared ranges, in words."""
        ranges = {
            f"{self.magnitude_scale} {{}}": self.mw_range,
            f"{self.distance} {{}} km": self.distance_range_km,
            "depth {} km": self.depth_range_km,
            "Vs30 {} m/s": self.vs30_range,
        }
        return ", ".join(
            label.format(f"{low:.4g}-{high:.4g}" if high < math.inf else f"from {low:.4g}")
            for label, (low, high) in ranges.items()
            if (low, high) != ANY
        )

    def extrapolated(self, beyond_s: float, exponent: float) -> "Model":
        """Carry the model beyond its table, with a spectrum that falls as a power of period.

        Args:
            beyond_s: The last period at which the model itself is used.
            exponent: Beyond it the median falls as T^-exponent, and sigma is unchanged.

        Returns:
            A new model.
        """

        def equation(scenarios: Scenarios, periods_s: Array) -> GroundMotion:
            motion = self.equation(scenarios, np.minimum(periods_s, beyond_s))
            decay = exponent * np.log(np.maximum(periods_s / beyond_s, 1))
            return replace(motion, ln_median_g=motion.ln_median_g - decay)

        def median_error(scenarios: Scenarios, periods_s: Array) -> Array:
            return (self.median_error or _none)(scenarios, np.minimum(periods_s, beyond_s))

        return replace(self, equation=equation, median_error=self.median_error and median_error)

    def inputs_in(self, rows: Any) -> dict[str, Any]:
        """Pick the arguments of `predict` out of a table.

        Args:
            rows: A data frame, or a mapping from names to arrays.

        Returns:
            Those of its columns that `predict` takes.
        """
        return {
            f.name: np.asarray(rows[f.name], float) for f in fields(Scenarios) if f.name in rows
        }

    def _shifted(self, shift: float) -> "Model":
        def equation(scenarios: Scenarios, periods_s: Array) -> GroundMotion:
            motion, error = (
                self.equation(scenarios, periods_s),
                (self.median_error or _none)(scenarios, periods_s),
            )
            return replace(motion, ln_median_g=motion.ln_median_g + shift * error)

        return replace(
            self, equation=equation if shift else self.equation, median_error=None, shift=shift
        )

    def _branches(self) -> list[tuple["Model", float]]:
        """Three that stand for a normal uncertainty of the median, to its fifth moment."""
        if not self.median_error:
            return [(self, 1.0)]
        return [
            (self._shifted(side * math.sqrt(3)), 1 / 6 if side else 2 / 3) for side in (-1, 0, 1)
        ]


def _none(scenarios: Scenarios, periods_s: Array) -> Array:
    return np.zeros(len(periods_s))


def interface_and_slab(
    stem: str, equation: Callable[..., GroundMotion], in_slab: Mapping[str, Any], **terms: Any
) -> list[Model]:
    """A subduction paper's two models, from an equation that takes `slab`. `in_slab` is what differs."""
    return [
        Model(
            name=f"{stem}SInter",
            regimes=("interface",),
            equation=partial(equation, slab=False),
            **terms,
        ),
        Model(
            name=f"{stem}SSlab",
            regimes=("inslab", "outer_rise"),
            equation=partial(equation, slab=True),
            **{**terms, **in_slab},
        ),
    ]
