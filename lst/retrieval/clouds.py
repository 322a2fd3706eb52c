"""Three tests for cloud that need only the 11 µm channel. Images are flat arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lst.algorithms import TERMS
from lst.algorithms.pmw import planck_constants
from lst.physics.compiled import inline, kernel
from lst.physics.fastmath import exp, log
from lst.physics.geometry import solar_zenith
from lst.physics.sensors import Channel

F = np.float32
Fields = Mapping[str, np.ndarray]

_CLEAR_SKY_FIELDS = ("ir11", "emissivity11", *TERMS, "sine_of_sun", "sine_of_latitude")
_DIFFUSIVITY = F(1.66)
# Sines of 30° and 60°. A lower sun leaves slopes in shade; a higher one leaves only evaporation.
_LOW_SUN, _HIGH_SUN, _SUNLIT_SHARE = F(0.5), F(0.866), F(1 / 3)
# Snow and water stay near freezing under warm air. Snow is rare under air above 290 K.
_FROZEN, _SNOWY_AIR, _THAW = F(270), F(290), F(3)
_EMITTING_LAYER = F(10)  # K by which an opaque sky emits below the air at the ground
_LEAST_OPACITY = 0.005


def sun_direction(time: np.datetime64) -> np.ndarray:
    """The unit vector whose product with `geometry.upward` is the sine of the sun's elevation."""
    zenith = solar_zenith(time, np.array([0.0, 0.0, 90.0]), np.array([0.0, 90.0, 0.0]))
    return np.cos(np.radians(zenith)).astype(F)


def air_from_terms(terms: Fields, channel: Channel) -> np.ndarray:
    """Air temperature [K] near the ground, from the temperature at which the sky emits.

    It errs on the cold side, most of all in dry air, where inversions are strongest.
    """
    opacity = 1 - terms["transmittance"]
    opacity = np.where(opacity > _LEAST_OPACITY, opacity, F(np.nan))
    return channel.temperature(terms["upwelling"] / opacity) + _EMITTING_LAYER * opacity


@dataclass(frozen=True)
class ClearSky:
    """The coldest that a clear pixel can look. All in K; see `lst.config.clouds.ColdTest`."""

    channel: Channel
    cooling: float
    margin: float
    air_error: float

    def too_cold(self, pixels: Fields) -> np.ndarray:
        """`pixels` holds ir11, the terms, the surface, the angles and perhaps air_temperature."""
        air, cold = pixels.get("air_temperature"), np.empty(len(pixels["ir11"]), bool)
        air = air_from_terms(pixels, self.channel) if air is None else air
        cosine = np.cos(np.radians(pixels["view_zenith"]))
        fields = *(pixels[name] for name in _CLEAR_SKY_FIELDS), air, cosine
        vectors = *(_vector(a, F, cold) for a in fields), is_set(pixels["water"], cold)
        limits = np.array([self.cooling, self.margin, self.air_error], F)
        _too_cold(tuple(planck_constants(self.channel)), limits, *vectors, cold)
        return cold


def _vector(values: np.ndarray, dtype: type, like: np.ndarray) -> np.ndarray:
    """The one type of array that a kernel is compiled for, also from a single value."""
    whole = values if np.shape(values) == like.shape else np.full(like.shape, values, dtype)
    return np.require(whole, dtype, ("C", "W"))


def is_set(mask: Any, like: np.ndarray) -> np.ndarray:
    """A mask of any type, or a single value, as booleans in the shape of `like`."""
    mask = np.asarray(mask)
    return _vector(mask if mask.dtype == bool else mask == 1, bool, like)


@inline
def _radiance(planck: tuple, kelvin: F) -> F:
    scale, theta, alpha, beta = planck
    return scale / (exp(theta / (alpha * kelvin + beta)) - F(1))


