"""`exact` sees a spike that lies between all of its even samples, or refuses."""

import math

import numpy as np
import pytest

import weakasym as wa

S_SHAPED = "u^2/(u^2 + (1 - u)^2)"


def spike(flux, height, centre, width, **more):
    """Return a problem whose data are a Gaussian, and their mass."""
    problem = wa.Problem(flux, f"{height}*exp(-((x - {centre})/{width})^2)", (0, 1), **more)
    return problem, height * width * math.sqrt(math.pi)


@pytest.mark.parametrize(
    ("height", "centre", "width"),
    [(1000, 0.30003, 1e-5), (1e5, 0.3007, 1e-7), (-1e7, 0.7007, 1e-9)],
)
def test_a_spike_under_burgers_flux_becomes_a_triangle(height, centre, width):
    problem, mass = spike("u^2/2", height, centre, width, boundary="outflow")
    t, edges = 0.5, np.linspace(0, 1, 401)
    front = math.copysign(math.sqrt(2 * abs(mass) * t), mass)
    behind_front = np.clip(edges - centre, min(front, 0), max(front, 0))
    triangle = np.diff(behind_front**2 / (2 * t))
    # The triangle is that of a point mass, which the spike is to within a few of its widths.
    assert np.abs(wa.exact(problem, t, 400) / 400 - triangle).sum() < 1e-3 * abs(mass)


@pytest.mark.parametrize(("t", "cell"), [(0, 120), (0.2, 200)])
def test_a_carried_spike_keeps_its_mass_in_one_cell(t, cell):
    problem, mass = spike("u", 1, 0.3007, 1e-7)
    expected = np.where(np.arange(400) == cell, 400 * mass, 0)
    np.testing.assert_allclose(wa.exact(problem, t, 400), expected, atol=1e-6 * mass)


def test_a_low_spike_on_a_wave_is_counted():
    problem = wa.Problem("u^2/2", "sin(2*pi*x) + 0.1*exp(-((x - 0.3007)/1e-6)^2)", (0, 1))
    assert wa.exact(problem, 0.3, 400).mean() == pytest.approx(1e-7 * math.sqrt(math.pi), rel=1e-6)


def test_a_narrow_dip_in_the_flux_decides_the_waves():
    flux = "u^2/2 - 0.1*exp(-((u - 0.50007)/1e-6)^2)"
    problem = wa.Problem(flux, wa.steps([0, 1], [0.2]), (0, 1), boundary="outflow")
    # The lower hull is two chords that meet at the dip, so its state lies between two shocks.
    np.testing.assert_allclose(wa.exact(problem, 0.3, 20)[5:9], 0.50007, atol=1e-5)


def test_a_spike_too_thin_to_track_is_refused(monkeypatch):
    monkeypatch.setattr("weakasym.reference.tracking.certificate.MOST_LEVELS", 1024)
    problem, _ = spike(S_SHAPED, 1, 0.3007, 1e-9, boundary="outflow")
    with pytest.raises(wa.InputError, match="features too fine for front tracking"):
        wa.exact(problem, 0.2, 400)
