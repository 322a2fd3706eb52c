"""The product against ground stations."""

import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import LogFormatter

from lst.algorithms import ALGORITHMS
from lst.figures.catalogue import Entry
from lst.figures.style import COLOURS, panels, say_empty

_PAPER = "After Duguay-Tetzlaff et al. 2015"
_SCORES = (
    "Product minus station {}. Intervals come from resampling whole days, of which they need five."
)


def _nothing(why: str) -> Figure:
    drawn, axes = panels(height=1.2)
    axes[0, 0].set(xticks=[], yticks=[])
    say_empty(axes[0, 0], why)
    return drawn


def _short(name: str) -> str:
    return textwrap.fill(name, 40)


def station_map(numbers: pd.DataFrame) -> Figure:
    if numbers.empty:
        return _nothing("no stations")
    drawn, axes = panels(1, 2, 3.4, width_ratios=[2, 3])
    world, region = axes[0]
    frames = numbers[numbers["kind"] == "frame"].set_index("map")
    stations = numbers[numbers["kind"] == "station"]
    for axis, name in ((world, "world"), (region, "region")):
        land = numbers[(numbers["kind"] == "land") & (numbers["map"] == name)]
        corners = land[["west", "south", "east", "south", "east", "north", "west", "north"]]
        shapes = list(corners.to_numpy().reshape(-1, 4, 2))
        axis.add_collection(PolyCollection(shapes, color="#e6e0d0", lw=0.2, rasterized=True))
        south, north, west, east = frames.loc[name, ["south", "north", "west", "east"]]
        axis.set(xlim=(west, east), ylim=(south, north), facecolor="#b9d3e6")
        axis.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
        axis.xaxis.set_major_formatter(lambda x, _: f"{(x + 180) % 360 - 180:g}".replace("-", "−"))
        axis.set_aspect(1 / max(np.cos(np.radians((south + north) / 2)), 0.2))
    world.add_patch(Rectangle((west, south), east - west, north - south, fill=False, ec=COLOURS[1]))
    region.plot(stations["west"], stations["south"], "^", color=COLOURS[1], mec="k", ms=6)
    for one in stations.to_dict("records"):
        angle = "not seen" if pd.isna(one["view_zenith"]) else f"{one['view_zenith']:.0f}°"
        # Neighbours are labelled on opposite sides.
        above = (stations["west"] < one["west"]).sum() % 2
        region.annotate(
            f"{_short(one['station'])}, {angle}",
            (one["west"], one["south"]),
            (0, 6 if above else -6),
            textcoords="offset points",
            ha="center",
            va="bottom" if above else "top",
            size=7,
        )
    return drawn


def boxes(numbers: pd.DataFrame) -> Figure:
    if numbers.empty:
        return _nothing("no stations")
    stations, algorithms = numbers["station"].unique(), numbers["algorithm"].unique()
    classes = list(numbers["tcwv_mm"].unique())
    # Up to the moistest class that any station reaches, and one more.
    reached = [classes.index(water) for water in numbers.loc[numbers["n"] > 0, "tcwv_mm"]]
    classes = classes[: max(reached, default=len(classes)) + 2]
    rows, columns = math.ceil(len(stations) / 2), min(len(stations), 2)
    drawn, axes = panels(rows, columns, 0.4 + 2.3 * rows, sharey=True)
    for axis, name in zip(axes.flat, stations, strict=False):
        own = numbers[(numbers["station"] == name) & numbers["tcwv_mm"].isin(classes)]
        _station_boxes(axis, own, classes)
        axis.set_title(_short(name))
    for axis in axes.flat[len(stations) :]:
        axis.set_axis_off()
    for axis in axes[:, 0]:
        axis.set_ylabel("Product − station (K)")
    keys = [Patch(color=ALGORITHMS[name].colour, label=name.upper()) for name in algorithms]
    drawn.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return drawn


