"""What changed, and what a reader needs to trust or repeat the study."""

import json
from collections.abc import Iterator
from importlib.metadata import version as installed

import pandas as pd

from psha.report._blocks import Block, Results
from psha.study._stage import files_in, last_runs, version
from psha.study._study import sha256

_PACKAGES = ("duckdb", "numpy", "scipy", "pandas", "obspy", "geopandas", "numba")


def published(r: Results) -> Iterator[Block]:
    headings = {
        "what": "Quantity",
        "published": "Published",
        "ours": "This study",
        "note": "Remark",
    }
    yield r.table("Beside the published figures", r.store.table("comparisons"), headings)


def changes(r: Results) -> Iterator[Block]:
    rows = pd.DataFrame(
        [
            (change, len(details), "; ".join(details[: 12 if change == "hazard" else 3]))
            for change, details in r.store.rows("summary/changes")
        ],
        columns=["change", "count", "detail"],
    )
    yield r.table(
        "Since the run before",
        rows,
        {"change": "Change", "count": "Count", "detail": "The largest"},
    )


def assumptions(r: Results) -> Iterator[Block]:
    rows = [
        (
            name,
            ", ".join(own.sources),
            "; ".join(
                f"{r.say(regime)}: {', '.join(f'{model} {weight:g}' for model, weight in models.items())}"
                for regime, models in own.models.items()
            ),
            own.truncation_sigma,
            own.max_distance_km,
        )
        for name, own in r.study.settings.calculations.items()
    ]
    headings = {"calculation": "Calculation", "sources": "Sources", "models": "Models"}
    headings |= {"truncation": "Truncation (σ)", "reach": "Distance (km)"}
    yield r.table("Calculations", pd.DataFrame(rows, columns=list(headings)), headings)
    headings = {"model": "Model", "component": "Component", "range": "Range"}
    yield r.table("Models' components are not converted", _models(r), headings)
    assumed = r.store.table("assumptions").assign(share=lambda rows: 100 * rows["share"])
    headings = {"what": "What", "count": "Count", "share": "Per cent", "share_of": "Of"}
    yield r.table("Assumed or left out", assumed, headings)
    yield r.table("Warnings", r.store.table("warnings"), {"stage": "Stage", "message": "Warning"})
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
