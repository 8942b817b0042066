"""What the compact architectures make of short lines, and of writing without a label."""

import numpy as np
import pytest
import torch
from helpers import box_line

from ocrd_linedet import Line
from ocrd_linedet.architectures.pixel_weights import attach_weights
from ocrd_linedet.architectures.recipe import Sample
from ocrd_linedet.architectures.standing_lines import add_standing_lines
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.inference.registry import architecture_class, create_architecture
from ocrd_linedet.labels.structure import Shape, StructureLabels
from ocrd_linedet.preprocessing.contrast import Contrast


@pytest.fixture
def sample():
    """A long line, a short one, and unlabelled writing whose box also covers the long line's end."""
    crop = np.zeros((64, 128, 3), np.float32)
    crop[30:36, 95:110] = 1
    lines = [box_line(4, 4, 110, 16), box_line(4, 40, 24, 52)]
    omitted = StructureLabels((Shape("untranscribed", box_outline(90, 0, 120, 44)),))
    return Sample(crop, Contrast(np.zeros(3), 1), lines, omitted)


def compact(name):
    return create_architecture(name, architecture_class(name).CONFIG.PRESETS["compact"])


@pytest.mark.parametrize(("favours_short_lines", "short"), [(True, 3), (False, 1)])
def test_the_weights(sample, favours_short_lines, short):
    _, weights = attach_weights(np.zeros((64, 128)), sample, favours_short_lines)
    assert weights[[10, 10, 33, 46, 60], [50, 100, 100, 14, 60]].tolist() == [1, 1, 0, short, 1]


@pytest.mark.parametrize("name", ["docufcn", "dhsegment", "arunet"])
def test_the_loss_passes_over_unlabelled_writing(sample, name):
    architecture = compact(name)
    logits = torch.zeros(1, 4 if name == "arunet" else 2, 64, 128, requires_grad=True)
    architecture.loss(lambda _: logits, None, [torch.from_numpy(architecture.example(sample)[1])]).backward()
    assert not logits.grad[..., 25:40, 92:118].any()
    assert logits.grad[..., 56:, :].all()


def test_mask_rcnn_does_not_see_unlabelled_writing(sample):
    sample.crop[8:12, 95:105] = 1
    image, masks = compact("maskrcnn").example(sample)
    assert (image[33, 100, 0], image[10, 100, 0], len(masks)) == (0, 1, 2)


def test_flipped_and_unoriented_lines_are_labelled_as_upright_ones():
    upright = Line(box_outline(4, 10, 104, 35), np.array([[4.0, 28], [104, 28]]))
    flipped = upright.mapped(lambda points: points * (1, -1) + (0, 45))
    backwards = Line(upright.outline, np.array([[104, 22.5], [4, 22.5]]))
    steep = backwards.mapped(lambda points: points[:, ::-1])
    crop, contrast = np.zeros((64, 128, 3), np.float32), Contrast(np.zeros(3), 1)
    sample = add_standing_lines(Sample(crop, contrast, [flipped], is_flipped=True, unoriented=[backwards, steep]))
    assert np.array([line.baseline for line in sample.lines]) == pytest.approx(np.array([upright.baseline] * 2))
