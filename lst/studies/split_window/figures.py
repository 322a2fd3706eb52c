"""The study of the quadratic split window."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lst.figures.catalogue import Entry
from lst.figures.style import panels
from lst.studies.split_window.filters import TWO_STEP

_PAPER = "After Lahraoua et al. 2013"
_FILTERS = (
    "Our fits through measured responses stand above the paper's reference Gaussian (GRF), and "
    "ours through Gaussians of the same wavelength and width above its other one (GF). "
    "In two steps, c0 to c2 are fitted over a black surface, and the rest on what is left."
)
_BUDGET = (
    "from the fit, 0.05 K of noise, 0.005 in each emissivity and 0.5 g/cm² of water vapour. "
    "Widths are at half height."
)
_SETS = {
    "measured": ("measured response", "o"),
    "two-step": ("measured, two steps", "+"),
    "Gaussian": ("Gaussian", "x"),
    "generalised": ("generalised Gaussian", "s"),
    "grf": ("paper, GRF", "^"),
    "gf": ("paper, GF", "v"),
}


def paired_table(numbers: pd.DataFrame) -> pd.DataFrame:
    """Our two fits and then the paper's row: side by side they would not fit a page."""
    others = {prefix: numbers.filter(regex=f"^{prefix}") for prefix in (TWO_STEP, "paper ")}
    rows = numbers.drop(
        columns=[*others[TWO_STEP], *others["paper "], "our filter", "paper's filter"]
    )
    rows.insert(1, "filter", "ours, " + numbers["our filter"])
    labels = rows["filter"] + ", two steps", "paper, " + numbers["paper's filter"]
    for (prefix, other), label in zip(others.items(), labels, strict=True):
        if not other.empty:
            other.columns = other.columns.str.removeprefix(prefix)
            rows = pd.concat([rows, other.assign(satellite=numbers["satellite"], filter=label)])
    rows = rows.sort_index(kind="stable")
    return rows.assign(satellite=rows["satellite"].str.replace("noaa", "NOAA"))


def errors(numbers: pd.DataFrame) -> Figure:
    drawn, axes = panels(1, 2, sharex=True)
    names = list(numbers["satellite"].unique())
    for axis, column, label in zip(
        axes[0], ("bias (K)", "spread (K)"), ("Bias (K)", "Standard deviation (K)"), strict=True
    ):
        for shift, (name, (legend, marker)) in enumerate(_SETS.items()):
            values = numbers.loc[numbers["coefficients"] == name, column]
            axis.plot(np.arange(len(names)) + 0.1 * (shift - 2.5), values, marker, label=legend)
        axis.set_xticks(range(len(names)), [name.removeprefix("noaa-") for name in names])
        axis.set(xlabel="NOAA satellite", ylabel=label)
        axis.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    drawn.legend(*axis.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return drawn


FIGURES = {
    "split_window_table1": Entry(
        f"{_PAPER}, Table 1. Coefficients, and the correlation R of fitted and true Ts−T4. "
        f"{_FILTERS}",
        rows=paired_table,
    ),
    "split_window_table2": Entry(
        f"{_PAPER}, Table 2. Effective wavelengths, and the errors in LST {_BUDGET} {_FILTERS}",
        rows=paired_table,
    ),
    "split_window_table3": Entry(
        f"{_PAPER}, Table 3. Coefficients for one pair of Gaussians, with the ten AVHRRs' "
        "mean wavelengths and widths.",
        rows=paired_table,
    ),
    "split_window_table4": Entry(
        f"{_PAPER}, Table 4. The generalised filter's errors in LST {_BUDGET}",
        rows=paired_table,
    ),
    "split_window_errors": Entry(
        "Retrieved minus true LST when coefficients fitted for other filters, or printed in the "
        "paper, are applied to what each AVHRR's measured responses see: (a) its mean and (b) its "
        "standard deviation.",
        errors,
        title="The cost of a Gaussian filter",
    ),
}
