"""The papers' figures and tables. A module lists its own in a dict, FIGURES, by their names."""

import re
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module

import pandas as pd
from matplotlib.figure import Figure

from lst.figures.printed_table import printed_table
from lst.figures.style import letter_panels

_CHARACTERS_PER_INCH = 17
_TITLE = re.compile(r"(?:(After .+?, (?:Figure|Table) \d+)\. )?(.*)", re.S)


@dataclass(frozen=True)
class Entry:
    """How `figures/NAME.csv` is shown. With no `draw` it is a table, with the `rows` to print."""

    caption: str  # begins with "After PAPER, Figure N. " if it follows one
    draw: Callable[[pd.DataFrame], Figure] | None = None
    rows: Callable[[pd.DataFrame], pd.DataFrame] = lambda numbers: numbers
    details: Callable[[pd.DataFrame], str] = lambda _: ""  # what only these numbers can say
    title: str = ""  # if it follows no paper

    def words(self, numbers: pd.DataFrame) -> tuple[str, str]:
        """The title and the caption of these numbers."""
        _, title, caption, *_ = _TITLE.split(self.caption, 1)
        return (
            title or self.title,
            f"{caption} {self.details(numbers) if len(numbers) else ''}".strip(),
        )


def catalogue(modules: Iterable[str]) -> dict[str, Entry]:
    """The FIGURES of all these modules."""
    return {name: entry for one in modules for name, entry in import_module(one).FIGURES.items()}


def _wrapped(text: str, width: int) -> str:
    """No line ends between a number and its unit."""
    tied = re.sub(r"(?<=\d) (?=(K|mm|km|m|µm|h)\b|%|°C)", "\N{NO-BREAK SPACE}", text)
    return textwrap.fill(tied, width, break_on_hyphens=False).replace("\N{NO-BREAK SPACE}", " ")


def draw(entry: Entry, numbers: pd.DataFrame, made_from: str, simulated: bool) -> Figure:
    """The figure under its title, and over its caption. `save_figure` finds those by their gid."""
    drawn = entry.draw(numbers) if entry.draw else printed_table(entry.rows(numbers))
    letter_panels(drawn)
    if drawn.get_layout_engine():
        # Fixed now, or a legend would move to the edge of the enlarged picture.
        drawn.draw_without_rendering()
        drawn.set_layout_engine(None)
    for legend in drawn.legends:
        legend.set_bbox_to_anchor((0, 0, 1, 1), drawn.transFigure)
    title, caption = entry.words(numbers)
    width = int(drawn.get_figwidth() * _CHARACTERS_PER_INCH)
    origin = f"{'SIMULATED' if simulated else 'Real'} data. {made_from}"
    # Outside the canvas, where they cannot collide with the layout; saving makes room.
    gap = 0.06 / drawn.get_figheight()
    drawn.text(0, 1 + gap, title, va="bottom", size=9, weight="bold", gid="title")
    drawn.text(1, 1 + gap, "SIMULATED" * simulated, ha="right", va="bottom", color="#a04000")
    below = f"{_wrapped(caption, width)}\n{_wrapped(origin, width)}"
    drawn.text(0, -2 * gap, below, va="top", size=7.5, linespacing=1.35, gid="caption")
    return drawn
