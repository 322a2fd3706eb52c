"""The table against the plain path: cut each pixel's own profiles, and run the solver."""

from datetime import timedelta
from itertools import product

import numpy as np
import pytest
import xarray as xr

import lst
from lst.atmosphere.placement import columns_at, grid_shape, place_pixels
from lst.atmosphere.timing import TimeLimits, scan_index
from lst.download.sources import sample_path
from lst.errors import InputWarning
from lst.radiative.terrain_table import Extents, Positions, look_up, tabulate

CHANNEL = lst.channel("meteosat-9", "ir11")
COUNT = 1500


@pytest.fixture(scope="module")
def world():
    return lst.open_profiles(sample_path("gfs_global.nc")).load()


@pytest.fixture(scope="module")
def pixels(world):
    """All over the globe, from 500 m under the model's ground to 2500 m above it."""
    random = np.random.default_rng(0)
    lat, lon = random.uniform(-60, 70, COUNT), random.uniform(-180, 180, COUNT)
    row, column = place_pixels(world, lat, lon, np.ones(COUNT, bool), nearest=False)
    ground = world["surface_height"].values.reshape(-1, *grid_shape(world))[0]
    height = ground[row.astype(int), column.astype(int)] + random.uniform(-500, 2500, COUNT)
    return row, column, np.maximum(height, -50), random.uniform(0, 70, COUNT)


def tabulated(world, pixels, time, correction="level_reduction", channels=(CHANNEL,)):
    positions, extents = Positions.of(*pixels), Extents.empty(grid_shape(world))
    extents.include(positions)
    times = (columns_at(world, n, extents.used()) for n in (0, 1))
    tables = [tabulate(columns, extents, channels, correction, 1547.0) for columns in times]
    return look_up(np.stack(tables), extents, positions, np.asarray(time), extents.starts())


def plain(world, pixels, time, treat):
    row, column, height, zenith = (xr.DataArray(values, dims="pixel") for values in pixels)
    total = 0
    for north, east, later in product((0, 1), repeat=3):
        rows, columns = row.astype(int) + north, column.astype(int) + east
        weight = (1 - abs(rows - row)) * (1 - abs(columns - column)) * (1 - abs(later - time))
        own = world.isel(time=later, lat=rows, lon=columns % world.sizes["lon"])
        column_used, water = treat(own, height)
        terms = lst.radiative_transfer(column_used, CHANNEL, zenith).assign(tcwv=water)
        total = total + weight * terms.reset_coords(drop=True)
    return total


def reduced(own, height):
    moved = lst.truncate(own, height)
    return moved, lst.water_vapour(moved)


def scaled(own, height):
    factor = np.exp((own["surface_height"] - height) / 1547)
    return lst.truncate(own, height), lst.water_vapour(own) * factor


def untouched(own, height):
    return own, lst.water_vapour(own)


@pytest.mark.parametrize(
    ("correction", "treat"),
    [("level_reduction", reduced), ("exponential", scaled), ("none", untouched)],
)
def test_the_table_gives_the_lst_of_each_pixels_own_profile(world, pixels, correction, treat):
    fast, exact = tabulated(world, pixels, 0.3, correction), plain(world, pixels, 0.3, treat)
    skin = 310 - 0.0065 * pixels[2]
    leaving = 0.96 * CHANNEL.radiance(skin) + 0.04 * exact["downwelling"].values
    seen = CHANNEL.temperature(exact["transmittance"].values * leaving + exact["upwelling"].values)
    error = (lst.pmw(seen, 0.96, fast, CHANNEL) - skin)[exact["transmittance"].values > 0.1]
    print(f"{correction}: {np.sqrt(np.mean(error**2)):.4f} K rms, {abs(error).max():.3f} at worst")
    assert len(error) > 0.95 * COUNT
    assert np.sqrt(np.mean(error**2)) < 0.03
    np.testing.assert_allclose(fast["tcwv"], exact["tcwv"], rtol=0.005, atol=0.02)


def test_a_pixel_beside_a_missing_column_is_served_only_while_most_of_its_weight_remains(world):
    holed = world.copy(deep=True)
    holed["temperature"][:, 40, 80] = np.nan
    near_and_far = (np.array([40.0, 40.0]), np.array([80.2, 80.8]), np.zeros(2), np.zeros(2))
    neighbour = (np.array([40.0]), np.array([81.0]), np.zeros(1), np.zeros(1))
    found = tabulated(holed, near_and_far, 0)["tcwv"]
    assert np.isnan(found[0])
    assert found[1] == pytest.approx(tabulated(world, neighbour, 0)["tcwv"][0])


def test_pixels_outside_the_atmosphere_are_reported(world):
    europe = world.sel(lat=slice(40, 50), lon=slice(0, 20))
    lat, lon, wanted = np.array([45.9, 10.0]), np.array([9.0, 10.0]), np.ones(2, bool)
    with pytest.warns(InputWarning, match="does not cover 1 of the 2 pixels"):
        row, column = place_pixels(europe, lat, lon, wanted, nearest=True)
    assert (europe["lat"][int(row[0])], europe["lon"][int(column[0])]) == (45, 10)
    assert (row[0] % 1, column[0] % 1) == (0, 0)
    assert np.isnan(row[1])


def test_each_line_takes_the_atmosphere_of_its_own_scan_time():
    times = np.array(["2020-01-01T00", "2020-01-01T01", "2020-01-01T04"], "datetime64[s]")
    limits = TimeLimits(timedelta(hours=6), timedelta(hours=1))
    index = scan_index(times, np.datetime64("2020-01-01T00:54"), np.array([0, 360, 720.0]), limits)
    assert index == pytest.approx([0.9, 1, 1 + 6 / 180])


@pytest.mark.parametrize("correction", ["level_reduction", "none"])
def test_the_air_is_that_at_the_pixels_height_whatever_the_correction(world, correction):
    ground = world["surface_height"].values.reshape(-1, *grid_shape(world))[0, 40, 80]
    two_depths = (np.full(2, 40.0), np.full(2, 80.0), ground - np.array([100, 500]), np.zeros(2))
    air = tabulated(world, two_depths, 0, correction)["air_temperature"]
    assert air[1] - air[0] == pytest.approx(0.4 * 6.5, abs=0.05)


def test_a_table_of_two_channels_holds_what_each_gives_alone(world, pixels):
    second, pixels = lst.channel("meteosat-9", "ir12"), [values[:60] for values in pixels]
    both = tabulated(world, pixels, 0.3, channels=[CHANNEL, second])
    for channel, end in (CHANNEL, ""), (second, "12"):
        alone = tabulated(world, pixels, 0.3, channels=[channel])
        assert len(alone) == 5
        for name in "transmittance", "upwelling", "downwelling":
            assert both[name + end] == pytest.approx(alone[name], rel=1e-6)


@pytest.mark.parametrize("correction", ["level_reduction", "exponential", "none"])
def test_columns_solved_with_unlike_ones_keep_their_values(world, pixels, correction, monkeypatch):
    together = tabulated(world, pixels, 0.5, correction)
    monkeypatch.setattr("lst.radiative.terrain_table._FEWEST_COLUMNS", 1)
    np.testing.assert_equal(together, tabulated(world, pixels, 0.5, correction))
