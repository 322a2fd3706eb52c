"""A day's table of atmospheric terms, and where each pixel lies in it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lst.atmosphere.placement import columns_at, grid_shape, place_wanted
from lst.atmosphere.sampling import spatial_dims
from lst.atmosphere.timing import TimeLimits, scan_index
from lst.grid.cells import Grid
from lst.grid.places import Places
from lst.io.netcdf import growing_dataset, open_dataset
from lst.physics.sensors import channel
from lst.radiative.terrain_table import (
    ANGLE_STEP,
    HEIGHT_STEP,
    Extents,
    Positions,
    between_nodes,
    look_up,
    quantities,
    tabulate,
)
from lst.retrieval.variables import SKIN

KIND, VERSION = "terms", 1
_PIXELS_AT_ONCE = 1 << 18
_HELD_BYTES = 32 << 20  # of one time's profiles. Larger ones are read again if need be.
PLACEMENT = {
    "row": "fractional row on the atmosphere's grid",
    "column": "fractional column on the atmosphere's grid",
    "height": "height at which the terms are taken, in m",
}


class Coverage:
    """What a table must hold for the images so far.

    A column holds the heights of all its pixels, seen or not, so that no value depends on the
    cloud around it or on the day's other images.
    """

    def __init__(self, placement: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> None:
        self._pixels = np.flatnonzero(np.isfinite(placement["row"]))
        self._at = [placement[name].take(self._pixels) for name in PLACEMENT]
        self._heights, self.extents = Extents.empty(shape), Extents.empty(shape)
        self._include(self._heights, np.zeros(len(self._pixels), np.float32))
        self._zenith = np.empty(0)

    def _include(self, extents: Extents, zenith: np.ndarray) -> None:
        for start in range(0, len(zenith), _PIXELS_AT_ONCE):
            part = slice(start, start + _PIXELS_AT_ONCE)
            extents.include(Positions.of(*(a[part] for a in (*self._at, zenith))))

    def add(self, image: Mapping[Any, Any]) -> np.ndarray:
        """Gives the columns on which the image's clear pixels draw, as a mask."""
        zenith = np.asarray(image["view_zenith"]).take(self._pixels)
        if not np.array_equal(zenith.view(np.uint8), self._zenith.view(np.uint8)):
            self._zenith, self.extents = zenith, Extents(self.extents.bounds.copy())
            self._include(self.extents, zenith)
            used = self.extents.used()
            heights = self._heights.bounds.reshape(-1, 2, 2)[used, 0]
            self.extents.bounds.reshape(-1, 2, 2)[used, 0] = heights
        around = Extents(self.extents.bounds.copy())
        if "cloud" in image:
            clear = np.asarray(image["cloud"]).take(self._pixels) != 1
            around.keep_around(self._at[0][clear], self._at[1][clear])
        return around.counts()[:, 0] > 0

    def of_day(self, images: xr.Dataset) -> Extents:
        """What the table must hold for a scene file, less the columns always under cloud."""
        needed = np.zeros(len(self.extents.counts()), bool)
        for index in range(images.sizes["time"]):
            needed |= self.add(images.isel(time=index))
        return _only(self.extents, needed)


def _only(extents: Extents, columns: np.ndarray) -> Extents:
    shape = extents.bounds.shape[:2]
    kept = columns.reshape(*shape, 1, 1)
    return Extents(np.where(kept, extents.bounds, Extents.empty(shape).bounds))


def _placement(
    profiles: xr.Dataset, terrain: xr.Dataset, everywhere: bool, interpolation: str
) -> dict[str, np.ndarray]:
    height = terrain["height"].values.astype(np.float32, copy=False)
    wanted = ((terrain["water"].values == 0) | everywhere) & (height == height)
    places = Places(Grid.from_dataset(terrain)).lat_lon(wanted)
    row, column = place_wanted(profiles, *places, wanted, interpolation == "nearest")
    return {"row": row, "column": column, "height": height.ravel()}


def _skin_of(profiles: xr.Dataset) -> xr.Variable | None:
    dims, skin = ("time", *spatial_dims(profiles)), profiles.variables.get("skin_temperature")
    return skin.transpose(*dims) if skin is not None and {*skin.dims} == {*dims} else None


def write_terms(path: Path, layout: xr.Dataset, tables: Iterable[np.ndarray]) -> None:
    """From `LazyTerms.tabulated`. Only one table is held at once."""
    with growing_dataset(layout, path, KIND, VERSION) as file:
        file.set_fill_off()
        file.createDimension("entry", Extents(layout["bounds"].values).starts()[-1])
        stored = file.createVariable("table", "f4", ("time", "entry", "quantity"))
        for index, table in enumerate(tables):
            stored[index] = table


def open_terms(path: Path) -> xr.Dataset:
    return open_dataset(path, KIND, VERSION)


