"""The scorecard against figures that were worked out apart from this package.

`pytest -s` prints why SMW is colder than USGS at Lake Sunapee.
"""

import logging

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lst
from lst.algorithms import ALGORITHMS
from lst.download import public_data
from lst.errors import InputError
from lst.figures.catalogue import draw
from lst.validation.scorecard import sets
from lst.validation.scorecard.figure import FIGURES
from lst.validation.scorecard.table import COMPARISONS, USGS_SCENES, Comparison, scorecard, scores


@pytest.fixture(scope="module")
def have(data):
    return lambda *patterns: [data(n) for pattern in patterns for n in public_data.names(pattern)]


def scored(cases):
    return pd.DataFrame(scores(cases)).set_index("algorithm")


def test_the_statistics_of_known_differences():
    values = {"reference": [300, 300, 300, np.nan], "lst_pmw": [301, 297, 305, 300]}
    values |= {"lst_pmw_uncertainty": [2, 2, 2, 2], "lst_smw": [np.nan] * 4}
    table = scored(xr.Dataset({name: ("point", a) for name, a in values.items()}))
    expected = {"count": 3, "bias": 1, "spread": 4, "rmsd": (35 / 3) ** 0.5}
    expected |= {"within_1_sigma": 1 / 3, "within_2_sigma": 2 / 3, "within_3_sigma": 1}
    assert table.loc["pmw", list(expected)].to_dict() == pytest.approx(expected)
    assert table.loc["smw", ["count", "note"]].tolist() == [0, "no temperature"]


def test_without_files_or_network_every_comparison_is_listed_as_skipped(
    monkeypatch, tmp_path, caplog
):
    for name in ("LST_DATA", "XDG_CACHE_HOME", "LST_OFFLINE"):
        monkeypatch.setenv(name, str(tmp_path))
    table = scorecard()
    assert table["algorithm"].tolist() == ["skipped"] * len(COMPARISONS)
    assert table["note"].str.contains("LST_DATA").all()
    assert f"skips {len(COMPARISONS)} of" in caplog.text
    assert draw(FIGURES["scorecard"], table, "", False).axes

    wrong = tmp_path / "matchups/sunapee/C1_temp_landsat_paired.csv"
    wrong.parent.mkdir(parents=True)
    wrong.write_text("scene\n")
    with pytest.raises(InputError, match="differs from the published file"):
        scorecard()


def test_lake_sunapee(have, data):
    have("matchups/sunapee/*")
    ours = sets.sunapee_table()
    joined = pd.read_csv(data("matchups/sunapee/joined.csv"), index_col="scene").loc[ours.index]
    for name, theirs in {"ncep": "tcwv", "reference": "insitu", "agency": "usgs_c2"}.items():
        np.testing.assert_allclose(ours[name], joined[theirs], atol=0.01)
    np.testing.assert_allclose(ours["ir11_usgs"], joined["ir11_usgs"], atol=0.03)
    table = scored(sets.sunapee())
    assert (table["count"] == 102).all()
    known = {"uncorrected": (-3.07, 3.40), "smw": (-0.85, 1.73), "agency": (-0.24, 1.48)}
    np.testing.assert_allclose(
        table.loc[list(known), ["bias", "rmsd"]], [*known.values()], atol=0.03
    )
    assert table["rmsd"].idxmax() == "uncorrected"


def test_what_makes_smw_colder_than_usgs_at_sunapee(have):
    """Each step changes one thing, on the way from our SMW to USGS's product."""
    have("matchups/sunapee/*")
    parts = {}
    for sensor in ("landsat-5", "landsat-7", "landsat-8"):
        ncep, usual = sets.sunapee(sensor), sets.sunapee(sensor, ncep=False)
        scene = usual.rename(uncorrected="ir11")[["ir11", "view_zenith"]]
        greyer = lst.retrieve(
            scene,
            "climatology",
            sensor,
            {"ir11": 0.988},
            sets.SUNAPEE["height"],
            retrieval={"water": True},
            clouds={"withhold": False},
        )
        path = ncep.lst_smw, usual.lst_smw, usual.lst_pmw, greyer.lst_pmw, usual.agency
        parts[sensor] = pd.DataFrame(
            -np.diff(path, axis=0).T, columns=["water vapour", "SMW", "emissivity", "left"]
        )
    every = pd.concat(parts)
    means = every.groupby(level=0).mean().T.assign(all=every.mean())
    print(
        means.round(2),
        means.sum().round(2),
        every["left"].groupby(level=0).sem().round(2),
        sep="\n",
    )
    assert means["all"].sum() == pytest.approx(-0.85 + 0.24, abs=0.03)
    assert means["all"].idxmin() == "SMW"
    assert (
        means.loc["left", "landsat-5"] < means.loc["left", ["landsat-7", "landsat-8"]].min() - 0.5
    )


