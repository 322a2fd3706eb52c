"""The one opener for netCDF that others wrote. What a file says of itself is honoured here."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import netCDF4
import numpy as np
import xarray as xr
from xarray.core import indexing

from lst.errors import InputError
from lst.io.units import convertible, scale_offset

SIGNATURES = (b"CDF", b"\x89HDF")
_RANGES = ("valid_range", "valid_min", "valid_max")
PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned", *_RANGES)
_SINCE = re.compile(
    r"\s*(?P<step>\w+)\s+(?:since|after|from)\s+(?P<date>\d{1,4}-\d\d?-\d\d?|\d{8})"
    r"(?:[T_\s]+(?P<hour>\d\d?)(?::?(?P<minute>\d\d?)(?::?(?P<second>\d\d?(?:\.\d*)?))?)?)?"
    r"\s*\(?(?:Z|UTC?|GMT)?\s*(?:(?P<sign>[+-]|(?<=\s))(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"\s*(?:Z|UTC|GMT)?\)?\s*",
    re.IGNORECASE,
)


def open_netcdf(
    path: str | Path, label: str | None = None, decode_times: bool = False, group: str | None = None
) -> xr.Dataset:
    """Open a foreign netCDF or HDF5 file. Values are read when asked for, and not kept.

    Numbers come unpacked, as floats. They are NaN where they equal `_FillValue`, `missing_value`
    or the type's default fill, or lie outside `valid_range`, `valid_min` or `valid_max`. Those
    attributes move to each variable's `encoding`. Units are left to `lst.io.units.convert`.

    Parameters
    ----------
    label : str, optional
        What messages call the file, if not its path.
    decode_times : bool
        Whether variables in "... since ..." come as `times` gives them, or as numbers.

    Raises
    ------
    InputError
        If the file is damaged or cut short, on opening or when its values are read.
    """
    label = label or str(path)
    try:
        _check_whole(Path(path), label)
        stored = xr.open_dataset(
            path,
            engine="netcdf4",
            group=group,
            cache=False,
            mask_and_scale=False,
            decode_times=False,
            decode_timedelta=False,
        )
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise DamagedError(f"Cannot read {label}: {error.strerror}.") from error
    except (OSError, ValueError, RuntimeError) as error:
        raise damaged(label, getattr(error, "strerror", None) or error) from error
    try:
        variables = {
            name: decoded(variable, f"{label}: '{name}'", decode_times, name in stored.dims)
            for name, variable in stored.variables.items()
        }
        coords = {name: variables.pop(name) for name in stored.coords}
        dataset = xr.Dataset(variables, coords, stored.attrs)
    except BaseException:
        stored.close()
        raise
    dataset.encoding = stored.encoding
    dataset.set_close(stored.close)
    return dataset


class DamagedError(InputError):
    """The fault is this file's, not the settings': a run may go on without it."""


def damaged(label: object, cause: object) -> InputError:
    return DamagedError(f"{label} is damaged or cut short ({cause}). Fetch it again.")


def decoded(
    stored: xr.Variable, what: str, decode_times: bool = False, axis: bool = False
) -> xr.Variable:
    """A variable as stored, unpacked lazily. An `axis` has no missing values, by CF's rule."""
    if stored.dtype.kind not in "iuf":
        return stored
    attrs = {key: value for key, value in stored.attrs.items() if key not in PACKING}
    said = {key: value for key, value in stored.attrs.items() if key in PACKING}
    packing = Packing(said, stored.dtype, what, masks=not axis)
    dtype, clock = packing.dtype, {}
    if decode_times and " since " in str(attrs.get("units")).lower():
        clock = {key: attrs.pop(key) for key in ("units", "calendar") if key in attrs}
        said, dtype = said | clock, np.dtype("M8[ns]")

    def read(key: tuple) -> np.ndarray:
        values = packing.unpack(stored[key].values)
        return _times(values, clock, what) if clock else values

    return xr.Variable(
        stored.dims, lazily(read, stored.shape, dtype, what), attrs, stored.encoding | said
    )


