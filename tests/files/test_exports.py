import os
import stat
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym.files.exports import write_netcdf

ROAD = wa.Problem(
    "ρ*speed", "0.3 + x/4", (0, 1 / 3), parameters={"v": 1 / 7}, definitions={"speed": "v*(1 - ρ)"}
)


@pytest.fixture(scope="module")
def solution():
    return wa.solve(ROAD, [0.05, 0.1], 8, gauges=[0.1, 0.2])


def test_a_dataset_is_a_copy_with_every_digit(solution):
    pytest.importorskip("xarray")
    dataset, before = solution.to_xarray(), solution.u.copy()
    dataset["ρ"] *= 2
    np.testing.assert_array_equal(solution.u, before)
    assert dataset.attrs["parameter_v"] == 1 / 7
    assert dataset.attrs["parameters"] == f"v = {1 / 7}"
    assert dataset.attrs["domain"] == f"(0, {1 / 3})"
    assert "None" not in map(str, dataset.attrs.values())


def test_netcdf_gives_back_the_dataset(solution):
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("netCDF4")
    write_netcdf(solution, Path("run.nc"))
    stored = xarray.load_dataset("run.nc")
    xarray.testing.assert_identical(stored, solution.to_xarray())
    np.testing.assert_array_equal(stored["ρ"], solution.u)
    np.testing.assert_allclose(stored["speed"], (1 - solution.u) / 7)
    passed = stored["gauge_passed_ρ"].sel(gauge_x=0.2, gauge_t=0.1)
    assert passed == solution.gauges.passed[-1, 1] > 0
    start = wa.read_initial("run.nc", ROAD.domain, column="ρ", block=-1)
    np.testing.assert_array_equal(start, solution.final)
    with pytest.raises(wa.InputError, match="Cannot write"):
        write_netcdf(solution, Path("nowhere/run.nc"))


@pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")
def test_saving_keeps_links_modes_and_pipes(solution):
    Path("store").mkdir()
    Path("store/run.npz").touch(mode=0o600)
    Path("link.npz").symlink_to("store/run.npz")
    solution.save("link.npz")
    assert Path("link.npz").is_symlink()
    assert stat.S_IMODE(os.stat("store/run.npz").st_mode) == 0o600
    np.testing.assert_array_equal(wa.load("store/run.npz").u, solution.u)

    os.mkfifo("pipe.csv")
    with open(os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        solution.save("pipe.csv")
        assert pipe.read().decode().startswith("t,x,ρ\n")

    Path("loop.npz").symlink_to("loop.npz")
    with pytest.raises(wa.InputError, match="Cannot write"):
        solution.save("loop.npz")


def gauged(flux, initial):
    return wa.solve(wa.Problem(flux, initial, (0, 1)), 0.1, 8, gauges=[0.5])


@pytest.mark.parametrize(
    ("flux", "initial", "header"),
    [
        ("2*flow", 1, "flow,flow_,passed"),
        ("2*passed", 1, "passed,flow,passed_"),
        (
            wa.SharedSpeedFlux("2", components=["a", "flow_a"]),
            {"a": 1, "flow_a": 3},
            "a,flow_a_,passed_a,flow_a,flow_flow_a,passed_flow_a",
        ),
    ],
)
def test_no_column_of_the_gauges_is_repeated(flux, initial, header):
    lines = gauged(flux, initial).gauges.to_csv().splitlines()
    assert lines[0] == f"t,x,{header}"
    assert list(map(float, lines[-1].split(",")[2:5])) == pytest.approx([1, 2, 0.2])


def test_no_variable_of_a_data_set_is_lost():
    xarray = pytest.importorskip("xarray")
    initial = {"a": 1, "flow_a": 3, "gauge_t": 5, "gauge_x": 7, "gauge_a": 9}
    solution = gauged(wa.SharedSpeedFlux("2", components=list(initial)), initial)
    solution.save("run.nc")
    stored = xarray.load_dataset("run.nc")
    assert {name: float(stored[name][0, 0]) for name in initial} == initial
    assert len(stored.data_vars) == 4 * len(initial)
    assert stored["gauge_a_"].sel(gauge_t_=0.1, gauge_x_=0.5) == 1


def test_to_csv_writes_a_file():
    study = wa.convergence(wa.example("two-shocks"), cells=[8, 16])
    for result in (gauged("ρ", 1).gauges, study):
        assert result.to_csv("f.csv") is None
        assert Path("f.csv").read_text(encoding="utf-8") == result.to_csv()
        with pytest.raises(wa.InputError, match="Cannot write"):
            result.to_csv("nowhere/f.csv")
