"""Landsat Collection 2, Level-1 or Level-2, and GeoTIFFs of brightness temperatures."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lst.algorithms import TERMS
from lst.config.emissivity import Vegetation
from lst.config.satellite import Satellite
from lst.errors import InputError, near_miss
from lst.grid.coded import Coded, converted
from lst.inputs.scenes.checks import sample_of
from lst.inputs.scenes.doubts import warn
from lst.inputs.scenes.geotiff import Layers, centre
from lst.inputs.scenes.image import (
    POSSIBLE_KELVIN,
    Band,
    Granule,
    Image,
    Inventory,
    Window,
    any_of,
)
from lst.inputs.scenes.landsat_files import (
    ASCENDING_ROWS,
    INCLINATION,
    LAYER_NAME,
    Product,
    find_products,
)
from lst.inputs.scenes.platforms import platform_named
from lst.inputs.surface.vegetation import cover_from_ndvi, vegetation_emissivity
from lst.physics.geometry import Position, solar_zenith, upward, zenith_beside_track
from lst.physics.sensors import Channel, sensor

# USGS's K1 and K2 of each thermal band, and the radiance [W m-2 sr-1 µm-1] at which it saturates.
THERMAL = {
    "landsat-4": {"B6": (671.62, 1284.30, 15.303)},
    "landsat-5": {"B6": (607.76, 1260.56, 15.303)},
    "landsat-7": {"B6_VCID_1": (666.09, 1282.71, 17.04), "B6_VCID_2": (666.09, 1282.71, 12.65)},
    "landsat-8": {"B10": (774.8853, 1321.0789, 22.0018), "B11": (480.8883, 1201.1442, 22.0018)},
    "landsat-9": {"B10": (799.0284, 1329.2405, 25.0033), "B11": (475.6581, 1198.3494, 22.9717)},
}
_ROUNDING = 0.003  # of a stored radiance
_LEVEL_2_FILL, _LEVEL_2_HIGHEST = -9999, 22.0
_LEVEL_2_LAYERS = ("ST_ATRAN", "ST_URAD", "ST_DRAD", "ST_EMIS")
_QA_FILL_CLOUD_OR_SHADOW, _QA_SNOW, _QA_CLEAR, _QA_WATER = 0b11111, 1 << 5, 1 << 6, 1 << 7
# QA_RADSAT has no bit for bands 10 and 11. Saturation in the solar bands does no harm here.
_SATURATED = {"B6": 1 << 5, "B6_VCID_1": 1 << 5, "B6_VCID_2": 1 << 8}
_DROPPED_OR_HIDDEN = 1 << 9 | 1 << 11
_ALTITUDE, _MEAN_ZENITH = 705e3, 4.2
_LOWEST_SUN = 85.0  # degrees from the zenith
# A pixel's surface is one byte: a step of vegetation cover, or one of the last three.
_FULL_COVER, _WATER, _SNOW, _UNKNOWN = range(252, 256)
_ROWS_AT_ONCE = 1024
_NAMED = ("ir11", "ir12", "cloud", "water", "view_zenith", "emissivity11", "emissivity12")


class _Radiance(NamedTuple):
    """A band in W m-2 sr-1 µm-1, and the range within which it is not saturated."""

    read: Band
    lowest: float
    highest: float

    def saturated(self, window: Window) -> Any:
        return converted(self.read(window), lambda a: (a < self.lowest) | (a > self.highest))

    def temperature(self, channel: Channel) -> Band:
        return lambda window: converted(
            self.read(window),
            lambda values: channel.temperature(channel.from_per_micrometre(values)),
        )


def find(satellite: Satellite, files: Sequence[str]) -> Inventory:
    products, unreadable = find_products(files, satellite.sensor)
    sources = [Granule(p.time, p.files, partial(_open, satellite, p)) for p in products]
    return Inventory(sources, unreadable)


def _view_zenith(metadata: dict[str, str]) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """From the distance to the ground track, which runs through the scene's centre."""
    if not metadata:
        return lambda lat, _: np.full(lat.shape, _MEAN_ZENITH)
    roll = abs(float(metadata.get("ROLL_ANGLE", 0)))
    if roll > 1:
        return lambda lat, _: np.full(lat.shape, roll * (1 + _ALTITUDE / 6371e3))
    lat, lon = (
        [float(metadata[f"CORNER_{corner}_{axis}_PRODUCT"]) for corner in ("UL", "UR", "LL", "LR")]
        for axis in ("LAT", "LON")
    )
    x, y, z = np.sum(upward(lat, lon), axis=1)
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return partial(
        zenith_beside_track,
        satellite=Position(longitude, latitude, _ALTITUDE),
        inclination=INCLINATION,
        ascending=int(metadata["WRS_ROW"]) in ASCENDING_ROWS,
    )


