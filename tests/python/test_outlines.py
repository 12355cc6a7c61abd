"""Shapes, their edges and point sources, as keywords and in the results."""

import numpy as np
import pytest
from pytest import approx

import pide

BOX = dict(domain=(-1, 1, -1, 1), da_grid_x=20, da_grid_y=16, diffusion="u", initial=1, bc="wall",
           ts_max_time=0.01, output_frames=2)
PAIR = BOX | dict(fields="u,v", diffusion=("u", "v"))
DISC = "x^2 + y^2 < 0.5"
MASK = np.array([[0, 1, 1, 0], [0, 0, 1, 1]], dtype=bool)
CELLS = np.kron(MASK, np.ones((8, 5)))


def test_solve_and_open_give_the_fraction_alike():
    solved = pide.solve(**BOX, inside=DISC, derived_w="2*u", output="disc")
    for run in (solved, pide.open("disc")):
        fraction = run["volume_fraction"]
        assert list(run) == ["u", "w"] and "volume_fraction" in run
        np.testing.assert_array_equal(fraction, solved["volume_fraction"])
        np.testing.assert_array_equal(fraction == 0, np.isnan(run["u"]))
        assert 4 * fraction[-1].mean() == approx(np.pi / 2, rel=1e-4)
        assert len(run.plot().axes) == 2 and len(run.plot("volume_fraction").axes) == 1


def test_xarray_has_the_fractions_as_coordinates():
    pytest.importorskip("xarray")
    run = pide.solve(**PAIR | dict(initial="x"), inside=("x < 0.23", "x > 0.23"))
    data = run.to_xarray()
    assert data.coords["volume_fraction_u"].dims == ("y", "x")
    assert (data.volume_fraction_u + data.volume_fraction_v).values == approx(1)
    assert float(data.u[0].weighted(data.volume_fraction_u).mean()) == approx(-0.385, abs=2e-3)


def test_a_resumed_run_keeps_its_shape():
    case = BOX | dict(inside=MASK, output="mask")
    assert not pide.solve(**case, progress=lambda now: now.time < 0.006).completed
    run = pide.solve(**case, restart=True)
    assert list(run) == ["u"] and run["volume_fraction"] == approx(np.array([CELLS] * 3))


def test_in_a_box_the_name_is_free():
    solved = pide.solve(**BOX, derived_volume_fraction="t", output="box")
    for run in (solved, pide.open("box")):
        assert list(run) == ["u", "volume_fraction"]
        assert run["volume_fraction"][:, 0, 0] == approx(run.t)


@pytest.mark.parametrize("mask", [
    MASK, MASK.astype(np.uint8), MASK.tolist(), np.where(MASK, 0.7, 0.2),
    np.where(MASK, 1, np.nan), np.ma.array(np.ones(MASK.shape), mask=~MASK)])
def test_a_mask_tiles_the_domain(mask):
    assert pide.solve(**BOX, inside=mask)["volume_fraction"][0] == approx(CELLS)


def test_each_field_takes_a_mask_or_a_formula():
    run = pide.solve(**PAIR, inside=(MASK, ~MASK))
    assert run["volume_fraction_v"][0] == approx(1 - CELLS)
    run = pide.solve(**PAIR, inside=("x < 0", MASK))
    assert run["volume_fraction_v"][0] == approx(CELLS)
    assert run["volume_fraction_u"][0, 0] == approx(1.0 * (run.x < 0))


def test_an_array_that_is_no_mask_is_refused():
    with pytest.raises(pide.Error, match="from -2 to 3; compare"):
        pide.solve(**BOX, inside=np.where(MASK, 3, -2))


def test_edges_and_point_sources_take_one_item_for_each_field():
    run = pide.solve(**PAIR, inside=(DISC, f"!({DISC})"), bc_edge=("flux: 1", "wall"),
                     point_source_well=("2 at 0,0", "3 at 0.8,0.8"))
    last = run.summary["probes"]
    assert (last["well_u"], last["well_v"], last["v_source"]) == approx((2, 3, 0.03))
    assert last["u_in_edge"] == approx(0.01 * 2 * np.pi * 0.5**0.5, rel=0.01)
    assert "edge" in run.plot_probes().axes[2].get_legend_handles_labels()[1]


def test_a_steady_state_is_drawn_without_its_time():
    run = pide.solve(**BOX | dict(ts_max_time=None, output_frames=None), steady=True, inside=DISC,
                     bc_edge="dirichlet: x")
    assert [text.get_text() for text in run.plot().texts] == ["steady state"]
    assert [text.get_text() for text in run.plot(frame=0).texts] == ["$t$ = 0"]
