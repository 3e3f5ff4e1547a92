"""A record's acceleration, velocity, displacement and spectra."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from psha._files import replacing
from psha._types import G_M_S2
from psha.records import response_spectrum
from psha.records._measures import integral


def draw_waveforms(traces: Sequence[Any], damping: float, title: str, path: Path) -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplot_mosaic("aas;vvs;dds")
    periods_s = np.geomspace(0.02, 10, 100)
    for trace in traces:
        dt_s, velocity = trace.stats.delta, integral(trace.data, trace.stats.delta)
        for key, series in zip(
            "avd",
            (trace.data / G_M_S2, 100 * velocity, 100 * integral(velocity, dt_s)),
            strict=True,
        ):
            axes[key].plot(trace.times(), series, linewidth=0.5)
        psa_g = response_spectrum(trace.data, dt_s, periods_s, damping).psa_m_s2 / G_M_S2
        axes["s"].loglog(periods_s, psa_g, label=trace.stats.channel or " ")
    for key, label in zip(
        "avd", ("Acceleration (g)", "Velocity (cm/s)", "Displacement (cm)"), strict=True
    ):
        axes[key].set_ylabel(label)
    axes["d"].set_xlabel("Time (s)")
    axes["s"].set(xlabel="Period (s)", ylabel=f"PSA, {100 * damping:g} % damped (g)")
    axes["s"].grid(which="both", alpha=0.3)
    axes["s"].legend()
    figure.suptitle(title, parse_math=False)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=120)
