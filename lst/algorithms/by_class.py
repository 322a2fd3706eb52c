"""What SMW and GSW share: coefficients for each class of water vapour and view angle."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lst.algorithms import ALGORITHMS, Pixels, Setup
from lst.algorithms.coefficients import shipped
from lst.algorithms.lookup import corners_of, from_corners
from lst.algorithms.sensitivities import GROUND, WATER, square
from lst.physics.compiled import inline, kernel

F = np.float32
# The least and most share of the water vapour: a smaller would show the classes' edges.
_CHANGES = F(0.05), F(1)


class ByClass:
    """The `Method` of an algorithm's function, its kernel and its kernel of sensitivities.

    The uncertainty is continuous across the classes' edges, even with stepwise coefficients:
    a wrong class costs on average what the smooth change does.
    """

    def __init__(
        self, setup: Setup, name: str, function: Callable, apply: Callable, slopes: Callable
    ) -> None:
        self._coefficients = coefficients = setup.coefficients or shipped(setup.sensor.name)
        self._inputs = ALGORITHMS[name].inputs
        self._lst = partial(function, sensor=coefficients, interpolate=setup.interpolate)
        fit, axes = coefficients.fit(name), coefficients.classes.axes
        residual = corners_of(fit.residual if setup.interpolate else fit.step_residual)
        table = from_corners(np.dstack([fit.corners, residual]))
        table[np.isnan(fit.residual)] = np.nan
        self._smooth, self._slopes = partial(apply, table, axes), partial(slopes, table, axes)

    def covers(self, pixels: Pixels) -> np.ndarray:
        return self._coefficients.covers(pixels["tcwv"], pixels["view_zenith"])

    def lst(self, pixels: Pixels) -> np.ndarray:
        return self._lst(*(pixels[name] for name in self._inputs))

    def sensitivities(self, pixels: Pixels, lst: np.ndarray, out: np.ndarray) -> None:
        *seen, tcwv, zenith = (pixels[name] for name in self._inputs)
        self._slopes(*seen, tcwv, zenith, out.ravel())
        # Retrieve again with more and with less water, by its error or up to the calibration's end.
        error, wettest = pixels["humidity_error"], F(self._coefficients.classes.axes[0])
        waters, kelvin = np.empty((2, 3, len(lst)), F)
        _vary_water(tcwv, error, wettest, waters)
        for water, row in zip(waters, kelvin, strict=True):
            self._smooth(*seen, water, zenith, row)
        _water_slope(tcwv, error, wettest, kelvin, out[WATER])
        out[GROUND] = out[WATER]  # they know the ground's height only by its water vapour


@inline
def _changes(tcwv: F, error: F, wettest: F) -> tuple:
    """The shares of the water vapour to add and to take away."""
    less = min(max(error, _CHANGES[0]), _CHANGES[1])
    return min(less, wettest / max(tcwv, F(0.01)) - F(1)), less


@kernel
def _vary_water(tcwv: np.ndarray, error: np.ndarray, wettest: F, waters: np.ndarray) -> None:
    same, wetter, drier = waters[0], waters[1], waters[2]
    for i in range(len(tcwv)):
        more, less = _changes(tcwv[i], error[i], wettest)
        same[i] = _at_most(tcwv[i], wettest)
        wetter[i] = _at_most(tcwv[i] * (F(1) + more), wettest)
        drier[i] = _at_most(tcwv[i] * (F(1) - less), wettest)


@inline
def _at_most(value: F, limit: F) -> F:
    return limit if value > limit else value


@kernel
def _water_slope(
    tcwv: np.ndarray, error: np.ndarray, wettest: F, kelvin: np.ndarray, slope: np.ndarray
) -> None:
    """The root mean square of the two slopes, or the one that exists."""
    same, wetter, drier = kelvin[0], kelvin[1], kelvin[2]
    for i in range(len(tcwv)):
        more, less = _changes(tcwv[i], error[i], wettest)
        up, down = square(wetter[i] - same[i]), square(drier[i] - same[i])
        steps = (square(more) if up == up else F(0)) + (square(less) if down == down else F(0))
        squares = (up if up == up else F(0)) + (down if down == down else F(0))
        slope[i] = np.sqrt(squares / (steps + F(1e-9)))
