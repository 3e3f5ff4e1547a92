"""Give each event a tectonic regime and a zone."""

import numpy as np

from psha._errors import warn
from psha.catalogue._zoning import collecting_zone
from psha.formats._layers import read_zones
from psha.pipelines.cli import run_script
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    events = store.table("origins")
    events["regime"] = np.where(events["depth_km"] >= 40, "inslab", "crust")
    events["reason"], events["zone"] = "depth", None
    if study.settings.zones:
        zones = read_zones(study.file(study.settings.zones.file))
        store.insert("zones", zones)
        events["zone"] = collecting_zone(events, zones)
        zoned = events["zone"].notna()
        events.loc[zoned, "regime"] = events["zone"].map(zones.set_index("zone")["regime"])
        events.loc[zoned, "reason"] = "zone"
    else:
        warn("there are no zones, so regimes go by depth alone: crust above 40 km, in-slab below")
    store.insert("event_regimes", events[["event_id", "regime", "zone", "reason"]])


if __name__ == "__main__":
    run_script(__file__)
