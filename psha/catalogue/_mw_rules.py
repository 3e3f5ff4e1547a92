"""Rules that turn a reported magnitude into Mw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

SCALES = {
    "Mw": ("mw", "mww", "mwc", "mwb", "mwr"),
    "ML": ("ml", "mlv", "mlc"),
    "mb": ("mb", "mb1", "mbtmp"),
    "Mc": ("mc", "md"),
    "Ms": ("ms", "msz", "ms1", "ms7", "ms(bb)"),
}


@dataclass(frozen=True)
class MwRule:
    name: str
    scale: str | None
    """None takes any magnitude."""
    polynomial: tuple[float, ...] = (0, 1)
    range: tuple[float, float] = (-math.inf, math.inf)
    sigma: float = math.nan


RULE_SETS = {
    # MARN (2021) prints no ranges or deviations: those are ours.
    "marn-2021": (
        MwRule("marn-2021 Mw", "Mw", sigma=0.1),
        MwRule(
            "marn-2021 ML", "ML", (17.53 * 2 / 3 - 10.7, 0.63 * 2 / 3, 0.10 * 2 / 3), (1, 6.5), 0.3
        ),
        MwRule("marn-2021 mb", "mb", (1.167 * 1.20 - 0.376, 1.167 * 0.738), (3, 6), 0.25),
        MwRule("marn-2021 Mc", "Mc", (1.096 * 1.08 + 0.155, 1.096 * 0.735), (1, 6), 0.35),
        MwRule("marn-2021 large Ms", "Ms", (0, 1), (6.6, 8.5), 0.2),
        MwRule("marn-2021 Ms", "Ms", (4.363, -0.155, 0.077), (4, 6.6), 0.2),
    ),
    "as-reported": (MwRule("as reported", None),),
}


def to_mw(magnitudes: pd.DataFrame, rules: Sequence[MwRule]) -> pd.DataFrame:
    """For each event, the first rule that applies, on the first magnitude that it applies to."""
    aliases = {spelling: scale for scale, spellings in SCALES.items() for spelling in spellings}
    scale = magnitudes["scale"].astype("str").str.lower().map(aliases)
    converted = []
    for rule in rules:
        rows = magnitudes[
            magnitudes["value"].between(*rule.range)
            & ((scale == rule.scale) | (rule.scale is None))
        ]
        mw = np.polynomial.polynomial.polyval(rows["value"], rule.polynomial).round(3)
        converted.append(rows.assign(mw=mw, mw_sigma=rule.sigma, mw_rule=rule.name))
    return pd.concat(converted).drop_duplicates("event_id")
