from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import maximum_filter

import lst
from lst.config.clouds import Clouds
from lst.config.extent import Region
from lst.config.retrieval import Retrieval
from lst.grid.cells import Grid
from lst.physics.geometry import solar_zenith, upward
from lst.physics.sensors import sensor
from lst.retrieval.cloud_screen import Screens
from lst.retrieval.clouds import ClearSky, Drops, beside, sun_direction
from lst.retrieval.image import Retriever
from lst.retrieval.quality import Quality

CHANNEL = lst.channel("meteosat-9", "ir11")
COLD, DROP, EDGE = Quality.TOO_COLD, Quality.SUDDEN_DROP, Quality.CLOUD_EDGE


def day(skin, air=290, tau=0.9, lat=45, hour=0, minutes=15, climatological=False, **more):
    """Flags and LST on (time, row, column), for ground or cloud tops at `skin`."""
    skin = np.array(skin, np.float32, ndmin=1)
    skin = skin.reshape(-1, 1, 1) if skin.ndim == 1 else skin
    north, east = (0.25 * side for side in skin.shape[1:])
    grid = Grid.regular(Region(west=0, south=lat, east=east, north=lat + north), 0.25)
    path = (1 - tau) * CHANNEL.radiance(air - 10.0)
    sky = {"transmittance": tau, "upwelling": path, "downwelling": 1.4 * path, "view_zenith": 0}
    sky |= {"emissivity11": 0.98, "water": more.get("water", 0)}
    sky |= {} if more.get("terms_only") else {"air_temperature": air}
    seen = tau * (0.98 * CHANNEL.radiance(skin) + 0.02 * sky["downwelling"]) + path
    fields = {"ir11": CHANNEL.temperature(seen).astype(np.float32)}
    fields |= {"cloud": more["cloud"]} if "cloud" in more else {}
    times = [datetime(2020, 6, 1, hour) + n * timedelta(minutes=minutes) for n in range(len(skin))]
    attrs = {"sensor": "meteosat-9", "simulated": 0, "cloud_dilated": more.get("dilated", 0)}
    images = xr.Dataset(
        {n: (("time", *grid.dims), a) for n, a in fields.items()}, {"time": times}, attrs
    )
    retriever = Retriever(["pmw"], sensor(CHANNEL.sensor), Retrieval(water=True))
    found = []
    settings = Clouds(**more.get("settings", {}))
    screens = Screens(settings, images, grid, climatological)
    flat = [{name: values[n].ravel() for name, values in fields.items()} for n in range(len(skin))]
    for n, own in enumerate(flat):
        image = {name: np.full(skin[0].size, value, np.float32) for name, value in sky.items()}
        screen = screens.of(n, slice(0, None), own, partial(flat.__getitem__, n + 1))
        found.append(retriever.retrieve(image | own, None, screen))
    return [np.reshape([f[name] for f in found], skin.shape) for name in ("quality", "lst_pmw")]


@pytest.mark.parametrize("terms_only", [False, True])
@pytest.mark.parametrize(
    "case",
    [
        {"skin": 235, "air": 252, "tau": 0.97, "lat": 65},  # snow on a calm night
        {"skin": 280, "air": 294, "tau": 0.85, "lat": 25},  # desert before dawn
        {"skin": 273, "air": 289, "hour": 12},  # melting snow at noon
        {"skin": 278, "air": 303, "hour": 12, "water": 1},  # a deep lake in a heat wave
        {"skin": 303, "air": 311, "hour": 12, "lat": 25},  # an oasis
        {"skin": 232, "air": 262, "tau": 0.97, "lat": 60, "climatological": True},  # a cold wave
    ],
)
def test_cold_clear_ground_is_kept(case, terms_only):
    quality, kelvin = day(**case, terms_only=terms_only)
    assert not quality.item() & COLD
    assert kelvin.item() == pytest.approx(case["skin"], abs=0.02)


@pytest.mark.parametrize("terms_only", [False, True])
def test_cloud_tops_are_flagged_and_withheld_unless_asked_for(terms_only):
    quality, kelvin = day(255, terms_only=terms_only)
    assert quality.item() == COLD and np.isnan(kelvin.item())
    quality, kelvin = day(255, terms_only=terms_only, settings={"withhold": False})
    assert quality.item() == COLD and kelvin.item() == pytest.approx(255, abs=0.02)
    assert day(255, settings={"cold": False})[0].item() == 0


def test_less_is_allowed_under_a_high_sun_and_in_moist_air():
    assert day(286, air=300, hour=0)[0].item() == 0
    assert day(286, air=300, hour=12)[0].item() == COLD
    assert day(282, air=300, tau=0.5)[0].item() == COLD


def coldest_in_numpy(pixels, cooling, margin, air_error):
    tau, emissivity = pixels["transmittance"], pixels["emissivity11"]
    open_sky = tau ** (1.66 * np.cos(np.radians(pixels["view_zenith"])))
    sunlit = np.clip((pixels["sine_of_sun"] - 0.5) / 0.366, 0, 1)
    air = pixels["air_temperature"] - air_error * abs(pixels["sine_of_latitude"])
    thawed = np.where(pixels["water"] == 1, 0, np.maximum(air - 290, 0))
    skin = np.minimum(air - cooling * (1 - 2 / 3 * sunlit) * open_sky, 270 + 3 * thawed)
    leaving = emissivity * CHANNEL.radiance(skin) + (1 - emissivity) * pixels["downwelling"]
    seen = CHANNEL.temperature(tau * leaving + pixels["upwelling"])
    return np.minimum(seen, pixels["air_temperature"]) - margin


