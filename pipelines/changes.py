"""Say what moved since the run before, and which files and settings moved it."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime

import pandas as pd

from psha.pipelines.cli import run_script
from psha.pipelines.steps.comparison.settings import differences
from psha.study._stage import VERSION, files_in
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    causes = {
        cause
        for before, now in store.rows("changes/stage_inputs")
        if before
        for cause in _causes(before, now)
    }
    store.insert("history.changes", pd.DataFrame(causes, columns=["change", "subject", "detail"]))
    store.run("changes/compare_runs", now=datetime.now(UTC).replace(tzinfo=None))


def _causes(before: tuple[str, str], now: tuple[str, str]) -> Iterator[tuple[str, str, str]]:
    """From a stage's settings and checksums at two times."""
    (old_settings, old), (new_settings, new) = (map(json.loads, run) for run in (before, now))
    for key, how in differences(old_settings, new_settings):
        yield "setting", key, f"{key} {how}"
    old_files, new_files = files_in(old), files_in(new)
    for name in {name for name, _ in old_files.items() ^ new_files.items()}:
        how = "new" if name not in old_files else "changed" if name in new_files else "gone"
        yield "file", name, f"{name} is {how}"
    if old and new and old[VERSION] != new[VERSION]:
        yield "version", "psha", f"psha went from {old[VERSION]} to {new[VERSION]}"


if __name__ == "__main__":
    run_script(__file__)
