"""Terms tabulated for each atmospheric column, over the heights and view angles beneath it.

A pixel's terms are then a look-up: linear in height, view angle, space and time. All columns
share one lattice of heights and angles, and each holds only the part that its pixels touch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lst.algorithms import term_names
from lst.atmosphere.columns import Columns
from lst.atmosphere.truncation import levels_at, with_levels_at
from lst.atmosphere.water import column_water, scale_water_vapour, water_at_levels
from lst.physics.compiled import in_blocks, inline, kernel
from lst.physics.sensors import Channel
from lst.radiative.absorption import Paths
from lst.radiative.row_sum import add_bilinear
from lst.radiative.solver import joint_paths
from lst.radiative.trace import trace

HEIGHT_STEP = 100.0  # m
ANGLE_STEP = 0.06  # in the logarithm of the secant
# A table of one channel holds only the first five.
QUANTITIES = (*term_names("ir11"), "tcwv", "air_temperature", *term_names("ir12"))
# A pixel is served while the columns that exist hold this share of its weight.
_LEAST_WEIGHT = 0.5
_FEWEST_COLUMNS, _COLUMNS_AT_ONCE = 256, 4096
U = np.uint64
_UNUSED = np.iinfo(np.int16).max


@dataclass(frozen=True)
class Positions:
    """Where pixels lie in the table: float32 fractional indices, NaN where there is none."""

    row: np.ndarray
    column: np.ndarray
    height: np.ndarray
    angle: np.ndarray

    @classmethod
    def of(
        cls, row: np.ndarray, column: np.ndarray, height: np.ndarray, zenith: np.ndarray
    ) -> Self:
        """From indices on the atmosphere's grid, heights [m] and view zenith angles."""
        zenith = np.where((zenith >= 0) & (zenith < 89), zenith, np.nan).astype(np.float32)
        angle = np.log(1 / np.cos(np.radians(zenith))) / np.float32(ANGLE_STEP)
        indices = (row, column, height / np.float32(HEIGHT_STEP), angle)
        return cls(*(np.ascontiguousarray(index, np.float32) for index in indices))

    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.row, self.column, self.height, self.angle


class Extents:
    """For each column of the grid, the first and last lattice height and angle that it holds."""

    def __init__(self, bounds: np.ndarray) -> None:
        self.bounds = bounds  # (row, column, height or angle, first or last)

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.tile(np.array([_UNUSED, -_UNUSED], np.int16), (*shape, 2, 1)))

    def include(self, pixels: Positions) -> None:
        _include(self.bounds, *pixels.arrays())

    def keep_around(self, row: np.ndarray, column: np.ndarray) -> None:
        """Drop every column that none of these places draws on."""
        touched = np.zeros(self.bounds.shape[:2], bool)
        _touch(touched, row, column)
        self.bounds[~touched] = _UNUSED, -_UNUSED

    def used(self) -> np.ndarray:
        """The columns of the flattened grid that hold anything."""
        return np.flatnonzero(self.bounds[..., 0, 0] != _UNUSED)

    def counts(self) -> np.ndarray:
        """Heights and angles held, on (column of the flattened grid, 2)."""
        first, last = self.bounds.reshape(-1, 2, 2).astype(int).transpose(2, 0, 1)
        return np.maximum(last - first + 1, 0)

    def starts(self) -> np.ndarray:
        """Each column's first entry in the table, and lastly the table's length."""
        return np.concatenate([[0], np.cumsum(self.counts().prod(axis=1))])


def quantities(channels: Sequence[Channel]) -> list[str]:
    """What a table holds for ir11 alone, or for ir11 and ir12."""
    return list(QUANTITIES[: 2 + 3 * len(channels)])


