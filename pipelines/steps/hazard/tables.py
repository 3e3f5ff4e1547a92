"""From arrays of [site, imt, level] to the rows of the curve and map tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from psha._types import Array
from psha.hazard import Calculation
from psha.hazard._curves import level_at, rate_at
from psha.hazard._uncertainty import fractile_curves
from psha.study._store import Store


@dataclass(frozen=True)
class HazardWriter:
    store: Store
    name: str
    calculation: Calculation
    return_periods_yr: Sequence[float]

    def total(self, site_ids: Array, rates: Array) -> Array:
        """Returns the map's values, as [site, imt, return period]."""
        self.curves("hazard_curves", site_ids, {"annual_rate": rates})
        self.maps("hazard_map", site_ids, {"value_g": (values := self.values(rates))})
        return values

    def parts(self, kind: str, site_ids: Array, parts: dict[tuple[str, ...], Array]) -> None:
        """`parts` are keyed by regime, or by regime and source, and add up to the total."""
        values = np.moveaxis(self.values(np.sum(list(parts.values()), axis=0)), -1, 0)
        at_total = {
            key: np.stack([rate_at(self.calculation._levels_g, r, v) for v in values], -1)
            for key, r in parts.items()
        }
        whole = np.maximum(sum(at_total.values()), 1e-300)
        for key, rates in parts.items():
            labels = dict(zip(("regime", "source"), key, strict=False))
            self.curves(f"{kind}_curves", site_ids, {"annual_rate": rates}, **labels)
            self.maps(
                f"{kind}_map",
                site_ids,
                {"value_g": self.values(rates), "share": at_total[key] / whole},
                **labels,
            )

    def fractiles(self, site_ids: Array, samples: Array, fractiles: Sequence[float]) -> None:
        for fractile, rates in fractile_curves(samples, fractiles).items():
            self.curves("fractile_curves", site_ids, {"annual_rate": rates}, fractile=fractile)
            self.maps("fractile_map", site_ids, {"value_g": self.values(rates)}, fractile=fractile)

    def sensitivity(self, site_ids: Array, choices: Iterable[tuple[str, Array]]) -> None:
        for choice, alternatives in choices:
            values = self.values(np.maximum(alternatives, 0))
            self.maps(
                "sensitivity",
                site_ids,
                {"low_g": values.min(axis=0), "high_g": values.max(axis=0)},
                choice=choice,
            )

    def values(self, rates: Array) -> Array:
        """The last axis goes from levels to return periods."""
        return np.stack(
            [level_at(self.calculation._levels_g, rates, 1 / t) for t in self.return_periods_yr], -1
        )

    def curves(
        self, table: str, site_ids: Array, arrays: dict[str, Array], **labels: object
    ) -> None:
        self._insert(
            table, {"site_id": site_ids, "level_g": self.calculation._levels_g}, arrays, labels
        )

    def maps(self, table: str, site_ids: Array, arrays: dict[str, Array], **labels: object) -> None:
        self._insert(
            table,
            {"site_id": site_ids, "return_period_yr": np.array(self.return_periods_yr)},
            arrays,
            labels,
        )

    def _insert(
        self,
        table: str,
        axes: dict[str, Array],
        arrays: dict[str, Array],
        labels: dict[str, object],
    ) -> None:
        (_, site_ids), (step, steps), imts = *axes.items(), self.calculation.imts
        site, imt, index = np.indices((len(site_ids), len(imts), steps.shape[-1])).reshape(3, -1)
        keys = {
            "site_id": site_ids[site],
            "imt": pd.Categorical.from_codes(imt, imts),
            step: np.broadcast_to(steps, (len(imts), steps.shape[-1]))[imt, index],
        }
        columns = keys | {name: values.ravel() for name, values in arrays.items()}
        self.store.insert(table, pd.DataFrame(columns), calculation=self.name, **labels)