def _cloudy(bits: np.ndarray) -> np.ndarray:
    # Up to Landsat 7, clear water has the bit for water and not that for clear.
    return (bits & _QA_FILL_CLOUD_OR_SHADOW != 0) | (bits & (_QA_CLEAR | _QA_WATER) == 0)


def _thermal_bands(
    product: Product, platform: str, channels: dict[str, Channel], names: dict[str, str]
) -> dict[str, str]:
    """The layer of each channel that the product holds."""
    bands, path, usgs = {}, product.files[0], THERMAL.get(platform, {})
    for name, channel in channels.items():
        own = [band for band in usgs if (band == "B11") == (name == "ir12")]
        # A bare number is a band's place in the file, and not its name.
        own = own or [alias.upper() for alias in channel.aliases if not alias.isdigit()]
        sole = ["1"] if name == "ir11" and list(product.layers) == ["1"] else []
        choices = [names[name]] if name in names else [*own, name.upper(), *sole]
        if band := next((band for band in choices if band in product.layers), None):
            if (
                band not in own
                and usgs
                and (product.metadata or band in (*usgs, "ST_B10", "ST_B6"))
            ):
                raise InputError(
                    f"{path}: {band} is not the band of {name}, which is {' or '.join(own)}. "
                    "Correct names."
                )
            bands[name] = band
    if "ir11" not in bands and product.metadata:
        raise OSError("its thermal band is missing")
    if "ir11" not in bands:
        remedy = "Name its brightness temperature, as in names: {ir11: BT}, or by its number"
        if {"ST_B10", "ST_B6"} & product.layers.keys():
            remedy = "ST_B10 and ST_B6 are already surface temperatures. Export ST_TRAD, or TOA"
        raise InputError(f"{path} has only the bands {', '.join(product.layers)}. {remedy}.")
    return bands


def _from_counts(layers: Layers, metadata: dict[str, str], band: str) -> _Radiance:
    gain, offset = (float(metadata[f"RADIANCE_{key}_BAND_{band[1:]}"]) for key in ("MULT", "ADD"))
    low, high = (float(metadata[f"QUANTIZE_CAL_{end}_BAND_{band[1:]}"]) for end in ("MIN", "MAX"))

    def read(window: Window) -> Any:
        values = layers.coded(band, window, (gain, offset), 0)
        highest = np.fmax.reduce(values[sample_of(values.shape)], None)
        if 256 < (highest - offset) / gain < POSSIBLE_KELVIN[1]:
            raise InputError(
                f"{layers.path}: {band} holds kelvin, not counts. Remove its MTL file."
            )
        return values

    return _Radiance(read, gain * (low + 0.5) + offset, gain * (high - 0.5) + offset)