class DayTerms:
    """Serves the terms of any pixel of any image of the day, from a file of `write_terms`."""

    def __init__(self, terms: xr.Dataset) -> None:
        self._dataset, self.attrs = terms, terms.attrs
        self.channels = {"ir11", "ir12"} if "transmittance12" in terms["quantity"] else {"ir11"}
        self._placement = {name: terms[name].values for name in PLACEMENT}
        self._times, self._limits = terms["time"].values, TimeLimits.of(terms)
        self.skin = terms.variables.get(SKIN)
        self._lay_out(Extents(terms["bounds"].values))

    def _lay_out(self, extents: Extents) -> None:
        self._extents, self._starts = extents, extents.starts()
        self._held, self._tables = slice(0, 0), np.empty(0)

    def _read(self, times: slice) -> np.ndarray:
        return self._dataset["table"][times].values

    def placed(self, image: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """Call for each image in turn. Gives the fields that `at` needs beside the image's own."""
        return {name: a.reshape(image["ir11"].shape) for name, a in self._placement.items()}

    def at(
        self, time: np.datetime64, image: Mapping[str, np.ndarray], pixels: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The terms, water vapour and air and skin temperatures at the `pixels` of flat fields."""
        offsets = image["scan_offset"][pixels] if "scan_offset" in image else np.zeros(1)
        index = scan_index(self._times, time, offsets, self._limits)
        if self.attrs["interpolation"] == "nearest":
            index = np.rint(index)
        needed = slice(int(index.min()), int(np.ceil(index.max())) + 1)
        if needed.start < self._held.start or needed.stop > self._held.stop:
            self._held, self._tables = needed, self._read(needed)
            if self.skin is not None:
                self._skins = np.array(self.skin[needed].values, np.float32, order="C")
        positions = Positions.of(*(image[n].take(pixels) for n in (*PLACEMENT, "view_zenith")))
        used, index = slice(needed.start - self._held.start, None), index - needed.start
        terms = look_up(self._tables[used], self._extents, positions, index, self._starts)
        if self.skin is not None:
            when = np.broadcast_to(index, pixels.shape).astype(np.float32)
            terms[SKIN] = between_nodes(self._skins[used], positions.row, positions.column, when)
        return terms


class LazyTerms(DayTerms):
    """The same values from the profiles, each solved when an image first needs it."""

    def __init__(
        self,
        profiles: xr.Dataset,
        terrain: xr.Dataset,
        images: xr.Dataset,
        correction: str,
        scale_height: float,
        interpolation: str,
        water: bool,
        channels: Sequence[str] = ("ir11",),
    ) -> None:
        self._dataset, self.attrs = profiles, profiles.attrs | {"interpolation": interpolation}
        self.channels, self._cutting = {*channels}, (correction, scale_height)
        self._bands = [channel(images.attrs["sensor"], name) for name in channels]
        # The images' own mask of water is the finer.
        self._placement = _placement(profiles, terrain, water or "water" in images, interpolation)
        self._times, self._limits = profiles["time"].values, TimeLimits.of(profiles)
        self.skin = _skin_of(profiles)
        self._coverage = Coverage(self._placement, grid_shape(profiles))
        self._lay_out(self._coverage.extents)
        # For each time, its table and which of its columns are solved.
        self._solved: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._moments: dict[int, xr.Dataset] = {}

    def tabulated(self, images: xr.Dataset) -> tuple[xr.Dataset, Iterator[np.ndarray]]:
        """For a file: where each pixel lies in the table, and the table of each time."""
        profiles, extents = self._dataset, self._coverage.of_day(images)
        variables: dict[str, Any] = {
            name: ("pixel", self._placement[name], {"long_name": meaning})
            for name, meaning in PLACEMENT.items()
        }
        lattice = {"height_step": HEIGHT_STEP, "log_secant_step": ANGLE_STEP}
        dims = ("atmosphere_row", "atmosphere_column", "height_or_angle", "first_or_last")
        variables["bounds"] = (dims, extents.bounds, lattice)
        if self.skin is not None:
            variables[SKIN] = (("time", *dims[:2]), self.skin.values, {"units": "K"})
        coords = {"time": self._times, "quantity": quantities(self._bands)}
        columns = (columns_at(profiles, n, extents.used()) for n in range(len(self._times)))
        tables = (tabulate(one, extents, self._bands, *self._cutting) for one in columns)
        return xr.Dataset(variables, coords, self.attrs), tables

    def placed(self, image: Mapping[str, Any]) -> dict[str, np.ndarray]:
        self._needed = self._coverage.add(image)
        before, starts = self._extents, self._starts
        self._solved = {n: a for n, a in self._solved.items() if n >= self._held.start}
        self._moments = {n: self._moments[n] for n in self._solved}
        self._held = slice(0, 0)
        if self._coverage.extents is not before:
            self._lay_out(self._coverage.extents)
            same = (before.bounds == self._extents.bounds).all(axis=(2, 3)).ravel()
            for index, (table, solved) in self._solved.items():
                self._solved[index] = moved, _ = self._blank(), solved & same
                moved[same.repeat(np.diff(self._starts))] = table[same.repeat(np.diff(starts))]
        return super().placed(image)

    def _blank(self) -> np.ndarray:
        return np.full((self._starts[-1], len(quantities(self._bands))), np.nan, np.float32)

    def _read(self, times: slice) -> np.ndarray:
        sizes, indices = np.diff(self._starts), range(times.start, times.stop)
        for index in indices:
            if index not in self._solved:
                self._solved[index] = self._blank(), np.zeros(len(sizes), bool)
                moment = self._dataset.isel(time=slice(index, index + 1))
                self._moments[index] = moment.compute() if moment.nbytes < _HELD_BYTES else moment
            table, solved = self._solved[index]
            if (self._needed & ~solved).any():
                # A time that serves a second image may serve many, and is not read again for each.
                new = (sizes > 0) & ~solved if solved.any() else self._needed
                part = _only(self._extents, new)
                columns = columns_at(self._moments[index], 0, part.used())
                entries = np.flatnonzero(new.repeat(sizes))
                table[entries] = tabulate(columns, part, self._bands, *self._cutting)
                solved |= new
        tables = [self._solved[index][0] for index in indices]
        return np.stack(tables) if len(tables) > 1 else tables[0][None]
