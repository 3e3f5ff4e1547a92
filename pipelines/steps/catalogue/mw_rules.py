"""A study's rules for Mw: from its settings, fitted where they ask; or as homogenise left them."""

import math
from dataclasses import replace

import pandas as pd
from pydantic import TypeAdapter

from psha._errors import InputError, unknown, warn
from psha.catalogue import orthogonal_regression
from psha.catalogue._conversion import paired
from psha.catalogue._mw_rules import RULE_SETS, MwRule
from psha.catalogue._scales import SCALES, scale_of
from psha.study._store import Store
from psha.study.settings._catalogue import Homogenise, Rule

RULE = TypeAdapter(MwRule)


def build_rules(settings: Homogenise, magnitudes: pd.DataFrame) -> list[MwRule]:
    rules: list[MwRule] = []
    for entry in settings.rules:
        if not isinstance(entry, str):
            rules += _own_rule(entry, settings, magnitudes)
        elif entry in RULE_SETS:
            rules += RULE_SETS[entry]
        else:
            raise unknown("set of rules", entry, RULE_SETS)
    names = [rule.name for rule in rules]
    return [
        replace(r, name=f"{r.name} ({i + 1})") if names.count(r.name) > 1 else r
        for i, r in enumerate(rules)
    ]


def stored_rules(store: Store) -> list[MwRule]:
    """Those of the catalogue, or MARN's in a study that has none."""
    return [RULE.validate_json(text) for text in store.table("mw_rules")["definition"]] or list(
        RULE_SETS["marn-2021"]
    )


def _own_rule(entry: Rule, settings: Homogenise, magnitudes: pd.DataFrame) -> list[MwRule]:
    known = [*SCALES, *settings.aliases.values()]
    if not (scale := entry.scale if entry.scale in known else scale_of(entry.scale)):
        raise unknown("magnitude scale", entry.scale, known)
    name = entry.name or " ".join(filter(None, [entry.fit and "fitted", *entry.agency, scale]))
    rule = MwRule(name, scale, entry.polynomial, entry.range or (-4, 10), entry.sigma, entry.agency)
    if not entry.fit:
        return [rule]
    pairs, least = (
        paired(magnitudes, rule),
        -math.inf if entry.fit_from_mw is None else entry.fit_from_mw,
    )
    try:
        fit = orthogonal_regression(
            pairs["value"],
            pairs["measured"],
            entry.fit,
            variance_ratio=entry.variance_ratio,
            from_y=least,
        )
    except InputError as error:
        warn(f"the rule '{name}' was left out: {error}")
        return []
    return [
        replace(
            rule,
            polynomial=(fit.intercept, fit.slope),
            hinge=fit.hinge,
            errors=fit.errors,
            sigma=round(fit.sigma, 2) if entry.sigma is None else entry.sigma,
            range=entry.range or (float(pairs["value"].min()), float(pairs["value"].max())),
        )
    ]
