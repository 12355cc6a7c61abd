"""pide-plot, on folders made here to the description in docs/output.md."""

import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib import cm
from PIL import Image

TOOLS = Path(__file__).resolve().parents[2] / "tools"
sys.path.append(str(TOOLS.parent / "src" / "python"))  # Plots need no build.

from pide.plot import command, stability  # noqa: E402


def make_run(folder, dimension, frames=2, fields=("u",)):
    """Frame n holds n + x + 10 y + 100 z on 9 x 33 x 4 cells over [0,1] x [0,2] x [0,4]."""
    folder.mkdir(exist_ok=True)
    axes = list(zip("xyz", (9, 33, 4), (1.0, 2.0, 4.0)))[:dimension]
    centres = {name: (np.arange(cells) + 0.5) * length / cells for name, cells, length in axes}
    places = np.meshgrid(*reversed(centres.values()), indexing="ij")[::-1]
    for n in range(frames):
        with h5py.File(folder / f"frame_{n:04}.h5", "w") as file:
            file.attrs.update(time=n / 4, step=n, format_version=1,
                              domain=[end for _, _, length in axes for end in (0, length)])
            file.update(centres)
            for field in fields:
                file[f"fields/{field}"] = n + sum(10**d * place for d, place in enumerate(places))
    return folder


@pytest.fixture
def drawn(monkeypatch):
    """Runs the command, which must succeed, and returns the figure that it saved."""
    figures = []
    save = command.save
    monkeypatch.setattr(command, "save",
                        lambda figure, path: figures.append(figure) or save(figure, path))

    def run(*arguments):
        assert command.run([str(argument) for argument in arguments]) == 0
        return figures.pop()
    return run


def test_curves_show_the_chosen_frame_and_the_start(tmp_path, drawn):
    make_run(tmp_path, 1, frames=3, fields=("u", "$a_ & <b>$"))
    assert len(drawn(tmp_path).axes) == 2
    (axes,) = drawn(tmp_path, "--frame", 1, "--field", "u", "-o", tmp_path / "u.svg").axes
    start, chosen = axes.lines
    np.testing.assert_allclose(start.get_ydata(), start.get_xdata())
    np.testing.assert_allclose(chosen.get_ydata(), chosen.get_xdata() + 1)
    assert "<svg" in (tmp_path / "u.svg").read_text()


def test_map_has_each_value_at_its_place(tmp_path, drawn):
    figure = drawn(make_run(tmp_path, 2))
    assert Image.open(tmp_path / "solution.png").format == "PNG"
    figure.savefig(tmp_path / "uncropped.png", dpi=figure.dpi)
    picture = Image.open(tmp_path / "uncropped.png")
    axes = figure.axes[0]
    for x, y in [(0.5 / 9, 3 / 33), (8.5 / 9, 3 / 33), (0.5, 63 / 33)]:
        across, up = axes.transData.transform((x, y))
        expected = cm.viridis(axes.images[0].norm(1 + x + 10 * y), bytes=True)
        shown = picture.getpixel((across, picture.height - up))
        np.testing.assert_allclose(shown, expected, atol=3)


def test_graded_and_radial_grids_and_derived_fields_are_drawn_truly(tmp_path, drawn):
    faces = np.linspace(0, 1, 10)**2
    for dimension in (1, 2):
        folder = make_run(tmp_path / str(dimension), dimension, frames=1)
        with h5py.File(folder / "frame_0000.h5", "a") as file:
            file.update({"x_faces": faces, "geometry": "cylindrical",
                         "derived/w": 2 * file["fields/u"][...]})
    (axes,) = drawn(tmp_path / "1", "--field", "w").axes
    np.testing.assert_allclose(axes.lines[0].get_xdata(), (faces[1:] + faces[:-1]) / 2)
    np.testing.assert_allclose(axes.lines[0].get_ydata(), 2 * (np.arange(9) + 0.5) / 9)
    axes = drawn(tmp_path / "2", "--field", "u").axes[0]
    np.testing.assert_allclose(axes.collections[0].get_coordinates()[0, :, 0], faces)
    assert axes.get_xlabel() == "$r$"


