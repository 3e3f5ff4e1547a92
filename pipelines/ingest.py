"""Read the catalogue files into reports, their magnitudes and the lines that were not used."""

import pandas as pd

from psha._errors import require, warn
from psha.formats._catalogue_csv import read_catalogue_csv
from psha.pipelines.cli import run_script
from psha.study._console import track
from psha.study._store import Store
from psha.study._study import Study, sha256


def run(study: Study, store: Store) -> None:
    parsed = []
    for source, catalogue in track(study.settings.catalogues.items(), "catalogues"):
        paths = study.files(catalogue.files)
        require(
            paths,
            f"catalogue '{source}': no file in data_raw/ matches {', '.join(catalogue.files)}",
        )
        for path in paths:
            reports, rejects = read_catalogue_csv(path)
            origin = {"source": source, "path": study.name(path)}
            counts = {
                "rows_read": len(reports) + len(rejects),
                "rows_kept": len(reports),
                "rows_rejected": len(rejects),
            }
            store.insert(
                "raw_files",
                pd.DataFrame([origin | counts | {"sha256": sha256(path), "format": "csv"}]),
            )
            store.insert("rejects", rejects.assign(**origin))
            parsed.append(reports.assign(**origin))
            if len(rejects):
                warn(
                    f"{study.name(path)}: {len(rejects)} lines were not used: see the table rejects"
                )
    store.run("reports", parsed=pd.concat(parsed))


if __name__ == "__main__":
    run_script(__file__)
