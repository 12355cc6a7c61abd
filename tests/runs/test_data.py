"""Coefficients from arrays in files, and output folders that carry their files."""

import re
import shutil

import h5py
import numpy as np
import pytest

import solver

RANDOM = np.random.default_rng(1)
PLANE = {"domain": "0,3,0,2", "da_grid_x": 12, "da_grid_y": 6, "diffusion": "u", "initial": "K",
         "conductivity": "K", "bc": "wall", "ts_max_time": 1e-3}
ROCK = RANDOM.integers(1, 100, (3, 4)).astype(float)
HOLED = np.where(np.arange(12).reshape(3, 4) == 9, np.nan, ROCK)


def save(folder, kind, array):
    """Returns the value for -data_NAME."""
    path = folder / f"K.{kind}"
    if kind == "h5":
        with h5py.File(path, "w") as file:
            file["rock/K"] = array
        return f"{path}:/rock/K"
    np.save(path, array) if kind == "npy" else np.savetxt(path, array, delimiter=",")
    return path


@pytest.mark.parametrize("kind, dtype, order", [
    ("csv", "f8", "C"), ("npy", "f8", "C"), ("npy", ">f8", "F"), ("npy", "f4", "F"),
    ("npy", ">i2", "C"), ("npy", "u1", "C"), ("npy", "i8", "C"), ("h5", "f8", "C"),
    ("h5", ">f4", "C"), ("h5", "i4", "C")])
def test_each_value_lands_on_its_tile(solve, tmp_path, kind, dtype, order):
    result = solve(PLANE, data_K=save(tmp_path, kind, ROCK.astype(dtype, order=order)),
                   ranks=3 if order == "F" or dtype == "i4" else 1)
    assert (result.field(frame=0) == np.kron(ROCK, np.ones((2, 3)))).all()


@pytest.mark.parametrize("kind, order", [("npy", "C"), ("npy", "F"), ("h5", "C")])
def test_an_array_that_is_finer_than_a_graded_grid_in_3d(solve, tmp_path, kind, order):
    array = RANDOM.uniform(1, 2, (11, 23, 37)).copy(order)
    case = PLANE | {"domain": "0,3,0,2,0,1", "da_grid_z": 6, "spacing_x": "1 + x", "bc": "periodic",
                    "data_K": save(tmp_path, kind, array)}
    result = solve(case, ranks=4)
    shares = []
    for axis, length, size in zip("zyx", (1, 2, 3), array.shape):
        faces, planes = result.dataset(f"{axis}_faces"), np.linspace(0, length, size + 1)
        overlaps = np.diff(np.clip(planes, faces[:-1, None], faces[1:, None]))
        shares.append(overlaps / np.diff(faces)[:, None])
    means = np.einsum("ka,jb,ic,abc->kji", *shares, array, optimize=True)
    assert result.field(frame=0) == pytest.approx(means, rel=1e-7)
    assert result.field() == pytest.approx(solve(case).field(), abs=1e-13)


def test_an_array_serves_in_every_term_as_its_formula_would(solve, tmp_path):
    case = PLANE | {"storage": "K * u", "flux_x": "K * u", "parabolic_flux_y": "upwind(K * u, -1)",
                    "source": "-K * u", "bc_top": "flux: K", "ts_max_time": 0.1}
    from_file = solve(case, ranks=2, data_K=save(tmp_path, "npy", [[1, 2], [3, 4]]))
    typed = solve(case, define_K="1 + (x >= 1.5) + 2 * (y >= 1)")
    assert solver.distance(from_file.field(), typed.field()) < 1e-6


@pytest.mark.parametrize("kind, array, words", [
    *((kind, ROCK.ravel(), "shape is (12)") for kind in ("npy", "h5")),
    *((kind, HOLED, "[2, 1] is nan") for kind in ("npy", "h5")), ("csv", HOLED, "K.csv:3"),
    ("npy", np.ones((0, 4)), "shape"), ("npy", ROCK + 1j, "dtype"), ("h5", ROCK + 1j, "/rock/K"),
    ("npy", ROCK.astype(str), "dtype"), ("npy", ROCK.astype(object), "dtype")])
