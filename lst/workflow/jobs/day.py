"""The jobs of one day, from its images and profiles to its LST."""

import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

import netCDF4
import numpy as np
import xarray as xr
from pydantic import Field

from lst.algorithms import ALGORITHMS, TERMS, term_channels
from lst.algorithms.coefficient_file import serving_coefficients
from lst.atmosphere.timing import TimeLimits, times_needed
from lst.atmosphere.water import SCALE_HEIGHT
from lst.config.atmosphere import Atmosphere
from lst.config.clouds import CloudMask, Clouds
from lst.config.emissivity import Emissivity
from lst.config.extent import Duration, Period
from lst.config.retrieval import Algorithms, Output, Retrieval, Simulation
from lst.config.satellite import Satellite
from lst.config.uncertainty import Uncertainty
from lst.config.validation import Site
from lst.errors import InputError
from lst.grid.cells import Grid
from lst.grid.resampling import open_pixel_map
from lst.inputs.profiles import open_profiles
from lst.inputs.profiles.day_file import open_day_profiles, profiles_of_day, write_profiles
from lst.inputs.profiles.opening import times_held
from lst.inputs.scenes.day import DayOfImages, day_of_images, write_day
from lst.inputs.scenes.doubts import gathered
from lst.inputs.scenes.scene_file import open_scenes, warn_if_unmasked
from lst.inputs.scenes.search import images_beside, into_slots
from lst.inputs.scenes.stream import Images, streamed
from lst.inputs.surface.emissivity import emissivity_fields
from lst.inputs.surface.terrain import open_terrain
from lst.io.netcdf import provenance
from lst.io.progress import progress
from lst.physics import sensors
from lst.product.daily import open_product, pack, product_writer
from lst.product.joining import joined
from lst.product.windows import cut_windows, write_windows
from lst.retrieval.image import STRIP, Retriever
from lst.retrieval.terms_file import DayTerms, LazyTerms, open_terms, write_terms
from lst.workflow.records import contents
from lst.workflow.runner import Settings

_CHUNK_CACHE = 4 << 20  # each chunk passes once, and the default would keep 64 MB of every variable


class Reading(Settings):
    satellite: Satellite
    period: Period
    channels: tuple[str, ...] = ()  # emissivity11 stands for the files' own
    terms: bool = False  # pass on the files' own emissivity and atmosphere
    mask: CloudMask | None = None


def _read(settings: Reading, ground: xr.Dataset, resampling: Path | None) -> DayOfImages:
    wanted = [name for name in settings.channels if name != "ir11"]
    wanted += [*TERMS, "emissivity11"] if settings.terms else []
    pixels = open_pixel_map(resampling, Grid.from_dataset(ground)) if resampling else None
    return day_of_images(settings.satellite, settings.period, ground, pixels, wanted, settings.mask)


def scene(settings: Reading, terrain: Path, output: Path, resampling: Path | None = None) -> None:
    """Put a day's images on the output grid."""
    with open_terrain(terrain) as ground, gathered():
        write_day(output, Grid.from_dataset(ground), *_read(settings, ground, resampling))
    with open_scenes(output) as images:
        warn_if_unmasked(images)


class Simulating(Settings):
    satellite: Satellite
    period: Period
    simulation: Simulation


def _simulated(settings: Simulating, surface: xr.Dataset, air: xr.Dataset) -> DayOfImages:
    from lst.inputs.scenes.simulated import Ground, simulate_images  # scipy is slow to import

    satellite, instrument = settings.satellite, sensors.sensor(settings.satellite.sensor)
    longitude = (satellite.longitude or 0.0) if instrument.geostationary else None
    places, slots = Grid.from_dataset(surface).lat_lon(), settings.period.slots() or []
    ground = Ground.seen_from(longitude, *places, surface["height"].values)

    def fill(writer: Any) -> Iterator[None]:
        writer.write_fixed({"view_zenith": ground.zenith})
        times = np.array(slots, "datetime64[s]")
        images = simulate_images(ground, air, times, instrument, settings.simulation)
        return (writer.write(index, image) for index, image in enumerate(images))

    recorded = json.dumps(settings.given())
    return slots, {"sensor": instrument.name, "simulated": True, "settings": recorded}, fill


def simulate(settings: Simulating, terrain: Path, profiles: Path, output: Path) -> None:
    """Make up a day's images, under the real atmosphere and over the real terrain."""
    with open_terrain(terrain) as ground, open_day_profiles(profiles) as air:
        write_day(output, Grid.from_dataset(ground), *_simulated(settings, ground, air))


class Gathering(Settings):
    period: Period
    source: Literal["era5", "files", "climatology"]
    names: dict[str, str] = Field(default_factory=dict)
    max_gap: Duration = Atmosphere.model_fields["max_gap"].default
    max_offset: Duration = Atmosphere.model_fields["max_offset"].default


