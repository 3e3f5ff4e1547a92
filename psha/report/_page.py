"""The report: one HTML file that needs no network."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from psha._files import replacing
from psha.report._figures import hazard_curve, hazard_map
from psha.study._store import Store


def write_page(path: Path, title: str, store: Store, borders: Any) -> None:
    calculations = []
    for name, values in store.frame("report_map").groupby("calculation"):
        site = values.iloc[0]
        curve = store.frame(
            "report_curve", calculation=name, site_id=int(site["site_id"]), imt=site["imt"]
        )
        label = f"{site['imt']} at {site['return_period_yr']:g} years (g)"
        calculations.append(
            {
                "name": name,
                "label": label,
                "named": values.dropna(subset="name").to_dict("records"),
                "map": _embedded(hazard_map(values, borders, label)),
                "curve": _embedded(hazard_curve(curve, site["imt"])),
            }
        )
    templates = jinja2.Environment(loader=jinja2.PackageLoader("psha.report"), autoescape=True)
    page = templates.get_template("report.html").render(
        title=title,
        calculations=calculations,
        counts=store.frame("summary_counts").iloc[0],
        warnings=store.table("warnings").to_dict("records"),
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
