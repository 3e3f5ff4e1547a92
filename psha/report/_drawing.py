"""Figures to PNG and SVG."""

import io
import pickle
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg

from psha.report._style import STYLE, styled
from psha.report._ticks import Ticks

Images = dict[str, bytes]


def drawn(key: str, job: bytes) -> Images:
    """The job is a pickled function that makes a figure. Its key is kept in the PNG's metadata."""
    found = {}
    with styled(STYLE):  # Matplotlib's settings are shared, so threads cannot draw
        figure = pickle.loads(job)()
        figure.set_dpi(120)
        FigureCanvasAgg(figure)  # the layout and the PNG then measure each text once between them
        for axes in figure.axes:
            Ticks(axes.xaxis)
            Ticks(axes.yaxis)
            axes.spines[:].set_in_layout(False)  # the ticks reach farther, and are measured anyway
        # Laid out once, without the trial drawing that saving would do for each kind.
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        options: dict[str, dict[str, Any]] = {
            "png": {"metadata": {"Comment": key}, "pil_kwargs": {"compress_level": 3}},
            "svg": {"metadata": {"Date": None}},
        }
        for kind, own in options.items():
            figure.savefig(file := io.BytesIO(), format=kind, dpi=120, **own)
            found[kind] = file.getvalue()
    return found
