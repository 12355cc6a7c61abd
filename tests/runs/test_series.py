"""Tables with many columns and with dates."""

from pathlib import Path

import pytest
from pytest import approx

FILES = Path(__file__).parent / "files"
BUCKET = {"domain": "0,1", "da_grid_x": 4, "bc": "wall", "initial": 0, "source": "rain(floor(t))",
          "time_unit": "day", "ts_max_time": 4}


@pytest.fixture
def series(tmp_path):
    def save(*rows, name="series.csv"):
        (tmp_path / name).write_text("\n".join(rows))
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", ["weather.csv", "weather_compact.csv", "weather_de.csv"])
def test_the_rain_of_four_days(solve, name):
    result = solve(BUCKET, table_rain=FILES / name)
    assert result.stat("mass") == approx(15, rel=1e-12) and not result.summary["warnings"]
    assert (result.summary["start_date"], result.summary["time_unit"]) == ("2024-02-27", "day")
    assert "column 'rain', 5 rows" in result.stdout and "2024-02-27 to 2024-03-02" in result.stdout


def test_a_column_is_chosen_by_name_and_carried_along(solve):
    first = solve(BUCKET, table_rain=f"{FILES}/weather.csv:temp")
    assert first.stat("mass") == approx(26)
    assert solve(options_file=first.folder / "resolved.opts").stat("mass") == approx(26)


@pytest.mark.parametrize("options, total", [
    ({"start_date": "29.02.2024", "ts_max_time": 2}, 12), ({"ts_max_time": 5}, 15),
    ({"time_unit": "hour", "source": "rain(24 * floor(t / 24)) / 24", "ts_max_time": 96}, 15),
    ({"source": "rain(floor(t - 4 * floor(t / 4)))", "ts_max_time": 40}, 150)])
def test_the_start_and_the_unit(solve, options, total):
    assert solve(BUCKET | options, table_rain=FILES / "weather.csv").stat("mass") == approx(total)


@pytest.mark.parametrize("options, words", [
    ({"time_unit": None}, "-time_unit"), ({"start_date": "2024-02-30"}, "not a valid date"),
    ({"ts_max_time": 6}, "to 2024-03-02, but the run needs it from 2024-02-27 to 2024-03-03"),
    ({"source": "rain(t)", "ts_max_time": 4.5}, "2024-03-02T12:00:00"),
    ({"start_date": "2024-02-26"}, "needs it from 2024-02-26"),
    ({"start_date": "01/03/2024"}, "day and month"),
    ({"table_rain": f"{FILES}/weather.csv:snow"}, "only 'date', 'temp', 'rain'")])
def test_refusals(solve, options, words):
    assert words in solve(BUCKET | {"table_rain": FILES / "weather.csv"} | options, expect=2).stderr


def test_the_earliest_file_sets_the_start(solve, series):
    later = series("date,b", "2024-02-28,10", "2024-03-09,20")
    result = solve(BUCKET, table_a=later, table_rain=FILES / "weather.csv", source="a(t + 1)")
    assert result.stat("mass") == approx(48)


def test_zones_and_a_change_of_clocks(solve, series):
    zoned = series("time,rain", "2024-10-27T02:00+02:00,1", "2024-10-27T02:00+01:00,2",
                   "2024-10-27T02:00Z,4")
    case = BUCKET | {"table_rain": zoned, "time_unit": "hour", "ts_max_time": 3}
    assert solve(case).stat("mass") == approx(7)
    assert solve(case, start_date="2024-10-26 20:00-05:00", ts_max_time=2).stat("mass") == approx(6)
    plain = series("time,a", "2024-10-27 02:00,0", "2024-10-27 12:00,10", name="plain.csv")
    assert "has a time zone" in solve(case, table_a=plain, expect=2).stderr
    both = solve(case, table_a=plain, start_date="2024-10-27T02:00+02:00", source="a(t)")
    assert both.stat("mass") == approx(4.5)


@pytest.mark.parametrize("gap", ["", "NA", "-9999"])
def test_a_gap_matters_only_within_the_run(solve, series, gap):
    case = BUCKET | {"table_rain": series("date,rain,temp", "2024-02-27,1,", "2024-02-28,2,NaN",
                                          f"2024-02-29,{gap},3", "2024-03-01,8,4")}
    assert solve(case, ts_max_time=2).stat("mass") == approx(3)
    assert "series.csv:4: the value for 2024-02-29 is missing" in solve(case, expect=2).stderr


def test_a_day_that_is_skipped_draws_a_warning(solve, series):
    rows = [f"2024-01-{day:02},1" for day in (1, 2, 3, 5, 6)]
    result = solve(BUCKET, table_rain=series(*rows), ts_max_time=5)
    assert "skips from 2024-01-03 to 2024-01-05" in result.summary["warnings"][0]


def test_a_series_without_dates_is_held(solve, series):
    file = series("t,sun,rain", "0,5,1", "2,5,3")
    result = solve(BUCKET, table_rain=file, table_f=f"{file}:sun", source="rain(t) + f(u) - 5")
    (warning,) = result.summary["warnings"]
    assert result.stat("mass") == approx(10, rel=1e-3) and "from 0 to 2" in warning


def test_a_spreadsheets_serial_numbers_are_no_dates(solve, series):
    file = series("Date,rain", "45349,1", "45359,2")
    assert "save them as dates" in solve(BUCKET, table_rain=file, expect=2).stderr


def test_times_in_another_unit_are_converted(solve, series):
    file = series("time [h],rain", "0,0", "96,8")
    assert solve(BUCKET, table_rain=file, source="rain(t)").stat("mass") == approx(16)


def test_a_profile_is_not_read_against_its_header(solve):
    result = solve(domain="0,3", da_grid_x=6, bc="wall", fields="T,c", ts_max_time=0,
                   initial_file=FILES / "profile.csv", expect=2)
    assert "'conc', 'temp'" in result.stderr


@pytest.mark.parametrize("domain", ["[0, pi]", "0,PI", "(0; Pi)", "0 pi", "(pi - pi)/2, (pi)"])
def test_a_domain_with_pi_is_a_list_like_any(solve, domain):
    result = solve(BUCKET, domain=domain, source=1, ts_max_time=1)
    assert result.stat("mass") == approx(3.14159265359)
