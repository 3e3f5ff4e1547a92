"""Refresh from Global CMT's files, the ISC's service and the agencies' pages. The events are made up."""

import gzip
import re
import shutil
import zipfile
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from fdsn_server import GlobalCmt, Isc, Usgs, Website
from helpers import ROOT, comcat, psha, read_tables, write_study
from psha.core.errors import collecting_warnings
from psha.pipelines.steps.sources.observation import end_of_observation
from psha.services import refresh as refreshing
from psha.study import create_study, query
from psha.study.store import Store
from psha.study.study import Study

NOW = datetime.now(UTC).replace(tzinfo=None)
REGION = "\n[region]\nlon = [-94, -85]\nlat = [10, 17]\n"


def months_ago(months, **more):
    """The tenth of an earlier month."""
    year, month = divmod(12 * NOW.year + NOW.month - 1 - months, 12)
    return datetime(year, month + 1, 10, 5, 6, 57) + timedelta(**more)


def download(folder, full=False):
    """Return the failures and the warnings."""
    with collecting_warnings() as warnings:
        failures = refreshing.download_changes(Study(folder), full, accept_withdrawals=False)
    return [*failures, *warnings]


def stored(folder):
    """The members of each download, but for its request."""
    replies = []
    for path in sorted(folder.glob("data_raw/downloads/*/*.zip")):
        with zipfile.ZipFile(path) as archive:
            replies.append([archive.read(name) for name in archive.namelist()[1:]])
    return replies


def main_magnitudes(folder):
    psha("-C", folder, "ingest")
    rows = query("FROM report_magnitudes WHERE rank = 1", folder)
    return dict(zip(rows["report_id"], rows["value"], strict=True))


def assert_same_as_a_rebuild(folder, until, tables=()):
    shutil.copytree(folder / "data_raw", folder / "again/data_raw")
    psha("-C", folder / "again", "run", "--until", until)
    names = ["raw_files", "report_versions", "report_inheritance", "event_reports", *tables]
    expected = read_tables(folder / "again", names)
    for name, rows in read_tables(folder, names).items():
        pd.testing.assert_frame_equal(rows, expected[name], check_exact=True, obj=name)


# ---- Global CMT


def solution(time, mw, prefix="C", letter="A", **more):
    return {"name": f"{prefix}{time:%Y%m%d%H%M}{letter}", "time": time, "mw": mw, **more}


def sizes(*solutions):
    return {f"gcmt:{each['name']}": each["mw"] for each in solutions}


@pytest.fixture
def gcmt(tmp_path, servers):
    """A study of the last five months. The first of them is published, and there is one quick solution."""
    servers.append(server := GlobalCmt())
    folder = server.url + server.FOLDER
    settings = f"""
        [catalogues.gcmt]
        files = "gcmt/*"
        urls = ["{folder}/NEW_MONTHLY/{{year}}/{{mon}}{{yy}}.ndk", "{folder}/NEW_QUICK/qcmt.ndk"]
        urls_start = {months_ago(4):%Y-%m-%d}
    """
    write_study(tmp_path, settings + REGION)
    server.publish_month(FIRST)
    server.publish_quick(LATEST)
    return server


FIRST, LATEST = solution(months_ago(4), 5.1), solution(months_ago(1), 5.2)


def test_each_reply_is_stored_as_it_came_and_only_if_it_changed(tmp_path, gcmt):
    assert download(tmp_path) == []
    assert len(gcmt.requests) == 6  # Four of the five months do not exist yet.
    assert stored(tmp_path) == [[page.encode()] for page in gcmt.pages.values()]
    assert download(tmp_path) == download(tmp_path, full=True) == []
    assert len(stored(tmp_path)) == 2
    gcmt.publish_month(revised := FIRST | {"mw": 5.3})
    download(tmp_path)
    assert len(stored(tmp_path)) == 3
    assert main_magnitudes(tmp_path) == sizes(revised, LATEST)


