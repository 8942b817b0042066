"""Trains the page model."""

import logging
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from ...formats.model_format import Model
from ...layout import ROLES
from ...structure.page_model.candidates import choose_pairs
from ...structure.page_model.features import describe_page
from ...structure.page_model.network import Graph, compete, layer_shapes, run_network
from ..muon import Muon
from .examples import Example
from .targets import Lesson, make_lesson
from .variations import vary_example

logger = logging.getLogger(__name__)

_BATCH_LINES, _WARM_UP_STEPS, _LOGGED_STEPS = 600, 50, 1000
# The share of pages on which each source of features is hidden. A user's lines may come without any of them.
_HIDDEN = {"ink": 0.12, "map": 0.25, "rule": 0.15, "sheet": 0.3, "map_heading": 0.4}
_BARE = 0.08
_INPUT_NOISE = 0.04
# Added to the probability of a label, so that a slip in the labels costs only so much.
_DOUBT = 0.002
# In the loss: "continues", "same_table", "same_row" and "same_column". A line has one of the first, many of the rest.
_PAIR_WEIGHTS = 2.0, 0.15, 0.3, 0.3


class TorchOperations:
    def take(self, values: Tensor, indices: Tensor) -> Tensor:
        return values.index_select(0, indices)

    def sum_by(self, values: Tensor, lines: Tensor, count: int) -> Tensor:
        return values.new_zeros(count, *values.shape[1:]).index_add_(0, lines, values)

    def exp(self, values: Tensor) -> Tensor:
        return values.exp()

    def rectify(self, values: Tensor) -> Tensor:
        return values.relu()