def _serving(settings: Gathering, files: list[str]) -> list[str]:
    """Those that hold the day's times, or something that the others lack, as the terrain."""
    if len(files) < 2:
        return files
    held = {file: times_held(file, tuple(settings.names.items())) for file in files}
    if not all(held.values()) or not any("temperature" in one for one in held.values()):
        return files
    times = np.unique(
        np.concatenate([one["temperature"] for one in held.values() if "temperature" in one])
    )
    period = settings.period
    wanted = times[times_needed(times, period.start, period.slots(), period.end)]
    timely = {file for file in files if any(np.isin(t, wanted).any() for t in held[file].values())}
    given = {quantity for file in timely for quantity in held[file]}
    return [file for file in files if file in timely or held[file].keys() - given]


def profile_contents(settings: Gathering, files: list[str]) -> str:
    return contents(_serving(settings, files))


def _gathered(
    settings: Gathering, ground: xr.Dataset, files: list[str], hybrid: Path | None
) -> xr.Dataset:
    air, limits = None, TimeLimits(settings.max_gap, settings.max_offset)
    if settings.source != "climatology":
        files = _serving(settings, files)
        air = open_profiles([Path(file) for file in files], names=settings.names, hybrid=hybrid)
    air = profiles_of_day(air, Grid.from_dataset(ground), settings.period, limits)
    return air.assign_attrs(settings=json.dumps(settings.given()), inputs="\n".join(files))


def profiles(
    settings: Gathering, terrain: Path, output: Path, files: list[str], hybrid: Path | None = None
) -> None:
    """Gather the profiles that a day and the grid need."""
    with open_terrain(terrain) as ground:
        write_profiles(_gathered(settings, ground, files, hybrid), output)


class Cutting(Settings):
    correction: Literal["level_reduction", "exponential", "none"]
    interpolation: Literal["linear", "nearest"]
    water: bool  # serve it too
    scale_height: float = SCALE_HEIGHT
    channels: tuple[str, ...] = ("ir11",)


def terms(settings: Cutting, terrain: Path, profiles: Path, scenes: Path, output: Path) -> None:
    """Cut a day's profiles to the terrain, and tabulate their radiative terms."""
    with (
        open_terrain(terrain) as ground,
        open_day_profiles(profiles) as air,
        open_scenes(scenes) as images,
    ):
        layout, tables = LazyTerms(air, ground, images, **dict(settings)).tabulated(images)
        layout.attrs |= provenance(settings.given(), profiles=air.attrs)
        counted = progress(range(air.sizes["time"]), f"terms {output.stem}")
        write_terms(output, layout, (next(tables) for _ in counted))


class Retrieving(Settings):
    algorithms: Algorithms
    emissivity: Emissivity | None  # None: the scenes' own
    retrieval: Retrieval = Retrieval()
    clouds: Clouds = Clouds()
    uncertainty: Uncertainty = Uncertainty()
    output: Output = Output()
    unserved: dict[str, str] = Field(default_factory=dict)  # algorithms to leave empty, and why

    @property
    def served(self) -> list[str]:
        return [name for name in self.algorithms if name not in self.unserved]


def _write_product(
    settings: Retrieving,
    ground: xr.Dataset,
    images: xr.Dataset,
    table: DayTerms | None,
    output: Path,
    emissivity: Path | None,
    coefficients: Path | None,
    credits: dict[str, str] | None,
    stream: Images | None = None,
) -> None:
    recorded, algorithms, options = settings.given(), settings.served, settings.retrieval
    surface = settings.emissivity or Emissivity.model_validate("scene")
    sensor, air = images.attrs["sensor"], table.attrs if table else {"source": "scene"}
    emissivities, maps = emissivity_fields(surface, emissivity, images)
    fitted = None
    if any(ALGORITHMS[name].calibrated for name in algorithms):
        fitted, recorded["coefficients"] = serving_coefficients(coefficients, sensor)
    errors, usual = settings.uncertainty, air["source"] == "climatology"
    retriever = Retriever(algorithms, sensors.sensor(sensor), options, errors, fitted, usual)

    def origin() -> dict[str, str]:
        return provenance(recorded, terrain=ground.attrs, scenes=images.attrs, terms=air, maps=maps)

    attrs = {
        "sensor": sensor,
        "simulated": images.attrs["simulated"],
        "atmosphere": air["source"],
        "terrain": ground.attrs["terrain_source"],
        **settings.output.credits(),
        **origin(),
    }
    if settings.unserved:
        attrs["comment"] = "\n".join(
            f"lst_{n} is empty: {why}" for n, why in settings.unserved.items()
        )
    if credits:
        attrs |= {"source": "; ".join(credits), "acknowledgement": " ".join(credits.values())}
    grid, status = Grid.from_dataset(ground), images["status"]
    stored = retriever.uncertainty.fields, "scan_offset" in images, settings.output.compression
    strips = retriever.images(images, ground, table, emissivities, settings.clouds, pack, stream)
    count = len(status) * (1 if grid.stations else math.ceil(grid.shape[0] / STRIP))
    skin = table is not None and table.skin is not None
    algorithms = [*algorithms, *settings.unserved]
    with product_writer(output, grid, status, algorithms, attrs, *stored, skin=skin) as write:
        for index, top, fields in progress(strips, f"LST {output.stem}", count):
            write(index, fields, top)
            del fields  # before the next are made
        attrs |= origin()  # a stream knows only now which files it has used


