import pytest

import noisyfront as nf
from noisyfront.problems.space import Space
from noisyfront.results.designs import read_designs

VARIABLES = {"rate": (0, 1), "crews": nf.Integer(1, 3), "size": nf.Levels([8, 16]), "fleet": (5, 5)}
SPACE = Space(VARIABLES, {"cost": "min"})
INSIDE = {"rate": 0.5, "crews": 2, "size": 8, "fleet": 5}


@pytest.mark.parametrize("change", [{"rate": -2}, {"crews": 9}, {"size": 12}, {"fleet": 6}])
def test_a_design_may_break_the_bounds_only_if_it_is_not_bounded(change):
    design = INSIDE | change
    assert read_designs(SPACE, design, bounded=False)[0].tolist() == [list(design.values())]
    with pytest.raises(ValueError, match=f"design 0: '{next(iter(change))}'"):
        read_designs(SPACE, design)


@pytest.mark.parametrize("change", [{"rate": float("nan")}, {"crews": 2.5}])
def test_a_design_that_no_simulator_could_take_is_always_refused(change):
    with pytest.raises(ValueError, match=r"must be a (finite|whole) number"):
        read_designs(SPACE, INSIDE | change, bounded=False)
