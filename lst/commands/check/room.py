"""Whether a run can write its results and downloads, has the room, and reaches its services."""

import math
import shutil
from collections.abc import Mapping
from datetime import date
from functools import partial
from pathlib import Path

from rich.filesize import decimal

from lst.commands.check.report import Report
from lst.config.downloads import Fetching
from lst.config.run import Config
from lst.download.cds.credentials import require_key
from lst.download.era5_requests import estimated_bytes
from lst.io.atomic import nearest_existing, require_writable
from lst.workflow import era5_start, outlook
from lst.workflow.archives import ArchivePlan
from lst.workflow.era5 import Downloads


def check_downloads(downloads: Downloads, how: Fetching, report: Report) -> int:
    """Returns the bytes yet to be fetched. The service is not called."""
    report.note("ERA5", era5_start.volume(downloads))
    lacking = [
        receipt for receipt in downloads.everything() if not downloads.file(receipt).exists()
    ]
    size = sum(estimated_bytes(downloads.request(receipt)[1]) for receipt in lacking)
    size = min(size, how.limit) if how.limit_era5 else size
    if lacking or downloads.era5.refresh_preliminary:
        with report.trying("ERA5"):
            require_key()
        with report.trying("ERA5 cache"):
            require_writable(downloads.cache)
            if size > (free := _free(downloads.cache)):
                report.problem(
                    "disk",
                    f"ERA5 takes about {decimal(size)}, and {downloads.cache} has {decimal(free)} "
                    "free. Move atmosphere.era5.cache, or fetch less.",
                )
    return size


def check_archives(archives: ArchivePlan, report: Report) -> int:
    """Returns the bytes by which the cache may grow. No service is called."""
    how, lacking = archives.how, archives.lacking()
    if archives.unfinished():
        report.note("downloads", archives.volume(lacking))
    for query in archives.samples():
        with report.trying("downloads"):
            if query.module().TITLE in lacking:
                query.module().Archive(query, how)  # needs the client, and any key
    if archives.daily_bytes() > how.limit:
        day = decimal(round(archives.daily_bytes()))
        report.warn("downloads", f"one day takes about {day}, so the cache will exceed its limit.")
    size = round(min(sum(lacking.values()), max(how.limit, archives.daily_bytes())))
    if lacking:
        require_writable(archives.cache)
        if size > (free := _free(archives.cache)):
            report.problem(
                "disk",
                f"the downloads take about {decimal(size)}, and {archives.cache} has "
                f"{decimal(free)} free. Lower downloads.limit, or move downloads.cache.",
            )
    return size


def check_services(archives: ArchivePlan, report: Report) -> None:
    """One small request to each, with no retries."""
    config, how = archives.config, archives.how.model_copy(update={"retries": 0})
    makers = [partial(query.module().Archive, query, how) for query in archives.samples()]
    if "era5" in (config.atmosphere.source, config.database.source):
        from lst.download.cds.service import DataStore, RetryPolicy

        makers.append(partial(DataStore, "Climate Data Store", RetryPolicy(0, 0)))
    for make in makers:
        with report.trying("downloads"):
            (service := make()).probe()
            report.note("online", service.hide(f"{service.name} answers at {service.url}."))
    if not makers:
        report.note("online", "the config uses no service.")


def check_writable(results: Path, report: Report) -> None:
    inside = sorted(path for path in results.glob("*") if path.is_dir())
    for folder in (Path(".snakemake"), results, *inside):
        with report.trying("results"):
            require_writable(folder)
            continue
        break  # the folders within would say the same


def check_room(
    config: Config,
    results: Path,
    shape: tuple[int, int],
    images: Mapping[date, float],
    downloads: Mapping[Path, int],
    report: Report,
) -> None:
    """`images` is their number on each day, and `downloads` the bytes yet to come to a folder."""
    cells = math.prod(shape)
    to_do = [n for day, n in images.items() if not (results / "lst" / f"{day}.nc").exists()]
    least, most = outlook.disk_range(config, cells, to_do)
    disk = nearest_existing(results).stat().st_dev
    beside = sum(n for at, n in downloads.items() if nearest_existing(at).stat().st_dev == disk)
    free = max(_free(results) - beside, 0)
    finding = (
        f"the days to come take {decimal(least)} to {decimal(most)}, by how well they compress, "
        f"and {results} has {decimal(free)} free{' after the downloads' * bool(beside)}."
    )
    if free < least:
        report.problem("disk", f"{finding} Free some space, or run in another folder.")
    else:
        (report.warn if free < most else report.note)("disk", finding)


def _free(folder: Path) -> int:
    return shutil.disk_usage(nearest_existing(folder)).free