def retrieve(
    settings: Retrieving,
    terrain: Path,
    scenes: Path,
    output: Path,
    terms: Path | None = None,
    emissivity: Path | None = None,
    coefficients: Path | None = None,
    credits: dict[str, str] | None = None,  # of the services that its inputs come from
    others: list[Path] = [],  # noqa: B006 (the day's products of further satellites)
) -> None:
    """Retrieve a day's LST, one image at a time. With no `terms`, the scenes' own serve."""
    netCDF4.set_chunk_cache(_CHUNK_CACHE)
    with ExitStack() as files:
        output = files.enter_context(joined(output, others))
        ground = files.enter_context(open_terrain(terrain))
        images = files.enter_context(open_scenes(scenes))
        table = DayTerms(files.enter_context(open_terms(terms))) if terms else None
        if table and (lacking := set(term_channels(settings.served)) - table.channels):
            raise InputError(f"{terms} has no terms of {min(lacking)}. Delete it, and run again.")
        _write_product(settings, ground, images, table, output, emissivity, coefficients, credits)


class WholeDay(Settings):
    """The settings of each job that it stands for."""

    scene: Reading | None = None
    simulate: Simulating | None = None
    profiles: Gathering | None = None
    terms: Cutting | None = None
    retrieve: Retrieving


def strays(settings: Reading) -> str | None:
    """A digest of the files that are named for another day, but hold an image of this one."""
    satellite, day = settings.satellite, settings.period
    beside = images_beside(satellite, day) if satellite.reader == "cf" else []
    slots = into_slots(beside, day, sensors.sensor(satellite.sensor).geostationary)
    files = [one.files[0] for candidates in slots.values() for one in candidates]
    return contents(files) if files else None


def whole_day_contents(
    settings: WholeDay, files: list[str], doubts: Any = (), credits: Any = None
) -> str | None:
    parts = [strays(settings.scene) if settings.scene else None]
    if settings.profiles and settings.profiles.source == "files":
        parts.append(profile_contents(settings.profiles, files))
    return "".join(filter(None, parts)) or None


def whole_day(
    settings: WholeDay,
    terrain: Path,
    output: Path,
    files: list[str],
    hybrid: Path | None = None,
    resampling: Path | None = None,
    emissivity: Path | None = None,
    coefficients: Path | None = None,
    credits: dict[str, str] | None = None,  # of the services that its inputs come from
    others: list[Path] = [],  # noqa: B006 (the day's products of further satellites)
) -> None:
    """From a day's images and profiles to its LST, with no file between them."""
    with joined(output, others) as own, open_terrain(terrain) as ground, gathered():
        air = _gathered(settings.profiles, ground, files, hybrid) if settings.profiles else None

        def use(images: xr.Dataset, stream: Images) -> None:
            table = None
            if settings.terms and air is not None:
                table = LazyTerms(air, ground, images, **dict(settings.terms))
                table.attrs |= provenance(settings.terms.given(), profiles=air.attrs)
            rest = own, emissivity, coefficients, credits, stream
            _write_product(settings.retrieve, ground, images, table, *rest)
            warn_if_unmasked(images)

        if settings.scene:
            day = _read(settings.scene, ground, resampling)
        else:
            assert settings.simulate and air is not None
            day = _simulated(settings.simulate, ground, air)
        streamed(Grid.from_dataset(ground), *day, use)


class Windows(Settings):
    stations: list[Site]
    window: int


def windows(settings: Windows, product: Path, output: Path, truth: Path | None = None) -> None:
    """Cut the window around each station out of a day's product. `truth` is its scenes."""
    sites, size = settings.stations, settings.window
    with open_product(product) as day:
        windows = cut_windows(day, sites, size)
    if truth:
        with open_scenes(truth) as scenes:
            names = {"ir11", "true_lst"} & set(scenes)
            others = [name for name in scenes if scenes[name].ndim > 1 and name not in names]
            seen = cut_windows(scenes.drop_vars(others), sites, size)
        seen = seen.reindex(time=windows["time"])  # a further satellite's images are not here
        windows = windows.assign({name: seen[name].variable for name in sorted(names)})
    write_windows(windows, output)
