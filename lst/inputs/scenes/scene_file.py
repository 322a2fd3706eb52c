"""A day's images on the output grid. The file is also valid input for `reader: cf`."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from lst.grid.cells import Grid
from lst.io.netcdf import growing_dataset, open_dataset
from lst.physics.constants import RADIANCE_UNITS

KIND, VERSION = "scene", 1
MASKS = ("cloud", "water", "flagged")
_CHUNK_CELLS = 250_000


def _temperature(micrometres: int) -> dict[str, str]:
    return {
        "standard_name": "toa_brightness_temperature",
        "long_name": f"brightness temperature near {micrometres} um",
        "units": "K",
    }


VARIABLES: dict[str, dict[str, Any]] = {
    "ir11": _temperature(11),
    "ir12": _temperature(12),
    "view_zenith": {"standard_name": "sensor_zenith_angle", "units": "degree"},
    "cloud": {"flag_values": np.array([0, 1], np.uint8), "flag_meanings": "clear cloudy"},
    "water": {"flag_values": np.array([0, 1], np.uint8), "flag_meanings": "land water"},
    "flagged": {
        "long_name": "marked as unusable by the instrument's own quality flags",
        "flag_values": np.array([0, 1], np.uint8),
        "flag_meanings": "good flagged",
    },
    # With "s" for units, no version of xarray turns this into a timedelta.
    "scan_offset": {"long_name": "time of the scan, after the image's time", "units": "s"},
    "transmittance": {"long_name": "transmittance of the atmosphere in ir11", "units": "1"},
    "upwelling": {"long_name": "upwelling radiance in ir11", "units": RADIANCE_UNITS},
    "downwelling": {"long_name": "downwelling radiance in ir11", "units": RADIANCE_UNITS},
    "emissivity11": {"long_name": "surface emissivity in ir11", "units": "1"},
    "emissivity12": {"long_name": "surface emissivity in ir12", "units": "1"},
    "emissivity11_uncertainty": {"long_name": "standard uncertainty of emissivity11", "units": "1"},
    "emissivity12_uncertainty": {"long_name": "standard uncertainty of emissivity12", "units": "1"},
    "true_lst": {"long_name": "surface temperature under a simulated image", "units": "K"},
}


class SceneWriter:
    """Variables appear when first written. Images never written are NaN and take no space."""

    def __init__(self, file: netCDF4.Dataset, grid: Grid) -> None:
        self._file, self._grid = file, grid
        self._written: dict[str, set[int]] = {}
        self._status = ["no image"] * len(file.dimensions["time"])

    def write(self, index: int, fields: Mapping[str, Any]) -> None:
        """Store some or all of an image's fields, each broadcast to the grid."""
        for name, values in fields.items():
            self._variable(name)[index] = np.broadcast_to(values, self._grid.shape)
            self._written.setdefault(name, set()).add(index)
        self._status[index] = ""

    def write_fixed(self, fields: Mapping[str, Any]) -> None:
        """Store fields that hold for every image, on the grid alone."""
        for name, values in fields.items():
            self._variable(name, timed=False)[:] = np.broadcast_to(values, self._grid.shape)

    def declare(self, names: Sequence[str]) -> None:
        """Have these variables in the file even if no image comes."""
        for name in names:
            self._variable(name)

    def leave_empty(self, index: int, reason: str) -> None:
        """Record why an image is missing, and wipe whatever was written of it."""
        for name, indices in self._written.items():
            if index in indices:
                self._file[name][index] = 0 if name in MASKS else np.nan
                indices.remove(index)
        self._status[index] = reason

    def set_attributes(self, attrs: Mapping[str, Any]) -> None:
        self._file.setncatts({name: storable(value) for name, value in attrs.items()})

    def _variable(self, name: str, timed: bool = True) -> netCDF4.Variable:
        if name not in self._file.variables:
            rows, columns = self._grid.shape
            chunk = (min(rows, max(1, _CHUNK_CELLS // columns)), columns)
            variable = self._file.createVariable(
                name,
                "u1" if name in MASKS else "f4",
                ("time",) * timed + self._grid.dims,
                chunksizes=(1,) * timed + chunk,
                fill_value=None if name in MASKS else np.nan,
            )
            variable.set_var_chunk_cache(size=1)  # whole chunks are written, and only once
            variable.setncatts({"long_name": name, **VARIABLES[name], "grid_mapping": "crs"})
            if self._grid.is_swath:
                variable.coordinates = "lat lon"
        return self._file[name]

    def _finish(self) -> None:
        self.declare(["ir11", "view_zenith"])
        for name in {*MASKS, "scan_offset"} & self._written.keys():
            for index in set(range(len(self._status))) - self._written[name]:
                if name in MASKS or not self._status[index]:
                    self._file[name][index] = 0
        status = self._file.createVariable("status", str, ("time",))
        status.long_name = "why the image is empty, if it is"
        for index, reason in enumerate(self._status):
            status[index] = reason


class MemoryWriter:
    """As `SceneWriter`, into a Dataset."""

    def __init__(self, grid: Grid, times: Sequence[datetime], sensor: str) -> None:
        time = ("time", np.array(times, "M8[ns]"), {"standard_name": "time"})
        self.images = grid.skeleton().assign_coords(time=time).assign_attrs(sensor=sensor)
        self.images["status"] = ("time", np.full(len(times), "", object))
        self._grid = grid
        self.declare(["view_zenith"])

    def declare(self, names: Sequence[str]) -> None:
        shape, dims = (self.images.sizes["time"], *self._grid.shape), ("time", *self._grid.dims)
        for name in (name for name in names if name not in self.images):
            kind = np.uint8 if name in MASKS else np.float32
            blank = np.full(shape, 0 if name in (*MASKS, "scan_offset") else np.nan, kind)
            self.images[name] = (dims, blank, VARIABLES[name])

    def write(self, index: int, fields: Mapping[str, Any]) -> None:
        self.declare(list(fields))
        for name, values in (*fields.items(), ("status", "")):
            self.images[name].values[index] = values

    def leave_empty(self, index: int, reason: str) -> None:
        for name in self.images.keys() & VARIABLES:
            self.images[name].values[index] = 0 if name in (*MASKS, "scan_offset") else np.nan
        self.images["status"].values[index] = reason

    def set_attributes(self, attrs: Mapping[str, Any]) -> None:
        self.images.attrs |= {name: storable(value) for name, value in attrs.items()}


def storable(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return "\n".join(map(str, value))
    return int(value) if isinstance(value, bool) else value


@contextmanager
def scene_writer(
    path: str | Path,
    grid: Grid,
    times: Sequence[datetime] | np.ndarray,
    attrs: Mapping[str, Any],
) -> Iterator[SceneWriter]:
    """Among `attrs`, a list (`inputs`) is stored as lines, and `simulated` as 0 or 1."""
    time = ("time", np.array(times, "datetime64[ns]"), {"standard_name": "time", "axis": "T"})
    skeleton = grid.skeleton().assign_coords(time=time)
    skeleton["time"].encoding.update(
        units="seconds since 1970-01-01", dtype="float64", _FillValue=None
    )
    with growing_dataset(skeleton, path, KIND, VERSION) as file:
        writer = SceneWriter(file, grid)
        writer.set_attributes({"simulated": False, "inputs": [], **attrs})
        yield writer
        writer._finish()


def open_scenes(path: str | Path) -> xr.Dataset:
    return open_dataset(path, KIND, VERSION)


def warn_if_unmasked(scenes: xr.Dataset) -> None:
    if "cloud" not in scenes and (scenes["status"] == "").any():
        logging.getLogger(__name__).warning(
            f"{scenes['time'].values[0].astype('M8[D]')}: the images have no cloud mask. Our "
            "tests find only cold cloud, and the rest passes as ground. Set clouds.mask."
        )