def test_a_quick_cmt_is_replaced_by_its_final_solution(tmp_path, gcmt):
    times = [months_ago(3, days=day) for day in range(4)]
    quick = [solution(times[0], 5.5), solution(times[1], 5.6, "S"), solution(times[2], 5.7)]
    never_final = solution(times[3], 5.8)
    gcmt.publish_quick(*quick, never_final)
    download(tmp_path)
    write_study(
        tmp_path,
        (tmp_path / "data_raw/study.toml").read_text(),
        {
            "overrides.csv": f"action,report_id,value,reason\ndepth_km,gcmt:{quick[2]['name']},77,a test\n"
        },
    )
    assert main_magnitudes(tmp_path) == sizes(FIRST, *quick, never_final)

    # The first keeps its name, the second its minute, and the third neither. The last is another event.
    final = [
        solution(times[0], 5.55),
        solution(times[1], 5.65),
        solution(times[2] + timedelta(seconds=5), 5.75, lon=-89.4),
        solution(times[2] + timedelta(seconds=15), 5.25, letter="B"),
    ]
    gcmt.publish_month(*final)
    gcmt.publish_quick(*quick, LATEST)  # It is asked for last, and still lists them.
    assert download(tmp_path) == []
    assert main_magnitudes(tmp_path) == sizes(FIRST, *final, never_final, LATEST)
    psha("-C", tmp_path, "run", "--until", "merge")
    moved = query("FROM origins WHERE depth_km = 77", tmp_path)
    assert moved["event_id"].item() == f"gcmt:{final[2]['name']}"
    assert_same_as_a_rebuild(tmp_path, "merge")


def test_a_quick_cmt_does_not_replace_the_final_one_in_a_snapshot(tmp_path, gcmt):
    old = solution(months_ago(6), 6.0)
    snapshot = comcat((old["name"], old["time"].isoformat(), -89, 13, 50.5, 6.1, "Mwc"))
    write_study(tmp_path, (tmp_path / "data_raw/study.toml").read_text(), {"gcmt/a.csv": snapshot})
    gcmt.publish_quick(old)
    download(tmp_path)
    assert main_magnitudes(tmp_path) == sizes(FIRST, old | {"mw": 6.1})


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (500, "it answered 500"),
        (404, "it answered 404"),
        ("<html><body><h1>Down for maintenance</h1></body></html>", "no known catalogue format"),
        ("", "it is empty"),
    ],
)
def test_an_address_that_fails_costs_no_other(tmp_path, gcmt, page, cause):
    download(tmp_path)
    gcmt.pages[quick := f"{gcmt.FOLDER}/NEW_QUICK/qcmt.ndk"] = page
    gcmt.publish_month(second := solution(months_ago(3), 5.4))
    [failure] = download(tmp_path)
    assert f"not refreshed from {gcmt.url}{quick}" in failure and cause in failure
    assert [second["name"].encode() in reply for [reply] in stored(tmp_path)] == [0, 0, 1]


def test_a_month_that_fails_or_is_overdue_is_reported(tmp_path, gcmt):
    gcmt.publish_month(solution(months_ago(2), 5.4))
    gcmt.pages[next(iter(gcmt.pages))] = "<html>Error</html>"
    failure, warning = download(tmp_path)
    assert f"{months_ago(4):%b%y}.ndk: its reply, perhaps an error page".lower() in failure
    assert "lacks 1 file(s)" in warning and f"{months_ago(3):%b%y}.ndk".lower() in warning
    assert len(stored(tmp_path)) == 2
    gcmt.close()
    assert [failure.count("cannot be reached") for failure in download(tmp_path)] == [1, 1]