def cut(folder, **fractions):
    """Gives each named field a shape, by the fractions of its cells."""
    for path in folder.glob("frame_*.h5"):
        with h5py.File(path, "a") as file:
            for field, fraction in fractions.items():
                values = file[f"fields/{field}"]
                fraction = np.broadcast_to(fraction, values.shape)
                values[...] = np.where(fraction > 0, values, np.nan)
                file[f"volume_fraction_{field}"] = fraction
            file["volume_fraction"] = np.broadcast_to(sum(fractions.values()), values.shape)
    return folder


def outline(axes):
    return np.concatenate([path.vertices for path in axes.collections[-1].get_paths()])


LEFT = np.array([1, 1, 1, 1, 0.5, 0, 0, 0, 0])  # x < 1/2


def test_each_field_has_its_own_outline_and_range(tmp_path, drawn):
    right = np.array([0, 0, 0, 0, 0, 0, 0, 1, 1])
    cut(make_run(tmp_path, 2, fields=("u", "v")), u=LEFT, v=right)
    with h5py.File(tmp_path / "frame_0001.h5", "a") as file:
        file["derived/w"] = 2 * file["fields/v"][...]
    figure = drawn(tmp_path)
    for axes, edge in zip(figure.axes, (1 / 2, 7 / 9, 7 / 9), strict=True):
        x, y = outline(axes).T
        np.testing.assert_allclose(x, edge)
        assert (y.min(), y.max()) == (0, 2) == axes.get_ylim()
    assert figure.axes[0].images[0].norm.vmax == pytest.approx(1.5 + 650 / 33)

    figure.savefig(tmp_path / "uncropped.png", dpi=figure.dpi)
    picture = Image.open(tmp_path / "uncropped.png")
    for x, is_blank in [(0.47, False), (0.53, True), (0.9, True)]:
        across, up = figure.axes[0].transData.transform((x, 1))
        assert (picture.getpixel((across, picture.height - up))[:3] == (255,) * 3) == is_blank


def test_outlines_on_slices_of_a_graded_grid(tmp_path, drawn):
    cut(make_run(tmp_path, 3, frames=1), u=np.array([1, 1, 1, 0, 0, 0, 0, 0, 0]))
    with h5py.File(tmp_path / "frame_0000.h5", "a") as file:
        file["x_faces"] = [0, 0.05, 0.1, 0.12, 0.14, 0.2, 0.4, 0.6, 0.8, 1]
    across_z, across_y, _ = drawn(tmp_path).axes  # The last one lies wholly outside.
    for axes in (across_z, across_y):
        np.testing.assert_allclose(outline(axes)[:, 0], 0.12)


def test_a_part_that_is_thinner_than_a_cell_shows(tmp_path, drawn):
    cut(make_run(tmp_path, 2), u=0.1 * (np.arange(9) == 4))
    x = outline(drawn(tmp_path).axes[0])[:, 0]
    assert (x.min(), x.max()) == pytest.approx((4 / 9, 5 / 9))


def test_curves_and_animations_of_a_shape(tmp_path, drawn):
    (axes,) = drawn(cut(make_run(tmp_path / "1", 1), u=LEFT)).axes
    assert 1.5 < axes.get_ylim()[1] < 1.6
    assert len(drawn(tmp_path / "1", "--field", "volume_fraction").axes) == 1
    assert command.run([str(cut(make_run(tmp_path / "2", 2), u=LEFT)), "--gif"]) == 0
    assert Image.open(tmp_path / "2" / "solution.gif").n_frames == 2


def test_probes_have_a_chart_each_and_a_budget_one(tmp_path, drawn):
    assert command.run([str(make_run(tmp_path, 1)), "--probes"]) == 2
    (tmp_path / "probes.csv").write_text(
        "time,p,u_in_left,u_in_right,u_source\n0,1,0,0,0\n2,3,4,0,-5\n")
    probe, budget = drawn(tmp_path, "--probes").axes
    assert probe.lines[0].get_xydata().tolist() == [[0, 1], [2, 3]]
    assert {line.get_label(): line.get_ydata()[1] for line in budget.lines} == {"left": 4,
                                                                                "source": -5}


