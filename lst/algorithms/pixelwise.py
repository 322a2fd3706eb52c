"""Running a kernel over scalars, arrays or DataArrays, and returning the same kind."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from lst.algorithms import TERMS
from lst.algorithms.limits import EMISSIVITY, TEMPERATURE, check_radiance_unit, check_unit
from lst.errors import InputError
from lst.io.units import WATER, Wanted, convert, convertible
from lst.physics.compiled import in_blocks
from lst.physics.sensors import Channel

Array: TypeAlias = ArrayLike | xr.DataArray | pd.Series
"""A number, or a numpy, masked, dask, pandas or xarray array."""
# Takes one contiguous float32 vector for each input, and last the vector to fill.
Kernel = Callable[..., None]

_CHECKED = {
    "bt11": TEMPERATURE,
    "bt12": TEMPERATURE,
    "emissivity11": EMISSIVITY,
    "emissivity12": EMISSIVITY,
}
# Our unit, and the values that are possible in it.
_UNITS: dict[str, tuple[Wanted, float, float]] = {
    **dict.fromkeys(("bt11", "bt12"), ("K", *TEMPERATURE.right)),
    **dict.fromkeys(("emissivity11", "emissivity12", "transmittance"), ("1", *EMISSIVITY.right)),
    "tcwv": (WATER, 0, 100),
    "zenith": ("degree", 0, 90),
}
_ATTRIBUTES = {"units": "K", "standard_name": "surface_temperature"}
_KEPT = ("area", "start_time", "end_time", "grid_mapping")  # where and when, as satpy says it
_SPATIAL = {"lat", "lon", "latitude", "longitude", "x", "y", "rlat", "rlon"}
_BLOCK = 1 << 19  # pixels that a thread takes at a time
_BUFFER = 1 << 15  # pixels that are converted or broadcast at a time


def retrieve(kernel: Kernel, inputs: Mapping[str, Any], result_name: str) -> Any:
    """The surface temperature that `kernel` gives for the broadcast `inputs`."""
    arrays = {name: _as_array(name, value) for name, value in inputs.items()}
    run = partial(_on_arrays, kernel, tuple(arrays))
    if labelled := {k: v for k, v in arrays.items() if isinstance(v, xr.DataArray)}:
        _check_one_grid(labelled)
        coords = _shared_coordinates(labelled)
        kept = {k: a.attrs[k] for a in reversed(labelled.values()) for k in _KEPT if k in a.attrs}
        bare = [a.reset_coords(drop=True) if k in labelled else a for k, a in arrays.items()]
        result = xr.apply_ufunc(run, *bare, dask="allowed", keep_attrs=False)
        return result.assign_coords(coords).rename(result_name).assign_attrs(kept | _ATTRIBUTES)
    result = run(*arrays.values())
    if is_lazy(result):
        return result
    if series := {k: v for k, v in inputs.items() if isinstance(v, pd.Series)}:
        return pd.Series(result, _shared_index(series), name=result_name)
    if any(np.ma.isMaskedArray(value) for value in inputs.values()):
        return np.ma.masked_invalid(result, copy=False)
    return result if result.ndim else float(result)


def checked_terms(terms: Mapping[Any, Any], channel: Channel) -> dict[str, Any]:
    """A user's transmittance and path radiances, if they are the channel's and in our unit."""
    if lacking := [name for name in TERMS if name not in terms]:
        raise InputError(f"The terms lack {', '.join(lacking)}. See lst.radiative_transfer.")
    if not isinstance(channel, Channel):
        raise InputError(f"{channel!r} is no channel. Give lst.channel(sensor, 'ir11').")
    attrs = getattr(terms, "attrs", {})
    made_for = f"{attrs.get('sensor', channel.sensor)}/{attrs.get('channel', channel.name)}"
    if made_for != channel.key:
        raise InputError(f"The terms are for {made_for}, not {channel.key}. Use one channel.")
    given = {name: terms[name] for name in TERMS}
    for name in TERMS[1:]:
        if (stated := getattr(given[name], "attrs", {}).get("units", "K")) != "K":
            given[name] = convert(given[name], stated, channel.radiance_units, name)
    if not any(map(is_lazy, given.values())):
        check_terms(channel, *given.values())
    return given


def check_terms(channel: Channel, *terms: Any) -> None:
    """On a sample of the transmittance and the two radiances."""
    arrays = (_as_numbers(name, value) for name, value in zip(TERMS, terms, strict=True))
    tau, up, down = (a.flat[:: a.size // 1024 | 1] for a in arrays)
    check_radiance_unit(tau, up, down, channel, "The path radiance")


def _check_one_grid(arrays: dict[str, xr.DataArray]) -> None:
    """Two grids would broadcast, and pair every pixel with every other place."""

    def own(array: xr.DataArray, other: xr.DataArray) -> tuple[set, bool]:
        dims = {dim for dim in array.dims if dim not in other.dims and array.sizes[dim] > 1}
        placed = {d for name in _SPATIAL & {*array.coords} for d in array[name].dims}
        return dims, len(dims) > 1 or bool(dims & (placed | _SPATIAL))

    for (first, one), (second, other) in combinations(arrays.items(), 2):
        (mine, mine_placed), (theirs, theirs_placed) = own(one, other), own(other, one)
        areas = one.attrs.get("area"), other.attrs.get("area")
        projected = all(hasattr(area, "area_extent") for area in areas)
        if (mine_placed and theirs_placed and len(mine | theirs) > 2) or (
            projected and areas[0] != areas[1]
        ):
            raise InputError(
                f"{second} lies on another grid {other.dims} than {first} {one.dims}. Put them "
                "on one grid first, or call lst.retrieve, which does so for the atmosphere."
            )


def is_lazy(array: Any) -> bool:
    if isinstance(array, xr.DataArray | xr.Variable):
        return array.chunks is not None
    return getattr(array, "dask", None) is not None


def _as_array(name: str, value: Any) -> Any:
    if isinstance(value, xr.DataArray):
        return _in_our_units(name, value) if name in _UNITS else value
    return value if is_lazy(value) else _as_numbers(name, value)


def _in_our_units(name: str, value: xr.DataArray) -> xr.DataArray:
    """xarray hands `units` on through arithmetic, so a unit that the values belie is refused."""
    (wanted, low, high), stated = _UNITS[name], value.attrs.get("units")
    if not convertible(stated, wanted) and (stated == "K" or wanted == "1"):
        return value  # made in the likeness of an image, or a fraction that its values vouch for
    if (converted := convert(value, stated, wanted, name)) is value:
        return value
    part = value.data.blocks[(0,) * value.ndim] if is_lazy(value) else value.values
    before = np.asarray(part).flat[:: part.size // 1024 | 1]
    after = convert(before, stated, wanted, name)
    if 2 * np.sum((after >= low) & (after <= high)) < np.sum((before >= low) & (before <= high)):
        raise InputError(
            f"{name} has units '{stated}', but values near {np.nanmedian(before):.3g}, which "
            "are impossible in that unit. Correct the attribute."
        )
    return converted.assign_attrs({k: v for k, v in value.attrs.items() if k in _KEPT})


def _as_numbers(name: str, value: Any) -> np.ndarray:
    try:
        if np.ma.isMaskedArray(value):
            return np.ma.filled(value.astype(np.float32), np.nan)
        array = np.asarray(value)
        return array if array.dtype.kind in "fiu" else array.astype(np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or an array of numbers: {error}.") from None


def _shared_coordinates(arrays: dict[str, xr.DataArray]) -> dict[Any, xr.Variable]:
    """Every coordinate. Positions must agree; of labels such as a scan time, the first holds."""
    advice = "Put them on one grid first, with interp or reindex_like."
    try:
        xr.align(*arrays.values(), join="exact", copy=False)
    except ValueError as error:
        raise InputError(f"{', '.join(arrays)} are not aligned: {error}. {advice}") from None
    dims = {dim for array in arrays.values() for dim in array.dims}
    coords: dict[Any, xr.Variable] = {}
    for name, array in arrays.items():
        for key, coord in array.coords.items():
            if key in array.xindexes or (key in dims and key not in coord.dims):
                continue
            if _lie_apart(coords.setdefault(key, coord.variable), coord.variable):
                raise InputError(f"{name} has another '{key}' than the other inputs. {advice}")
    return coords


def _lie_apart(one: xr.Variable, other: xr.Variable) -> bool:
    if any(v.ndim == 0 or v.dtype.kind != "f" or is_lazy(v.data) for v in (one, other)):
        return False
    return one.data is not other.data and bool((abs(one - other) > 1e-4).any())


def _shared_index(series: dict[str, pd.Series]) -> pd.Index:
    first, *others = (column.index for column in series.values())
    if not all(first.equals(index) for index in others):
        raise InputError(f"{', '.join(series)} have different indexes. Align them first.")
    return first


def _on_arrays(kernel: Kernel, names: tuple[str, ...], *arrays: Any) -> Any:
    try:
        np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{k} {a.shape}" for k, a in zip(names, arrays, strict=True))
        raise InputError(f"The inputs' shapes do not broadcast: {shapes}.") from None
    lazy = {name for name, array in zip(names, arrays, strict=True) if is_lazy(array)}
    for name, array in zip(names, arrays, strict=True):
        if name in _CHECKED and name not in lazy:
            check_unit(_as_numbers(name, array), name, _CHECKED[name])
    compute = partial(_compute, kernel, names, tuple(sorted(lazy & _CHECKED.keys())))
    if not lazy:
        return compute(*arrays)
    from dask.array.core import elemwise

    result = elemwise(compute, *arrays, dtype=np.float32)
    # dask would otherwise promise masked chunks for a masked input.
    return result.map_blocks(np.asarray, meta=np.empty((0,) * result.ndim, np.float32))


def _compute(
    kernel: Kernel, names: tuple[str, ...], unchecked: tuple[str, ...], *chunks: Any
) -> np.ndarray:
    arrays = {name: _as_numbers(name, chunk) for name, chunk in zip(names, chunks, strict=True)}
    for name in unchecked:
        check_unit(arrays[name], name, _CHECKED[name], whole=False)
    operands: list[Any] = [*arrays.values(), None]
    access: list[Any] = [["readonly", "aligned", "contig"]] * len(arrays)
    access.append(["writeonly", "allocate", "contig"])
    pixels: Any = np.nditer(
        operands,
        ["external_loop", "buffered", "delay_bufalloc", "grow_inner", "ranged", "zerosize_ok"],
        access,
        [np.float32] * len(operands),
        casting="same_kind",
        buffersize=_BUFFER,
    )

    def work(part: slice) -> None:
        # A fill value too large for float32 becomes infinite, which no kernel accepts.
        with np.errstate(over="ignore"), pixels.copy() as mine:
            mine.iterrange = (part.start, part.stop)
            for vectors in mine:
                kernel(*vectors)

    with pixels:
        in_blocks(work, pixels.itersize, _BLOCK)
        return pixels.operands[-1]
