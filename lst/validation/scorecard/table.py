"""The scorecard's comparisons, and their statistics."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from lst.algorithms import ALGORITHMS
from lst.download.public_data import Unavailable
from lst.errors import warnings_to
from lst.validation.scorecard import sets
from lst.validation.statistics import describe

UNCORRECTED, AGENCY, SKIPPED = "uncorrected", "agency", "skipped"
WITHIN = {k: f"within_{k}_sigma" for k in (1, 2, 3)}
_STATISTICS = {"bias": "bias", "sd": "spread", "rmsd": "rmsd", "median": "median"}
_COLUMNS = [
    "comparison",
    "reference",
    "atmosphere",
    "algorithm",
    "count",
    *_STATISTICS.values(),
    "uncertainty",
    *WITHIN.values(),
    "note",
]
USGS_SCENES = {
    "Greenland, Landsat 8": "LC08_L2SP_005009_20150710_20200908_02_T2",
    "Colombia, Landsat 8": "LC08_L2SP_008059_20191201_20200825_02_T1",
    "South-east USA, Landsat 8": "LC08_L2SP_017036_20130419_20200913_02_T2",
    "New South Wales, Landsat 7": "LE07_L2SP_090084_20210331_20210426_02_T1",
    "New South Wales, Landsat 5": "LT05_L2SP_090084_19980308_20200909_02_T1",
}


class Comparison(NamedTuple):
    name: str
    reference: str
    atmosphere: str
    cases: Callable[[], xr.Dataset]
    agency: str = ""


_LOGGERS, _NCEP, _USGS = "loggers", "NCEP's water vapour", "USGS's LST"
_RADIOMETER, _USUAL = "radiometer", "climatology"
COMPARISONS = [
    Comparison("Lake Sunapee", _LOGGERS, _NCEP, sets.sunapee, _USGS),
    *(
        Comparison(
            f"Lake Sunapee, Landsat {n}",
            _LOGGERS,
            _NCEP,
            partial(sets.sunapee, f"landsat-{n}"),
            _USGS,
        )
        for n in (5, 7, 8)
    ),
    Comparison("Lake Sunapee", _LOGGERS, _USUAL, partial(sets.sunapee, ncep=False), _USGS),
    Comparison("Polish lakes, Landsat 8", "gauges", _USUAL, sets.polish_lakes),
    Comparison("Sounder spectra as Meteosat-9", "ECMWF's sea", "ECMWF's profiles", sets.sounders),
    *(
        Comparison(
            f"Grand Mesa, {name.upper()}, {day}",
            _RADIOMETER,
            _USUAL,
            partial(sets.grand_mesa, name, day),
        )
        for name in ("goes-16", "goes-17")
        for day in sets.CLEAR_DAYS
    ),
    Comparison(
        "Grand Mesa, GOES-16 at overpasses",
        _RADIOMETER,
        _USUAL,
        sets.grand_mesa_at_overpasses,
        "NASA's MODIS and VIIRS",
    ),
    *(
        Comparison(name, _USGS, label, partial(sets.usgs_scene, product, atmosphere))
        for atmosphere, label in (("scene", "USGS's terms"), (_USUAL, _USUAL))
        for name, product in USGS_SCENES.items()
    ),
    Comparison("Sahel, SEVIRI", "ERA5's skin", _USUAL, sets.sahel),
]


def scores(cases: xr.Dataset) -> Iterator[dict[str, Any]]:
    """Each estimate minus the reference [K], with the shares within its stated uncertainty."""
    estimates = {UNCORRECTED: UNCORRECTED, **{n: f"lst_{n}" for n in ALGORITHMS}, AGENCY: AGENCY}
    for name, variable in estimates.items():
        if variable not in cases:
            continue
        difference = (cases[variable] - cases["reference"]).values
        known = np.isfinite(difference)
        row: dict[str, Any] = {"algorithm": name, "count": known.sum()}
        if not known.any():
            yield row | {"note": "no temperature" if known.size else "no clear cases"}
            continue
        row |= {
            _STATISTICS[k]: v for k, v in describe(difference[known]).items() if k in _STATISTICS
        }
        if name in ALGORITHMS:
            stated = cases[f"{variable}_uncertainty"].values[known]
            row["uncertainty"] = np.median(stated)
            row |= {key: np.mean(abs(difference[known]) <= k * stated) for k, key in WITHIN.items()}
        yield row


def scorecard(comparisons: list[Comparison] = COMPARISONS) -> pd.DataFrame:
    """One line for each comparison and estimate, or one that says why it was skipped."""
    rows: list[dict[str, Any]] = []
    skipped = []
    for name, reference, atmosphere, cases, agency in comparisons:
        labels = {"comparison": name, "reference": reference, "atmosphere": atmosphere}
        try:
            doubts: list[str] = []
            with warnings_to(doubts.append):  # the user can mend none, so they go by the numbers
                scored = [*scores(cases())]
            notes = {AGENCY: agency} | dict.fromkeys(ALGORITHMS, " ".join(doubts))
            rows += (labels | {"note": notes.get(row["algorithm"], "")} | row for row in scored)
        except Unavailable as error:
            rows.append(labels | {"algorithm": SKIPPED, "note": str(error)})
            skipped.append(error)
    if skipped:
        logging.getLogger(__name__).warning(
            f"The scorecard skips {len(skipped)} of its {len(comparisons)} comparisons. "
            f"{skipped[0]} To try again, delete scorecard.csv."
        )
    return pd.DataFrame(rows, columns=_COLUMNS).round(3)
