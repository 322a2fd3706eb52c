"""Finding a period's images, and opening them with the checks that all readers share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from lst.config.extent import DAY, EARLIEST, LATEST, Period
from lst.config.satellite import Satellite
from lst.errors import InputError
from lst.grid.cells import Grid, describe
from lst.grid.resampling import PixelMap
from lst.inputs.scenes import READERS, cf, find_images, through_satpy
from lst.inputs.scenes.doubts import gathered, warn
from lst.inputs.scenes.image import Granule, Image, Inventory, damage, stops_the_run
from lst.inputs.scenes.platforms import check_platform
from lst.inputs.scenes.tiles import joined_grid
from lst.io.file_patterns import files_of_day, first_files, has_date, receipt_of
from lst.physics.geometry import Position
from lst.physics.sensors import sensor

_MOST_FAILURES = 200
_DISAGREEING_DEGREES = 3.0


def files_beside(satellite: Satellite, day: date) -> list[str]:
    """The files of the day before and the day after that may hold an image of this day."""
    files = {path for n in (-1, 1) for path in files_of_day(satellite.files, day + n * DAY)}
    others = sorted(files.difference(files_of_day(satellite.files, day)))
    return others if satellite.reader in READERS else through_satpy.near(satellite, others, day)


def images_beside(satellite: Satellite, day: Period) -> list[Granule]:
    """The images near this day's slots that are in files named for another day."""
    first, last = day.start + EARLIEST, day.end + LATEST
    # What is wrong with the other days' files is theirs to say.
    with suppress(InputError), gathered(silent=True):
        others = files_beside(satellite, day.start.date())
        if satellite.reader == "cf":
            others = [path for path in others if cf.may_hold(satellite, path, first, last)]
        sources = find_images(satellite, others).sources if others else []
        return [source for source in sources if first <= source.time <= last]
    return []


def images_of_day(satellite: Satellite, day: Period) -> Inventory:
    """An image counts for the day of its own time stamp, whichever day its file is named for."""
    today = day.start.date()
    found = find_images(satellite, files_of_day(satellite.files, today))
    for pattern in satellite.files:
        found.gaps |= receipt_of(pattern).get("gaps", {})
    if satellite.reader == "cf" and all(map(has_date, satellite.files)):
        for stamp in sorted({source.time.date() for source in found.sources} - {today}):
            own = files_of_day(satellite.files, stamp)
            # Without slots, a day that has no file is not run at all.
            sought = {*own, *files_beside(satellite, stamp)} if own or day.every else set()
            for source in found.sources:
                if source.time.date() == stamp and source.files[0] not in sought:
                    warn(
                        source.files[0],
                        f"it holds an image of {source.time}, but satellite.files does not lead "
                        "to it on that day, so it is not used. Name the file for that day.",
                    )
    found.sources += images_beside(satellite, day)
    found.sources.sort(key=lambda source: source.time)
    return found


def slot_candidates(
    times: Sequence[datetime], period: Period, geostationary: bool
) -> dict[datetime, list[int]]:
    """For each of the period's slots, which of `times` may fill it, best first."""
    starts = period.slots()
    if starts is None or period.every is None:
        slots: dict[datetime, list[int]] = {}
        for index, time in enumerate(times):
            if period.start <= time <= period.end:
                slots.setdefault(time, []).append(index)
        return slots
    earliest, latest = period.reach(geostationary)
    return {
        start: sorted(
            (index for index, time in enumerate(times) if earliest <= time - start < latest),
            key=lambda index: abs(times[index] - start),
        )
        for start in starts
    }


def into_slots(
    sources: Sequence[Granule], period: Period, geostationary: bool
) -> dict[datetime, list[Granule]]:
    """The candidates for each of the period's times, best first."""
    slots = slot_candidates([source.time for source in sources], period, geostationary)
    return {time: [sources[index] for index in best] for time, best in slots.items()}


