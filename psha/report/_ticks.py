"""An axis drawn from one tick. Matplotlib's own makes five artists for each, and measures them all."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox


class Ticks(Artist):
    """Takes the place of a finished axis: its label, and its major ticks in the style of the first."""

    def __init__(self, axis: Any) -> None:
        super().__init__()
        self._axis, [self._tick] = axis, axis.get_major_ticks(1)
        self._is_x = axis is axis.axes.xaxis
        self.zorder = axis.zorder
        axis.set_visible(False)
        axis.axes.add_artist(self).set_clip_on(False)

    def draw(self, renderer: Any) -> None:
        tick, shown = self._tick, self._shown()
        for model, across in (
            (tick.gridline, [0, 1, np.nan]),
            (tick.tick1line, [0]),
            (tick.tick2line, [1]),
        ):
            if shown and model.get_visible():
                points = np.repeat(list(shown), len(across)), np.tile(across, len(shown))
                line = Line2D(*(points if self._is_x else points[::-1]))
                line.update_from(model)
                line.draw(renderer)
        for number in self._numbers(shown):
            number.draw(renderer)
        if self._axis.get_label_text():
            self.get_tightbbox(renderer)
            self._axis.label.draw(renderer)

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        """Also puts the label beyond the numbers."""
        axis, shown = self._axis, self._shown()
        if shown:  # no other number reaches farther than these
            longest = max(shown, key=lambda place: len(shown[place]))
            shown = {place: shown[place] for place in (min(shown), max(shown), longest)}
        boxes = [number.get_window_extent(renderer) for number in self._numbers(shown)]
        box = Bbox.union([axis.axes.bbox, *boxes])
        if not axis.get_label_text():
            return box
        gap = renderer.points_to_pixels(axis.labelpad)
        edges = {
            "left": box.x0 - gap,
            "right": box.x1 + gap,
            "bottom": box.y0 - gap,
            "top": box.y1 + gap,
        }
        (axis.label.set_y if self._is_x else axis.label.set_x)(edges[axis.get_label_position()])
        return Bbox.union([box, axis.label.get_window_extent(renderer)])

    def _shown(self) -> dict[float, str]:
        places, scale = self._axis.get_majorticklocs(), self._axis.get_transform()
        texts = self._axis.get_major_formatter().format_ticks(places)
        start, end, *along = scale.transform(np.r_[self._axis.get_view_interval(), places])
        return {
            place: text
            for place, text, at in zip(places, texts, along, strict=True)
            if -1e-9 < (at - start) / (end - start) < 1 + 1e-9
        }

    def _numbers(self, shown: dict[float, str]) -> Iterator[Text]:
        for number in (self._tick.label1, self._tick.label2):
            for place, text in shown.items() if number.get_visible() else ():
                number.set_text(text)
                (number.set_x if self._is_x else number.set_y)(place)
                yield number
