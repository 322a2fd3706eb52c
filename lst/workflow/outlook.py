"""What a run will do and cost, and where its results are."""

import math
import textwrap
from collections.abc import Mapping
from pathlib import Path

from rich.filesize import decimal

from lst.config.run import KM_PER_DEGREE, Config
from lst.workflow import era5_start
from lst.workflow.plan import Plan
from lst.workflow.resources import grid_cells, images_on

# Bytes for one cell of one image, before compression.
_SHARED_BYTES, _ALGORITHM_BYTES, _COMPONENT_BYTES, _SCENE_BYTES = 6, 6, 8, 13
_BEST_COMPRESSION = 30  # nearly all sea, space and cloud
_BYTES_A_DAY = 100_000, 400_000  # headers, logs and Snakemake's records
_PICTURE_BYTES = 3_000_000  # of one job, with their copies in the report
# Processor seconds for a job, for a million cells, and for a million cells of each image.
_SECONDS: dict[str, tuple[float, float, float]] = {
    "terrain": (2, 3, 0),
    "resampling": (2, 2, 0),
    "emissivity": (2, 3, 0),
    "profiles": (2, 0, 0),
    "scene": (2, 0, 0.05),
    "simulate": (3, 0, 5),
    "terms": (2, 0.3, 0.02),
    "retrieve": (2, 0, 0.2),
    "monthly_means": (2, 0, 0.1),
    **dict.fromkeys(["all", "product", "means", "validation", "figures", "download"], (0, 0, 0)),
    "climate": (0, 0, 0),
}
_OTHER_SECONDS = 8, 0, 0


def disk_range(config: Config, cells: int, images: list[float]) -> tuple[int, int]:
    """The least and the most bytes that days with these numbers of images take."""
    each = _ALGORITHM_BYTES + _COMPONENT_BYTES * bool(config.uncertainty.components)
    product = cells * sum(images) * (_SHARED_BYTES + each * len(config.algorithms))
    kept = sum(images) if config.keep_intermediates else max(images, default=0)
    most = int(product + cells * kept * _SCENE_BYTES)
    low, high = (size * len(images) for size in _BYTES_A_DAY)
    return most // _BEST_COMPRESSION + low, most + high


def core_seconds(jobs: Mapping[str, int], cells: int, images_a_day: float) -> float:
    seconds = 0.0
    for rule, count in jobs.items():
        fixed, per_cell, per_pixel = _SECONDS.get(rule, _OTHER_SECONDS)
        days = jobs.get("retrieve", count) if rule == "monthly_means" else count
        seconds += count * fixed + cells / 1e6 * (
            count * per_cell + days * images_a_day * per_pixel
        )
    return seconds


def describe_grid(config: Config) -> str:
    if config.grid == "native":
        return "cells of the images' own size"
    km = config.grid * KM_PER_DEGREE
    side = f"{km:.3g} km" if km >= 1 else f"{1000 * km:.0f} m"
    return f"cells of {config.grid:g}° (about {side})"


def describe(plan: Plan, jobs: Mapping[str, int], by_rule: bool) -> str:
    """`jobs` is the number of each rule's that are to be run."""
    config, cells = plan.config, grid_cells(plan.config)
    images = sum(images_on(plan, day) for day in plan.days) / len(plan.days)
    period = " to ".join(dict.fromkeys([plan.days[0], plan.days[-1]]))
    sensors = ", ".join(dict.fromkeys(satellite.sensor for satellite in config.satellites()))
    simulated = "simulated " * plan.simulates(plan.days[0])
    lines = [
        f"{config.name}: {_counted(len(plan.days), 'day')} of {simulated}{sensors}, {period}",
        f"  {', '.join(config.algorithms).upper()} on {describe_grid(config)}; "
        f"atmosphere: {config.atmosphere.source}",
    ]
    lines += [f"  {text}" for text in plan.announcements]
    if jobs.keys() <= {"score", "draw_scorecard", "scorecard"}:
        lines = ["The scorecard: our retrievals against real measurements, from public data"]
    if by_rule:
        rules = "   ".join(f"{rule}\0{count:,}" for rule, count in jobs.items())
        rows = textwrap.wrap(rules, 74)
        lines += ["  Jobs by rule:", *(f"    {row}".replace("\0", " ") for row in rows)]
    downloads = [era5_start.volume(plan.downloads)] if plan.downloads else []
    if unfetched := plan.archives.lacking():
        downloads.append(plan.archives.volume(unfetched))
    if "fetch_examples" in jobs:
        lacking = sum(not Path(path).exists() for path in plan.examples)
        downloads.append(f"{_counted(lacking, 'file')} of public data.")
    if downloads or by_rule:
        lines.append("  Downloads: " + ("\n    ".join(downloads) or "none"))
    hours = core_seconds(jobs, cells, images) / 3600
    digits = max(0, 1 - math.floor(math.log10(hours or 1)))
    cost = f"  {_counted(sum(jobs.values()), 'job')}, roughly {hours:,.{digits}f} core-hours"
    if days := jobs.get("retrieve", 0):
        # A month's means hold up to 24 hours, and the map of the correction needs one more day.
        others = [min(24, images * 31)] * jobs.get("monthly_means", 0)
        others += [images] * jobs.get("uncorrected_retrieve", 0)
        low, high = disk_range(config, cells, [images] * days + others)
        high += _PICTURE_BYTES * sum(rule.startswith("draw_") or "map" in rule for rule in jobs)
        least, most = (decimal(size, precision=0) for size in (low, high))
        cost += f", and {least} to {most} of disk"
    if not (config.region or config.validation.windows_only):
        cost += f", if the grid has {cells:,} cells"
    return "\n".join([*lines, cost])


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def summary(plan: Plan, working_folder: Path = Path()) -> str:
    """Where the results are."""
    folder, own = plan.folder, set(plan.days)
    root = (working_folder / folder).absolute()
    lines = [f"Results are in {root}"]
    if days := sorted(path for path in root.glob("lst/*.nc") if path.stem in own):
        more = f" and {_counted(len(days) - 1, 'more day')}" if len(days) > 1 else ""
        lines.append(f"  product: {folder}/lst/{days[0].name}{more}")
    if any(root.glob("monthly/[!.]*.nc")):
        lines.append(f"  means:   {folder}/monthly/")
    if (root / "climate/series.nc").exists():
        lines.append(f"  climate: {folder}/climate/")
    lines += [f"  map:     {folder}/maps/{m.name}" for m in sorted(root.glob("maps/[!.]*.png"))]
    if any(root.glob("figures/[!.]*.png")):
        lines.append(f"  figures: {folder}/figures/")
    if (root / "scorecard/scorecard.png").exists():
        lines.append(f"  scores:  {folder}/scorecard/scorecard.png, and .csv")
    if (root / "report.html").exists():
        lines.append(f"  report:  {folder}/report.html")
    return "\n".join(lines)
