"""What an image's variables mean, going by their units, flags and names."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from lst.errors import InputError
from lst.inputs.scenes.doubts import warn
from lst.io.foreign import flag_meanings, flagged
from lst.io.units import convert, convertible, is_stated
from lst.physics.constants import PER_MICROMETRE, RADIANCE_UNITS
from lst.physics.sensors import Channel

# Nominal wavelengths lie within 0.25 µm of their own channel's, and 0.6 µm or more from the next.
_SAME_BAND = 0.35
_NOT = r"(?<![a-z])(?:not?|non|un)[-_ ]?"
_CLEAR = rf"^(?!.*{_NOT}clear).*(?:clear|cloud[-_ ]?(?:free|less)|{_NOT}cloud)"
_CLOUD = r"cloud|cirrus|shadow|overcast|fog"
_WATER = rf"^(?!{_NOT}|land|dry).*(?:water|(?<![a-z])sea(?![a-z])|ocean|lake|river)"
_GOOD = rf"^(?!.*{_NOT}(?:good|ok|valid|usable|accept)).*(?<![a-z])" + (
    r"(?:good|ok|best|excellent|high_quality|nominal|valid|usable|acceptable|no_(?:error|flag))"
)
_BAD = rf"^(?!{_NOT}(?:bad|miss|satur|err|fail)).*" + (
    r"(?:bad|invalid|miss|fill|satur|out_of|exceed|fail|error|fatal|unusable|poor|suspect|dead"
    rf"|corrupt|undef|unknown|space|{_NOT}(?:data|val|good|us|proc|calib))"
)
_LOOKS_LIKE = {
    "cloud": r"cloud|(?<![a-z])(?:clm|cma|acm|bcm|cmask)(?![a-z])|(?<![a-z])cld",
    "flagged": r"quality|qual_|status_flag|(?<![a-z])(?:qa|qc|dqf|qf|flags?)(?![a-z])",
    "water": r"(?:water|land|sea)_?mask",
}


def radiance(values: Any, units: object, band: Channel, what: str) -> Any:
    """In our unit, from a spectral radiance by wavenumber or by wavelength."""
    if convertible(units, PER_MICROMETRE):
        return band.from_per_micrometre(convert(values, units, PER_MICROMETRE, what))
    return convert(values, units, RADIANCE_UNITS, what)


def kelvin(values: Any, units: object, band: Channel, what: str) -> Any:
    """Brightness temperature, from a temperature or a spectral radiance."""
    if not is_stated(units) or convertible(units, "K"):
        return convert(values, units, "K", what)
    if convertible(units, RADIANCE_UNITS) or convertible(units, PER_MICROMETRE):
        return band.temperature(radiance(values, units, band, what))
    raise InputError(
        f"{what} is in '{units}'; expected K or a spectral radiance. Correct its units, or set "
        f"names: {{{band.name}: ...}}."
    )


def wavelength(attrs: Mapping[str, Any]) -> float | None:
    """The central wavelength in µm, from a number, a range or text, in µm, nm or m."""
    for key, stated in attrs.items():
        if re.fullmatch(r"(?i)((cent(ral|er|re)|band|channel|nominal)_)*wavelength", str(key)):
            text = stated if isinstance(stated, str) else " ".join(map(str, np.ravel(stated)))
            if numbers := re.findall(r"\d+\.?\d*(?:e-?\d+)?", text):
                centre = float(np.median(np.array(numbers, float)))
                return centre * (1e6 if centre < 1e-3 else 1e-3 if centre > 100 else 1)
    return None


def is_band(micrometres: float | None, band: Channel) -> bool:
    return micrometres is not None and abs(micrometres - 1e4 / band.wavenumber) <= _SAME_BAND


def check_band(name: str, micrometres: float | None, band: Channel, path: str) -> bool:
    """Whether a variable is the sensor's channel, by its wavelength or else its name."""
    if name in band.aliases:
        return True
    if micrometres is None:
        # C13 is named as C14 is, and so is another band of the same instrument.
        shapes = [
            re.sub(r"\d", r"\\d", re.escape(alias))
            for alias in (band.name, *band.aliases)
            if not alias.isdigit()
        ]
        like = re.search(rf"(?i)(?<![a-z])(?:{'|'.join(shapes)})$", name)
        if not like or like[0].lower() in map(str.lower, (band.name, *band.aliases)):
            return True
    elif is_band(micrometres, band):
        return True
    warn(
        path,
        f"'{name}' is {f'at {micrometres:.4g} µm' if micrometres else 'named as another band'}, "
        f"but is taken for {band.name} of {band.sensor}, at {1e4 / band.wavenumber:.1f} µm. The "
        "LST can be off by kelvins. Correct names, or make a sensor with this band's response "
        "with `lst add-sensor`.",
    )
    return False


def _saying(pattern: str, words: Iterable[str]) -> set[str]:
    return {word for word in words if re.search(pattern, word)}


def meanings_of(field: str, variable: xr.DataArray) -> set[str]:
    """Those of a variable's `flag_meanings` that set the mask `field`."""
    words, is_list = set(flag_meanings(variable)), "flag_masks" not in variable.attrs
    if field == "water":
        return _saying(_WATER, words)
    if field == "flagged":
        good = _saying(_GOOD, words)
        return words - good if good and is_list else _saying(_BAD, words - good)
    clear = _saying(_CLEAR, words)
    if clear and is_list:
        return words - clear
    cloudy = _saying(_CLOUD, words - clear)
    return cloudy and cloudy | _saying(_BAD, words)


def mask(field: str, variable: xr.DataArray, what: str) -> np.ndarray:
    """`cloud`, `water` or `flagged`. A pixel that a cloud mask does not vouch for is cloudy."""
    values, words = variable.values, set(flag_meanings(variable))
    known = values == values
    if setting := meanings_of(field, variable):
        if field == "cloud" and "flag_masks" not in variable.attrs:
            return ~flagged(variable, words - setting, what)
        return flagged(variable, setting, what) | (~known & (field == "cloud"))
    if field == "flagged":
        return known & (values != 0)
    listed = str(variable.attrs.get("flag_meanings", "")).lower().split()
    inverted = _saying(_CLOUD if field == "cloud" else _WATER, listed[:1]) - _saying(_CLEAR, listed)
    if inverted or not ((values == 0) | (values == 1) | ~known).all():
        held = " ".join(listed) or f"values from {np.nanmin(values):g} to {np.nanmax(values):g}"
        raise InputError(
            f"{what} has {held}; expected 1 for {field} and 0 elsewhere. Recode it, or give it "
            "flag_values and flag_meanings."
        )
    if field == "cloud":
        return values != 0
    return values == (variable.attrs.get("standard_name") != "land_binary_mask")


def unused(labels: Mapping[str, str], fields: Iterable[str]) -> dict[str, str]:
    """For each mask not among `fields`, a variable that its label makes look like one."""
    return {
        field: name
        for field, pattern in _LOOKS_LIKE.items()
        if field not in fields
        for name, label in reversed(list(labels.items()))
        if re.search(pattern, label.lower())
    }
