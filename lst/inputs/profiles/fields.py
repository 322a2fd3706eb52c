"""A variable as one file holds it, and the same variable joined across files."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lst.inputs.profiles.files import describe
from lst.inputs.profiles.grids import ModelGrid, node_indices

# From indices of times, rows and columns to values on (time, row, column[, level]).
Read = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

PRELIMINARY = 1e6  # the rank of ERA5T: behind any final analysis or forecast


@dataclass(frozen=True, eq=False)
class Field:
    quantity: str
    label: str
    grid: ModelGrid
    vertical: str  # surface, pressure or model
    levels: np.ndarray  # hPa or level numbers; one zero at the surface
    times: np.ndarray  # datetime64[s] of validity; one NaT if the file gives none
    rank: np.ndarray  # by time. Where files overlap, the lowest wins.
    read: Read  # in our units, always with a level axis
    centre: str = ""  # whose definition of relative humidity applies
    half_levels: np.ndarray | None = None  # hybrid a [Pa] and b of the whole model
    full_levels: np.ndarray | None = None  # the same, for each of `levels`


class Series:
    """The fields of one quantity, on the common grid."""

    def __init__(self, fields: list[Field], grid: ModelGrid) -> None:
        self.fields = fields
        self.label = describe(field.label for field in fields)
        self.times = np.unique(np.concatenate([field.times for field in fields]))
        self.levels = np.unique(np.concatenate([field.levels for field in fields]))
        self._nodes = {g: node_indices(g, grid) for g in {field.grid for field in fields}}

    def held(self, times: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Whether some file has each (time, level)."""
        held = np.zeros((len(times), len(levels)), bool)
        for field in self.fields:
            held[np.ix_(_find(field.times, times) >= 0, _find(field.levels, levels) >= 0)] = True
        return held

    def reader(self, times: np.ndarray, levels: np.ndarray) -> Read:
        """Reads on these times and levels, with NaN where no file has a value."""
        plans = [(f, _find(f.times, times), _find(f.levels, levels)) for f in self.fields]

        def read(steps: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            values = np.empty((len(steps), len(rows), len(columns), len(levels)), np.float32)
            best = np.full(len(steps), np.inf)
            serving = [plan for plan in plans if (plan[1][steps] >= 0).any()]
            for field, own_steps, own_levels in serving:
                slots = np.flatnonzero(own_steps[steps] >= 0)
                own_rows, own_columns = self._nodes[field.grid]
                wanted = own_steps[steps][slots]
                block = field.read(wanted, own_rows[rows], own_columns[columns])
                block = block[..., as_slice(own_levels)]
                block[..., own_levels < 0] = np.nan
                if len(serving) == 1 and len(slots) == len(steps):
                    return block.astype(np.float32, copy=False)  # in the file's order, uncopied
                for slot, rank, new in zip(slots, field.rank[wanted], block, strict=True):
                    if best[slot] == np.inf:
                        values[slot] = new
                    else:
                        wins = ~np.isnan(new) if rank < best[slot] else np.isnan(values[slot])
                        np.copyto(values[slot], new, where=wins)
                    best[slot] = min(best[slot], rank)
            values[best == np.inf] = np.nan
            return values

        return read


def as_slice(indices: np.ndarray) -> slice | np.ndarray:
    """A run of indices, up or down, as a slice, which copies nothing. Others stay as they are."""
    if not len(indices):
        return indices
    first, last = int(indices[0]), int(indices[-1])
    step = 1 if last >= first else -1
    if min(first, last) < 0 or (np.diff(indices) != step).any():
        return indices
    return slice(first, last + step if last + step >= 0 else None, step)


def _find(held: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    if held.dtype.kind == "M":  # as integers, NaT equals itself
        held, wanted = held.astype(np.int64), wanted.astype(np.int64)
    order = np.argsort(held, kind="stable")
    found = order[np.searchsorted(held[order], wanted) % len(held)]
    return np.where(held[found] == wanted, found, -1)
