import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt_design.errors import InputError
from intakt_design.stepper.cams.crowning import Crowning
from intakt_design.stepper.cams.curve import fit_cam

# The paper's three variants, worked out from its formulas: depths in mm at -20 to 20 mm.
VARIANTS = {
    (10, 200, -1.1): [1.18608, 0.17182, 0, 0.10993, 0.38144],
    (10, 200, 1.1): [0.38144, 0.10993, 0, 0.17182, 1.18608],
    (10, 50, 0.01): [0.83149, 0.20168, 0, 0.20247, 0.83849],
}


def papers_path(a, b, design, theta):
    """Distance along the face, and depth, at the ellipse's parameter."""
    tilt = math.atan(a * math.tan(design) / b)
    along, across = b * (np.sin(theta) - math.sin(design)), a * (math.cos(design) - np.cos(theta))
    return (
        along * math.cos(tilt) + across * math.sin(tilt),
        across * math.cos(tilt) - along * math.sin(tilt),
    )


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("width", [40, 44])
def test_the_papers_variants_within_one_step(variant, width):
    table, _ = fit_cam(Crowning(*variant, width).curve(400, 400))
    steps = table.outputs()[[(width // 2 + along) * 400 for along in (-20, -10, 0, 10, 20)]]
    assert steps.tolist() == pytest.approx(np.array(VARIANTS[variant]) * 400, abs=1)
    assert steps[2] == 0


@given(a=st.floats(1, 20), b=st.floats(20, 300), design=st.floats(-1.3, 1.3))
def test_any_ellipse_follows_the_papers_formulas(a, b, design):
    along, depth = papers_path(a, b, design, design + np.linspace(-0.2, 0.2, 9))
    assert Crowning(a, b, design, 0.1).depth_mm(along) == pytest.approx(depth, abs=1e-9)


@pytest.mark.parametrize("ellipse", [(10, 200, 1.1), (10, 200, -1.1), (15, 18, 0.4), (3, 20, 0)])
def test_a_face_past_the_ellipse_is_refused_with_the_widest_that_fits(ellipse):
    with pytest.raises(InputError, match="the ellipse ends") as refusal:
        Crowning(*ellipse, 50)
    widest = float(re.search(r"fits is ([\d.]+) mm", str(refusal.value))[1])
    along, _ = papers_path(*ellipse, np.linspace(0, math.tau, 100_001))
    assert widest == pytest.approx(2 * min(along.max(), -along.min()), abs=0.0101)
    assert fit_cam(Crowning(*ellipse, widest).curve(50, 50))[0].worst_error <= 0.75
