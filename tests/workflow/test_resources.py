import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from snakemake.settings.types import DeploymentMethod

from lst.workflow.plan import Plan
from lst.workflow.resources import COSTS, JobResources, grid_cells
from lst.workflow.snakefile import launcher
from tests.jobs import parse_config

ROOT = Path(__file__).parents[2]
DAY = {"day": "2018-11-15"}


@pytest.fixture
def asked(example):
    def megabytes_and_minutes(kind, wildcards=DAY, files=(), attempt=1, **changes):
        needs = JobResources(Plan(parse_config(example() | changes, "config")))(kind)
        return tuple(needs[key](wildcards, files, attempt) for key in ("mem_mb", "runtime"))

    return megabytes_and_minutes


def period(every, end="2018-11-15"):
    return {"start": "2018-11-15", "end": end, "every": every}


def test_cells_are_counted_before_there_is_a_grid(example):
    def cells(**changes):
        return grid_cells(parse_config(example() | changes, "config"))

    assert cells() == pytest.approx(340 * 160, abs=1)
    real = {"sensor": "meteosat-11", "reader": "seviri_l1b_native", "files": "*.nat"}
    assert 3712**2 <= cells(grid="native", region=None, satellite=real, stations=[]) <= 5500**2


def test_cells_raise_memory_and_time_but_images_only_time(asked):
    small, large = asked("retrieve"), asked("retrieve", grid=0.002)
    frequent = asked("retrieve", grid=0.002, period=period("15min"))
    assert small[0] < large[0] == frequent[0]
    assert small[1] < large[1] < frequent[1]


def test_a_month_takes_time_for_all_of_its_days(asked):
    one, many = (
        asked("means", {"month": "2018-11"}, grid=0.002, period=period("1h", end))
        for end in ("2018-11-15", "2018-11-30")
    )
    assert one[0] == many[0]
    least = COSTS["means"].minutes
    assert many[1] - least == pytest.approx(16 * (one[1] - least), rel=0.1) and one[1] > least


def test_a_users_file_counts_and_one_that_is_yet_to_come_does_not(asked, tmp_path):
    file = tmp_path / "era5.nc"
    assert asked("profiles", files=[str(file)]) == asked("profiles")
    with file.open("wb") as sparse:
        sparse.truncate(10**9)
    megabytes, minutes = asked("profiles")
    assert asked("profiles", files=[str(file)]) == (megabytes + 2000, minutes + 5)


@pytest.mark.parametrize("kind", COSTS)
def test_each_retry_doubles_both(asked, kind):
    assert asked(kind, attempt=3) == tuple(4 * amount for amount in asked(kind))


def test_the_conda_environment_holds_the_dependencies_of_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["satellite"] + extras["download"]
    python, _, pip = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    assert set(pip["pip"]) == {
        name for name in wanted if not name.startswith(("snakemake", "lst-"))
    }
    assert python == "python" + project["requires-python"].removeprefix(">")


def test_under_conda_the_environments_python_runs_this_package():
    settings = SimpleNamespace(deployment_method={DeploymentMethod.CONDA})
    command = launcher(SimpleNamespace(deployment_settings=settings))
    path = {"PATH": str(Path(sys.executable).parent)}
    assert command[0] == "python"
    command.append("lst.workflow.jobs.download:examples")
    subprocess.run(command, input=b'{"names": []}', env=path, check=True)


def test_the_launcher_takes_the_package_around_it_and_none_of_its_neighbours(tmp_path):
    (tmp_path / "lst/workflow").mkdir(parents=True)
    (tmp_path / "lst/__init__.py").touch()
    (tmp_path / "lst/workflow/runner.py").write_text("import yaml; print('the copy')")
    (tmp_path / "yaml.py").write_text("raise SystemExit('a neighbour')")
    script = shutil.copy(ROOT / "lst/workflow/launch.py", tmp_path / "lst/workflow")
    assert subprocess.check_output([sys.executable, "-P", script], text=True) == "the copy\n"


@pytest.mark.slow
def test_the_workflow_passes_snakemakes_lint(workspace):
    assert "good condition" in workspace.snakemake("--lint")


@pytest.mark.slow
def test_a_replaced_library_is_an_input_of_radiative_transfer(workspace):
    files = [workspace.folder / name for name in ("library.nc", "channels.json")]
    for file in files:
        file.touch()
    printed = workspace.snakemake("product", "-n", env={"LST_SPECTRAL_LIBRARY": str(files[0])})
    inputs = printed.split("rule terms:")[1].split("output:")[0]
    assert all(str(file) in inputs for file in files)
