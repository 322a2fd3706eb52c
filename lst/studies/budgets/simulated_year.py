"""A simulated year of match-ups at the four stations of Duguay-Tetzlaff et al. 2015.

It fills that paper's figures for a run that has no real station. Nothing is fitted to its results.
"""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

from lst.algorithms import term_names
from lst.atmosphere.climatology import climatology_at
from lst.atmosphere.columns import Columns
from lst.atmosphere.covariance import Covariance, perturb
from lst.atmosphere.selection import is_clear
from lst.atmosphere.truncation import cut
from lst.atmosphere.water import column_water
from lst.config.calibration import Calibration
from lst.config.uncertainty import Uncertainty
from lst.config.validation import PRESETS, Site, Validation
from lst.physics.geometry import Position, solar_zenith, view_zenith
from lst.physics.sensors import sensor
from lst.radiative.solver import pixel_terms
from lst.retrieval.image import Retriever
from lst.validation.matchups import match

SITES = [Site.model_validate({"preset": preset}) for preset in PRESETS]
ALGORITHMS = ["pmw", "smw", "gsw", "oe"]
_SENSOR = "meteosat-9"
_TIMES = np.arange("2010-01-01T00", "2011-01-01T00", dtype="M8[h]").astype("M8[s]")
_HOURS = 6  # for which one error of the profile lasts
_WEATHER, _MEMORY = 0.2, 0.7  # the spread of log water vapour, and its correlation after a day
_EMISSIVITY, _EMISSIVITY_ERROR = (0.965, 0.975), 0.01
_NIGHT, _NOON = -4.0, 18.0  # K of ground over air: in the dark, and under an overhead sun
_CHECKS = Validation()
DESCRIPTION = (
    f"A simulated, cloudless year of hourly {_SENSOR} images and station readings. Each day "
    "takes the column that best fits the place and season, from {}. The retrievals get that "
    f"profile with a random six-hour change, and emissivity with a monthly error of "
    f"{_EMISSIVITY_ERROR}."
)


def slots(profiles: xr.Dataset, changes: Covariance) -> pd.DataFrame:
    """As `match` gives them."""
    columns = Columns.from_profiles(profiles)
    columns = columns[is_clear(columns, Calibration().humidity_limit) & (abs(columns.lat) < 50)]
    tables = []
    for seed, site in enumerate(SITES):
        rng = np.random.default_rng(seed)
        image, skin = _observed(site, _daily_air(site, columns, rng), changes, rng)
        fields = Retriever(ALGORITHMS, sensor(_SENSOR)).retrieve(image, None)
        window = xr.Dataset(
            {name: ("time", a) for name, a in (fields | {"ir11": image["ir11"]}).items()},
            {"time": _TIMES, "lat": site.lat},
        ).expand_dims({"row": 1, "column": 1}, (1, 2))
        spread = np.hypot(_CHECKS.simulated_noise, _CHECKS.simulated_point_to_pixel)
        ground = pd.DataFrame({"lst": rng.normal(skin, spread), "lst_uncertainty": spread}, _TIMES)
        windows, series = window.expand_dims(station=[site.name]), ground.tz_localize("UTC")
        tables.append(match(windows, [site], {site.name: series}, ALGORITHMS, _CHECKS.tolerance))
    return pd.concat(tables, ignore_index=True)


def _daily_air(site: Site, columns: Columns, rng: np.random.Generator) -> Columns:
    """For each day, the real column that is nearest to the climatology with random weather."""
    days, height = _TIMES[12::24], site.height or 0
    usual = Columns.from_profiles(climatology_at(days, site.lat, site.lon))
    usual = cut(usual, np.full(len(usual), height))
    columns = columns[columns.surface_height < height + 300]
    columns = cut(columns, np.full(len(columns), height))
    weather = lfilter([np.sqrt(1 - _MEMORY**2)], [1, -_MEMORY], rng.standard_normal(len(days)))
    water = column_water(usual) * np.exp(_WEATHER * weather)
    # A millimetre of water counts as much as a kelvin.
    warmer = columns.temperature[:, -1] - usual.temperature[:, -1:]
    return columns[np.nanargmin(np.hypot(column_water(columns) - water[:, None], warmer), axis=1)]


def _observed(
    site: Site, air: Columns, changes: Covariance, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """What a retrieval is told at each hour, and the true LST."""
    instrument, zenith = sensor(_SENSOR), view_zenith(site.lat, site.lon, Position(0))

    def hourly(columns: Columns) -> dict[str, np.ndarray]:
        secant = np.full((len(columns), 1), 1 / np.cos(np.radians(zenith)))
        terms = pixel_terms(columns, list(instrument.channels.values()), secant)
        terms["tcwv"] = column_water(columns)
        return {name: a.ravel().repeat(len(_TIMES) // len(columns)) for name, a in terms.items()}

    true = hourly(air)
    image = hourly(perturb(air[np.arange(len(air)).repeat(24 // _HOURS)], changes, rng))
    sun = np.cos(np.radians(solar_zenith(_TIMES - np.timedelta64(1, "h"), site.lat, site.lon)))
    skin = np.interp(np.arange(len(_TIMES)), np.arange(12, len(_TIMES), 24), air.temperature[:, -1])
    skin += _NIGHT + (_NOON - _NIGHT) * sun.clip(0)
    rho, month = Uncertainty().emissivity_correlation, pd.DatetimeIndex(_TIMES).month - 1
    slips = (
        _EMISSIVITY_ERROR
        * rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], 12, method="cholesky")[month].T
    )
    for (name, band), e, slip in zip(instrument.channels.items(), _EMISSIVITY, slips, strict=True):
        tau, up, down = (true[term] for term in term_names(name))
        radiance = tau * (e * band.radiance(skin) + (1 - e) * down) + up
        image[name] = rng.normal(band.temperature(radiance), instrument.noise)
        image[f"emissivity{name[2:]}"] = np.minimum(e + slip, 1)
        image[f"emissivity{name[2:]}_uncertainty"] = np.array(_EMISSIVITY_ERROR)
    flat = {"view_zenith": float(zenith), "water": 0, "height_spread": 0}
    return image | {name: np.full(len(_TIMES), float(value)) for name, value in flat.items()}, skin
