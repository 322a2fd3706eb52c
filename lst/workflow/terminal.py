"""What `lst run` shows of a run: the plan, the progress, the warnings and the results.

This module is a logger plugin of Snakemake's. The public plugins show jobs, but cannot give a
job's own warnings or the cost of a run.
"""

import atexit
import io
import logging
import os
import re
import sys
import tempfile
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from lst.io.process import WARNING, messages_on_stderr, print_warning
from lst.io.progress import WATCHED
from lst.workflow import outlook
from lst.workflow.plan import Plan

NAME = "lst"
_PLAIN_LINES, _PLAIN_SECONDS = 5, 600  # with no terminal: a line for each fifth, or ten minutes
_MOST_ALIKE = 3
_MOST_LINES = 8
_OWN_PROFILE = re.compile("Using workflow specific profile .*profiles/default for ")


class _Job(NamedTuple):
    rule: str
    started: float
    logs: list[str]


class _Failure(NamedTuple):
    message: str  # empty if the job left none
    place: str
    in_group: bool  # then it may only have waited for the one that failed


class Terminal:
    """Snakemake calls `hear` from one thread, and the bar is drawn from another."""

    def __init__(self, bars: Path) -> None:
        self.plan: Plan | None = None
        self.folder, self.dry = Path.cwd(), False
        self.own_warnings: list[str] = []
        self.at_end: list[Callable[[], None]] = []
        self.stray: deque[str] = deque(maxlen=200)
        self._bars, self._console = bars, Console(file=sys.stderr)
        self._live = Live(console=self._console, transient=True, get_renderable=Text)
        self._executing, self._interrupted, self._log = False, False, ""
        self._planned: dict[str, int] = {}
        self._running: dict[int, _Job] = {}
        self._failed: dict[int, _Failure] = {}
        self._done: Counter[str] = Counter()
        self._seconds: dict[str, float] = {}
        self._job_warnings: dict[str, None] = {}
        self._notes: list[str] = []
        self._errors: list[str] = []
        self._started = self._told_at = time.time()
        self._told_part = 0
        self._status = (0, 0, "")

    def hear(self, record: Any) -> None:
        event, text = getattr(record, "event", None), record.getMessage()
        if event == LogEvent.WORKFLOW_STARTED:
            self._executing = True
        elif event == LogEvent.RUN_INFO and not self._planned:
            self._begin({rule: count for rule, count in record.stats.items() if rule != "total"})
        elif event == LogEvent.JOB_INFO and not self.dry:
            self._running[record.jobid] = _Job(record.rule_name, record.created, record.log)
        elif event == LogEvent.JOB_FINISHED and record.job_id in self._running:
            self._finished(record.job_id, record.created)
        elif event == LogEvent.JOB_ERROR:
            self._running.pop(record.jobid, None)
            self._failed[record.jobid] = self._failure(record)
        elif event in (None, LogEvent.ERROR):
            if record.levelno >= logging.ERROR:
                self._errors.append(text.strip())
            elif record.levelno >= logging.WARNING:
                self.own_warnings.append(text.strip().removeprefix(WARNING))
            elif text.startswith("Complete log(s): "):
                self._log = text.partition(": ")[2]
            elif "on user request" in text:
                self._interrupted = True
            elif not self._executing:
                self._notes.append(text)
        if self._planned and not self.dry:
            self._update()

    def _begin(self, jobs: dict[str, int]) -> None:
        self._planned, self._started = jobs, time.time()
        if self.plan:
            self._say(outlook.describe(self.plan, jobs, by_rule=self.dry))
        if self._console.is_interactive and not self.dry:
            self._live = Live(console=self._console, transient=True, get_renderable=self._draw)
            self._live.start()

    def _finished(self, number: int, now: float) -> None:
        job = self._running.pop(number)
        self._failed.pop(number, None)  # a retry
        self._done[job.rule] += 1
        self._seconds[job.rule] = self._seconds.get(job.rule, 0) + now - job.started
        self._read_logs(job.logs)

    def _read_logs(self, logs: Iterable[str]) -> list[str]:
        """Keeps their warnings, and returns their other lines."""
        lines = []
        for log in logs:
            with suppress(OSError):
                lines += (self.folder / log).read_text("utf-8", "replace").splitlines()
        warned = [line for line in lines if line.startswith(WARNING)]
        self._job_warnings |= dict.fromkeys(line.removeprefix(WARNING) for line in warned)
        return [line for line in lines if line.strip() and not line.startswith(WARNING)]

    def _failure(self, record: Any) -> _Failure:
        lines = self._read_logs(record.log)
        first = next((n for n, line in enumerate(lines) if line.startswith("Error: ")), None)
        if first is not None:
            message = "\n".join(lines[first:]).removeprefix("Error: ")
        elif any(line.startswith("Traceback") for line in lines):
            message = next(line for line in reversed(lines) if not line.startswith(" "))
        else:
            message = ""
        place = f"in the job {record.rule_name}, whose log is {', '.join(record.log)}"
        return _Failure(message, place, record.indent)

    def _update(self) -> None:
        done, total, now = self._done.total(), sum(self._planned.values()), time.time()
        text = f"{done:,} of {total:,} jobs" + f", {len(self._failed)} failed" * bool(self._failed)
        if spent := sum(self._seconds.values()):
            # Each rule's jobs take as long as they have so far, on as many cores as so far.
            ahead = sum(
                (count - self._done[rule])
                * (self._seconds[rule] / self._done[rule] if self._done[rule] else spent / done)
                for rule, count in self._planned.items()
            )
            text += f", about {_clock((now - self._started) * ahead / spent)} left"
        changed, part = done > self._status[0], _PLAIN_LINES * done // total
        self._status = done, total, text
        due = part > self._told_part or now - self._told_at > _PLAIN_SECONDS
        if changed and due and done < total and not self._console.is_interactive:
            self._told_part, self._told_at = part, now
            self._say(text)

    def _draw(self) -> Group:
        done, total, text = self._status
        rules = ", ".join(dict.fromkeys(job.rule for job in [*self._running.values()]))
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(total or None, done, width=20), _one_line(f"{text}: {rules}"))
        steps = []
        for note in sorted(self._bars.iterdir())[:_MOST_LINES]:
            with suppress(OSError):  # its step has just ended
                steps.append(_one_line(f"  {note.read_text('utf-8', 'replace')}"))
        return Group(row, *steps)

    def close(self, succeeded: bool) -> None:
        self._live.stop()
        for last_word in self.at_end if succeeded else []:
            last_word()
        if not self._executing:  # an option such as --unlock, whose answer is among the notes
            self._say(*self._notes, *self.stray)
        warnings = [*dict.fromkeys(self.own_warnings)]
        warnings += _abridged([text for text in self._job_warnings if text not in warnings])
        for text in warnings:
            print_warning(text)
        if not succeeded:
            self._say(*self._what_failed())
        elif self._executing and self.plan:
            if not self._planned:
                self._say("Nothing to be done: the results are up to date.")
            elif self.dry:
                self._say("This was a dry run. --full-output lists each job and its reason.")
            else:
                took = _clock(time.time() - self._started)
                self._say(f"Finished {self._done.total():,} jobs in {took}.")
            if not self.dry:
                self._say(outlook.summary(self.plan, self.folder))

    def _what_failed(self) -> Iterator[str]:
        failures = [] if self._interrupted else [*self._failed.values()]
        places = {one.message: one.place for one in reversed(failures) if one.message}
        for text in _abridged([*dict.fromkeys(one.message for one in failures if one.message)]):
            yield f"Error: {text}" + (f"\n  ({places[text]})" if text in places else "")
        silent = [one for one in failures if not one.message and not (one.in_group and places)]
        if silent or not places:  # a job was killed, or the fault is not a job's
            stray = [] if places or not self._executing else list(self.stray)[-_MOST_LINES:]
            told = dict.fromkeys([*stray, *self._errors])
            yield from (
                text for text in told if not _REDUNDANT.search(text) and not self._interrupted
            )
            # On a full disk, a job's message passes by its log.
            silent = [] if any(line.startswith("Error: ") for line in stray) else silent
        for one in silent[:_MOST_ALIKE]:
            yield f"Error: no message was left {one.place}. It may have run out of memory or time."
        if self._planned and not self.dry:
            done, total, _ = self._status
            log = f" Snakemake's log is {self._log}" if self._log else ""
            yield f"Stopped after {done:,} of {total:,} jobs. Run again to go on from there.{log}"

    def _say(self, *lines: str) -> None:
        for line in lines:
            print(line, file=sys.stdout if self.dry else sys.stderr, flush=True)


