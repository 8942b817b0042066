"""Trains the classifier of roles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...formats.model_format import Model
from ...layout import ROLES
from ...structure.networks import classified, table_of
from ...structure.order.extents import Extents
from ...structure.roles.features import role_features
from .classifiers import first_weights, fitted_weights
from .examples import LabelledLayout
from .made_up import as_detected

# Lines of the body and of footnotes are drawn this much less often than others, since they are many and alike.
_BODY_WEIGHT = 0.25
_FOOTNOTE_SHARE, _STRAY_SHARE = 0.4, 0.3
# In line heights.
_MAX_JOINED_GAP = 3.0


def fit_roles(
    pages: Sequence[LabelledLayout], copies: int = 4, steps: int = 6000, rate: float = 5e-3, start: Model | None = None
) -> Model:
    """Trains several networks at once. Each page is seen as it is labelled, and then as it might be detected."""
    torch.manual_seed(0)
    names = start.settings["features"] if start else list(role_features(pages[0].blocks()))
    features, allowed, starts = _examples(pages, names, copies)
    is_running_text = allowed[:, [ROLES.index("paragraph"), ROLES.index("footnote")]].any(dim=1)
    frequencies = allowed.any(dim=1) * torch.where(is_running_text, _BODY_WEIGHT, 1.0)
    first = first_weights(len(names), len(ROLES) + 1, start)
    weights = fitted_weights(first, (features, allowed, starts), frequencies, _loss, steps, rate)
    return Model("roles", {"features": names, "roles": list(ROLES)}, weights)


def share_of_right_roles(pages: Sequence[LabelledLayout], model: Model) -> float:
    """Counts the lines whose role is labelled. Without any, it is 1."""
    right = []
    for page in pages:
        roles = classified(role_features(page.blocks()), model)[..., :-1].mean(axis=0).argmax(axis=1)
        right += (page.allowed[np.arange(len(roles)), roles] >= 0.2)[page.allowed.any(axis=1)].tolist()
    return float(np.mean(right)) if right else 1.0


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


def _with_head_in_one_line(page: LabelledLayout) -> LabelledLayout:
    """A page number that stands close to the running title is often found in one line with it."""
    extents, unit = page.extents, np.median(page.extents.height)
    headers, numbers = (np.flatnonzero(page.allowed[:, ROLES.index(role)]) for role in ("header", "page-number"))
    for header, number in product(headers, numbers):
        both = [header, number]
        gap = extents.left[both].max() - extents.right[both].min()
        if np.ptp(extents.y[both]) < unit / 2 and gap < _MAX_JOINED_GAP * unit:
            left, right = extents.left.copy(), extents.right.copy()
            left[header], right[header] = left[both].min(), right[both].max()
            kept = np.delete(np.arange(len(left)), number)
            joined = replace(extents, left=left, right=right).only(kept)
            return replace(page, extents=joined, allowed=page.allowed[kept], starts=page.starts[kept])
    return page


def _examples(pages: Sequence[LabelledLayout], names: Sequence[str], copies: int) -> list[Tensor]:
    rng, parts = np.random.default_rng(0), []
    for page in (page for page in pages if page.allowed.any()):
        for copy in range(copies):
            variant = _with_footnotes(page, rng) if copy and rng.random() < _FOOTNOTE_SHARE else page
            variant = _with_a_stray(variant, rng) if copy and rng.random() < _STRAY_SHARE else variant
            variant = _with_head_in_one_line(variant) if copy % 2 else variant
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
