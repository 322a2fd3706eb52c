"""Opening a run's inputs with the readers that its jobs use, on a few of its days."""

import math
import tempfile
from collections.abc import Sequence
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import xarray as xr

from lst.algorithms import TERMS
from lst.atmosphere.placement import columns_at
from lst.atmosphere.sampling import covering, locate
from lst.atmosphere.timing import TimeLimits, during, time_index
from lst.commands.check.report import Report, counted, named, spread
from lst.config.extent import DAY, Period
from lst.config.run import Config
from lst.config.satellite import Satellite
from lst.download import sources
from lst.errors import InputError
from lst.grid.cells import Grid
from lst.inputs.profiles import open_profiles
from lst.inputs.scenes import find_images
from lst.inputs.scenes.day import write_scenes
from lst.inputs.scenes.doubts import gathered
from lst.inputs.scenes.scene_file import open_scenes, warn_if_unmasked
from lst.inputs.scenes.search import images_of_day, into_slots
from lst.io.file_patterns import files_of_day, first_files, has_date
from lst.physics.sensors import sensor
from lst.workflow.jobs import setup
from lst.workflow.landsat_names import acquired_on, unused_layers

_MOST_CELLS = 250_000
_SMALL_DAY_BYTES = 2_000_000  # of images that are all read
_NODES_ALONG_A_SIDE = 20
_TIMES_READ = 6


def plain(patterns: Sequence[str]) -> list[str]:
    return [path for pattern in patterns for path in sources.resolve(pattern)]


def files_by_day(patterns: Sequence[str], days: Sequence[date]) -> dict[date, list[str]]:
    """Every pattern must match on some day."""
    first = first_files(patterns, days)
    if not any(map(has_date, patterns)):
        return dict.fromkeys(days, first)
    return {day: files_of_day(patterns, day) for day in days}


def output_grid(config: Config, satellite: Satellite) -> Grid:
    """As the rule `terrain` lays it out."""
    sites = tuple(one.site() for one in config.stations if config.validation.windows_only)
    layout = setup.Layout(
        grid=config.grid, region=config.region, satellite=satellite, stations=sites
    )
    return setup.output_grid(layout, config.period)


