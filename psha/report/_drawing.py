"""Figures to PNG and SVG."""

import io
import pickle

from psha.report._canvas import DPI, Canvas
from psha.report._style import STYLE, styled
from psha.report._ticks import Ticks

Images = dict[str, bytes]


def drawn(key: str, job: bytes) -> Images:
    """The job is a pickled function that makes a figure. Its key is kept in the PNG's metadata."""
    with styled(STYLE):  # Matplotlib's settings are shared, so threads cannot draw
        figure = pickle.loads(job)()
        canvas = Canvas(figure)
        for axes in figure.axes:
            Ticks(axes.xaxis)
            Ticks(axes.yaxis)
            for inside in (axes.patch, *axes.spines.values(), *axes.lines, *axes.collections):
                inside.set_in_layout(False)  # measuring them would move nothing
        # Laid out once, without the trial drawing that saving would do for each kind.
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        png = canvas.png(key)
        figure.savefig(svg := io.BytesIO(), format="svg", dpi=DPI, metadata={"Date": None})
    return {"png": png, "svg": svg.getvalue()}
