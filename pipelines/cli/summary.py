"""The few lines that end a run."""

from collections import Counter
from collections.abc import Collection
from itertools import groupby

from psha.core.errors import InputError, warn
from psha.core.imt import unit_of
from psha.core.waiting_files import newest
from psha.report.changes import changes_by_kind, new_events_tally
from psha.report.failed_counts import failed_counts
from psha.report.headline import Headline, headlines, opening_sentence
from psha.report.trust import trust_line
from psha.study.edition_manifest import FOLDER
from psha.study.editions import is_edition
from psha.study.runner import Runner
from psha.study.settings.study_file import Settings
from psha.study.store import Store
from psha.study.study import Study

from ..stages import STAGES
from .output import print_rows, shell_word

_MOST_SITES = 30
_MOST_LEFT_OUT_LINES = 3
_MOST_NEW_EVENTS = 5
_NEAR_SITES_KM = 200


def print_summary(study: Study, ran: Collection[str]) -> None:
    """Print the answer, what the fresh stages found, and what moved. A stale number is never shown."""
    with Store.reading(study.database, in_little_memory=True) as store:
        statuses = Runner(study, store, STAGES).status()
        fresh = [status.stage for status in statuses if status.state == "fresh"]
        if "hazard" in fresh:
            _print_hazard(store, study.settings)
            if study.settings.preferred:
                print(f"\n{trust_line(study.settings, store, 'validate' in fresh)}")
        if "sources" in fresh:
            for sentence in failed_counts(study.settings, store):
                print(sentence)
        if "ingest" in fresh:
            _print_catalogue(store, fresh)
        if "recurrence" in fresh:
            _print_observation(store, "omissions" in fresh)
        if "attenuation" in fresh:
            _print_laws(store)
        if "compare" in fresh:
            print()
            print_rows(["what", "published", "ours"], store.rows("summary/published"))
        if "attenuation" in fresh:
            _print_left_out(store)
        _print_caveats(store, fresh)
        if "report" in fresh:
            print(f"Report: {newest(study.data_clean / 'report.html')}")
        if "changes" in fresh:
            _print_changes(store, "changes" in ran)
        if is_edition(study.folder / FOLDER):
            _print_edition(study, store)
        if stale := [s.stage for s in statuses if s.state == "stale" and s.stage in ran]:
            print(
                f"\nThe study was edited during the run, so run it again. Stale: {', '.join(stale)}"
            )


def _print_catalogue(store: Store, fresh: Collection[str]) -> None:
    [(rows, rejected, skipped, reports, events, mainshocks)] = store.rows("summary/counts")
    left_out = f"{rejected:,} rejected" + (f", {skipped:,} skipped" if skipped else "")
    counts = {
        "ingest": f"{rows:,} rows read ({left_out}) gave {reports:,} reports",
        "merge": f"merged into {events:,} events",
        "decluster": f"{mainshocks:,} kept as mainshocks",
    }
    print("\nCatalogue: " + ", ".join(text for stage, text in counts.items() if stage in fresh))


def _print_observation(store: Store, with_later: bool) -> None:
    for end, basis, source, later, largest, calibrated_until in store.rows("summary/observation"):
        why = f"with the last {basis.removeprefix('last ')} of '{source}'" if source else "as set"
        size = f", up to Mw {largest:.1f}" if largest else ""
        count = f". Later events, not counted: {later:,}{size} (mainshocks within reach)"
        print(f"Observation ends on {end:%Y-%m-%d}, {why}{count if with_later else ''}")
        if not source and (waiting := store.row_count("later_events")):
            print(f"The model is pinned. Events that await the next edition: {waiting:,}")
        if calibrated_until:
            print(f"The model is calibrated on the events up to {calibrated_until:%Y-%m-%d}")


def _print_laws(store: Store) -> None:
    for fit, form, method, records, sigma, terms in store.rows("summary/laws"):
        print(
            f"PGA law '{fit}' ({form}, {method}, {records} records): {terms}, sigma = {sigma:.2f}"
        )
    for fit, events, llh, backbone_llh in store.rows("summary/update_scores"):
        print(
            f"Update '{fit}', with each of its {events} earthquakes left out: LLH {llh:.2f} at PGA, "
            f"against {backbone_llh:.2f} as published (lower is better)"
        )


def _print_left_out(store: Store) -> None:
    """Print how many records the fits and rankings left out, at the measure where they kept fewest.

    Those that left out the same records share a line, and those that left out fewest share the last.
    """
    from psha.gmpe.left_out import reasons

    total = store.row_count("flatfile")
    users: dict[tuple[int, str, frozenset[str]], tuple[list[str], str]] = {}

    def add(names: list[str], imt: str, count: int, why: str) -> None:
        if count:
            users.setdefault((count, imt, frozenset(why.split(", "))), ([], why))[0].extend(names)

    for fits, imt, count, rules, counts in store.rows("summary/left_out_of_fits"):
        why = reasons(dict(zip(rules, counts, strict=True)))
        add([f"'{fit}'" for fit in fits], imt, count, why)
    for regime, imt, kept, why in store.rows("summary/left_out_of_ranking"):
        add([f"the ranking for {regime}"], imt, total - kept, why)
    groups = sorted(users.items(), key=lambda group: -group[0][0])
    lines = [
        f"Left out of {', '.join(names)} at {imt}: {count:,} of {total:,} records ({why})"
        for (count, imt, _), (names, why) in groups
    ]
    if len(rest := groups[_MOST_LEFT_OUT_LINES - 1 :]) > 1:
        (count, _, _), (_, why) = rest[0]
        lines[_MOST_LEFT_OUT_LINES - 1 :] = [
            f"Left out of {sum(len(names) for _, (names, _) in rest)} others: up to {count:,} "
            f"records ({why}). See the tables gmpe_selection and gmpe_ranking"
        ]
    if lines:
        print("", *lines, sep="\n")


