import re

import numpy as np
import pandas as pd
import pytest

from lst.errors import InputError
from lst.figures import catalogue, saving
from lst.figures.printed_table import cell_texts, printed_table
from lst.figures.style import panels
from lst.io.results import Origin, read_result, write_result
from lst.studies.split_window.figures import FIGURES, paired_table
from tests.jobs import entries, job

ORIGIN = Origin('GFS, "2.5°" $(x)$', simulated=True)
TABLE = pd.DataFrame(
    {"station": ["007", "NA"], "rmsd (K)": [1.23456, np.nan], "published (K)": [1.6, 3.3]}
)


@pytest.mark.parametrize("table", [TABLE, TABLE.iloc[:0]], ids=["filled", "empty"])
def test_a_result_comes_back_with_its_origin(tmp_path, table):
    write_result(table, tmp_path / "a.csv", ORIGIN)
    found, origin = read_result(tmp_path / "a.csv", text=("station",))
    pd.testing.assert_frame_equal(found, table, check_dtype=False, check_index_type=False)
    assert origin == ORIGIN


def test_a_foreign_table_is_refused(tmp_path):
    TABLE.to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match=r"a\.csv is not a table that lst wrote"):
        read_result(tmp_path / "a.csv")


def test_numbers_are_printed_to_the_digits_that_they_need():
    assert [cell_texts(TABLE[name]) for name in TABLE] == [
        ["007", "NA"],
        ["1.23", "–"],
        ["1.6", "3.3"],
    ]


def two_panels(numbers):
    figure, axes = panels(1, 2)
    axes[0, 0].set_title("Night")
    axes[0, 0].twinx()
    figure.colorbar(axes[0, 1].imshow([[1, 2]]))
    return figure


TRIAL = catalogue.Entry(
    "After Some et al. 2015, Figure 4. A caption.", two_panels, details=lambda n: n["station"][0]
)


def test_each_panel_has_a_letter_and_a_colour_bar_or_twin_has_none():
    titles = [axis.get_title("left") for axis in catalogue.draw(TRIAL, TABLE, "", False).axes]
    assert titles == ["(a) Night", "(b)", "", ""]


def test_only_the_png_has_words_but_both_say_simulated(tmp_path, monkeypatch):
    texts = {}

    def note(figure, path, *_, **__):
        texts[path.suffix] = [text.get_text() for text in figure.texts]

    monkeypatch.setattr(saving, "save_picture", note)
    saving.save_figure(catalogue.draw(TRIAL, TABLE, "GFS.", True), tmp_path / "a")
    title, caption = "After Some et al. 2015, Figure 4", "A caption. 007\nSIMULATED data. GFS."
    assert texts == {".png": [title, "SIMULATED", caption], ".pdf": ["SIMULATED"]}


def test_no_caption_claims_to_be_the_papers_or_tells_of_the_codes_choices():
    for name, entry in entries().items():
        title, _ = entry.words(TABLE.iloc[:0])
        assert title, name
        if item := re.search(r"_(figure|table)(\d+)$", name):
            assert re.fullmatch(rf"After .+, {item[1].title()} {item[2]}", title)
        assert not re.search(r"or else|if the run|Left:|Right:|Above:", entry.caption)


def test_a_figure_is_the_same_twice(tmp_path, monkeypatch):
    monkeypatch.setitem(FIGURES, "trial", catalogue.Entry("A caption."))
    write_result(TABLE, tmp_path / "trial.csv", ORIGIN)
    drawn = []
    for _ in range(2):
        job("pictures:figures", [tmp_path / "trial.csv"], [paired_table.__module__])
        drawn.append([(tmp_path / f"trial.{kind}").read_bytes() for kind in ("png", "pdf")])
    assert drawn[0] == drawn[1]
    assert drawn[0][1].startswith(b"%PDF")


def test_the_papers_row_is_printed_under_ours():
    numbers = pd.DataFrame(
        {
            "satellite": ["noaa-7", "noaa-9"],
            "our filter": "measured",
            "paper's filter": "GRF",
            "c1": [1, -3],
            "paper c1": [2, 4],
        }
    )
    texts = [text.get_text() for text in printed_table(paired_table(numbers)).axes[0].texts]
    assert np.reshape(texts, (3, 5)).T.tolist() == [
        ["Satellite", "Filter", "c1"],
        ["NOAA-7", "ours, measured", "1"],
        ["NOAA-7", "paper, GRF", "2"],
        ["NOAA-9", "ours, measured", "−3"],
        ["NOAA-9", "paper, GRF", "4"],
    ]
