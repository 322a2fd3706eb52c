"""From a satpy Scene to an image: its bands, places, times and quality flags."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from itertools import chain
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS

from lst.algorithms import TERMS
from lst.config.satellite import Satellite
from lst.errors import InputError
from lst.grid.cells import Grid
from lst.inputs.scenes import meanings
from lst.inputs.scenes.doubts import warn
from lst.inputs.scenes.image import (
    Band,
    Image,
    Window,
    any_of,
    lacking,
    position_from,
)
from lst.inputs.scenes.scene_file import MASKS
from lst.physics.sensors import Channel, channel, sensor

# By instrument, since MODIS too has a channel "4".
CHANNEL_NAMES = {
    "mviri": {"ir11": ["IR"]},
    "seviri": {"ir11": ["IR_108"], "ir12": ["IR_120"]},
    "fci": {"ir11": ["ir_105"], "ir12": ["ir_123"]},
    "abi": {"ir11": ["C14"], "ir12": ["C15"]},
    "avhrr": {
        "ir11": ["4", "brightness_temperature_channel_4"],
        "ir12": ["5", "brightness_temperature_channel_5"],
    },
    "modis": {"ir11": ["31"], "ir12": ["32"]},
}
_ZENITH_NAMES = ("satellite_zenith_angle", "sensor_zenith_angle", "vza")
_FCI_EPOCH = np.datetime64("2000-01-01")
# satpy takes Wien's approximation for MVIRI, and one set of constants for both MODIS.
_OWN_PLANCK = ("mviri", "modis")
# All of FCI's warnings but those of corrected stray light and of the extended range.
_FCI_UNUSABLE = 0b10011111
# The readers of SEVIRI and AHI log under names of their own.
_LOGS = "satpy", "native_msg", "hrit_msg", "hrit_base", "nc_msg", "ahi_hsd", "hrit_jma"
_NOT_OF_THE_FILE = re.compile("(?i)stored chunks|PROJ string|duplicate dimension|deprecat")


@contextmanager
def relayed(path: str) -> Iterator[None]:
    """Pass on what satpy logs and warns of, in a line each and under the file's name."""
    handler = BufferingHandler(10_000)
    handler.setLevel(logging.WARNING)
    logs = {log: log.propagate for log in map(logging.getLogger, _LOGS)}
    for log in logs:
        log.addHandler(handler)
        log.propagate = False
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            for log, propagates in logs.items():
                log.removeHandler(handler)
                log.propagate = propagates
            texts = [record.getMessage() for record in handler.buffer]
            texts += [str(each.message) for each in caught if each.category is UserWarning]
            for text in dict.fromkeys(texts):
                if not _NOT_OF_THE_FILE.search(text):
                    warn(path, f"satpy says: {' '.join(text.split())[:300].rstrip('.')}.")


def _names(satellite: Satellite, field: str) -> Sequence[str]:
    given: dict[Any, str] = satellite.names
    if field in given:
        return [given[field]]
    if field == "view_zenith":
        return _ZENITH_NAMES
    if field in MASKS:
        return []
    known = sensor(satellite.sensor)
    for instrument, names in CHANNEL_NAMES.items():
        if known.instrument.lower().startswith(instrument):
            return names.get(field, [])
    return known.channels[field].aliases if field in known.channels else []


def grid_of(scene: Any, data: xr.DataArray, path: str) -> Grid:
    area = data.attrs.get("area")
    if hasattr(area, "squeeze"):
        area = area.squeeze()  # type: ignore[union-attr]
    if area is not None and hasattr(area, "area_extent"):
        x, y = (np.round(axis, 6) for axis in area.get_proj_vectors())
        grid = Grid(y, x, CRS(area.crs), (-float(area.pixel_size_y), float(area.pixel_size_x)))
    else:
        names = ("longitude", "latitude")
        if area is not None:
            degrees = area.get_lonlats()
        elif {*names} <= {*data.coords, *_available(scene)}:
            degrees = [data[name] if name in data.coords else load(scene, name) for name in names]
        else:
            raise OSError(f"it does not say where {data.attrs.get('name')} lies")
        lon, lat = map(np.asarray, degrees)
        known = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
        grid = Grid(np.where(known, lat, np.nan), np.where(known, lon, np.nan))
    _check_shape(data, grid, path)
    return grid


