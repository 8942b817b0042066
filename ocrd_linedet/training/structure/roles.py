"""Trains the classifier of roles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...formats.model_format import Model
from ...layout import ROLES
from ...structure.networks import table_of
from ...structure.order.extents import Extents
from ...structure.roles.classifier import LAYERS, classify, role_logits
from ...structure.roles.features import role_features
from .examples import LabelledLayout
from .made_up import as_detected

_NETWORKS, _WIDTH, _BATCH = 3, 64, 512
_DECAY, _INPUT_NOISE = 0.2, 0.08
# Lines of the body are drawn this much less often than others, since they are many and alike.
_BODY_WEIGHT = 0.25
_FOOTNOTE_SHARE, _STRAY_SHARE = 0.4, 0.3


def fit_roles(
    pages: Sequence[LabelledLayout], copies: int = 4, steps: int = 6000, rate: float = 5e-3, start: Model | None = None
) -> Model:
    """Trains several networks at once. Each page is seen as it is labelled, and then as it might be detected."""
    torch.manual_seed(0)
    names = start.settings["features"] if start else list(role_features(pages[0].blocks()))
    features, allowed, starts = _examples(pages, names, copies)
    first = {name: torch.tensor(array) for name, array in start.weights.items()} if start else _random(len(names))
    weights = {name: weight.requires_grad_() for name, weight in first.items()}
    optimiser = torch.optim.AdamW(weights.values(), weight_decay=_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps)
    frequencies = allowed.any(dim=1) * torch.where(allowed[:, 0] > 0, _BODY_WEIGHT, 1.0)
    batches = torch.multinomial(frequencies, steps * _NETWORKS * _BATCH, replacement=True)
    for batch in batches.view(steps, _NETWORKS, _BATCH):
        noisy = features[batch] + _INPUT_NOISE * torch.randn(*batch.shape, len(names))
        optimiser.zero_grad()
        _loss(classify(noisy, weights), allowed[batch], starts[batch]).backward()
        optimiser.step()
        schedule.step()
    trained = {name: weight.detach().numpy() for name, weight in weights.items()}
    return Model("roles", {"features": names, "roles": list(ROLES)}, trained)


def share_of_right_roles(pages: Sequence[LabelledLayout], model: Model) -> float:
    """Counts the lines whose role is labelled. Without any, it is 1."""
    right = []
    for page in pages:
        roles = role_logits(role_features(page.blocks()), model)[..., :-1].mean(axis=0).argmax(axis=1)
        right += (page.allowed[np.arange(len(roles)), roles] >= 0.2)[page.allowed.any(axis=1)].tolist()
    return float(np.mean(right)) if right else 1.0


def _random(feature_count: int) -> dict[str, Tensor]:
    weights = {}
    sizes = pairwise([feature_count, _WIDTH, _WIDTH, len(ROLES) + 1])
    for layer, (inputs, outputs) in zip(LAYERS, sizes, strict=True):
        weights[f"{layer}.weight"] = torch.randn(_NETWORKS, inputs, outputs) / inputs**0.5
        weights[f"{layer}.bias"] = torch.zeros(_NETWORKS, 1, outputs)
    return weights


def _with_notes_moved(page: LabelledLayout, rng: np.random.Generator) -> Extents:
    """A typeset note stands beside a paragraph's first line. A real one need not."""
    is_note = page.allowed[:, ROLES.index("marginalia")] > 0
    return replace(page.extents, y=page.extents.y + is_note * rng.uniform(0, 6) * np.median(page.extents.height))


def _with_footnotes(page: LabelledLayout, rng: np.random.Generator) -> LabelledLayout:
    """Sets the lower lines of a page smaller and apart. Real footnotes may fill most of it; the corpus has few."""
    extents, is_body = page.extents, page.allowed[:, 0] > 0
    if np.isnan(page.starts).any() or is_body.sum() < 10 or page.allowed[:, ROLES.index("footnote")].any():
        return page
    cut, unit = np.quantile(extents.y[is_body], rng.uniform(0.15, 0.95)), np.median(extents.height)
    size, is_lower = rng.uniform(0.65, 0.9), extents.y > cut
    y = np.where(is_lower, cut + rng.uniform(0.5, 2) * unit + size * (extents.y - cut), extents.y)
    allowed = page.allowed.copy()
    allowed[is_lower & is_body] = np.eye(len(ROLES))[ROLES.index("footnote")]
    smaller = replace(extents, y=y, height=np.where(is_lower, size, 1) * extents.height)
    return replace(page, extents=smaller, allowed=allowed)


def _with_a_stray(page: LabelledLayout, rng: np.random.Generator) -> LabelledLayout:
    """Adds a line without a label far above or below the text, as a shelf mark or a scanner's credit is."""
    extents, unit = page.extents, np.median(page.extents.height)
    left = rng.uniform(extents.left.min() - 5 * unit, extents.right.max())
    y = (
        extents.y.max() + rng.uniform(2, 12) * unit
        if rng.random() < 0.7
        else extents.y.min() - rng.uniform(2, 6) * unit
    )
    stray = left, left + rng.uniform(1, 6) * unit, y, 0, rng.uniform(0.5, 1) * unit
    return replace(
        page,
        extents=Extents(*map(np.append, vars(extents).values(), stray)),
        allowed=np.pad(page.allowed, ((0, 1), (0, 0))),
        starts=np.pad(page.starts, (0, 1), constant_values=np.nan),
    )


def _examples(pages: Sequence[LabelledLayout], names: Sequence[str], copies: int) -> list[Tensor]:
    rng, parts = np.random.default_rng(0), []
    for page in (page for page in pages if page.allowed.any()):
        for copy in range(copies):
            variant = _with_footnotes(page, rng) if copy and rng.random() < _FOOTNOTE_SHARE else page
            variant = _with_a_stray(variant, rng) if copy and rng.random() < _STRAY_SHARE else variant
            whole = page.extents, np.arange(len(page.starts))
            extents, lines = as_detected(_with_notes_moved(variant, rng), rng) if copy else whole
            if len(lines):
                features = table_of(role_features(replace(variant, extents=extents).blocks()), names)
                parts.append((features, variant.allowed[lines], variant.starts[lines]))
    return [torch.from_numpy(np.concatenate(part)) for part in zip(*parts, strict=True)]


def _loss(logits: Tensor, allowed: Tensor, starts: Tensor) -> Tensor:
    roles = (logits[..., :-1].log_softmax(-1) + allowed.log().clip(-1e4)).logsumexp(-1)
    errors = functional.binary_cross_entropy_with_logits(logits[..., -1], starts.nan_to_num(), reduction="none")
    return (errors * starts.isfinite() - roles).mean()
