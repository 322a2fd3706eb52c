"""Radiative transfer on labelled profiles."""

import warnings
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import xarray as xr

from lst.atmosphere.columns import Columns, as_labelled, column_layout, flat
from lst.errors import InputError, InputWarning
from lst.physics.constants import RADIANCE_UNITS
from lst.physics.sensors import Channel
from lst.radiative.solver import joint_paths
from lst.radiative.trace import trace

_TERMS = {
    "transmittance": ("transmittance from the ground to space, along the view", "1"),
    "upwelling": ("radiance that the atmosphere emits to space, along the view", RADIANCE_UNITS),
    "downwelling": ("hemispheric mean radiance of the sky at the ground", RADIANCE_UNITS),
}
_PLAUSIBLE_CO2 = (100.0, 2000.0)  # ppm
_MOST_OZONE = 1e-4  # kg/kg: five times the stratosphere's peak
_LOWEST_TOP = 450.0  # hPa: above this lies a few per cent of the water


@overload
def radiative_transfer(
    profiles: xr.Dataset, channel: Channel, zenith: Any = ..., *, co2: Any = ...
) -> xr.Dataset: ...
@overload
def radiative_transfer(
    profiles: xr.Dataset, channel: Sequence[Channel], zenith: Any = ..., *, co2: Any = ...
) -> list[xr.Dataset]: ...
def radiative_transfer(
    profiles: xr.Dataset,
    channel: Channel | Sequence[Channel],
    zenith: Any = 0.0,
    *,
    co2: Any = None,
) -> xr.Dataset | list[xr.Dataset]:
    """Clear-sky transmittance and path radiances of one channel, or of several in one sweep.

    Parameters
    ----------
    profiles : Dataset
        From `lst.open_profiles` or `lst.truncate`.
    channel : Channel or list of Channel
        From `lst.channel`.
    zenith : array_like
        View zenith angle at the ground, in degrees: one value, one for each profile, or a
        DataArray that broadcasts against them.
    co2 : array_like, optional
        Carbon dioxide in ppm. By default it follows the profiles' `time`, or is 400 without one.

    Returns
    -------
    Dataset or list of Dataset
        For each channel, `transmittance`, and `upwelling` and hemispheric `downwelling` radiance
        in mW m-2 sr-1 (cm-1)-1. All three are NaN where the angle is outside [0, 90), or a
        profile has missing values.

    Notes
    -----
    Ozone is the profiles' `ozone` in kg/kg where they have it, and otherwise a climatology by
    `lat` and month, which also supplies the air above their top level.
    """
    channels: Any = channel if isinstance(channel, list | tuple) and channel else [channel]
    if wrong := [one for one in channels if not isinstance(one, Channel)]:
        raise InputError(
            f"{wrong[0]!r} is no channel. Give one such as lst.channel('meteosat-9', 'ir11')."
        )
    given = [as_labelled(zenith, profiles, "zenith")]
    if co2 is not None:
        given.append(as_labelled(co2, profiles, "co2"))
    layout = column_layout(profiles, *given)
    columns = Columns.from_profiles(profiles, layout)
    angle = flat(given[0], layout)
    ppm = None if co2 is None else flat(given[1], layout)
    _check(columns, ppm)

    seen = (angle >= 0) & (angle < 90)
    cosine = np.cos(np.where(seen, angle, np.nan).astype(np.float32) * np.float32(np.pi / 180))
    tau, up, _, down = trace(columns, joint_paths(channels), 1 / cosine[:, None], co2=ppm)
    down[np.isnan(tau[..., 0])] = np.nan
    results = []
    for group, one in enumerate(channels):
        variables = {
            name: (
                layout.dims,
                values[:, 0, group].reshape(layout.shape),
                {"long_name": meaning, "units": units},
            )
            for (name, (meaning, units)), values in zip(
                _TERMS.items(), (tau, up, down), strict=True
            )
        }
        origin = {"sensor": one.sensor, "channel": one.name}
        results.append(xr.Dataset(variables, layout.coords, origin))
    return results[0] if isinstance(channel, Channel) else results


def _check(columns: Columns, co2: np.ndarray | None) -> None:
    low, high = _PLAUSIBLE_CO2
    if co2 is not None and (wrong := co2[~((co2 >= low) & (co2 <= high))]).size:
        raise InputError(f"co2 is {wrong[0]:g}. Give it in ppm, from {low:g} to {high:g}.")
    if columns.ozone is not None and (columns.ozone > _MOST_OZONE).any():
        raise InputError(
            f"The profiles' ozone reaches {np.nanmax(columns.ozone):g}. Give it in kg/kg."
        )
    if (short := columns.pressure[:, 0] > _LOWEST_TOP).any():
        warnings.warn(
            f"{short.sum()} of the profiles stop below the {_LOWEST_TOP:g} hPa level, so much of "
            "their water is guessed. Give levels up to 300 hPa at least.",
            InputWarning,
            stacklevel=3,
        )
