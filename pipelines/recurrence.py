"""Estimate each zone's Gutenberg-Richter law from its mainshocks."""

from dataclasses import asdict

import pandas as pd

from psha._errors import about, require, unknown
from psha.pipelines.cli import run_script
from psha.seismicity import Observations, weichert
from psha.seismicity._observations import decimal_year
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    settings, zones = study.settings.recurrence, store.table("zones")
    assert settings is not None
    for name in set(settings.zones) - set(zones["zone"]):
        raise unknown("zone", name, zones["zone"])
    first_catalogue = next(iter(study.settings.catalogues))
    end = pd.Timestamp(
        settings.end or store.rows("end_of_observation", source=first_catalogue)[0][0]
    )
    mainshocks = store.table("catalogue").query("is_mainshock == True")
    for zone in zones.itertuples():
        own = settings.zones.get(zone.zone)
        periods = (own and own.completeness) or settings.completeness
        events = mainshocks[mainshocks["zone"] == zone.zone]
        with about(f"zone '{zone.zone}'"):
            require(pd.notna(zone.mw_max), "it needs the attribute mw_max")
            every, assumed = (
                Observations.count(
                    decimal_year(e["time"]), e["mw"], periods, float(decimal_year(end)), zone.mw_max
                )
                for e in (events, events[events["depth_fixed"]])
            )
            law = weichert(every)
        complete = pd.DataFrame(periods, columns=["start_year", "mw_min"])
        store.insert("completeness", complete.assign(zone=zone.zone, end_time=end))
        store.insert(
            "recurrence",
            pd.DataFrame([asdict(law)]).assign(
                zone=zone.zone,
                method="weichert",
                unknown_depth_share=assumed.counts.sum() / law.events,
            ),
        )


if __name__ == "__main__":
    run_script(__file__)
