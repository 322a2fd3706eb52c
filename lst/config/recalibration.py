"""Gains on a satellite's radiances, each over its own dates."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from lst.config.base import Section
from lst.errors import InputError
from lst.physics.constants import RADIANCE_UNITS
from lst.physics.platforms import platform_named
from lst.physics.sensors import is_sensor_file, sensor

_ALIASES = {
    "start": ["date", "from", "day", "time", "start_date", "valid_from"],
    "end": ["to", "until", "end_date", "valid_to"],
    "sensor": ["satellite", "platform"],
    "channel": ["band"],
}
_UNITS = {"gain": "1", "offset": RADIANCE_UNITS}
_REMARKS = ("note", "comment", "remark", "source", "reference")


class Dated(Section):
    """Settings that hold over a span of days."""

    start: date | None = None
    """First day on which this holds. Unset: from the beginning."""
    end: date | None = None
    """Last day on which this holds; it is included. Unset: to the end."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}).")
        return self

    def covers(self, day: date) -> bool:
        return (self.start or date.min) <= day <= (self.end or date.max)

    def span(self) -> str:
        return f"{self.start or 'no start'} to {self.end or 'no end'}"


def first_overlap(spans: Sequence[Dated]) -> tuple[Any, Any] | None:
    for earlier, later in pairwise(sorted(spans, key=lambda span: span.start or date.min)):
        if (later.start or date.min) <= (earlier.end or date.max):
            return earlier, later
    return None


class Recalibration(Dated):
    """Replaces a channel's radiance L by `gain` × L + `offset`."""

    channel: Literal["ir11", "ir12"] = "ir11"
    """The channel that it corrects."""
    gain: float = Field(default=1.0, gt=0.5, lt=2.0)
    """Factor on the radiance (1.01, not 1 %)."""
    offset: float = 0.0
    """Added after the gain, in mW m⁻² sr⁻¹ (cm⁻¹)⁻¹."""
    sensor: str | None = None
    """The only satellite that it corrects. Unset: any that the entry reads."""

    @field_validator("sensor")
    @classmethod
    def _our_name(cls, name: str | None) -> str | None:
        return name and sensor(name if is_sensor_file(name) else platform_named(name) or name).name

    def order(self) -> tuple[str, str, date]:
        return self.sensor or "", self.channel, self.start or date.min


def in_order(changes: list[Recalibration]) -> list[Recalibration]:
    """Sorted, so that a day's is quickly found among thousands."""
    changes = sorted(changes, key=Recalibration.order)
    for (_, channel), series in groupby(changes, lambda change: change.order()[:2]):
        if pair := first_overlap(list(series)):
            raise ValueError(
                f"two recalibrations of {channel} overlap ({pair[0].span()}, and "
                f"{pair[1].span()}). Give each its own start and end."
            )
    return changes


def read_gains(path: str, date_order: str | None) -> list[Recalibration]:
    """A row with no end holds until the next of its satellite and channel."""
    from lst.io.tables import read_table  # pandas is slow to import

    table = read_table(Path(path).expanduser(), ["start"], _ALIASES, units=_UNITS)
    known = (*_ALIASES, *_UNITS)
    # A column such as `slope` or `bias` must not go unused in silence.
    for key, heading in zip(table.keys, table.headings, strict=True):
        if key and key not in known and not key.startswith(_REMARKS):
            raise InputError(f"{path}: '{heading}' is none of {', '.join(known)} or note.")
    if not any(name in table for name in _UNITS):
        raise InputError(f"{path} has no column gain or offset. Add one.")
    columns: dict[str, Any] = {}
    for name in (name for name in known if name in table):
        if name in _UNITS:
            columns[name] = table.numbers(name).tolist()
        elif name in ("start", "end"):
            columns[name] = table.times(name, date_order).astype("M8[D]").tolist()
        else:
            columns[name] = [str(text) or None for text in table.text(name)]
    changes = []
    for line, *cells in zip(table.lines, *columns.values(), strict=True):
        row = dict(zip(columns, cells, strict=True))
        if "channel" in row:
            row["channel"] = (row["channel"] or "").lower()
        try:
            if row["start"] is None:
                raise InputError(f"{path}, line {line} has no date. Add one.")
            changes.append(Recalibration(**row))
        except ValidationError as error:
            problem = error.errors()[0]
            column = "".join(f"{key}: " for key in problem["loc"])
            why = problem["msg"].removeprefix("Value error, ").removesuffix(".")
            raise InputError(f"{path}, line {line}: {column}{why}.") from None
    changes.sort(key=Recalibration.order)
    for at, (change, following) in enumerate(pairwise(changes)):
        (*series, start), (*next_series, next_start) = change.order(), following.order()
        if change.end is None and series == next_series and start < next_start:
            changes[at] = change.model_copy(update={"end": next_start - timedelta(days=1)})
    return changes
