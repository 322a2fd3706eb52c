import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from lst.commands.check import inputs as check_inputs
from lst.commands.main import app
from tests.faults.project import Project

UNMASKED = "have no cloud mask"
ERA5 = {"source": "era5", "files": [], "era5": {"cache": "cache"}}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "no-key"))
    monkeypatch.delenv("CDSAPI_KEY", raising=False)
    made = Project.new(tmp_path)
    made.configure(period={"start": "2018-11-30T12:00", "every": "1d"})
    return made


def checked(path="config.yaml"):
    """The lines under each heading. The exit status must go with the problems."""
    result = CliRunner().invoke(app, ["check", path], catch_exceptions=False)
    blocks = (block.split("\n  ") for block in result.stdout.split("\n\n"))
    found = {title.rstrip(":"): lines for title, *lines in blocks}
    assert result.exit_code == ("Problems" in found)
    return SimpleNamespace(
        problems=found.get("Problems", []),
        warnings=[line for line in found.get("Warnings", []) if UNMASKED not in line],
        unmasked=[line for line in found.get("Warnings", []) if UNMASKED in line],
        notes="\n".join(found.get("Looked at", [])),
    )


def assert_lines(lines, *expected):
    assert len(lines) == len(expected), lines
    for line, words in zip(lines, expected, strict=True):
        assert words in line


def test_a_sound_run_has_no_problem_and_nothing_is_written(project):
    before = set(project.folder.rglob("*"))
    found = checked()
    assert (found.problems, found.warnings) == ([], [])
    assert_lines(found.unmasked, "2018-11-30", "2018-12-01")
    assert "read one image on 2018-11-30, 2018-12-01" in found.notes
    assert set(project.folder.rglob("*")) == before


def test_under_a_pattern_with_no_date_the_days_with_images_are_sampled(project):
    project.configure(
        period={"start": "2018-11-20", "end": "2018-12-04", "every": None},
        satellite={"files": f"{project.inputs.name}/{{msg}} *.nc"},
    )
    found = checked()
    assert found.problems == []
    assert "read one image on 2018-11-30, 2018-12-01." in found.notes


def test_every_problem_is_listed_at_once(project):
    Path("results").write_text("a file, where a folder is wanted")
    Path("empty.csv").touch()
    project.configure(
        algoritms=["smw"],
        uncertainty={"component": True},
        satellite={"names": {"ir11": "IR_108"}},
        clouds={"mask": {"files": "masks/%Y%m%d.tif"}},
        atmosphere={"max_offset": "1h"},
        terrain={"file": "empty.csv"},
        emissivity={"ir11": {"file": "gone.tif"}},
        algorithms=["smw"],
        retrieval={"coefficients": "gone.nc"},
        stations=[
            {"name": "A", "lat": 46.5, "lon": 7.5, "files": "gone.csv"},
            {"name": "B", "lat": 46.5, "lon": 7.5, "files": "empty.csv"},
        ],
    )
    assert_lines(
        checked().problems,
        "Did you mean 'algorithms'?",
        "Did you mean 'components'?",
        "terrain: ",
        "cloud masks: No file matches",
        "has no variable 'IR_108'",
        "has no variable 'IR_108'",
        "atmosphere: no profiles for 2018-11-30, 2018-12-01",
        "gone.tif",
        "gone.nc",
        "station 'A': No file matches",
        "station 'B': ",
        "results: Cannot write",
    )


def test_another_place(project):
    project.configure(region={"west": 100, "east": 101})
    found = checked()
    assert_lines(found.problems, "covers none of the land", "outside the grid", "that cover the")
    assert sum("no match-up" in line for line in found.warnings) == 2


def test_a_channel_that_the_images_lack(project):
    project.configure(algorithms=["gsw"], emissivity={"ir12": 0.97})
    assert "lack the 12 µm channel" in checked().problems[0]


def test_gaps_and_one_damaged_image_are_warnings(project):
    project.configure(period={"end": "2018-12-03"})
    project.add_image("2018-12-03T12:00").write_bytes(b"cut short")
    found = checked()
    assert found.problems == []
    assert_lines(found.warnings, "no file on 1 of 4 days: 2018-12-02", "cannot read", "no slot")


def test_a_day_with_no_atmosphere_file(project):
    shutil.copy(project.inputs / "air {x}.nc", "air_20181115.nc")
    project.configure(
        period={"start": "2018-11-15T12:00"},
        atmosphere={"files": "air_%Y%m%d.nc", "max_offset": "1h"},
    )
    assert_lines(checked().problems, "no file for 2018-11-17, ", "no profiles for 2018-11-16")


def test_era5_needs_a_key_a_cache_and_room(project, monkeypatch):
    project.configure(atmosphere=ERA5)
    Path("cache").touch()
    found = checked()
    assert_lines(found.problems, "needs a key", "ERA5 cache: Cannot write")
    assert "requests, about" in found.notes
    Path("cache").unlink()
    monkeypatch.setenv("CDSAPI_KEY", "made-up")
    assert checked().problems == []
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100))
    assert_lines(checked().problems, "disk: ERA5 takes", "disk: the days to come")


def test_thirty_years_are_listed_but_only_sampled(project, monkeypatch):
    for day in ("1995-01-01", "2001-01-01", "2007-01-01", "2024-12-31"):
        project.add_image(f"{day}T12:00")
    project.configure(
        period={"start": "1995-01-01T12:00", "end": "2024-12-31"},
        atmosphere={"source": "climatology", "files": []},
    )
    opened, find = [], check_inputs.images_of_day
    monkeypatch.setattr(check_inputs, "images_of_day", lambda *a: opened.append(a) or find(*a))
    found = checked()
    assert len(opened) == 3
    assert "listed 10,958 days; read one image on 1995-01-01, 2007-01-01, 2024-12-31" in found.notes
    assert_lines(found.warnings, "no file on 10,952 of 10,958 days")


def test_a_config_that_says_too_little(project):
    project.configure(grid=1e-6)
    found = checked()
    assert_lines(found.problems, "the limit is 250,000,000")
    assert "must be mended first" in found.notes
    assert_lines(checked("gone.yaml").problems, "gone.yaml")
