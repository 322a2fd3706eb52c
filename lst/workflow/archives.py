"""What a run fetches from the archives of images, terrain and stations.

A job brings files into the shared cache and writes a receipt that lists them. The receipt is a
temporary file: it pins its files until they have been read, and a finished day needs neither.
"""

import hashlib
import logging
from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from rich.filesize import decimal

from lst.config.extent import DAY, Period, Region
from lst.config.run import Config
from lst.config.satellite import Satellite, platform_of
from lst.config.validation import Station
from lst.download import cache
from lst.download.archives import SETTLED, Query, is_cached, now, rectangles
from lst.errors import InputError
from lst.io.file_patterns import listed_in
from lst.physics.sensors import sensor
from lst.workflow.roster import day_of

ERA5_CREDIT = (
    "Contains modified Copernicus Climate Change Service information (ERA5). Neither the European "
    "Commission nor ECMWF is responsible for any use that may be made of it."
)
TERRAIN, FIRST_IMAGE = "terrain", "first_image"
_LANDSAT_PIXEL, _GEOSTATIONARY_PIXEL = 0.00027, 0.02  # degrees
_REVISIT = 16  # days between a Landsat's passes
_DAYS_SOUGHT = 10  # for the first image


def station_receipt(config: Config, station: Station) -> str:
    return f"results/{config.name}/downloads/once/surfrad_{station.surfrad}.json"


