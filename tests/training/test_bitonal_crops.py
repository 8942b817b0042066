import numpy as np
import pytest
from helpers import box_line

from ocrd_linedet.training.augmentation.photometric import binarise


@pytest.mark.parametrize("seed", range(12))
def test_a_bitonal_crop_has_white_paper_and_keeps_its_faintest_line(seed):
    crop = np.zeros((120, 200, 3), np.float32)
    for x in range(20, 180, 12):
        crop[20:36, x : x + 4], crop[80:96, x : x + 4] = 1, 0.2
    lines = [box_line(18, 18, 182, 38), box_line(18, 78, 182, 98)]
    ink = binarise(np.random.default_rng(seed), crop, lines)[..., 0]
    assert ink[22:34, 21:180:12].mean() > 0.9
    assert ink[82:94, 21:180:12].mean() > 0.3
    assert ink[50:66].mean() < 0.01
