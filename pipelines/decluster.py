"""Tell mainshocks from their foreshocks and aftershocks."""

from psha.catalogue import gardner_knopoff
from psha.pipelines.cli import run_script
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    settings, events = study.settings.decluster, store.frame("decluster/events_to_decluster")
    groups = (
        [group for _, group in events.groupby("regime")]
        if settings.within == "regime"
        else [events]
    )
    for group in groups:
        mainshock = gardner_knopoff(
            group["time"],
            group["lon"],
            group["lat"],
            group["mw"],
            window=settings.window,
            foreshock_fraction=settings.foreshock_fraction,
            protected=group["protected"],
        )
        clusters = group[["event_id"]].assign(cluster_id=group["event_id"].array.take(mainshock))
        store.insert(
            "event_clusters",
            clusters.assign(is_mainshock=clusters["event_id"] == clusters["cluster_id"]),
        )


if __name__ == "__main__":
    run_script(__file__)
