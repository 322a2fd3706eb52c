"""The jobs of the orography study."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from lst.atmosphere.coarsening import block_index
from lst.config.extent import Region
from lst.grid.cells import Grid
from lst.inputs.profiles import open_profiles
from lst.inputs.surface.terrain import terrain_on
from lst.inputs.surface.water_mask import water_at
from lst.io.results import Origin, write_result
from lst.studies.orography import tables
from lst.studies.orography.experiment import relief, run_study
from lst.studies.orography.settings import Orography
from lst.studies.orography.summit import summit_tables

_ALPS = Region(west=5.25, south=43.5, east=16.5, north=48.75)
_STEP, _BLOCK = 0.025, 30  # degrees, and cells along a coarse one


def scores(
    settings: Orography,
    reference: list[Path],
    coarse: list[Path],
    figures: Path,
    headlines: Path,
    alps: Path | None = None,
) -> None:
    """Score the corrections for terrain against a finer reference.

    The embedded reference is too coarse to show mountains, so the DEM `alps` gives Figures 1 to 3.
    """
    with ExitStack() as stack:
        fine = stack.enter_context(open_profiles(reference))
        smooth = stack.enter_context(open_profiles(coarse)) if coarse else None
        tally = run_study(fine, smooth, settings, water_at)
    means = f"its own means over {settings.block} × {settings.block} columns, not a second model"
    data = (
        f"Reference: {fine.attrs['source']} ({tally.spacing:.0f} km; {tally.times} of its "
        f"{fine.sizes['time']} times). Coarse: {smooth.attrs['source'] if smooth else means}."
    )
    data += " These columns are from all the world's land, not the Alps alone." * bool(alps)
    images = Origin(f"Images from the reference and the spectral library. {data}", simulated=True)
    origins = dict.fromkeys(("figure7", "table1", "extension"), images)
    if alps:
        tally.kept |= _alpine_relief(alps)
        ground = (
            f"{alps.name}, averaged to {_STEP}°. The coarse ground is its means over "
            f"{_STEP * _BLOCK:g}°, which is about ERA-Interim's spacing."
        )
        origins |= dict.fromkeys(("figure1", "figure2", "figure3"), Origin(ground, False))
    for name, table in tables.tables(tally, settings).items():
        origin = origins.get(name.removeprefix("orography_"), Origin(data, False))
        write_result(table, figures / f"{name}.csv", origin)
    write_result(tables.headlines(tally), headlines, images)


def _alpine_relief(dem: Path) -> dict[str, pd.DataFrame]:
    grid = Grid.regular(_ALPS, _STEP)
    height, (lat, lon) = terrain_on(grid, dem)["height"].values.round(), grid.lat_lon()
    block = block_index(grid.shape, _BLOCK)
    coarse = (np.bincount(block, height.ravel()) / np.bincount(block))[block].reshape(grid.shape)
    return relief(lat, lon, height, (height - coarse).round(), water_at(lat, lon))


def summit(settings: Orography, profiles: Path, figures: Path, terrain: Path | None = None) -> None:
    """Map the size of the correction for terrain on one mountain."""
    grid = Grid.regular(settings.summit.region, settings.summit.grid)
    height = terrain_on(grid, terrain)["height"].values
    with open_profiles(profiles) as source:
        numbers = summit_tables(source, *grid.lat_lon(), height, settings)
    cells = numbers["orography_summit"]
    cells["water"] = water_at(cells["lat"].to_numpy(), cells["lon"].to_numpy()).astype(int)
    origin = Origin(
        f"Images from the spectral library and {profiles.name}, over "
        f"{terrain.name if terrain else 'the global DEM of 9 km'}, where ground minus air "
        f"temperature is {settings.summit.surface_minus_air:g} K.",
        simulated=True,
    )
    for name, table in numbers.items():
        write_result(table, figures / f"{name}.csv", origin)
