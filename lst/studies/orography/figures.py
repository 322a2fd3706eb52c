"""The figures and tables of the orography study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from lst.figures.catalogue import Entry
from lst.figures.style import COLOURS, DIVERGING, TERRAIN, panels, say_empty

_PAPER = "After Bento et al. 2017"
_RISE = "ΔH, fine minus coarse ground (m)"


def _plain_log_ticks(axis: Axes) -> None:
    low, high = axis.get_ylim()
    steps = (1, 2, 5) if high > 20 * low else (1, 1.5, 2, 3, 5, 7)
    axis.yaxis.set_major_locator(LogLocator(subs=steps))
    axis.yaxis.set_major_formatter("{x:g}")
    axis.yaxis.set_minor_formatter("")


def _map(axis: Axes, cells: pd.DataFrame, name: str, label: str, signed: bool) -> None:
    def grid(column: str) -> np.ndarray:
        return cells.pivot(index="row", columns="column", values=column).to_numpy(float)

    lat, lon, values = grid("lat"), np.unwrap(grid("lon"), period=360), grid(name)
    limit = cells[name].abs().max()
    about_zero = {"cmap": DIVERGING, "vmin": -limit, "vmax": limit}
    scale: dict[str, Any] = about_zero if signed else {"cmap": TERRAIN}
    mesh = axis.pcolormesh(lon, lat, values, shading="nearest", rasterized=True, **scale)
    if cells["water"].nunique() > 1:
        ink = "0.4" if signed else "0.8"
        axis.contour(lon, lat, grid("water"), [0.5], colors=ink, linewidths=0.5)
    axis.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
    axis.set_aspect(1 / np.cos(np.radians(lat.mean())))
    bar = axis.inset_axes((1.03, 0, 0.035, 1))  # as tall as the map, whatever its shape
    axis.figure.colorbar(mesh, cax=bar, label=label)


def terrain(cells: pd.DataFrame) -> Figure:
    drawn, axes = panels(height=4.4)
    _map(axes[0, 0], cells, "height_m", "Height (m)", signed=False)
    return drawn


def height_differences(counts: pd.DataFrame) -> Figure:
    drawn, axes = panels()
    axes[0, 0].bar(counts["from_m"], counts["count"], 100, align="edge", log=True, ec="w", lw=0.4)
    axes[0, 0].set(xlabel=_RISE, ylabel="Number of cells")
    _plain_log_ticks(axes[0, 0])
    return drawn


def difference_map(cells: pd.DataFrame) -> Figure:
    drawn, axes = panels(height=4.4)
    _map(axes[0, 0], cells, "rise_m", _RISE, signed=True)
    return drawn


def ratios(rows: pd.DataFrame) -> Figure:
    drawn, axes = panels(height=3.6)
    axis = axes[0, 0]
    dots, classes = rows[rows["kind"] == "pair"], rows[rows["kind"] == "class"]
    axis.plot(dots["rise_m"], dots["ratio"], ".", c="0.7", ms=2, rasterized=True, label="Pairs")
    centre, mean, factor = classes[["rise_m", "ratio", "factor"]].to_numpy(float).T
    label = "Geometric mean and standard deviation, by 100 m"
    bars = mean - mean / factor, mean * factor - mean
    axis.errorbar(centre, mean, bars, fmt="o", ms=2.5, lw=0.6, label=label)
    rise = np.linspace(rows["rise_m"].min(), rows["rise_m"].max())
    fitted, spacing = rows["scale_height_m"].max(), rows["spacing_km"].max()
    axis.plot(rise, np.exp(-rise / fitted), "k", label=f"Fit: {fitted:.0f} m at {spacing:.0f} km")
    axis.plot(rise, np.exp(-rise / 1547), "--", c=COLOURS[1], label="Paper: 1547 m at 2 km")
    axis.set(xlabel="Height above the neighbour (m)", ylabel="Ratio of water vapour", yscale="log")
    _plain_log_ticks(axis)
    axis.legend()
    return drawn


def departures(bins: pd.DataFrame) -> Figure:
    drawn, axes = panels()
    axis = axes[0, 0]
    axis.set(xlabel="Coarse minus reference water vapour (mm)", ylabel="Share of cases (%)")
    if bins.empty:
        say_empty(axis)
        return drawn
    share = 100 * bins["count"] / bins["count"].sum()
    axis.bar(bins["from_mm"], share, 2.5, align="edge", color=COLOURS[5], ec="w", label="Cases")
    axis.set_title(f"Mean {share @ bins['mean_mm'] / 100:.1f} mm (paper: 4 mm)")
    right = axis.twinx()
    for percent, line, label in ((25, "k:", "Quartiles"), (50, "k.-", "Median"), (75, "k:", "")):
        label = label and f"{label} of ΔH (right axis)"
        right.plot(bins["from_mm"] + 1.25, bins[f"rise_{percent}_m"], line, label=label)
    right.set_ylabel(_RISE)
    drawn.legend(loc="outside lower center", ncols=3)
    return drawn


def contingency(counts: pd.DataFrame) -> Figure:
    seasons = counts["season"].unique()
    drawn, axes = panels(len(seasons), 2, 2.8 * len(seasons))
    names = ["reference_from_mm", "coarse_from_mm"]
    edges = np.arange(0, np.nanmax([7.5, *counts[names].max()]) + 8, 7.5)
    shades = {"cmap": "Blues", "vmin": -15, "vmax": 100, "cmin": 1e-9}  # empty cells stay white
    for season, row in zip(seasons, axes, strict=True):
        for way, axis in zip(("uncorrected", "corrected"), row, strict=True):
            part = counts[(counts["season"] == season) & (counts["way"] == way)]
            axis.set(xlabel="Reference (mm)", ylabel="Coarse (mm)", title=f"{season}, {way}")
            if part.empty:
                say_empty(axis)
                continue
            x, y = (part[name] + 3.75 for name in names)
            share = 100 * part["count"] / part["count"].sum()
            axis.hist2d(x, y, [edges, edges], weights=share, **shades)
            axis.plot(edges, edges, color="0.75", linewidth=0.5, zorder=0)
            for at_x, at_y, value in zip(x, y, share, strict=True):
                ink = "w" if value > 60 else "k"
                axis.text(at_x, at_y, f"{value:.1f}", ha="center", va="center", color=ink)
            title = f"{season}, {way}: {share[x == y].sum():.0f} % agree"
            axis.set(xticks=edges, yticks=edges, title=title)
    return drawn


def corrected_lst(cases: pd.DataFrame) -> Figure:
    seasons = cases["season"].nunique()
    drawn, axes = panels(seasons, 3, 2.2 * seasons + 0.5, sharex="row", sharey=True)
    for (_, rows), row in zip(cases.groupby("season", sort=False), axes, strict=True):
        for (name, part), axis in zip(rows.groupby("algorithm", sort=False), row, strict=True):
            for heights, dots in part.groupby("height_class", sort=False):
                change = dots["corrected_K"] - dots["original_K"]
                axis.plot(dots["original_K"], change, ".", ms=3, label=f"{heights} m")
            title = f"{name}, {part['season'].iloc[0]}"
            axis.set(xlabel="Original LST (K)", title=title)
            if part["original_K"].isna().all():
                say_empty(axis)
                axis.set_xticks([])
            else:
                axis.axhline(0, color="k", linewidth=0.5)
        row[0].set_ylabel("Corrected − original LST (K)")
    keys = axis.get_legend_handles_labels()
    drawn.legend(*keys, loc="outside lower center", ncols=4, markerscale=3, title=_RISE)
    return drawn


def summit(cells: pd.DataFrame) -> Figure:
    drawn, axes = panels(2, 2, 4.6)
    drawn.set_layout_engine("constrained", wspace=0.08)
    _map(axes[0, 0], cells, "height_m", "Height (m)", signed=False)
    for name, axis in zip(("PMW", "SMW", "GSW"), axes.ravel()[1:], strict=True):
        _map(axis, cells, name, f"Change in {name} (K)", signed=True)
    return drawn


FIGURES = {
    "orography_table1": Entry(
        f"{_PAPER}, Table 1. RMSD from LST with the reference atmosphere. PMW is corrected by "
        "level reduction, SMW and GSW by the exponential. A dash marks an empty class, or a "
        "season that the paper lacks."
    ),
    "orography_extension": Entry(
        "Ground below the coarse model's: RMSD from LST with the reference atmosphere when the "
        "column is left alone, is extended downward, or has its water scaled.",
        title="The terrain correction in valleys",
    ),
    "orography_summit_table": Entry(
        "Corrected minus uncorrected LST on one mountain.",
        title="The terrain correction at a summit",
    ),
    "orography_figure1": Entry(f"{_PAPER}, Figure 1. The fine terrain.", terrain),
    "orography_figure2": Entry(
        f"{_PAPER}, Figure 2. Fine minus coarse ground, over land.", height_differences
    ),
    "orography_figure3": Entry(f"{_PAPER}, Figure 3. Fine minus coarse ground.", difference_map),
    "orography_figure4": Entry(
        f"{_PAPER}, Figure 4. The ratio of water vapour in neighbouring reference columns, "
        "against the difference in their heights. The lines are exponentials, labelled with their "
        "scale height and grid spacing.",
        ratios,
    ),
    "orography_figure5": Entry(
        f"{_PAPER}, Figure 5. The coarse model's error in water vapour over ground in the height "
        "classes of Table 1, and the height differences at which each error occurs.",
        departures,
    ),
    "orography_figure6": Entry(
        f"{_PAPER}, Figure 6. Percent of cases in each pair of water-vapour classes, before and "
        "after the exponential correction. In the paper's summer, 13 % and 91 % agree.",
        contingency,
    ),
    "orography_figure7": Entry(
        f"{_PAPER}, Figure 7. What the correction adds to LST, by algorithm, season and ΔH.",
        corrected_lst,
    ),
    "orography_summit": Entry(
        "(a) The terrain of one mountain. (b–d) Corrected minus uncorrected LST, at the first time "
        "of the profiles.",
        summit,
        title="The terrain correction on one mountain",
    ),
}