def _station_boxes(axis: Axes, numbers: pd.DataFrame, classes: list[str]) -> None:
    width = 0.8 / numbers["algorithm"].nunique()
    for n, (algorithm, own) in enumerate(numbers.groupby("algorithm", sort=False)):
        x, colour = np.arange(len(own)) - 0.4 + (n + 0.5) * width, ALGORITHMS[str(algorithm)].colour
        axis.vlines(x, own["p5"], own["p95"], colour, linewidth=0.8)
        axis.bar(x, own["p75"] - own["p25"], 0.85 * width, own["p25"], color=colour, zorder=2)
        axis.hlines(own["p50"], x - 0.42 * width, x + 0.42 * width, "k", linewidth=0.9, zorder=3)
    for at, count in enumerate(numbers.groupby("tcwv_mm", sort=False)["n"].max()):
        placed = axis.get_xaxis_transform()
        axis.text(
            at,
            0.98,
            str(count),
            transform=placed,
            ha="center",
            va="top",
            size=6,
            rotation=90 * (len(classes) > 9),
        )
    axis.axhline(0, color="0.5", linewidth=0.6, zorder=0)
    labels = [water.replace(" to ", "–").replace("over ", ">") for water in classes]
    axis.set_xticks(range(len(classes)), labels, rotation=60 if len(classes) > 7 else 0)
    axis.use_sticky_edges = False
    axis.set(xlabel="Water vapour (mm)", xlim=(-0.5, len(classes) - 0.5), ymargin=0.2)
    if not numbers["n"].any():
        say_empty(axis, "no match-ups with water vapour")


def scatter(numbers: pd.DataFrame) -> Figure:
    if numbers.empty:
        return _nothing("no match-ups")
    drawn, axes = panels(1, 2, 3.5, sharex=True, sharey=True)
    both = numbers[["station_lst", "lst"]].to_numpy()
    limits = (both.min() - 2, both.max() + 2)
    norm = LogNorm(1, max(numbers["count"].max(), 10))
    for axis, period in zip(axes[0], ("night", "day"), strict=True):
        own = numbers[numbers["period"] == period].sort_values("count")
        axis.plot(limits, limits, color="0.5", linewidth=0.6, zorder=0)
        size = 14 if len(numbers) < 300 else 2
        dots = axis.scatter(own["station_lst"], own["lst"], size, own["count"], norm=norm, lw=0)
        axis.set(xlim=limits, ylim=limits, aspect=1, xlabel="Station LST (K)")
        axis.set_title(f"{_short(numbers['station'].iloc[0])}, {period}")
        if own.empty:
            say_empty(axis, "no match-ups")
            continue
        bias, rmsd = own[["bias", "rmsd"]].iloc[0]
        scores = f"n = {own['count'].sum()}\nbias {bias:+z.2f} K\nRMSD {rmsd:.2f} K".replace(
            "-", "−"
        )
        behind = {"facecolor": "w", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        axis.text(0.04, 0.96, scores, transform=axis.transAxes, va="top", bbox=behind)
    axes[0, 0].set_ylabel(f"{numbers['algorithm'].iloc[0].upper()} LST (K)")
    bar = drawn.colorbar(dots, ax=axes, label="Match-ups in 0.25 × 0.25 K", shrink=0.75)
    bar.ax.yaxis.set_major_formatter(LogFormatter())
    bar.ax.yaxis.set_minor_formatter(LogFormatter())
    return drawn


def moist_week(numbers: pd.DataFrame) -> Figure:
    if numbers.empty:
        return _nothing("no match-ups")
    groups = numbers.groupby("algorithm", sort=False)
    drawn, axes = panels(len(groups), 1, 0.6 + 1.5 * len(groups), sharex=True, sharey=True)
    for axis, (algorithm, own) in zip(axes[:, 0], groups, strict=True):
        time, name = pd.to_datetime(own["time"]), str(algorithm)
        axis.plot(time, own["station_lst"], ".-", color="0.3", lw=0.7, ms=2, label="station")
        look = {"color": ALGORITHMS[name].colour, "markersize": 2.5, "elinewidth": 0.5}
        if own["ir11"].notna().any():
            seen = {"color": "0.6", "lw": 0.7, "ms": 2, "label": "brightness\ntemperature"}
            axis.plot(time, own["ir11"], "+-", **seen)
        axis.errorbar(time, own["lst"], own["lst_uncertainty"], fmt="o", label=name.upper(), **look)
        axis.set(ylabel="Temperature (K)", title=name.upper())
        axis.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axis.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    axis.set_xlabel("Time (UTC)")
    return drawn


def _week_in_words(numbers: pd.DataFrame) -> str:
    days = " to ".join(dict.fromkeys(numbers["time"].agg(["min", "max"]).astype(str).str[:10]))
    water = numbers["tcwv"].mean()
    return (
        f"{numbers['station'].iloc[0]}, {days}"
        + ("." if np.isnan(water) else f", under {water:.0f} mm of water vapour on average.")
        + " The brightness temperature is the satellite's, near 11 µm."
        * int(numbers["ir11"].notna().any())
    )


def explained(numbers: pd.DataFrame) -> Figure:
    bars, points = numbers.dropna(subset="density"), numbers.dropna(subset="expected_rmsd")
    if bars.empty:
        return _nothing("no match-ups with stated uncertainties")
    drawn, axes = panels(1, 2, 3.2, width_ratios=[4, 3])
    left, right = axes[0]
    x = np.linspace(bars["from"].min(), bars["to"].max(), 200)
    left.fill_between(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), color="0.88", label="normal")
    markers = {"day": "o", "night": "x"}
    for algorithm, own in bars.groupby("algorithm", sort=False):
        colour = ALGORITHMS[str(algorithm)].colour
        label = f"{str(algorithm).upper()}, rms {own['normalised_rms'].iloc[0]:.2f}"
        left.stairs(own["density"], [*own["from"], own["to"].max()], color=colour, label=label)
        for period, marker in markers.items():
            part = points[(points["algorithm"] == algorithm) & (points["period"] == period)]
            right.plot(part["expected_rmsd"], part["rmsd"], marker, color=colour)
    left.set(xlabel="Difference / combined uncertainty", ylabel="Density", ylim=(0, None))
    left.legend(loc="upper left")
    limits = (0, 1.15 * points[["rmsd", "expected_rmsd"]].to_numpy().max())
    right.plot(limits, limits, color="0.5", linewidth=0.6, zorder=0)
    right.set(xlim=limits, ylim=limits, aspect=1, xlabel="Predicted RMSD (K)", ylabel="RMSD (K)")
    keys = [Line2D([], [], color="k", ls="", marker=m, label=p) for p, m in markers.items()]
    right.legend(handles=keys, loc="best", frameon=True)
    return drawn


