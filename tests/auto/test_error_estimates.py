"""Americans on which two grids agree by chance, or both overlook the same thing."""

import numpy as np
import pytest

import xlpide

# Expiry, rate, dividend, vol and jumps of a put struck at 100, and the ends of the ladder.
PUTS = {
    "errors in time and space cancel": ((14.5, 0.0, -0.0207, 0.495, None), (60, 160)),
    "the drift is toward a boundary at rest": (
        (24.125039, 0.1355454, 0.0821433, 0.0570113, "kou(5.447722, 0.944013, 5.907465, 83.748)"),
        (38, 60),
    ),
}


@pytest.mark.parametrize("name", PUTS)
def test_the_error_is_well_within_the_tolerance(name):
    model, ends = PUTS[name]
    contract = "american put", np.linspace(*ends, 101), 100, *model
    tight = xlpide.price(*contract, method="auto tol=5e-8")
    assert xlpide.price(*contract) == pytest.approx(tight, abs=0.7e-4)


def test_a_boundary_far_below_the_strike_is_found():
    """Seven hours from expiry it lies just under strike·rate/dividend, which is 32.64."""
    theta = xlpide.greeks("american put", [32.5, 32.7], 100, 7.9e-4, 0.04563, 0.1398, 0.067).theta
    assert theta[0] == 0 > theta[1]
