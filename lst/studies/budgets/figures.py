"""The theoretical error budget."""

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from lst.figures.catalogue import Entry
from lst.figures.style import SEQUENTIAL, panels

_PAPER = "After Duguay-Tetzlaff et al. 2015"
_LEVELS = [0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 6, 10]


def total_error(numbers: pd.DataFrame) -> Figure:
    names = numbers["algorithm"].unique()
    drawn, axes = panels(1, len(names), sharey=True)
    water, zenith = (
        np.union1d(numbers[f"{x}_from"], numbers[f"{x}_to"]) for x in ("tcwv", "zenith")
    )
    norm = BoundaryNorm(_LEVELS, 256, extend="max")
    for axis, name in zip(axes[0], names, strict=True):
        own = numbers[numbers["algorithm"] == name]
        rmsd = own.pivot(index="tcwv_from", columns="zenith_from", values="rmsd")
        mesh = axis.pcolormesh(zenith, water, rmsd, norm=norm, cmap=SEQUENTIAL)
        lost = own[own["missing"] > 0]
        x, y = ((lost[f"{x}_from"] + lost[f"{x}_to"]) / 2 for x in ("zenith", "tcwv"))
        axis.plot(x, y, "x", color="#d55e00")
        missing = f", {own['missing'].sum()} with no LST" if len(lost) else ""
        axis.set(title=name.upper() + missing, xlabel="View zenith angle (°)")
    axes[0, 0].set(ylabel="Total column water vapour (mm)")
    drawn.colorbar(mesh, ax=axes[0], label="RMSD (K)", ticks=_LEVELS, format="{x:g}")
    return drawn


FIGURES = {
    "mono_window_table2": Entry(
        f"{_PAPER}, Table 2. Retrieved minus true LST, with the errors of the algorithm, the "
        "radiometer, emissivity and the atmosphere together."
    ),
    "budget_sources": Entry(
        "The error in LST from each source alone, and from all together. The atmosphere's is found "
        "from changes in time, from a covariance, and from the chance of each wrong class.",
        title="The error budget by source",
    ),
    "mono_window_figure2": Entry(
        f"{_PAPER}, Figure 2. RMSD of LST by water vapour and view angle, with the errors of the "
        "algorithm, the radiometer, emissivity and the atmosphere together.",
        total_error,
        details=lambda numbers: (
            "White classes hold no case. " * int(numbers["rmsd"].isna().any())
            + "A cross marks a class in which some cases gave no LST."
            * int(numbers["missing"].any())
        ),
    ),
}