def tabulate(
    columns: Columns,
    extents: Extents,
    channels: Sequence[Channel],
    correction: str,
    scale_height: float,
) -> np.ndarray:
    """The table of one time, on (entry, quantity), from the columns of `extents.used()`.

    With the correction `none` every height gets the terms of the model's own ground. The
    air temperature, which serves the cloud test, is always that at the height.
    """
    used, starts = extents.used(), extents.starts()
    table = np.empty((starts[-1], len(quantities(channels))), np.float32)
    counts, starts = extents.counts()[used], starts[used]
    first = extents.bounds.reshape(-1, 2, 2)[used, :, 0]
    paths = joint_paths(channels)
    for nodes in _batches(counts):
        # A column with fewer heights or angles repeats its last, which changes none of its values.
        up, out = (
            first[nodes, axis, None] + np.minimum(np.arange(own.max()), own[:, None] - 1)
            for axis, own in enumerate(counts[nodes].T)
        )
        heights, secants = up * HEIGHT_STEP, np.exp(out * ANGLE_STEP)
        values = _evaluate(columns[nodes], heights, secants, paths, correction, scale_height)
        shape, places = (*up.shape, out.shape[1]), (starts[nodes], counts[nodes])
        for value, entries in zip(values, table.T, strict=True):
            _enter(np.broadcast_to(np.asarray(value, np.float32), shape), *places, entries)
    return table