FIGURES = {
    "mono_window_table1": Entry(
        f"{_PAPER}, Table 1. The stations, the range of water vapour over them in clear sky, and "
        "how many slots gave a match-up."
    ),
    "mono_window_table3": Entry(
        f"{_PAPER}, Table 3. {_SCORES.format('up to 45 mm of water vapour')}"
    ),
    "mono_window_table4": Entry(
        f"{_PAPER}, Table 4. {_SCORES.format('over 45 mm of water vapour')}"
    ),
    "mono_window_figure1": Entry(
        f"{_PAPER}, Figure 1. (a) The area of the stations. (b) Each station, with its view "
        "zenith angle.",
        station_map,
    ),
    "mono_window_figure3": Entry(
        f"{_PAPER}, Figure 3. Product minus station by class of water vapour: median, quartiles, "
        "and the 5th and 95th percentiles. Above each class is its number of match-ups.",
        boxes,
    ),
    "mono_window_figure4": Entry(
        f"{_PAPER}, Figure 4. The product against one station under less than 35 mm of water "
        "vapour, (a) by night and (b) by day.",
        scatter,
        details=lambda numbers: f"The station is {numbers['station'].iloc[0]}.",
    ),
    "mono_window_figure5": Entry(
        f"{_PAPER}, Figure 5. LST in a station's moistest days. Points are the product's "
        "match-ups, with their standard uncertainty.",
        moist_week,
        details=_week_in_words,
    ),
    "validation_uncertainty": Entry(
        "Do the stated uncertainties explain the differences? (a) Product minus station, "
        "divided by their combined standard uncertainty; if they do, its rms is 1. Outer bars "
        "take all beyond. (b) Each station's RMSD against the one that the uncertainties "
        "predict.",
        explained,
        title="The stated uncertainty against the stations",
    ),
}
