"""The tables that users bring from the field: spectra, bands and readings."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from lst.errors import InputError
from lst.inputs.spectra.ecostress import read_spectrum
from lst.inputs.spectra.response_files import read_curve
from lst.insitu.budget import checked, checked_emissivity
from lst.insitu.radiometer import Radiometer
from lst.io.tables import Table, read_table
from lst.io.text import read_text
from lst.io.units import convert, convertible, is_stated
from lst.physics.constants import PER_MICROMETRE, RADIANCE_UNITS
from lst.physics.spectrum import Spectrum

WEATHER = {
    "air_temperature": "degC",
    "relative_humidity": "%",
    "wind_speed": "m s-1",
    "shortwave": "W m-2",
}
_MISSING = (-9999.0, -999.0, -9999.9)
_THERMAL = 1e4 / 14, 1e4 / 8  # cm-1


@contextmanager
def about(path: str | Path) -> Iterator[None]:
    """Puts the file's name before an error that does not know it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_band(text: str) -> Radiometer:
    """`kt15`, a range in µm such as `8-14`, or the path of a response file."""
    if text.strip().lower() == "kt15":
        return Radiometer.nominal_kt15()
    if edges := re.fullmatch(r"\s*(\d+\.?\d*)\s*[-–]\s*(\d+\.?\d*)\s*", text):
        return Radiometer.flat(float(edges[1]), float(edges[2]))
    curve = read_curve(text)
    with about(text):
        return Radiometer.from_curve(*curve)


def read_columns(path: Path, names: list[str]) -> np.ndarray:
    """Temperatures in K, on (name, row)."""
    table = read_table(path, required=names, units=dict.fromkeys(names, "K"))
    return np.array([table.numbers(name, _MISSING) for name in names])


def read_spectra(path: Path) -> dict[str, Spectrum]:
    """An ECOSTRESS file, or a table of emissivities (or of reflectances, if so headed)."""
    if re.search(r"X Units\s*:", read_text(path), re.IGNORECASE):
        return {path.name: read_spectrum(path)}
    table = read_table(path)
    position, wavenumbers = _wavenumbers(table)
    spectra = {}
    for key, heading in zip(table.keys, table.headings, strict=True):
        if not key or re.search("^wave|uncertainty|^temperature|^lst", key) or key == position:
            continue
        if not any(re.match(r"[-+.,]?\d", cell) for cell in table.text(key)):
            continue  # remarks
        cells, values = _ordered(wavenumbers, table.numbers(key, _MISSING)[None], path)
        unit = table.unit(key, "1")
        # Brackets in these headings also tell samples apart, so only the row of units is strict.
        if not (table.units or convertible(unit, "1")) or not is_stated(unit):
            unit = "%" if "%" in heading or np.median(values) > 1.5 else "1"
        values = convert(values[0], unit, "1", table.describe(key))
        values = 1 - values if "reflect" in key else values
        thermal = values[(cells >= _THERMAL[0]) & (cells <= _THERMAL[1])]
        if not (len(thermal) and 0.5 < np.median(thermal) < 1.05):
            raise InputError(
                f"{path}: '{heading}' is no emissivity from 8 to 14 µm. If it is a reflectance, "
                "put that word in its heading."
            )
        spectra[f"{path.stem}: {heading}"] = Spectrum(cells, values)
    if not spectra:
        raise InputError(f"{path} has no column of emissivity beside '{position}'. Add one.")
    return spectra


def read_radiances(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising wavenumbers, and the radiances of the sample and of the plate."""
    views = ("sample", "plate")
    units = {name: {RADIANCE_UNITS: 1.0, PER_MICROMETRE: 1.0} for name in views}
    table = read_table(path, required=views, units=units)
    cells = _wavenumbers(table)[1]
    values = np.array([table.numbers(name, _MISSING) for name in views])
    for row, name in zip(values, views, strict=True):
        if convertible(table.unit(name, units[name]), PER_MICROMETRE):
            row *= 1e7 / cells**2
    cells, (sample, plate) = _ordered(cells, values, path)
    return cells, sample, plate


def read_emissivities(path: Path) -> pd.DataFrame:
    table = read_table(path, required=("location", "emissivity"), units={"emissivity": "1"})
    values = table.numbers("emissivity", _MISSING)
    with about(path):
        checked_emissivity(values)
    return pd.DataFrame({"Location": table.text("location"), "Emissivity": values}).dropna()


def read_weather(path: Path, date_order: str | None) -> pd.DataFrame:
    table = read_table(path, required=("time", *WEATHER), units=WEATHER)
    weather = pd.DataFrame({name: table.numbers(name, _MISSING) for name in WEATHER})
    with about(path):
        checked(weather["air_temperature"], "air temperature", -90, 70, " °C")
    weather.insert(0, "time", table.times("time", date_order, "field.date_order"))
    return weather.dropna(subset="time").drop_duplicates("time").sort_values("time")


def _wavenumbers(table: Table) -> tuple[str, np.ndarray]:
    """The column of spectral position, and its values in cm-1."""
    key = next((key for key in table.keys if key.startswith("wave")), None)
    if key is None:
        raise InputError(
            f"{table.label} has the columns '{', '.join(table.headings)[:80]}'. Expected one "
            "named wavelength (µm or nm) or wavenumber (cm-1)."
        )
    values = table.numbers(key)
    values = np.where(values > 0, values, np.nan)
    if key.replace("_", "").startswith(("wavenum", "waveno")):
        unit = table.unit(key, "cm-1")
        return key, convert(values, unit, "cm-1", table.describe(key))
    if is_stated(unit := table.unit(key, "um")):
        return key, 1e4 / convert(values, unit, "um", table.describe(key))
    return key, (1e7 if (values > 1000).any() else 1e4) / values


def _ordered(cells: np.ndarray, values: np.ndarray, path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Whole rows of `values`, on (column, row), by rising wavenumber; repeats are averaged."""
    rows = pd.DataFrame(values.T, index=cells).dropna().groupby(level=0).mean()
    if len(rows) < 2:
        raise InputError(f"{path} has a spectrum of {len(rows)} points. Fill or remove its column.")
    return rows.index.to_numpy(float), rows.to_numpy().T
