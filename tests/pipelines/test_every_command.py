"""Every command, one after another, on a study that has every section."""

import shlex
import shutil
from functools import reduce

import pandas as pd
import pytest
import typer

from complete_study import SETTINGS, as_toml
from fdsn_server import Usgs
from helpers import psha, write_study
from psha.pipelines.cli import app
from psha.pipelines.stages import STAGES
from psha.study.settings.study_file import Settings

# Each command, and what it must print or else write.
COMMANDS = {
    "init new --example empty": "new/data_raw/study.toml",
    "run": "town",
    **{stage.name: "up to date" for stage in STAGES},
    "status": "fresh",
    "sql largest": "6.6",
    "explain usgs:crust0": "a mainshock",
    "export hazard_map map.gpkg": "map.gpkg",
    "export catalogue catalogue.xlsx": "catalogue.xlsx",
    "scenario --event usgs:crust0 --map scenario.png": "scenario.png",
    "site --at=0,0.1 --out site": "site/site.html",
    "event usgs:crust0 --out event": "event/event.html",
    "export-job published --named --out job": "job/job.ini",
    "run-job job/job.ini --out engine": "2 sites",
    "read data_raw/usgs/a.csv": "130 kept",
    "measure data_raw/accelerograms/a.mseed --combine": "rotd50",
    "gmpe list": "BooreAtkinson2011",
    "gmpe fit data_raw/records.csv --form joyner-boore --distance rrup --save law.json": "law.json",
    "gmpe rank data_raw/records.csv --model law.json --model BooreAtkinson2011": "BooreAtkinson2011",
    "gmpe predict law.json scenarios.csv": "ln_median_g",
    "freeze 2021.zip --author Someone": "Edition 2021",
    "init restored --from 2021.zip": "restored/data_raw/study.toml",
    "refresh": "1 added",
    "diff 2021.zip .": "Events: 1 added",
    "diff @-1 . --out diff": "diff/ratio_map.csv",
}


def names_of(group):
    for name, command in group.commands.items():
        yield from (
            (f"{name} {inner}" for inner in names_of(command))
            if hasattr(command, "commands")
            else [name]
        )


def test_no_command_and_no_section_is_left_out():
    assert set(SETTINGS) == set(Settings.model_fields)
    for name in names_of(typer.main.get_command(app)):
        assert any(f"{line} ".startswith(f"{name} ") for line in COMMANDS), name


def test_the_help_describes_every_command_and_option(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert "..." not in psha("--help").out.partition("Commands:")[2]
    root = typer.main.get_command(app)
    for name in names_of(root):
        command = reduce(lambda group, word: group.commands[word], name.split(), root)
        undescribed = [
            p.name for p in command.params if not (p.help or getattr(p, "hidden", False))
        ]
        assert undescribed == [], name


def test_the_next_command_can_be_copied_whatever_the_folders_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    advice = psha("init", "Año de sismos", "--example", "empty").err.partition("Next: ")[2]
    assert shlex.split(advice) == ["psha", "-C", "Año de sismos", "run"]


def test_every_command(complete, tmp_path, monkeypatch, request):
    monkeypatch.chdir(folder := shutil.copytree(complete, tmp_path / "study"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    request.addfinalizer((server := Usgs()).close)
    server.put("new", time=pd.Timestamp("2021-03-01").to_pydatetime(), lon=0.3, lat=0.3)
    catalogues = SETTINGS["catalogues"] | {"usgs": {"files": "usgs/*", "fdsn": server.url}}
    # OpenQuake knows only published models.
    published = {
        "sources": "branch",
        "models": {"crust": "BooreAtkinson2011", "inslab": "YoungsEtAl1997SSlab"},
    }
    calculations = {"published": published | {"samples": 0}} | SETTINGS["calculations"]
    write_study(
        folder, as_toml(SETTINGS | {"catalogues": catalogues, "calculations": calculations})
    )
    (folder / "scenarios.csv").write_text("mag,period,rrup\n6,0,20\n")

    for line, expected in COMMANDS.items():
        result = psha(*shlex.split(line))
        assert expected in result.out + result.err or (folder / expected).stat().st_size, line
        if line.startswith("site"):
            sql = "SELECT value_g FROM hazard_map JOIN sites USING (site_id) WHERE name = 'town' AND calculation = 'main' AND imt = 'PGA' AND return_period_yr = 475"
            mapped_g = psha("sql", sql, "--format", "csv").frame()["value_g"].item()
            spectra = pd.read_csv(folder / "site/spectra.csv").query(
                "period_s == 0 and return_period_yr == 475"
            )
            assert spectra["value_g"].item() == pytest.approx(mapped_g, rel=0.02)