def _batches(counts: np.ndarray) -> Iterator[np.ndarray]:
    """Columns with as many heights and angles as each other. Rare kinds go with the next."""
    kinds = counts[:, 1] * _UNUSED + counts[:, 0]
    order, start = np.argsort(kinds, kind="stable"), 0
    for stop in np.cumsum(np.unique(kinds, return_counts=True)[1]):
        if stop - start >= _FEWEST_COLUMNS or stop == len(order):
            yield from np.array_split(order[start:stop], (stop - start) // _COLUMNS_AT_ONCE + 1)
            start = stop


@kernel
def _enter(values: np.ndarray, starts: np.ndarray, counts: np.ndarray, entries: np.ndarray) -> None:
    for node, start in enumerate(starts):
        heights, angles = counts[node, 0], counts[node, 1]
        for height in range(heights):
            for angle in range(angles):
                entries[start + height * angles + angle] = values[node, height, angle]


def _evaluate(
    columns: Columns,
    heights: np.ndarray,
    secants: np.ndarray,
    paths: Paths,
    correction: str,
    scale_height: float,
) -> tuple[np.ndarray, ...]:
    """The quantities, each broadcastable to (column, height, angle)."""
    if correction == "none":
        terms = trace(columns, paths, secants)
        water = column_water(columns)[:, None]
        air = levels_at(columns, heights)[1]
    else:
        refined, levels = with_levels_at(columns, heights)
        terms = trace(refined, paths, secants, levels)
        air = np.take_along_axis(refined.temperature, levels, axis=1)
        if correction == "exponential":
            rise = heights - columns.surface_height[:, None]
            water = scale_water_vapour(column_water(columns)[:, None], rise, scale_height)
        else:
            water = water_at_levels(refined, levels)
    three = terms.transmittance, terms.upwelling, terms.downwelling[..., None]
    each = [values[:, :, group] for group in range(len(paths.counts)) for values in three]
    return *each[:3], water[..., None], air[..., None], *each[3:]


def look_up(
    tables: np.ndarray, extents: Extents, pixels: Positions, time: np.ndarray, starts: np.ndarray
) -> dict[str, np.ndarray]:
    """Each quantity at the pixels. `time` is a fractional index into the first axis of `tables`.

    `starts` is `extents.starts()`, which is too costly to find for every block of pixels.
    """
    tables = np.ascontiguousarray(tables, np.float32)  # the kernel reads their memory as such
    found = np.empty((tables.shape[-1], len(pixels.row)), np.float32)
    starts = starts[:-1].reshape(extents.bounds.shape[:2])
    indices = (*pixels.arrays(), np.broadcast_to(time, pixels.row.shape).astype(np.float32))

    def work(part: slice) -> None:
        _look_up(tables, extents.bounds, starts, *indices, part.start, part.stop, found)

    in_blocks(work, len(pixels.row), 1 << 16)
    return dict(zip(QUANTITIES, found, strict=False))


@inline
def _split(index: np.float32) -> tuple:
    """The whole indices around `index`, which may coincide, and the second's share."""
    low = np.floor(index)
    return int(low), int(low) + (index > low), index - low


@kernel
def _include(
    bounds: np.ndarray, row: np.ndarray, column: np.ndarray, height: np.ndarray, angle: np.ndarray
) -> None:
    for i in range(len(row)):
        if not np.isfinite(row[i] + column[i] + height[i] + angle[i]):
            continue
        south, north, _ = _split(row[i])
        west, east, _ = _split(column[i])
        low, high, _ = _split(height[i])
        steep, flat, _ = _split(angle[i])
        for r in range(south, north + 1):
            for wrapped in range(west, east + 1):
                c = wrapped if wrapped < bounds.shape[1] else 0
                bounds[r, c, 0, 0] = min(bounds[r, c, 0, 0], low)
                bounds[r, c, 0, 1] = max(bounds[r, c, 0, 1], high)
                bounds[r, c, 1, 0] = min(bounds[r, c, 1, 0], steep)
                bounds[r, c, 1, 1] = max(bounds[r, c, 1, 1], flat)


@kernel
def _touch(touched: np.ndarray, row: np.ndarray, column: np.ndarray) -> None:
    for i in range(len(row)):
        south, north, _ = _split(row[i])
        west, east, _ = _split(column[i])
        east = east if east < touched.shape[1] else 0
        touched[south, west] = touched[south, east] = True
        touched[north, west] = touched[north, east] = True


@kernel
def _look_up(
    tables: np.ndarray,
    bounds: np.ndarray,
    starts: np.ndarray,
    row: np.ndarray,
    column: np.ndarray,
    height: np.ndarray,
    angle: np.ndarray,
    time: np.ndarray,
    start: int,
    stop: int,
    terms: np.ndarray,
) -> None:
    one, width = np.float32(1), bounds.shape[1]
    limits, firsts = bounds.reshape(-1), starts.reshape(-1)
    sums = np.zeros(len(QUANTITIES), np.float32)
    spare = U(len(sums) - len(terms))
    # Unsigned, so that no index is tested for being negative.
    for i in range(U(start), U(stop)):
        total = np.float32(0)
        if np.isfinite(row[i] + column[i] + height[i] + angle[i] + time[i]):
            south, north, northward = _split(row[i])
            west, east, eastward = _split(column[i])
            low, high, up = _split(height[i])
            steep, flat, out = _split(angle[i])
            earlier, later, elapsed = _split(time[i])
            for r in range(south, north + 1):
                for c in range(west, east + 1):
                    node = r * width + (c if c < width else 0)
                    lowest, steepest = limits[U(4 * node)], limits[U(4 * node + 2)]
                    highest, flattest = limits[U(4 * node + 1)], limits[U(4 * node + 3)]
                    if (low < lowest) | (high > highest) | (steep < steepest) | (flat > flattest):
                        continue
                    angles = flattest - steepest + 1
                    first = firsts[U(node)] + (low - lowest) * angles + steep - steepest
                    share = (northward if r > south else one - northward) * (
                        eastward if c > west else one - eastward
                    )
                    for t in range(earlier, later + 1):
                        below = t * tables.shape[1] + first
                        above = below + (high - low) * angles
                        entries = (below, below + flat - steep, above, above + flat - steep)
                        weight = share * (elapsed if t > earlier else one - elapsed)
                        total += add_bilinear(sums, tables, entries, out, up, weight)
        for quantity in range(U(len(terms))):
            value = sums[quantity if quantity < 4 else quantity + spare] / total
            terms[quantity, i] = value if total >= _LEAST_WEIGHT else np.float32(np.nan)
        for quantity in range(len(QUANTITIES)):
            sums[quantity] = 0


@kernel
def between_nodes(
    fields: np.ndarray, row: np.ndarray, column: np.ndarray, time: np.ndarray
) -> np.ndarray:
    """Fields on (time, row, column), interpolated to fractional indices."""
    values = np.full(len(row), np.nan, np.float32)
    for i in range(len(row)):
        if not np.isfinite(row[i] + column[i] + time[i]):
            continue
        south, north, northward = _split(row[i])
        west, east, eastward = _split(column[i])
        earlier, later, elapsed = _split(time[i])
        east = east if east < fields.shape[2] else 0
        before = after = np.float32(0)
        for t in range(earlier, later + 1):
            a, b = fields[t, south, west], fields[t, south, east]
            c, d = fields[t, north, west], fields[t, north, east]
            below, above = a + eastward * (b - a), c + eastward * (d - c)
            before, after = after, below + northward * (above - below)
        values[i] = before + elapsed * (after - before) if later > earlier else after
    return values
