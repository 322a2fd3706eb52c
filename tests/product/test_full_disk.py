"""The shortcuts that make a full disk fast, each against the plain way."""

from datetime import datetime

import netCDF4
import numpy as np
import pytest
import xarray as xr
from pyproj import CRS

import lst
from lst.atmosphere.placement import columns_at
from lst.atmosphere.sampling import covering
from lst.atmosphere.truncation import levels_at, with_levels_at
from lst.atmosphere.water import water_above, water_at_levels
from lst.config.extent import Region
from lst.download.sources import sample_path
from lst.grid.cells import Grid
from lst.grid.places import Places
from lst.inputs.profiles.day_file import around_grid
from lst.inputs.profiles.fields import as_slice
from lst.physics.geometry import upward
from lst.product.daily import CHUNK_SIDE, open_product, pack, product_writer
from lst.retrieval.terms_file import Coverage


@pytest.fixture(scope="module")
def world():
    return lst.open_profiles(sample_path("gfs_global.nc")).load()


def disk(options):
    x = np.linspace(-5.5e6, 5.5e6, 201)
    crs = CRS.from_proj4(f"+proj=geos +h=35785831 +a=6378169 +b=6356583.8 {options}")
    return Grid(-x, x, crs, (x[0] - x[1], x[1] - x[0]))


@pytest.mark.parametrize(
    ("options", "closed"),
    [
        ("+lon_0=0", True),
        ("+lon_0=-75 +sweep=x", True),
        ("+lon_0=140.7", True),
        ("+lon_0=0 +x_0=1500", False),
    ],
)
def test_the_closed_form_places_cells_where_proj_does(world, options, closed):
    grid = disk(options)
    places, (lat, lon) = Places(grid), grid.lat_lon()
    assert (places.outline() is not None) == closed
    wanted = np.random.default_rng(0).random(grid.shape) < 0.5
    np.testing.assert_allclose(places.lat_lon(wanted), [lat[wanted], lon[wanted]], atol=1e-7)
    np.testing.assert_allclose(places.vertical(slice(None)), upward(lat, lon), atol=1e-7)
    for air in (world, world.sel(lat=slice(0, 30), lon=slice(0, 359))):
        xr.testing.assert_identical(around_grid(air, grid), covering(air, lat, lon))


@pytest.mark.parametrize("compression", ["zlib", "zstd"])
def test_netcdf_reads_back_what_was_put_in_chunk_by_chunk(tmp_path, compression):
    grid = Grid.regular(Region(west=0, south=0, east=10, north=5), 0.01)
    assert grid.shape[0] > CHUNK_SIDE
    size, random = np.prod(grid.shape), np.random.default_rng(0)
    status = xr.DataArray([""] * 3, {"time": [datetime(2020, 1, 1, hour) for hour in range(3)]})
    # The first chunk of the second row stays empty, and the last pixel does not.
    pixels = np.array([0, 5, CHUNK_SIDE, 70_000, size - 1])
    kelvin = np.array([250.004, 300, 330.126, np.nan, 1e4], np.float32)
    zenith = np.tile(random.uniform(0, 80, size).astype(np.float32), (3, 1))
    zenith[2, -1] = 85
    kelvin[-1], quality = 280, random.integers(0, 8000, size).astype(np.int16)
    late = np.where(quality > 100, quality, np.nan).astype(np.float32)
    fields = {name: np.full(size, np.nan, np.float32) for name in ("lst_pmw", "tcwv")}
    fields["lst_pmw"][pixels], fields["tcwv"][pixels] = kelvin, kelvin / 10
    fields |= {"lst_pmw": pack("lst_pmw", fields["lst_pmw"]), "quality": quality}
    path, first = tmp_path / "day.nc", CHUNK_SIDE * grid.shape[1]
    with product_writer(path, grid, status, ["pmw"], {}, (), True, compression) as write:
        for n in range(3):
            image = fields | {"view_zenith": zenith[n], "scan_offset": late}
            write(n, {name: values[:first] for name, values in image.items()})
            write(n, {name: values[first:] for name, values in image.items()}, CHUNK_SIDE)
    with open_product(path) as product:
        found = {name: a.values.reshape(3, -1) for name, a in product.items() if a.ndim == 3}
    expected = [250, 300, 330.13, np.nan, 280]
    np.testing.assert_allclose(found["lst_pmw"][2, pixels], expected, atol=1e-4)
    assert np.isfinite(found["lst_pmw"]).sum() == 3 * 4
    np.testing.assert_allclose(found["tcwv"][1, pixels], kelvin / 10, atol=0.0051)
    np.testing.assert_allclose(found["view_zenith"], zenith, atol=0.0051)
    np.testing.assert_array_equal(found["quality"][1], quality)
    np.testing.assert_array_equal(found["scan_offset"][1], late)
    with netCDF4.Dataset(path) as file:
        assert file["lst_pmw"].filters()[compression]


def test_packing_is_rounding_and_what_does_not_fit_is_missing():
    values = np.random.default_rng(0).uniform(-100, 700, 5000).astype(np.float32)
    values[:3] = np.nan, np.inf, -np.inf
    steps = np.rint((values - np.float32(300)) * np.float32(100))
    expected = np.where(abs(steps) <= 32767, steps, -32768)
    np.testing.assert_array_equal(pack("lst_smw", values), expected)


def test_added_levels_fall_where_a_stable_sort_puts_them(world):
    columns = columns_at(world, 0)[::37]
    heights = np.random.default_rng(0).choice([-300, 0, 800, 3000, np.nan], (len(columns), 4))
    refined, position = with_levels_at(columns, heights)
    pressure = np.concatenate([columns.pressure, levels_at(columns, heights)[0]], axis=1)
    order = np.argsort(pressure, axis=1, kind="stable")
    np.testing.assert_array_equal(refined.pressure, np.take_along_axis(pressure, order, axis=1))
    np.testing.assert_array_equal(position, np.argsort(order, axis=1)[:, -4:])
    plain = np.take_along_axis(water_above(refined), position, axis=1)
    np.testing.assert_allclose(water_at_levels(refined, position), plain, rtol=1e-4)


def test_only_columns_beside_a_pixel_that_is_ever_clear_are_solved():
    placement = {"row": [0.5, 0.5, 3.5], "column": [0.5, 5.5, 3.0], "height": [0, 900, 0]}
    placement = {name: np.array(values, np.float32) for name, values in placement.items()}
    dims = ("time", "y", "x")
    images = xr.Dataset({"view_zenith": (dims, np.full((2, 1, 3), 30, np.float32))})
    everything = Coverage(placement, (5, 6)).of_day(images)
    images["cloud"] = dims, np.array([[[1, 1, 1]], [[0, 1, 1]]], np.uint8)
    clear = Coverage(placement, (5, 6)).of_day(images)
    assert everything.used().tolist() == [0, 1, 5, 6, 7, 11, 21, 27]
    assert clear.used().tolist() == [0, 1, 6, 7]
    np.testing.assert_array_equal(clear.bounds[:2, :2], everything.bounds[:2, :2])


@pytest.mark.parametrize("indices", [[0], [2, 3, 4], [2, 1, 0], [4, 3], [1, 1], [-1, 0], [0, 2]])
def test_a_slice_picks_what_its_indices_would(indices):
    assert np.arange(6)[as_slice(np.array(indices))].tolist() == np.arange(6)[indices].tolist()
