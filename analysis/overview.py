"""Draw docs/overview.png, the README's picture, from three scripts of the gallery."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parents[1] / "docs"


def solution_of(script):
    return runpy.run_path(DOCS / "gallery" / script)["solution"]


plt.switch_backend("agg")
figure, (road, river, valley) = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")

traffic = solution_of("01_traffic_signal.py")
density = road.pcolormesh(traffic.t, traffic.x, 1000 * traffic.u.T, cmap="magma_r")
figure.colorbar(density, label="vehicles/km")
road.set(xlabel="time (s)", ylabel="position (m)", ylim=(250, 550), title="Queues at a signal")

weir = solution_of("08_river_weir.py")
surface = weir["surface"][-1]
bed = surface - weir["h"][-1]
river.fill_between(weir.x, bed, surface, color="#56B4E9", alpha=0.6, linewidth=0)
river.fill_between(weir.x, -0.1, bed, color="0.45", linewidth=0)
river.plot(weir.x, surface, color="#0072B2")
river.set(xlabel="distance (m)", ylabel="level (m)", title="A hydraulic jump behind a weir")
river.set(xlim=(0, 40), ylim=(-0.1, 1.7))

solution_of("21_river_valley.py").plot(valley, t=360)
valley.set(xlabel="east (m)", ylabel="north (m)", title="Six minutes after a dam breaks")

figure.savefig(DOCS / "overview.png", dpi=120)
