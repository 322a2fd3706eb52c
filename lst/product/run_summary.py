"""What a finished run left in its folder: its images, inputs, typical values and warnings."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from lst.algorithms import ALGORITHMS
from lst.download.cds.cache import plain_source
from lst.io.process import warnings_in
from lst.product.daily import open_product
from lst.retrieval.quality import Quality

_DATED = re.compile(r"\d{4}-\d\d-\d\d")
_SAMPLED_VALUES = 4e6


@dataclass
class Images:
    used: list[tuple[Path, int]] = field(default_factory=list)  # file, and index in it
    skipped: list[tuple[str, str]] = field(default_factory=list)  # time, and why
    simulated: bool = False
    inputs: dict[str, None] = field(default_factory=dict)
    sources: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))


def survey_images(products: Sequence[Path]) -> Images:
    """Reads headers alone, so that decades take a minute."""
    images = Images()
    for path in products:
        with netCDF4.Dataset(path) as day:
            times = day["time"][:].astype("datetime64[s]")
            for index, (time, why) in enumerate(zip(times, day["image_status"][:], strict=True)):
                if why:
                    images.skipped.append((str(time).replace("T", " "), why))
                else:
                    images.used.append((path, index))
            images.simulated |= bool(day.simulated)
            images.inputs |= dict.fromkeys(day.inputs.splitlines())
            for name in ("sensor", "atmosphere", "terrain"):
                images.sources[name][plain_source(day.getncattr(name))] = None
    return images


def typical_values(path: Path) -> tuple[list[dict], dict[str, float]]:
    """Each algorithm's LST and uncertainty [K] over a day, and the percentage with each flag."""
    with open_product(path) as day:
        step = int(np.ceil(np.sqrt(max(day["quality"].size, 1) / _SAMPLED_VALUES)))
        sample = day.isel(dict.fromkeys(day["quality"].dims[1:], slice(None, None, step)))
        rows = [_typical(sample, name) for name in ALGORITHMS if f"lst_{name}" in sample]
        quality = sample["quality"].values
    flagged = {str(flag.name).lower(): np.count_nonzero(quality & flag) for flag in Quality}
    return rows, {name: 100 * count / quality.size for name, count in flagged.items() if count}


def _typical(day: xr.Dataset, algorithm: str) -> dict:
    values, errors = (day[f"lst_{algorithm}{end}"].values for end in ("", "_uncertainty"))
    found = np.isfinite(values)
    row = {"algorithm": algorithm, "filled": 100 * found.sum() / max(found.size, 1)}
    if found.any():
        row["low"], row["median"], row["high"] = np.percentile(values[found], [1, 50, 99])
        row["uncertainty"] = np.nanmedian(errors[found])
    return row


def logged_warnings(logs: Path, days: set[str], unused: set[str]) -> dict[str, list[str]]:
    """Each warning, with the jobs that gave it. Logs that are no longer the run's are skipped."""
    found = defaultdict(list)
    for log in sorted(logs.rglob("*.log")):
        if str(log) in unused or (_DATED.fullmatch(log.stem) and log.stem not in days):
            continue
        for message in dict.fromkeys(warnings_in(log)):
            job = log.relative_to(logs).with_suffix("").as_posix()
            found[message].append(job)
    return dict(found)
