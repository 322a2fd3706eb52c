from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from matplotlib import rc_context

from lst.download.cds.cache import cache_path
from lst.figures.style import PAGE_WIDTH, STYLE
from lst.product.maps import correction_map, lst_map
from lst.product.report import NARROW


def image(wide, high, algorithms):
    field = (("lat", "lon"), np.arange(100.0).reshape(10, 10))
    names = ["height", "quality", *(f"lst_{name}" for name in algorithms)]
    found = xr.Dataset(
        dict.fromkeys(names, field),
        {
            "lat": np.linspace(30, 30 + high, 10),
            "lon": np.linspace(-118, -118 + wide, 10),
            "time": np.datetime64("2020-01-01"),
        },
        {"simulated": True, "sensor": "goes-16", "atmosphere": "a.nc", "terrain": "b.tif"},
    )
    return found.assign(shore=found["height"] < 0)


@pytest.mark.parametrize(
    ("draw", "wide", "high", "algorithms"),
    [
        (lst_map, 2, 6, ["pmw", "smw", "gsw"]),
        (lst_map, 0.3, 0.3, ["pmw", "smw", "gsw"]),
        (lst_map, 70, 20, ["pmw"]),
        (correction_map, 0.3, 0.3, ["pmw", "smw"]),
    ],
)
def test_any_region_fits_the_page_with_readable_longitudes(draw, wide, high, algorithms):
    with rc_context(STYLE):
        figure = draw(image(wide, high, algorithms))
        figure.draw_without_rendering()
    assert figure.get_figwidth() <= PAGE_WIDTH + 1e-9
    axis = next(axis for axis in figure.axes if axis.get_xlabel())
    west, east = axis.get_xlim()
    labels = [text for text in axis.get_xticklabels() if west <= text.get_position()[0] <= east]
    boxes = [text.get_window_extent() for text in labels]
    assert len(boxes) > 1
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_downloaded_era5_is_called_so_and_a_users_files_keep_their_names():
    request = {"year": "2020", "month": "01", "day": "01"}
    cached = cache_path("", "reanalysis-era5-pressure-levels", request).name
    for source, shown in {f"{cached}, {cached}": "ERA5", "era5-mine.nc": "era5-mine.nc"}.items():
        figure = lst_map(image(2, 2, ["pmw"]).assign_attrs(atmosphere=source))
        assert f"Atmosphere: {shown}. Terrain" in figure.legends[0].get_title().get_text()


@pytest.mark.parametrize(("wide", "high"), [(8.5, 4), (20, 3), (2, 6)])
def test_on_a_phone_the_title_stands_clear_of_the_map(wide, high):
    with rc_context(STYLE):
        figure = lst_map(image(wide, high, ["pmw"]), NARROW)
        figure.draw_without_rendering()
    (title,) = figure.texts
    assert "PMW" in title.get_text()
    assert title.get_window_extent().y0 > figure.axes[0].get_tightbbox().y1
