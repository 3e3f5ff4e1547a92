"""Figures to PNG and SVG."""

import io
import pickle
import zlib
from struct import pack

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from psha._types import Array
from psha.report._style import STYLE, styled
from psha.report._ticks import Ticks

Images = dict[str, bytes]
_DPI = 120


def drawn(key: str, job: bytes) -> Images:
    """The job is a pickled function that makes a figure. Its key is kept in the PNG's metadata."""
    with styled(STYLE):  # Matplotlib's settings are shared, so threads cannot draw
        figure = pickle.loads(job)()
        figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(figure)  # the layout and the PNG share its measures of text
        for axes in figure.axes:
            Ticks(axes.xaxis)
            Ticks(axes.yaxis)
            axes.spines[:].set_in_layout(False)  # the ticks reach farther, and are measured anyway
        # Laid out once, without the trial drawing that saving would do for each kind.
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        canvas.draw()
        png = _png(np.asarray(canvas.buffer_rgba()), key)
        figure.savefig(svg := io.BytesIO(), format="svg", dpi=_DPI, metadata={"Date": None})
    return {"png": png, "svg": svg.getvalue()}


def _png(rgba: Array, comment: str) -> bytes:
    """With no filter on the rows. Pillow tries several on each, which is slower and here no smaller."""
    height, width, _ = rgba.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)
    for colour in range(3):
        rows[:, 1 + colour :: 3] = rgba[..., colour]
    chunks = (
        b"IHDR" + pack(">2I5B", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + pack(">2IB", *[round(_DPI / 0.0254)] * 2, 1),
        b"tEXtComment\0" + comment.encode(),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        pack(">I", len(chunk) - 4) + chunk + pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
