"""Where a request's file lives, and whether it is preliminary. Light enough for a Snakefile."""

import re
from pathlib import Path

from lst.download.cache import digest, read_note
from lst.download.cds.request import Request, requested_days, words


def cache_path(folder: str | Path, dataset: str, request: Request) -> Path:
    """The file for this request. Any change to the request but one of order gives another."""
    canonical = {name: words(name, value) for name, value in request.items()}
    days = [f"{day:%Y%m%d}" for day in requested_days(request)[:1]]
    name = "_".join([dataset.removeprefix("reanalysis-"), *days, digest([dataset, canonical])])
    return Path(folder).expanduser() / f"{name}.nc"


def plain_source(atmosphere: str) -> str:
    """The names that `cache_path` gives tell a reader nothing, so they become ERA5."""
    return "ERA5" if re.match(r"era5-[a-z-]+_\d{8}_[0-9a-f]{20}\.nc", atmosphere) else atmosphere


def is_preliminary(path: str | Path) -> bool:
    """Whether the cached file holds any ERA5T. False if there is no such file."""
    path = Path(path)
    if note := read_note(path):
        return bool(note["preliminary"])
    if not path.is_file():
        return False
    from lst.download.cds.contents import holds_preliminary

    return holds_preliminary(path)
