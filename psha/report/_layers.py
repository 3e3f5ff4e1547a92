"""The layers under every map. They can be read before Matplotlib is loaded."""

from functools import partial

from psha._types import Array
from psha.formats._layers import read_shapes
from psha.study._study import Study


def layer_readings(study: Study) -> list["partial[Array] | None"]:
    """What reads the borders, and what the faults."""
    settings = study.settings
    faults = settings.faults or next((m.faults for m in settings.sources.values() if m.faults), "")
    names = settings.borders, faults
    return [partial(read_shapes, study.file(name)) if name else None for name in names]
