"""The scorecard as a figure: one line for each line of its table."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lst.algorithms import ALGORITHMS, label
from lst.figures.catalogue import Entry
from lst.figures.style import panels

_LINE = 0.105  # inches


def scorecard(numbers: pd.DataFrame) -> Figure:
    groups = numbers.groupby(["comparison", "reference", "atmosphere"], sort=False)
    lines = sum(max(len(rows), 2) + 0.8 for _, rows in groups)
    drawn, axes = panels(1, 3, 0.6 + lines * _LINE, sharey=True, width_ratios=[5.6, 3.2, 1.5])
    words, errors, shares = axes[0]
    words.set_axis_off()
    words.set(xlim=(0, 1), ylim=(lines, -1.6))
    for x, heading in ((0.83, "Count"), (1, "RMSD (K)")):
        words.text(x, -0.7, heading, ha="right", va="center", size=6.5, weight="bold")
    top = 0.0
    for (name, reference, atmosphere), rows in groups:
        for axis in axes[0]:
            axis.axhline(top, color="0.8", linewidth=0.4)
        words.text(0, top + 0.9, name, va="center", size=6.5, weight="bold")
        words.text(
            0, top + 2, f"against {reference}; by {atmosphere}", va="center", size=6, color="0.3"
        )
        for y, row in zip(top + 0.9 + np.arange(len(rows)), rows.to_dict("records"), strict=True):
            estimate = row["algorithm"]
            colour = ALGORITHMS[estimate].colour if estimate in ALGORITHMS else "0.4"
            words.text(0.58, y, label(estimate), va="center", size=6, color=colour)
            for x, text in ((0.83, f"{row['count']:.0f}"), (1, f"{row['rmsd']:.2f}")):
                words.text(x, y, text.replace("nan", "–"), ha="right", va="center", size=6)
            errors.errorbar(
                row["bias"], y, xerr=row["spread"], fmt="o", color=colour, markersize=2.5
            )
            for k, alpha in ((2, 0.3), (1, 1)):
                shares.barh(y, 100 * row[f"within_{k}_sigma"], 0.7, color=colour, alpha=alpha)
        top += max(len(rows), 2) + 0.8
    errors.axvline(0, color="k", linewidth=0.6, zorder=0)
    errors.set_xscale("symlog", linthresh=2)
    ticks = [-15, -5, -2, -1, 0, 1, 2, 5, 15]
    errors.set_xticks(ticks, [str(tick).replace("-", "−") for tick in ticks], size=6.5)
    errors.set(xlabel="Difference (K); log beyond ±2", xlim=(-25, 25), yticks=[])
    errors.grid(axis="x", color="0.92", linewidth=0.4)
    shares.set(xlabel="Within (%)", xlim=(0, 100))
    for expected in (68, 95):
        shares.axvline(expected, color="k", linewidth=0.6, linestyle=":")
    return drawn


FIGURES = {
    "scorecard": Entry(
        "Every comparison with a real measurement or an agency's product. (a) Estimate minus "
        "reference, as bias ± standard deviation. (b) The share of cases within one (dark) and "
        "two (light) stated uncertainties. The dotted lines are the 68 and 95 % of normal errors.",
        scorecard,
        title="The scorecard",
    )
}
