"""Sensors and their channels: the rows of `lst/data/sensors.csv`."""

import csv
import json
import os
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from lst.errors import InputError, near_miss
from lst.physics.constants import PER_MICROMETRE, RADIANCE_UNITS
from lst.physics.planck import inverse_planck, planck
from lst.physics.response import CELLS, Response

DATA = Path(__file__).parents[1] / "data"
SUFFIX = ".nc"  # of a user's sensor file
RESPONSES_FILE = "sensors_responses.json"


@dataclass(frozen=True)
class Channel:
    """A thermal channel, whose Planck function is that of `wavenumber` at alpha T + beta.

    Its methods take scalars, arrays or DataArrays, and keep lazy ones lazy.
    """

    sensor: str
    name: str
    wavenumber: float  # cm-1
    alpha: float
    beta: float  # K
    response: Response = field(repr=False, compare=False)
    aliases: tuple[str, ...] = field(default=(), repr=False)
    # The fitted paths of a user's channel. Those of a shipped one lie beside the library.
    fit: dict[str, Any] | None = field(default=None, repr=False, compare=False)

    @classmethod
    def from_response(
        cls, sensor: str, name: str, response: Response, aliases: tuple[str, ...] = ()
    ) -> Self:
        """With Planck constants fitted to the response."""
        return cls(sensor, name, *response.planck_constants(), response, aliases)

    @property
    def key(self) -> str:
        return f"{self.sensor}/{self.name}"

    def radiance(self, kelvin: Any) -> Any:
        """Radiance [mW m-2 sr-1 (cm-1)-1] of a black body. NaN at or below 0 K."""
        with np.errstate(over="ignore", divide="ignore"):
            radiance = planck(self.wavenumber, self.alpha * _positive(kelvin) + self.beta)
        return _in_units(radiance, RADIANCE_UNITS)

    def temperature(self, radiance: Any) -> Any:
        """Brightness temperature [K]. NaN unless the radiance is positive."""
        with np.errstate(over="ignore", divide="ignore"):
            effective = inverse_planck(self.wavenumber, _positive(radiance))
        return _in_units((effective - self.beta) / self.alpha, "K")

    def from_per_micrometre(self, radiance: Any) -> Any:
        """A band radiance in W m-2 sr-1 µm-1, converted to mW m-2 sr-1 (cm-1)-1."""
        width_ratio = float(self.response.weights @ (1e4 / self.response.wavenumbers**2))
        return _in_units(np.multiply(radiance, 1000 * width_ratio), RADIANCE_UNITS)

    @property
    def radiance_units(self) -> dict[str, float]:
        """The units in which its radiances may come, each with the factor that gives ours."""
        return {RADIANCE_UNITS: 1.0, PER_MICROMETRE: float(self.from_per_micrometre(1.0))}


@dataclass(frozen=True)
class Sensor:
    name: str
    instrument: str
    geostationary: bool
    noise: float  # K: noise-equivalent temperature difference at 300 K
    channels: dict[str, Channel] = field(compare=False)
    sha256: str = field(default="", repr=False, compare=False)  # of a user's sensor file


def sensor_names() -> list[str]:
    return list(dict.fromkeys(row["sensor"] for row in sensor_rows()))


def sensor(name: str | Path) -> Sensor:
    """The sensor on a platform such as 'meteosat-9', in any letter case, or in a sensor file."""
    if is_sensor_file(name):
        from lst.physics.sensor_file import read_sensor

        return read_sensor(name)
    for known in sensor_names():
        if _plain(known) == _plain(str(name)):
            return _shipped(known)
    raise InputError(
        f"There is no sensor '{name}'. {near_miss(str(name), sensor_names())} "
        "`lst add-sensor` makes others."
    )


_sensor_named = sensor


def channel(sensor: str | Path, name: str) -> Channel:
    """A sensor's channel, with its Planck function.

    Parameters
    ----------
    sensor : str or Path
        A platform such as "meteosat-9", or a file from `lst add-sensor`.
    name : str
        "ir11", "ir12", or the sensor's own name for the channel, such as "IR_108".

    Returns
    -------
    Channel
        Its ``radiance(kelvin)`` is in mW m-2 sr-1 (cm-1)-1, and ``temperature(radiance)`` is the
        inverse. ``from_per_micrometre(radiance)`` converts from W m-2 sr-1 µm-1.
    """
    found = _sensor_named(sensor)
    for known in found.channels.values():
        if _plain(name) in map(_plain, (known.name, *known.aliases)):
            return known
    choices = " and ".join(
        f"{known.name} ({', '.join(known.aliases)})".removesuffix(" ()")
        for known in found.channels.values()
    )
    raise InputError(f"{found.name} has no channel '{name}'. It has {choices}.")


def instrument_aliases(instrument: str, channel: str) -> tuple[str, ...]:
    """What a shipped instrument calls a channel. Nothing for any other instrument."""
    for row in sensor_rows():
        if (_plain(row["instrument"]), row["channel"]) == (_plain(instrument), channel):
            return tuple(row["aliases"].split())
    return ()


@cache
def sensor_rows() -> list[dict[str, str]]:
    """One row for each shipped channel."""
    with (DATA / "sensors.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _channel_from_row(row: dict[str, str], response: Response) -> Channel:
    """Constants that the operator publishes define its radiances; others are fitted."""
    aliases = tuple(row["aliases"].split())
    if not row["wavenumber"]:
        return Channel.from_response(row["sensor"], row["channel"], response, aliases)
    wavenumber, alpha, beta = (float(row[name]) for name in ("wavenumber", "alpha", "beta"))
    return Channel(row["sensor"], row["channel"], wavenumber, alpha, beta, response, aliases)


@cache
def _shipped(name: str) -> Sensor:
    responses = json.loads((DATA / RESPONSES_FILE).read_text(encoding="utf-8"))["channels"]
    rows = [row for row in sensor_rows() if row["sensor"] == name]
    channels = {}
    for row in rows:
        weights = np.array(responses[f"{name}/{row['channel']}"])
        channels[row["channel"]] = _channel_from_row(row, Response(CELLS, weights / weights.sum()))
    geostationary, noise = rows[0]["geostationary"] == "yes", float(rows[0]["noise"])
    return Sensor(name, rows[0]["instrument"], geostationary, noise, channels)


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", str(name).lower())


def _positive(values: Any) -> Any:
    if hasattr(values, "where"):
        return values.where(values > 0)
    if np.ma.isMaskedArray(values):
        return np.ma.masked_less_equal(values, 0)
    if not hasattr(values, "shape"):
        values = np.asarray(values, float)
    return np.where(values > 0, values, np.nan)


def _in_units(values: Any, units: str) -> Any:
    """Attributes inherited from the argument would describe another quantity."""
    if hasattr(values, "attrs"):
        values.attrs = {"units": units}
    return values


def is_sensor_file(name: Any) -> bool:
    """A user's sensor is named by the path of its file."""
    return isinstance(name, os.PathLike) or str(name).lower().endswith(SUFFIX)