def test_a_wrong_array_is_refused_by_name(solve, tmp_path, kind, array, words):
    result = solve(PLANE, data_K=save(tmp_path, kind, array), ranks=2 if array is HOLED else 1,
                   expect=2)
    assert words in result.stderr and f"K.{kind}" in result.stderr
    assert not result.folder.exists()


@pytest.mark.parametrize("kind", ["npy", "h5", "csv"])
def test_a_truncated_file_is_refused(solve, tmp_path, kind):
    option, path = save(tmp_path, kind, ROCK), tmp_path / f"K.{kind}"
    path.write_bytes(path.read_bytes()[:-30])
    assert f"K.{kind}" in solve(PLANE, data_K=option, expect=2).stderr


def test_a_restart_notices_other_data(solve, tmp_path):
    case = PLANE | {"data_K": save(tmp_path, "npy", ROCK), "ts_max_time": 0.01}
    paused = solve(case, ts_max_steps=2, expect=None)
    save(tmp_path, "npy", ROCK[::-1])
    assert "-data_K" in solve(case, output=paused.folder, restart=True, expect=2).stderr


@pytest.mark.parametrize("kind", ["npy", "h5", "csv"])
def test_a_folder_can_be_moved_and_rerun(solve, tmp_path, kind):
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    (inputs / "b.csv").write_text("u,B\n0,0\n50,20\n100,90\n")
    first = solve(PLANE, data_K=save(inputs, kind, ROCK), table_B=inputs / "b.csv",
                  diffusion="B(u)")
    expected = first.field()
    shutil.rmtree(inputs)
    moved = first.folder.rename(tmp_path / "moved")
    assert (solve(options_file=moved / "resolved.opts").field() == expected).all()


@pytest.mark.parametrize("header", ["B,u", "b (Pa),u [-]", "pressure,u", "B,saturation"])
def test_a_table_with_swapped_columns_is_refused(solve, tmp_path, header):
    (tmp_path / "b.csv").write_text(f"{header}\n0,0\n20,50\n90,100\n")
    result = solve(PLANE, define_K=1, table_B=tmp_path / "b.csv", diffusion="B(u)", expect=2)
    assert "swap the columns" in result.stderr


def test_one_fast_cell_of_a_large_array_sets_the_speeds(solve, tmp_path):
    speeds = np.ones(8192)
    speeds[7001] = 30
    result = solve(domain="0,1", da_grid_x=speeds.size, data_K=save(tmp_path, "npy", speeds),
                   flux_x="K * u^2 / 2", initial="x", bc="outflow", ts_max_time=1, dry_run=True)
    assert 30 <= float(re.search(r"x speeds \[.*, (.*)\]", result.stdout)[1]) < 33


def test_a_packed_dataset_is_unpacked(solve, tmp_path):
    option = save(tmp_path, "h5", (4 * (ROCK - 50)).astype("i2"))
    with h5py.File(tmp_path / "K.h5", "r+") as file:
        file["rock/K"].attrs.update(scale_factor=0.25, add_offset=[50.0], _FillValue=-9999)
    assert (solve(PLANE, data_K=option).field(frame=0) == np.kron(ROCK, np.ones((2, 3)))).all()
    with h5py.File(tmp_path / "K.h5", "r+") as file:
        file["rock/K"][2, 1] = -9999
    assert "[2, 1] is nan" in solve(PLANE, data_K=option, expect=2).stderr


def test_a_run_does_not_displace_a_file_too_large_to_copy(solve, tmp_path):
    frame = tmp_path / "frame_0001.h5"
    with h5py.File(frame, "w") as file:
        file["K"] = ROCK
        file["rest"] = np.zeros(2_200_000)
    result = solve(PLANE, data_K=f"{frame}:/K", output=tmp_path, overwrite=True, expect=2)
    assert "would displace it" in result.stderr and frame.stat().st_size > 17e6
