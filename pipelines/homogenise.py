"""Give each event a moment magnitude."""

from psha._errors import warn
from psha.catalogue._mw_rules import RULE_SETS, to_mw
from psha.pipelines.cli import run_script
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    magnitudes = store.frame("magnitudes_to_convert", sources=list(study.settings.catalogues))
    converted = to_mw(magnitudes, RULE_SETS[study.settings.homogenise.rules])
    store.insert("event_mw", converted)
    if left := magnitudes["event_id"].nunique() - len(converted):
        warn(
            f"{left:,} events have no Mw: no rule covers the scale or the size of their magnitudes"
        )


if __name__ == "__main__":
    run_script(__file__)
