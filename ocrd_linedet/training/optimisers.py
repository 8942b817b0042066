"""The optimisers that a recipe can name."""

from torch import nn, optim

from ..architectures.recipe import Recipe
from .muon import muon_with_adamw


def create_optimisers(network: nn.Module, recipe: Recipe, rate: float) -> list[optim.Optimizer]:
    weights = network.parameters()
    decay = recipe.weight_decay
    match recipe.optimiser:
        case "muon":
            return muon_with_adamw(network, rate)
        case "adam":
            return [optim.Adam(weights, rate, weight_decay=decay)]
        case "rmsprop":
            return [optim.RMSprop(weights, rate, alpha=0.9, weight_decay=decay)]
        case "sgd":
            return [optim.SGD(weights, rate, momentum=0.9, weight_decay=decay)]
