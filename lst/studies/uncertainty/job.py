"""The job that tests the stated uncertainty."""

from pathlib import Path

from lst.calibration.steps import read_profiles
from lst.config.calibration import SAMPLE_PROFILES
from lst.config.uncertainty import Uncertainty
from lst.download.sources import sample_path
from lst.io.results import Origin, write_result
from lst.physics.sensors import sensor
from lst.studies.uncertainty.experiment import check, cirrus

_SENSOR = "meteosat-9"


def run(settings: Uncertainty, output: Path, misfit: Path) -> None:
    """Test the stated uncertainty by Monte Carlo, on profiles that calibration held back."""
    profiles = read_profiles([sample_path(SAMPLE_PROFILES)])
    scores = check(profiles, sensor(_SENSOR), settings)
    origin = Origin(f"Images of {_SENSOR} under {profiles.attrs['source']}.", True)
    write_result(scores.round(3), output, origin)
    write_result(cirrus(profiles, sensor(_SENSOR), settings).round(2), misfit, origin)
