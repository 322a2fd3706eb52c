"""Statistics of product minus station, with intervals from resampling whole days."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from lst.config.validation import POOLED, Validation

STATISTICS = ("bias", "rmsd", "sd", "median", "robust_sd")
# With fewer, a resample is so often the sample itself that the interval means nothing.
FEWEST_DAYS = 5
_DOUBTFUL_RMSD, _FEWEST_TO_DOUBT = 5.0, 10  # K, even by the best algorithm; match-ups
_MAD_TO_SD = 1.4826
_HALVINGS = 16
_CHECKS = ("expected_rmsd", "normalised_rms", "within_1_sigma", "within_2_sigma")
_SCORES = [
    "n",
    "days",
    *(f"{name}{end}" for name in STATISTICS for end in ("", "_low", "_high")),
    *_CHECKS,
    "note",
]


def describe(difference: np.ndarray) -> dict[str, float]:
    """The STATISTICS. One value has no spread."""
    median, several = np.median(difference), len(difference) > 1
    return {
        "bias": difference.mean(),
        "rmsd": np.sqrt(np.mean(difference**2)),
        "sd": difference.std(ddof=1) if several else np.nan,
        "median": median,
        "robust_sd": _MAD_TO_SD * np.median(np.abs(difference - median)) if several else np.nan,
    }


def resampled(difference: np.ndarray, day: np.ndarray, draws: np.ndarray) -> dict[str, np.ndarray]:
    """`describe` for each resample; `draws[resample, day]` is how often it holds that day.

    Medians come from each day's counts in the product's steps of 0.01 K, so no resample is built.
    """
    n, total, squares = (draws @ np.bincount(day, difference**power) for power in range(3))
    levels, level = np.unique(difference.round(2), return_inverse=True)
    up_to = np.zeros((len(levels) + 1, draws.shape[1]), np.float32)
    np.add.at(up_to, (level + 1, day), 1)
    np.cumsum(up_to, axis=0, out=up_to)
    weights = draws.astype(np.float32)

    def at_most(value: np.ndarray) -> np.ndarray:
        return np.einsum("rd,rd->r", weights, up_to[np.searchsorted(levels, value, "right")])

    median = _middle(at_most, n, levels[0], levels[-1])
    spread = _middle(lambda r: at_most(median + r) - at_most(median - r), n, 0, np.ptp(levels))
    return {
        "bias": total / n,
        "rmsd": np.sqrt(squares / n),
        "sd": np.sqrt(np.maximum(squares - total**2 / n, 0) / (n - 1)),
        "median": median,
        "robust_sd": _MAD_TO_SD * spread,
    }


def _middle(
    count: Callable[[np.ndarray], np.ndarray], n: np.ndarray, least: float, most: float
) -> np.ndarray:
    """The median of `n` values, by bisection on the `count` of those up to a value."""
    middles = []
    for rank in ((n + 1) // 2, n // 2 + 1):
        low, high = np.full(len(n), least, float), np.full(len(n), most, float)
        for _ in range(_HALVINGS):
            half = (low + high) / 2
            enough = count(half) >= rank
            low, high = np.where(enough, low, half), np.where(enough, half, high)
        middles.append(high)
    return np.mean(middles, axis=0)


def combined_uncertainty(matchups: pd.DataFrame) -> pd.Series:
    both = (matchups["lst_uncertainty"] ** 2 + matchups["station_uncertainty"] ** 2) ** 0.5
    return both.where(both > 0)


def score(matchups: pd.DataFrame, settings: Validation) -> dict[str, Any]:
    """The STATISTICS with their 95 % intervals, and the differences against the uncertainties."""
    days, day = np.unique(matchups["solar_day"].to_numpy(), return_inverse=True)
    found: dict[str, Any] = dict.fromkeys(_SCORES, np.nan) | {"n": len(day), "days": len(days)}
    if matchups.empty:
        return found | {"note": "no match-ups"}
    difference = matchups["difference"].to_numpy()
    found |= describe(difference)
    stated = combined_uncertainty(matchups).dropna()
    size = (matchups["difference"] / stated).abs().dropna()
    checks = (
        (stated**2).mean() ** 0.5,
        (size**2).mean() ** 0.5,
        *((size <= k).mean() for k in (1, 2)),
    )
    found |= dict(zip(_CHECKS, checks, strict=True))
    if len(days) < FEWEST_DAYS:
        return found | {"note": f"no intervals: resampling needs {FEWEST_DAYS} days"}
    chances = np.full(len(days), 1 / len(days))
    draws = np.random.default_rng(settings.seed).multinomial(len(days), chances, settings.resamples)
    for name, values in resampled(difference, day, draws).items():
        found[f"{name}_low"], found[f"{name}_high"] = np.percentile(values, [2.5, 97.5])
    return found


def water_classes(matchups: pd.DataFrame, edges: Sequence[float]) -> pd.Series:
    """Each class holds its upper edge, as the paper's limit of 45 mm does."""
    labels = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    bins = [-np.inf, *edges[1:], np.inf]
    return pd.cut(matchups["tcwv"], bins, labels=[*labels, f"over {edges[-1]:g}"])


def by_station(
    matchups: pd.DataFrame, names: Sequence[str], algorithms: Sequence[str]
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each station's match-ups by each algorithm, even if it has none; then those of all."""
    for name in [*names, POOLED] if len(names) > 1 else names:
        own = matchups if name == POOLED else matchups[matchups["station"] == name]
        for algorithm in algorithms:
            yield name, algorithm, own[own["algorithm"] == algorithm]


def statistics(
    matchups: pd.DataFrame, names: Sequence[str], algorithms: Sequence[str], settings: Validation
) -> pd.DataFrame:
    """By station, algorithm, day and night, and each class of water vapour that has match-ups."""
    rows = []
    for name, algorithm, own in by_station(matchups, names, algorithms):
        for period in ("all", "day", "night"):
            part = own if period == "all" else own[own["period"] == period]
            classes = part.groupby(water_classes(part, settings.water_classes), observed=True)
            for water, group in [("all", part), *classes]:
                rows.append([name, algorithm, period, water, *score(group, settings).values()])
    return pd.DataFrame(rows, columns=["station", "algorithm", "period", "tcwv_mm", *_SCORES])


def unexplained(scores: pd.DataFrame) -> list[str]:
    """A sentence for each station whose differences are too large to be the retrieval's."""
    whole = scores[(scores["period"] == "all") & (scores["tcwv_mm"] == "all")]
    whole = whole[(whole["station"] != POOLED) & (whole["n"] >= _FEWEST_TO_DOUBT)]
    return [
        f"Station '{row.station}' differs from {str(row.algorithm).upper()} by {row.rmsd:.1f} K "
        f"rms, where the uncertainties explain {row.expected_rmsd:.1f} K. Check its clock "
        "(utc_offset), its place and its units, and look for cloud that the mask has missed."
        for row in whole.sort_values("rmsd").drop_duplicates("station").itertuples()
        if row.rmsd > max(_DOUBTFUL_RMSD, 3 * row.expected_rmsd)
    ]