def _check_shape(data: xr.DataArray, grid: Grid, path: str) -> None:
    if data.shape != grid.shape:
        raise InputError(
            f"{path} has {data.attrs.get('name')} on {data.shape} pixels, but places for "
            f"{grid.shape}. If those are tie points, satpy needs python-geotiepoints: "
            "`pip install 'lst-pipeline[satellite]'`."
        )


def _available(scene: Any) -> list[str]:
    """What the files hold, and what a user has put in the scene."""
    return sorted({*scene.available_dataset_names(), *(data.attrs["name"] for data in scene)})


def read(data: xr.DataArray, window: Window) -> np.ndarray:
    # One thread: the workflow decides how many cores a job may use.
    return np.asarray(data[window].compute(scheduler="synchronous"), np.float32)


def _mask(field: str, data: xr.DataArray, path: str, window: Window) -> np.ndarray:
    codes = data[window].compute(scheduler="synchronous")
    codes = codes.where(codes != np.asarray(data.attrs.get("_FillValue", np.nan)))
    return meanings.mask(field, codes.assign_attrs(data.attrs), f"{path}: '{data.attrs['name']}'")


def _kelvin(data: xr.DataArray, band: Channel, path: str, window: Window) -> np.ndarray:
    what = f"{path}: '{data.attrs['name']}'"
    return meanings.kelvin(read(data, window), data.attrs.get("units"), band, what)


def _scan_offset(scene: Any, data: xr.DataArray, time: datetime) -> Band | None:
    if "acq_time" in data.coords:
        lines = (data["acq_time"].values - np.datetime64(time)) / np.timedelta64(1, "s")
        return lambda window: lines[window[0], None].astype(np.float32)
    if (name := f"{data.attrs['name']}_time") in _available(scene):
        start = (np.datetime64(time) - _FCI_EPOCH) / np.timedelta64(1, "s")
        return partial(read, _beside(scene, name, data).astype(float) - start)
    return None


def _instrument_flags(scene: Any, band: xr.DataArray, path: str) -> Band | None:
    """Where the instrument calls a band unusable. Some readers blank such pixels themselves."""
    name, available = band.attrs["name"], _available(scene)
    if f"{name}_pixel_quality" in available:
        bits = _beside(scene, f"{name}_pixel_quality", band).fillna(0).astype(np.uint8)
        unusable = (bits != 255) & (bits & _FCI_UNUSABLE != 0)  # 255 pads a missing strip
    elif "qual_flags" in available:
        # AVHRR's lines: a fatal error, or too little to calibrate or to locate them by.
        lines = np.asarray((load(scene, "qual_flags").values[:, 1:4] > 0).any(axis=1))
        return lambda window: lines[window[0], None]
    elif (dqf := _abi_dqf(scene, name)) is not None and dqf.shape == band.shape:
        unusable = dqf.isin([2, 3, 4])  # 1 is "conditionally usable"
    else:
        linked = [
            partial(_mask, "flagged", flags, path)
            for flags in band.attrs.get("ancillary_variables", [])
            if getattr(flags, "shape", None) == band.shape
            and meanings.meanings_of("flagged", flags)
        ]
        if not linked and band.attrs.get("reader") == "abi_l1b":
            warn(path, "its DQF cannot be used once the Scene is cropped or resampled.")
        return any_of(linked) if linked else None
    return lambda window: read(unusable, window) > 0


def _abi_dqf(scene: Any, name: str) -> xr.DataArray | None:
    """satpy does not offer it, but its readers hold the file open."""
    for reader in scene._readers.values():
        for handler in chain(*reader.file_handlers.values()) if reader.name[:4] == "abi_" else ():
            own = "DQF" if f"{name}_" in Path(str(handler.filename)).name else f"DQF_{name}"
            if own in handler.nc:
                return handler.nc[own]
    return None


def load(scene: Any, name: str, **query: Any) -> xr.DataArray:
    from satpy import DataQuery

    if (wanted := DataQuery(name=name, **query)) not in scene:
        scene.load([wanted])
    if wanted not in scene:
        raise OSError(f"{name} is damaged or cut short")
    return scene[wanted]


