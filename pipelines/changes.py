"""Compare the catalogue and the hazard with those of the run before."""

from psha.pipelines.cli import run_script
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    store.run("changes")


if __name__ == "__main__":
    run_script(__file__)
