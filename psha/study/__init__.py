"""The machinery of a study: its folder, settings, database, runner, cluster and console."""

from importlib import import_module
from typing import Any

from psha.study._examples import create_study

__all__ = ["create_study", "query"]


def __getattr__(name: str) -> Any:
    """`query` must know the stages to say that a table is stale, so it lives above this package."""
    if name != "query":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("psha.pipelines.api").query
