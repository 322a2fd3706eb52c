"""Jobs that make a climate record of the monthly means."""

from pathlib import Path

import numpy as np

from lst.climate.files import FORMAT_VERSION, KIND, write_climate
from lst.climate.record import Record
from lst.config.climate import Climate
from lst.io.netcdf import open_dataset
from lst.io.results import read_result
from lst.product.map_view import map_view


def statistics(settings: Climate, months: list[Path], output: list[Path]) -> None:
    """Work out normals, anomalies, trends and steps. The `output` files share a folder."""
    write_climate(Record(months), settings, output[0].parent)


def figures(numbers: list[Path], output: list[Path]) -> None:
    """Draw the region's series, its steps and the map of trends, from that folder's files."""
    from matplotlib import rc_context

    from lst.climate.figures import series_figure, steps_figure, trend_map
    from lst.figures.catalogue import Entry, draw
    from lst.figures.saving import save_figure
    from lst.figures.style import STYLE

    folder, text = numbers[0].parent, ("month", "satellites", "date", "before", "after")
    (series, origin), (steps, _), (trends, _) = (
        read_result(folder / f"{name}.csv", text) for name in ("series", "steps", "trends")
    )
    with open_dataset(folder / "trends.nc", KIND, FORMAT_VERSION) as cells:
        view = map_view(cells.assign_coords(time=np.datetime64("NaT", "s")))
    entries = {
        "series": Entry(
            "The region's monthly anomaly of LST. Dashed lines mark the changes of satellite.",
            lambda table: series_figure(table, steps, trends),
            title="The monthly record",
        ),
        "steps": Entry(
            "Each month against the same month of the other years, and the step at each change "
            "of satellite.",
            lambda table: steps_figure(table, steps),
            title="Steps between satellites",
        ),
        "trends": Entry(
            f"The trend of monthly mean LST, {view.attrs['period']}. Dots mark where its 95 % "
            "interval includes zero, and grey where there are too few months.",
            lambda table: trend_map(view, list(table["algorithm"].unique())),
            title="Trends",
        ),
    }
    with rc_context(STYLE):
        drawn = {
            name: draw(entry, series, origin.made_from, origin.simulated)
            for name, entry in entries.items()
        }
        for path in {path.with_suffix("") for path in output}:
            save_figure(drawn[path.stem], path)
