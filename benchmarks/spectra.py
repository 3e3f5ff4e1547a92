"""Time PSA and RotD50 at 100 periods, for two simulated components of 60 s at 200 Hz.

pip install pyrotd eqsig gmspy "setuptools<80"
python benchmarks/spectra.py
"""

import eqsig
import gmspy
import numpy as np
import pyrotd
from _timing import best_cpu_s
from scipy import signal

from psha.records import rotated_spectrum

DT_S, PERIODS_S, ANGLES = 0.005, np.geomspace(0.01, 10, 100), np.radians(np.arange(180))
TIME_S = np.arange(0, 60, DT_S)
BAND = signal.butter(2, [0.1, 15], "bandpass", fs=1 / DT_S, output="sos")
X, Y = (
    signal.sosfilt(BAND, np.random.default_rng(0).normal(size=(2, len(TIME_S))))
    * TIME_S
    * np.exp(-TIME_S / 8)
)


def with_psha() -> object:
    spectrum = rotated_spectrum(X, Y, DT_S, PERIODS_S)
    return spectrum[:, [0, 90]], np.median(spectrum, axis=1)


def with_pyrotd() -> object:
    pyrotd.processes = 1
    components = [pyrotd.calc_spec_accels(DT_S, samples, 1 / PERIODS_S) for samples in (X, Y)]
    return components, pyrotd.calc_rotated_spec_accels(DT_S, X, Y, 1 / PERIODS_S, percentiles=[50])


def with_eqsig() -> object:
    """eqsig gives the oscillators' histories, which are rotated here."""
    x, y = (eqsig.sdof.response_series(samples, DT_S, PERIODS_S, 0.05)[0] for samples in (X, Y))
    directions = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
    return [np.median(abs(directions @ pair).max(axis=1)) for pair in np.stack([x, y], axis=1)]


def with_gmspy() -> object:
    """gmspy has no RotD50, so the record is rotated to each azimuth."""
    return [gmspy.elas_resp_spec(DT_S, X * np.cos(a) + Y * np.sin(a), PERIODS_S) for a in ANGLES]


if __name__ == "__main__":
    psha_s = best_cpu_s(with_psha, 10)
    print(f"psha: {psha_s:.4f} CPU s")
    for peer in (with_pyrotd, with_eqsig, with_gmspy):
        peer_s = best_cpu_s(peer, 2)
        print(f"{peer.__name__[5:]}: {peer_s:.2f} CPU s, {peer_s / psha_s:.0f} times as long")
