"""Jobs that sum a run up in numbers: its monthly means and its validation."""

import json
import re
import warnings
from pathlib import Path

import pandas as pd
import xarray as xr

from lst.climate.monthly import open_month, write_month
from lst.config.stations import StationData
from lst.config.validation import Site, Validation
from lst.errors import InputError, InputWarning
from lst.inputs.stations import open_station
from lst.inputs.surface.water_mask import water_at
from lst.io.atomic import atomic_path
from lst.io.file_patterns import receipt_of
from lst.io.results import Origin, write_result
from lst.product.windows import read_days
from lst.validation import matchups
from lst.validation.report import made_from, report
from lst.validation.stations import read_series, simulate_station, write_series
from lst.validation.statistics import unexplained
from lst.workflow.runner import Settings

_MAIN_VARIABLES = r"quality|lst_[a-z]+(_uncertainty|_count|_mean|_mean_anomaly|_trend\w*)?"
_FARTHEST = 0.02  # degrees: files round their positions to 0.01


def means(days: list[Path], output: Path) -> None:
    """Average a month's LST for each hour of the day."""
    with open_month(days) as month:
        write_month(month, output)


def geotiffs(settings: list[str], results: list[Path], index: Path) -> None:
    """Export the variables in `settings`, or else the main ones, to the folder of `index`."""
    from lst.product.files import mapped, open_result
    from lst.product.geotiff import FORMAT_VERSION, export  # GDAL is slow to import

    for earlier in index.parent.glob("*.tif"):
        earlier.unlink()
    wanted = "|".join(map(re.escape, settings)) or _MAIN_VARIABLES
    written = []
    for path in results:
        with open_result(path) as (result, grid):
            names = [name for name in mapped(result, grid) if re.fullmatch(wanted, name)]
        written += export(path, index.parent, names) if names else []
    listing = {"format_version": FORMAT_VERSION, "files": [path.name for path in written]}
    with atomic_path(index) as temporary:
        temporary.write_text(json.dumps(listing, indent=1), "utf-8")


class StationReading(Settings):
    site: Site
    data: StationData


def station(settings: StationReading, output: Path) -> None:
    """Work out a station's LST from its files."""
    site = settings.site
    if receipt_of(settings.data.files[0]).get("files") == []:
        # Its download has said so, and the other stations are still wanted.
        empty = pd.DataFrame(columns=["lst", "lst_uncertainty"], index=pd.DatetimeIndex([]))
        return write_series(empty, site.name, output)
    series = open_station(settings.data, site.lon)
    lat, lon = series.attrs.get("lat", site.lat), series.attrs.get("lon", site.lon)
    if max(abs(lat - site.lat), abs((lon - site.lon + 180) % 360 - 180)) > _FARTHEST:
        warnings.warn(
            f"The files of '{site.name}' place it at {lat:g}° N, {lon:g}° E, and the config at "
            f"{site.lat:g}° N, {site.lon:g}° E. The config's place is used: check it.",
            InputWarning,
            stacklevel=1,
        )
    return write_series(series, site.name, output)


class Matching(Settings):
    stations: list[Site]
    algorithms: list[str]
    validation: Validation


def validation(
    settings: Matching,
    windows: list[Path],
    stations: list[Path],
    figures: Path,
    headlines: Path,
    paper: bool = True,
) -> None:
    """Match the product with stations, and score it. A station with no file is simulated."""
    sites, algorithms, options = settings.stations, settings.algorithms, settings.validation
    days = read_days(windows) if sites else xr.Dataset()
    series = dict(read_series(path) for path in stations)
    made_up = [site.name for site in sites if site.name not in series]
    if made_up and "true_lst" not in days:
        raise InputError(f"'{made_up[0]}' has no data, and the images no truth. Give its files.")
    series |= {name: simulate_station(days, name, options) for name in made_up}
    slots = matchups.match(days, sites, series, algorithms, options.tolerance)

    simulated = bool(made_up or days.attrs.get("simulated"))
    origin = Origin(made_from(days, made_up, options), simulated)
    tables, numbers = report(slots, sites, algorithms, options, made_up, simulated, water_at, paper)
    for message in matchups.unmatched(slots) + unexplained(tables["statistics"]):
        warnings.warn(message, InputWarning, stacklevel=1)
    for folder, results in ((headlines.parent, tables), (figures, numbers)):
        for name, table in results.items():
            write_result(table, folder / f"{name}.csv", origin)
