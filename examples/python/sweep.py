"""A sweep over a parameter: how far does gas spread through a porous medium, u_t = (k u^m)_xx?

Its front moves as t^(1 / (m + 1)). This measures that exponent for several m, and draws sweep.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import pide

figure, (profiles, widths) = plt.subplots(1, 2, figsize=(9, 3.4), constrained_layout=True)
for m in (1.5, 2, 3, 4):
    run = pide.solve(domain=(-12, 12), da_grid_x=400, bc="wall",
                     diffusion="k * u^m", define_k=0.5, define_m=m, initial="abs(x) < 0.6",
                     ts_max_time=40, integral_mass="u", integral_moment="x^2 * u")
    t = run.probes["time"][1:]
    width = np.sqrt(run.probes["moment"] / run.probes["mass"])[1:]
    late = t > 20
    exponent = np.polyfit(np.log(t[late]), np.log(width[late]), 1)[0]
    print(f"m = {m}: the width grows as t^{exponent:.3f}; theory says t^{1 / (m + 1):.3f}")
    profiles.plot(run.x, run["u"][-1], label=f"m = {m}")
    widths.loglog(t, width)

profiles.set(xlabel="x", ylabel=f"u at t = {run.t[-1]:g}")
widths.set(xlabel="t", ylabel="width")
profiles.legend()
figure.savefig("sweep.png")
