"""Building blocks that architectures share."""

from itertools import pairwise

from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval


class ConvNorm(nn.Module):
    """Convolution, batch norm and, by default, ReLU."""

    def __init__(
        self, inputs: int, outputs: int, kernel: int = 3, stride: int = 1, relu: bool = True, dilation: int = 1
    ) -> None:
        super().__init__()
        self.conv = nn.Conv2d(inputs, outputs, kernel, stride, dilation * (kernel // 2), dilation, bias=False)
        self.norm = nn.BatchNorm2d(outputs)
        self.relu = relu

    def forward(self, features: Tensor) -> Tensor:
        is_frozen = self.training and not self.norm.training
        features = self._fold(features) if is_frozen else self.norm(self.conv(features))
        return features.relu_() if self.relu else features

    def _fold(self, features: Tensor) -> Tensor:
        """A frozen norm may scale the kernel instead of the features, which saves a fifth of a step."""
        conv, norm = self.conv, self.norm
        assert norm.running_mean is not None
        assert norm.running_var is not None
        gain = norm.weight * (norm.running_var + norm.eps).rsqrt()
        kernel, bias = conv.weight * gain[:, None, None, None], norm.bias - gain * norm.running_mean
        return nn.functional.conv2d(features, kernel, bias, conv.stride, conv.padding, conv.dilation)


class FrozenNorm(nn.BatchNorm2d):
    """Keeps the statistics that came with pretrained weights, which small batches would only spoil."""

    def train(self, mode: bool = True) -> "FrozenNorm":
        return super().train(False)


def fold_norms(network: nn.Module) -> None:
    """Merge each batch norm into the convolution declared before it. The network can no longer be trained or saved."""
    network.eval()
    for block in list(network.modules()):
        for (name, layer), (norm_name, norm) in pairwise(list(block.named_children())):
            is_transposed = isinstance(layer, nn.ConvTranspose2d)
            follows_convolution = is_transposed or isinstance(layer, nn.Conv2d)
            if follows_convolution and isinstance(norm, nn.BatchNorm2d) and norm.track_running_stats:
                setattr(block, name, fuse_conv_bn_eval(layer, norm, is_transposed))  # type: ignore[type-var]
                setattr(block, norm_name, nn.Identity())
