import numpy as np
import pandas as pd
import pytest
from scipy.stats import median_abs_deviation

from lst.config.validation import Site, Validation
from lst.validation.statistics import describe, resampled, score, statistics, unexplained
from lst.validation.tables import TABLE_3, dry_and_moist, scores_table

SETTINGS = Validation(resamples=200)


def matchups(difference, day, **columns):
    usual = {"station": "a", "algorithm": "pmw", "period": "day", "tcwv": 10.0}
    usual |= {"lst_uncertainty": 0.8, "station_uncertainty": 0.6}
    return pd.DataFrame({"difference": difference, "solar_day": day} | usual | columns)


def test_statistics_of_a_small_sample():
    found = describe(np.array([-1.0, 0, 1, 2, 13]))
    expected = {"bias": 3, "rmsd": 35**0.5, "sd": 32.5**0.5, "median": 1, "robust_sd": 1.4826}
    assert found == pytest.approx(expected)


def test_resampled_statistics_are_those_of_the_resample_itself():
    random = np.random.default_rng(0)
    difference, day = random.standard_t(3, 150), np.sort(np.arange(150) ** 2 % 151 % 12)
    draws = random.multinomial(12, np.full(12, 1 / 12), 30)
    found = resampled(difference, day, draws)
    for n, draw in enumerate(draws):
        built = np.repeat(difference, draw[day])
        assert {k: v[n] for k, v in found.items()} == pytest.approx(describe(built), abs=0.015)
        assert found["robust_sd"][n] == pytest.approx(
            median_abs_deviation(built, scale="normal"), abs=0.015
        )


def test_intervals_hold_the_truth_though_a_day_shares_its_error():
    random, day = np.random.default_rng(1), np.repeat(np.arange(40), 20)
    held = []
    for _ in range(150):
        found = score(
            matchups(random.normal(1, 1, 40)[day] + random.normal(0, 0.3, 800), day), SETTINGS
        )
        held.append(found["bias_low"] < 1 < found["bias_high"])
    assert 0.88 < np.mean(held) < 0.99


def test_a_station_whose_clock_is_wrong_is_named_and_one_poor_algorithm_is_not():
    hours = np.arange(48)
    cycle = 12 * np.cos(hours * np.pi / 12)
    cases = [
        matchups(cycle - np.roll(cycle, 5), hours // 24, station="late"),
        matchups(np.full(48, 8.0), hours // 24, algorithm="smw"),
        matchups(np.full(48, 2.0), hours // 24),
    ]
    scores = statistics(
        pd.concat(cases, ignore_index=True), ["a", "late"], ["pmw", "smw"], SETTINGS
    )
    (message,) = unexplained(scores)
    assert "'late' differs from PMW by 10.3 K rms, where the uncertainties explain 1.0" in message


def test_one_day_has_no_intervals_and_says_why():
    found = score(matchups([0.5, 1.5], 0), SETTINGS)
    assert found["bias"] == 1
    assert np.isnan(found["bias_low"])
    assert "needs 5 days" in found["note"]


@pytest.mark.parametrize(("spread", "within"), [(1, 0.683), (2, 0.383)])
def test_uncertainties_explain_only_differences_of_their_size(spread, within):
    found = score(matchups(np.random.default_rng(2).normal(0, spread, 5000), 0), SETTINGS)
    assert found["expected_rmsd"] == pytest.approx(1)
    assert found["normalised_rms"] == pytest.approx(spread, rel=0.03)
    assert found["within_1_sigma"] == pytest.approx(within, abs=0.02)


def test_groups_by_period_and_water_vapour():
    table = matchups([1.0, 2, 6], 0, period=["day", "night", "night"], tcwv=[0, 45, 70])
    found = statistics(table, ["a", "b"], ["pmw"], SETTINGS)
    bias = found.set_index(["station", "period", "tcwv_mm"])["bias"]
    assert bias["a", "night", "all"] == 4
    assert [bias["a", "all", water] for water in ("0 to 5", "40 to 45", "over 60")] == [1, 2, 6]
    assert set(found.loc[found["station"] == "b", "note"]) == {"no match-ups"}


def test_a_preset_gets_the_papers_numbers_beside_its_own():
    dry, moist = dry_and_moist(matchups([1.0, 9], 0, tcwv=[45, 45.01]))
    sites = [Site.model_validate({"preset": "Gobabeb", "name": "a"})]
    table = scores_table(dry, sites, ["pmw"], SETTINGS, TABLE_3).set_index("station")
    assert table.loc["a", ["RMSD (K)", "published RMSD (K)"]].tolist() == [1, 1.8]
    assert list(table.index) == ["a", "Evora (paper)", "Dahra (paper)", "RMZ (paper)"]
    assert (len(moist), sites[0].lat) == (1, -23.550956)