def test_a_mistyped_pattern_is_not_taken_for_a_late_month(tmp_path, gcmt):
    settings = (tmp_path / "data_raw/study.toml").read_text().replace("{mon}", "{month}")
    write_study(tmp_path, re.sub("urls_start = .*", f"urls_start = {NOW.year - 2}-01-01", settings))
    [warning] = download(tmp_path)
    assert f"{NOW.year - 2}/01{NOW.year % 100 - 2}.ndk" in warning


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('urls = "http://127.0.0.1/{year}.ndk"', "give the first month as `urls_start`"),
        ('urls = "http://127.0.0.1/{YYYY}.ndk"', "braces may hold only"),
        ('urls = "www.example.invalid/a.ndk"', "is not a web address"),
        ("fdsn_review_days = 900\nfdsn_lookback_days = 30", "not both"),
    ],
)
def test_mistakes_in_the_settings(tmp_path, settings, cause):
    write_study(tmp_path, f'[catalogues.a]\nfiles = "a"\n{settings}')
    assert cause in psha("-C", tmp_path, "status", fails=True).err


def test_neither_a_download_nor_a_quick_cmt_moves_the_end_of_observation(tmp_path, gcmt):
    download(tmp_path)
    psha("-C", tmp_path, "run", "--until", "merge")
    study = Study(tmp_path)
    with Store.reading(study.database) as store:
        end = end_of_observation(store.table("origins").assign(mw=5.0), study.settings, store)
    assert end["end_time"].item() == FIRST["time"] + timedelta(seconds=2)


def test_real_ndk_files_change_nothing_in_the_bundled_snapshot(tmp_path, servers, shared):
    servers.append(server := Website())
    server.pages["/a.ndk.gz"] = gzip.compress(
        (shared / "data/catalogues/gcmt/gcmt_2005-2006.ndk").read_bytes()
    )
    settings = f'[catalogues.gcmt]\nfiles = "gcmt/*"\nurls = "{server.url}/a.ndk.gz"\n'
    snapshot = (ROOT / "data_raw/gcmt/gcmt_snapshot.csv.gz").read_bytes()
    write_study(tmp_path, settings + "default_depths_km = [10, 33]", {"gcmt/a.csv.gz": snapshot})
    sql = "FROM reports JOIN report_magnitudes USING (report_id) WHERE rank = 1"
    columns = ["time", "lon", "lat", "depth_km", "depth_fixed", "rake_deg", "value"]
    psha("-C", tmp_path, "ingest")
    before = query(sql, tmp_path).set_index("report_id")
    assert download(tmp_path) == []
    psha("-C", tmp_path, "ingest")
    after = query(sql, tmp_path).set_index("report_id").loc[before.index]
    assert after["path"].str.startswith("downloads").sum() > 50
    pd.testing.assert_frame_equal(after[columns], before[columns], atol=0.011)


# ---- Pages of the latest events


def marn_page(*events, first_heading="No.", clock=""):
    """MARN's last ten events, in the nine cells that programs which read that page expect."""
    headings = f"{first_heading}|Fecha|Hora Local|Latitud N(°)|Longitud W(°)|Localización|Intensidad|Magnitud|Profundidad (km)"
    rows = [headings] + [
        f"{i}|2026-06-30|{time}|{lat}|-89.577|Frente a Usulután|II en San Salvador|{magnitude}|36.85"
        for i, (time, lat, magnitude) in enumerate(events, 1)
    ]
    cells = "".join(f"<tr><td>{row.replace('|', '</td><td>')}</td></tr>\n" for row in rows)
    return f"<html><body><p>{clock}</p><table>{cells}</table></body></html>"


@pytest.fixture
def page(tmp_path, servers):
    """A function that publishes a page, downloads it, and returns what was said."""
    servers.append(server := Website())
    path = "/ver/sismologia/monitoreo/sismos+reportados/ultimos+10+sismos/"

    def publish(content, settings='timezone = "America/El_Salvador"', files=None):
        server.pages[path] = content
        catalogue = f'[catalogues.local]\nfiles = "local/*"\nurls = "{server.url}{path}"\n'
        write_study(tmp_path, catalogue + settings + REGION, files)
        return download(tmp_path)

    return publish


def listed(folder):
    psha("-C", folder, "ingest")
    rows = query("FROM reports JOIN report_magnitudes USING (report_id) ORDER BY time", folder)
    return [(f"{row.time:%H:%M:%S}", row.lat, row.value) for row in rows.itertuples()]


