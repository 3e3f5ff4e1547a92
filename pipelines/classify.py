"""Give each event a tectonic regime and a zone."""

import pandas as pd
import shapely

from psha._errors import about, warn
from psha.catalogue._regimes import by_depth, by_slab, with_default_depths_resolved
from psha.catalogue._zoning import by_zone, collecting_zone, overlapping
from psha.formats._layers import read_line, read_zones
from psha.formats._slab_grid import read_slab_grid
from psha.pipelines.cli import run_script
from psha.pipelines.steps.catalogue.places import check_placed
from psha.seismicity._slab import slab_under, with_attitude
from psha.seismicity._slab_fit import fit_slab
from psha.study._store import Store
from psha.study._study import Study

_WELL_LOCATED_MW = 4.3  # smaller events are placed by a few stations, often from one side


def run(study: Study, store: Store) -> None:
    events = store.frame("classify/events_to_classify")
    zones = None
    if layer := study.settings.zones:
        zones = read_zones(study.file(layer.file), layer.columns)
        corners = shapely.points(
            events[["lon", "lat"]].agg(["min", "max"]).dropna().to_numpy(float)
        )
        check_placed(
            f"{layer.file}: the zones",
            zones["zone"],
            shapely.from_wkt(zones["wkt"].to_numpy(object)),
            study,
            corners,
        )
        store.insert("zones", zones)
    if events.empty:
        return
    found = by_depth(events)
    if (slab := _slab(study, events)) is not None:
        store.insert("slab", slab)
        under = slab_under(slab, events["lon"].to_numpy(), events["lat"].to_numpy())
        found = by_slab(events, under).assign(slab_depth_km=under["depth_km"].round(1))
    elif zones is not None:
        found = by_zone(events, zones, found)
    else:
        warn(
            "there is no [slab] and no [zones], so regimes go by depth alone: crust above 40 km, "
            "in-slab below"
        )
    found = with_default_depths_resolved(events, found)
    corrected = events["override"].notna()
    found.loc[corrected, "regime"], found.loc[corrected, "reason"] = (
        events.loc[corrected, "override"],
        "override",
    )
    if zones is not None:
        found["zone"] = collecting_zone(events, zones, found)
        for first, second in overlapping(zones):
            warn(
                f"the zones '{first}' and '{second}' overlap: an event in both is counted in '{first}' only"
            )
    store.insert("event_regimes", found.assign(event_id=events["event_id"]))


def _slab(study: Study, events: pd.DataFrame) -> pd.DataFrame | None:
    if not (settings := study.settings.slab):
        return None
    with about("[slab]"):
        if settings.trench:
            located = events[~events["depth_fixed"] & (events["mw"] >= _WELL_LOCATED_MW)]
            return fit_slab(read_line(study.file(settings.trench)), located)
        return with_attitude(read_slab_grid(study.file(settings.grid or "")))


if __name__ == "__main__":
    run_script(__file__)
