"""Figures of the climate record, drawn from its tables and from its file of trends."""

import textwrap

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from lst.climate.steps import TOO_SHORT_FOR_TREND
from lst.figures.style import COLOURS, DIVERGING, capitalised, panels, say_empty

_PARTS = {"day": COLOURS[1], "night": COLOURS[0]}


def _years(dates: pd.Series) -> np.ndarray:
    return 1970 + dates.to_numpy(str).astype("M8[D]").astype(int) / 365.25


def _mark_changes(axes: np.ndarray, series: pd.DataFrame, steps: pd.DataFrame) -> None:
    """A line at each change, and above the first panel the satellites that have room."""
    changes, months = steps.drop_duplicates("date"), _years(series["month"])
    edges = [months[0], *_years(changes["date"]), months[-1] + 1 / 12]
    for axis in axes:
        axis.set_xlim(np.floor(edges[0] + 0.01), np.ceil(edges[-1] - 0.01))
        axis.ticklabel_format(axis="x", useOffset=False)
        axis.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
        for edge in edges[1:-1]:
            axis.axvline(edge, color="0.3", linestyle="--", linewidth=0.7)
    names = [*series["satellites"].dropna()[:1], *changes["after"]]
    shares = np.diff(edges) / np.ptp(axes[0].get_xlim())
    roomy = np.flatnonzero(shares > 1 / 50)[: len(names)]
    top = axes[0].secondary_xaxis("top")
    middles = [(edges[n] + edges[n + 1]) / 2 for n in roomy]
    crowded = len(roomy) > 3 or (shares[roomy] < 1 / 6).any()
    top.set_xticks(middles, [names[n] for n in roomy], rotation=90 * crowded, size=7)
    top.tick_params(length=0)
    axes[-1].set_xlabel("Year")


def series_figure(series: pd.DataFrame, steps: pd.DataFrame, trends: pd.DataFrame) -> Figure:
    """The region's anomaly and coverage."""
    figure, axes = panels(2, height=4.4, sharex=True, height_ratios=(3, 1))
    above, below = axes[:, 0]
    for algorithm, own in series.groupby("algorithm", sort=False):
        fits = trends[trends["algorithm"] == algorithm].dropna(subset="trend").itertuples()
        told = [f"{t.trend:+.2f} ({t.low:+.2f} to {t.high:+.2f}), steps {t.steps}" for t in fits]
        label = f"{str(algorithm).upper()}: {'; '.join(told) or 'no trend, as it is too short'}"
        style = {"linewidth": 0.7, "marker": ".", "markersize": 1.5}
        above.plot(_years(own["month"]) + 1 / 24, own["anomaly"], label=label, **style)
        below.plot(_years(own["month"]) + 1 / 24, 100 * own["coverage"], **style)
    if series["anomaly"].isna().all():
        say_empty(above, "Too few years with a monthly mean for anomalies")
    above.set_ylabel("Anomaly (K)")
    below.set(ylabel="Coverage (%)", ylim=(0, 105))
    _mark_changes(axes[:, 0], series, steps)
    figure.legend(loc="outside lower center", title="Trend in K a decade (95 % interval)")
    return figure


