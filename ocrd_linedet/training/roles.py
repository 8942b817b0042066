"""Trains the classifier of roles: python -m ocrd_linedet.training.roles GT_DIR OUTPUT"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from ..formats.model_format import Model
from ..formats.sources import find_documents
from ..geometry.bands import ASCENT_SHARE
from ..geometry.orientation import UNTURNED
from ..geometry.polylines import box_outline, line_height
from ..labels.completion import with_upright_baseline
from ..labels.structure import labelled_topics, untranscribed_regions
from ..layout import ROLES, Line, Page, Region
from ..structure.networks import table_of
from ..structure.order.block_layout import BlockLayout
from ..structure.order.extents import Extents, measure_extents
from ..structure.roles.classifier import LAYERS, classify, role_logits
from ..structure.roles.features import role_features
from .corpus import split_validation, with_completed_lines
from .order_examples import as_detected

_NETWORKS, _WIDTH, _STEPS, _BATCH, _COPIES = 3, 64, 5000, 512, 6
_DECAY, _INPUT_NOISE = 0.2, 0.08
# Lines of the body are drawn this much less often than others, since they are many and alike.
_BODY_WEIGHT = 0.25
_FOOTNOTE_SHARE = 0.25
# Line heights. An untranscribed page number or heading that is no higher stands for one line.
_MAX_ZONE_HEIGHT = 2.5


@dataclass(frozen=True, eq=False)
class RolePage:
    extents: Extents
    allowed: NDArray[np.float32]  # (lines, roles): how well each agrees with the label; all 0 where there is none
    starts: NDArray[np.float32]  # 1 for a paragraph's first line and 0 for another, or NaN where that is not labelled


def _allowed(region: Region, has_paragraphs: bool) -> list[float]:
    """SegmOnto's main zone holds some headings and a few footnotes too, and its quire marks are of two kinds."""
    shares = {region.role: 1.0}
    if region.role == "paragraph" and not has_paragraphs:
        shares |= {"heading": 0.5, "footnote": 0.02}
    elif region.role == "signature-mark" and region.kind not in ROLES:
        shares["catch-word"] = 1.0
    return [shares.get(role, 0.0) for role in ROLES]


def _stand_ins(page: Page) -> Iterator[tuple[Region, Line]]:
    unit = np.median([line_height(line) for line in page.lines])
    for region in untranscribed_regions(page):
        (left, top), (right, bottom) = region.outline.min(axis=0), region.outline.max(axis=0)
        if region.role not in (None, "paragraph") and bottom - top < _MAX_ZONE_HEIGHT * unit:
            height = min(bottom - top, 1.2 * unit)
            top = (top + bottom - height) / 2
            foot = top + ASCENT_SHARE * height
            yield region, Line(box_outline(left, top, right, top + height), np.array([[left, foot], [right, foot]]))


def role_page(page: Page) -> RolePage | None:
    """None for a page that labels no roles."""
    page = with_completed_lines(page, None)
    topics = labelled_topics(page)
    if "zones" not in topics or not page.lines:
        return None
    pairs = [(region, line) for region in page.regions for line in region.lines] + list(_stand_ins(page))
    starts = [line in region.lines[:1] if "paragraphs" in topics else np.nan for region, line in pairs]
    return RolePage(
        measure_extents([with_upright_baseline(line) for _, line in pairs], "horizontal-lr", UNTURNED),
        np.array([_allowed(region, "paragraphs" in topics) for region, _ in pairs], np.float32),
        np.array(starts, np.float32),
    )


