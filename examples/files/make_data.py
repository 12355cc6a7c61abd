"""Writes the synthetic data of these examples: weather.csv and catchment.asc."""

from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def write_weather() -> None:
    """Wet and dry spells by a Markov chain, a summer's drought, and two storms."""
    random = np.random.default_rng(2023)
    dates = np.arange("2023-01-01", "2024-01-01", dtype="datetime64[D]")
    season = -np.cos(2 * np.pi * (np.arange(365) + 10) / 365)
    is_wet = [False]
    for chance in random.random(364):
        is_wet.append(chance < (0.6 if is_wet[-1] else 0.22))
    rain = np.where(is_wet, random.gamma(0.8, 7, 365), 0)
    rain[165:215] = 0
    rain[[250, 251, 318]] = 48, 85, 74
    demand = (2.4 + 2 * season) * np.where(rain > 0, 0.5, 1) * random.uniform(0.8, 1.2, 365)
    rows = (f"{date},{wet:.1f},{dry:.1f}\n" for date, wet, dry in zip(dates, rain, demand))
    (HERE / "weather.csv").write_text("# Synthetic, from make_data.py.\n"
                                      "date,rain (mm),evaporation (mm)\n" + "".join(rows))


def write_catchment() -> None:
    """A winding valley with gullies, which falls towards the south."""
    x, y = np.meshgrid(np.arange(5, 400, 10), np.arange(5, 500, 10))
    across = x - 200 - 35 * np.sin(y / 70)
    gullies = 1 + 0.2 * np.cos((y - 0.8 * abs(across)) / 20)
    height = 310 + 0.02 * y + 0.06 * (np.hypot(across, 15) - 15) * gullies
    half_width = 165 * np.sqrt(np.clip(1 - ((y - 245) / 253)**2, 0, 1))
    height[abs(across) > half_width] = -9999
    header = ("ncols 40\nnrows 50\nxllcorner 512000\nyllcorner 5403000\ncellsize 10\n"
              "NODATA_value -9999")
    np.savetxt(HERE / "catchment.asc", height[::-1], "%.5g", header=header, comments="")


if __name__ == "__main__":
    write_weather()
    write_catchment()
