import sys

import numpy as np
import pytest
from helpers import run

from ocrd_linedet.formats.model_format import Model, read_model

pytestmark = pytest.mark.slow


def test_two_stages_are_averaged_under_the_later_ones_settings(tmp_path):
    paths = [tmp_path / name for name in ("earlier", "later", "mean")]
    for path, value in zip(paths, (1, 4), strict=False):
        Model("linenet", {"line_height": value}, {"bias": np.full(2, value, np.float32)}).save(path)
    run(sys.executable, "-m", "ocrd_linedet.training.averaging", *paths)
    mean = read_model(paths[2])
    assert (mean.weights["bias"].tolist(), mean.settings) == ([2.5, 2.5], {"line_height": 4})
