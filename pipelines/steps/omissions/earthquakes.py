"""Account for the earthquakes that are large enough to count, but that the rates leave out or guess at."""

from collections.abc import Sequence

import pandas as pd

from psha.core.checks import short_list
from psha.core.errors import warn
from psha.core.messages import Message
from psha.pipelines.steps.catalogue.assumptions import Assumption
from psha.pipelines.steps.omissions.reach import Reach
from psha.study.store import Store
from psha.tectonics.zones import Zone

_LARGE_MW = 6.5
_KINDS = {
    "later": Message("mainshocks after the end of observation, left out"),
    "doubtful size": Message("large events of doubtful size, left out"),
    "no zone": Message("mainshocks in no zone, left out"),
    "no depth": Message("mainshocks with no measured depth, shared among the regimes"),
}


def omitted_earthquakes(
    zones: Sequence[Zone], reach: Reach, store: Store
) -> tuple[pd.DataFrame, list[Assumption]]:
    """Return their rows of the table omissions, and count those within reach.

    An event in a zone bears on that zone's rate everywhere, so it is within reach if the zone is.
    """
    events = store.frame("omissions/large_enough")
    if events.empty:
        return events, []
    zone_km = {zone.name: reach.places.distance_to_km(zone.polygon) for zone in zones}
    zone_mw = store.table("recurrence").query("used").set_index("zone")["mw_max"]
    own_km = reach.places.distance_km(events["lon"].to_numpy(), events["lat"].to_numpy())
    events["distance_km"] = events["zone"].map(zone_km).where(events["zone"].notna(), own_km)
    largest_mw = events["zone"].map(zone_mw).fillna(events["mw"])
    events["in_reach"] = reach.includes(events["distance_km"], largest_mw)

    near = events[events["in_reach"]]
    _warn_of_later(near[near["zone"].notna()], store)
    _warn_of_unzoned(near[(near["kind"] == "no zone") & (near["mw"] >= _LARGE_MW - 0.05)])
    _warn_of_doubtful(near[near["mw"] > near["earlier_mw"]])
    share_of = Message("the mainshocks that are large enough to count and within reach")
    assumptions = [
        Assumption(what, rows["event_id"], len(rows) / len(near), share_of)
        for kind, what in _KINDS.items()
        if len(rows := near[near["kind"] == kind])
    ]
    omitted = events.dropna(subset="kind").rename(columns={"event_id": "name"})
    return omitted[["kind", "name", "mw", "distance_km", "in_reach"]].round(2), assumptions


def _warn_of_later(mainshocks: pd.DataFrame, store: Store) -> None:
    """Warn if the end of observation leaves out many of the zones' mainshocks, or a large one."""
    is_later = mainshocks["kind"] == "later"
    largest_mw = mainshocks["mw"][is_later].max()
    if is_later.mean() > 0.05 or largest_mw >= _LARGE_MW:
        [(end_time, source)] = store.table("observation")[["end_time", "source"]].to_numpy()
        if pd.isna(source):
            cause = Message("as the settings say. To count them, change [recurrence] end")
        else:
            cause = Message(
                "with '{source}', the first catalogue. Refresh it, list a longer one first, or "
                "set [recurrence] end",
                source=source,
            )
        warn(
            "{count:,} mainshocks up to Mw {mw:.1f} ({share:.1%} of those large enough) are not "
            "counted, because observation ends on {end} {cause}: see the table later_events",
            count=is_later.sum(),
            mw=largest_mw,
            share=is_later.mean(),
            end=end_time.date(),
            cause=cause,
        )


def _warn_of_unzoned(mainshocks: pd.DataFrame) -> None:
    if len(mainshocks):
        warn(
            "{count} mainshocks from Mw {mw} are within reach but in no zone, and add to no "
            "rate: {events}. If they belong, widen a zone's collection area",
            count=len(mainshocks),
            mw=_LARGE_MW,
            events=_named(mainshocks),
        )


def _warn_of_doubtful(events: pd.DataFrame) -> None:
    """Warn of the doubtful events that would be mainshocks, if their size were right."""
    if len(events):
        warn(
            "a large event adds to no rate if it rests on one unreviewed magnitude and closely follows "
            "a smaller one: {events}. If its size is right, give it the action `mainshock` or `mw` in "
            "overrides.csv",
            events=_named(events),
        )


def _named(events: pd.DataFrame) -> str:
    return short_list([f"{e.event_id} ({e.regime}, Mw {e.mw:.1f})" for e in events.itertuples()], 2)
