"""Which grey of a picture is its paper, and which its ink."""

import cv2
import numpy as np
import pytest

from ocrd_linedet.preprocessing.contrast import measure_contrast


def on_a_mount(page, seed):
    """With a ragged rim in the page's own colour, on light card."""
    margin = max(page.shape) // 5
    rimmed = cv2.copyMakeBorder(page, *[margin] * 4, cv2.BORDER_CONSTANT, value=np.median(page, axis=(0, 1)).tolist())
    distance = cv2.distanceTransform(np.pad(np.zeros(page.shape[:2], "u1"), margin, constant_values=1), cv2.DIST_L2, 3)
    rags = cv2.resize(np.random.default_rng(seed).random((90, 90), np.float32), distance.shape[::-1])
    return np.where((distance <= rags * margin / 2)[..., None], rimmed, np.uint8(235))


def test_contrast_is_not_misled_by_a_black_scanner_bed():
    scan = np.zeros((400, 600, 3), np.uint8)
    scan[100:300, 200:400] = (220, 200, 170)
    scan[120:280:10, 220:380] = scan[121:280:10, 220:380] = (100, 80, 50)
    contrast = measure_contrast(scan)
    assert contrast.paper.tolist() == [220, 200, 170]
    assert contrast.ink_depth == pytest.approx(120, abs=1)


@pytest.mark.parametrize("grain", [0, 2, 8])
def test_a_narrow_strip_on_a_grainy_bed_is_still_the_paper(grain):
    scan = np.random.default_rng(0).normal(35, grain, (400, 600, 1)).clip(0).astype(np.uint8).repeat(3, axis=2)
    scan[180:220, 40:560] = 220
    scan[192:208, 60:540:6] = scan[192:208, 61:540:6] = 70
    contrast = measure_contrast(scan)
    assert (contrast.paper.tolist(), contrast.ink_depth) == ([220] * 3, 150)


@pytest.mark.parametrize("seed", range(3))
def test_a_torn_edge_is_not_the_ink_of_a_dark_support(seed):
    page = np.full((300, 240, 3), (90, 70, 40), np.uint8)
    page[20:280:10, 20:220] = page[21:280:10, 20:220] = (55, 40, 20)
    assert measure_contrast(on_a_mount(page, seed)).paper == pytest.approx([90, 70, 40], abs=1)
