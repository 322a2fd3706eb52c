"""A table as a figure, ruled as journals rule them."""

import re
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lst.figures.style import PAGE_WIDTH, capitalised

_CHARACTER, _LINE = 0.068, 0.165  # inches
_NARROWEST, _ROOMY = 9, 16  # characters in a heading's line, with many columns and with few


def heading(name: object) -> str:
    """A column's name, in which no line breaks inside the unit."""
    words = capitalised(str(name).replace("_", " "))
    return re.sub(r"\(.*\)", lambda unit: unit[0].replace(" ", "\N{NO-BREAK SPACE}"), words)


def _with_minus(text: str) -> str:
    """An interval gets the sign that numbers have. Other text stays as it is."""
    return text.replace("-", "−") if re.fullmatch(r"-?[\d.]+ to -?[\d.]+", text) else text


def cell_texts(column: pd.Series) -> list[str]:
    """Numbers get the same decimals all down the column, and a missing value a dash."""
    if not pd.api.types.is_numeric_dtype(column) or column.dtype == bool:
        return ["–" if pd.isna(value) else _with_minus(str(value)) for value in column]
    known = column.dropna().astype(float)
    decimals = next((n for n in range(4) if np.allclose(known, known.round(n), 0, 1e-9)), None)
    if decimals is None:
        decimals = 2 if known.abs().median() >= 0.1 else 4
    return [
        "–" if pd.isna(value) else f"{value:z.{decimals}f}".replace("-", "−") for value in column
    ]


def group_starts(labels: list[str]) -> list[int]:
    """The rows at which the first column changes, if it gathers the rows in groups."""
    starts = [n for n in range(1, len(labels)) if labels[n] != labels[n - 1]]
    return starts if 2 * len(starts) < len(labels) - 1 else []


def printed_table(table: pd.DataFrame) -> Figure:
    cells = [cell_texts(table[name]) for name in table]
    headings, widths = [], []
    for name, texts in zip(table, cells, strict=True):
        width = max([_NARROWEST if len(cells) > 4 else _ROOMY, *map(len, texts)])
        headings.append(textwrap.wrap(heading(name), width, break_long_words=False))
        widths.append(max(map(len, [*texts, *headings[-1]])) + 2.5)
    top = max(map(len, headings))
    edges = np.concatenate([[0], np.cumsum(widths)])
    lines = top + max(len(table), 1) + 0.8
    figure = Figure(figsize=(max(edges[-1] * _CHARACTER, 0.7 * PAGE_WIDTH), lines * _LINE))
    axis = figure.add_axes((0, 0, 1, 1), xlim=(0, edges[-1]), ylim=(lines, 0))
    axis.set_axis_off()
    for n, name in enumerate(table):
        numeric = pd.api.types.is_numeric_dtype(table[name])
        x = edges[n + 1] - 1.2 if numeric else edges[n] + 1.2
        placed: dict[str, Any] = {"ha": "right" if numeric else "left", "va": "center"}
        for row, text in enumerate(headings[n], top - len(headings[n])):
            axis.text(x, row + 0.7, text, **placed)
        for row, text in enumerate(cells[n], top):
            axis.text(x, row + 1.1, text, **placed)
    between = [top + row + 0.55 for row in group_starts(cells[0])]
    axis.hlines(between, 0, edges[-1], "0.75", linewidths=0.4)
    if table.empty:
        axis.text(edges[-1] / 2, top + 1.1, "no cases", ha="center", va="center", color="0.4")
    axis.hlines([0.03, top + 0.4, lines - 0.03], 0, edges[-1], "k", linewidths=[0.9, 0.5, 0.9])
    return figure