def test_slices_cut_where_asked(tmp_path, drawn):
    make_run(tmp_path, 3, frames=1)
    shapes = [axes.images[0].get_array().shape for axes in drawn(tmp_path).axes]
    assert shapes == [(33, 9), (4, 9), (4, 33)]
    (axes,) = drawn(tmp_path, "--slice", "z=4").axes
    assert axes.images[0].get_array()[16, 4] == pytest.approx(0.5 + 10 + 350)


def test_a_lone_frame_may_be_constant_or_not_finite(tmp_path, drawn):
    frame = make_run(tmp_path, 2, frames=1, fields=("u", "v")) / "frame_0000.h5"
    with h5py.File(frame, "r+") as file:
        file["fields/u"][...] = 2
        file["fields/v"][...] = np.nan
    assert drawn(frame).axes[0].images[0].get_clim() == pytest.approx((1.9, 2.1))
    assert frame.with_suffix(".png").exists()


def test_gif_has_every_frame_on_one_scale(tmp_path):
    assert command.run([str(make_run(tmp_path, 2, frames=3)), "--gif"]) == 0
    gif = Image.open(tmp_path / "solution.gif")
    assert gif.n_frames == 3
    # Frames differ by a constant, so scales of their own would make them look alike.
    first = np.asarray(gif.convert("RGB"), dtype=int)
    gif.seek(2)
    changed = abs(np.asarray(gif.convert("RGB"), dtype=int) - first).max(axis=2) > 12
    assert changed.mean() > 0.2


def test_spectrum_is_split_into_its_clusters(tmp_path, drawn):
    (tmp_path / "spectrum.csv").write_text("real,imag\n-1003,5\n-1003,-5\n-2,0\n")
    (tmp_path / "summary.json").write_text(json.dumps({"epsilon": 1e-3}))
    _, fast, slow = drawn(tmp_path).axes
    assert fast.lines[0].get_xydata().tolist() == [[-3, 5], [-3, -5]]
    assert slow.lines[0].get_xydata().tolist() == [[-2, 0]]
    (tmp_path / "summary.json").write_text(json.dumps({"epsilon": 0}))
    assert len(drawn(tmp_path).axes) == 1


def test_amplification_has_the_known_forms():
    tau = 0.3 + 0.2j
    assert stability.amplification("PFE", tau - 1, 2, 10) == pytest.approx((8 * tau - 7) * tau**2)
    # With a vanishing inner step, each method is its Runge-Kutta method.
    z = -1.2 + 0.7j
    taylor = np.cumsum([1, z, z**2 / 2, z**3 / 6, z**4 / 24])
    for order, method in enumerate(stability.TABLEAUS, start=1):
        assert stability.amplification(method, z / 1e18, 3, 1e18) == pytest.approx(taylor[order])


@pytest.mark.parametrize("arguments, message", [
    ("", "name an output folder"),
    ("missing", "missing: No such file"),
    (".", "holds no frames"),
    ("run --frame 7", "no frame 7; they run from 0 to 1"),
    ("run --field v", "no field v, only u"),
    ("run --slice w=1", "not like z=0.5"),
    ("run --slice z=9", "outside 0 to 4"),
    ("run -o u.doc", "kind .doc"),
    ("run --gif -o u.png", "ends in .gif"),
    ("run --frame 0", "frame_0000.h5 is damaged"),
    ("case.opts", "not a frame; name a run's output folder, such as out/case"),
    ("--stability --k 2", "needs --k and --ratio"),
    ("--stability --k 2 --ratio 2", "K + 1 = 3"),
])
def test_a_mistake_is_one_line_and_exit_2(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (make_run(tmp_path / "run", 3) / "frame_0000.h5").write_text("cut short")
    (tmp_path / "case.opts").write_text("-domain 0,1")
    assert command.run(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_the_script_finds_a_python_with_its_libraries(tmp_path):
    # -S hides the installed libraries from the interpreter that starts.
    (tmp_path / "python3").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    (tmp_path / "python3").chmod(0o755)
    subprocess.run([sys.executable, "-S", TOOLS / "pide-plot", "--stability", "--k", "2",
                    "--ratio", "25"], cwd=tmp_path, env={**os.environ, "PATH": str(tmp_path)},
                   check=True)
    assert Image.open(tmp_path / "stability.png").format == "PNG"
