"""Functional forms of attenuation laws."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from psha._types import G_CM_S2, Array, Distance
from psha.gmpe._formula import evaluate, names_in


@dataclass(frozen=True, kw_only=True)
class Form:
    """The logarithm of ground motion, as a formula that is linear in its `terms`."""

    formula: str
    terms: tuple[str, ...]
    where: Mapping[str, str] = field(default_factory=dict)
    """Named parts of the formula, each free to use those before it."""
    parameters: Mapping[str, float] = field(default_factory=dict)
    """Those that enter non-linearly, and their usual values."""
    distance: Distance
    """What `distance_km` stands for."""
    logarithm: Literal["log10", "ln"] = "log10"
    unit: Literal["g", "cm/s2", "m/s2"]

    @property
    def variables(self) -> list[str]:
        """What the formula needs to know of a record."""
        used = (name for text in (*self.where.values(), self.formula) for name in names_in(text))
        return [
            n for n in dict.fromkeys(used) if n not in (*self.terms, *self.where, *self.parameters)
        ]

    @property
    def _ln_base(self) -> float:
        return math.log(10) if self.logarithm == "log10" else 1.0

    def _evaluate(self, values: Mapping[str, Any]) -> Array:
        known = {**self.parameters, **values}
        for name, text in self.where.items():
            known[name] = evaluate(text, known)
        return np.asarray(evaluate(self.formula, known), float)

    def _from_g(self, value_g: Array) -> Array:
        return np.asarray(np.log(value_g * _PER_G[self.unit]) / self._ln_base)

    def _to_ln_g(self, logarithm: Array) -> Array:
        return logarithm * self._ln_base - math.log(_PER_G[self.unit])


_PER_G = {"g": 1.0, "cm/s2": G_CM_S2, "m/s2": G_CM_S2 / 100}

FORMS = {
    "singh-1993": Form(
        formula="a + b*mw + c*log10(G) + d*R",
        terms=("a", "b", "c", "d"),
        where={"R": "sqrt(distance_km^2 + (h1*exp(h2*mw))^2)", "G": "min(R, sqrt(100*R))"},
        parameters={"h1": 1.0, "h2": 0.47},
        distance="rrup",
        unit="cm/s2",
    ),
    "eqrisk": Form(
        formula="c1 + c2*mw + c3*ln(distance_km + r0)",
        terms=("c1", "c2", "c3"),
        parameters={"r0": 25.0},
        distance="rhypo",
        logarithm="ln",
        unit="cm/s2",
    ),
}
