"""What the columns of a flatfile mean: ours, ESM's and NGA's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from psha._imt import imt_of
from psha._text import plain
from psha.checks._unused import squeezed

# Our name, then the other spellings, with case, spaces and punctuation left out.
TEXTS = {
    "record_id": "rsn recordsequencenumber ngasubrsn recnum registro",
    "event_id": "esmeventid eqid ngasubeqid event evento sismo",
    "report_id": "",
    "station": "stationcode statid stationsequencenumber ngasubssn staseqnum estacion",
    "network": "networkcode red",
    "magnitude_scale": "escala tipomagnitud",
    "regime": "tectonictype regimen",
    "nehrp": "preferrednehrpbasedonvs30",
    "housing": "",
    "event_time": "",
    **dict.fromkeys(("file", "file_h1", "file_h2", "file_vertical"), ""),
}
NUMBERS = {
    "mw": "earthquakemagnitude",
    "magnitude": "mag m magnitud",
    "event_lon": "evlongitude hypocenterlongitudedeg hypocenterlong lonevento lonsismo longitudsismo",
    "event_lat": "evlatitude hypocenterlatitudedeg hypocenterlat latevento latsismo latitudsismo",
    "depth_km": "evdepthkm hypocenterdepthkm zhyp depth profundidad profundidadkm prof",
    "rake_deg": "esrake rakeangledeg rake",
    "station_lon": "stlongitude stationlongitude stationlongitudedeg stalong lonestacion longitudestacion",
    "station_lat": "stlatitude stationlatitude stationlatitudedeg stalat latestacion latitudestacion",
    "repi_km": "epidist epidkm repi distanciaepicentral",
    "rhypo_km": "hypdkm rhyp rhypo distanciahipocentral",
    "rrup_km": "rupdist clstdkm rrup distanciaruptura",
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


def measure_columns(headings: Sequence[str]) -> dict[int, MeasureColumn]:
    lowered = [plain(heading) for heading in headings]
    esm, nga = (
        "u_pga" in lowered,
        bool({"recordsequencenumber", "ngasubrsn"} & set(map(squeezed, headings))),
    )
    found = {}
    for index, heading in enumerate(lowered):
        if match := _OURS.fullmatch(re.sub(r"[^a-z\d.]+", "_", heading).strip("_")):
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