def honoured(values: xr.DataArray, what: str) -> xr.DataArray:
    """An array that a user opened, masked as by `open_netcdf`: xarray ignores valid ranges."""
    if values.dtype.kind not in "iuf":
        return values
    if any(key in values.attrs for key in PACKING[:2]) or values.dtype.kind != "f":
        variable = decoded(values.variable, what).load()
        return xr.Dataset({"v": variable}, values.coords)["v"].rename(values.name)
    stored = np.dtype(values.encoding.get("dtype", values.dtype))
    # A range in the encoding has been applied, and the values may since have changed their unit.
    said = {key: value for key, value in values.encoding.items() if key not in _RANGES}
    packing = Packing(said | values.attrs, stored, what)
    codes = (values.values.astype(float) - packing.offset) / packing.scale
    missing = packing.missing(codes.astype(stored) if stored.kind == "f" else np.rint(codes))
    result = values.copy(deep=False, data=np.where(missing, np.nan, values.values))
    result.attrs = {key: value for key, value in values.attrs.items() if key not in PACKING}
    return result


def _numbers(attribute: Any) -> np.ndarray:
    """Some files give their numbers as text."""
    if isinstance(attribute, str):
        words = re.findall(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", attribute)
        return np.array(words, int if re.fullmatch(r"[^.eE]{,18}", attribute) else float)
    return np.ravel(attribute)


class Packing:
    """How a variable's stored codes stand for values."""

    def __init__(self, attrs: Mapping, stored: np.dtype, what: str, masks: bool = True) -> None:
        given = {key: _numbers(attrs[key]) for key in PACKING if attrs.get(key) is not None}
        given = {key: numbers for key, numbers in given.items() if numbers.size}
        self.what, self.warned = what, False
        self.stored = self.codes = stored = stored.newbyteorder("=")
        if stored.kind in "iu" and "_Unsigned" in attrs:
            kind = "u" if str(attrs["_Unsigned"]).lower() == "true" else "i"
            self.codes = np.dtype(f"{kind}{stored.itemsize}")
        factors = [given[key] for key in PACKING[:2] if key in given]
        self.scale = float(given.get("scale_factor", [1])[0])
        self.offset = float(given.get("add_offset", [0])[0])
        if not self.scale or not np.isfinite(self.scale + self.offset):
            raise InputError(f"{what} has an impossible scale_factor or add_offset. Correct it.")
        floats = (factor.dtype for factor in factors if factor.dtype.kind == "f")
        self.dtype = np.result_type(np.float32, stored, *floats) if masks or factors else self.codes
        # A byte has no default fill, since all of its few values may be needed.
        if "_FillValue" not in attrs and stored.itemsize > 1:
            types = {stored.str[1:], self.codes.str[1:]} & set(netCDF4.default_fillvals)
            given["_FillValue"] = np.array([netCDF4.default_fillvals[code] for code in types])
        given = given if masks else {}
        self.fills = [code for key in PACKING[2:4] for code in self._as_codes(given.get(key, []))]
        self.low, self.high = self._valid(given)

    def _as_codes(self, numbers: Any) -> np.ndarray:
        numbers = np.asarray(numbers)
        if self.codes.kind == "f":
            with np.errstate(over="ignore"):
                return numbers.astype(self.codes)
        if self.codes == self.stored:
            return numbers
        span, limits = 2.0 ** (8 * self.codes.itemsize), np.iinfo(self.codes)
        return numbers + span * (numbers < limits.min) - span * (numbers > limits.max)

    def _valid(self, given: dict[str, np.ndarray]) -> tuple[float, float]:
        """The least and the greatest valid code."""
        ends = [given.get("valid_min", [None])[0], given.get("valid_max", [None])[0]]
        if len(given.get("valid_range", ())) == 2:
            ends = list(given["valid_range"])
        stated = [end for end in ends if end is not None]
        if not stated:
            return -np.inf, np.inf
        low, high = (
            default if end is None else float(end)
            for end, default in zip(ends, (-np.inf, np.inf), strict=True)
        )
        # CF wants the range in the packed type. In another type it is usually of unpacked values,
        # and so is 0 to 1 in any type.
        as_packed = stated[0].dtype in (self.stored, self.codes) and high != 1
        if (self.scale, self.offset) != (1, 0) and not as_packed:
            least, most = sorted((end - self.offset) / self.scale for end in (low, high))
            if self.codes.kind == "f":
                return least, most
            top = np.iinfo(self.codes).max
            beyond = 10 * top < most < np.inf and (stated[0].dtype.kind != "f" or not self.offset)
            if not (least + 1 > top or beyond):
                return least - 0.5, most + 0.5
        low, high = (
            end if np.isinf(end) else self._as_codes([end])[0].item() for end in (low, high)
        )
        return (low, high) if low < high else (-np.inf, np.inf)  # an empty range is a placeholder

    def missing(self, codes: np.ndarray) -> np.ndarray:
        missing = np.zeros(codes.shape, bool)
        for fill in self.fills:
            missing |= codes == fill
        if self.low > -np.inf or self.high < np.inf:
            outside = ~missing & ((codes < self.low) | (codes > self.high))
            missing |= outside
            # So many different values are data, not codes for its absence.
            if not self.warned and missing.all() and np.unique(codes[outside]).size > 16:
                self.warned = True
                logging.getLogger(__name__).warning(
                    f"{self.what} has only values outside its own valid range, {self.low:g} to "
                    f"{self.high:g}, so they count as missing. Correct the range if it is wrong."
                )
        return missing

    def _all_valid(self, codes: np.ndarray) -> bool:
        """By the least and the greatest code alone, which is quick."""
        if not codes.size:
            return True
        least, most = np.fmin.reduce(codes, None), np.fmax.reduce(codes, None)
        among = any(least <= fill <= most for fill in self.fills)
        return not (among or least < self.low or most > self.high)

    def unpack(self, stored: np.ndarray) -> np.ndarray:
        codes = stored.astype(self.stored, copy=False).view(self.codes)
        as_stored = codes.dtype == self.dtype and (self.scale, self.offset) == (1, 0)
        if as_stored and self._all_valid(codes):
            return codes  # a copy of a whole reanalysis field costs as much as reading it
        values = codes.astype(self.dtype)
        if self.dtype.kind == "f":
            values[self.missing(codes)] = np.nan
        if (self.scale, self.offset) != (1, 0):
            values *= self.scale
            values += self.offset
        return values


@dataclass
class _Lazy(xr.backends.BackendArray):
    read: Callable[[tuple], np.ndarray]
    shape: tuple[int, ...]
    dtype: np.dtype
    what: str
    support: indexing.IndexingSupport

    def __getitem__(self, key: Any) -> np.ndarray:
        try:
            return indexing.explicit_indexing_adapter(key, self.shape, self.support, self.read)
        except (OSError, RuntimeError) as error:
            raise damaged(self.what, error.__cause__ or error) from error


def lazily(read: Callable, shape: tuple, dtype: Any, what: str, lists: bool = True) -> Any:
    """Data for xarray that calls `read` with an index, a slice or (if `lists`) a list per axis."""
    support = indexing.IndexingSupport.OUTER if lists else indexing.IndexingSupport.BASIC
    return indexing.LazilyIndexedArray(_Lazy(read, shape, np.dtype(dtype), what, support))


def times(variable: xr.DataArray | xr.Variable, what: str) -> np.ndarray:
    """A variable in "... since ..." as datetime64[ns] in UTC, with NaT for what is missing."""
    if variable.dtype.kind == "M":
        return variable.values.astype("M8[ns]")
    return _times(variable.values, variable.attrs, what)


def _times(values: np.ndarray, attrs: Mapping, what: str) -> np.ndarray:
    units, calendar = str(attrs.get("units")), str(attrs.get("calendar", "standard")).lower()
    refusal = InputError(
        f"{what} has times in '{units}' on the {calendar} calendar, which cannot be read as "
        "dates. Give it units such as 'seconds since 1970-01-01 00:00:00 +00:00'."
    )
    since = _SINCE.fullmatch(units)
    if not since or not convertible(since["step"], "s") or re.match("(?i)mon|y", since["step"]):
        raise refusal
    hour, minute, second, hours, minutes = (
        float(since[part] or 0) for part in ("hour", "minute", "second", "hours", "minutes")
    )
    zone = (hours * 3600 + minutes * 60) * (-1 if since["sign"] == "-" else 1)
    seconds = np.asarray(values, float) * scale_offset(since["step"], "s", what)[0]
    seconds = seconds + (hour * 3600 + minute * 60 + second - zone)
    known = np.isfinite(seconds)
    result = np.full(seconds.shape, "NaT", "M8[ns]")
    # The calendar names each day once, which is quick even with a time for each pixel.
    days, day = np.unique(seconds[known] // 86400, return_inverse=True)
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", since["date"])
    try:
        start: Any = netCDF4.num2date(0, f"days since {date}", calendar)  # type: ignore[arg-type]
        dates = np.array([(start + timedelta(n)).isoformat()[:10] for n in days], "M8[D]")
    except (ValueError, OverflowError) as error:
        raise refusal from error
    if abs(zone) > 14 * 3600 or (dates.astype("M8[ns]").astype("M8[D]") != dates).any():
        raise refusal
    result[known] = dates[day] + np.rint(seconds[known] % 86400 * 1e6).astype("m8[us]")
    return result


def by_standard_name(dataset: xr.Dataset, *standard_names: str) -> list[str]:
    """The variables with these standard names, in their order. One with a modifier is not."""
    return [
        str(name)
        for wanted in standard_names
        for name, variable in dataset.variables.items()
        if str(variable.attrs.get("standard_name")).strip().lower() == wanted
    ]


def flag_meanings(variable: xr.DataArray) -> list[str]:
    """In lower case. Empty unless the variable has `flag_values` or `flag_masks` too."""
    meanings = variable.attrs.get("flag_meanings", "")
    words = meanings.replace(",", " ").split() if isinstance(meanings, str) else meanings
    coded = {"flag_values", "flag_masks"} & set(variable.attrs)
    return [str(word).lower() for word in words] if coded else []


def flagged(variable: xr.DataArray, meanings: Iterable[str], what: str) -> np.ndarray:
    """Where any of these `flag_meanings` holds. It is False where the variable is missing."""
    words, wanted, values = flag_meanings(variable), set(meanings), variable.values
    # Keeping the stored type's bits alone makes a signed attribute equal to an unsigned value.
    bits = (1 << min(63, 8 * np.dtype(variable.encoding.get("dtype", values.dtype)).itemsize)) - 1
    masks, codes = (
        _numbers(variable.attrs[key]).astype(np.int64) & bits if key in variable.attrs else None
        for key in ("flag_masks", "flag_values")
    )
    if any(numbers is not None and numbers.size != len(words) for numbers in (masks, codes)):
        raise InputError(f"{what} does not have one of flag_meanings for each flag. Correct them.")
    known = np.isfinite(values)
    integer: Any = np.int32 if bits < 1 << 31 else np.int64
    whole = np.where(known, values, 0).astype(integer) & bits
    result = np.zeros(values.shape, bool)
    for index in (index for index, word in enumerate(words) if word in wanted):
        part = whole if masks is None else whole & int(masks[index])
        result |= part != 0 if codes is None else part == int(codes[index])
    return result & known


def _check_whole(path: Path, label: str) -> None:
    """The netCDF library gives zeros for what a classic file lacks. HDF5 notices by itself."""
    with path.open("rb") as file:
        magic = file.read(4)
        if magic[:3] != b"CDF":
            return
        try:
            needed = _classic_size(file, magic[3])
        except (EOFError, LookupError, OverflowError) as error:
            raise damaged(label, "its header is incomplete") from error
    if (size := path.stat().st_size) < needed:
        raise damaged(label, f"it has {size:,} of its {needed:,} bytes")


def _classic_size(file: BinaryIO, version: int) -> int:
    """Where the last value ends, from the header of a CDF-1, CDF-2 or CDF-5 file."""
    width = 8 if version == 5 else 4
    type_sizes = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))

    def number(size: int = width) -> int:
        if len(raw := file.read(size)) < size:
            raise EOFError
        return int.from_bytes(raw)

    def skip(size: int) -> None:
        file.seek(size + -size % 4, 1)

    def named_entries() -> Iterable[None]:
        number(4)
        for _ in range(number()):
            yield skip(number())  # type: ignore[func-returns-value]

    def skip_attributes() -> None:
        for _ in named_entries():
            skip(type_sizes[number(4)] * number())

    records = number()
    lengths = [number() for _ in named_entries()]
    skip_attributes()
    ends, in_record = [0], []
    for _ in named_entries():
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = type_sizes[number(4)] * prod(filter(None, shape))
        number()
        start = number(4 if version == 1 else 8)
        if 0 in shape:
            in_record.append((start, size))
        else:
            ends.append(start + size)
    if 0 < records < 256**width - 1:  # the greatest number means "still being written"
        stride = sum(size + (-size % 4 if len(in_record) > 1 else 0) for _, size in in_record)
        ends += [start + (records - 1) * stride + size for start, size in in_record]
    return max(ends)
