"""Lazy Profiles from the fields of one or more gridded files."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from lst.atmosphere.columns import LOWEST_LEVEL_SHARE
from lst.atmosphere.sampling import describe_times
from lst.errors import InputError, InputWarning
from lst.inputs.profiles import ground as hydrostatic
from lst.inputs.profiles.fields import Field, Read, Series
from lst.inputs.profiles.grids import common_grid
from lst.inputs.profiles.ground import Ground
from lst.inputs.profiles.hybrid import era5_coefficients, full_levels
from lst.inputs.profiles.lazy import lazy_variable
from lst.inputs.profiles.moisture import OZONE_MASS_RATIO, fill_levels, to_specific
from lst.inputs.profiles.nature import AirCheck
from lst.inputs.profiles.quantities import HUMIDITIES, SCREEN_HUMIDITIES

_UNCHANGING = ("surface_height", "land_fraction")
_PASSED_ON = ("temperature_2m", "skin_temperature", "land_fraction", "cloud_cover", "tcwv_file")
_SURFACE = np.zeros(1)
_MOST_SHARED = 50_000_000  # values; one time of global ERA5 on pressure levels has 38 million


def gridded_profiles(
    fields: list[Field], label: str, hybrid: np.ndarray | None, ground: Ground | None
) -> xr.Dataset:
    files = _Files(fields, label)
    surface_pressure, surface_height, note = _ground(files, ground, hybrid)
    surface_pressure = _shared(surface_pressure)
    levels, nominal, pressure = _vertical(files, hybrid, surface_pressure)
    temperature = _shared(files.on_levels("temperature", levels))
    borrowed = partial(temperature, borrow=True)
    # Humidity is loaded first, and leaves the temperature that it has read.
    on_levels = {
        "specific_humidity": _humidity(files, levels, pressure, borrowed, surface_pressure),
        "temperature": temperature,
    }
    if "ozone" in files.series:
        on_levels["ozone"] = files.on_levels("ozone", levels)
    elif "ozone_mole_fraction" in files.series:
        moles = files.on_levels("ozone_mole_fraction", levels)
        on_levels["ozone"] = lambda *at: moles(*at) * OZONE_MASS_RATIO
    at_surface = {"surface_pressure": surface_pressure, "surface_height": surface_height}
    at_surface |= {name: files.at_surface(name) for name in _PASSED_ON if name in files.series}
    if screen := _screen_humidity(files, surface_pressure):
        at_surface["specific_humidity_2m"] = screen

    grid = files.grid
    sizes = {"time": len(files.times)} | dict(zip(grid.dims, grid.shape, strict=True))
    deep = sizes | {"level": len(levels)}
    if files.vertical == "pressure":
        variables = {"pressure": xr.Variable("level", nominal.astype(np.float32))}
    else:
        variables = {"pressure": lazy_variable(pressure, deep)}
    variables |= {name: lazy_variable(read, deep) for name, read in on_levels.items()}
    variables |= {name: lazy_variable(read, sizes) for name, read in at_surface.items()}
    attrs = {"ground": note} | ({"crs": grid.crs} if grid.crs else {})
    return xr.Dataset(variables, {"time": files.times.astype("M8[ns]")} | grid.coords(), attrs)


class _Files:
    """What the files hold between them: one kind of level, one grid and one set of times."""

    def __init__(self, fields: list[Field], label: str) -> None:
        self.label = label
        self.vertical, self.humidity = _choose_levels(fields, label)
        fields = [field for field in fields if field.vertical in (self.vertical, "surface")]
        main = next(field for field in fields if field.quantity == "temperature")
        self.grid = common_grid({field.grid: field.label for field in fields}, main.grid)
        self.series = {
            name: Series([field for field in fields if field.quantity == name], self.grid)
            for name in dict.fromkeys(field.quantity for field in fields)
        }
        self.times = self._shared_times()

    def first(self, *names: str) -> str | None:
        return next((name for name in names if name in self.series), None)

    def complete(self, name: str, levels: np.ndarray) -> np.ndarray:
        """Which of `levels` hold the quantity at every time."""
        return np.asarray(self.series[name].held(self.times, levels).all(axis=0))

    def on_levels(self, name: str, levels: np.ndarray) -> Read:
        return self.series[name].reader(self.times, levels)

    def at_surface(self, name: str) -> Read:
        series, times = self.series[name], self.times
        if name in _UNCHANGING:
            times = np.where(np.isin(times, series.times), times, series.times[0])
        elif not np.isin(times, series.times).any():
            _warn(f"{self._mismatch(name)} It is not used.")
        read = series.reader(times, _SURFACE)
        return lambda *at: read(*at)[..., 0]

    def _shared_times(self) -> np.ndarray:
        times = self.series["temperature"].times
        if np.isnat(times).any():
            raise InputError(f"{self.label} does not say for what time it holds. Add a CF time.")
        for name in (self.humidity, self.first("surface_pressure", "log_surface_pressure")):
            if name is None or (held := np.isin(times, self.series[name].times)).all():
                continue
            if not held.any():
                raise InputError(f"{self._mismatch(name)} Give files for the same times.")
            _warn(f"{self._mismatch(name)} Left out: {describe_times(times[~held])}.")
            times = times[held]
        return times

    def _mismatch(self, name: str) -> str:
        main, other = self.series["temperature"], self.series[name]
        return (
            f"{main.label} has temperature for {describe_times(main.times)}, but {other.label} "
            f"has {name} for {describe_times(other.times)}."
        )


def _choose_levels(fields: list[Field], label: str) -> tuple[str, str]:
    """The kind of level to use, and the measure of humidity on it."""

    def levels(quantity: str, vertical: str) -> set[float]:
        matching = [f for f in fields if (f.quantity, f.vertical) == (quantity, vertical)]
        return {level for field in matching for level in field.levels}

    warm = {vertical: levels("temperature", vertical) for vertical in ("model", "pressure")}
    if not any(warm.values()):
        held = ", ".join(dict.fromkeys(field.quantity for field in fields))
        if held and all(field.vertical == "surface" for field in fields):
            raise InputError(
                f"{label} has surface fields only ({held}). "
                "Add a file with temperature and humidity on pressure or model levels."
            )
        raise InputError(
            f"{label} has no temperature on pressure or model levels: "
            f"{f'only {held}' if held else 'surface fields only, or unknown names'}. "
            "Add a file that has, or name the variable with `names`."
        )
    # The fullest pair wins, and the first of equals.
    counts = {(v, h): len(warm[v] & levels(h, v)) for v in warm for h in HUMIDITIES}
    best = max(counts, key=counts.__getitem__)
    if not counts[best]:
        raise InputError(
            f"{label} has temperature on {max(map(len, warm.values()))} levels but no humidity. "
            "Add specific_humidity to the request, or name the variable with `names`."
        )
    return best


def _vertical(
    files: _Files, hybrid: np.ndarray | None, surface_pressure: Read
) -> tuple[np.ndarray, np.ndarray, Read]:
    """The files' levels, top first; a typical pressure for each; and their pressure."""
    offered = files.series["temperature"].levels
    levels = offered[files.complete("temperature", offered)]
    if len(levels) < len(offered):
        _warn(f"{files.label}: only {len(levels)} of {len(offered)} levels are there at all times.")
    if files.vertical == "pressure":
        nominal = levels
    elif "pressure" in files.series and hybrid is None:
        first = np.zeros(1, int)
        rows, columns = (np.arange(0, size, size // 4 + 1) for size in files.grid.shape)
        sample = files.on_levels("pressure", levels)(first, rows, columns)
        nominal = np.fmax.reduce(sample, axis=(0, 1, 2))
    else:
        a, b = _coefficients(files, hybrid, levels)
        nominal = a + b * hydrostatic.SEA_LEVEL_PRESSURE
    moist = files.complete(files.humidity, levels)
    if moist.sum() < 2:
        raise InputError(
            f"{files.label} has temperature and humidity together on {moist.sum()} level(s). "
            "A profile needs levels from the ground to 300 hPa or higher."
        )
    kept = np.argsort(nominal)
    kept = kept[(nominal[kept] > 0) & (nominal[kept] <= nominal[moist].max())]
    levels, nominal = levels[kept], nominal[kept]
    if files.vertical == "pressure":
        return levels, nominal, lambda *at: nominal.astype(np.float32)
    if "pressure" in files.series and hybrid is None:
        return levels, nominal, files.on_levels("pressure", levels)
    a, b = a[kept].astype(np.float32), b[kept].astype(np.float32)
    return levels, nominal, lambda *at: a + b * surface_pressure(*at)[..., None]


def _coefficients(files: _Files, hybrid: np.ndarray | None, levels: np.ndarray) -> np.ndarray:
    """a [hPa] and b on `levels`: the user's, else each file's own, else ERA5's."""
    known = (field.half_levels for series in files.series.values() for field in series.fields)
    fallback = next((half for half in known if half is not None), era5_coefficients())
    by_level: dict[float, np.ndarray] = {}
    for field in files.series["temperature"].fields:
        full = field.full_levels
        if hybrid is not None or full is None:
            half = next(h for h in (hybrid, field.half_levels, fallback) if h is not None)
            full = full_levels(half, field.levels, field.label)
        for level, pair in zip(field.levels, full.T, strict=True):
            if not np.allclose(by_level.setdefault(level, pair), pair, rtol=1e-3, atol=1e-5):
                raise InputError(f"{files.label} have different model levels. Open them apart.")
    return np.array([by_level[level] for level in levels]).T * [[0.01], [1]]


def _shared(read: Read) -> Callable[..., np.ndarray]:
    """Keeps a read for one more caller, since the check of the air needs what others read.

    A caller who will not write to the values, nor pass them on, may `borrow` them uncopied.
    """
    kept: dict[tuple[bytes, ...], np.ndarray] = {}

    def sharing(*at: np.ndarray, borrow: bool = False) -> np.ndarray:
        key = tuple(indices.tobytes() for indices in at)
        if (values := kept.pop(key, None)) is None:
            kept.clear()
            values = read(*at)
            if values.size <= _MOST_SHARED:
                kept[key] = values if borrow else values.copy("K")
        return values

    return sharing


def _humidity(
    files: _Files, levels: np.ndarray, pressure: Read, temperature: Read, surface_pressure: Read
) -> Read:
    """Every use of the profiles reads this, so it is where the air is checked."""
    name = files.humidity
    measured, given = files.on_levels(name, levels), files.complete(name, levels)
    centre = files.series[name].fields[0].centre
    check = AirCheck(files.label, name == "relative_humidity")
    screen = None
    if "temperature_2m" in files.series:
        screen = files.series["temperature_2m"].reader(files.times, _SURFACE)

    def read(*at: np.ndarray) -> np.ndarray:
        p, t = pressure(*at), temperature(*at)
        with np.errstate(all="ignore"):
            humidity = fill_levels(to_specific(name, measured(*at), p, t, centre), p, given)
        check(p, t, humidity, surface_pressure(*at), screen(*at)[..., 0] if screen else None)
        return humidity

    return read


def _screen_humidity(files: _Files, surface_pressure: Read) -> Read | None:
    name = files.first(*SCREEN_HUMIDITIES)
    relative = name == "relative_humidity_2m"
    if name is None or (relative and "temperature_2m" not in files.series):
        return None
    measured = files.at_surface(name)
    temperature = files.at_surface("temperature_2m") if relative else None

    def read(*at: np.ndarray) -> np.ndarray:
        t: Any = temperature(*at) if temperature else None
        return to_specific(name, measured(*at), surface_pressure(*at), t)

    return read


def _ground(
    files: _Files, ground: Ground | None, hybrid: np.ndarray | None
) -> tuple[Read, Read, str]:
    """Surface pressure, surface height, and where they came from."""
    pressure = _surface_pressure(files)
    height = files.at_surface("surface_height") if "surface_height" in files.series else None
    if pressure and height:
        return pressure, height, "surface pressure and height from the files"
    levels = np.empty(0)
    if files.vertical == "pressure" and "height" in files.series:
        levels = files.series["height"].levels
        levels = levels[files.complete("height", levels)]
    heights = files.on_levels("height", levels) if len(levels) > 1 else None

    if pressure and heights:
        return (
            pressure,
            lambda *at: hydrostatic.height_at(pressure(*at), levels, heights(*at)),
            "surface height from surface pressure and geopotential",
        )
    if pressure:
        _warn(
            f"{files.label} has no geopotential, so the height of its ground is taken from the "
            "standard atmosphere and may be 200 m off. Add the surface geopotential."
        )
        return (
            pressure,
            lambda *at: hydrostatic.standard_height(pressure(*at)),
            hydrostatic.STANDARD_NOTE,
        )
    if files.vertical == "model":
        raise _no_surface_pressure(files, hybrid)
    origin = "the files" if height else "the caller" if ground else "the coarse global terrain"
    terrain = height or _terrain(files, ground)
    if heights:
        return (
            lambda *at: hydrostatic.pressure_at(terrain(*at), levels, heights(*at)),
            terrain,
            f"surface height from {origin}; surface pressure from geopotential",
        )
    _warn(
        f"{files.label} has neither surface pressure nor geopotential, so the pressure at the "
        "ground is the standard atmosphere's and may be 30 hPa off. Add either."
    )
    return (
        lambda *at: hydrostatic.standard_pressure(terrain(*at)),
        terrain,
        f"surface height from {origin}; surface pressure from the standard atmosphere",
    )


def _no_surface_pressure(files: _Files, hybrid: np.ndarray | None) -> InputError:
    message = (
        f"{files.label} has model levels but no surface pressure. Add the file with lnsp or sp."
    )
    if "pressure" in files.series:
        return InputError(message)
    a, b = _coefficients(files, hybrid, files.series["temperature"].levels)
    lowest = (a + b * hydrostatic.SEA_LEVEL_PRESSURE).max()
    if lowest < LOWEST_LEVEL_SHARE * hydrostatic.SEA_LEVEL_PRESSURE:
        message += f" It also has no lower troposphere: its levels end near {lowest:.0f} hPa."
    return InputError(message)


def _surface_pressure(files: _Files) -> Read | None:
    if "surface_pressure" in files.series:
        return files.at_surface("surface_pressure")
    if "log_surface_pressure" not in files.series:
        return None
    logarithm = files.at_surface("log_surface_pressure")
    return lambda *at: np.exp(logarithm(*at)) / 100


def _terrain(files: _Files, ground: Ground | None) -> Read:
    if ground is None:
        from lst.inputs.surface.terrain import coarse_height

        ground = coarse_height

    def read(steps: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        height = np.asarray(ground(*files.grid.places(rows, columns)), float)
        return np.broadcast_to(height, (len(steps), len(rows), len(columns))).copy()

    return read


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