# Snakemake's and the shell's ways to say that a job failed.
_REDUNDANT = re.compile(
    r"CalledProcessError|At least one job did not complete|^Exiting because|^(\S+ line 1:)? +\d+ "
)
_followed: list[Terminal] = []


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


def _one_line(text: str) -> Text:
    return Text(text, no_wrap=True, overflow="ellipsis")


def _abridged(messages: list[str]) -> list[str]:
    """Of those that differ only in numbers, as each day's of a long period do, the first few."""
    kinds: dict[str, list[str]] = {}
    for message in messages:
        kinds.setdefault(re.sub(r"\d[\d.,]*", "", message), []).append(message)
    shown = []
    for alike in kinds.values():
        more = len(alike) - _MOST_ALIKE
        rest = [f"{more:,} more like the last are in the jobs' logs."]
        shown += alike[:_MOST_ALIKE] + rest if more > 1 else alike
    return shown


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        (terminal,) = _followed
        terminal.dry = self.common_settings.dryrun
        try:
            terminal.hear(record)
        except Exception:  # what follows must still be heard
            self.handleError(record)


def follows(plan: Plan) -> bool:
    """For the Snakefile: whether `lst run` shows this run, and so needs its plan."""
    for terminal in _followed:
        terminal.plan, terminal.folder = plan, Path.cwd()
    return bool(_followed)