def _kelvin(layers: Layers, band: str, window: Window) -> np.ndarray:
    """An export's brightness temperatures. Earth Engine may write what is masked as 0."""
    kelvin = layers.read(band, window, fill=0, unit="K")
    kelvin[kelvin < -273] = np.nan
    values = kelvin[np.isfinite(kelvin)]
    if values.size and np.ptp(values):
        sample = values[:: values.size // 10_000 + 1]
        counts = sample.size > 8 and sample.max() <= 255 and not (sample % 1).any()
        if counts or not 160 < np.percentile(sample, 90) < POSSIBLE_KELVIN[1]:
            raise InputError(
                f"{layers.path} has {band} from {values.min():g} to {values.max():g}; expected "
                "kelvin. Export a TOA collection unscaled, or give the band its unit. Counts need "
                "USGS's file names and the MTL file."
            )
    return kelvin


def _from_kelvin(kelvin: Band, k1: float, k2: float, highest: float) -> _Radiance:
    """K1 and K2 only approximate the band's Planck function, so they are undone."""

    def read(window: Window) -> np.ndarray:
        with np.errstate(over="ignore"):
            return k1 / np.expm1(k2 / kelvin(window))

    return _Radiance(read, -np.inf, highest - _ROUNDING)


def _flags(layers: Layers, band: str, radiances: Iterable[_Radiance]) -> Band:
    masks: list[Band] = [radiance.saturated for radiance in radiances]
    if "QA_RADSAT" in layers:
        masks.append(layers.any_bit("QA_RADSAT", _SATURATED.get(band, 0) | _DROPPED_OR_HIDDEN))
    return any_of(masks)


def _surface(layers: Layers, product: Product, bands: Sequence[str]) -> Band:
    """Each pixel's surface, from NDVI and QA_PIXEL. It is kept, since up to four fields need it."""
    kept: dict[str, np.ndarray] = {}
    bare, full = (Vegetation.model_fields[f"ndvi_{end}"].default for end in ("bare", "full"))

    def reflectance(band: str, window: Window) -> np.ndarray:
        keys = (f"REFLECTANCE_{key}_BAND_{band[1:]}" for key in ("MULT", "ADD"))
        gain, offset = (
            (float(product.metadata[key]) for key in keys) if product.metadata else (1, 0)
        )
        return np.maximum(layers.read(band, window, (gain, offset), 0), np.float32(1e-4))

    def classify(window: Window) -> np.ndarray:
        red, infrared = (reflectance(band, window) for band in bands)
        cover = cover_from_ndvi((infrared - red) / (infrared + red), bare, full)
        surface = np.nan_to_num(np.rint(cover * _FULL_COVER), nan=_UNKNOWN).astype(np.uint8)
        if "QA_PIXEL" in layers:
            bits = np.asarray(layers.bits("QA_PIXEL", window))
            surface[bits & _QA_WATER != 0], surface[bits & _QA_SNOW != 0] = _WATER, _SNOW
        return surface

    def read(window: Window) -> np.ndarray:
        if (key := str(window)) not in kept:
            kept.clear()
            rows, columns = window
            tops = range(rows.start, rows.stop, _ROWS_AT_ONCE)
            strips = (slice(top, min(top + _ROWS_AT_ONCE, rows.stop)) for top in tops)
            kept[key] = np.vstack([classify((strip, columns)) for strip in strips])
        return kept[key]

    return read


def _from_vegetation(
    layers: Layers, product: Product, platform: str, channels: dict[str, Channel]
) -> dict[str, Band]:
    """Emissivity and its uncertainty, by the vegetation-cover method with shrubs on soil."""
    bands = ("B4", "B5") if "B10" in THERMAL[platform] else ("B3", "B4")
    if missing := [band for band in bands if band not in product.layers]:
        warn(layers.path, f"it has no emissivity of its own without {' and '.join(missing)}.")
        return {}
    if solar_zenith(np.datetime64(product.time), *centre(layers.grid)) > _LOWEST_SUN:
        warn(layers.path, "it has no emissivity of its own, since NDVI needs daylight.")
        return {}
    fields: dict[str, Band] = {}
    code, surface = np.arange(256), _surface(layers, product, bands)
    cover = np.where(code == _UNKNOWN, np.nan, np.minimum(code / _FULL_COVER, 1))
    shares = {"water": code == _WATER, "ice": code == _SNOW}
    shares["shrubland"] = ~(shares["water"] | shares["ice"])
    doubt = Vegetation.model_fields["cover_uncertainty"].default
    for name, channel in channels.items():
        tables = vegetation_emissivity(channel.response, cover, shares, 0.0, doubt)
        for suffix, table in zip(("", "_uncertainty"), tables, strict=True):
            fields[f"emissivity{name[2:]}{suffix}"] = partial(
                lambda t, at: Coded(surface(at), t), table.astype(np.float32)
            )
    return fields


def _level_1(
    product: Product, platform: str, channels: dict[str, Channel], names: dict[str, str]
) -> tuple[Layers, dict[str, Band]]:
    """The channels of Level-1 or of an export."""
    bands, usgs = _thermal_bands(product, platform, channels, names), THERMAL.get(platform)
    layers = Layers(product.files[0], product.layers, bands["ir11"])
    fields: dict[str, Band] = {name: partial(_kelvin, layers, bands[name]) for name in bands}
    if not usgs:
        return layers, fields
    radiances = {}
    for name, band in bands.items():
        own = band if band in usgs else "B11" if name == "ir12" else next(iter(usgs))
        if product.metadata:
            radiances[own] = _from_counts(layers, product.metadata, own)
        else:
            radiances[own] = _from_kelvin(fields[name], *usgs[own])
        fields[name] = radiances[own].temperature(channels[name])
    return layers, fields | {"flagged": _flags(layers, next(iter(radiances)), radiances.values())}


def _level_2(
    product: Product, platform: str, channel: Channel, wanted: Sequence[str]
) -> tuple[Layers, dict[str, Band]]:
    if "ir12" in wanted:
        raise InputError(
            f"Landsat Level-2 files ({product.files[0]}) lack the 12 µm channel, and gsw needs "
            "it, as does quadratic. Use Level-1 of Landsat 8 or 9, or remove them from algorithms."
        )
    if "ST_TRAD" not in product.layers:
        raise OSError("its thermal radiance, ST_TRAD, is missing")
    layers = Layers(product.files[0], product.layers, "ST_TRAD")

    def read(layer: str, window: Window) -> Any:
        radiance = layer.endswith("RAD")
        values = layers.coded(layer, window, (1e-3 if radiance else 1e-4, 0), _LEVEL_2_FILL)
        path = radiance and layer != "ST_TRAD"
        return converted(values, channel.from_per_micrometre) if path else values

    band, (*_, highest) = next(iter(THERMAL[platform].items()))
    top = _Radiance(partial(read, "ST_TRAD"), -np.inf, min(highest, _LEVEL_2_HIGHEST) - _ROUNDING)
    fields = {"ir11": top.temperature(channel), "flagged": _flags(layers, band, [top])}
    for name, layer in zip((*TERMS, "emissivity11"), _LEVEL_2_LAYERS, strict=True):
        if name in wanted and layer in layers:
            fields[name] = partial(read, layer)
    return layers, fields


def _named(satellite: Satellite, product: Product) -> dict[str, str]:
    """The layers that the user names. Others that look useful draw a warning."""
    names: dict[str, str] = {name: layer.upper() for name, layer in satellite.names.items()}
    path = product.files[0]
    for name, layer in names.items():
        if name not in _NAMED:
            raise InputError(f"A GeoTIFF cannot give {name}. Remove it from names.")
        if layer not in product.layers:
            raise InputError(f"{path} has no band '{layer}'. {near_miss(layer, product.layers)}")
    for layer in sorted(product.layers.keys() - names.values()):
        useful = product.metadata or re.search("CLOUD|MASK|EMIS|QA", layer)
        if useful and not re.fullmatch(f"{LAYER_NAME}|THUMB.*|GM_.*", layer):
            warn(
                path,
                f"its layer '{layer}' is not used. Give it USGS's name, or, if it is a cloud "
                f"mask, set names: {{cloud: {layer}}}.",
            )
    return names


@contextmanager
def _open(satellite: Satellite, product: Product, wanted: Sequence[str]) -> Iterator[Image]:
    known, names = sensor(satellite.sensor), _named(satellite, product)
    platform = platform_named(product.platform or known.name) or ""
    channels = {name: band for name, band in known.channels.items() if name in ("ir11", *wanted)}
    if product.doubt:
        warn(product.files[0], product.doubt)
    if product.metadata.get("PROCESSING_LEVEL", "").startswith("L2") or "ST_TRAD" in product.layers:
        layers, fields = _level_2(product, platform, channels["ir11"], wanted)
    else:
        layers, fields = _level_1(product, platform, channels, names)
        if "emissivity11" in wanted and "emissivity11" not in names and platform in THERMAL:
            fields |= _from_vegetation(layers, product, platform, channels)
    if "QA_PIXEL" in layers:
        fields |= {
            "cloud": lambda window: converted(layers.bits("QA_PIXEL", window), _cloudy),
            "water": layers.any_bit("QA_PIXEL", _QA_WATER),
        }
    elif product.metadata:
        raise OSError("its cloud mask, QA_PIXEL, is missing")
    if "VZA" in layers:
        fields["view_zenith"] = partial(layers.read, "VZA", line=(0.01, 0))
    for name, layer in names.items():
        if name in ("cloud", "water"):
            mask = layers.mask(layer, missing=name == "cloud")
            fields[name] = any_of([mask, fields[name]]) if name in fields else mask
        elif name == "view_zenith" and layer != "VZA":
            fields[name] = partial(layers.read, layer, unit="degree")
        elif name.startswith("emissivity") and "emissivity11" in wanted:
            fields[name] = partial(layers.read, layer, fill=0, unit="1")
    yield Image(
        layers.grid,
        fields,
        product.platform,
        view_zenith_at=_view_zenith(product.metadata) if platform in THERMAL else None,
        cloud_dilated="QA_PIXEL" in layers and "cloud" not in names,
    )
