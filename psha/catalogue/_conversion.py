"""Applying rules for Mw, and judging them against measured Mw."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from psha.catalogue._mw_rules import MwRule
from psha.catalogue._scales import TENSOR


def to_mw(magnitudes: pd.DataFrame, rules: Sequence[MwRule]) -> pd.DataFrame:
    """For each `event_id`, the first rule that applies, on the first row that it applies to."""
    converted = []
    for rule in rules:
        rows = _first_taken(magnitudes, rule)
        mw = rule.mw(rows["value"].to_numpy()).round(3)
        converted.append(
            rows.assign(
                mw=mw, mw_sigma=np.nan if rule.sigma is None else rule.sigma, mw_rule=rule.name
            )
        )
    return pd.concat(converted).drop_duplicates("event_id")


def paired(magnitudes: pd.DataFrame, rule: MwRule) -> pd.DataFrame:
    """The `value` that the rule takes for an event, beside the `measured` Mw of its best tensor."""
    tensors = magnitudes[magnitudes["scale"] == TENSOR].drop_duplicates("event_id")
    others = magnitudes[magnitudes["event_id"].isin(tensors["event_id"])].drop(tensors.index)
    rows = _first_taken(others, rule)
    return rows.assign(
        measured=tensors.set_index("event_id")["value"].reindex(rows["event_id"]).to_numpy()
    )


def _first_taken(magnitudes: pd.DataFrame, rule: MwRule) -> pd.DataFrame:
    rows = magnitudes[rule.takes(magnitudes)]
    if rule.scale == "largest":
        rows = rows.sort_values("value", ascending=False, kind="stable")
    return rows.drop_duplicates("event_id")
