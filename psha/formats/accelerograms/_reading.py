"""Any accelerogram, through `obspy.read`, as acceleration in m/s2. No unit is ever guessed."""

import io
import re
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import obspy

from psha._errors import InputError, require
from psha._types import metres_per_s2
from psha.formats._archives import unpacked

_OBSPY = threading.Lock()  # its C readers keep global state
_SELF_SCALING = ("KNET", "KINEMETRICS_EVT")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What an analyst can say about files that do not say it themselves."""

    unit: str | None = None
    dt_s: float | None = None
    counts_per_m_s2: float | None = None
    corrected: bool | None = None
    channels: Mapping[str, str] = field(default_factory=dict)
    """From a file's name for a channel to h1, h2, vertical or skip."""


def is_station_xml(data: bytes) -> bool:
    return b"FDSNStationXML" in data[:2000]


def open_traces(data: bytes, name: str, reading: Reading) -> list[obspy.Trace]:
    """As the file holds them, with each channel's pieces joined."""
    traces = []
    for _, member in unpacked(data):
        require(
            b"obspy.core.stream" not in member[:100], "it is a Python pickle, which could run code"
        )
        try:
            with _OBSPY:
                stream = obspy.read(
                    io.BytesIO(member),
                    check_compression=False,
                    unit=reading.unit,
                    dt_s=reading.dt_s,
                )
        except InputError:
            raise
        except TypeError:
            raise InputError("it is in no known waveform format") from None
        except Exception as error:  # each of ObsPy's readers fails in its own way
            raise InputError(
                f"it is damaged or cut short ({' '.join(str(error).split())[:150]})"
            ) from None
        traces += _joined(stream) if stream[0].stats._format == "MSEED" else list(stream)
    for trace in traces:
        if trace.stats._format == "COLUMNS":
            # Such files are told apart only by their names: STATION-090.txt, STATION_NS.txt.
            stem = re.sub(r"(\.[a-zA-Z]\w{1,2})+$", "", name)
            ending = re.search(r"(?i)(\d{3}|(?<=[-_.])(ns|ew|eo|ud|up|dwn|h1|h2|[nezvlt]))$", stem)
            trace.stats.record_name = (
                stem[: ending.start()].rstrip("-_.") if ending and not trace.stats.channel else stem
            )
            trace.stats.station = trace.stats.record_name.rpartition("/")[2]
            trace.stats.channel = trace.stats.channel or (ending[0] if ending else "")
    return traces


def in_acceleration(
    trace: obspy.Trace, reading: Reading, station_xmls: Sequence[bytes]
) -> obspy.Trace:
    stats = trace.stats
    require(
        stats.npts > 10 and trace.data.dtype.kind in "fiu" and stats.delta > 0,
        f"channel {stats.channel} holds no waveform",
    )
    if "unit" not in stats:
        trace.data = trace.data * np.float64(_m_s2_per_value(trace, reading, station_xmls))
        stats.update(
            {"unit": "m/s2", "corrected": False, "from_counts": True, "calib": 1.0}
        )  # so that nothing scales it again
        _place_station(stats)
    require(
        np.isfinite(trace.data).all(), f"channel {stats.channel} has samples that are not numbers"
    )
    stats.corrected = stats.corrected if reading.corrected is None else reading.corrected
    return trace


def _joined(stream: obspy.Stream) -> list[obspy.Trace]:
    traces = []
    for name in dict.fromkeys(trace.id for trace in stream):
        pieces = obspy.Stream([trace for trace in stream if trace.id == name])
        require(
            len({piece.stats.delta for piece in pieces}) == 1,
            f"channel {name} changes its sampling rate",
        )
        gaps_s = [gap[6] for gap in pieces.get_gaps() if gap[6] > 0]
        require(
            sum(gaps_s) < 600,
            f"channel {name} holds separate recordings: cut them into files of their own",
        )
        for piece in pieces:
            piece.data = piece.data.astype(float) if piece.data.dtype.kind in "fiu" else piece.data
        traces += pieces.merge(method=1, fill_value="interpolate")
        traces[-1].stats.gaps = len(gaps_s)
    return traces


def _m_s2_per_value(trace: obspy.Trace, reading: Reading, station_xmls: Sequence[bytes]) -> float:
    stats = trace.stats
    if stats._format in _SELF_SCALING:
        require(stats.calib not in (0, 1), "its header gives no scale")
        return float(stats.calib)
    seismometer = f"channel {stats.channel} is a seismometer's: convert it to acceleration first"
    if channel := _described(stats, station_xmls):
        stats.coordinates = {
            "longitude": float(channel.longitude),
            "latitude": float(channel.latitude),
        }
        stats.dip_deg = channel.dip
        sensitivity = channel.response and channel.response.instrument_sensitivity
        if sensitivity and sensitivity.value and not reading.unit:
            unit = str(sensitivity.input_units)
            require(not re.fullmatch(r"(?i)[ncm]?m(/s)?", unit), seismometer)
            return float(metres_per_s2(unit) / sensitivity.value)
    if reading.counts_per_m_s2:
        return 1 / reading.counts_per_m_s2
    require(not re.fullmatch("[A-Z]H[A-Z12]", stats.channel), seismometer)
    if not reading.unit:
        raise InputError(
            f"channel {stats.channel} is in counts or an unstated unit, and nothing shows that it "
            "is not a seismometer's. "
            "Put its StationXML beside it, or set `unit` (--unit) or `counts_per_m_s2`"
        )
    require(
        abs(trace.data).max() * metres_per_s2(reading.unit) < 100,
        f"in {reading.unit} it would pass 10 g: it must be in counts",
    )
    return metres_per_s2(reading.unit)


def _described(stats: Any, station_xmls: Sequence[bytes]) -> Any:
    for xml in (xml for xml in station_xmls if f'"{stats.station}"'.encode() in xml):
        found = _inventory(xml).select(
            stats.network, stats.station, stats.location, stats.channel, time=stats.starttime
        )
        for channel in (channel for network in found for station in network for channel in station):
            return channel
    return None


@lru_cache(8)
def _inventory(xml: bytes) -> obspy.Inventory:
    require(b"<!ENTITY" not in xml, "its StationXML declares entities, which are not resolved")
    try:
        with _OBSPY:
            return obspy.read_inventory(io.BytesIO(xml), "STATIONXML")
    except Exception as error:
        raise InputError(f"its StationXML is damaged ({error})") from None


def _place_station(stats: Any) -> None:
    """Give what ObsPy's own readers found the names that the plug-ins use."""
    if "knet" in stats:
        knet = stats.knet
        stats.coordinates = {"longitude": knet.stlo, "latitude": knet.stla}
        stats.event = {
            "time": knet.evot,
            "longitude": knet.evlo,
            "latitude": knet.evla,
            "depth_km": knet.evdp,
            "magnitude": knet.mag,
            "magnitude_scale": "MJMA",
        }
    elif "kinemetrics_evt" in stats:
        evt = stats.kinemetrics_evt
        stats.seed_channel = evt.chan_id
        if evt.longitude or evt.latitude:
            stats.coordinates = {"longitude": evt.longitude, "latitude": evt.latitude}
    elif "stla" in stats.get("sac", {}) and "coordinates" not in stats:
        stats.coordinates = {"longitude": float(stats.sac.stlo), "latitude": float(stats.sac.stla)}
