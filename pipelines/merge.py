"""Match the catalogues' reports into events, and choose each event's origin."""

from psha.catalogue._matching import match_reports
from psha.pipelines.cli import run_script
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    catalogues, region = study.settings.catalogues, study.settings.region
    reports = store.frame("reports_to_match", sources=list(catalogues))
    matched = reports[["report_id", "source_rank"]].assign(event=match_reports(reports))
    (west, east), (south, north) = region.lon, region.lat
    store.run("origins", matched=matched, west=west, east=east, south=south, north=north)


if __name__ == "__main__":
    run_script(__file__)