def name_features(examples: Sequence[Example]) -> dict[str, Any]:
    described = [
        describe_page(own.page, choose_pairs(own.page.layout)) for own in examples[:: 1 + len(examples) // 300]
    ]
    of_lines, of_pairs = ({name for columns in kind for name in columns} for kind in zip(*described, strict=True))
    return {
        "line_features": sorted(of_lines | {"given_table"}),
        "pair_features": sorted(of_pairs),
        "roles": list(ROLES),
    }


def make_lessons(examples: Sequence[Example], names: Mapping[str, Any], copies: int) -> list[Lesson]:
    """Each page is seen as it is, and then with changes. A large one is cut down, and so gets more of those."""
    rng = np.random.default_rng(0)
    lessons = []
    for example in examples:
        lessons.append(make_lesson(example, names))
        for _ in range(copies + len(example) // 150):
            if len(varied := vary_example(example, rng)):
                lessons.append(make_lesson(varied, names, gives_tables=rng.random() < 0.15))
    return lessons


def _batch(lessons: Sequence[Lesson], sources: Sequence[Tensor], rng: np.random.Generator) -> Lesson:
    """`sources` are (sources, features) for the lines and the pairs: 1 where a feature comes from a source."""
    graphs = [lesson.graph for lesson in lessons]
    firsts = np.cumsum([0, *(len(graph.lines) for graph in graphs[:-1])])
    is_hidden = (rng.random((len(graphs), len(_HIDDEN))) < list(_HIDDEN.values())) | (
        rng.random((len(graphs), 1)) < _BARE
    )
    tables = []
    for name, source in zip(("lines", "pairs"), sources, strict=True):
        parts = [torch.from_numpy(getattr(graph, name)) for graph in graphs]
        shown = (1 - torch.from_numpy(is_hidden).float() @ source).relu()
        tables.append(torch.cat([part * own for part, own in zip(parts, shown, strict=True)]))
    tables[0] += _INPUT_NOISE * torch.randn_like(tables[0]) * (tables[0] != 0)
    indices = (
        np.concatenate([getattr(graph, name) + first for graph, first in zip(graphs, firsts, strict=True)])
        for name in ("one", "other", "by_rank", "cuts")
    )
    wanted = (
        np.concatenate([getattr(lesson, name) for lesson in lessons])
        for name in ("allowed", "of_lines", "of_pairs", "has_ends")
    )
    return Lesson(Graph(*tables, *map(torch.from_numpy, indices)), *(torch.from_numpy(part).float() for part in wanted))


def _errors(logits: Tensor, wanted: Tensor) -> Tensor:
    """Returns their sum for each output."""
    return (binary_cross_entropy_with_logits(logits, wanted.nan_to_num(), reduction="none") * wanted.isfinite()).sum(0)


def _losses(lesson: Lesson, weights: Mapping[str, Tensor]) -> Tensor:
    """Returns those of the roles, of the order, of the lines' other outputs, and of each other output of the pairs."""
    operations, graph, count = TorchOperations(), lesson.graph, len(lesson.allowed)
    lines, pairs = run_network(graph, weights, operations)
    agreement = (lines[:, : len(ROLES)].softmax(1) * lesson.allowed).sum(1)
    # Lines of the body are many and alike.
    importance = lesson.allowed.any(1) * (2 - lesson.allowed[:, ROLES.index("paragraph")])
    follows, order = lesson.of_pairs[:, 0], torch.zeros(())
    for end, is_known in zip((graph.one, graph.other), lesson.has_ends.T, strict=True):
        odds, totals = compete(pairs[:, 0] - 100 * follows.isnan(), end, count, operations)
        right, has_link = (
            operations.sum_by(part, end, count) for part in (odds * (follows == 1), (follows == 1).float())
        )
        order = order - ((right + 1 - has_link) / totals + _DOUBT).log() @ is_known / 2
    roles = -(agreement + _DOUBT).log() @ importance
    of_lines = _errors(lines[:, len(ROLES) :], lesson.of_lines).sum()
    of_pairs = _errors(pairs[:, 1:], lesson.of_pairs[:, 1:]) * torch.tensor(_PAIR_WEIGHTS)
    return torch.cat([torch.stack([roles, order, of_lines]), of_pairs]) / _BATCH_LINES


def fit_page_model(
    lessons: Sequence[Lesson], names: Mapping[str, Any], steps: int, rate: float, start: Model | None = None
) -> Model:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    features = names["line_features"], names["pair_features"]
    layers = nn.ModuleDict({name: nn.Linear(*shape) for name, shape in layer_shapes(*map(len, features)).items()})
    if start:
        layers.load_state_dict({name: torch.tensor(array) for name, array in start.weights.items()})
    weights = dict(layers.named_parameters())
    is_inner = {name: weight.ndim > 1 and min(weight.shape) > 16 for name, weight in weights.items()}
    optimisers = [
        Muon([weights[name] for name in weights if is_inner[name]], rate, weight_decay=0.0 if start else 0.1),
        torch.optim.AdamW(
            [weights[name] for name in weights if not is_inner[name]], rate, weight_decay=0.0, fused=True
        ),
    ]
    sources = [
        torch.tensor([[f"{name}_".startswith(f"{source}_") for name in own] for source in _HIDDEN]).float()
        for own in features
    ]
    sizes = np.array([len(lesson.allowed) for lesson in lessons])
    # A crowded page counts for more, but not in proportion: its lines share one convention.
    thresholds = np.cumsum(sizes.clip(30) ** -0.5)
    history = []
    for step in range(steps):
        drawn = thresholds.searchsorted(rng.uniform(0, thresholds[-1], 64))
        drawn = drawn[: 1 + sizes[drawn].cumsum().searchsorted(_BATCH_LINES)]
        losses = _losses(_batch([lessons[index] for index in drawn], sources, rng), weights)
        layers.zero_grad()
        losses.sum().backward()
        nn.utils.clip_grad_norm_(layers.parameters(), 1.0, foreach=True)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(1, (step + 1) / _WARM_UP_STEPS, 1.3 * (1 - step / steps))
            optimiser.step()
        history.append(losses.tolist())
        if len(history) % _LOGGED_STEPS == 0:
            means = " ".join(f"{fmean(part):.4f}" for part in zip(*history[-_LOGGED_STEPS:], strict=True))
            logger.info("Step %d of %d: losses %s", step + 1, steps, means)
    return Model(
        "page", dict(names), {name: weight.detach().numpy() for name, weight in weights.items()}, {"steps": steps}
    )
