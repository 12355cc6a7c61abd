"""The paper's methods, as options to put on top of a case file."""

import solver

Options = dict[str, object]


def example(name: str) -> Options:
    return {"options_file": solver.ROOT / "examples" / "paper" / f"{name}.opts"}


def in_space(advection: str, diffusion: str) -> Options:
    return {"kinetic_model": "drm1", "scheme_advection": advection, "scheme_diffusion": diffusion}


def projective(method: str) -> Options:
    return {"ts_projective_type": method, "ts_projective_k": 2}


# The paper's schemes by their order. It has no centred flux of order 1 or 3, so we take the next.
SPACE = {1: in_space("upwind1", "centered2"), 3: in_space("upwind3", "centered4"),
         4: in_space("upwind4", "centered4")}
TIME = {1: projective("pfe"), 3: projective("prk3"), 4: projective("prk4")}
ORDER = {order: SPACE[order] | TIME[order] for order in SPACE}

# Its DRM1 in two dimensions.
SIMPLEX: Options = {"kinetic_model": "simplex"}
