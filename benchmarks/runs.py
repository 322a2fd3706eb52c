"""Whole runs of `lst run`, start-up included, against the first release unpacked from git."""

import json
import os
import shutil
import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import rasterio
from scipy import ndimage

from benchmarks import full_disk_inputs as disk
from benchmarks.timing import unpack_release
from lst.download import public_data
from lst.workflow.location import ROOT

_LST = sys.executable, "-m", "lst"
_SCENE = "satellite/landsat/LC08_L2SP_008059_20191201_20200825_02_T1/*"
_BANDS = ("ST_ATRAN", "ST_URAD", "ST_DRAD", "ST_EMIS", "QA_PIXEL", "ST_TRAD")
_CLEAR, _CLOUD = 21824, 22280  # in QA_PIXEL
# A child inherits its parent's peak of memory, so a small process stands between.
_MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); "
    "use = resource.getrusage(resource.RUSAGE_CHILDREN); print(sum(use[:2]), use.ru_maxrss)"
)


class Cost(NamedTuple):
    seconds: float  # of processor time, user and system, in all processes
    gigabytes: float  # the peak of the largest process

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def _environment(tree: Path, folder: Path) -> dict[str, str]:
    """Bytecode is kept, as in an installed package."""
    own = {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    return {"PYTHONPYCACHEPREFIX": str(folder / "bytecode")} | os.environ | own


def run(tree: Path, folder: Path, config: dict[str, Any], *targets: str) -> Cost:
    """With the code in `tree`, on one core."""
    (folder / "run.json").write_text(json.dumps(config))
    command = [*_LST, "run", *targets, "--cores", "1", "--configfile", "run.json"]
    return measured(command, cwd=folder, env=_environment(tree, folder))


def measured(command: list[Any], **options: Any) -> Cost:
    command = [sys.executable, "-c", _MEASURED, *command]
    done = subprocess.run(command, capture_output=True, **options)
    if done.returncode:
        sys.exit(done.stderr.decode())
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def write_landsat(folder: Path, side: int) -> dict[str, Any]:
    """The example's scene at 30 m, over made-up ground with 20 % cloud, stored as USGS does."""
    folder.mkdir()
    files = [public_data.fetch(name) for name in public_data.names(_SCENE)]
    metadata = Path(shutil.copy(next(f for f in files if f.name.endswith("MTL.txt")), folder))
    random, bands = np.random.default_rng(0), {}

    def pattern(cells: int) -> np.ndarray:
        return ndimage.zoom(random.standard_normal((cells, cells), "f4"), side / cells, order=1)

    for band in _BANDS:
        with rasterio.open(
            str(files[0].with_name(metadata.name)).replace("MTL.txt", f"{band}.TIF")
        ) as file:
            nearest, corner = np.arange(side) * file.height // side, file.transform
            bands[band], profile = file.read(1)[nearest][:, nearest], file.profile
    outside, ground = bands["ST_ATRAN"] < 0, pattern(side // 10)
    bands["ST_EMIS"] = np.where(outside, -9999, 9750 + 30 * ground).astype("i2")
    radiance = (9800 + 200 * ground) * (bands["ST_ATRAN"] / np.float32(1e4)) + bands["ST_URAD"]
    bands["ST_TRAD"] = np.where(outside, -9999, radiance).astype("i2")
    cloud = pattern(side // 100) > 0.55
    bands["QA_PIXEL"] = np.select([outside, cloud], [1, _CLOUD], _CLEAR).astype("u2")
    profile |= {"width": side, "height": side, "compress": "deflate", "predictor": 2}
    profile |= {"tiled": True, "blockxsize": 256, "blockysize": 256}
    profile["transform"] = rasterio.Affine(30, 0, corner.c, 0, -30, corner.f)
    for band, values in bands.items():
        path = str(metadata).replace("MTL.txt", f"{band}.TIF")
        nodata = None if band == "QA_PIXEL" else -9999
        with rasterio.open(
            path, "w", **profile | {"dtype": values.dtype, "nodata": nodata}
        ) as file:
            file.write(values, 1)
    return {
        "period": {"start": "2019-12-01", "end": "2019-12-01"},
        "grid": "native",
        "satellite": {"sensor": "landsat-8", "reader": "landsat", "files": f"{folder}/LC08*"},
        "atmosphere": {"source": "scene"},
        "algorithms": ["pmw"],
    }


def landsat_floor(folder: Path) -> float:
    """Seconds to read the six bands and to write one of them again, with no start-up."""
    start = time.process_time()
    for band in _BANDS:
        with rasterio.open(next(folder.glob(f"*{band}.TIF"))) as file:
            values, profile = file.read(1), file.profile
    with rasterio.open(folder / "floor.tif", "w", predictor=2, **profile) as file:
        file.write(values, 1)
    return time.process_time() - start


def write_days(folder: Path, days: int, alps: bool) -> dict[str, Any]:
    """Hourly images and an hourly atmosphere: of a full disk, or for 200 × 200 cells."""
    folder.mkdir()
    hours = [disk.START + timedelta(hours=hour) for hour in range(24 * days + 1)]
    disk.write_images(folder, 340 if alps else disk.SIDE, hours[:-1], alps)
    disk.write_atmosphere(folder / "air.nc", hours, alps=alps)
    region = {"west": 5, "south": 42, "east": 15, "north": 52}
    images = f"{folder}/image_%Y%m%d_*.nc"
    return {
        "period": {"start": f"{hours[0]:%F}", "end": f"{hours[-2]:%F}", "every": "1h"},
        **({"grid": 0.05, "region": region} if alps else {"grid": "native"}),
        "satellite": {"sensor": disk.SENSOR, "reader": "cf", "files": images},
        "atmosphere": {"source": "files", "files": str(folder / "air.nc")},
        "emissivity": {"ir11": 0.97, "ir12": 0.975},
        "algorithms": ["pmw", "smw", "gsw"],
    }


def days_cost(tree: Path, folder: Path, config: dict[str, Any], target: str) -> Cost:
    """Without the terrain and the pixel map, which a run makes once however long it is."""
    run(tree, folder, config, f"results/{config['name']}/resampling/{disk.SENSOR}_all.nc")
    return run(tree, folder, config, target)


def share_of_means(tree: Path, folder: Path, name: str) -> float:
    """A day's part of a month of 30, in seconds. A copy of the run's day serves as a second."""
    first = next((folder / "results" / name / "lst").glob("*.nc"))
    second, month = shutil.copy(first, folder / "second.nc"), folder / "month.nc"
    with netCDF4.Dataset(second, "a") as day:
        day["time"][:] += 86400

    def seconds(*days: Any) -> float:
        options = {"cwd": folder, "env": _environment(tree, folder)}
        if tree != ROOT:
            return measured([*_LST, "stage", "means", *days, "--output", month], **options).seconds
        arguments = json.dumps({"days": days, "output": month}, default=str).encode()
        job = [sys.executable, "-m", "lst.workflow.runner", "lst.workflow.jobs.summary:means"]
        return measured(job, input=arguments, **options).seconds

    one, two = seconds(first), seconds(first, second)
    return (one + 29 * (two - one)) / 30


def _compare(what: str, old: Cost, new: Cost, target: str) -> None:
    ratio = old.seconds / new.seconds
    print(f"{what}: {ratio:.1f} times faster (target: {target}). {new}; was {old}", flush=True)


def main() -> None:
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        trees = {"old": unpack_release(folder), "new": ROOT}

        def both(
            config: dict[str, Any], name: str, target: str, how: Any = days_cost
        ) -> list[Cost]:
            return [how(t, folder, config | {"name": name + n}, target) for n, t in trees.items()]

        # Each first run compiles the kernels.
        both(write_landsat(folder / "part", 1000), "part", "product", run)
        old, new = both(write_landsat(folder / "scene", 7800), "landsat", "product", run)
        _compare("A Landsat scene of 7800 × 7800", old, new, "under 1.5 GB")
        floor = landsat_floor(folder / "scene")
        print(f"  {new.seconds / floor:.1f} times its floor of {floor:.1f} s (target: 5 or less)")

        small = write_days(folder / "small", 1, alps=True)
        both(small, "first", "means")
        run(ROOT, folder, small | {"name": "first_oe", "algorithms": ["oe"]}, "means")
        turns = [both(small, f"small{n}", "product") for n in range(3)]  # short runs vary most
        old, new = map(min, zip(*turns, strict=True))
        _compare("A day of 200 × 200 cells", old, new, "2.2")

        full = write_days(folder / "disk", 1, alps=False)
        days = both(full, "disk", "product")
        oe = days_cost(ROOT, folder, full | {"name": "oe", "algorithms": ["oe"]}, "product")
        means = [share_of_means(tree, folder, f"disk{age}") for age, tree in trees.items()]
        old, new = (Cost(d.seconds + m, d.gigabytes) for d, m in zip(days, means, strict=True))
        _compare("A full-disk day with its share of the means", old, new, "2.2, under 2 GB")
        share = means[1] / days[1].seconds
        print(f"  the means: {share:.2f} of the retrieval (target: under 1/3). {means[1]:.1f} s")
        print(f"  oe alone: {oe.seconds / days[1].seconds:.2f} times the day (target: 1.5). {oe}")