@pytest.mark.parametrize("first_heading", ["No.", "ID"])
def test_pages_that_overlap_count_each_event_once(tmp_path, page, first_heading):
    a, b, c = ("01:00:07", 13.1, 3.1), ("02:00:07", 13.2, 3.2), ("02:00:19", 13.2, 3.3)
    for events in (
        (b, a),
        (c, b, a),  # The new one is 12 s after the last, and in the same place.
        (c, ("02:00:04", 13.5, 3.9)),  # One is dropped, and one is revised.
        (("03:00:07", 13.4, 3.4), c, ("02:00:02", 13.6, 4.1)),  # It is revised again.
    ):
        assert page(marn_page(*events, first_heading=first_heading)) == []
    assert listed(tmp_path) == [
        ("07:00:07", 13.1, 3.1),
        ("08:00:02", 13.6, 4.1),
        ("08:00:19", 13.2, 3.3),
        ("09:00:07", 13.4, 3.4),
    ]


def test_a_page_is_not_stored_for_its_clock_or_when_empty_and_a_gap_is_reported(tmp_path, page):
    early = [("02:00:07", 13.2, 3.2), ("01:00:07", 13.1, 3.1)]
    for content in (marn_page(*early, clock="1"), marn_page(*early, clock="2"), marn_page(), 204):
        assert page(content) == []
    assert len(stored(tmp_path)) == 1
    [warning] = page(marn_page(("06:00:07", 13.2, 3.2), ("05:00:07", 13.1, 3.1)))
    assert "between 2026-06-30 08:00 and 2026-06-30 11:00 (UTC) may be missing" in warning


def test_the_agencys_own_file_outranks_its_page(tmp_path, page):
    reviewed = comcat(("snet1", "2026-06-30T07:00:05", -89.5, 13.3, 30.5, 3.6, "ML"))
    page(marn_page(("01:00:07", 13.1, 3.1)), files={"local/bulletin.csv": reviewed})
    assert listed(tmp_path) == [("07:00:05", 13.3, 3.6)]


def test_a_reply_is_read_with_the_catalogues_settings_of_the_day(tmp_path, page):
    content = "03/04/2026 01:00:07;13.1;89.2;3.1;La Unión\n".encode("cp850")
    [failure] = page(content, "")
    assert "`columns = [" in failure and not stored(tmp_path)
    settings = """
        columns = ["time", "lat", "lon", "mag", "place"]
        encoding = "cp850"
        date_order = "dmy"
        west_positive = true
        magnitude_scale = "ML"
    """
    for zone, hour in (("UTC", 1), ("America/Managua", 7)):
        assert page(content, f'{settings}timezone = "{zone}"') == []
        psha("-C", tmp_path, "ingest")
        [row] = query(
            "FROM reports JOIN report_magnitudes USING (report_id)", tmp_path
        ).itertuples()
        assert (row.time, row.lon) == (datetime(2026, 4, 3, hour, 0, 7), -89.2)
        assert (row.place, row.scale) == ("La Unión", "ML")
    assert stored(tmp_path) == [[content]]


def test_ineters_real_page_as_it_rolls_on(tmp_path, page, shared):
    lines = (
        (shared / "data/catalogues/ineter/sismos_2022-11_2022-12.html").read_bytes().split(b"\n")
    )
    events = [line for line in lines if b"<PRE>" in line]  # The newest is first.
    for newest in (100, 50, 1, 0):  # The two newest are 34 s apart.
        hidden = {*events[:newest], *events[newest + 60 :]}
        content = b"\n".join(line for line in lines if line not in hidden)
        assert page(content, 'timezone = "America/Managua"') == []
    assert len(listed(tmp_path)) == 147


def test_marns_real_page_of_the_last_felt_event(tmp_path, page, shared):
    content = (shared / "data/catalogues/marn/ultimo_sismo_sentido_2026-06-30.html").read_bytes()
    for changed in (content, content.replace(b"06:35", b"06:36").replace(b"> 3.9", b"> 4.2")):
        assert page(changed) == []
    assert page(content.replace(b"06:35", b"09:35")) == []
    assert listed(tmp_path) == [("12:36:00", 13.115, 4.2), ("15:35:00", 13.115, 3.9)]


