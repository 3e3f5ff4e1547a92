"""Draw data_clean/report.html, and its figures into data_clean/figures/."""

from psha.pipelines.cli import run_script
from psha.pipelines.steps.laws.models import find_model
from psha.report._page import write_report
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    write_report(study, store, lambda name: find_model(name, study, store))


if __name__ == "__main__":
    run_script(__file__)