def _beside(scene: Any, name: str, band: xr.DataArray) -> xr.DataArray:
    """At the band's resolution, if there is a choice."""
    keys = [key for key in scene.available_dataset_ids() if key["name"] == name]
    if any(key.get("resolution") == band.attrs.get("resolution", 0) for key in keys):
        return load(scene, name, resolution=band.attrs["resolution"])
    return load(scene, name)


def _band(scene: Any, name: str, band: Channel, instrument: str, path: str, **query: Any) -> Any:
    """As a radiance, where satpy's Planck function is not the channel's."""
    data = load(scene, name, **query)
    is_own = meanings.check_band(name, meanings.wavelength(data.attrs), band, path)
    if is_own and instrument.lower().startswith(_OWN_PLANCK) and data.attrs.get("units") == "K":
        keys = (key for key in scene.available_dataset_ids() if key["name"] == name)
        if any(key.get("calibration") == "radiance" for key in keys):
            return load(scene, name, calibration="radiance", **query)
        warn(
            path,
            f"'{name}' is taken as it is, though satpy's temperatures of {instrument} are off by "
            "tenths of a kelvin. Load it with calibration='radiance'.",
        )
    return data


def image_of(
    satellite: Satellite, scene: Any, path: str, time: datetime, wanted: Sequence[str]
) -> Image:
    """The image in a satpy Scene, of which `path` is the name in messages."""
    if terms := [name for name in wanted if name in TERMS]:
        raise lacking([path], terms[0])
    with relayed(path):
        return _image(satellite, scene, path, time, wanted)


def _image(
    satellite: Satellite, scene: Any, path: str, time: datetime, wanted: Sequence[str]
) -> Image:
    known, available = sensor(satellite.sensor), _available(scene)
    asked = ["ir11", *{"ir12"} & {*wanted}, *MASKS, *["view_zenith"] * (not known.geostationary)]
    names = {}
    for field in asked:
        if name := next((name for name in _names(satellite, field) if name in available), None):
            names[field] = name
        elif field == "ir11" or (field in MASKS and field in satellite.names):
            expected = " or ".join(_names(satellite, field)) or "11 µm channel"
            raise OSError(f"no {expected} among the channels ({', '.join(available) or 'none'})")
    bands: dict[str, xr.DataArray] = {}
    for field in (field for field in ("ir12", "ir11") if field in names):
        band = partial(_band, scene, names[field], channel(satellite.sensor, field))
        bands[field] = band(known.instrument, path)
        if bands[field].shape != bands.get("ir12", bands[field]).shape:
            # FCI delivers 10.5 µm at 1 km too, but 12.3 µm only at 2 km.
            bands[field] = band(
                known.instrument, path, resolution=bands["ir12"].attrs["resolution"]
            )
    ir11 = bands["ir11"]
    grid = grid_of(scene, ir11, path)
    fields: dict[str, Band] = {}
    for field, name in names.items():
        data = bands[field] if field in bands else _beside(scene, name, ir11)
        _check_shape(data, grid, path)
        if field in bands:
            fields[field] = partial(_kelvin, data, channel(satellite.sensor, field), path)
        elif field in MASKS:
            fields[field] = partial(_mask, field, data, path)
        else:
            fields[field] = partial(read, abs(data))
    if flags := [mask for data in bands.values() if (mask := _instrument_flags(scene, data, path))]:
        fields["flagged"] = any_of([*flags, *filter(None, [fields.get("flagged")])])
    if offset := _scan_offset(scene, ir11, time):
        fields["scan_offset"] = offset
    platform = ir11.attrs.get("platform_name") or ir11.attrs.get("platform")
    position = position_from(ir11.attrs.get("orbital_parameters", {}))
    # MVIRI's two bitmasks are of its visible channel.
    others = {name: name for name in available if not name.endswith("_bitmask")}
    unused = meanings.unused(others, fields)
    # satpy decodes a whole chunk, often the whole image, for any window in it.
    return Image(grid, fields, platform and str(platform), position, seekable=False, unused=unused)