# ---- The ISC


def isc_snapshot(server, names):
    events = [server.events[name] for name in names]
    rows = [
        (e["id"], e["time"].isoformat(), e["lon"], e["lat"], e["depth"], 4.9, "MW") for e in events
    ]
    return comcat(*rows)


@pytest.fixture
def isc(tmp_path, servers):
    """An event every other month for four years, ids 600002 to 600048. MARN's folder has two of them."""
    servers.append(server := Isc())
    for months in range(2, 50, 2):
        server.put(str(600_000 + months), time=months_ago(months))
    of_marn = ["600010", "600012"]
    settings = f"""
        [catalogues.isc]
        files = "isc/*"
        fdsn = "{server.url}"
        fdsn_min_magnitude = 4
        fdsn_review_days = 750
        fdsn_snapshots = "*/snapshot.csv"
        [catalogues.marn]
        files = "marn/*"
    """
    own = comcat(("777777", months_ago(5).isoformat(), -88, 13, 5.5, 4.4, "ML"))
    files = {
        "isc/snapshot.csv": isc_snapshot(server, sorted(set(server.events) - set(of_marn))),
        "marn/snapshot.csv": isc_snapshot(server, of_marn),
        "marn/own.csv": own,
    }
    write_study(tmp_path, settings + REGION, files)
    return server


def test_the_iscs_reply_overrules_the_snapshot(tmp_path, isc):
    # Until now these are only in the snapshots. The last is too old to be under review.
    for name in ("600004", "600010", "600020", "600040"):
        del isc.events[name]
    isc.merged["600020"] = "600022"
    # It is now too small for the request, and so is asked for by its id.
    isc.put("600006", mag=3.0)
    isc.put("600008", mag=4.6, others={("mb", "IDC"): 3.8, ("MW", "GCMT"): 5.0, ("MW", "UCR"): 4.1})
    assert download(tmp_path) == []
    expected = {
        f"isc:{600_000 + months}": 4.5 if months <= 26 else 4.9 for months in range(2, 50, 2)
    }
    expected |= {"isc:600006": 3.0, "isc:600008": 4.6, "marn:777777": 4.4}
    for name in ("600004", "600010", "600020"):
        del expected[f"isc:{name}"]
    assert main_magnitudes(tmp_path) == expected
    magnitudes = query(
        "FROM report_magnitudes WHERE report_id = 'isc:600008' ORDER BY rank", tmp_path
    )
    assert (magnitudes["scale"] + " " + magnitudes["agency"]).tolist() == [
        "mb ISC",
        "Mwc GCMT",
        "MW UCR",
        "mb IDC",
    ]
    assert not query("FROM warnings WHERE message LIKE '%preferred%'", tmp_path).size
    periods = [
        datetime.fromisoformat(asked["endtime"]) - datetime.fromisoformat(asked["starttime"])
        for _, asked in isc.requests
        if "starttime" in asked
    ]
    assert max(periods) <= timedelta(days=31)

    # A later review removes an event that was downloaded, and revises one. Only that month is stored.
    isc.requests.clear()
    assert download(tmp_path) == [] and len(stored(tmp_path)) == 1
    assert not any("eventid" in asked for _, asked in isc.requests)
    del isc.events["600012"], expected["isc:600012"]
    isc.put("600014", mag=4.7)
    assert download(tmp_path) == []
    assert len(stored(tmp_path)[-1]) == 2  # The other is the list of absent events.
    assert main_magnitudes(tmp_path) == expected | {"isc:600014": 4.7}
    psha("-C", tmp_path, "run", "--until", "merge")
    assert_same_as_a_rebuild(tmp_path, "merge")

    shutil.rmtree(tmp_path / "data_raw/downloads")
    assert list(main_magnitudes(tmp_path).values()).count(4.9) == 24


