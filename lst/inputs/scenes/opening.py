"""`lst.open_scene`: files to a Dataset, through the workflow's readers and checks."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lst.algorithms import TERMS
from lst.config.clouds import CloudMask
from lst.config.extent import Region
from lst.config.parsing import parse
from lst.config.satellite import Satellite
from lst.download.sources import EXAMPLE, fetched
from lst.errors import InputError
from lst.grid.cells import Grid
from lst.inputs.scenes import READERS, find_images
from lst.inputs.scenes.cloud_mask import DayMasks
from lst.inputs.scenes.day import Gridder
from lst.inputs.scenes.doubts import gathered, warn
from lst.inputs.scenes.image import Granule, Image, Inventory, damage, stops_the_run
from lst.inputs.scenes.scene_file import MemoryWriter
from lst.inputs.scenes.search import opened, with_tiles
from lst.inputs.surface.terrain import terrain_on
from lst.io.file_patterns import files_of_any_day
from lst.physics import sensors

SPREADS = ("emissivity11_uncertainty", "emissivity12_uncertainty")
_ALONG_TIME: Any = {"data_vars": "minimal", "coords": "minimal", "compat": "override"}


@gathered()
def open_scene(
    files: str | Path | Iterable[str | Path],
    sensor: str | Path,
    reader: str | None = None,
    *,
    region: Mapping[str, float] | None = None,
    grid: float | str = "native",
    parallax: bool = False,
    mask: Mapping[str, Any] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Read satellite images into a scene for `lst.retrieve`.

    Parameters
    ----------
    files : path, pattern or list of them
        The files of one image, or of several. All must fit in memory.
    sensor : str or Path
        A platform such as "goes-17", or a file from `lst add-sensor`.
    reader : str, optional
        "cf", "landsat", "geotiff" or one of satpy's, such as "abi_l1b". By default "landsat"
        for that satellite's own files, and otherwise "cf".
    region, grid : optional
        As in the config. By default the scene keeps the first image's own pixels, turned upright.
    parallax : bool
        Move high ground in geostationary images back to where it is, by the global DEM.
    mask : mapping, optional
        Cloud masks, as in the config's `clouds.mask`.
    **settings
        `longitude`, `names`, `options` and `recalibration`, as in the config's `satellite`.

    Returns
    -------
    Dataset
        `ir11` in K and `view_zenith` in degrees, and whatever else the files give: `ir12`, masks,
        emissivities and atmospheric terms. `time` is a dimension if there are several images.
    """
    given = [os.fspath(one) for one in ([files] if isinstance(files, str | Path) else files)]
    if not given:
        raise InputError("open_scene was given no files. Check the pattern that lists them.")
    paths = [path for one in given for path in _files(one)]
    known = sensors.sensor(sensor)
    if reader is None:
        is_landsat = known.name.startswith("landsat") and not paths[0].lower().endswith(".nc")
        reader = "landsat" if is_landsat else "cf"
    settings |= {"sensor": known.name, "reader": reader, "files": given, "parallax": parallax}
    satellite = parse(Satellite, settings, "open_scene")
    found = find_images(satellite, list(dict.fromkeys(paths)))
    for reason in found.unreadable:
        warn("Passed over", f"{reason}.")
    first, image = _first_image(satellite, found, paths[0])
    own = image.grid
    area = parse(Region, region, "open_scene: region") if region else None
    if grid == "native":
        cells = (own.cropped(area) if area else own).upright()
    else:
        cells = Grid.regular(area or own.extent(multiple_of=float(grid)), float(grid))
    groups: list[Sequence[str]] = [["ir12"]] if "ir12" in known.channels else []
    if satellite.reader in READERS:
        groups += [TERMS, ["emissivity11"], ["emissivity11", "emissivity12"]]
    wanted: list[str] = []
    for group in groups:
        wanted += group if _holds(satellite, first, [*wanted, *group]) else []
    wanted = list(dict.fromkeys([*wanted, *SPREADS * ("emissivity11" in wanted)]))
    masks = parse(CloudMask, mask, "open_scene: mask") if mask else None
    terrain = terrain_on(cells) if parallax else flat_terrain(cells)

    days = []
    for day in dict.fromkeys(source.time.date() for source in found.sources):
        sources = [source for source in found.sources if source.time.date() == day]
        times = list(dict.fromkeys(source.time for source in sources))
        of_day = DayMasks(masks, satellite, day, cells, sources) if masks else None
        writer = MemoryWriter(cells, times, known.name)
        slots = [(time, [s for s in sources if s.time == time]) for time in times]
        Gridder(satellite, terrain, None, wanted, of_day).fill(writer, slots, found)
        days.append(writer)
    for writer in days:
        writer.declare([str(name) for other in days for name in other.images])
    scene, *later = (writer.images.set_coords("crs") for writer in days)
    scene = xr.concat([scene, *later], "time", **_ALONG_TIME) if later else scene
    if all(scene["status"].values):
        raise InputError(f"{paths[0]} gives no image: {scene['status'].values[0]}.")
    scene = scene.drop_vars("status")
    scene.attrs["inputs"] = "\n".join(one.images.attrs["inputs"] for one in days)
    if image.position:
        scene.attrs["satellite_longitude"] = image.position.longitude
    scene = scene.isel(time=0) if scene.sizes["time"] == 1 else scene
    return georeferenced(scene, cells, cells.dims)