def _print_hazard(store: Store, settings: Settings) -> None:
    """Print the answer in a sentence, then at each named site, and then the other calculations."""
    if not (sentence := opening_sentence(settings.preferred, store)):
        return
    print(f"\n{sentence}")
    preferred, others = headlines(settings.preferred, store)
    if preferred:
        print(f"\n{preferred[0].imt} in {unit_of(preferred[0].imt)}. {settings.notice}")
        _print_sites(preferred, preferred[0].imt, with_range=True)
    else:
        print(settings.notice)
    if others:
        print("\nFor comparison:")
        _print_sites(others, preferred[0].imt if preferred else "", with_range=False)


def _print_sites(rows: list[Headline], stated_imt: str, with_range: bool) -> None:
    """Print a row for each site, and a column for each calculation. It names any other measure."""
    by_site: dict[str, dict[str, str]] = {}
    headings: dict[str, None] = {}
    for row in rows:
        imt = "" if row.imt == stated_imt else f", {row.imt} in {unit_of(row.imt)}"
        mean = "" if row.mean_g is None else f"{row.mean_g:.3f}"
        cells = {f"{row.calculation}{imt}, {row.return_period_yr:g} years": mean}
        if with_range and row.has_range:
            cells[row.percentiles] = f"{row.low_g:.3f} to {row.high_g:.3f}"
        headings |= dict.fromkeys(cells)
        by_site.setdefault(row.site, {"site": row.site, "Vs30": f"{row.vs30:g}"}).update(cells)
    columns, sites = ["site", *headings, "Vs30"], list(by_site.values())
    print_rows(columns, ([site.get(name, "") for name in columns] for site in sites[:_MOST_SITES]))
    if len(sites) > _MOST_SITES:
        print(f'and {len(sites) - _MOST_SITES:,} more sites: psha sql "FROM headline_map"')


def _print_caveats(store: Store, fresh: Collection[str]) -> None:
    if assumptions := store.rows("summary/assumptions", fresh=list(fresh)):
        print("\nAssumed or left out (the table assumptions lists them):")
        for what, count, share, share_of in assumptions:
            print(f"  {what}: {count:,} ({share:.0%} of {share_of})")
    if count := store.row_count("warnings"):
        print(f'\nWarnings: {count}. To read them: psha sql "FROM warnings"')


def _print_changes(store: Store, compared: bool) -> None:
    """Print what the run moved, if it `compared` its results with those of the run before."""
    changes = changes_by_kind(store) if compared else {}
    if not changes:
        is_first = compared and store.rows("summary/comparisons") == [(1,)]
        print("\nThis is the first whole run." if is_first else "\nNothing moved.")
        return
    count = Counter({kind: change.count for kind, change in changes.items()})
    if added := changes.pop("added", None):
        print("\nThe largest new events:", *added.cases[:_MOST_NEW_EVENTS], sep="\n  ")
        if tally := new_events_tally(store):
            print(tally)
        for event_id, mw in store.rows("summary/large_new_events", within_km=_NEAR_SITES_KM):
            print(
                f"An Mw {mw:.1f} is near the sites. For its shaking and aftershocks: "
                f"psha event {shell_word(event_id)} --out DIR"
            )
    [(revised,)] = store.rows("summary/revised")
    print(
        f"\nSince the run before. Events: {count['added']:,} added, {revised:,} revised "
        f"({count['relocated']:,} relocated, {count['magnitude']:,} with a new magnitude), "
        f"{count['withdrawn']:,} withdrawn, {count['regime']:,} in another regime. "
        f"Mainshocks changed: {count['mainshock']:,}."
    )
    spectral = changes.pop("spectral hazard", None)
    for kind, change in changes.items():
        shown = change.cases[: _MOST_SITES if kind in ("hazard", "setting") else 3]
        for case in shown:
            print(f"  {kind}: {case}")
        if 0 < len(shown) < change.count:
            print(f"  {kind}: and {change.count - len(shown):,} more")
    if spectral:
        _print_spectral_changes(store)
    print('All of them: psha sql "FROM history.changes". Those of every run: history.all_changes')


def _print_edition(study: Study, store: Store) -> None:
    """Say whether a restored study reproduces its edition. That it was edited is said only once."""
    from ..steps.comparison.reproduction import check_edition

    try:
        check = check_edition(study, store)
    except InputError as error:
        warn(f"the edition cannot be checked: {error}, or delete that folder")
        return
    told = study.data_clean / ".edition-edited"
    if check.state != "edited" or not told.exists():
        print(f"\n{check.message}")
    if check.state == "edited":
        told.touch()
    else:
        told.unlink(missing_ok=True)


def _print_spectral_changes(store: Store) -> None:
    """Print a table for each calculation, with the change at each named site and measure."""
    tables = groupby(store.rows("summary/hazard_changes"), lambda row: row[:2])
    for (calculation, years), group in tables:
        rows = list(group)[:_MOST_SITES]
        imts = rows[0][3]
        if imts != ["PGA"]:
            print(f"\nChange in per cent: {calculation}, {years:g} years")
            print_rows(
                ["site", *imts], ([name, *map(_rounded, changes)] for *_, name, _, changes in rows)
            )


def _rounded(per_cent: float | None) -> float | None:
    return per_cent and round(per_cent, 2) + 0.0  # Adding zero turns -0.0 into 0.0.
