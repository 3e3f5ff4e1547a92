"""Build the flatfile from accelerograms and published tables."""

from collections.abc import Iterator

import pandas as pd

from psha._errors import InputError, require, warn
from psha._geodesy import distance_km
from psha._types import G_CM_S2
from psha.catalogue._conversion import to_mw
from psha.catalogue._scales import scale_of
from psha.formats._flatfile import read_flatfile
from psha.pipelines.cli import run_script
from psha.records._components import with_combinations
from psha.records._distances import with_distances
from psha.study._rules import stored_rules
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    parts = [*_published(study), *_recorded(study, store)]
    require(parts, "there are no records")
    columns = list(store.table("flatfile"))
    records = pd.concat([r for r, _ in parts], ignore_index=True).reindex(
        columns=[*columns, "report_id"]
    )
    measures = with_combinations(pd.concat([m for _, m in parts]))
    records = with_distances(_with_events(records, study, store))
    pga = measures.query("imt == 'PGA' and component == 'geometric_mean'")
    records["pga_g"] = records.merge(pga, on=["dataset", "record_id"], how="left")["value"]
    store.insert("flatfile", records[columns])
    store.insert("record_measures", measures)


def _published(study: Study) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    for dataset, table in study.settings.flatfiles.items():
        events, stations = (
            study.file(name) if name else None for name in (table.events, table.stations)
        )
        for path in study.files(table.files):
            records, measures = read_flatfile(path, events, stations)
            yield (
                records.assign(dataset=dataset, path=study.name(path)),
                measures.assign(dataset=dataset),
            )


def _recorded(study: Study, store: Store) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    paths = study.files(study.settings.accelerograms.files) if study.settings.accelerograms else []
    if not paths:
        return
    from psha.formats._accelerogram import read_accelerogram

    rows, catalogue = [], store.table("catalogue")
    for path in (path for path in paths if path.suffix != ".xml"):
        try:
            stream = read_accelerogram(path)
        except InputError as error:
            warn(str(error))
            continue
        for trace in stream:
            stats, place = trace.stats, trace.stats.coordinates
            lead_s = (pd.Timestamp(stats.starttime.datetime) - catalogue["time"]).dt.total_seconds()
            near = (
                distance_km(
                    catalogue["lon"], catalogue["lat"], place["longitude"], place["latitude"]
                )
                < 500
            )
            events = catalogue[lead_s.between(-120, 180) & near].nlargest(1, "mw")
            rows.append(
                {
                    "dataset": "accelerograms",
                    "record_id": f"{stats.station}/{stats.starttime.strftime('%Y%m%dT%H%M')}",
                    "station": stats.station,
                    "station_lon": place["longitude"],
                    "station_lat": place["latitude"],
                    "report_id": next(iter(events["event_id"]), None),
                    "path": study.name(path),
                    "imt": "PGA",
                    "component": {"N": "h1", "NS": "h1", "E": "h2", "EW": "h2"}.get(
                        stats.channel[2:] or stats.channel, "vertical"
                    ),
                    "value": abs(trace.data - trace.data.mean()).max() * 100 / G_CM_S2,
                    "unit": "g",
                }
            )
    if rows:
        channels = pd.DataFrame(rows)
        yield (
            channels.drop_duplicates("record_id"),
            channels[["dataset", "record_id", "imt", "component", "value", "unit"]],
        )


def _with_events(records: pd.DataFrame, study: Study, store: Store) -> pd.DataFrame:
    """Mw is the dataset's own, else the catalogue's, else converted from the reported magnitude."""
    linked = store.frame("linked_events", report_ids=records["report_id"].dropna().tolist())
    linked = linked.set_index("report_id").reindex(records["report_id"]).set_index(records.index)
    reported = pd.DataFrame(
        {
            "event_id": records.index,
            "scale": records["magnitude_scale"].map(scale_of, na_action="ignore"),
            "source": None,
            "agency": None,
            "value": records["magnitude"],
        }
    )
    converted = to_mw(reported, stored_rules(store)).reindex(records.index)
    own = records["magnitude"].where(records["magnitude_scale"] == "Mw")
    return records.assign(
        event_id=linked["event_id"].fillna(
            records["dataset"] + ":" + records["event_id"].astype("str")
        ),
        mw=own.fillna(linked["mw"]).fillna(converted["mw"]),
        mw_origin=converted["mw_rule"]
        .mask(linked["mw"].notna(), "catalogue")
        .mask(own.notna(), "dataset"),
        regime=records["regime"].astype("str").fillna(linked["regime"]),
        event_lon=records["event_lon"].fillna(linked["lon"]),
        event_lat=records["event_lat"].fillna(linked["lat"]),
        depth_km=records["depth_km"].fillna(linked["depth_km"]),
    )


if __name__ == "__main__":
    run_script(__file__)