def _files(pattern: str) -> list[str]:
    if pattern.startswith(EXAMPLE):
        return fetched(pattern)
    return [pattern] if Path(pattern).is_file() else files_of_any_day([pattern])


def _first_image(satellite: Satellite, found: Inventory, path: str) -> tuple[Granule, Image]:
    failures = list(found.unreadable)
    for source in found.sources:
        try:
            with gathered(silent=True), opened(satellite, source) as image:
                tiles = [s for s in found.sources if s.time == source.time and s is not source]
                return source, with_tiles(satellite, image, tiles)
        except Exception as error:
            if stops_the_run(error):
                raise
            failures.append(damage(source.files, error))
    raise InputError(f"{path} gives no image: {failures[0] if failures else 'check the reader'}.")


def _holds(satellite: Satellite, source: Granule, names: Sequence[str]) -> bool:
    with suppress(InputError, OSError), gathered(silent=True), source.open(names) as image:
        return set(names) <= set(image.fields)
    return False


def flat_terrain(grid: Grid) -> xr.Dataset:
    """For images whose parallax is left alone."""
    return grid.skeleton().assign(height=(grid.dims, np.broadcast_to(np.float32(0), grid.shape)))


def georeferenced(dataset: xr.Dataset, grid: Grid, dims: Sequence) -> xr.Dataset:
    """With what `.rio` needs to place it. A swath has only its latitudes and longitudes."""
    import rioxarray  # noqa: F401

    if grid.is_swath:
        return dataset.drop_vars("crs", errors="ignore")
    skeleton = grid.skeleton()
    # rioxarray falls back on the second name where arithmetic has dropped the attributes.
    coords = dict.fromkeys(("crs", "spatial_ref"), skeleton["crs"].variable)
    for dim, ours in zip(dims, grid.dims, strict=True):
        axis, own = skeleton[ours], dataset[dim].values
        same = np.allclose(own, axis.values, rtol=0, atol=0.05 * abs(axis.attrs["step"]))
        coords[dim] = xr.Variable(dim, own if same else axis.values, axis.attrs)
    dataset = dataset.assign_coords(coords)
    for variable in dataset.data_vars.values():
        variable.attrs["grid_mapping"] = "crs"
        if variable.dtype.kind == "f":
            variable.encoding["_FillValue"] = np.nan  # a GeoTIFF's value for no data
    return dataset
