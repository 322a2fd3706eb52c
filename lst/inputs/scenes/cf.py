"""Brightness temperatures in a CF netCDF file, such as our own scene files."""

import json
import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from lst.config.satellite import Satellite
from lst.errors import InputError, near_miss
from lst.inputs.rasters.cf_grid import locate
from lst.inputs.scenes import meanings, scene_file
from lst.inputs.scenes.doubts import warn
from lst.inputs.scenes.image import (
    Band,
    Granule,
    Image,
    Inventory,
    Window,
    any_of,
    damage,
    position_from,
    stops_the_run,
)
from lst.inputs.scenes.platforms import platform_named
from lst.io.foreign import by_standard_name, flag_meanings, open_netcdf
from lst.io.units import convert, is_stated
from lst.physics.geometry import Position
from lst.physics.sensors import channel, sensor

_PLAIN_TIME = r"[a-z]+ since \d{4}-\d\d-\d\d([ T][\d:]+)?"
_USUAL = ("ir11", "view_zenith", "cloud", "water", "flagged", "scan_offset")
# Names or standard names.
_OTHER_NAMES = {
    "view_zenith": (
        *(f"{viewer}_zenith_angle" for viewer in ("sensor", "satellite", "platform")),
        "satzen",
    ),
    "cloud": ("cloud_binary_mask",),
    "water": ("sea_binary_mask", "land_binary_mask"),
}
_BANDS = (
    "toa_brightness_temperature",
    "brightness_temperature",
    "toa_outgoing_radiance_per_unit_wavenumber",
    "toa_outgoing_radiance_per_unit_wavelength",
)
_PLATFORM = re.compile(r"(?i)(platform|satellite|spacecraft|mission)(_?(name|id|identifier))?")


def _given(satellite: Satellite, dataset: xr.Dataset, path: str, field: str) -> str | None:
    names: dict[Any, str] = satellite.names
    if field in names and names[field] not in dataset.variables:
        hint = near_miss(names[field], map(str, dataset.variables))
        raise InputError(f"{path} has no variable '{names[field]}' for {field}. {hint}")
    return names.get(field)


def _wavelength(variable: xr.DataArray) -> float | None:
    """From the variable's attributes, or from a coordinate of one value."""
    single = {str(name): coord.values for name, coord in variable.coords.items() if coord.size == 1}
    named = dict.fromkeys(str(variable.encoding.get("coordinates")).split())
    return meanings.wavelength(variable.attrs | {n: single[n] for n in named if n in single})


def _name(satellite: Satellite, dataset: xr.Dataset, path: str, field: str) -> str | None:
    if given := _given(satellite, dataset, path, field):
        return given
    band = sensor(satellite.sensor).channels.get(field)
    for wanted in (field, *(band.aliases if band else _OTHER_NAMES.get(field, ()))):
        names = [str(name) for name in dataset.variables if str(name).lower() == wanted.lower()]
        if names := names or by_standard_name(dataset, wanted):
            return names[0]
    if band:
        names = by_standard_name(dataset, *_BANDS)
        if field == "ir11" and len(names) == 1 and _wavelength(dataset[names[0]]) is None:
            return None if names[0] == _name(satellite, dataset, path, "ir12") else names[0]
        names = [name for name in names if meanings.is_band(_wavelength(dataset[name]), band)]
    elif field == "cloud":
        names = [
            str(name)
            for name, variable in dataset.data_vars.items()
            if {"cloud", "clear"} <= {*re.findall("cloud|clear", str(flag_meanings(variable)))}
        ]
    return names[0] if len(names) == 1 else None


def ir11_in(satellite: Satellite, dataset: xr.Dataset, path: str) -> xr.DataArray:
    if name := _name(satellite, dataset, path, "ir11"):
        return dataset[name]
    raise InputError(
        f"{path} has no variable ir11; it holds {', '.join(map(str, dataset.data_vars))}. "
        "Name the 11 µm channel with names: {ir11: ...}."
    )


def _utc(value: Any) -> datetime:
    moment = pd.Timestamp(value).round("s")
    return (moment.tz_convert(None) if moment.tzinfo else moment).to_pydatetime()


