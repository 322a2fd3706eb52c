"""A product's image on a regular grid of a size fit to draw."""

import numpy as np
import xarray as xr

from lst.errors import InputError
from lst.grid.cells import Grid
from lst.inputs.surface.water_mask import water_at

MOST_CELLS_ACROSS = 1400
_SAMPLED = slice(None, None, 4)


def best_time(product: xr.Dataset) -> int:
    """The warmest of the images that hold at least half as much LST as the fullest."""
    if not product.sizes["time"]:
        raise InputError(
            f"{product.encoding['source']} holds no image to map. Check that the period holds "
            "the times of the satellite's files."
        )
    if product.sizes["time"] == 1:
        return 0
    name = next(str(name) for name in product.data_vars if str(name).startswith("lst_"))
    samples = (image.values[_SAMPLED, _SAMPLED] for image in product[name])  # one at a time
    counts, sums = np.array([(np.isfinite(one).sum(), np.nansum(one)) for one in samples]).T
    means = sums / np.maximum(counts, 1)
    return int(np.argmax(np.where(counts >= counts.max() / 2, means, -1)))


def map_view(image: xr.Dataset) -> xr.Dataset:
    """The 2-D variables on ascending `lat` and `lon`, with `shore`: 1 on water, 0 on land."""
    grid = Grid.from_dataset(image)
    view = grid
    if not grid.is_regular or max(grid.shape) > MOST_CELLS_ACROSS or grid.y[0] > grid.y[-1]:
        region = grid.extent()
        across = min(2 * max(grid.shape), MOST_CELLS_ACROSS)
        view = Grid.regular(region, max(region.width, region.north - region.south) / across)
    lat, lon = view.lat_lon()
    cells = grid.cells_at(lat, lon)
    fields = {
        name: (("lat", "lon"), np.where(cells >= 0, field.values.ravel()[cells], np.nan))
        for name, field in image.data_vars.items()
        if field.dims == grid.dims and "_uncertainty_" not in str(name)  # no map shows its parts
    }
    fields["shore"] = (("lat", "lon"), water_at(lat, lon))
    coords = {"lat": view.y, "lon": view.x, "time": image["time"].values}
    return xr.Dataset(fields, coords, image.attrs)
