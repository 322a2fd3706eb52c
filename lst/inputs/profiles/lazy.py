"""Variables that read only the times, rows and columns that are asked of them."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from lst.inputs.profiles.fields import Read


def lazy_variable(read: Read, sizes: dict[str, int]) -> xr.Variable:
    """`sizes` are those of time, row, column and, if there is one, level."""
    array: Any = indexing.LazilyIndexedArray(_Reader(read, tuple(sizes.values())))
    return xr.Variable(tuple(sizes), indexing.MemoryCachedArray(indexing.CopyOnWriteArray(array)))


class _Reader(BackendArray):
    def __init__(self, read: Read, shape: tuple[int, ...]) -> None:
        self.read, self.shape, self.dtype = read, shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._outer)

    def _outer(self, key: tuple[Any, ...]) -> np.ndarray:
        picked = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        shape = [part.size for part in picked if part.ndim]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        values = self.read(*(np.atleast_1d(part) for part in picked[:3]))
        if len(key) == 4:
            values = values[..., key[3]]
        return np.asarray(values, self.dtype).reshape(shape)
