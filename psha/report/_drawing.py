"""Figures to PNG and SVG."""

import io
import pickle
from collections.abc import Mapping

from psha._parallel import in_processes
from psha.report._style import STYLE, styled

Images = dict[str, bytes]


def drawn(jobs: Mapping[str, bytes]) -> dict[str, Images]:
    """Each job is a pickled function that makes a figure. Its key is kept in the PNG's metadata."""
    # Matplotlib's settings are shared, so threads cannot draw.
    images = in_processes(lambda key: _images(key, jobs[key]), jobs, otherwise=map)
    return dict(zip(jobs, images, strict=True))


def _images(key: str, job: bytes) -> Images:
    found = {}
    with styled(STYLE):
        figure = pickle.loads(job)()
        figure.set_dpi(120)
        for axis in (own for axes in figure.axes for own in (axes.xaxis, axes.yaxis)):
            if not axis.get_label_text():  # placing an empty label would measure every tick
                axis.set_label_coords(0.5, 0.5)
        for axes in figure.axes:
            axes.spines[:].set_in_layout(False)  # the ticks reach farther, and are measured anyway
        # Laid out once, without the trial drawing that saving would do for each kind.
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        for kind, metadata in {"png": {"Comment": key}, "svg": {"Date": None}}.items():
            figure.savefig(file := io.BytesIO(), format=kind, dpi=120, metadata=metadata)
            found[kind] = file.getvalue()
    return found
