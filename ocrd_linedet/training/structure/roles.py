"""Trains the classifier of roles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...formats.model_format import Model
from ...layout import ROLES
from ...structure.networks import classify_columns, table_of
from ...structure.roles.features import role_features
from .classifiers import first_weights, fit_weights
from .examples import LabelledLayout
from .made_up import simulate_detection
from .variations import vary_layout

# Lines of the body and of footnotes are drawn this much less often than others, since they are many and alike.
_BODY_WEIGHT = 0.25


def fit_roles(
    pages: Sequence[LabelledLayout], copies: int = 5, steps: int = 9000, rate: float = 5e-3, start: Model | None = None
) -> Model:
    """Trains several networks at once. Each page is seen as it is labelled, and then as it might be detected."""
    torch.manual_seed(0)
    names = start.settings["features"] if start else list(role_features(pages[0].blocks()))
    features, allowed, starts = _examples(pages, names, copies)
    is_running_text = allowed[:, [ROLES.index("paragraph"), ROLES.index("footnote")]].any(dim=1)
    frequencies = allowed.any(dim=1) * torch.where(is_running_text, _BODY_WEIGHT, 1.0)
    first = first_weights(len(names), len(ROLES) + 1, start)
    weights = fit_weights(first, (features, allowed, starts), frequencies, _loss, steps, rate)
    return Model("roles", {"features": names, "roles": list(ROLES)}, weights)


def share_of_right_roles(pages: Sequence[LabelledLayout], model: Model) -> float:
    """Counts the lines whose role is labelled. Without any, it is 1."""
    right = []
    for page in pages:
        roles = classify_columns(role_features(page.blocks()), model)[..., :-1].mean(axis=0).argmax(axis=1)
        right += (page.allowed[np.arange(len(roles)), roles] >= 0.2)[page.allowed.any(axis=1)].tolist()
    return float(np.mean(right)) if right else 1.0


def _examples(pages: Sequence[LabelledLayout], names: Sequence[str], copies: int) -> list[Tensor]:
    rng = np.random.default_rng(0)
    parts = []
    for page in (page for page in pages if page.allowed.any()):
        for copy in range(copies):
            variant = vary_layout(page, rng) if copy else page
            # Print is mostly found whole, and a missed line blurs the pitch by which its footnotes are told.
            extents, lines = simulate_detection(variant.extents, rng, faultiness=copy / copies * (copy % 2))
            if len(lines):
                features = table_of(role_features(replace(variant, extents=extents).blocks()), names)
                parts.append((features, variant.allowed[lines], variant.starts[lines]))
    return [torch.from_numpy(np.concatenate(part)) for part in zip(*parts, strict=True)]


def _loss(logits: Tensor, allowed: Tensor, starts: Tensor) -> Tensor:
    roles = (logits[..., :-1].log_softmax(-1) + allowed.log().clip(-1e4)).logsumexp(-1)
    errors = functional.binary_cross_entropy_with_logits(logits[..., -1], starts.nan_to_num(), reduction="none")
    return (errors * starts.isfinite() - roles).mean()
