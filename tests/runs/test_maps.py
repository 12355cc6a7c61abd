"""Arrays whose files say where their values lie, and which are missing."""

import shutil
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
from pytest import approx

FILES = Path(__file__).parent / "files"
MAP = {"domain": "0,40,0,30", "da_grid_x": 4, "da_grid_y": 3, "initial": "K", "bc": "wall",
       "diffusion": "u", "ts_max_time": 0}
K = np.arange(1.0, 13).reshape(3, 4)
X, Y = np.array([5.0, 15, 25, 35]), np.array([5.0, 15, 25])
ESRI = "ncols 4\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 10\n"


def netcdf(path, values, axes, dtype="f8", kind="NETCDF4", **attributes):
    """`axes` gives each dimension its coordinates, or those and their attributes, or None."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for (name, axis), size in zip(axes.items(), np.shape(values)):
            file.createDimension(name, size)
            centres, own = axis if isinstance(axis, tuple) else (axis, {})
            if centres is not None:
                centres = np.asarray(centres)
                variable = file.createVariable(name, "f4" if centres.dtype == "f4" else "f8", name)
                variable[:] = centres
                variable.setncatts(own)
        variable = file.createVariable("K", dtype, tuple(axes),
                                       fill_value=attributes.pop("_FillValue", None))
        variable[:] = values
        variable.setncatts(attributes)
    return path


@pytest.fixture
def read(solve):
    return lambda file, **options: solve(MAP, data_K=file, **options).field(frame=0)


@pytest.fixture
def refusal(solve):
    return lambda file, **options: solve(MAP, data_K=file, expect=2, **options).stderr


@pytest.fixture
def text(tmp_path):
    def save(content, name="K.txt"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", [
    "north_up.nc", "x_first.nc:/K", "classic.nc:K", "one_time.nc4", "in_time.nc", "terrain.asc",
    "points.csv", "pandas.csv", "deck.inc"])
def test_each_format_gives_the_same_map(read, name):
    assert (read(FILES / name) == K).all()


@pytest.mark.parametrize("name, place", [("masked.nc", "x = "),
                                         ("terrain_gap.asc", "x = 15, y = 15")])
def test_a_missing_value_is_refused_with_its_place(refusal, name, place):
    assert f"missing at {place}" in refusal(FILES / name)


def test_any_order_and_direction_on_several_ranks(solve, tmp_path):
    values = np.random.default_rng(0).random((6, 9, 10))
    x, y, z = np.arange(10) - 0.5, np.arange(9) - 1.5, np.arange(6) + 0.5
    file = netcdf(tmp_path / "K.nc", values[::-1, :, ::-1].transpose(2, 0, 1)[:, None],
                  {"a": (x[::-1], {"axis": "X"}), "member": None, "depth": z[::-1],
                   "b": (y, {"units": "degrees_north"})})
    result = solve(MAP, data_K=file, domain="0,8,0,6,0,6", da_grid_x=8, da_grid_y=6, da_grid_z=6,
                   ranks=4)
    assert (result.field(frame=0) == values[:, 2:8, 1:9]).all()
    assert "10 along x (a) from 9 to -1, 9 along y (b) from -2 to 7" in result.stdout


@pytest.mark.parametrize("axes, values, expected", [
    ({"x": None, "y": None}, K.T, K), ({"row": Y[::-1], "column": X}, K[::-1], K),
    ({"x": X, "depth": Y}, K.T, K), ({"x": X, "row": Y}, K.T, K),
    ({"y": Y}, K[:, 0], K[:, :1]), ({"y": [5], "x": X}, K[:1], K[:1]),
    ({"y": Y, "x": [0, 10, 20, 30, 40]}, np.ones((3, 1)) * [0, 2, 4, 6, 10], [1, 3, 5, 8]),
    ({"y": Y, "x": [5, 15, 45]}, np.ones((3, 1)) * [1, 2, 3], [1, 2, 2, 3])],
    ids=["names", "order", "section", "one name", "profile", "one row", "nodes", "uneven"])
def test_dimensions_find_their_axes(read, tmp_path, axes, values, expected):
    file = netcdf(tmp_path / "K.nc", values, axes)
    assert read(file) == approx(np.broadcast_to(expected, (3, 4)))


def test_bounds_place_the_faces(read, tmp_path):
    file = netcdf(tmp_path / "K.nc", [1, 2], {"x": ([5, 25], {"bounds": "ends"})})
    with netCDF4.Dataset(file, "a") as own:
        own.createDimension("two", 2)
        own.createVariable("ends", "f8", ("x", "two"))[:] = [[0, 10], [10, 40]]
    assert (read(file) == [1, 2, 2, 2]).all()


def test_a_maps_coordinates_in_single_precision(read, tmp_path):
    file = netcdf(tmp_path / "K.nc", K, {"y": (5400000.3 + Y).astype("f4"),
                                         "x": (600000.3 + X).astype("f4")})
    assert (read(file, domain="600000.3,600040.3,5400000.3,5400030.3") == K).all()


@pytest.mark.parametrize("axes, words", [
    ({"y": Y, "x": X + 1}, "covers x from 1 to 41"), ({"y": Y / 1000, "x": X}, "same units"),
    ({"y": [5, 25, 15], "x": X}, "out of order"), ({"lat": Y, "y": X}, "shape is (lat: 3, y: 4)"),
    ({"time": None, "x": X}, "no times")])
def test_coordinates_that_do_not_serve_are_refused(refusal, tmp_path, axes, words):
    assert words in refusal(netcdf(tmp_path / "K.nc", K, axes))


def test_a_curved_grid_is_refused(refusal, tmp_path):
    file = netcdf(tmp_path / "K.nc", K, {"j": None, "i": None}, coordinates="lon")
    with netCDF4.Dataset(file, "a") as own:
        own.createVariable("lon", "f8", ("j", "i"))[:] = K
    assert "curved grid" in refusal(file)


@pytest.mark.parametrize("dtype, odd, attributes", [
    ("f4", 9.96921e36, {}), ("i2", -32767, {}), ("f4", -9999.9, {"missing_value": -9999.9}),
    ("i4", -2, {"missing_value": [-1, -2]}), ("f8", 99, {"valid_range": [0, 50]}),
    ("f8", -1, {"valid_min": 0}), ("i1", -1, {"_Unsigned": "true", "_FillValue": -1}),
    ("i2", 99, {"scale_factor": 2.0, "valid_max": np.int16(98)}),
    ("i2", 99, {"scale_factor": 2.0, "valid_range": [0.0, 150.0]})])
@pytest.mark.filterwarnings("ignore")
def test_each_way_to_say_missing(refusal, tmp_path, dtype, odd, attributes):
    file = netcdf(tmp_path / "K.nc", np.where(K == 7, odd, K), {"y": Y, "x": X}, dtype,
                  **attributes)
    assert "missing at x = 25, y = 15" in refusal(file)


def test_unsigned_bytes_are_unpacked(read, tmp_path):
    stored = (20 * K).astype("u1").view("i1")
    attributes = {"_Unsigned": "true", "scale_factor": 0.5, "add_offset": 1.0}
    file = netcdf(tmp_path / "K.nc", stored, {"y": Y, "x": X}, "i1", "NETCDF3_CLASSIC",
                  **attributes)
    with h5py.File(tmp_path / "K.h5", "w") as plain:
        plain.create_dataset("K", data=stored).attrs.update(attributes)
    assert (read(file) == 10 * K + 1).all() and (read(f"{tmp_path}/K.h5:K") == 10 * K + 1).all()


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA",
                                  "NETCDF4"])
def test_a_file_that_lacks_its_last_value_is_refused(read, refusal, tmp_path, kind):
    file = netcdf(tmp_path / "K.nc", K, {"y": (Y, {"units": "m"}), "x": X}, kind=kind, note="abcde")
    whole = file.read_bytes()
    if kind != "NETCDF4":
        whole = whole[:whole.rindex(np.array(12, ">f8").tobytes()) + 8]
    file.write_bytes(whole)
    assert (read(file) == K).all()
    file.write_bytes(whole[:-1])
    assert "cannot read" in refusal(file)


def test_hdf5_as_others_write_it(read, refusal, tmp_path):
    with h5py.File(tmp_path / "K.h5", "w") as file:
        file.attrs["format_version"] = 7
        file.create_dataset("packed", data=np.kron(K, np.ones((20, 20))), compression="lzf",
                            shuffle=True, fletcher32=True)
        file.create_dataset("odd", (3, 4), compression=32123, allow_unknown_filter=True)
        file["K"], file["x"], file["y"] = K[::-1].T, X, Y[::-1]
        for dimension, name in zip(file["K"].dims, "xy"):
            file[name].make_scale(name)
            dimension.attach_scale(file[name])
    assert (read(f"{tmp_path}/K.h5:/packed") == K).all()
    assert (read(f"{tmp_path}/K.h5:/K") == K).all()
    assert "filter 32123" in refusal(f"{tmp_path}/K.h5:/odd")


def test_a_frame_is_placed_by_its_faces(solve):
    graded = solve(MAP, initial="x", spacing_x="1 + x")
    again = solve(MAP, data_K=f"{graded.frames[0]}:/fields/u", da_grid_x=40)
    assert again.stat("mass") == approx(graded.stat("mass"), rel=1e-3)


def points(header="x,y,K\n", row="{x},{y},{k}\n"):
    return header + "".join(row.format(x=x, y=y, k=K[j, i])
                            for j, y in list(enumerate(Y))[::-1] for i, x in enumerate(X))


@pytest.mark.parametrize("content", [
    points(), points("", "{x} {y} {k}\n"), points("X,Y,Z\n"), points("Rechts,Hoch,Wert\n"),
    points("# y x K\n", "{y} {x} {k}\n"), points("phi;K [mD];y (m);x (m)\n", "0.2;{k};{y};{x}\n"),
    points("x,y,z,K\n", "{x},{y},3,{k}\n"), points("easting,depth,K,note\n", "{x},{y},{k},dry\n"),
    pd.DataFrame(K).to_csv(sep=";", decimal=","), pd.DataFrame(K, columns=list("abcd")).to_csv(),
    pd.DataFrame(K[::-1], Y[::-1], X).to_csv(), pd.DataFrame(K.T, X, Y).to_csv(index_label="x"),
    '"","V1","V2","V3","V4"\n"1",1,2,3,4\n"2",5,6,7,8\n"3",9,10,11,12\n',
    '"V1" "V2" "V3" "V4"\n"1" 1 2 3 4\n"2" 5 6 7 8\n"3" 9 10 11 12\n',
    "\ufeffNCOLS 4\r\nNROWS 3\r\nXLLCENTER 5\r\nYLLCENTER 5,0\r\nDX 10\r\nDY 10\r\n"
    " 9 10 11 12 5\r\n6 7 8 1 2 3 4,0\r\n",
    "NOECHO\nSPECGRID\n4 1 3 1 F /\nPORO\n12*0.2 /\nK -- mD\n1 2 3 4 5 6\n7 8 9 1D1 11 12/ end\n"])
def test_text_as_people_save_it(read, text, content):
    assert (read(text(content)) == K).all()


@pytest.mark.parametrize("content, words", [
    (points() + "5,5,1\n", "K.txt:14: this point repeats line 10"),
    (points().replace("25.0,15.0,7.0\n", ""), "missing at x = 25, y = 15"),
    (points("x,y,a,b\n", "{x},{y},{k},1\n"), "only 'a', 'b'"),
    ("x,y,K\n" + "".join(f"{i},{i * 7 % 31},1\n" for i in range(31)), "scattered"),
    (pd.DataFrame(np.where(K % 4 == 0, np.nan, K)).to_csv(), "missing at x = 35, y = 5"),
    (ESRI + "1 2 3 4\n5 6 7 8\n", "8 values"), (ESRI + "1 2 3 4\n5 6 7 B\n", "K.txt:7"),
    (ESRI + "nodata_value -3.4028234663852886e+38\n-3.402823e+38" + " 1" * 11, "missing"),
    ("PERMX\n11*1 /\n", "11 values, for 12 cells"), ("PERMX\n12*1\n", "slash"),
    ("PERMX\n11*1 1* /\n", "missing"), ("PERMX\n2000000000*1 /\n", "for 12 cells"),
    ("PERMX\n12*1 /\nMULTIPLY\nPERMX 2 /\n/\n", "MULTIPLY may change")])
def test_text_that_is_refused(refusal, text, content, words):
    assert words in refusal(text(content))


def test_a_deck_runs_along_x_and_then_y_and_down(read, text):
    deck = text("PORO\n36*0.2 /\nPERMX\n" + "\n".join(map(str, range(36))) + "\n/\n", "rock.grdecl")
    values = read(f"{deck}:PERMX", domain="0,4,0,3,0,3", da_grid_z=3)
    assert (values.ravel() == np.arange(36)).all()


def test_a_folder_carries_the_part_that_was_chosen(solve, text):
    file = text(points("x,y,a,b\n", "{x},{y},0,{k}\n"))
    first = solve(MAP, data_K=f"{file}:b")
    file.unlink()
    assert (solve(options_file=first.folder / "resolved.opts").field(frame=0) == K).all()


LAKE = MAP | {"da_grid_x": 20, "da_grid_y": 15, "conductivity": "K", "storage": "K * u",
              "source": "K", "bc_edge": "flux: -K * u where K < 50 else wall", "ts_max_time": 3,
              "ts_type": "gear", "ts_dt": 0.5, "integral_all": "K"}


def lake(tmp_path, outside, radius=12):
    x, y = np.arange(40) + 0.5, np.arange(30) + 0.5
    is_in = np.hypot(x - 20, y[:, None] - 15) < radius
    values = np.where(is_in, 2 + np.sin(x / 7) * np.cos(y[:, None] / 5), outside)
    return netcdf(tmp_path / f"{outside}.nc", values, {"y": y, "x": x}), values[is_in].sum()


@pytest.mark.parametrize("inside", ["K", "K > 0", "K == K", "!(K < 0)", "K != 0", "K > 0 || x < 0"])
def test_what_is_missing_is_outside(solve, tmp_path, inside):
    file, total = lake(tmp_path, np.nan)
    result = solve(LAKE, data_K=file, inside=inside, ts_max_time=0, da_refine=1)
    assert result.summary["probes"]["all"] == approx(total)


@pytest.mark.parametrize("ranks, refine", [(1, 1), (3, 0)])
def test_values_outside_the_shape_do_not_matter(solve, tmp_path, ranks, refine):
    case = LAKE | {"inside": "K < 100", "da_refine": refine}
    missing = solve(case, data_K=lake(tmp_path, np.nan)[0], ranks=ranks)
    filled = solve(case, data_K=lake(tmp_path, 1000)[0])
    assert missing.field() == approx(filled.field(), nan_ok=True, rel=1e-6)


def test_a_shape_may_not_reach_into_what_is_missing(solve, tmp_path):
    case = LAKE | {"inside": "(x - 20)^2 + (y - 15)^2 < 11.2^2"}
    whole = solve(case, data_K=lake(tmp_path, 1, radius=99)[0])
    cropped = solve(case, data_K=lake(tmp_path, np.nan)[0], ranks=2)
    assert cropped.field() == approx(whole.field(), nan_ok=True, rel=1e-6)
    assert "missing at" in solve(case, data_K=lake(tmp_path, np.nan, 11)[0], expect=2).stderr


def test_a_slope_does_not_reach_into_what_is_missing(solve, tmp_path):
    x, y = np.arange(40) + 0.5, np.arange(30) + 0.5
    plane = np.where(np.hypot(x - 20, y[:, None] - 15) < 12, 2 * x + 3 * y[:, None], np.nan)
    result = solve(MAP, data_K=netcdf(tmp_path / "K.nc", plane, {"y": y, "x": x}), inside="K",
                   da_grid_x=40, da_grid_y=30, initial="K_x + 10 * K_y")
    assert result.field()[np.isfinite(plane)] == approx(32)


def test_a_field_needs_only_its_own_arrays(solve, tmp_path):
    case = MAP | {"fields": "u,v", "inside": "K > 0; 1", "diffusion": "u; v",
                  "data_K": lake(tmp_path, np.nan)[0]}
    assert solve(case, initial="K; 1").stat("mass", "v") == approx(1200)
    assert "missing at" in solve(case, initial="1; K", expect=2).stderr


RAIN = MAP | {"initial": 0, "diffusion": None, "source": "K"}


def test_slices_are_joined_by_lines(solve):
    result = solve(RAIN, data_K=FILES / "in_time.nc", derived_k="K", ts_max_time=1, output_frames=2)
    assert [result.dataset("derived/k", frame) / K for frame in range(3)] == [
        approx(np.full_like(K, factor)) for factor in (1, 2, 3)]
    assert result.field() == approx(2 * K, rel=1e-12) and not result.summary["warnings"]


@pytest.mark.parametrize("options", [{}, {"ts_type": "gear", "ts_rtol": 1e-6}, {"ranks": 2},
                                     {"ts_type": "rosw"}, {"da_grid_x": 6}], ids=str)
def test_no_step_passes_over_a_slice(solve, tmp_path, options):
    hours = np.arange(300.0)
    shower = np.where(np.isin(hours, [101, 217]), 1, 0)[:, None, None] * K
    shower[:40] = shower[290:] = np.nan
    file = netcdf(tmp_path / "K.nc", shower.transpose(1, 0, 2), {
        "y": Y, "time": (hours, {"units": "hours since 2024-02-27 01:00 +01:00"}), "x": X})
    result = solve(RAIN | {"da_grid_x": 8}, data_K=file, time_unit="day",
                   start_date="2024-02-29T00:00Z", ts_max_time=10, **options)
    tolerance = 1e-4 if "ts_type" in options else 1e-9
    assert result.stat("mass") == approx(100 * K.sum() / 12, rel=tolerance)
    assert "to 2024-03-10T12:00:00+01:00" in result.stdout


def test_a_speed_that_changes_with_the_slices(solve, tmp_path):
    file = netcdf(tmp_path / "K.nc", [0, 4, -2], {"time": ([0, 15, 30], {"units": "minutes"})})
    result = solve(domain="0,1", da_grid_x=100, bc="periodic", initial="sin(2*pi*x)", data_K=file,
                   flux_x="K * u", time_unit="hour", ts_max_time=0.5, exact="sin(2*pi*(x - 0.75))")
    assert result.stat("error_linf") < 1e-3


def test_slices_that_end_too_soon(solve, tmp_path):
    held = solve(RAIN, data_K=FILES / "in_time.nc", ts_max_time=2)
    assert held.field() == approx(5 * K) and "held constant" in held.summary["warnings"][0]
    file = netcdf(tmp_path / "K.nc", [K, K], {
        "time": ([17733240, 17733264], {"units": "hours since 1-1-1 00:00:0.0"}), "y": Y, "x": X})
    assert "-time_unit" in solve(RAIN, data_K=file, expect=2).stderr
    first = netCDF4.num2date(17733240, "hours since 1-1-1").strftime("%Y-%m-%d")
    short = solve(RAIN, data_K=file, time_unit="day", ts_max_time=2, expect=2)
    assert f"from {first}" in short.stderr


@pytest.mark.parametrize("attributes, words", [
    ({"units": "days since 2000-01-01", "calendar": "noleap"}, "noleap"),
    ({"units": "months since 2000-01-01"}, "months"), ({"units": "day as %Y%m%d.%f"}, "day as")])
def test_times_that_are_not_ours_are_refused(refusal, tmp_path, attributes, words):
    file = netcdf(tmp_path / "K.nc", [1, 2], {"time": ([0, 400], attributes)})
    assert words in refusal(file, time_unit="day")


def test_a_run_on_slices_can_be_extended(solve, tmp_path):
    file = netcdf(tmp_path / "K.nc", np.arange(9)[:, None, None]**2 * K,
                  {"t": np.arange(9), "y": Y, "x": X})
    first = solve(RAIN, data_K=file, ts_max_time=2)
    shutil.move(file, tmp_path / "gone")
    result = solve(options_file=first.folder / "resolved.opts", output=first.folder, restart=True,
                   ts_max_time=8)
    assert result.field() == approx(172 * K, rel=1e-12)
