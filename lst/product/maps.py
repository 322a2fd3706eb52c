"""Maps of one image, from a dataset on regular `lat` and `lon`."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from lst.download.cds.cache import plain_source
from lst.figures.style import DIVERGING, PAGE_WIDTH, SEQUENTIAL, TERRAIN, letter_panels
from lst.retrieval.quality import SCREENED, Quality

# Why a pixel is empty; a later entry covers an earlier one.
_EMPTY = {
    "no value": "#ffffff",
    "cloud mask": "#a9a9a9",
    "cloud tests": "#d9d9d9",
    "water": "#d3e4ef",
}
_DPI = 300  # three maps share the page's width
_TICK_ROOM = 0.45  # inches, for a label such as −117.5
_NARROW_PAGE = 5.0  # inches, under which the colour bar goes below the map
_TALLEST = 3.6  # inches, of one map


def lst_map(image: xr.Dataset, page: float = PAGE_WIDTH) -> Figure:
    """Each algorithm's LST, on one colour scale. `page` is the width to fill, in inches."""
    names = _temperatures(image)
    alone = len(names) == 1  # then the figure's title names it
    subject = f"LST by {_label(names[0])}" if alone else "Land surface temperature"
    figure, axes = _panels(image, len(names), subject, page=page)
    low, high = _limits([image[name] for name in names], 0.5, 99.5)
    for axis, name in zip(axes, names, strict=True):
        title = "" if alone else _label(name)
        drawn = _draw(axis, image, image[name], title, cmap="inferno", vmin=low, vmax=high)
    side = "bottom" if page < _NARROW_PAGE else "right"
    figure.colorbar(drawn, ax=axes, label="LST (K)", extend="both", location=side)
    letter_panels(figure)
    return figure


def uncertainty_map(image: xr.Dataset) -> Figure:
    """Each algorithm's standard uncertainty, on one colour scale."""
    fields = {_label(name): image[f"{name}_uncertainty"] for name in _temperatures(image)}
    figure, axes = _panels(image, len(fields), "Uncertainty of LST")
    low, high = _limits(list(fields.values()), 0.5, 99.5)
    for axis, (title, field) in zip(axes, fields.items(), strict=True):
        drawn = _draw(axis, image, field, title, cmap=SEQUENTIAL, vmin=low, vmax=high)
    figure.colorbar(drawn, ax=axes, label="Standard uncertainty (K)", extend="both")
    letter_panels(figure)
    return figure


def correction_map(change: xr.Dataset) -> Figure:
    """The terrain's `height`, and what correcting for it adds to each algorithm's LST."""
    names = _temperatures(change)
    figure, axes = _panels(change, len(names) + 1, "Terrain correction", own_scales=True)
    land = change["height"].where(~change["shore"])
    drawn = _draw(axes[0], change, land, "Terrain", cmap=TERRAIN)
    figure.colorbar(drawn, ax=axes[0], label="Height (m)", shrink=0.8)
    reach = max(_limits([abs(change[name]) for name in names], 0, 99.5)[1], 0.05)
    for axis, name in zip(axes[1:], names, strict=True):
        title = f"{_label(name)}: corrected − uncorrected"
        drawn = _draw(axis, change, change[name], title, cmap=DIVERGING, vmin=-reach, vmax=reach)
        figure.colorbar(drawn, ax=axis, label="Change in LST (K)", extend="both", shrink=0.8)
    letter_panels(figure)
    return figure


def _temperatures(image: xr.Dataset) -> list[str]:
    names = map(str, image.data_vars)
    return [name for name in names if name.startswith("lst_") and name.count("_") == 1]


def _label(name: str) -> str:
    return name.removeprefix("lst_").upper()


def _limits(fields: list[xr.DataArray], low: float, high: float) -> tuple[float, float]:
    values = np.concatenate([field.values[np.isfinite(field.values)] for field in fields])
    return tuple(np.percentile(values, [low, high])) if values.size else (0.0, 1.0)