@kernel
def _too_cold(
    planck: tuple,
    limits: np.ndarray,
    bt: np.ndarray,
    emissivity: np.ndarray,
    transmittance: np.ndarray,
    upwelling: np.ndarray,
    downwelling: np.ndarray,
    sine_of_sun: np.ndarray,
    sine_of_latitude: np.ndarray,
    air: np.ndarray,
    cosine: np.ndarray,
    water: np.ndarray,
    cold: np.ndarray,
) -> None:
    most_cooling, margin, air_error = limits
    for i in range(len(cold)):
        tau, e = transmittance[i], emissivity[i]
        # The ground cools through the part of the window that the whole sky leaves open.
        open_sky = exp(_DIFFUSIVITY * cosine[i] * log(max(tau, F(1e-30))))
        sunlit = min(max((sine_of_sun[i] - _LOW_SUN) / (_HIGH_SUN - _LOW_SUN), F(0)), F(1))
        cooling = most_cooling * (F(1) - (F(1) - _SUNLIT_SHARE) * sunlit)
        # Air masses differ with the Coriolis force: the tropics stay close to their climatology.
        least = air[i] - air_error * abs(sine_of_latitude[i])
        thawed = F(0) if water[i] else max(least - _SNOWY_AIR, F(0))
        skin = min(least - cooling * open_sky, _FROZEN + _THAW * thawed)
        leaving = e * _radiance(planck, skin) + (F(1) - e) * downwelling[i]
        seen = _radiance(planck, bt[i] + margin)
        known = cosine[i] + sine_of_sun[i] + least > F(-np.inf)  # exp, min and max drop NaN
        cold[i] = known & (bt[i] < air[i] - margin) & (seen < tau * leaving + upwelling[i])


class Drops:
    """Follows each pixel through a day, holding only its last value that passed, and its age.

    Times are in hours; see `lst.config.clouds.DropTest`.
    """

    def __init__(
        self, size: int, margin: float, rate: float, dip_rate: float, reach: float
    ) -> None:
        self._limits = np.array([margin, rate, dip_rate, reach + 1e-4], F)  # for rounding
        self._last, self._when = np.full(size, np.nan, F), np.zeros(size, F)

    def find(self, hour: float, now: Fields, following: tuple[float, Fields] | None) -> np.ndarray:
        """Call in order of time, with images that hold ir11 and perhaps cloud."""
        later, after = following or (np.inf, now)
        dropped = np.empty(len(self._last), bool)
        images = [
            (_vector(one["ir11"], F, dropped), is_set(one.get("cloud", False), dropped))
            for one in (now, after)
        ]
        state = self._last, self._when, dropped
        _find_drops(self._limits, F(hour), F(later - hour), *images[0], *images[1], *state)
        return dropped


@kernel
def _find_drops(
    limits: np.ndarray,
    hour: F,
    wait: F,
    now: np.ndarray,
    cloud: np.ndarray,
    following: np.ndarray,
    following_cloud: np.ndarray,
    last: np.ndarray,
    when: np.ndarray,
    dropped: np.ndarray,
) -> None:
    margin, rate, dip_rate, reach = limits
    for i in range(len(dropped)):
        # Known cloud is no reference: over cold ground it can be the warmer.
        seen, clear, age = now[i], ~cloud[i], hour - when[i]
        fall, rise = last[i] - seen - margin, following[i] - seen - margin
        recent, soon = age <= reach, (wait <= reach) & ~following_cloud[i]
        drop = recent & (fall > rate * age) | soon & (rise > rate * wait)
        drop |= recent & soon & (fall > dip_rate * age) & (rise > F(0))
        passed = clear & ~drop & (abs(seen) < F(np.inf))
        dropped[i] = clear & drop
        last[i], when[i] = (seen if passed else last[i]), (hour if passed else when[i])


def beside(cloud: np.ndarray, width: int) -> np.ndarray:
    """The cells within `width` of cloud, corners included, in a mask on (..., row, column)."""
    near = cloud.copy()
    for lines in (near.swapaxes(0, -2), near.T):
        for _ in range(width):
            lines[1:] |= lines[:-1]
            lines[:-1] |= lines[1:]
    return near
