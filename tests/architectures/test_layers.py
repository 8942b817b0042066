"""The building blocks that architectures share."""

import pytest
import torch

from ocrd_linedet.architectures.layers import ConvNorm


@pytest.mark.parametrize("shape", [{}, {"stride": 2}, {"dilation": 4, "relu": False}, {"kernel": 1}])
def test_a_frozen_norm_gives_the_outputs_and_gradients_of_the_layer_as_it_will_run(shape):
    torch.manual_seed(0)
    layer, features = ConvNorm(3, 5, **shape).double(), torch.randn(2, 3, 12, 12).double()
    for tensor in (layer.norm.weight, layer.norm.bias, layer.norm.running_mean, layer.norm.running_var):
        tensor.data.uniform_(0.2, 2)

    def output_and_gradients():
        output = layer(features)
        return output, *torch.autograd.grad(output.square().sum(), list(layer.parameters()))

    layer.norm.eval()
    frozen = output_and_gradients()
    layer.eval()
    torch.testing.assert_close(frozen, output_and_gradients())