def test_a_review_may_remove_a_quarter_but_no_more(tmp_path, isc):
    names = [str(700_000 + i) for i in range(60)]
    for i, name in enumerate(names):
        isc.put(name, time=months_ago(3, hours=i))
    isc.put("800000", time=months_ago(7), type="mining explosion")
    download(tmp_path)
    for name in names[:15]:
        del isc.events[name]
    assert download(tmp_path) == []
    for name in names[15:]:
        del isc.events[name]
    [failure] = download(tmp_path)
    assert "45 of its 57 events would be withdrawn" in failure


def test_an_isc_that_answers_nothing_removes_nothing_from_a_snapshot(tmp_path, isc):
    isc.events.clear()
    with collecting_warnings() as warnings:
        assert refreshing.download_changes(Study(tmp_path), False, accept_withdrawals=True) == []
    assert "does not confirm" in warnings[0] and not stored(tmp_path)


# ---- The bundled study


def test_the_bundled_study_refreshes_three_agencies_and_equals_a_rebuild(tmp_path, servers):
    create_study(folder := tmp_path / "study")
    servers += [usgs := Usgs(), gcmt := GlobalCmt(), isc := Isc()]
    settings = (folder / "data_raw/study.toml").read_text("utf-8")
    for host, server in (
        ("earthquake.usgs.gov", usgs),
        ("www.ldeo.columbia.edu", gcmt),
        ("www.isc.ac.uk", isc),
    ):
        settings = settings.replace(f"https://{host}", server.url.removesuffix("/fdsnws/event/1"))
    assert re.findall(r"://([^:/]+)", settings) == ["127.0.0.1"] * 4
    write_study(folder, settings)
    psha("-C", folder, "run", "--until", "merge")
    sql = "SELECT list(report_id[instr(report_id, ':') + 1:]) AS ids FROM event_reports GROUP BY event_id"
    before = {frozenset(ids) for ids in query(sql, folder)["ids"]}

    # The ISC still has the snapshots' events, but for one in its own folder and one in MARN's.
    snapshots = pd.concat(map(pd.read_csv, folder.glob("data_raw/*/isc_snapshot.csv.gz")))
    for row in snapshots[snapshots["time"] > "2024"].itertuples():
        time = datetime.fromisoformat(row.time[:-1])
        facts = {"lon": row.longitude, "lat": row.latitude, "mag": row.mag, "scale": row.mag_type}
        depth = None if pd.isna(row.depth) else row.depth
        isc.put(str(row.event_id), time=time, depth=depth, agency=row.agency, **facts)
    removed = {"646288134", "646206671"}
    for name in removed:
        del isc.events[name]
    # All three report a new earthquake. The snapshot's quick CMT of 8 July 2025 has its final solution.
    time = datetime(2025, 12, 1, 2, 3, 4)
    usgs.put("usnew", time=time, mag=6.4, scale="mww")
    usgs.events["usnew"]["updated"] = time
    isc.put("699999999", time=time, mag=6.0)
    gcmt.publish_quick(quick := solution(time, 6.45))
    final = solution(datetime(2025, 7, 8, 21, 41, 34), 5.66, lon=-90.8, lat=14.5, depth=12)
    gcmt.publish_month(final | {"depth_type": "FIX"})

    assert all("should be published by now" in message for message in download(folder))
    psha("-C", folder, "run", "--until", "recurrence")
    after = {frozenset(ids) for ids in query(sql, folder)["ids"]}
    renamed = {
        frozenset(final["name"] if i == "202507082141A" else i for i in ids) for ids in before
    }
    assert renamed - after == {frozenset([name]) for name in removed}
    assert after - renamed == {frozenset(["usnew", "699999999", quick["name"]])}
    sql = "FROM event_reports JOIN event_mw USING (event_id) WHERE event_reports.report_id LIKE 'gcmt:C2025{}%'"
    assert [query(sql.format(day), folder)["mw"].item() for day in ("0708", "1201")] == [5.66, 6.45]
    assert_same_as_a_rebuild(folder, "recurrence", ["catalogue", "mw_rules", "recurrence"])