def test_the_compiled_cold_test_has_the_limit_of_the_plain_formula():
    random, limits = np.random.default_rng(0), (18, 3, 16)
    ranges = {"transmittance": (0.05, 1), "emissivity11": (0.9, 1), "view_zenith": (0, 80)}
    ranges |= {"sine_of_sun": (-1, 1), "sine_of_latitude": (-1, 1), "air_temperature": (230, 320)}
    ranges |= {"upwelling": (0, 60), "downwelling": (0, 80)}
    pixels = {name: random.uniform(*ends, 3000) for name, ends in ranges.items()}
    for n, values in enumerate(pixels.values()):
        values[n] = np.nan
    pixels["water"] = random.integers(0, 2, 3000)
    limit, test = coldest_in_numpy(pixels, *limits), ClearSky(CHANNEL, *limits)
    cold = test.too_cold(pixels | {"ir11": np.nan_to_num(limit, nan=180) - 0.002})
    assert np.array_equal(cold, np.arange(3000) >= len(ranges))
    assert not test.too_cold(pixels | {"ir11": limit + 0.002}).any()


def test_the_compiled_drop_test_agrees_with_the_plain_one():
    random, hours = np.random.default_rng(0), [0, 0.25, 0.5, 1.5, 3, 3.25]
    kelvin = random.choice([np.nan, *np.arange(280, 300, 0.37)], (6, 2000)).astype("f4")
    cloud = random.random(kelvin.shape) < 0.2
    images = [{"ir11": a, "cloud": b} for a, b in zip(kelvin, cloud, strict=True)]
    drops, last, when = Drops(2000, 2, 10, 2, 1), np.nan, 0
    seen = np.vstack([np.where(cloud, np.nan, kelvin), np.full(2000, np.nan)])
    for n, wait in enumerate(np.diff(hours, append=99)):
        age = hours[n] - when
        fall = np.where(age <= 1, last - seen[n] - 2, np.nan)
        rise = np.where(wait <= 1, seen[n + 1] - seen[n] - 2, np.nan)
        expected = (fall > 10 * age) | (rise > 10 * wait) | (fall > 2 * age) & (rise > 0)
        following = (hours[n + 1], images[n + 1]) if n < 5 else None
        assert np.array_equal(drops.find(hours[n], images[n], following), expected)
        passed = ~expected & np.isfinite(seen[n])
        last, when = np.where(passed, seen[n], last), np.where(passed, hours[n], when)


def test_the_suns_direction_gives_its_elevation():
    time = np.datetime64("2020-02-08T19:00")
    expected = np.cos(np.radians(solar_zenith(time, 39.0, -108.0)))
    assert sun_direction(time) @ upward(39.0, -108.0) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_deserts_diurnal_cycle_has_no_drop(minutes):
    hours = np.arange(0, 24, minutes / 60)
    skin = 290 - 0.3 * hours + 36 * np.maximum(np.sin((hours - 6) * np.pi / 13), 0)
    assert not day(skin, minutes=minutes)[0].any()


@pytest.mark.parametrize(
    ("skin", "minutes", "flagged"),
    [
        ([300, 300, 296, 300], 15, [2]),
        ([300, 288, 288, 288, 288], 15, [1, 2, 3]),  # until clear ground could have cooled so far
        ([290, 300, 300], 15, [0]),
        ([300, np.nan, 288], 15, [2]),
        ([300, 293, 300], 60, [1]),
        ([300, 288, 300], 180, []),
    ],
)
def test_drops_in_a_single_pixel(skin, minutes, flagged):
    assert list(np.flatnonzero(day(skin, minutes=minutes)[0] & DROP)) == flagged


def test_a_warm_masked_cloud_is_no_reference():
    cloud = np.array([1, 0, 1]).reshape(3, 1, 1)
    assert list(day([290, 280, 290], cloud=cloud)[0].ravel()) == [Quality.CLOUD, 0, Quality.CLOUD]


@pytest.mark.parametrize(
    ("dilated", "edge", "count"),
    [(0, {}, 8), (1, {}, 0), (1, {"around_mask": True}, 8), (0, {"width": 2}, 24), (0, False, 0)],
)
def test_a_mask_is_widened_once(dilated, edge, count):
    cloud = np.zeros((1, 7, 7), int)
    cloud[0, 3, 3] = 1
    skin = np.full(cloud.shape, 290)
    quality, kelvin = day(skin, cloud=cloud, dilated=dilated, settings={"edge": edge})
    assert (quality == EDGE).sum() == count
    assert np.isnan(kelvin).sum() == count + 1


def test_cloud_that_a_test_finds_has_edges_too():
    skin = np.full((1, 3, 3), 290)
    skin[0, 0, 0] = 240
    assert day(skin, dilated=1)[0].tolist() == [[[COLD, EDGE, 0], [EDGE, EDGE, 0], [0, 0, 0]]]


@pytest.mark.parametrize("width", [1, 3])
def test_edges_agree_with_scipy(width):
    cloud = np.random.default_rng(0).random((40, 30)) < 0.01
    np.testing.assert_array_equal(beside(cloud, width), maximum_filter(cloud, 2 * width + 1))