def _with_footnotes(page: RolePage, rng: np.random.Generator) -> RolePage:
    """The lower lines of a printed page, set smaller and apart. The corpus has few real footnotes."""
    extents, is_body = page.extents, page.allowed[:, 0] > 0
    if np.isnan(page.starts).any() or is_body.sum() < 10:
        return page
    cut, unit = np.quantile(extents.y[is_body], rng.uniform(0.4, 0.95)), np.median(extents.height)
    size, is_lower = rng.uniform(0.65, 0.87), extents.y > cut
    y = np.where(is_lower, cut + rng.uniform(0.6, 2) * unit + size * (extents.y - cut), extents.y)
    allowed = page.allowed.copy()
    allowed[is_lower & is_body] = np.eye(len(ROLES))[ROLES.index("footnote")]
    return replace(
        page, extents=replace(extents, y=y, height=np.where(is_lower, size, 1) * extents.height), allowed=allowed
    )


def _examples(pages: Sequence[RolePage], names: Sequence[str], rng: np.random.Generator) -> list[Tensor]:
    parts = []
    for page in pages:
        for copy in range(_COPIES):
            variant = _with_footnotes(page, rng) if copy and rng.random() < _FOOTNOTE_SHARE else page
            extents, lines = (
                as_detected(variant.extents, rng) if copy else (variant.extents, np.arange(len(variant.starts)))
            )
            if len(lines):
                features = table_of(role_features(BlockLayout.of(extents)), names)
                parts.append((features, variant.allowed[lines], variant.starts[lines]))
    return [torch.from_numpy(np.concatenate(part)) for part in zip(*parts, strict=True)]


def _loss(logits: Tensor, allowed: Tensor, starts: Tensor) -> Tensor:
    roles = (logits[..., :-1].log_softmax(-1) + allowed.log().clip(-1e4)).logsumexp(-1)
    errors = functional.binary_cross_entropy_with_logits(logits[..., -1], starts.nan_to_num(), reduction="none")
    return (errors * starts.isfinite() - roles).mean()


def fit(pages: Sequence[RolePage], steps: int = _STEPS) -> Model:
    """Several networks at once, stacked along the first axis."""
    torch.manual_seed(0)
    names = list(role_features(BlockLayout.of(pages[0].extents)))
    features, allowed, starts = _examples(pages, names, np.random.default_rng(0))
    weights = {}
    for layer, (inputs, outputs) in zip(
        LAYERS, pairwise([features.shape[1], _WIDTH, _WIDTH, len(ROLES) + 1]), strict=True
    ):
        weights[f"{layer}.weight"] = (torch.randn(_NETWORKS, inputs, outputs) / inputs**0.5).requires_grad_()
        weights[f"{layer}.bias"] = torch.zeros(_NETWORKS, 1, outputs, requires_grad=True)
    optimiser = torch.optim.AdamW(weights.values(), weight_decay=_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, steps)
    frequencies = allowed.any(dim=1) * torch.where(allowed[:, 0] > 0, _BODY_WEIGHT, 1.0)
    for batch in torch.multinomial(frequencies, steps * _NETWORKS * _BATCH, replacement=True).view(
        steps, _NETWORKS, -1
    ):
        noisy = features[batch] + _INPUT_NOISE * torch.randn(*batch.shape, features.shape[1])
        optimiser.zero_grad()
        _loss(classify(noisy, weights), allowed[batch], starts[batch]).backward()
        optimiser.step()
        schedule.step()
    return Model("roles", {"features": names}, {name: weight.detach().numpy() for name, weight in weights.items()})


def accuracy(pages: Sequence[RolePage], model: Model) -> float:
    """The share of the labelled lines outside the body that get their role."""
    right = []
    for page in pages:
        roles = role_logits(BlockLayout.of(page.extents), model)[..., :-1].mean(axis=0).argmax(axis=1)
        right.append(page.allowed[np.arange(len(roles)), roles][page.allowed.any(axis=1) & (page.allowed[:, 0] == 0)])
    return float(np.concatenate(right).mean())


def main(source: Path, output: Path) -> None:
    training, held_out = (
        [page for document in documents if (page := role_page(document.read()))]
        for documents in split_validation(find_documents(source), 0.08)
    )
    model = fit(training)
    model.save(output)
    print(f"Right roles outside the body, on {len(held_out)} held-out pages: {accuracy(held_out, model):.3f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
