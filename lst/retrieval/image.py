"""From one image to the fields of the product."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from lst.algorithms import ALGORITHMS, TERMS, Setup
from lst.algorithms.coefficients import Coefficients
from lst.config.clouds import Clouds
from lst.config.retrieval import Retrieval
from lst.config.uncertainty import Uncertainty
from lst.grid.cells import Grid
from lst.grid.coded import Coded
from lst.physics.compiled import kernel
from lst.physics.sensors import Sensor
from lst.retrieval.cloud_screen import Screen, Screens
from lst.retrieval.clouds import is_set
from lst.retrieval.quality import Quality
from lst.retrieval.terms_file import DayTerms
from lst.retrieval.uncertainty import Propagator
from lst.retrieval.variables import SKIN

Fields = Mapping[str, np.ndarray]
Image = Mapping[str, Any]  # arrays on the grid, or whatever gives one for a slice of its rows
Encoder = Callable[[str, np.ndarray], np.ndarray]
_SORTING = ("ir11", "cloud", "water", "flagged", "view_zenith")  # read at every pixel
_SPENT = ("cloud", "flagged", "scan_offset", "row", "column", "true_lst")  # no algorithm reads them
MOST_MISFIT = 3.0  # standard deviations, which clear sky passes in 0.3 % of pixels
_PIXELS_AT_ONCE = 1 << 16  # their inputs and results stay in the processor's cache
STRIP = 464  # rows retrieved at once, so that memory does not grow with the image


def each_image(images: xr.Dataset) -> Iterator[Image]:
    for index in range(images.sizes["time"]):
        yield {str(n): a.variable for n, a in images.isel(time=index).items() if a.ndim == 2}


def _flat(image: Image, rows: slice) -> dict[str, Any]:
    """What only the retrieved pixels need is left coded."""
    strip = dict(image)
    for name, field in image.items():
        if isinstance(field, Coded) and name not in _SORTING:
            strip[name] = Coded(field.codes[rows].ravel(), field.table)
        elif field.shape:
            strip[name] = np.asarray(field[rows]).ravel()
    return strip


class Retriever:
    """What stays the same from image to image. Settings that are left out are the defaults."""

    def __init__(
        self,
        algorithms: Sequence[str],
        sensor: Sensor,
        options: Retrieval | None = None,
        errors: Uncertainty | None = None,
        coefficients: Coefficients | None = None,
        climatological: bool = False,
    ) -> None:
        self.options = options = options or Retrieval()
        setup = Setup(sensor, coefficients, options.classes == "interpolated", options.quadratic)
        self.methods = {name: ALGORITHMS[name].prepare(setup) for name in algorithms}
        self.uncertainty = Propagator(errors or Uncertainty(), sensor, climatological)
        self.climatological = climatological

    def images(
        self,
        images: xr.Dataset,
        terrain: xr.Dataset,
        terms: DayTerms | None,
        emissivities: Fields,
        clouds: Clouds,
        encode: Encoder = lambda _, values: values,
        stream: Iterable[Image] | None = None,
    ) -> Iterator[tuple[int, int, dict[str, np.ndarray]]]:
        """A day's images strip by strip: the image's index, the first row, and the flat fields.

        Without `terms`, the images hold their own. With a `stream`, `images` only describes it.
        """
        grid, times = Grid.from_dataset(terrain), images["time"].values
        ground = {name: terrain[name].variable for name in ("water", "height_spread")}
        ground = {name: a.load() if len(times) > 1 else a for name, a in ground.items()}
        surface = {name: a.reshape(grid.shape) if a.ndim else a for name, a in emissivities.items()}
        screens = Screens(clouds, images, grid, self.climatological)
        (height, width), rim = grid.shape, screens.edge_width
        step = height if grid.stations else STRIP
        passed_on = [SKIN] if getattr(terms, "skin", None) is not None else []
        later = iter(each_image(images) if stream is None else stream)
        following = next(later, {})
        for index, time in enumerate(times):
            image = None  # before another is read
            image, following = following, next(later, {})
            image = {**ground, **image, **surface}
            image |= terms.placed(image) if terms else {}
            ahead = {name: following[name] for name in ("ir11", "cloud") if name in following}
            for top in range(0, height, step):
                # The edge of a cloud reaches in from the rows beside the strip.
                rows = slice(max(top - rim, 0), min(top + step + rim, height))
                strip = _flat(image, rows)
                screen = screens.of(index, rows, strip, partial(_flat, ahead, rows))
                atmosphere_at = partial(terms.at, time, strip) if terms else None
                fields = self.retrieve(strip, atmosphere_at, screen, encode, passed_on)
                own = slice((top - rows.start) * width, (top - rows.start + step) * width)
                yield index, top, {name: values[own] for name, values in fields.items()}
                del strip, screen, atmosphere_at, fields  # before the next are made

    def retrieve(
        self,
        image: Fields,
        atmosphere_at: Callable[[np.ndarray], Fields] | None,
        screen: Screen | None = None,
        encode: Encoder = lambda _, values: values,
        passed_on: Sequence[str] = (),
    ) -> dict[str, np.ndarray]:
        """`image` holds flat arrays, or scalars: the scene's variables, `water` and emissivities.

        `atmosphere_at` gives the terms and `tcwv` of the pixels with the given indices.
        Without it, the image holds its own terms. What is retrieved goes through `encode`, as
        do the fields of the atmosphere that are `passed_on`.
        """
        quality, wanted = self._first_flags(image)
        ends = ["", *(f"_{field}" for field in self.uncertainty.fields)]
        names = ["tcwv", *passed_on, *(f"lst_{name}{end}" for name in self.methods for end in ends)]
        blank = {name: encode(name, np.full(1, np.nan, np.float32))[0] for name in names}
        fields = {name: np.full(quality.shape, blank[name]) for name in names}
        for start in range(0, len(wanted), _PIXELS_AT_ONCE):
            pixels = wanted[start : start + _PIXELS_AT_ONCE]
            inputs = {
                n: a.take(pixels) if a.ndim else a for n, a in image.items() if n not in _SPENT
            }
            inputs |= atmosphere_at(pixels) if atmosphere_at else {}
            values, flags = self.retrieve_clear(inputs)
            values |= {name: inputs[name] for name in passed_on}
            if screen:
                cold = screen.too_cold(pixels, inputs)
                # A high cloud can be colder than the path radiance, and that is no bad input.
                flags &= ~(cold * np.int16(Quality.IMPOSSIBLE_INPUT))
                _flag(flags, cold, Quality.TOO_COLD)
            _scatter(quality.take(pixels) | flags, pixels, quality)
            for name, field in fields.items():
                _scatter(np.ascontiguousarray(encode(name, values[name])), pixels, field)
        screened = screen.finish(quality, wanted) if screen else wanted[:0]
        for name in names[1 + len(passed_on) :]:
            fields[name][screened] = blank[name]
        passed = (name for name in ("view_zenith", "scan_offset") if name in image)
        return (
            fields
            | {"quality": quality}
            | {n: np.broadcast_to(image[n], quality.shape) for n in passed}
        )

    def _first_flags(self, image: Fields) -> tuple[np.ndarray, np.ndarray]:
        """The flags that need no retrieval, and the pixels that they leave to retrieve."""
        ir11 = image["ir11"]
        steep = image["view_zenith"] > self.options.high_view_angle
        cloud, water, steep = (
            is_set(mask, ir11) for mask in (image.get("cloud", False), image["water"], steep)
        )
        always = int(Quality.CLIMATOLOGICAL_ATMOSPHERE) * self.climatological
        skipped = Quality.NO_IMAGE | Quality.CLOUD | (0 if self.options.water else Quality.WATER)
        quality, wanted = np.empty(ir11.shape, np.int16), np.empty(ir11.shape, bool)
        _sort_pixels(ir11, cloud, water, steep, always, int(skipped), quality, wanted)
        if "flagged" in image:
            flagged = is_set(image["flagged"], ir11)
            _flag(quality, flagged, Quality.INSTRUMENT_FLAG)
            wanted &= ~flagged
        return quality, np.flatnonzero(wanted)

    def retrieve_clear(self, pixels: Fields) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The fields and flags of pixels that hold their own atmosphere."""
        pixels = {**pixels, **self.uncertainty.errors(pixels)}
        fields, flags = {}, np.zeros(len(pixels["ir11"]), np.int16)
        air = [name for name in TERMS if name in pixels] or ["tcwv"]
        served = np.isfinite(sum(pixels[name] for name in air))
        _flag(flags, ~served, Quality.NO_ATMOSPHERE)
        for name, method in self.methods.items():
            fields[f"lst_{name}"] = lst = method.lst(pixels)
            expected = served & method.covers(pixels)
            _flag(flags, served & ~expected, Quality.OUTSIDE_CALIBRATION)
            unknown = np.isnan(sum(pixels[one] for one in ALGORITHMS[name].emissivities))
            _flag(flags, unknown, Quality.NO_EMISSIVITY)
            _flag(flags, expected & ~unknown & np.isnan(lst), Quality.IMPOSSIBLE_INPUT)
            stated = self.uncertainty.of(method, lst, pixels)
            _flag(flags, (abs(stated.pop("misfit")) > MOST_MISFIT) & (lst == lst), Quality.MISFIT)
            fields |= {f"lst_{name}_{field}": values for field, values in stated.items()}
        fields["tcwv"] = np.broadcast_to(pixels.get("tcwv", np.float32(np.nan)), flags.shape)
        _flag(flags, fields["tcwv"] > self.options.high_water_vapour, Quality.HIGH_WATER_VAPOUR)
        return fields, flags


_NO_IMAGE, _CLOUD, _WATER, _STEEP = map(
    int, (Quality.NO_IMAGE, Quality.CLOUD, Quality.WATER, Quality.HIGH_VIEW_ANGLE)
)


@kernel
def _sort_pixels(
    ir11: np.ndarray,
    cloud: np.ndarray,
    water: np.ndarray,
    steep: np.ndarray,
    always: int,
    skipped: int,
    quality: np.ndarray,
    wanted: np.ndarray,
) -> None:
    for i in range(len(ir11)):
        clouded = cloud[i] * _CLOUD
        flags = clouded if abs(ir11[i]) < np.inf else _NO_IMAGE
        flags |= always | water[i] * _WATER | steep[i] * _STEEP
        quality[i], wanted[i] = flags, flags & skipped == 0


@kernel
def _scatter(values: np.ndarray, pixels: np.ndarray, image: np.ndarray) -> None:
    for i in range(len(pixels)):
        image[np.uint64(pixels[i])] = values[i]


def _flag(quality: np.ndarray, where: np.ndarray | np.bool_, flag: Quality) -> None:
    quality |= where * np.int16(flag)
