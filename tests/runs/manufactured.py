"""Cases of the general equation whose source makes a chosen function the solution, by SymPy."""

import sympy
from sympy import Rational, cos, exp, sin

t, u, v = sympy.symbols("t u v")
COORDINATES = x, y, z = sympy.symbols("x y z")
POWERS = {"cartesian": 0, "cylindrical": 1, "spherical": 2}
FEATURES = ("storage", "capacity", "gradient", "tensor", "upwind", "anisotropic", "graded",
            "cylindrical", "spherical", "shell", "elliptic", "flux_side", "neumann_side")


def typed(*formulas):
    return "; ".join(str(formula).replace("**", "^") for formula in formulas)


def slope(field, axis):
    return sympy.Symbol(f"{field}_{axis}")


def terms(features, axes):
    """M, and A, kappa and G for each axis, of u. With "elliptic", a potential v drives u."""
    storage = u
    if "storage" in features:
        storage = (1 + x**2) * (u + u**2 / 4)
    elif "capacity" in features:
        storage = u + u**3 / 9
    flux, conductivity, parabolic = [], [], []
    for k, axis in enumerate(axes):
        drift = axis * u**2 / 8
        g = sympy.Integer(0)
        if "gradient" in features:
            g += u * slope(u, axis) * (1 + sum(slope(u, other)**2 for other in axes)) / 20
        if "tensor" in features:
            g += sum(slope(u, other) for other in axes if other != axis) * x / 50
        if "upwind" in features:
            g += sympy.Function("upwind")(u**2, axis) * -axis / 4
        if "elliptic" in features:
            g += u * slope(v, axis) / 10
        flux.append(drift)
        conductivity.append(1 + k + axes[-1]**2 if "anisotropic" in features else 1)
        parabolic.append(g)
    return storage, flux, conductivity, parabolic


def edge_condition(kind, level, axes, solution, total):
    """For u on the edge of level < 0, from its exact value and flux."""
    size = sympy.sqrt(sum(level.diff(axis)**2 for axis in axes))
    rise = sum(level.diff(axis) * solution.diff(axis) for axis in axes) / size
    inflow = -sum(level.diff(axis) * flux for axis, flux in zip(axes, total)) / size
    conditions = {"dirichlet": f"dirichlet: {typed(solution)}",
                  "neumann": f"neumann: {typed(rise)}",
                  "robin": f"neumann: {typed(rise + 3 * (solution - u))}",
                  "flux": f"flux: {typed(inflow)}",
                  "radiation": f"flux: {typed(inflow + solution**4 - u**4)}"}
    return conditions[kind]


def manufactured(features, dimension, level=None, edge="dirichlet"):
    """Options for all but the numbers of cells. The shape is where `level` is below 0."""
    axes = COORDINATES[:dimension]
    geometry = next((name for name in POWERS if name in features), "cartesian")
    # Even in x, as about an axis.
    exact = {u: 2 + cos(2 * x) * cos(2 * t + sum(axes[1:], Rational(1, 2))) / 2}
    storage, flux, conductivity, parabolic = terms(features, axes)
    equations = {u: (storage, flux, u**2 / 20, parabolic)}
    if "elliptic" in features:
        exact[v] = exp(-x**2) * sin(1 + t + sum(axes[1:]))
        equations[v] = (0, [0] * dimension, v, [u * slope(v, axis) for axis in axes])
    known = exact | {slope(f, axis): exact[f].diff(axis) for f in exact for axis in axes}

    def solved(formula):
        plain = sympy.sympify(formula).replace(sympy.Function("upwind"), lambda q, _: q)
        return plain.xreplace(known)

    sources, totals = [], []
    for field, (m, a, b, g) in equations.items():
        total = [solved(a[k]) - conductivity[k] * (solved(b).diff(axis) + solved(g[k]))
                 for k, axis in enumerate(axes)]
        divergence = sum(f.diff(axis) for f, axis in zip(total, axes))
        sources.append(solved(m).diff(t) + divergence + POWERS[geometry] * total[0] / x)
        totals.append(total)
    if "elliptic" in features:  # So that v depends on u.
        sources[1] += u - exact[u]

    m, a, b, g = zip(*equations.values())
    case = {"fields": ",".join(map(str, exact)), "geometry": geometry, "ts_max_time": 0.2,
            "domain": ",".join(["0.4,1.3" if "shell" in features else "0,1"]
                               + ["0,1"] * (dimension - 1)),
            "diffusion": typed(*b), "source": typed(*sources), "exact": typed(*exact.values()),
            "initial": typed(*(f.subs(t, 0) if m[k] != 0 else 0
                               for k, f in enumerate(exact.values()))),
            "bc": "; ".join(f"dirichlet: {typed(f)}" for f in exact.values())}
    if "capacity" in features and "storage" not in features:
        case["capacity"] = typed(*(sympy.diff(term, u) for term in m))
    elif m != (u,):
        case["storage"] = typed(*m)
    for k, axis in enumerate(axes):
        case[f"flux_{axis}"] = typed(*(term[k] for term in a))
        if any(term[k] != 0 for term in g):
            case[f"parabolic_flux_{axis}"] = typed(*(term[k] for term in g))
        if "anisotropic" in features:
            case[f"conductivity_{axis}"] = typed(conductivity[k])
        if "graded" in features:
            case[f"spacing_{axis}"] = typed(1 + 2 * axis**(k + 1))
    others = [f"dirichlet: {typed(f)}" for f in list(exact.values())[1:]]
    if "flux_side" in features:
        case["bc_right"] = "; ".join([f"flux: {typed(-totals[0][0])}", *others])
    if "neumann_side" in features and dimension > 1:
        case["bc_top"] = "; ".join([f"neumann: {typed(exact[u].diff(y))}", *others])
    if level is not None:
        case["inside"] = f"{typed(level)} < 0"
        case["bc_edge"] = "; ".join([edge_condition(edge, level, axes, exact[u], totals[0]),
                                     *others])
    return case
