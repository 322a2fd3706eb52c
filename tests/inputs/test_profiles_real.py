"""The reader on unchanged files, against figures that came with them."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xarray as xr

import lst
from lst.errors import InputError, InputWarning
from lst.inputs.profiles import grib

ALPS = "era5_utm32_2025_05_01_00.nc"
GFS = ["gfs_2p5deg_20110115.grib2", "gfs_2p5deg_20111011.grib2"]
DAVOS = ["era5_davos_PLEV_202001.nc", "era5_davos_SURF_202001.nc"]


@pytest.fixture
def opened(data):
    return lambda *names, **options: lst.open_profiles(
        [data(name if "/" in name else f"reanalysis/{name}") for name in names], **options
    )


@pytest.fixture(autouse=True)
def no_false_alarm(caplog):
    yield
    assert not [r.message for r in caplog.get_records("call") if r.levelname == "WARNING"]


def rms(difference):
    return float(np.sqrt(np.nanmean(np.square(difference))))


@pytest.mark.parametrize("name", GFS)
def test_gfs_water_matches_its_own(opened, name):
    profiles = opened(name)
    difference = lst.water_vapour(profiles) - profiles.tcwv_file
    assert difference.notnull().all()
    assert rms(difference) < 0.3
    assert profiles.surface_height.sel(lat=32.5, lon=87.5) > 4000
    assert profiles.cloud_cover.max() == 1
    assert (
        profiles.ozone.notnull().all(["time", "lat", "lon"]) == (profiles.pressure <= 100)
    ).all()


def test_a_cut_column_has_its_higher_neighbours_surface_pressure(opened):
    profiles = opened(ALPS).load()
    errors = []
    for step in ({"x": 1}, {"x": -1}, {"y": 1}, {"y": -1}):
        neighbour = profiles[["surface_height", "surface_pressure"]].shift(step)
        height = neighbour.surface_height
        cut = lst.truncate(profiles, height.where(height - profiles.surface_height >= 300))
        errors.append(cut.surface_pressure - neighbour.surface_pressure)
    assert np.isfinite(errors).sum() > 50
    assert rms(errors) < 1


def test_projected_hours_join_in_order(opened):
    profiles = opened(*(ALPS.replace("00.nc", f"0{hour}.nc") for hour in (2, 0, 1)))
    assert list(profiles.time.dt.hour) == [0, 1, 2]
    assert profiles.temperature.dims == ("time", "y", "x", "level")
    np.testing.assert_allclose(profiles.lon.sel(x=500_000), 9)
    assert lst.water_vapour(profiles).isnull().sum() == 3 * 72
    xr.testing.assert_equal(profiles.isel(time=[0]), opened(ALPS))


def test_payerne_is_the_same_in_grib_and_netcdf(opened):
    copies = [
        opened(f"ifs_ml48_payerne_20230425.{kind}", "ifs_z_payerne.grb").isel(time=[0, 26]).load()
        for kind in ("grb", "nc")
    ]
    assert copies[0].time[-1] == np.datetime64("2023-04-26T02:00")
    assert copies[0].surface_height.max() == pytest.approx(813, abs=1)
    for name, packing in (("temperature", 0.002), ("specific_humidity", 1e-7), ("pressure", 0.01)):
        xr.testing.assert_allclose(*(copy[name] for copy in copies), rtol=0, atol=packing)
    channel = lst.channel("meteosat-9", "ir11")
    terms = [lst.radiative_transfer(copy, channel, zenith=45.0) for copy in copies]
    assert terms[0].transmittance.notnull().all()
    xr.testing.assert_allclose(*terms, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "count", "driest", "wettest"),
    [
        ("ifs_ml137_europe_20181115.grib", 48 * 34, 0.6, 37),
        ("rfmip_100_profiles.nc", 100, 0.5, 62),
        ("ckdmip_50_profiles.nc", 50, 0.1, 88),
        ("profiles/ECMWF_83P_91L.dat", 80, 0.1, 97),
        ("stations/arm/sgpsondewnpnC1.b1.20190101.053200.cdf", 1, 8.6, 8.6),
    ],
)
def test_water_is_as_the_sources_state(opened, name, count, driest, wettest):
    water = lst.water_vapour(opened(name))
    assert water.count() == count
    assert water.min() == pytest.approx(driest, abs=0.06)
    assert water.max() == pytest.approx(wettest, rel=0.01)


@pytest.mark.parametrize(
    ("name", "time", "west"),
    [
        ("ifs_ml137_europe_20181115.grib", "2018-11-15T12:00", -30),
        ("era5_ml137_brazil_20191117_legacy.nc", "2019-11-17T21:00", -40.5),
        ("era5_ml137_mexico_20200130_legacy.nc", "2020-01-30T14:00", -101.82),
        ("era5_pl37_mexico_20180327_legacy.nc", "2018-03-27T13:00", -107.25),
        ("era5_pl37_japan_20101017.grb", "2010-10-17T14:00", 120),
        ("stations/arm/sgpsondewnpnC1.b1.20190101.053200.cdf", "2019-01-01T05:32", -97.49),
    ],
)
def test_place_and_time(opened, name, time, west):
    profiles = opened(name)
    assert profiles.time[0] == np.datetime64(time)
    assert profiles.lon[0] == pytest.approx(west, abs=0.001)
    assert np.isfinite(lst.water_vapour(profiles)).all()


def test_surface_pressure_from_geopotential_matches_the_models(opened, data, tmp_path):
    import eccodes

    aloft = tmp_path / "aloft.grib2"
    eccodes.codes_grib_multi_support_off()  # satpy leaves it on
    with data(f"reanalysis/{GFS[0]}").open("rb") as file, aloft.open("wb") as kept:
        while message := eccodes.codes_grib_new_from_file(file):
            if eccodes.codes_get(message, "typeOfLevel") == "isobaricInhPa":
                eccodes.codes_write(message, kept)
            eccodes.codes_release(message)
    whole = opened(GFS[0]).isel(time=0)

    def ground(lat, lon):
        return whole.surface_height.sel(lat=lat[:, 0], lon=lon[0]).values

    found = lst.open_profiles(aloft, ground=ground)
    assert rms(found.surface_pressure - whole.surface_pressure) < 0.5
    assert "geopotential" in found.attrs["ground"]
    assert list(tmp_path.iterdir()) == [aloft]  # no index file

    aloft.write_bytes(aloft.read_bytes()[:-3000])
    with pytest.raises(InputError, match="Fetch it again"):
        lst.open_profiles(aloft)


def test_a_message_that_another_library_left_half_read_is_not_taken_for_ours(data):
    import eccodes

    path = data(f"reanalysis/{GFS[0]}")
    expected, profiles = lst.open_profiles(path).load(), lst.open_profiles(path)
    eccodes.codes_grib_multi_support_on()  # as satpy does for EUMETSAT's cloud masks
    with path.open("rb") as file:
        name = ""
        while name != "u":  # whose message goes on with v
            name = eccodes.codes_get(message := eccodes.codes_grib_new_from_file(file), "shortName")
            eccodes.codes_release(message)
    del file  # the next file to be opened takes its place in memory
    assert profiles.load().equals(expected)


@pytest.mark.filterwarnings("ignore:.*too sparse")
@pytest.mark.parametrize(
    "names", [DAVOS, ["ifs_pl7_6hourly_20111215.grib"], ["ifs_pl6_global10deg_20240603.grib"]]
)
def test_coarse_levels_and_packing_are_still_natural(opened, names):
    assert lst.water_vapour(opened(*names)).notnull().any()


def test_one_time_decodes_only_its_own_messages(opened, monkeypatch):
    with pytest.warns(InputWarning, match="sparse"):
        profiles = opened("ifs_pl7_6hourly_20111215.grib")
    decoded, decode = [], grib._values
    monkeypatch.setattr(grib, "_values", lambda *at: decoded.append(at) or decode(*at))
    profiles.temperature.sel(time="2011-12-16T06").load()
    assert len(decoded) == 7


def test_davos_warns_and_reads_from_a_zip_named_nc(opened, data, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for name in DAVOS:
            archive.write(data(f"reanalysis/{name}"), name)
    with pytest.warns(InputWarning, match="too sparse to trust: none between 700"):
        plain, zipped = opened(*DAVOS), lst.open_profiles(tmp_path / "download.nc")
    assert "specific_humidity_2m" in zipped
    xr.testing.assert_equal(plain, zipped)


@pytest.mark.filterwarnings("ignore::lst.errors.InputWarning")
@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["ecmwf_sfc_alps_20110606.grb"], "surface fields only"),
        (["era5_sfc_spain_20200619.grib"], "surface fields only"),
        (["era5_sfc_java_202601_zip_named_nc.nc"], "surface fields only"),
        (["era5_sfc_india_mixed_expver_instant.nc"], "surface fields only"),
        (["era5_sfc_india_mixed_expver_accum.nc"], "surface fields only"),
        (["era5_pl37_portugal_202210_newcds.nc"], "37 levels but no humidity"),
        (["era5t_pl17_portugal_20251012_newcds.nc"], "17 levels but no humidity"),
        (["era5_ml11_global_20190531_newcds.nc"], "no lower troposphere"),
        (
            ["era5_ml11_global_20190531_newcds.nc", "era5_lnsp_global_20190531_newcds.nc"],
            "no lower troposphere",
        ),
        (["era5_pl37_japan_20101017.grb", DAVOS[1]], "need the same grid"),
        ([ALPS, "rfmip_100_profiles.nc"], "mix grids with single profiles"),
    ],
)
def test_a_file_that_cannot_serve_says_why(opened, names, cause):
    with pytest.raises(InputError, match=cause) as error:
        opened(*names)
    assert names[0] in str(error.value)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_grib_and_projections_share_a_process(data, order):
    """Their wheels each bundle native libraries, and some versions clash at exit."""
    steps = [
        f"lst.open_profiles({str(data(f'reanalysis/{GFS[0]}'))!r}).surface_pressure.load()",
        f"import rasterio.crs; rasterio.crs.CRS.from_epsg(32632).to_wkt(); "
        f"lst.open_profiles({str(data(f'reanalysis/{ALPS}'))!r}).load()",
    ]
    subprocess.run([sys.executable, "-c", "; ".join(["import lst", *steps[::order]])], check=True)
