"""Draw data_clean/report.html."""

from psha.formats._layers import read_layer
from psha.pipelines.cli import run_script
from psha.report._page import write_page
from psha.study._store import Store
from psha.study._study import Study


def run(study: Study, store: Store) -> None:
    borders = read_layer(study.file(study.settings.borders)) if study.settings.borders else None
    write_page(study.data_clean / "report.html", study.settings.title, store, borders)


if __name__ == "__main__":
    run_script(__file__)
