"""The arrays of xarray, netCDF4, pandas and h5py are placed as their files would be."""

import datetime

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import pide
import solver

FILES = solver.ROOT / "tests/runs/files"
MAP = dict(domain=(0, 40, 0, 30), da_grid_x=4, da_grid_y=3, bc="wall", ts_max_time=0)
BUCKET = dict(domain=(0, 1), da_grid_x=4, bc="wall", initial=0, source="rain(floor(t))",
              time_unit="day", ts_max_time=4, probe_p="u at 0.5", output_frames=4)
K = np.arange(1.0, 13).reshape(3, 4)
ARRAY = xr.DataArray(K, {"y": [5, 15, 25], "x": [5, 15, 25, 35]})
RAIN = pd.Series([1, 2, 4, 8, 0], pd.date_range("2024-02-27", periods=5))


def start(**options):
    return pide.solve(**MAP | dict(initial="K") | options)["u"][0]


@pytest.mark.parametrize("name", ["north_up.nc", "x_first.nc", "one_time.nc4", "in_time.nc"])
def test_a_file_opened_by_any_package(name):
    with netCDF4.Dataset(FILES / name) as file:
        assert (start(data_K=file["K"]) == K).all()
    with xr.open_dataset(FILES / name) as data:
        assert (start(data_K=data.K) == K).all() and (start(initial=data.K) == K).all()
    if h5py.is_hdf5(FILES / name):
        with h5py.File(FILES / name) as file:
            assert (start(data_K=file["K"]) == K).all()


@pytest.mark.parametrize("value", [
    ARRAY.T[::-1], xr.DataArray(K), xr.DataArray(K.T, dims=("x", "y")), pd.DataFrame(K),
    ARRAY.T.to_pandas().iloc[::-1], ARRAY[::-1].swap_dims(y="row"),
    ARRAY.pad(x=1).assign_coords(x=np.arange(-5, 50, 10))])
def test_coordinates_place_an_array(value):
    assert (start(data_K=value) == K).all()


def test_initial_fields_and_masks_with_coordinates():
    flipped = ARRAY[::-1]
    for initial in ([flipped, 2 * K], xr.Dataset({"u": flipped, "v": 2 * flipped}).to_array()):
        run = pide.solve(**MAP, fields="u,v", initial=initial, inside=flipped > 1)
        assert run["v"][0] == approx(np.where(K > 1, 2 * K, np.nan), nan_ok=True)
    graded = dict(MAP, spacing_x="1 + x")
    last = pide.solve(**graded, initial="x * y").to_xarray().u[-1]
    assert (pide.solve(**graded, initial=last)["u"][0] == last.values).all()


@pytest.mark.parametrize("attributes", [{"_FillValue": -9999.0}, {"valid_min": 0.0}, {}])
def test_missing_values_stay_missing(attributes):
    with netCDF4.Dataset("K.nc", "w") as file:
        file.createDimension("y", 3), file.createDimension("x", 4)
        variable = file.createVariable("K", "f4", ("y", "x"),
                                       fill_value=attributes.get("_FillValue"))
        variable[:] = np.where(K == 7, -9999 if attributes else netCDF4.default_fillvals["f4"], K)
        variable.setncatts({key: own for key, own in attributes.items() if key != "_FillValue"})
    with netCDF4.Dataset("K.nc") as file:
        values = [file["K"], file["K"][:], xr.load_dataset("K.nc").K,
                  xr.load_dataset("K.nc", mask_and_scale=False).K]
        file.set_auto_mask(False)
        for value in values:
            with pytest.raises(pide.Error, match="missing at x = 25, y = 15"):
                start(data_K=value)
            assert np.nansum(start(data_K=value, inside="K")) == K.sum() - 7


@pytest.mark.parametrize("value, words", [
    (ARRAY.assign_coords(x=ARRAY.x + 9), "covers x"), (ARRAY.to_dataset(name="K"), "one variable"),
    (xr.DataArray(K, {"lon": (("j", "i"), K)}, ("j", "i")), "curved grid"),
    (ARRAY.to_series(), "several levels")])
def test_what_cannot_be_placed_is_refused(value, words):
    with pytest.raises(pide.Error, match=words):
        start(data_K=value)


@pytest.mark.parametrize("rain", [
    RAIN, RAIN[::-1], RAIN.astype("Int64"), RAIN.to_period(), RAIN.to_xarray(), RAIN.to_frame(),
    RAIN.rename("rain").to_frame().assign(sun=1), RAIN.reset_index(), (RAIN.index, RAIN.values),
    RAIN.set_axis(RAIN.index.date), RAIN.tz_localize("Europe/Berlin")])
def test_a_series_with_dates(rain):
    assert pide.solve(**BUCKET, table_rain=rain)["u"][-1] == approx(15)


@pytest.mark.parametrize("index", [RAIN.index, np.arange(len(RAIN))], ids=["dates", "numbers"])
def test_a_gap_in_a_series_is_named(index):
    rain = RAIN.set_axis(index).astype(float)
    rain.iloc[1] = np.nan
    with pytest.raises(pide.Error, match=r"^(argument: )?-table_rain: the value for .* fill it in"):
        pide.solve(**BUCKET, table_rain=rain)


def test_a_series_over_numbers_or_durations():
    for index in (np.arange(5.0), pd.RangeIndex(5), pd.to_timedelta(np.arange(5), "D")):
        assert pide.solve(**BUCKET, table_rain=RAIN.set_axis(index))["u"][-1] == approx(15)


def test_a_day_on_which_the_clocks_change():
    days = pd.date_range("2024-03-30", periods=3, tz="Europe/Berlin")
    run = pide.solve(**BUCKET | dict(source="rain(t)", time_unit="hour", ts_max_time=47),
                     table_rain=pd.Series([0, 24, 47], days))
    assert run["u"][-1] == approx(47**2 / 2) and run.dates[-1] == np.datetime64("2024-03-31T22:00")


@pytest.mark.parametrize("date", ["2024-02-29", datetime.date(2024, 2, 29),
                                  pd.Timestamp("2024-02-29"), np.datetime64("2024-02-29")])
def test_slices_with_dates_and_their_folder(date):
    rain = RAIN.to_xarray().rename(index="time") * ARRAY
    run = pide.solve(**MAP | dict(ts_max_time=2), initial=0, source="K", data_K=rain,
                     time_unit="day", start_date=date, output="out")
    assert run["u"][-1] == approx(10 * K)
    assert (pide.solve("out/resolved.opts", output=False)["u"] == run["u"]).all()


def test_results_show_their_dates():
    pide.solve(**BUCKET, table_rain=RAIN, output="out")
    run = pide.open("out")
    data = run.to_xarray()
    assert data.u.sel(t="2024-02-29").values == approx(3) and data.t_elapsed.values == approx(run.t)
    assert data.probe_time[-1] == np.datetime64("2024-03-02")
    assert [text.get_text() for text in run.plot().texts] == ["2024-03-02"]
    figure = run.plot_probes()
    figure.savefig("probes.png")
    assert "Feb-29" in [label.get_text() for label in figure.axes[0].get_xticklabels()]
