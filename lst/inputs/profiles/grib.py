"""GRIB 1 and 2, through ecCodes.

One pass over the headers finds the messages, and each is decoded only when it is wanted.
cfgrib would need a pass for each kind of level, and cannot join levels with gaps.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from lst.errors import InputError
from lst.inputs.profiles.fields import PRELIMINARY, Field
from lst.inputs.profiles.files import ProfileFile
from lst.inputs.profiles.grids import ModelGrid
from lst.inputs.profiles.quantities import AT_SURFACE, ON_LEVELS, converter

_VERTICALS = {
    "isobaricInhPa": "pressure",
    "isobaricInPa": "pressure",
    "hybrid": "model",
    "generalVerticalLayer": "model",
}
_WHOLE_COLUMN = ("atmosphereSingleLayer", "entireAtmosphere", "atmosphere")
# Names that mean a surface field only on this type of level.
_ON_THE_GROUND = {"t": "skin_temperature", "pres": "surface_pressure", "gh": "surface_height"}
_PARAMETER_KEYS = (
    "centre",
    "stepType",
    "table2Version",
    "indicatorOfParameter",
    "discipline",
    "parameterCategory",
    "parameterNumber",
    "constituentType",
)
_CENTRES = {"ecmf": "ecmwf", "kwbc": "ncep"}
_LOCK = threading.Lock()  # not every build of ecCodes is safe in threads


@dataclass(frozen=True)
class _Message:
    offset: int
    time: np.datetime64
    level: float
    rank: float
    member: int


@contextmanager
def _opened(source: ProfileFile) -> Iterator[BinaryIO]:
    import eccodes

    with _LOCK, source.path.open("rb", buffering=0) as file:
        # Satpy turns this on for the process. ecCodes may then go on with another file's message.
        eccodes.codes_grib_multi_support_off()
        yield file


def read_fields(source: ProfileFile, names: dict[str, str]) -> list[Field]:
    import eccodes

    groups: dict[tuple, list[_Message]] = defaultdict(list)
    parameters: dict[tuple, tuple[str, str]] = {}
    try:
        with _opened(source) as file:
            while (handle := eccodes.codes_grib_new_from_file(file, headers_only=True)) is not None:
                try:
                    if entry := _describe(handle, names, parameters):
                        groups[entry[0]].append(entry[1])
                finally:
                    eccodes.codes_release(handle)
        _check_end(source)
        grids: dict[str, tuple] = {}
        fields = []
        for (quantity, vertical, name, units, centre, grid), messages in groups.items():
            if grid not in grids:
                grids[grid] = _geometry(source, messages[0].offset)
            if (quantity, vertical) == ("height", "model") and {m.level for m in messages} == {1}:
                quantity, vertical = "surface_height", "surface"  # ECMWF's habit
            convert = converter(quantity, units, f"{source.label}: {name}")
            fields += _fields(source, quantity, vertical, centre, messages, convert, *grids[grid])
    except eccodes.CodesInternalError as error:
        raise _damaged(source, error) from None
    return fields


def _describe(
    handle: Any, names: dict[str, str], parameters: dict
) -> tuple[tuple, _Message] | None:
    import eccodes

    def get(key: str, kind: type = str, absent: Any = None) -> Any:
        defined = eccodes.codes_is_defined(handle, key)
        return eccodes.codes_get(handle, key, kind) if defined else absent

    level_type, level = get("typeOfLevel"), get("level", float, 0.0)
    # Looking up a name takes far longer than reading the codes that decide it.
    codes = (level_type, level_type in _VERTICALS or level, *(get(key) for key in _PARAMETER_KEYS))
    if codes not in parameters:
        parameters[codes] = get("shortName"), get("units")
    name, units = parameters[codes]
    quantity = _quantity(name.lower(), level_type, level, names)
    if quantity is None or get("stepType") in ("max", "min"):
        return None
    vertical = _VERTICALS[level_type] if quantity in ON_LEVELS else "surface"
    if level_type == "isobaricInPa":
        level /= 100
    date, clock = get("validityDate", int), get("validityTime", int)
    day = f"{date // 10000:04}-{date // 100 % 100:02}-{date % 100:02}"
    time = np.datetime64(f"{day}T{clock // 100:02}:{clock % 100:02}", "s")
    # The latest run is the shortest forecast; an instant is better than a mean up to it.
    rank = float(-get("dataDate", int) - get("dataTime", int) / 1e4) / 1e8 + 1
    rank += (get("stepType") != "instant") + PRELIMINARY * (get("expver") == "0005")
    message = _Message(get("offset", int), time, level, rank, get("number", int, 0))
    centre = _CENTRES.get(get("centre"), "")
    return (quantity, vertical, name, units, centre, get("md5GridSection")), message


def _quantity(name: str, level_type: str, level: float, names: dict[str, str]) -> str | None:
    if name == "lnsp":
        return "log_surface_pressure"
    if level_type in _VERTICALS:
        table = ON_LEVELS
    elif level_type in ("surface", *_WHOLE_COLUMN) or (level_type, level) == (
        "heightAboveGround",
        2,
    ):
        table = AT_SURFACE
    else:
        return None
    for quantity, theirs in names.items():
        if theirs.lower() == name and quantity in table:
            return quantity
    known = (quantity for quantity, entry in table.items() if name in entry.known_names.split())
    found = next(known, _ON_THE_GROUND.get(name) if level_type == "surface" else None)
    return None if found in names else found


def _fields(
    source: ProfileFile,
    quantity: str,
    vertical: str,
    centre: str,
    messages: list[_Message],
    convert: Any,
    grid: ModelGrid,
    by_column: bool,
) -> list[Field]:
    """One field for each set of levels, since a field has all its levels at all its times."""
    if len(members := {message.member for message in messages}) > 1:
        raise InputError(
            f"{source.label} holds {len(members)} ensemble members. Keep one, as with "
            f"grib_copy -w number={min(members)}."
        )
    by_time: dict[np.datetime64, dict[float, _Message]] = defaultdict(dict)
    for message in sorted(messages, key=lambda message: message.rank):
        by_time[message.time].setdefault(0 if vertical == "surface" else message.level, message)
    by_levels = defaultdict(list)
    for held in by_time.values():
        by_levels[tuple(sorted(held))].append([held[level] for level in sorted(held)])
    half_levels = _coefficients(source, messages[0].offset) if vertical == "model" else None

    def field(levels: tuple[float, ...], table: list[list[_Message]]) -> Field:
        offsets = np.array([[message.offset for message in row] for row in table])

        def read(steps: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            values = np.empty((len(steps), len(levels), len(rows), len(columns)), np.float32)
            for slot, offset in np.ndenumerate(offsets[steps]):
                whole = _values(source, int(offset)).reshape(
                    grid.shape, order="F" if by_column else "C"
                )
                values[slot] = whole[np.ix_(rows, columns)]
            return np.moveaxis(convert(values), 1, -1)

        times = np.array([row[0].time for row in table])
        rank = np.array([row[0].rank for row in table])
        return Field(
            quantity, source.label, grid, vertical, np.array(levels, float), times, rank, read,
            centre, half_levels,
        )  # fmt: skip

    return [field(levels, table) for levels, table in by_levels.items()]


@contextmanager
def _message_at(source: ProfileFile, offset: int) -> Iterator[Any]:
    import eccodes

    try:
        with _opened(source) as file:
            file.seek(offset)
            if (handle := eccodes.codes_grib_new_from_file(file)) is None:
                raise _damaged(source, "it ends early")
            try:
                yield handle
            finally:
                eccodes.codes_release(handle)
    except eccodes.CodesInternalError as error:
        raise _damaged(source, error) from None


def _values(source: ProfileFile, offset: int) -> np.ndarray:
    import eccodes

    missing = 1e30  # the default, 9999, is a height that levels have
    with _message_at(source, offset) as handle:
        eccodes.codes_set(handle, "missingValue", missing)
        values = eccodes.codes_get_values(handle)
    return np.where(values == missing, np.nan, values)


def _coefficients(source: ProfileFile, offset: int) -> np.ndarray | None:
    import eccodes

    with _message_at(source, offset) as handle:
        if eccodes.codes_get(handle, "typeOfLevel") != "hybrid" or not eccodes.codes_get(
            handle, "NV"
        ):
            return None
        return eccodes.codes_get_array(handle, "pv").reshape(2, -1)


def _geometry(source: ProfileFile, offset: int) -> tuple[ModelGrid, bool]:
    """The grid, and whether values are stored column by column."""
    import eccodes

    with _message_at(source, offset) as handle:

        def get(key: str) -> Any:
            defined = eccodes.codes_is_defined(handle, key)
            return eccodes.codes_get(handle, key) if defined else None

        kind = get("gridType")
        if kind.startswith(("reduced", "sh", "unstructured", "healpix")) or get(
            "alternativeRowScanning"
        ):
            raise InputError(
                f"{source.label} is on a '{kind}' grid, which has no plain rows and columns. "
                "Ask for a latitude-longitude grid, or convert it with cdo."
            )
        shape, by_column = (get("Nj"), get("Ni")), bool(get("jPointsAreConsecutive"))
        lat, lon = (
            eccodes.codes_get_array(handle, key).reshape(shape, order="F" if by_column else "C")
            for key in ("latitudes", "longitudes")
        )
        if kind in ("regular_ll", "regular_gg"):
            return ModelGrid(lat[:, 0].round(6), lon[0].round(6)), by_column
        if kind.startswith("rotated"):
            projection: Any = {
                "grid_mapping_name": "rotated_latitude_longitude",
                "grid_north_pole_latitude": -get("latitudeOfSouthernPoleInDegrees"),
                "grid_north_pole_longitude": get("longitudeOfSouthernPoleInDegrees") - 180,
            }
        else:
            projection = get("projString")
    return _projected(lat, lon, projection), by_column


def _projected(lat: np.ndarray, lon: np.ndarray, projection: dict | str | None) -> ModelGrid:
    import pyproj

    if projection is not None:
        crs = (
            pyproj.CRS.from_cf(projection)
            if isinstance(projection, dict)
            else pyproj.CRS(projection)
        )
        x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
        # Trust the projection only if it puts the nodes in rows and columns.
        slack = 0.01 * np.ptp(x[0]) / x.shape[1]
        if max(np.ptp(x, axis=0).max(), np.ptp(y, axis=1).max()) < slack:
            return ModelGrid(lat, lon, y.mean(axis=1), x.mean(axis=0), crs.to_wkt())
    return ModelGrid(lat, lon)


def _check_end(source: ProfileFile) -> None:
    """A pass over the headers alone does not notice a download that was cut short."""
    with source.path.open("rb") as file:
        file.seek(max(source.path.stat().st_size - 4096, 0))
        if b"7777" not in file.read().rstrip(b"\0")[-12:]:
            raise _damaged(source, "its last message is cut short")


def _damaged(source: ProfileFile, cause: object) -> InputError:
    return InputError(f"{source.label} is GRIB that cannot be read ({cause}). Fetch it again.")