def steps_figure(series: pd.DataFrame, steps: pd.DataFrame) -> Figure:
    """For each algorithm, the series that are tested, and the steps with their intervals."""
    algorithms = series["algorithm"].unique()
    height = max(1.7, 0.3 * len(steps) / 2 / len(algorithms))
    figure, axes = panels(
        len(algorithms), 2, 0.9 + height * len(algorithms), sharex="col", width_ratios=(3, 1)
    )
    for algorithm, (left, right) in zip(algorithms, axes, strict=True):
        own, tested = (table[table["algorithm"] == algorithm] for table in (series, steps))
        skin = own[["day_minus_skin", "night_minus_skin"]].notna().any(axis=None)
        skin &= not (tested.dropna(subset="step")["reference"] == "anomaly").any()
        for offset, (part, colour) in zip((-0.12, 0.12), _PARTS.items(), strict=True):
            values = own[f"{part}_{'minus_skin' if skin else 'anomaly'}"]
            label = capitalised(part) if left is axes[0, 0] else None
            left.plot(
                _years(own["month"]) + 1 / 24, values, color=colour, linewidth=0.6, label=label
            )
            rows = tested[tested["part"] == part]
            step, high = rows["step"].to_numpy(float), rows["high"].to_numpy(float)
            right.errorbar(
                step,
                np.arange(len(rows)) + offset,
                xerr=high - step,
                fmt="o",
                color=colour,
                markersize=3,
            )
        if own[["day_anomaly", "night_anomaly"]].isna().all(axis=None):
            say_empty(left, "Too short: no two years to compare")
        left.set_ylabel(f"{algorithm.upper()} {'− skin' if skin else 'anomaly'} (K)")
        right.set_yticks(range(len(rows)), rows["date"])
        right.set_ylim(max(len(rows), 1) - 0.5, -0.5)
        for n, (_, change) in enumerate(tested.groupby(["date", "before"], sort=False)):
            if change["step"].isna().all():
                right.text(
                    0.5,
                    n,
                    "not measured",
                    transform=right.get_yaxis_transform(),
                    ha="center",
                    va="center",
                    color="0.4",
                )
        if steps["step"].isna().all():
            right.set_xlim(-1, 1)
        if len(rows):
            right.axvline(0, color="0.3", linewidth=0.6)
        else:
            say_empty(right, "No change\nof satellite")
    axes[-1, 1].set_xlabel("Step (K), 95 % interval")
    _mark_changes(axes[:, 0], series, steps)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def trend_map(view: xr.Dataset, algorithms: list[str]) -> Figure:
    """From `map_view`. Dots mark where the interval includes zero."""
    kinds = {"trend": "steps left in", "trend_within_satellites": "steps fitted in each cell"}
    kinds = {kind: how for kind, how in kinds.items() if f"lst_{algorithms[0]}_{kind}" in view}
    stretch = 1 / max(np.cos(np.radians(view["lat"].values.mean())), 0.2)
    tall = np.clip(stretch * view.sizes["lat"] / view.sizes["lon"] * 5.6 / len(kinds), 1.2, 3)
    figure, axes = panels(
        len(algorithms), len(kinds), 0.4 + (tall + 0.4) * len(algorithms), sharex=True, sharey=True
    )
    figure.set_layout_engine("compressed")
    names = [
        (f"lst_{name}_{kind}", f"{name.upper()}, {how}")
        for name in algorithms
        for kind, how in kinds.items()
    ]
    sizes = np.abs([view[name].values for name, _ in names])
    reach = np.nanpercentile(sizes, 99) if np.isfinite(sizes).any() else 1
    for axis, (name, title) in zip(axes.flat, names, strict=True):
        places = view["lon"], view["lat"]
        axis.set(
            title=title,
            aspect=stretch,
            facecolor="0.85",
            xlabel="Longitude (°E)",
            ylabel="Latitude (°N)",
        )
        axis.label_outer()
        axis.ticklabel_format(useOffset=False)
        drawn = axis.pcolormesh(*places, view[name], cmap=DIVERGING, vmin=-reach, vmax=reach)
        if view[name].isnull().all():
            say_empty(axis, textwrap.fill(capitalised(TOO_SHORT_FOR_TREND), 28))
        # Dots on a lattice, so that they do not hide a fine grid.
        some = view.isel(
            {dim: slice(None, None, view.sizes[dim] // 50 + 1) for dim in ("lat", "lon")}
        )
        row, column = np.nonzero((some[f"{name}_low"] * some[f"{name}_high"] <= 0).values)
        size = np.clip(80 / max(some.sizes.values()), 1.5, 8)
        axis.scatter(some["lon"][column], some["lat"][row], size, "0.2", linewidths=0)
        if min(view["shore"].shape) > 1 and view["shore"].any() and not view["shore"].all():
            axis.contour(*places, view["shore"], [0.5], colors="0.25", linewidths=0.35)
    figure.colorbar(drawn, ax=axes, label="Trend (K a decade)", extend="both")
    return figure
