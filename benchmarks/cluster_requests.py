"""What each job takes on a full disk and a Landsat scene, against what it asks of a cluster."""

import json
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

from benchmarks.runs import run, write_days, write_landsat
from lst.workflow.location import ROOT

_JOB = re.compile(r"(?s)(\w+):.*?output: ([^,\n]+).*?resources: ([^\n]+)")
_FIRST = [
    "terrain",
    "resampling",
    "emissivity",
    "profiles",
    "scene",
    "terms",
    "retrieve",
    "uncorrected_terms",
]


def _write_map(path: Path, lat: np.ndarray, lon: np.ndarray, name: str, *ends: float) -> str:
    values = np.random.default_rng(0).uniform(*ends, (len(lat), len(lon))).astype("f4")
    raster = xr.DataArray(values, {"lat": lat, "lon": lon}, name=name)
    raster["lat"].attrs["units"], raster["lon"].attrs["units"] = "degrees_north", "degrees_east"
    raster.to_netcdf(path)
    return str(path)


def each_job(folder: Path, config: dict[str, Any]) -> None:
    """Runs the jobs of the dry run one by one."""
    print(config["name"], flush=True)
    (folder / "run.json").write_text(json.dumps(config))
    dry = [sys.executable, "-m", "lst", "run", "run.json", "--dry-run", "--full-output"]
    listing = subprocess.check_output(dry, cwd=folder, text=True)
    matches = map(_JOB.match, re.split(r"(?m)^ *(?:local)?rule ", listing))
    jobs = [match.groups() for match in matches if match]
    # A group's jobs are listed by their names.
    jobs.sort(key=lambda job: _FIRST.index(job[0]) if job[0] in _FIRST else len(_FIRST))
    for rule, output, resources in jobs:
        if asked := dict(re.findall(r"\b(mem_mb|runtime)=(\d+)", resources)):
            cost = run(ROOT, folder, config, output, "--notemp")
            time = 60 * int(asked["runtime"]) / cost.seconds
            memory = int(asked["mem_mb"]) / 1e3 / cost.gigabytes
            print(f"  {rule}: {cost}; asks for {time:.0f} and {memory:.1f} times that", flush=True)


def main() -> None:
    with TemporaryDirectory() as temporary:
        folder, axis = Path(temporary), np.arange(-82, 82, 0.05)
        disk = write_days(folder / "disk", 1, alps=False)
        emissivity = _write_map(folder / "e.nc", axis, axis, "emissivity", 0.95, 0.99)
        disk["emissivity"] = {"ir11": emissivity, "ir12": emissivity}
        scene = write_landsat(folder / "scene", 7800)
        lat, lon = (np.arange(start, start + 2.6, 1 / 1200) for start in (0.1, -76.4))
        dem = _write_map(folder / "dem.nc", lat, lon, "elevation", 500, 900)
        profiles = scene | {"atmosphere": {"source": "climatology"}, "emissivity": "scene"}
        profiles["terrain"] = {"file": dem}
        each_job(folder, scene | {"name": "landsat"})
        for name, config in {"landsat-with-profiles-and-dem": profiles, "disk": disk}.items():
            each_job(folder, config | {"name": name})
            each_job(folder, config | {"name": f"{name}-in-steps", "keep_intermediates": True})
