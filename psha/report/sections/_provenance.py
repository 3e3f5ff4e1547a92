"""What a reader needs to repeat the study."""

import json
from collections.abc import Iterator
from importlib.metadata import version as installed

import pandas as pd

from psha.report._blocks import Block, Results
from psha.study._stage import files_in, last_runs, version
from psha.study._study import sha256

_PACKAGES = ("duckdb", "numpy", "scipy", "pandas", "obspy", "geopandas", "numba")


def blocks(r: Results) -> Iterator[Block]:
    headings = {"model": "Model", "component": "Component", "range": "Range"}
    yield r.table("The models, as published", _models(r), headings)
    files = {
        (name, mark)
        for stage, (*_, marks) in last_runs(r.store).items()
        if stage != "report"
        for name, mark in files_in(marks).items()
    } | {("study.toml", sha256(r.study.data_raw / "study.toml"))}
    yield r.table(
        "Inputs",
        pd.DataFrame(sorted(files), columns=["path", "sha"]),
        {"path": "File", "sha": "SHA-256"},
    )
    versions = pd.DataFrame(
        [("psha", version()), *((p, installed(p)) for p in _PACKAGES)], columns=["name", "version"]
    )
    yield r.table("Versions", versions, {"name": "Program", "version": "Version"})


def _models(r: Results) -> pd.DataFrame:
    names = {
        name
        for text in r.store.table("calculations")["models"]
        for own in json.loads(text).values()
        for name in own
    }
    models = [r.model(name) for name in sorted(names)]
    rows = [(m.name, r.say(m.component.replace("_", " ")), m.describe_range()) for m in models]
    return pd.DataFrame(rows, columns=["model", "component", "range"])