def times_in(
    satellite: Satellite, dataset: xr.Dataset, path: str
) -> list[tuple[datetime, dict[Hashable, int]]]:
    """Each image's time, and the selection that picks it out."""
    ir11 = ir11_in(satellite, dataset, path)
    dated = [name for name, variable in dataset.variables.items() if variable.dtype.kind == "M"]
    along = [name for name in dated if ir11.ndim > 2 and dataset[name].dims == ir11.dims[:1]]
    fitting = [name for name in dated if name in ir11.dims or dataset[name].size == 1]
    names = [_given(satellite, dataset, path, "time"), "time", *along, *fitting, "acq_time"]
    if name := next((name for name in names if name in dated), None):
        time = dataset[name]
        if time.ndim == 1 and ir11.ndim > 2 and time.dims[0] in ir11.dims:
            moments = enumerate(time.values)
            return [(_utc(t), {time.dims[0]: n}) for n, t in moments if not np.isnat(t)]
        return [(_utc(time.min().values), {})]
    for attrs in (ir11.attrs, dataset.attrs):
        for key in ("start_time", "time_coverage_start"):
            if key in attrs:
                return [(_utc(attrs[key]), {})]
    raise InputError(
        f"{path} does not say when it was taken. It needs a variable `time` in the standard "
        "calendar, with units such as 'seconds since 1970-01-01'."
    )


def may_hold(satellite: Satellite, path: str, first: datetime, last: datetime) -> bool:
    """False if the file plainly holds another time. That is far quicker to learn than by `find`."""
    with suppress(Exception), netCDF4.Dataset(path) as file:  # `find` will say what is wrong
        time, margin = file[satellite.names.get("time", "time")], timedelta(minutes=1)
        if time.size == 1 and re.fullmatch(_PLAIN_TIME, time.units):
            calendar = getattr(time, "calendar", "standard")
            moment: Any = netCDF4.num2date(
                np.ma.compressed(time[:])[0], time.units, calendar, False, True
            )
            return first - margin <= moment <= last + margin
    return True


def find(satellite: Satellite, files: Sequence[str]) -> Inventory:
    found = Inventory()
    for path in files:
        try:
            with open_netcdf(path, decode_times=True) as dataset:
                if not dataset.variables:
                    raise OSError("it is empty")
                times = times_in(satellite, dataset, path)
        except (OSError, ValueError, RuntimeError, OverflowError) as error:
            if stops_the_run(error):
                raise
            found.unreadable.append(damage([path], error))
            continue
        for time, selection in times:
            opener = partial(_open, satellite, path, time, selection)
            found.sources.append(Granule(time, [path], opener))
    return found


def _read(
    field: str, variable: xr.DataArray, dims: tuple, sensor_name: str, path: str, window: Window
) -> np.ndarray:
    part = variable.variable.isel(dict(zip(dims, window, strict=True)), missing_dims="ignore")
    stored, what = part.load().set_dims(dims), f"{path}: '{variable.name}'"
    if field in scene_file.MASKS:
        codes = xr.DataArray(stored)
        codes.encoding = variable.encoding
        return meanings.mask(field, codes, what)
    with np.errstate(over="ignore"):
        values, units = stored.values.astype(np.float32, copy=False), variable.attrs.get("units")
    if field in ("ir11", "ir12"):
        return meanings.kelvin(values, units, channel(sensor_name, field), what)
    if field in ("upwelling", "downwelling"):
        return meanings.radiance(values, units, channel(sensor_name, "ir11"), what)
    if field != "view_zenith":
        return convert(values, units, scene_file.VARIABLES[field]["units"], what)
    # A geostationary view is checked against its geometry. Of a swath only the range tells.
    guessed = not is_stated(units) and not sensor(sensor_name).geostationary
    if guessed and 0 < np.abs(values).max(where=np.isfinite(values), initial=0) <= np.pi / 2:
        warn(path, f"'{variable.name}' is read in degrees, but may be in radians. Give it units.")
    return np.abs(convert(values, units, "degree", what))


def _position(attrs: dict[str, Any], dataset: xr.Dataset) -> Position | None:
    if "orbital_parameters" in attrs:
        orbit = attrs["orbital_parameters"]
        return position_from(json.loads(orbit) if isinstance(orbit, str) else orbit)
    for name in ("satellite_longitude", "nominal_satellite_subpoint_lon"):
        value = dataset[name].values if name in dataset.variables else attrs.get(name)
        if value is not None and np.size(value) == 1:
            return position_from({"satellite_nominal_longitude": np.asarray(value).item()})
    return None


def _says_yes(value: Any) -> bool:
    return str(value).strip().lower() not in ("none", "", "0", "0.0", "false", "no")