def thinned(grid: Grid) -> Grid:
    stride = math.ceil(math.sqrt(math.prod(grid.shape) / _MOST_CELLS))
    every = slice(stride // 2, None, stride)
    return grid if grid.stations or min(grid.shape) < 2 * stride else grid.part(every, every)


def check_images(
    config: Config,
    satellite: Satellite,
    days: Sequence[date],
    ground: xr.Dataset | None,
    sampled: int,
    report: Report,
) -> dict[date, float]:
    """Returns how many images each day has, as far as the sample tells."""
    topic = f"images of {satellite.sensor}"
    matched = files_by_day(satellite.files, days)
    files = {day: acquired_on(satellite, matched[day], day) for day in days}
    if len(days) > 1 and not any(map(has_date, satellite.files)) and all(files.values()):
        if len(files[days[0]]) > 1:
            report.warn(topic, _undated("satellite.files"))
        if satellite.reader != "table":  # only the files can tell which days have images
            dates = {
                source.time.date() for source in find_images(satellite, files[days[0]]).sources
            }
            if not dates.isdisjoint(days):
                files = {day: files[day] if day in dates else [] for day in days}
    if not (served := [day for day in days if files[day]]):
        raise InputError(
            f"satellite.files holds no image from {days[0]} to {days[-1]}. "
            "Check the pattern and the period."
        )
    # An orbiter's days without an overpass are no fault, unless slots ask for them.
    expected = config.period.every or sensor(satellite.sensor).geostationary
    if lacking := [day for day in days if not files[day]]:
        gaps = f"no file on {len(lacking):,} of {len(days):,} days: {named(lacking)}."
        (report.warn if expected else report.note)(topic, gaps)
    for doubt in unused_layers(config, [path for day in served for path in files[day]]):
        report.warn(topic, doubt)
    sample_days, counts, reasons, several = spread(served, sampled), [], [], False
    for day in sample_days:
        with report.trying(topic):
            slots, count = _slots(satellite, config.period.on(day), report, topic)
            counts.append(count)
            if count == 0:
                reasons.append(f"no file of {day} holds an image of one of its slots")
            elif ground is not None:
                # A short period spends the sample on several images of a day.
                each = sampled // len(sample_days)
                tried = spread(slots, each) if each > 1 else [slots[len(slots) // 2]]
                size = sum(Path(path).stat().st_size for path in files[day])
                if len(slots) > len(tried) and size < _SMALL_DAY_BYTES:
                    tried = [config.period.on(day)]
                several |= len(slots) > 1 and (each > 1 or size < _SMALL_DAY_BYTES)
                with gathered():
                    reasons += [_why_empty(config, satellite, slot, ground) for slot in tried]
    if reasons and all(reasons):
        report.problem(topic, f"none of those tried gives an image on the grid: {reasons[0]}.")
    depth = "opened the files" if ground is None else "read one image" + " or more" * several
    report.note(topic, f"listed {counted(days, 'day')}; {depth} on {named(sample_days)}.")
    return dict.fromkeys(served, float(np.mean(counts or [1])))


def _undated(key: str) -> str:
    return (
        f"{key} has no date fields, so every day opens every file, and a new file redoes every "
        "day. Put %Y%m%d in the pattern."
    )


def _slots(
    satellite: Satellite, day: Period, report: Report, topic: str
) -> tuple[list[Period], int]:
    """The slots that have an image, and their number. A table's are read together."""
    if satellite.reader == "table":
        return [day], len(day.slots() or [day.start])
    found = images_of_day(satellite, day)
    for reason in found.unreadable:
        report.warn(topic, f"Passed over: {reason}.")
    slots = into_slots(found.sources, day, sensor(satellite.sensor).geostationary)
    filled = [slot for slot, images in slots.items() if images]
    if len(filled) < len(slots) or not filled:
        share = f"only {len(filled)} of {len(slots)} slots" if filled else "no slot"
        report.warn(topic, f"{day.start.date()}: {share} can be filled with an image.")
    return [Period(start=slot, end=slot, every=day.every) for slot in filled], len(filled)


def _why_empty(config: Config, satellite: Satellite, period: Period, ground: xr.Dataset) -> str:
    """Blank if an image of `period` reaches the grid, with its mask."""
    wanted = ["ir12"] if config.needing_ir12() else []
    wanted += TERMS if config.atmosphere.source == "scene" else ()
    wanted += ["emissivity11"] if config.uses_scene_emissivity() else []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "scene.nc")
        write_scenes(satellite, period, ground, None, wanted, path, config.clouds.mask)
        with open_scenes(path) as scenes:
            warn_if_unmasked(scenes)
            status = [str(reason) for reason in scenes["status"].values]
            bare = "emissivity11" in wanted and "emissivity11" not in scenes
    if bare and not all(status):
        raise InputError("The images hold no emissivity. Set emissivity to a number or a map.")
    return next(iter(status), "no image") if all(status) else ""


def check_masks(config: Config, days: Sequence[date], report: Report) -> None:
    assert config.clouds.mask
    files = files_by_day(config.clouds.mask.files, days)
    if lacking := [day for day in days if not files[day]]:
        report.warn("cloud masks", f"no file, and so no LST, on {named(lacking)}.")
    report.note("cloud masks", f"listed {counted(days, 'day')}; read with the images.")


def check_profiles(
    config: Config, days: Sequence[date], ground: xr.Dataset | None, sampled: int, report: Report
) -> None:
    atmosphere, topic = config.atmosphere, "atmosphere"
    patterns = plain(atmosphere.files)
    reach = math.ceil(max(atmosphere.max_gap, atmosphere.max_offset) / DAY)
    around = {day: [day + n * DAY for n in range(-reach, reach + 1)] for day in days}
    own = files_by_day(patterns, sorted({near for nearby in around.values() for near in nearby}))
    if lacking := [day for day in days if not any(own[near] for near in around[day])]:
        report.problem(topic, f"no file for {named(lacking)}. Add them, or shorten the period.")
    if len(days) > 1 and len(own[days[0]]) > 2 and not any(map(has_date, patterns)):
        report.warn(topic, _undated("atmosphere.files"))
    served = sorted(set(days) - set(lacking))
    # A day that rests on its neighbours' files is the likeliest to have a gap.
    doubtful = spread([day for day in served if not own[day]], sampled)
    sample_days = sorted({*spread(served, sampled), *doubtful})
    hybrid = sources.one_file(atmosphere.hybrid, "atmosphere.hybrid")
    by_files: dict[tuple[str, ...], list[date]] = {}
    for day in sample_days:
        files = tuple(sorted({path for near in around[day] for path in own[near]}))
        by_files.setdefault(files, []).append(day)
    for files, its_days in by_files.items():
        with report.trying(topic):
            profiles = open_profiles(
                list(files), names=atmosphere.names, hybrid=hybrid[0] if hybrid else None
            )
            with report.trying(topic):
                _check_times(config, profiles, its_days if len(by_files) > 1 else served)
            if ground is not None:
                _check_places(profiles, ground, its_days, report)
    report.note(topic, f"listed {counted(days, 'day')}; opened the files of {named(sample_days)}.")


def _check_times(config: Config, profiles: xr.Dataset, days: Sequence[date]) -> None:
    limits = TimeLimits(config.atmosphere.max_gap, config.atmosphere.max_offset)
    times, failures = profiles["time"].values, {}
    axis = xr.Dataset(coords={"time": times}, attrs=profiles.attrs)
    for day in days:
        period = config.period.on(day)
        try:
            if slots := period.slots():
                during(axis, period.start, slots, period.end, limits)
            elif not _serves_some_hour(times, day, limits):
                raise InputError(f"{profiles.attrs['source']} serves no hour of that day.")
        except InputError as error:
            failures[day] = error
    if failures:
        raise InputError(f"no profiles for {named([*failures])}. {next(iter(failures.values()))}")


def _serves_some_hour(times: np.ndarray, day: date, limits: TimeLimits) -> bool:
    """With no slots, the images' times are not known: only a whole day without profiles tells."""
    midnight = np.datetime64(datetime.combine(day, time.min), "s")
    if (times.astype("datetime64[D]") == np.datetime64(day)).any():
        return True
    for edge in (midnight, midnight + np.timedelta64(1, "D")):
        try:
            time_index(times, np.array([edge]), limits)
        except InputError:
            continue
        return True
    return False


def _check_places(
    profiles: xr.Dataset, ground: xr.Dataset, days: Sequence[date], report: Report
) -> None:
    lat, lon = Grid.from_dataset(ground).lat_lon()
    part = covering(profiles, lat, lon)
    land = np.isfinite(lat) & (ground["water"].values == 0)
    outside = np.isnan(locate(profiles, lat[land], lon[land])[0])
    if outside.any():
        share = f"{outside.mean():.1%} of the grid's land"
        report.warn("atmosphere", f"the files leave out {share}, which gets no LST.")
    sides = (dim for dim in part.dims if dim not in ("time", "level"))
    few = {dim: slice(None, None, -(-part.sizes[dim] // _NODES_ALONG_A_SIDE)) for dim in sides}
    steps = np.flatnonzero(np.isin(part["time"].values.astype("M8[D]"), np.array(days, "M8[D]")))
    for step in spread(steps.tolist() or [0], _TIMES_READ):
        columns_at(part.isel(few), step)  # refuses wrong units and impossible values
