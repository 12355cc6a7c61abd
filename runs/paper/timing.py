"""The paper's two tables (section 4.3): direct, projective and IMEX integration of lwr."""

from dataclasses import dataclass

from .report import Row
from .schemes import ORDER, SPACE, Options, example
from .study import Study

# The paper does not print its step. Its theoretical factor, step / (3 epsilon) = 171, implies it.
STEP = 5.13e-5

DIRECT: Options = {"ts_type": "euler"}
PROJECTIVE = ORDER[1] | {"ts_dt": STEP}
IMEX = SPACE[1] | {"ts_type": "kinetic_imex", "ts_dt": STEP}


@dataclass
class Cost:
    seconds: float
    inner_steps: int


def cost(study: Study, method: Options, epsilon: float) -> Cost:
    """The fastest of up to nine runs; a long one averages over disturbances by itself."""
    case = example("lwr") | method | {"kinetic_epsilon": epsilon, "output_frames": 0,
                                      "ts_max_time": 0.01 if study.quick else 1}
    seconds: list[float] = []
    while len(seconds) < (1 if study.quick else 9) and sum(seconds) < 2:
        summary = study.solve(case, timed=True).summary
        seconds.append(summary["solve_seconds"])
    return Cost(min(seconds), summary["inner_steps"])


def speed_up(name: str, epsilon: float, direct: Cost, projective: Cost) -> Row:
    return {"method": name, "ε": epsilon, "direct (s)": direct.seconds,
            "projective (s)": projective.seconds,
            "speed-up": direct.seconds / projective.seconds,
            "in theory": direct.inner_steps / projective.inner_steps}


def timing(study: Study) -> None:
    """Time of PFE with K = 2 against direct integration and first-order IMEX."""
    projective = {epsilon: cost(study, PROJECTIVE, epsilon)
                  for epsilon in (1e-5, 1e-7, 1e-9, 1e-12)}
    imex = {epsilon: cost(study, IMEX, epsilon) for epsilon in projective}
    direct = {epsilon: cost(study, SPACE[1] | DIRECT, epsilon) for epsilon in (1e-5, 1e-7)}

    rows = [speed_up("the paper's step", epsilon, direct[epsilon], projective[epsilon])
            for epsilon in direct]
    rows.append(speed_up("automatic step", 1e-7, direct[1e-7], cost(study, ORDER[1], 1e-7)))
    rows.append(speed_up("default methods", 1e-7, cost(study, DIRECT, 1e-7), cost(study, {}, 1e-7)))
    study.table(rows, "_direct")
    study.table([{"ε": epsilon, "projective (s)": projective[epsilon].seconds,
                  "IMEX (s)": imex[epsilon].seconds,
                  "ratio": projective[epsilon].seconds / imex[epsilon].seconds}
                 for epsilon in projective], "_imex")
