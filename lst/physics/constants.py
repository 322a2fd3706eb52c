"""Physical constants."""

GRAVITY = 9.80665  # m s-2
DRY_AIR_GAS_CONSTANT = 287.0597  # J kg-1 K-1
DRY_AIR_MOLAR_MASS = 28.964  # g mol-1
WATER_MOLAR_MASS = 18.015  # g mol-1
OZONE_MOLAR_MASS = 47.998  # g mol-1
ZERO_CELSIUS = 273.15  # K
STANDARD_LAPSE_RATE = 0.0065  # K m-1

# The units of spectral radiance: ours, by wavenumber, and Landsat's, by wavelength.
RADIANCE_UNITS = "mW m-2 sr-1 (cm-1)-1"
PER_MICROMETRE = "W m-2 sr-1 um-1"
