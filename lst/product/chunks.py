"""Images compressed chunk by chunk, and put straight into a netCDF-4 file.

The file is an ordinary one. ISA-L makes standard zlib streams many times faster than the
library that netCDF would call, and a chunk that holds only the fill value is left out.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

import h5py
import numpy as np
import zstandard
from isal import isal_zlib

from lst.physics.compiled import kernel

CODECS: dict[str, Callable[[memoryview], bytes]] = {
    "zlib": partial(isal_zlib.compress, level=1),
    "zstd": partial(zstandard.compress, level=1),
}


class ImageStack:
    """A variable on (time, row, column) that netCDF has defined with the filter `codec`.

    If it `repeats`, a chunk that is the same as in the last image is not compressed again.
    """

    def __init__(self, variable: h5py.Dataset, times: int, codec: str, repeats: bool) -> None:
        variable.resize(times, axis=0)
        self._variable, self._compress, self._repeats = variable, CODECS[codec], repeats
        self._last: dict[tuple[int, int], tuple[bytes, bytes]] = {}

    def write(self, index: int, image: np.ndarray, top: int = 0) -> None:
        """Once for each index and chunk. `image`, flat or not, has whole chunks from row `top`."""
        variable, size = self._variable, self._variable.dtype.itemsize
        shape, sides, shuffled = (-1, variable.shape[2]), variable.chunks[1:], variable.shuffle
        bits = np.ascontiguousarray(image, variable.dtype).reshape(shape).view(f"u{size}")
        fill = np.array(variable.fillvalue, variable.dtype).view(bits.dtype)[()]
        chunk, planes = np.empty(sides, bits.dtype), np.empty((size, *sides), np.uint8)
        for row, column in product(*map(range, (0, 0), bits.shape, sides)):
            if not _holds_values(bits, row, column, *sides, fill):
                continue
            part, corner = bits[row:, column:][: sides[0], : sides[1]], (top + row, column)
            if shuffled and part.shape == sides:
                _shuffle(bits, row, column, planes)
            else:
                chunk[:], chunk[: part.shape[0], : part.shape[1]] = fill, part
                if shuffled:
                    _shuffle(chunk, 0, 0, planes)
            raw = (planes if shuffled else chunk).ravel().view(np.uint8).data
            variable.id.write_direct_chunk((index, *corner), self._compressed(corner, raw))

    def _compressed(self, corner: tuple, raw: memoryview) -> bytes:
        if not self._repeats:
            return self._compress(raw)
        plain = bytes(raw)
        if corner not in self._last or self._last[corner][0] != plain:
            self._last[corner] = plain, self._compress(raw)
        return self._last[corner][1]


@kernel
def _holds_values(
    image: np.ndarray, top: int, left: int, rows: int, columns: int, fill: int
) -> bool:
    for row in range(top, min(top + rows, len(image))):
        used = False
        for column in range(np.uint64(left), np.uint64(min(left + columns, image.shape[1]))):
            used |= image[row, column] != fill
        if used:
            return True
    return False


@kernel
def _shuffle(image: np.ndarray, top: int, left: int, planes: np.ndarray) -> None:
    """HDF5's shuffle of a chunk's little-endian values: every lowest byte, then every next."""
    for row in range(planes.shape[1]):
        values = image[top + row, left:]
        for byte in range(image.itemsize):
            plane, shift = planes[byte, row], np.uint32(8 * byte)
            for i in range(len(plane)):
                plane[i] = np.uint32(values[i]) >> shift
