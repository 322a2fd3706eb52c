"""What every reader hands over. Foreign names and units end before this."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from lst.errors import InputError
from lst.grid.cells import Grid
from lst.grid.resampling import Band as Band
from lst.grid.resampling import Window as Window
from lst.io.foreign import DamagedError
from lst.physics.geometry import GEOSTATIONARY_ALTITUDE, Position

# Anything else is a fill value or a fault of the detector: no cloud or fire fills a pixel so.
POSSIBLE_KELVIN = (130.0, 420.0)


@dataclass(frozen=True)
class Image:
    """An opened image. A field, named as in the scene file, is read only when it is called."""

    grid: Grid
    fields: dict[str, Band]
    platform: str | None = None
    position: Position | None = None
    """Of a geostationary satellite, if the files give it."""
    view_zenith_at: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    """From latitude and longitude, for a polar orbiter whose files hold no angles."""
    parallax_corrected: bool = False
    simulated: bool = False
    cloud_dilated: bool = False
    """The field `cloud` already takes in the clouds' edges."""
    cloud_inferred: bool = False
    """The user did not name the field `cloud`, and so need not have given every image one."""
    seekable: bool = True
    """A small window costs little. If not, one large window is cheaper than several small."""
    unused: Mapping[str, str] = field(default_factory=dict)
    """For a mask that it lacks, a variable of the files that may be that mask."""


@dataclass(frozen=True)
class Granule:
    """An image that has been found. `open` takes the fields asked for beyond the usual ones.

    An InputError from it means that the settings are wrong, and stops the run. A DamagedError
    or any other error means that this image is damaged.
    """

    time: datetime
    files: Sequence[str]
    open: Callable[[Sequence[str]], AbstractContextManager[Image]]
    sector: str = ""
    """Which of its instrument's scans it is, if its name says: ABI's F, C, M1 or M2."""


@dataclass
class Inventory:
    sources: list[Granule] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    """Why each file that does not even tell its time was passed over."""
    gaps: dict[str, str] = field(default_factory=dict)
    """By the time of a slot, why the archive that was asked for it gave no image."""


def any_of(masks: Sequence[Band]) -> Band:
    return lambda window: reduce(np.logical_or, (mask(window) for mask in masks))


def damage(files: Sequence[str], error: BaseException) -> str:
    """One line on an image that cannot be read."""
    if isinstance(error, DamagedError):
        error = OSError(
            str(error).removeprefix(files[0]).lstrip(": ").removeprefix("is ").rstrip(".")
        )
    others = f" or one of {len(files) - 1} files beside it" if len(files) > 1 else ""
    lines = str(error).strip().splitlines()
    reason = lines[0][:300] if lines else type(error).__name__
    return f"cannot read {Path(files[0]).name}{others}: {reason}"


def stops_the_run(error: Exception) -> bool:
    """Foreign readers raise whatever a damaged file leads them to. That costs only its image."""
    return isinstance(error, InputError | MemoryError) and not isinstance(error, DamagedError)


def lacking(files: Sequence[str], name: str) -> InputError:
    where = f"The files ({files[0]}{', ...' if len(files) > 1 else ''})"
    if name == "ir12":
        return InputError(
            f"{where} lack the 12 µm channel, and gsw needs it, as does quadratic. Add that "
            "channel's files, or remove them from algorithms."
        )
    if name == "emissivity12":
        return InputError(f"{where} hold no {name}. Add that column, or set emissivity.ir12.")
    return InputError(
        f"{where} hold no {name}, which `atmosphere: {{source: scene}}` needs. Use Landsat "
        "Level-2 or a cf file that has it, or choose another source."
    )


def position_from(parameters: Mapping[str, Any]) -> Position | None:
    """Measured if possible, else nominal. The projection's centre may be neither."""

    def first(quantity: str, otherwise: float) -> float:
        keys = (f"satellite_{kind}_{quantity}" for kind in ("actual", "nominal"))
        values = (float(parameters[key]) for key in keys if parameters.get(key) is not None)
        return next((value for value in values if math.isfinite(value)), otherwise)

    longitude, altitude = first("longitude", math.nan), first("altitude", GEOSTATIONARY_ALTITUDE)
    if not abs(longitude) <= 360 or abs(altitude / GEOSTATIONARY_ALTITUDE - 1) > 0.05:
        return None
    return Position(longitude, first("latitude", 0.0), altitude)
