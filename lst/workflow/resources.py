"""The memory and time that each job asks for.

They follow only what is known before the first job: the grid's cells, the images that a job
covers, and the user's files. A file yet to be made has no size when its reader is submitted.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lst.config.run import Config
from lst.config.satellite import Satellite
from lst.physics.sensors import sensor
from lst.workflow.landsat_names import scene_count
from lst.workflow.plan import Plan

_MINUTES_PER_FILE_GB = 5
_MOST_MB_FOR_FILES = 8000  # readers take a large file in parts
_MOST_IMAGES_A_DAY = 288


class Cost(NamedTuple):
    megabytes: int = 1000
    bytes_per_cell: int = 0
    seconds_per_million_pixels: float = 0
    """Pixels are cells times images."""
    bytes_per_file_byte: float = 2
    minutes: int = 10  # starting Python and compiling kernels, on a slow shared disk


COSTS = {
    "small": Cost(),
    "study": Cost(3000, bytes_per_file_byte=4, minutes=60),
    "simulate": Cost(1500, 400, 90),
    "climate": Cost(3000, 0, 10),  # here a month counts as an image
    "windows": Cost(1000, 50, 1),
    # `python -m benchmarks cluster_requests` sets the rest against what the jobs take.
    "terrain": Cost(1500, 30, 15),
    "emissivity": Cost(1500, 80, 30),
    "day": Cost(2000, 100, 1.5, bytes_per_file_byte=0),  # an image and a time of the air at once
    "day_on_own_terms": Cost(1500, 30, 1.5, bytes_per_file_byte=0),
    "scene": Cost(1500, 60, 1.5, bytes_per_file_byte=0),  # an image at a time
    "profiles": Cost(2000, 30, 0),
    "terms": Cost(1500, 100, 1.5),
    "retrieve": Cost(1500, 80, 1.5),
    "means": Cost(2000, 0, 0.3),  # a chunk at a time
    "map": Cost(2000, 30, 20),
    "report": Cost(2000, 30, 0, minutes=60),  # it opens every day's file
}


class View(NamedTuple):
    """The most that one image covers, and its finest pixel."""

    degrees_across: float
    degrees_a_pixel: float
    pixels: int


_DISK, _SWATH = View(163, 0.018, 5500**2), View(40, 0.007, 4000**2)
_LANDSAT = View(4, 0.00027, 8000**2)


def grid_cells(config: Config) -> int:
    """An upper estimate, since the grid itself is laid out by a job."""
    if config.validation.windows_only:
        return 9 * len(config.stations)
    view, region = _view(config.satellite[0]), config.region
    area = region.width * (region.north - region.south) if region else view.degrees_across**2
    if config.grid == "native":
        return min(math.ceil(area / view.degrees_a_pixel**2), view.pixels)
    return math.ceil(area / config.grid**2)


def _view(satellite: Satellite) -> View:
    instrument = sensor(satellite.sensor)
    if instrument.geostationary:
        return _DISK
    return _LANDSAT if "landsat" in instrument.name.lower() else _SWATH


def images_on(plan: Plan, day: str) -> int:
    """An upper estimate: with no slots, each file may be an image."""
    period, files = plan.config.period, plan.images(day)
    if period.every is None:
        return min(scene_count(files) or len(files), _MOST_IMAGES_A_DAY)
    part = period.on(date.fromisoformat(day))
    return (part.end - part.start) // period.every + 1


class JobResources:
    """`resources: **resources_for(KIND)`, with a kind of `COSTS`. Both double at each retry."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._cells = grid_cells(plan.config)
        self._file_bytes = cache(self._size)
        self._images: Counter[str] = Counter()
        for day in plan.days:
            count = images_on(plan, day)
            self._images.update({day: count, day[:7]: count})

    def __call__(
        self, kind: str, watched: Callable[[Any], list[str]] = lambda _: []
    ) -> dict[str, Callable[..., int]]:
        cost = COSTS[kind]

        def mem_mb(wildcards: Any, input: Iterable[str], attempt: int) -> int:
            files = min(
                cost.bytes_per_file_byte * self._bytes({*input, *watched(wildcards)}) / 1e6,
                _MOST_MB_FOR_FILES,
            )
            first = cost.megabytes + cost.bytes_per_cell * self._cells / 1e6 + files
            return math.ceil(first) * 2 ** (attempt - 1)

        def runtime(wildcards: Any, input: Iterable[str], attempt: int) -> int:
            images = self._images[wildcards.get("day") or wildcards.get("month")] or 1
            if kind == "climate":
                images = len({day[:7] for day in self._plan.days})
            computing = cost.seconds_per_million_pixels * self._cells * images / 1e6 / 60
            reading = _MINUTES_PER_FILE_GB * self._bytes({*input, *watched(wildcards)}) / 1e9
            return round(cost.minutes + computing + reading) * 2 ** (attempt - 1)

        return {"mem_mb": mem_mb, "runtime": runtime}

    def _bytes(self, paths: Iterable[str]) -> int:
        made_here = f"{self._plan.folder}/"
        return sum(self._file_bytes(str(path)) for path in paths if not path.startswith(made_here))

    @staticmethod
    def _size(path: str) -> int:
        with suppress(OSError):  # an example that is yet to be fetched
            return Path(path).stat().st_size
        return 0
