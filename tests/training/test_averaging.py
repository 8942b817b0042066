from dataclasses import replace

import numpy as np
import pytest

from ocrd_linedet.formats.model_format import Model
from ocrd_linedet.training.averaging import averaged


@pytest.mark.parametrize(("had_directions", "last_outputs"), [(False, 3), (True, 2)])
def test_two_stages_are_averaged_but_for_what_only_the_later_has_learnt(had_directions, last_outputs):
    ones = {"structure.areas.weight": np.ones((16, 2), np.float32), "structure.areas.bias": np.ones(16, np.float32)}
    earlier = Model("linenet", {"directions": had_directions}, ones)
    later = replace(earlier, settings={"directions": True}, weights={name: 3 * own for name, own in ones.items()})
    mean = averaged(earlier, later)
    assert mean.weights["structure.areas.bias"].tolist() == [2] * 14 + [last_outputs] * 2
    assert mean.settings == later.settings
