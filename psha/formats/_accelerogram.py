"""Accelerograms that ObsPy reads, in m/s2."""

from pathlib import Path

import obspy

from psha._errors import InputError, require


def read_accelerogram(path: Path) -> obspy.Stream:
    """K-NET, or miniSEED with StationXML beside it."""
    try:
        with path.open("rb") as file:
            stream = obspy.read(file)
    except TypeError:
        raise InputError(f"{path.name} is in no known waveform format") from None
    for trace in stream:
        if "knet" in trace.stats:
            trace.data, trace.stats.calib = trace.data * trace.stats.calib, 1.0
            trace.stats.coordinates = {
                "longitude": trace.stats.knet.stlo,
                "latitude": trace.stats.knet.stla,
            }
            continue
        inventory = obspy.Inventory()
        for xml in sorted(path.parent.glob("*.xml")):
            inventory += obspy.read_inventory(xml).select(
                *trace.id.split("."), time=trace.stats.starttime
            )
        require(inventory.networks, f"{path.name} is in counts: put its StationXML beside it")
        sensitivity = inventory[0][0][0].response.instrument_sensitivity
        require(
            sensitivity.input_units.upper() == "M/S**2", f"{path.name} is not from an accelerometer"
        )
        trace.data = trace.data / sensitivity.value
        trace.stats.coordinates = inventory.get_coordinates(trace.id, trace.stats.starttime)
    return stream
