"""What the columns of a flatfile mean: ours, ESM's and NGA's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from psha._imt import imt_of

# Our name, then the other spellings, with case, spaces and punctuation left out.
TEXTS = {
    "record_id": "rsn recordsequencenumber ngasubrsn recnum",
    "event_id": "esmeventid eqid ngasubeqid event",
    "report_id": "",
    "station": "stationcode statid stationsequencenumber ngasubssn staseqnum",
    "network": "networkcode",
    "magnitude_scale": "",
    "regime": "tectonictype",
    "nehrp": "preferrednehrpbasedonvs30",
    "housing": "",
    "event_time": "",
    **dict.fromkeys(("file", "file_h1", "file_h2", "file_vertical"), ""),
}
NUMBERS = {
    "mw": "earthquakemagnitude",
    "magnitude": "mag m",
    "event_lon": "evlongitude hypocenterlongitudedeg hypocenterlong",
    "event_lat": "evlatitude hypocenterlatitudedeg hypocenterlat",
    "depth_km": "evdepthkm hypocenterdepthkm zhyp",
    "rake_deg": "esrake rakeangledeg rake",
    "station_lon": "stlongitude stationlongitude stationlongitudedeg stalong",
    "station_lat": "stlatitude stationlatitude stationlatitudedeg stalat",
    "repi_km": "epidist epidkm repi",
    "rhypo_km": "hypdkm rhyp rhypo",
    "rrup_km": "rupdist clstdkm rrup",
    "rjb_km": "jbdist joynerbooredistkm rjb",
    "vs30": "vs30ms vs30msec vs30msselectedforanalysis vs30selectedforanalysisms",
    "backarc": "",
    "highpass_hz": "uhp",
    "lowest_usable_hz": "lowestusablefreqhz lowestusablefreqavecomponenthz",
    "longest_period_s": "longestusableperiodforpsaavecomponentsec",
    **dict.fromkeys(
        (
            f"rupture_{n}"
            for n in ("lon", "lat", "depth_km", "strike_deg", "dip_deg", "length_km", "width_km")
        ),
        "",
    ),
}
_COMPONENTS = "h1|h2|vertical|geometric_mean|larger|vector_sum|quadratic_mean|rotd50|rotd100"
_OURS = re.compile(
    rf"(pga|pgv|psa|psv)(?:_([\d.]+))?(?:_({_COMPONENTS}))?_(g|cm_s2|m_s2|cm_s|cm_sec)"
)
_ESM = re.compile(r"(u|v|w|rotd50|rotd100)_(?:(pga|pgv)|t(\d+)_(\d+))")
_NGA = re.compile(r"(pga)(?: \((g)\))?|(pgv) \(cm/sec\)|t ?=? ?(\d+\.?\d*)s?")


@dataclass(frozen=True)
class MeasureColumn:
    imt: str
    component: str | None
    unit: str | None
    """'cm/s' for a spectrum means pseudo-velocity."""


def squeezed(heading: str) -> str:
    return re.sub("[^a-z0-9]", "", heading.lower())


def find_column(name: str, headings: Sequence[str]) -> int | None:
    known = [squeezed(heading) for heading in headings]
    return next(
        (known.index(s) for s in (squeezed(name), *(TEXTS | NUMBERS)[name].split()) if s in known),
        None,
    )


def measure_columns(headings: Sequence[str]) -> dict[int, MeasureColumn]:
    lowered = [heading.lower().strip() for heading in headings]
    esm, nga = (
        "u_pga" in lowered,
        bool({"recordsequencenumber", "ngasubrsn"} & set(map(squeezed, headings))),
    )
    found = {}
    for index, heading in enumerate(lowered):
        if match := _OURS.fullmatch(heading):
            imt, unit = (
                "PGV" if match[1] == "pgv" else imt_of(float(match[2] or 0)),
                match[4].replace("_", "/").removesuffix("ec"),
            )
            found[index] = MeasureColumn(imt, match[3] or ("rotd50" if nga else None), unit)
        elif match := _ESM.fullmatch(heading):
            imt = match[2].upper() if match[2] else imt_of(float(f"{match[3]}.{match[4]}"))
            component = {"u": "h1", "v": "h2", "w": "vertical"}.get(match[1], match[1])
            found[index] = MeasureColumn(
                imt, component, ("cm/s" if imt == "PGV" else "cm/s2") if esm else None
            )
        elif match := _NGA.fullmatch(heading):
            imt, unit = (
                ("PGV", "cm/s")
                if match[3]
                else (imt_of(float(match[4] or 0)), match[2] or ("g" if nga else ""))
            )
            found[index] = MeasureColumn(imt, "rotd50" if nga else None, unit or None)
    return found
