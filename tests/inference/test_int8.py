"""The engine of the 8-bit network, against its layers written out in plain arithmetic."""

import numpy as np
import pytest
import torch
from torch.nn import functional

from ocrd_linedet.architectures.int8.graph import Int8Graph, Kernel
from ocrd_linedet.architectures.int8.layers import Convolution, DepthToSpace, Sum
from ocrd_linedet.inference.backends.litert_engine import LiteRTEngine


def computed(layer, *sources):
    """Each source and the result are (H, W, C), and counted from their layer's zero."""
    if isinstance(layer, Convolution):
        source, weight = torch.tensor(sources[0]).permute(2, 0, 1), torch.tensor(layer.weight).double()
        padding = layer.dilation * (weight.shape[2] // 2)
        sums = functional.conv2d(source, weight, None, layer.stride, padding, layer.dilation).permute(1, 2, 0).numpy()
        return np.rint((sums + layer.bias) * layer.factors)
    if isinstance(layer, Sum):
        parts = [values * (source.scale / layer.scale) for values, source in zip(sources, layer.sources, strict=True)]
        return np.floor(sum(parts) + 0.5)
    if isinstance(layer, DepthToSpace):
        rows, columns, _ = sources[0].shape
        return sources[0].reshape(rows, columns, 2, 2, -1).swapaxes(1, 2).reshape(2 * rows, 2 * columns, -1)
    return sources[0].repeat(2, axis=0).repeat(2, axis=1)


def plain_maps(model, image):
    results = {model.layers[0]: image.astype(float) - model.layers[0].zero_point}
    for layer in model.layers[1:]:
        results[layer] = computed(layer, *map(results.get, layer.sources)).clip(
            -layer.zero_point, 255 - layer.zero_point
        )
    return np.concatenate([results[layer].transpose(2, 0, 1) for layer in model.outputs])


@pytest.mark.parametrize("seed", range(4))
def test_the_engine_gives_the_bits_of_plain_arithmetic_for_any_weights(seed):
    rng, graph = np.random.default_rng(seed), Int8Graph(3, (-1.5, 2.7))

    def convolved(source, channels, side=3, **options):
        weight = rng.normal(size=(channels, source.layer.channels, side, side)) / source.layer.channels**0.5 / side
        weight[0] = seed % 2  # a dead channel, or one whose products are as large as can be
        mean, variance = rng.normal(size=channels), np.full(channels, rng.uniform(0.05, 1))
        return graph.convolution(source, Kernel(weight, mean, mean, variance), **options)

    fine = convolved(graph.image, 16, stride=2)
    coarse = convolved(convolved(convolved(fine, 24, stride=2), 24, dilation=2), 16, 1, relu=False, added_to=fine)
    merged = graph.sum(graph.upsampled(coarse), fine, relu=seed < 2)
    model = graph.finished([graph.depth_to_space(convolved(merged, 8, span=(-8, 127 / 16)), 2)], np.ones(2))
    image = rng.integers(0, 256, (64, 96, 3), np.uint8)
    maps = LiteRTEngine(model)(image)
    assert maps.shape == (2, 64, 96)
    assert len(np.unique(maps)) > 30
    assert np.array_equal(plain_maps(model, image), maps)
