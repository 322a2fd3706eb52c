"""The cloud tests together, as they apply to one image."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import xarray as xr

from lst.config.clouds import Clouds
from lst.grid.cells import Grid
from lst.grid.places import Places
from lst.physics.compiled import kernel
from lst.physics.geometry import solar_zenith
from lst.physics.sensors import channel
from lst.retrieval.clouds import ClearSky, Drops, Fields, beside, sun_direction
from lst.retrieval.quality import SCREENED, Quality

VERTICAL_SCALE = 127


@dataclass(frozen=True)
class Screen:
    """A test that is off is None, or has a width of 0."""

    shape: tuple[int, ...]
    """Rows and columns, after any axis of separate windows."""
    clear_sky: ClearSky | None
    vertical: np.ndarray
    """Each pixel's unit vertical times VERTICAL_SCALE, as bytes on (3, pixel)."""
    sun: np.ndarray
    dropped: np.ndarray | None
    edge_width: int
    around_mask: bool
    withhold: bool

    def too_cold(self, indices: np.ndarray, pixels: Fields) -> np.ndarray:
        if self.clear_sky is None:
            return np.zeros(len(indices), bool)
        up = self.vertical.take(indices, axis=1) * np.float32(1 / VERTICAL_SCALE)
        sines = {"sine_of_sun": np.einsum("i,ij", self.sun, up), "sine_of_latitude": up[2]}
        return self.clear_sky.too_cold({**pixels, **sines})

    def finish(self, quality: np.ndarray, retrieved: np.ndarray) -> np.ndarray:
        """Add the flags that need the whole image. Gives the `retrieved` pixels to withhold."""
        if self.dropped is not None:
            quality |= self.dropped * np.int16(Quality.SUDDEN_DROP)
        found = int(Quality.TOO_COLD | Quality.SUDDEN_DROP)
        if self.edge_width:
            cloud = quality & (found | int(Quality.CLOUD) * self.around_mask) != 0
            edge = beside(cloud.reshape(self.shape), self.edge_width).ravel()
            edge &= quality & (found | int(Quality.CLOUD | Quality.NO_IMAGE)) == 0
            quality |= edge * np.int16(Quality.CLOUD_EDGE)
        if not self.withhold:
            return retrieved[:0]
        return retrieved[quality.take(retrieved) & int(SCREENED) != 0]


class Screens:
    """The screens of a day's images, for each strip of rows in order of time."""

    def __init__(
        self, settings: Clouds, images: xr.Dataset, grid: Grid, climatological: bool
    ) -> None:
        self._settings, self._grid, self._places = settings, grid, Places(grid)
        self._times = images["time"].values
        self._clear_sky = _clear_sky(settings, images.attrs["sensor"], climatological)
        has_rim = not (images.attrs.get("cloud_dilated") or images.attrs["simulated"])
        edge = settings.edge
        self._around_mask = has_rim if edge.around_mask is None else edge.around_mask
        self.edge_width = edge.width if edge.enabled else 0
        self._verticals: dict[tuple[int, int], np.ndarray] = {}
        self._drops: dict[tuple[int, int], Drops] = {}

    def of(self, index: int, rows: slice, now: Fields, following: Callable[[], Fields]) -> Screen:
        """`now` is these rows of the image, and `following` gives those of the next."""
        return Screen(
            (len(self._grid.pieces()), -1, self._grid.shape[1]),
            self._clear_sky,
            self._vertical(rows) if self._clear_sky else np.empty(0),
            sun_direction(self._times[index]),
            self._dropped(index, rows, now, following),
            self.edge_width,
            self._around_mask,
            self._settings.withhold,
        )

    def _vertical(self, rows: slice) -> np.ndarray:
        if (vertical := self._verticals.get((rows.start, rows.stop))) is None:
            width, blocks = self._grid.shape[1], self._grid.part(rows).row_blocks()
            vertical = np.empty((3, len(self._grid.y[rows]) * width), np.int8)
            for block in blocks:
                ups = self._places.vertical(
                    slice(rows.start + block.start, rows.start + block.stop)
                )
                for up, stored in zip(ups, vertical[:, block.start * width :], strict=True):
                    _to_bytes(up.ravel(), stored)
            if len(self._times) > 1:
                self._verticals[rows.start, rows.stop] = vertical
        return vertical

    def _dropped(
        self, index: int, rows: slice, now: Fields, following: Callable[[], Fields]
    ) -> np.ndarray | None:
        test, hours = self._settings.drop, (self._times - self._times[0]) / np.timedelta64(1, "h")
        if not test.enabled or len(hours) < 2:
            return None
        if not index:
            limits = test.margin, test.rate, test.dip_rate, test.reach / timedelta(hours=1)
            self._drops[rows.start, rows.stop] = Drops(now["ir11"].size, *limits)
        after = (hours[index + 1], following()) if index + 1 < len(hours) else None
        return self._drops[rows.start, rows.stop].find(hours[index], now, after)


def screen_of_points(settings: Clouds, sensor: str, points: Fields, climatological: bool) -> Screen:
    """Points have no neighbours in space or time, so only the clear-sky test applies."""
    sun = np.cos(np.radians(solar_zenith(points["time"], points["lat"], points["lon"])))
    # Each has its own sun, so the axes are turned to put it along the first.
    up = np.nan_to_num([sun, 0 * sun, np.sin(np.radians(points["lat"]))]) * VERTICAL_SCALE
    clear_sky, first = _clear_sky(settings, sensor, climatological), np.eye(3, dtype="f4")[0]
    vertical = np.rint(up).astype(np.int8)
    return Screen(sun.shape, clear_sky, vertical, first, None, 0, False, settings.withhold)


def _clear_sky(settings: Clouds, sensor: str, climatological: bool) -> ClearSky | None:
    cold = settings.cold
    margin = cold.margin + cold.climatology_margin * climatological
    air_error = cold.climatology_cooling * climatological
    test = ClearSky(channel(sensor, "ir11"), cold.cooling, margin, air_error)
    return test if cold.enabled else None


@kernel
def _to_bytes(up: np.ndarray, stored: np.ndarray) -> None:
    for i in range(len(up)):
        scaled = np.rint(up[i] * np.float32(VERTICAL_SCALE))
        stored[i] = np.int32(scaled if scaled == scaled else np.float32(0))
