"""The few lines that end a run."""

from collections.abc import Collection

from psha._types import NOTICE
from psha.study._store import Store
from psha.study._study import Study

from .output import print_rows


def print_summary(study: Study, store: Store, fresh: Collection[str]) -> None:
    """Only what the fresh stages found: a stale number is not shown."""
    [(rows, rejected, reports, events, mainshocks)] = store.rows("summary_counts")
    counts = {
        "ingest": f"{rows:,} rows read ({rejected:,} rejected) gave {reports:,} reports",
        "merge": f"merged into {events:,} events",
        "decluster": f"{mainshocks:,} kept as mainshocks",
    }
    if "ingest" in fresh:
        print("\nCatalogue: " + ", ".join(text for stage, text in counts.items() if stage in fresh))
    for fit, form, method, records, sigma, terms in (
        store.rows("summary_laws") if "attenuation" in fresh else ()
    ):
        print(
            f"PGA law '{fit}' ({form}, {method}, {records} records): {terms}, sigma = {sigma:.2f}"
        )
    if "hazard" in fresh and (values := store.connection.sql("FROM headline_hazard").fetchall()):
        by_site: dict[str, dict[str, str]] = {}
        for site, calculation, years, value_g in values:
            heading = f"{calculation}, {years:g} years"
            by_site.setdefault(site, {})[heading] = "" if value_g is None else f"{value_g:.3f}"
        print(f"\nPGA in g. {NOTICE}")
        headings = next(iter(by_site.values()))
        print_rows(["site", *headings], ([site, *row.values()] for site, row in by_site.items()))
    if "compare" in fresh:
        print()
        print_rows(
            ["what", "published", "ours"],
            store.connection.sql(
                "SELECT what, published, round(ours, 4) FROM comparisons ORDER BY line"
            ).fetchall(),
        )
    if count := store.digest("warnings")[0]:
        print(f'\nWarnings: {count}. To read them: psha sql "FROM warnings"')
    if "report" in fresh:
        print(f"Report: {study.data_clean / 'report.html'}")


def print_changes(store: Store | None) -> None:
    changes = store.rows("summary_changes") if store else []
    if not changes:
        print("\nNothing moved.")
        return
    count = {change: len(details) for change, details, _ in changes}.get
    revised = max(
        (events for change, _, events in changes if change in ("relocated", "magnitude")), default=0
    )
    print(
        f"\nEvents: {count('added', 0):,} added, {revised:,} revised ({count('relocated', 0):,} relocated, "
        f"{count('magnitude', 0):,} with a new magnitude), {count('withdrawn', 0):,} withdrawn. "
        f"Mainshocks changed: {count('mainshock', 0):,}."
    )
    for change, details, _ in changes:
        for detail in details if change == "hazard" else details[:3]:
            print(f"  {change}: {detail}")
    print('All of them: psha sql "FROM history.changes"')
