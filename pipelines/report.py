"""Draw data_clean/report.html, and its figures into data_clean/figures/."""

from contextlib import AbstractContextManager

from psha.pipelines.cli import run_script
from psha.pipelines.steps.laws.models import find_model
from psha.report._page import drawing_early, write_report
from psha.study._store import Store
from psha.study._study import Study


def begin(after: str, study: Study, store: Store) -> AbstractContextManager[None]:
    """Some of the figures, while the stages that follow `after` run."""
    return drawing_early(after, study, store, lambda name: find_model(name, study, store))


def run(study: Study, store: Store) -> None:
    write_report(study, store, lambda name: find_model(name, study, store))


if __name__ == "__main__":
    run_script(__file__)
