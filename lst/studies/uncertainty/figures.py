"""The Monte Carlo test of each pixel's uncertainty."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from lst.algorithms import ALGORITHMS, label
from lst.figures.catalogue import Entry
from lst.figures.style import panels

_TITLES = {
    "reanalysis": "All errors, reanalysis",
    "atmosphere alone": "Reanalysis errors alone",
    "climatology": "All errors, climatology",
}


def uncertainty_check(numbers: pd.DataFrame) -> Figure:
    drawn, axes = panels(2, len(_TITLES), 4.6, sharex=True, sharey="row")
    for (above, below), (scenario, title) in zip(axes.T, _TITLES.items(), strict=True):
        above.axhspan(0.8, 1.2, color="0.9")
        above.axhline(1, color="0.5", linewidth=0.6)
        for (name, row), marker in zip(ALGORITHMS.items(), cycle("os^Dv")):
            rows = numbers[(numbers["scenario"] == scenario) & (numbers["algorithm"] == name)]
            water = (rows["tcwv_from"] + rows["tcwv_to"]) / 2
            look = {"color": row.colour, "marker": marker, "label": label(name)}
            above.plot(water, rows["ratio_std"], **look)
            below.plot(water, rows["median_uncertainty"], **look)
        above.set_title(title)
        below.set_xlabel("Water vapour (mm)")
    axes[0, 0].set_ylabel("σ of error / uncertainty")
    axes[1, 0].set(ylabel="Stated uncertainty (K)", ylim=(0, None))
    axes[1, 0].legend()
    return drawn


FIGURES = {
    "uncertainty_check": Entry(
        "(a–c) The standard deviation of error divided by stated uncertainty, in Monte Carlo on "
        "profiles that calibration held back (a, b) and on all clear land (c); the band "
        "is 0.8 to 1.2. (d–f) The median stated uncertainty. "
        "Classes are of the true water vapour, and in (c, f) of the climatology's.",
        uncertainty_check,
        title="The stated uncertainty against simulated errors",
    ),
    "cirrus_misfit": Entry(
        "Optimal estimation under thin cirrus of a given vertical optical depth near 11 µm: the "
        "share of cases with the flag misfit, and the error in LST. At a depth of 0 the flags are "
        "false alarms.",
        title="Thin cirrus and the misfit of OE",
    ),
}
