"""Applying rules for Mw, and judging them against measured Mw."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from psha.catalogue._mw_rules import MwRule
from psha.catalogue._scales import TENSOR


def to_mw(magnitudes: pd.DataFrame, rules: Sequence[MwRule]) -> pd.DataFrame:
    """For each `event_id`, the first rule that applies, on the first row that it applies to."""
    converted = []
    for rule, rows in _taken_by(magnitudes, rules):
        mw, sigma = rule.mw(rows["value"].to_numpy()).round(3), rule.sigma
        converted.append(
            rows.assign(mw=mw, mw_sigma=np.nan if sigma is None else sigma, mw_rule=rule.name)
        )
    return pd.concat(converted).drop_duplicates("event_id")


def agreement(
    magnitudes: pd.DataFrame, rules: Sequence[MwRule], sized: pd.DataFrame
) -> pd.DataFrame:
    """Each rule in use against each earlier one, on events that the earlier one `sized`."""
    families = {rule.name: rule.tie or rule.name for rule in rules}
    order = {name: rank for rank, name in enumerate(dict.fromkeys(families.values()))}
    others = magnitudes.drop(sized.index).join(
        sized.set_index("event_id")[["mw", "mw_rule", "half", "width"]], on="event_id"
    )
    others = others.assign(earlier_rule=others["mw_rule"].map(families)).dropna(subset="mw")
    parts = []
    used = {families[name] for name in sized["mw_rule"].unique()}
    for rule, rows in _taken_by(others, [r for r in rules if families[r.name] in used] or rules):
        rows = rows[rows["earlier_rule"].map(order) < order[families[rule.name]]]
        value = rows["value"].to_numpy()
        mw = rule.mw_if_detected(value, rows["half"].to_numpy(), rows["width"].to_numpy())
        differences = {
            "difference": mw - rows["mw"],
            "plain_difference": rule.line(value) - rows["mw"],
        }
        parts.append(
            rows[["event_id", "earlier_rule"]].assign(rule=families[rule.name], **differences)
        )
    groups = (
        pd.concat(parts).drop_duplicates(["rule", "event_id"]).groupby(["rule", "earlier_rule"])
    )
    return (
        groups[["difference", "plain_difference"]]
        .mean()
        .round(3)
        .assign(events=groups.size())
        .reset_index()
    )


def _taken_by(
    magnitudes: pd.DataFrame, rules: Sequence[MwRule]
) -> Iterator[tuple[MwRule, pd.DataFrame]]:
    """The many rules of a tie search only the rows of their scale."""
    for _, group in groupby(rules, lambda rule: rule.tie or rule.name):
        own = list(group)
        rows = magnitudes[magnitudes["scale"] == own[0].scale] if own[0].tie else magnitudes
        yield from ((rule, first_taken(rows, rule)) for rule in own)


def paired(magnitudes: pd.DataFrame, rule: MwRule) -> pd.DataFrame:
    """The `value` that the rule takes for an event, beside the `measured` Mw of its best tensor."""
    tensors = magnitudes[magnitudes["scale"] == TENSOR].drop_duplicates("event_id")
    others = magnitudes[magnitudes["event_id"].isin(tensors["event_id"])].drop(tensors.index)
    rows = first_taken(others, rule)
    return rows.assign(
        measured=tensors.set_index("event_id")["value"].reindex(rows["event_id"]).to_numpy()
    )


def first_taken(magnitudes: pd.DataFrame, rule: MwRule) -> pd.DataFrame:
    rows = magnitudes[rule.takes(magnitudes)]
    if rule.scale == "largest":
        rows = rows.sort_values("value", ascending=False, kind="stable")
    return rows.drop_duplicates("event_id")
