"""What `lst run` takes, and what it shows."""

import logging
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from lst.errors import InputError
from lst.io import progress
from lst.workflow.location import ROOT
from lst.workflow.terminal import Terminal
from tests.faults.project import LST, Project

SLURM = str(ROOT / "config/cluster/slurm")


@pytest.fixture
def typed(cli, tmp_path, monkeypatch):
    """The configs' names, the other arguments for Snakemake, and whether the output is brief."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    for name in ("mine.yaml", "More.YML", "plain"):
        Path(name).write_text("name: mine")

    def run(line):
        started = []
        monkeypatch.setattr("lst.commands.run.start_snakemake", lambda *a: started.extend(a))
        cli("run", *line.split())
        words, brief = started
        del words[(at := words.index("--snakefile")) : at + 2]
        configs = [word for word in words if "/.snakemake/configs/" in word]
        others = [word for word in words if word not in (*configs, "--configfile")]
        return " ".join(Path(path).name for path in configs), " ".join(others), brief

    return run


@pytest.mark.parametrize(
    ("line", "configs", "others"),
    [
        ("mine.yaml", "mine.yaml", "--cores all"),
        ("plain product", "plain", "--cores all product"),
        ("product -c 1 mine.yaml More.YML", "mine.yaml More.YML", "--cores all product -c 1"),
        ("--configfile=mine.yaml -j 2", "mine.yaml", "-j 2"),
        ("landsat -n", "landsat.yaml", "--cores all -n"),
        ("budgets", "", "--cores all budgets"),
        ("example:budgets budgets", "budgets.yaml", "--cores all budgets"),
        ("--configfile config/examples/era5.yaml", "era5.yaml", "--cores all"),
        ("--config a=b.yaml --until landsat", "", "--cores all --config a=b.yaml --until landsat"),
        ("mine.yaml --profile slurm", "mine.yaml", f"--profile {SLURM}"),
        ("--profile=config/cluster/slurm", "", f"--profile={SLURM}"),
        ("--profile mine.yaml", "", "--profile mine.yaml"),
    ],
)
def test_configs_examples_and_profiles_are_found(typed, line, configs, others):
    assert typed(line) == (configs, others, True)


def test_a_users_own_profile_keeps_its_name(typed):
    Path("home/snakemake/slurm").mkdir(parents=True)
    Path("home/snakemake/slurm/config.yaml").touch()
    assert typed("--profile slurm")[1] == "--profile slurm"


def test_a_missing_file_is_not_taken_for_an_example(typed):
    with pytest.raises(InputError, match=r"Cannot read era5\.yaml"):
        typed("era5.yaml")
    with pytest.raises(InputError, match="Did you mean 'landsat'"):
        typed("example:lansat")


@pytest.mark.parametrize("line", ["--full-output", "-np", "--quiet rules", "--logger other"])
def test_snakemakes_output_can_be_had(typed, line):
    assert not typed(line)[2]


def test_help_lists_the_usual_options(cli):
    shown = cli("run", "--help")
    assert all(f"--{name}" in shown for name in ("cores", "dry-run", "configfile", "profile"))


def test_init_starts_from_an_example(cli, tmp_path):
    cli("init", tmp_path, "--example", "landsat")
    assert "reader: landsat" in (tmp_path / "config.yaml").read_text()


def shown(folder, capsys, logs, failing=()):
    """The lines for a run of one job for each log. Those of `failing` fail."""
    terminal = Terminal(folder)

    def hear(event, **fields):
        terminal.hear(logging.makeLogRecord({"event": event, "levelno": logging.INFO} | fields))

    hear(LogEvent.WORKFLOW_STARTED)
    hear(LogEvent.RUN_INFO, stats={"scene": len(logs), "total": len(logs)})
    for number, text in enumerate(logs):
        (log := folder / f"{number}.log").write_text(text)
        job = {"jobid": number, "rule_name": "scene", "log": [str(log)], "indent": False}
        hear(LogEvent.JOB_INFO, **job)
        hear(
            LogEvent.JOB_ERROR if number in failing else LogEvent.JOB_FINISHED, job_id=number, **job
        )
    terminal.close(not failing)
    return capsys.readouterr().err.splitlines()


def test_a_thousand_jobs_take_few_lines_and_each_warning_shows_once(tmp_path, capsys):
    logs = [f"Chatter\nWarning: [b]a.nc is odd.\nWarning: day {n} is bare.\n" for n in range(1000)]
    lines = shown(tmp_path, capsys, logs)
    assert all(re.fullmatch(r"\d00 of 1,000 jobs, about 0:00:\d\d left", one) for one in lines[:4])
    assert lines[4:] == [
        "Warning: [b]a.nc is odd.",
        *(f"Warning: day {n} is bare." for n in range(3)),
        "Warning: 997 more like the last are in the jobs' logs.",
    ]


def test_each_failure_shows_once_with_its_log(tmp_path, capsys):
    crash = "Traceback (most recent call last):\n  File 'a.py'\nKeyError: 'x'\n"
    logs = ["Error: a.nc is wrong.\n", "Error: a.nc is wrong.\n", crash, ""]
    lines = shown(tmp_path, capsys, logs, failing=range(4))
    assert lines[:4] == [
        "Error: a.nc is wrong.",
        f"  (in the job scene, whose log is {tmp_path}/0.log)",
        "Error: KeyError: 'x'",
        f"  (in the job scene, whose log is {tmp_path}/2.log)",
    ]
    assert "3.log. It may have run out of memory" in lines[4]
    assert lines[5].startswith("Stopped after 0 of 4 jobs.")


def test_a_jobs_bar_reaches_lst_run_and_is_gone_afterwards(tmp_path, monkeypatch):
    monkeypatch.setenv(progress.WATCHED, str(tmp_path))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    for _ in progress.progress(range(1), "database"):
        (note,) = tmp_path.iterdir()
        assert re.match(r"database: +0%.*0/1", note.read_text("utf-8"))
    assert not list(tmp_path.iterdir())


def test_a_dry_run_of_two_months_is_a_summary(tmp_path):
    project = Project.new(tmp_path)
    project.configure(
        period={"end": "2019-01-30"}, atmosphere={"source": "climatology", "files": []}
    )
    printed = project.run(options=["--dry-run"])
    assert len(printed.splitlines()) < 15
    assert re.search(r"retrieve 62\b.*Downloads: none.*core-hours, and .* of disk", printed, re.S)


@pytest.mark.slow
def test_a_run_on_a_terminal_and_a_failure_without_one(tmp_path):
    project = Project.new(tmp_path)
    project.configure(name="a [b]*?%d, #1", stations=[])
    screen, terminal = pty.openpty()
    streams = {"stdout": terminal, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([*LST, "run", "config.yaml"], cwd=tmp_path, **streams) as run:
        os.close(terminal)
        drawn = b""
        with pytest.raises(OSError), os.fdopen(screen, "rb", 0) as reading:  # at its end
            while True:
                drawn += reading.read(10_000)
    drawn = drawn.decode()
    assert run.returncode == 0, drawn
    order = ["2 days of meteosat-11", "━", " left", "2018-11-30: the images have no cloud mask"]
    places = [drawn.index(words) for words in (*order, "Results are in")]
    assert places == sorted(places) and drawn.count(order[-1]) == 1
    (log,) = tmp_path.glob(".snakemake/log/*.log")
    assert "rule retrieve:" in log.read_text() and "rule retrieve:" not in drawn
    assert "specific profile" not in drawn

    project.configure(satellite={"names": {"ir11": "IR_108"}})
    printed = project.run("product", succeeds=False)
    assert printed.count("has no variable 'IR_108'") == 1
    assert (tmp_path / re.search(r"whose log is (.*)\)", printed)[1]).is_file()
    assert len(printed.splitlines()) < 12 and "\x1b" not in printed