def _position(satellite: Satellite, image: Image, path: str) -> Position | None:
    if not sensor(satellite.sensor).geostationary:
        return None
    if image.position is None:
        if satellite.longitude is not None:
            return Position(satellite.longitude)
        centre = image.grid.crs.to_cf()
        if centre.get("grid_mapping_name") != "geostationary":
            return None
        assumed = centre["longitude_of_projection_origin"]
        message = (
            f"it does not say where {satellite.sensor} stood. Taking the centre of its "
            f"projection, {assumed:g}° E; set longitude if it stood elsewhere."
        )
        warn(path, message)
        return Position(assumed)
    if satellite.longitude is not None:
        apart = abs((image.position.longitude - satellite.longitude + 180) % 360 - 180)
        if apart > _DISAGREEING_DEGREES:
            message = (
                f"longitude is {satellite.longitude:g}, but the files put {satellite.sensor} near "
                f"{image.position.longitude:.0f}° E. Taking the files' word."
            )
            warn(path, message)
    return image.position


@contextmanager
def opened(satellite: Satellite, source: Granule, wanted: Sequence[str] = ()) -> Iterator[Image]:
    """The image, from the right platform, and with the best position that is known."""
    with source.open(wanted) as image:
        remedy = "Correct the sensor, its dates or the pattern."
        check_platform(image.platform, satellite.sensor, source.files[0], remedy)
        yield replace(image, position=_position(satellite, image, source.files[0]))


def seen_from(satellite: Satellite, image: Image) -> Position | None:
    """The position from which to correct parallax, if it is to be corrected."""
    if not satellite.parallax or image.parallax_corrected:
        return None
    if image.position is None and sensor(satellite.sensor).geostationary:
        message = (
            "parallax is not corrected, since the files do not say where it stood. "
            "Set longitude, or parallax: false."
        )
        warn(satellite.sensor, message)
    return image.position


def with_tiles(satellite: Satellite, image: Image, tiles: Sequence[Granule]) -> Image:
    """The geometry of an image together with its other tiles; it has no fields."""
    grids = [image.grid]
    for tile in tiles:
        with suppress(Exception), opened(satellite, tile) as other:  # its day will say why
            grids.append(other.grid)
    return replace(image, grid=joined_grid(grids), fields={})


@gathered(silent=True)  # its day opens it again
def first_image(satellite: Satellite, period: Period) -> Image:
    """The geometry of the first image that opens on the period's days, with all its tiles."""
    days = [day for day in period.days() if satellite.covers(day)]
    if satellite.files:
        first_files(satellite.files, days)
    reach = timedelta(0)
    if period.every and sensor(satellite.sensor).geostationary:
        reach = period.reach(geostationary=True)[1]
    failures: list[str] = []
    files, found = None, Inventory()
    for day in days:
        if files != (files := files_of_day(satellite.files, day)):
            found = images_of_day(satellite, Period(start=day, end=day))
            failures += found.unreadable
        for source in (source for source in found.sources if source.time.date() == day):
            last = source.time + reach
            tiles = [s for s in found.sources if source.time <= s.time <= last and s is not source]
            try:
                with opened(satellite, source) as image:
                    return with_tiles(satellite, image, tiles)
            except Exception as error:
                if stops_the_run(error):
                    raise
                failures.append(damage(source.files, error))
        if len(failures) > _MOST_FAILURES:
            break
    if not failures and found.sources:
        failures = [f"the files run from {found.sources[0].time} to {found.sources[-1].time}"]
    raise InputError(
        f"'{satellite.files[0]}' gives no image from {days[0]} to {days[-1]}: "
        f"{failures[0] if failures else 'the files are of other days'}."
    )


def first_pixel_map(
    satellite: Satellite, period: Period, grid: Grid, height: np.ndarray
) -> PixelMap:
    """The map for all images that share the geometry of the first."""
    image = first_image(satellite, period)
    pixels = PixelMap.between(image.grid, grid, height, seen_from(satellite, image))
    # An orbiter's later passes may reach the grid; a geostationary view will not.
    if pixels.is_empty and sensor(satellite.sensor).geostationary:
        raise InputError(
            f"The images of {satellite.sensor} cover {describe(image.grid.extent())}, and none of "
            f"the grid ({describe(grid.extent())}). Correct the region."
        )
    return pixels