def _edges(centres: xr.DataArray) -> tuple[float, float]:
    values = centres.values
    half = (values[-1] - values[0]) / (2 * len(values) - 2) if len(values) > 1 else 0.005
    return values[0] - half, values[-1] + half


def _stretch(image: xr.Dataset) -> float:
    """The length of a degree of latitude against one of longitude."""
    return 1 / max(np.cos(np.radians(image["lat"].values.mean())), 0.2)


def _panels(
    image: xr.Dataset, count: int, subject: str, own_scales: bool = False, page: float = PAGE_WIDTH
) -> tuple[Figure, list[Axes]]:
    tall = np.ptp(_edges(image["lat"])) * _stretch(image) / np.ptp(_edges(image["lon"]))
    tall = np.clip(tall, 0.25, 2.5)
    columns = 2 if count > (2 if own_scales else 3) else 1 if tall < 0.45 else count
    rows, margins = -(-count // columns), 1.1 * (columns if own_scales else 1) + 0.15 * columns
    below = 0.55 * (page < _NARROW_PAGE)
    margins -= below
    width = min((page - margins) / columns, _TALLEST * max(page / PAGE_WIDTH, 1) ** 2 / tall)
    size = (
        max(columns * width + margins, min(page, 0.7 * PAGE_WIDTH)),
        rows * (width * tall + 0.3) + 1.2 + 1.3 * below,
    )
    figure = Figure(figsize=size, dpi=_DPI, layout="compressed")
    axes = [figure.add_subplot(rows, columns, n + 1) for n in range(count)]
    for n, axis in enumerate(axes):
        lowest, leftmost = n + columns >= count, n % columns == 0
        axis.set(xlabel="Longitude (°E)" * lowest, ylabel="Latitude (°N)" * leftmost)
        axis.locator_params("y", nbins=5)
        axis.locator_params("x", nbins=int(np.clip(width / _TICK_ROOM, 2, 6)))
        axis.tick_params(labelbottom=lowest, labelleft=leftmost)
    when = str(image["time"].values.astype("datetime64[m]")).replace("T", " ")
    kind = "SIMULATED image" if image.attrs["simulated"] else "Real image"
    figure.suptitle(f"{subject}, {when} UTC\n{kind} of {image.attrs['sensor']}")
    air = plain_source(image.attrs["atmosphere"])
    made_from = f"Atmosphere: {air}. Terrain: {image.attrs['terrain']}."
    figure.legend(
        handles=[Patch(facecolor=c, edgecolor="0.4", label=name) for name, c in _EMPTY.items()],
        title=textwrap.fill(textwrap.shorten(made_from, 300), int(size[0] * 14)),
        title_fontsize="small",
        loc="outside lower center",
        ncols=len(_EMPTY),
        columnspacing=1,
        handlelength=1.2,
        frameon=False,
    )
    return figure, axes


def _draw(
    axis: Axes, image: xr.Dataset, field: xr.DataArray, title: str, **colours: Any
) -> AxesImage:
    placed: dict[str, Any] = {
        "extent": (*_edges(image["lon"]), *_edges(image["lat"])),
        "origin": "lower",
        "aspect": _stretch(image),
        "interpolation": "nearest",
    }
    quality = image["quality"].fillna(0).values.astype(int)
    flags = (Quality.WATER, SCREENED, Quality.CLOUD)
    why = np.select([quality & flag > 0 for flag in flags], [3, 2, 1])
    axis.imshow(why, cmap=ListedColormap(list(_EMPTY.values())), vmin=0, vmax=3, **placed)
    drawn = axis.imshow(field.values, **colours, **placed)
    shore = image["shore"]
    if min(shore.shape) > 1 and shore.any() and not shore.all():
        axis.contour(image["lon"], image["lat"], shore, [0.5], colors="0.25", linewidths=0.35)
    axis.ticklabel_format(useOffset=False)
    axis.set_title(title)
    return drawn