class ArchivePlan:
    """`serving` has each turn's satellite. With `online`, a catalogue may be asked for its days."""

    def __init__(self, config: Config, serving: Mapping[str, Satellite], online: bool) -> None:
        self.config, self.how = config, config.downloads
        self.folder = f"results/{config.name}/downloads"
        self.cache = cache.cache_folder(self.how.cache, "downloads")
        self.days = {day: satellite for day, satellite in serving.items() if satellite.download}
        self.cloud: dict[str, float] = {}  # of each day's clearest Landsat scene, in percent
        self.guessed = False
        self._of = {id(s): self._template(s) for s in config.satellites() if s.download}
        for key, query in self._of.items():
            if query.archive == "landsat":
                days = [day for day, satellite in self.days.items() if id(satellite) == key]
                passes = self._overpasses(query, [day[:10] for day in days], online)
                for day in (day for day in days if day[:10] not in passes):
                    del self.days[day]

    def __bool__(self) -> bool:
        return bool(self._of or self.once or self.limits_era5)

    @property
    def limits_era5(self) -> bool:
        return self.how.limit_era5 and self.config.atmosphere.source == "era5"

    @property
    def trimming(self) -> dict[str, Any]:
        """How a job fetches and makes room. None of it changes a result."""
        era5 = cache.cache_folder(self.config.atmosphere.era5.cache, "era5")
        how = self.how.model_dump(mode="json") | {"cache": str(self.cache)}
        return {"how": how, "others": [str(era5)] * self.how.limit_era5}

    def receipt(self, name: str, kind: str = "once") -> str:
        return f"{self.folder}/{kind}/{name}.json"

    def images(self, day: str) -> Query:
        period = self.config.period.on(day_of(day))
        return self._of[id(self.days[day])].model_copy(update={"period": period})

    def mask(self, day: str) -> dict[str, Any] | None:
        """As `clouds.mask`, if the day's masks are downloaded."""
        if day not in self.days or "mask" not in self._of[id(self.days[day])].layers:
            return None
        files = [listed_in(self.receipt(day, "images"), "masks")]
        return {**(platform_of(self.days[day].sensor).mask or {}), "files": files}

    @cached_property
    def once(self) -> dict[str, Query]:
        """What is not fetched day by day, by the name of its receipt."""
        config = self.config
        queries = {
            f"surfrad_{code}": Query(archive="surfrad", platform=code, period=config.period)
            for station in config.stations
            if (code := station.surfrad)
        }
        if config.terrain.download:
            areas = self._areas(self._step, 2 * self._step)
            queries[TERRAIN] = Query(archive="copernicus_dem", areas=areas, step=self._step)
        if config.grid == "native" and config.satellites()[0].download and self.days:
            queries[FIRST_IMAGE] = self.first_images[0]
        return queries

    @cached_property
    def first_images(self) -> list[Query]:
        """Where to seek the image that shapes a native grid: the first slots, then one a day."""
        first = next(iter(self.days.values()))
        queries: list[Query] = []
        for day in [day for day, its in self.days.items() if its is first][:_DAYS_SOUGHT]:
            query = self.images(day)
            if query.archive == "landsat":
                return [query]
            for slot in (query.span.slots() or [])[: 1 if queries else 24]:
                period = Period(start=slot, end=slot, every=query.span.every)
                queries.append(query.model_copy(update={"period": period, "layers": []}))
        return queries

    def credits(self, day: str | None = None) -> dict[str, str]:
        """What each source asks users to say: those of a day's product, or of the whole run."""
        queries = [*self._of.values(), *self.once.values()]
        if day:
            queries = [self._of[id(self.days[day])]] if day in self.days else []
            queries += [self.once[TERRAIN]] if TERRAIN in self.once else []
        credits = {query.module().TITLE: query.module().CREDIT for query in queries}
        if self.config.atmosphere.source == "era5":
            credits["ERA5, from the Copernicus Climate Data Store"] = ERA5_CREDIT
        return credits

    def samples(self) -> list[Query]:
        """A small query for each satellite, and for each other archive."""
        queries = {query.archive: query for name, query in self.once.items() if name != FIRST_IMAGE}
        for day in reversed(self.days):
            query, span = self._of[id(self.days[day])], self.config.period
            start = span.on(day_of(day)).start
            period = Period(start=start, end=start, every=span.every)
            queries[query.platform] = query.model_copy(update={"period": period})
        return [*queries.values()]

    def unfinished(self) -> dict[str, Query]:
        """By receipt: what the results that do not yet exist need."""
        results = Path(self.folder).parent
        made = {path.stem for path in results.glob("lst/*.nc")}
        queries = {
            self.receipt(d, "images"): self.images(d) for d in self.days if d[:10] not in made
        }
        for name, query in self.once.items():
            result = "validation/matchups.csv" if query.archive == "surfrad" else "terrain.nc"
            if not (results / result).exists():
                queries[self.receipt(name)] = query
        return queries

    def daily_bytes(self) -> float:
        """Of the heaviest satellite's whole day."""
        middle = self.config.period.start + DAY
        day = Period(start=middle, end=middle + 0.999 * DAY, every=self.config.period.every)
        queries = (query.model_copy(update={"period": day}) for query in self._of.values())
        return max((query.module().volume(query) for query in queries), default=0)

    def lacking(self) -> dict[str, float]:
        """The bytes yet to fetch from each archive, roughly. It needs no network and no key."""
        sizes: dict[str, float] = {}
        for query in self.unfinished().values():
            if not is_cached(query, self.how):
                source = query.module()
                sizes[source.TITLE] = sizes.get(source.TITLE, 0) + source.volume(query)
        return sizes

    def volume(self, lacking: Mapping[str, float] | None = None) -> str:
        """A caller who has `lacking` gives it, since finding it looks in the cache for each day."""
        lacking = self.lacking() if lacking is None else lacking
        sizes = [f"about {decimal(round(n))} from {title}" for title, n in lacking.items()]
        guess = f" Landsat's days are a guess, one in {_REVISIT}, until the run asks the catalogue."
        return (
            f"Yet to fetch into {self.cache}, which keeps {decimal(self.how.limit)}: "
            f"{'; '.join(sizes) or 'nothing'}.{guess * self.guessed}"
        )

    @cached_property
    def _step(self) -> float:
        if self.config.grid != "native":
            return self.config.grid
        geostationary = sensor(self.config.satellites()[0].sensor).geostationary
        return _GEOSTATIONARY_PIXEL if geostationary else _LANDSAT_PIXEL

    def _areas(self, step: float, margin: float) -> list[Region]:
        """The region, or each station's window, with a margin in degrees."""
        config = self.config
        if config.region and not config.validation.windows_only:
            return rectangles(config.region, margin + step)  # the grid ends with a whole cell
        # A pixel is several times larger far from nadir.
        reach = (2 if config.grid != "native" else 8) * step
        points = (
            Region.model_construct(west=s.lon, east=s.lon + 1e-6, south=s.lat, north=s.lat)
            for s in config.stations
        )
        return [area for point in points for area in rectangles(point, reach + margin)]

    def _template(self, satellite: Satellite) -> Query:
        config, platform = self.config, platform_of(satellite.sensor)
        wanted = {
            "ir12": config.needing_ir12(satellite),
            "mask": platform.mask
            and self.how.masks
            and satellite.mask != "none"
            and not config.mask_of(satellite),
            "terms": config.atmosphere.source == "scene",
            "emissivity": config.uses_scene_emissivity() or config.atmosphere.source == "scene",
        }
        # Parallax moves high ground by a few pixels.
        margin = 5 * (_GEOSTATIONARY_PIXEL if platform.longitudes else _LANDSAT_PIXEL)
        return Query(
            archive=platform.archive,
            platform=sensor(satellite.sensor).name,
            areas=self._areas(self._step, margin),
            layers=[layer for layer, needed in wanted.items() if needed],
        )

    def _overpasses(self, query: Query, days: list[str], online: bool) -> set[str]:
        """The days with a scene. The catalogue's answers are kept, so each is needed once."""
        place = hashlib.sha256(query.model_dump_json().encode()).hexdigest()[:8]
        path = Path(self.folder, f"{query.platform}_{place}.json")
        saved = cache.read_json(path)
        asked, scenes = saved.get("settled", {}), saved.get("scenes", {})
        if online and (due := [day for day in days if not asked.get(day)]):
            span = Period(start=due[0], end=due[-1])
            # Days that were asked for when they were recent may have gained a scene.
            again = all(day in asked for day in due)
            how = self.how.model_copy(update={"retries": 0}) if again else self.how
            try:
                archive = query.module().Archive(query.model_copy(update={"period": span}), how)
                for time, cloud, _ in archive.scenes():
                    scenes[time.isoformat()] = cloud
                asked |= {day: now() - datetime.fromisoformat(day) > SETTLED for day in due}
                cache.write_json(path, {"settled": asked, "scenes": scenes})
            except InputError as error:
                if not again:
                    raise
                logging.getLogger(__name__).warning(f"Recent scenes may be missing. {error}")
        period, known = self.config.period, {*days}
        for time, cloud in scenes.items():
            if time[:10] in known and period.start <= datetime.fromisoformat(time) <= period.end:
                self.cloud[time[:10]] = min(cloud, self.cloud.get(time[:10], cloud))
        guesses = [day for day in days if day not in asked][::_REVISIT]
        self.guessed |= bool(guesses)
        return {*self.cloud, *guesses}
