"""What happens about ERA5 before the first job, on the submitting host."""

import json
import logging
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from rich.filesize import decimal

from lst.download.cds.cache import is_preliminary
from lst.download.cds.credentials import require_key
from lst.download.era5_requests import estimated_bytes
from lst.errors import InputError
from lst.workflow.era5 import Downloads
from lst.workflow.location import LAUNCHER

RESOURCE = "cds_requests"


def announce(downloads: Downloads, workflow: Any, aloud: bool = True) -> None:
    """While the Snakefile is read: limit the requests, and state the volume."""
    if not workflow.is_main_process:
        return
    if RESOURCE not in workflow.global_resources:
        workflow.register_resource(RESOURCE, downloads.era5.parallel_requests)
    if aloud:
        logging.getLogger(__name__).info(volume(downloads))


def volume(downloads: Downloads) -> str:
    def amount(receipts: list[str]) -> str:
        size = sum(estimated_bytes(downloads.request(receipt)[1]) for receipt in receipts)
        return f"{len(receipts)} request{'s' * (len(receipts) != 1)}, about {decimal(size)}"

    receipts = downloads.everything()
    lacking = [receipt for receipt in receipts if _must_fetch(downloads, receipt)]
    rest = "all of it" if lacking == receipts else amount(lacking) if lacking else "nothing"
    whole = f"ERA5 for this period and region: {amount(receipts)}"
    return f"{whole}. Yet to fetch into {downloads.cache}: {rest}."


def force_if_outdated(downloads: Downloads, workflow: Any, name: str) -> list[str]:
    """Redo a receipt for ERA5T that is to be replaced, or that another run has replaced.

    It is an input function that gives no input, so that only the target's receipts are looked at.
    A parameter would not do: it would change back once the file is final, and redo the days again.
    """
    receipt = f"{downloads.folder}/{name}.json"
    if workflow.is_main_process and Path(receipt).exists():
        was, file = _was_preliminary(receipt), downloads.file(receipt)
        if downloads.era5.refresh_preliminary:
            outdated = was or is_preliminary(file)
        else:
            outdated = was and file.exists() and not is_preliminary(file)
        if outdated:
            workflow.dag.forcefiles.add(receipt)
    return []


def prepare(downloads: Downloads, workflow: Any) -> None:
    """Once the jobs are known: ask for a key if they need one, and restore deleted files.

    A download job in place of `_restore` would redo every day that shares the file, then the
    days that share theirs, and so on through the whole period.
    """
    jobs = list(workflow.dag.needrun_jobs())
    made = _receipts_among(downloads, (path for job in jobs for path in job.output))
    read = _receipts_among(downloads, (path for job in jobs for path in job.input))
    lost = sorted(receipt for receipt in read - made if not downloads.file(receipt).exists())
    try:
        if lost or any(_must_fetch(downloads, receipt) for receipt in made):
            require_key()
        with ThreadPoolExecutor(workflow.global_resources[RESOURCE].value) as pool:
            try:
                list(pool.map(lambda receipt: _restore(downloads, receipt), lost))
            finally:
                pool.shutdown(cancel_futures=True)
    except InputError as error:
        sys.exit(f"Error: {error}")


def _receipts_among(downloads: Downloads, paths: Iterable[Any]) -> set[str]:
    return {str(path) for path in paths if str(path).startswith(f"{downloads.folder}/")}


def _must_fetch(downloads: Downloads, receipt: str) -> bool:
    file = downloads.file(receipt)
    return not file.exists() or (downloads.era5.refresh_preliminary and is_preliminary(file))


def _was_preliminary(receipt: str) -> bool:
    try:
        return bool(json.loads(Path(receipt).read_text("utf-8"))["preliminary"])
    except (ValueError, KeyError, TypeError):
        sys.exit(f"Error: {receipt} is not a download's receipt. Delete it.")


def _restore(downloads: Downloads, receipt: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        output = f"{scratch}/receipt.json"
        run_download("era5", {"download": downloads.settings(receipt), "output": output})


def run_download(job: str, arguments: dict[str, Any]) -> None:
    """A job of jobs/download.py, outside Snakemake, for files that have left the cache."""
    command = [sys.executable, "-P", str(LAUNCHER), f"lst.workflow.jobs.download:{job}"]
    if subprocess.run(command, input=json.dumps(arguments), text=True).returncode:
        raise InputError("Files are gone from the cache, and could not be fetched again.")