def at_end(warn: Callable[[], None]) -> None:
    """For a run with nothing to do, after which Snakemake calls no handler."""
    for terminal in _followed:
        terminal.at_end.append(warn)
    if not _followed:
        atexit.register(warn)


@contextmanager
def following() -> Iterator[None]:
    """Show the run that Snakemake makes in the block, if it is given `--logger NAME`."""
    registry = LoggerPluginRegistry()
    registry.register_plugin(registry.module_prefix + NAME, sys.modules[__name__])
    stray: deque[str] = deque(maxlen=200)
    with ExitStack() as stack:
        bars = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        os.environ[WATCHED] = bars if sys.stderr.isatty() else ""
        with _children_to(stray):
            terminal = Terminal(Path(bars))
            terminal.stray = stray
            _followed[:] = [terminal]
            stack.enter_context(messages_on_stderr(terminal.own_warnings.append))
            succeeded = False
            try:
                yield
            except SystemExit as ending:
                succeeded = not ending.code
                raise
            finally:
                terminal.close(succeeded)


class _Screen(io.TextIOWrapper):
    """Leaves out Snakemake's line about the default profile, which it prints and does not log."""

    _skipping = False

    def write(self, text: str) -> int:
        if self._skipping or _OWN_PROFILE.match(text):
            self._skipping = not text.endswith("\n")
            return len(text)
        return super().write(text)


@contextmanager
def _children_to(lines: deque[str]) -> Iterator[None]:
    """Jobs repeat their logs on the streams that they inherit. Only ours reach the user."""
    streams = sys.stdout, sys.stderr
    copies = [
        _Screen(os.fdopen(os.dup(one.fileno()), "wb"), one.encoding, "backslashreplace", None, True)
        for one in streams
    ]
    reading, writing = os.pipe()
    for stream in streams:
        stream.flush()
        os.dup2(writing, stream.fileno())
    os.close(writing)

    def drain() -> None:
        with os.fdopen(reading, errors="replace") as pipe:
            for line in pipe:
                if line.strip() and not line.startswith(WARNING):
                    lines.append(line.rstrip())

    threading.Thread(target=drain, daemon=True).start()
    sys.stdout, sys.stderr = copies
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for stream, copy in zip(streams, copies, strict=True):
            os.dup2(copy.fileno(), stream.fileno())