@contextmanager
def _open(
    satellite: Satellite, path: str, time: datetime, selection: dict, wanted: Sequence[str]
) -> Iterator[Image]:
    with open_netcdf(path, decode_times=True) as whole:
        dataset = whole.isel(selection)
        if dataset.attrs.get("lst_format") == scene_file.KIND:
            scene_file.open_scenes(path).close()  # refuses a newer format
            if reason := dataset["status"].values.item():
                raise OSError(f"it was left empty ({reason})")
        yield image_of(satellite, dataset, path, time, wanted)


def image_of(
    satellite: Satellite, dataset: xr.Dataset, path: str, time: datetime, wanted: Sequence[str]
) -> Image:
    """The one image that a decoded dataset holds. `path` is what messages call it."""
    given: dict[Any, str] = satellite.names
    ir11 = ir11_in(satellite, dataset, path)
    places = {
        axis: name for axis in ("lat", "lon") if (name := _given(satellite, dataset, path, axis))
    }
    grid, dims = locate(dataset, ir11.name, path, places)

    def field_of(field: str, variable: xr.DataArray) -> Band:
        others = [dim for dim in variable.dims if dim not in dims]
        if any(variable.sizes[dim] != 1 for dim in others):
            raise InputError(
                f"{path} has '{variable.name}' on {variable.dims}; expected only {dims} and "
                "a time with dates."
            )
        flat = variable.isel(dict.fromkeys(others, 0))
        return partial(_read, field, flat, dims, satellite.sensor, path)

    names = {
        field: name
        for field in (*_USUAL, *wanted)
        if (name := _name(satellite, dataset, path, field))
    }
    # A mask that only its attributes reveal, and that is on another grid, is named and not used.
    apart = [
        names.pop(field)
        for field in scene_file.MASKS
        if names.get(field, field) not in (field, given.get(field))
        and not {*dataset[names[field]].squeeze().dims} <= {*dims}
    ]
    fields = {field: field_of(field, dataset[name]) for field, name in names.items()}
    flags = {}
    for field in {"ir11", "ir12"} & names.keys():
        band, own = dataset[names[field]], channel(satellite.sensor, field)
        known = [name.lower() for name in (field, *own.aliases, given.get(field, ""))]
        if names[field].lower() not in known and _wavelength(band) is None:
            warn(
                path, f"'{band.name}' is taken for 11 µm. If so, set names: {{ir11: {band.name}}}."
            )
        meanings.check_band(names[field], _wavelength(band), own, path)
        for name in str(band.attrs.get("ancillary_variables", "")).split():
            usable = name in dataset.variables and name not in names.values()
            usable = usable and {*dataset[name].squeeze().dims} <= {*dims}
            if usable and meanings.meanings_of("flagged", dataset[name]):
                flags[name] = field_of("flagged", dataset[name])
    if flags:
        fields.setdefault("flagged", any_of(list(flags.values())))
    for name in (satellite.names.get("time", "time"), f"{ir11.name}_acq_time", "acq_time"):
        if name in dataset.variables and dataset[name].dtype.kind == "M" and dataset[name].size > 1:
            seconds = (dataset[name] - np.datetime64(time)) / np.timedelta64(1, "s")
            fields.setdefault("scan_offset", field_of("scan_offset", seconds.drop_attrs()))

    others = {
        str(name): f"{name} {variable.attrs.get('standard_name', '')}"
        for name, variable in dataset.variables.items()
        if name in apart or ({*dims} <= {*variable.dims} and name not in (*names.values(), *flags))
    }
    attrs = {**dataset.attrs, **ir11.attrs}
    stated = [str(value) for key, value in attrs.items() if _PLATFORM.fullmatch(str(key))]
    stated += [str(attrs["sensor"])] if "sensor" in attrs else []
    ours = dataset.attrs.get("lst_format") == scene_file.KIND
    return Image(
        grid,
        fields,
        platform=max(stated, key=lambda text: bool(platform_named(text)), default=None),
        position=_position(attrs, dataset),
        parallax_corrected=ours or _says_yes(attrs.get("parallax_corrected")),
        simulated=_says_yes(attrs.get("simulated")),
        cloud_dilated=_says_yes(attrs.get("cloud_dilated")),
        cloud_inferred=names.get("cloud", "").lower() != "cloud" and "cloud" not in given,
        unused=meanings.unused(others, fields),
    )
