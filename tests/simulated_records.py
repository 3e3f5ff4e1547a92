"""Simulated accelerograms with known peaks, as arrays and as files."""

import io

import numpy as np
import obspy
from obspy.core.inventory import (
    Channel,
    InstrumentSensitivity,
    Inventory,
    Network,
    Response,
    Station,
)
from scipy import signal

COUNTS_PER_M_S2 = 400_000.0


def shaking(pga_g, seed=0, seconds=60, onset_s=15):
    """In m/s2 at 100 samples a second: noise, then a burst that dies away."""
    random = np.random.default_rng(seed)
    since_s = np.maximum(np.arange(100 * seconds) / 100 - onset_s, 0)
    band = signal.butter(2, (0.5, 8), "bandpass", fs=100, output="sos")
    ground = signal.sosfilt(band, random.normal(size=len(since_s))) * since_s * np.exp(-since_s / 2)
    return ground * pga_g * 9.80665 / abs(ground).max() + random.normal(0, 1e-4, len(ground))


def miniseed(code, start, grounds):
    """`code` is as XX.AAA.00, and `grounds` are by channel."""
    names = dict(zip(("network", "station", "location"), code.split("."), strict=False))
    header = names | {"starttime": obspy.UTCDateTime(start), "delta": 0.01}
    obspy.Stream(
        [
            obspy.Trace(
                (ground * COUNTS_PER_M_S2).round().astype("int32"), header | {"channel": name}
            )
            for name, ground in grounds.items()
        ]
    ).write(file := io.BytesIO(), "MSEED")
    return file.getvalue()


def three(pga_g, seed=0, **timing):
    return {f"HN{axis}": shaking(pga_g, 3 * seed + i, **timing) for i, axis in enumerate("ENZ")}


def station_xml(places, depth_m=0, sensitivity=COUNTS_PER_M_S2):
    """`places` has each station's longitude and latitude, by its code."""
    networks = []
    for code, (lon, lat) in places.items():
        network, station, location = [*code.split("."), ""][:3]
        gain = sensitivity and InstrumentSensitivity(sensitivity, 1, "M/S**2", "COUNTS")
        response = gain and Response(instrument_sensitivity=gain)
        channels = [
            Channel(f"HN{a}", location, lat, lon, 0, depth_m, response=response) for a in "ENZ"
        ]
        networks.append(Network(network, [Station(station, lat, lon, 0, channels)]))
    Inventory(networks).write(file := io.BytesIO(), "STATIONXML")
    return file.getvalue()
