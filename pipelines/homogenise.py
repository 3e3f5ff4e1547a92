"""Give each event a moment magnitude, and judge each rule against measured Mw."""

import pandas as pd

from psha._errors import warn
from psha.catalogue._conversion import paired, to_mw
from psha.catalogue._mw_rules import MwRule
from psha.catalogue._scales import scale_of
from psha.pipelines.cli import run_script
from psha.pipelines.steps.catalogue.mw_rules import RULE, build_rules
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    settings = study.settings.homogenise
    magnitudes = store.frame(
        "homogenise/magnitudes_to_convert", sources=study.settings.ranked(settings.priority)
    )
    aliases = magnitudes["spelling"].astype("str").value_counts().rename("magnitudes").reset_index()
    aliases["scale"] = pd.array(
        [scale_of(spelling, settings.aliases) for spelling in aliases["spelling"]], "str"
    )
    magnitudes["scale"] = (
        magnitudes["spelling"].map(aliases.set_index("spelling")["scale"]).astype("category")
    )
    rules = build_rules(settings, magnitudes)
    converted = to_mw(magnitudes, rules)
    store.insert("scale_aliases", aliases)
    store.insert(
        "event_mw",
        converted[["event_id", "report_id", "mw", "mw_sigma", "mw_rule", "value"]].assign(
            scale=converted["spelling"]
        ),
    )
    store.run("homogenise/override_mw")
    used = converted["mw_rule"].value_counts()
    store.insert(
        "mw_rules",
        pd.DataFrame(
            [
                _judged(rank, rule, magnitudes, used.get(rule.name, 0))
                for rank, rule in enumerate(rules, 1)
            ]
        ),
    )
    if any(rule.scale in ("any", "largest") and rule.name in used for rule in rules):
        warn(
            "magnitudes are used as reported, whatever their scale: the column mw is not a true Mw"
        )
    [(lacking, share)] = store.rows("homogenise/ids_without_mw")
    store.assume("events with no Mw, left out", lacking or (), share or 0, "all events")
    if left := store.rows("homogenise/without_mw"):
        counts = ", ".join(f"{count:,} {scale}" for scale, count, _ in left[:4])
        warn(
            f"{sum(count for _, count, _ in left):,} events ({counts}; the largest "
            f"{max(top or 0 for *_, top in left):g}) have no Mw "
            "and are left out of the hazard, because no rule covers their scale or size: see "
            "`magnitude_scale`, "
            "and [homogenise] `aliases` and `rules`"
        )


def _judged(rank: int, rule: MwRule, magnitudes: pd.DataFrame, events: int) -> dict[str, object]:
    pairs = paired(magnitudes, rule)
    difference = rule.mw(pairs["value"].to_numpy()) - pairs["measured"]
    return {
        "rank": rank,
        "rule": rule.name,
        "scale": rule.scale,
        "formula": rule.formula,
        "least": rule.range[0],
        "most": rule.range[1],
        "sigma": rule.sigma,
        "errors": rule.errors and list(rule.errors),
        "events": events,
        "pairs": len(pairs),
        "bias": difference.mean(),
        "scatter": difference.std(),
        "definition": RULE.dump_json(rule).decode(),
    }


if __name__ == "__main__":
    run_script(__file__)
