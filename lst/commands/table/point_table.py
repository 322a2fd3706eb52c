"""The table of `lst table`: where each quantity comes from, and the rows written back."""

import csv
import logging
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

import numpy as np

from lst.algorithms import term_names
from lst.config.extent import parse_moment
from lst.errors import InputError, near_miss
from lst.io.tables import read_table
from lst.io.units import HEIGHT, WATER, Wanted, is_stated
from lst.physics.constants import PER_MICROMETRE
from lst.physics.sensors import Sensor

_ALIASES = {
    "zenith": ["view_zenith"],
    "lat": ["latitude"],
    "lon": ["longitude"],
    "time": ["datetime", "timestamp"],
    "height": ["elevation", "altitude"],
}
_UNITS: dict[str, Wanted] = {
    **dict.fromkeys(("ir11", "ir12"), "K"),
    **dict.fromkeys(("emissivity11", "emissivity12"), "1"),
    "tcwv": WATER,
    "zenith": "degree",
    "height": HEIGHT,
}
_WETTEST = 7.5  # cm of water
_log = logging.getLogger(__name__)


class PointTable:
    """`choices` holds, for each quantity, a heading, a number, or None for its own name.

    Values come in our units. Radiances with no stated unit may be `per_micrometre`.
    """

    def __init__(
        self,
        path: Path,
        choices: Mapping[str, str | None],
        sensor: Sensor,
        per_micrometre: bool,
        date_order: str | None = None,
    ) -> None:
        self._date_order = date_order
        ours = dict(_UNITS)
        for key, channel in sensor.channels.items():
            radiance = channel.radiance_units
            ours |= dict(zip(term_names(key), ("1", radiance, radiance), strict=True))
        units = {choice or name: ours[name] for name, choice in choices.items() if name in ours}
        first = choices["ir11"] or "ir11"
        aliases = {
            name: others for name, others in _ALIASES.items() if choices.get(name, "") is None
        }
        required = [first] if _number(first) is None else []
        self._table = table = read_table(path, required, aliases, lenient=True, units=units)
        self._sources: dict[str, str | float] = {}
        self.labels: dict[str, str] = {}
        for name, choice in choices.items():
            dated = name == "time" and name not in table and "date" in table
            if (column := choice or ("date" if dated else name)) in table:
                self._sources[name] = column
                self.labels[name] = table.describe(column)
            elif name == "time" and choice:
                self._moment, self.labels[name] = parse_moment(choice), "--time"
            elif choice is not None:
                if (number := _number(choice)) is None:
                    raise InputError(
                        f"--{name} is '{choice}', which is neither a number nor a column of "
                        f"{path}. {near_miss(choice, table.headings)}"
                    )
                self._sources[name], self.labels[name] = number, f"--{name}"
        self._factors = {}
        for name, source in self._sources.items():
            if per_micrometre and "welling" in name and name in ours:
                stated = isinstance(source, str) and is_stated(table.unit(source, ours[name]))
                self._factors[name] = 1.0 if stated else dict(ours[name])[PER_MICROMETRE]  # type: ignore
        self._doubt_units(sensor)
        if clouds := [heading for heading in table.headings if re.search("(?i)cloud", heading)]:
            _log.warning(f"{path}: '{clouds[0]}' is not used. Remove the cloudy rows yourself.")

    def _doubt_units(self, sensor: Sensor) -> None:
        """Water in cm looks like dry air, and an angle in radians like a view near nadir."""

        def known(name: str) -> np.ndarray:
            values = self.values(name) if name in self._sources else np.full(1, np.nan)
            return np.where(values > 0, values, np.nan)

        def unstated_up_to(name: str, most: float) -> bool:
            source = self._sources.get(name)
            if not isinstance(source, str) or is_stated(self._table.unit(source, _UNITS[name])):
                return False
            return bool(np.fmax.reduce(known(name)) <= most)

        if unstated_up_to("tcwv", _WETTEST):
            # Moist air sets the channels apart. With one channel, only warmth hints at it.
            sign = known("ir11") - (known("ir12") + 1.5 if "ir12" in self._sources else 295)
            if (sign > 0).sum() > (sign <= 0).sum():
                _log.warning(
                    f"{self.labels['tcwv']} is read as mm, which is very dry air for these "
                    "brightness temperatures. Add (cm) or (mm) to its heading."
                )
        if unstated_up_to("zenith", math.pi / 2) and (
            sensor.geostationary or len(np.unique(known("zenith"))) > 2
        ):
            _log.warning(
                f"{self.labels['zenith']} is read as degrees, but never passes 1.6. Add (rad) or "
                "(deg) to its heading."
            )

    def values(self, name: str) -> np.ndarray:
        source, factor = self._sources[name], self._factors.get(name, 1.0)
        if isinstance(source, str):
            return self._table.numbers(source) * factor
        return np.full(len(self._table), source * factor)

    def times(self) -> np.ndarray:
        if "time" not in self._sources:
            return np.full(len(self._table), self._moment, "M8[ns]")
        column = str(self._sources["time"])
        parts = ["date", column] if column == "time" and "date" in self._table else [column]
        return self._table.times(parts, self._date_order, "--date-order")

    def line(self, row: int) -> int:
        return int(self._table.lines[row])

    def write(self, results: Mapping[str, np.ndarray], stream: TextIO) -> None:
        """The cells as they were spelled, then the results; NaN is an empty cell."""
        table = self._table
        if taken := [name for name in results if name in table]:
            raise InputError(f"{table.label} already has {', '.join(taken)}. Rename or remove it.")
        added = (["" if math.isnan(v) else f"{v:.3f}" for v in a] for a in results.values())
        columns = (table.cells[i].tolist() for i in table.cells)
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow([*table.headings, *results])
        if table.units:
            width = len(table.keys) + len(results)
            writer.writerow([*table.units, *[""] * width][:width])
        writer.writerows(zip(*columns, *added, strict=True))


def _number(text: str) -> float | None:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