def test_the_sounders_spectra(have):
    have("matchups/sounders/*")
    pytest.importorskip("pyhdf")
    scene = sets.sounder_scene()
    air = scene.rename(height="surface_height")
    np.testing.assert_allclose(lst.water_vapour(air), [38, 37, 27, 51], atol=0.5)
    # Model minus measurement, for IASI twice and CrIS by day and night.
    for band, misfit in {"11": [0.71, 0.63, -0.01, -0.04], "12": [0.83, 0.93, 0.33, -0.07]}.items():
        channel, emissivity = lst.channel("meteosat-9", f"ir{band}"), scene[f"emissivity{band}"]
        terms = lst.radiative_transfer(air, channel, scene.view_zenith)
        sea = emissivity * channel.radiance(scene.reference) + (1 - emissivity) * terms.downwelling
        model = channel.temperature(sea * terms.transmittance + terms.upwelling)
        np.testing.assert_allclose(model - scene[f"ir{band}"], misfit, atol=0.15)
    rmsd = scored(sets.sounders())["rmsd"]
    assert rmsd.index.tolist() == ["uncorrected", *ALGORITHMS]
    assert (rmsd.drop("uncorrected") < rmsd["uncorrected"] / 4).all()


def test_the_polish_lakes(have):
    have("stations/lakes_poland/*")
    cases = sets.polish_lakes()
    assert len(np.unique(cases.lat)) == 38
    assert (
        51 < cases.lat.min() < cases.lat.max() < 55 and 14 < cases.lon.min() < cases.lon.max() < 24
    )
    table = scored(cases)
    assert (table["count"] == 2398).all()
    # By K1 and K2, which read 0.12 K above our channel, it is -0.65 ± 2.60 K.
    assert table.loc["uncorrected", ["bias", "spread"]].tolist() == pytest.approx(
        [-0.77, 2.6], abs=0.02
    )
    assert table["spread"]["gsw"] < table["spread"]["uncorrected"]


@pytest.mark.parametrize(("sensor", "raw"), [("goes-16", (0.96, 3.22)), ("goes-17", (1.14, 3.57))])
def test_grand_mesa(have, sensor, raw):
    have("s*/grand_mesa/*")
    for day, against_the_reading in zip(sets.CLEAR_DAYS, raw, strict=True):
        bias = scored(sets.grand_mesa(sensor, day))["bias"]
        # The snow's emissivity raises the radiometer's reading by 0.3 to 0.4 K.
        assert bias["uncorrected"] == pytest.approx(against_the_reading - 0.38, abs=0.06)


def test_nasas_overpasses_are_timed_so_that_they_see_what_goes_sees(have):
    have("s*/grand_mesa/*")
    cases = sets.grand_mesa_at_overpasses()
    assert cases.sizes["point"] > 10
    assert abs(cases.lst_pmw - cases.agency).median() < 2 < cases.agency.std() / 3


@pytest.mark.parametrize("name", [name for name in USGS_SCENES if "USA" not in name])
def test_pmw_gives_usgss_temperature_from_usgss_terms(have, name):
    have(f"satellite/landsat/{USGS_SCENES[name]}/*")
    pmw = scored(sets.usgs_scene(USGS_SCENES[name], "scene")).loc["pmw"]
    assert pmw["count"] > 1400 and pmw["rmsd"] < 0.06


def test_over_colombia_the_climatology_admits_its_error(have):
    product = USGS_SCENES["Colombia, Landsat 8"]
    have(f"satellite/landsat/{product}/*")
    cases = sets.usgs_scene(product, "climatology")
    assert cases.tcwv.median() == pytest.approx(50, abs=1)
    pmw = scored(cases).loc["pmw"]
    assert abs(pmw["median"]) < 7.5
    assert pmw["within_3_sigma"] > 0.9


def test_a_doubt_about_a_comparison_stands_beside_its_numbers():
    def cases():
        logging.getLogger("lst.inputs").warning("The DEM lies under the ice.")
        names = ("reference", "uncorrected", "lst_pmw", "lst_pmw_uncertainty")
        return xr.Dataset({name: ("point", [280.0, 281.0]) for name in names})

    table = scorecard([Comparison("Ice", "loggers", "climatology", cases)])
    assert table["note"].tolist() == ["", "The DEM lies under the ice."]
