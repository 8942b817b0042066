"""Turns the page model's prediction into passages in reading order: paragraphs, other regions and table cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import expit

from ..formats.model_format import Model
from ..layout import ROLES, Cell, Role, TableMode
from .measures.page import MeasuredPage
from .networks import bundled_network
from .order.extents import Extents
from .order.links import link_lines
from .page_model.prediction import Prediction, predict
from .tables.grid import Grid, find_grid, find_grids
from .taught import runner

Indices = NDArray[np.intp]

# The weights of a distance across and down: a short line beside a note is nearer than a long one above it.
_BESIDE = 1, 4


@dataclass(frozen=True, eq=False)
class Passage:
    lines: Indices
    role: Role
    # The probability of each of the model's decisions: "role", "paragraph", "order" or "grid".
    certainties: dict[str, float]
    cell: Cell | None = None


def _cut_chain(chain: Indices, found: Prediction) -> list[Passage]:
    continues = found.between("continues", chain[:-1], chain[1:], -np.inf)
    sure_breaks = np.append(expit(np.abs(continues)), 1)
    sure_links = np.append(found.between("follows", chain[:-1], chain[1:], 1), 1)
    starts = np.flatnonzero(np.append(True, continues < 0))
    scores = np.add.reduceat(found.roles[chain], starts) / np.diff(starts, append=len(chain))[:, None]
    certainties = (
        np.exp(scores.max(axis=1)),
        np.multiply.reduceat(sure_breaks, starts),
        np.minimum.reduceat(sure_links, starts),
    )
    return [
        Passage(lines, ROLES[role], dict(zip(("role", "paragraph", "order"), sure, strict=True)))
        for lines, role, sure in zip(
            np.split(chain, starts[1:]), scores.argmax(axis=1), np.transpose(certainties).tolist(), strict=True
        )
    ]


def _is_in_column(lines: Indices, extents: Extents) -> NDArray[np.bool_]:
    return (extents.middle > extents.left[lines].min()) & (extents.middle < extents.right[lines].max())


def _weigh_footnotes(chains: Sequence[list[Passage]], found: Prediction, extents: Extents) -> None:
    """Text below a footnote speaks against it. The model sees only a line's neighbours, and small type misleads it."""
    is_text = np.zeros(len(extents.y), bool)
    places = [(chain, index) for chain in chains for index, own in enumerate(chain) if "role" in own.certainties]
    for chain, index in sorted(places, key=lambda place: -extents.y[place[0][place[1]].lines].max()):
        passage = chain[index]
        lines = passage.lines
        if passage.role == "footnote" and (count := (is_text & _is_in_column(lines, extents)).sum()):
            chances = np.exp(found.roles[lines].mean(axis=0))
            total = chances.sum()
            chances[ROLES.index("footnote")] /= (1 + count) ** 2
            certainties = passage.certainties | {"role": float(chances.max() * total / chances.sum())}
            chain[index] = replace(passage, role=ROLES[chances.argmax()], certainties=certainties)
        is_text[lines] = chain[index].role == "paragraph"


def _place_asides(chains: Sequence[list[Passage]], extents: Extents) -> list[Passage]:
    """A note or formula that no link leads to is read after the passage beside it, and an initial before it."""
    is_aside = [all(passage.role in ("marginalia", "formula", "drop-capital") for passage in chain) for chain in chains]
    text = [passage for chain, aside in zip(chains, is_aside, strict=True) if not aside for passage in chain]
    asides = [passage for chain, aside in zip(chains, is_aside, strict=True) if aside for passage in chain]
    if not text or not asides:
        return text + asides
    lines = np.concatenate([passage.lines for passage in text])
    owners = np.arange(len(text)).repeat([len(passage.lines) for passage in text])
    firsts = [passage.lines[0] for passage in asides]
    is_initial = np.array([passage.role == "drop-capital" for passage in asides])
    own = extents.only(np.array(firsts))
    tops = own.y - (own.height - np.median(extents.height)).clip(0)
    corners = np.column_stack([np.where(is_initial, own.right, own.middle), tops])
    ends = np.vstack([extents.starts[lines], extents.ends[lines]])
    nearest = KDTree(ends * _BESIDE).query(corners * _BESIDE)[1]
    places = np.append(np.arange(len(text)), np.tile(owners, 2)[nearest] + 0.5 - is_initial)
    return [(text + asides)[index] for index in np.argsort(places, kind="stable")]


def _cells_of(grid: Grid, number: int, found: Prediction) -> list[Passage]:
    """The grid's certainty stands at its first cell: that of the line whose row or column is least sure."""
    members = np.concatenate(list(grid.values()))
    is_inside = np.isin(found.pairs, members).all(axis=0)
    doubts = sum(expit(-np.abs(found.of_pairs[name])) for name in ("same_row", "same_column")) * is_inside
    mean_doubts = np.bincount(found.pairs[0], doubts, len(found.roles)) / np.bincount(
        found.pairs[0], is_inside, len(found.roles)
    ).clip(1)
    certainty = float(expit(found.of_lines["in_table"][members]).mean() * (1 - mean_doubts.max()))
    return [
        Passage(lines, "paragraph", {} if index else {"grid": certainty}, replace(cell, table=number))
        for index, (cell, lines) in enumerate(grid.items())
    ]


def _chain_lines(
    page: MeasuredPage, found: Prediction, parts: Mapping[str, Model], wholes: Sequence[Indices]
) -> list[Indices]:
    """Returns the chains in order. Of each of the `wholes`, only the first line stands in one, for all the others."""
    pairs, chances = found.pairs, found.of_pairs["follows"]
    if "successors" in parts:
        pairs, chances = runner.predict_links(page, parts["successors"])
    rank = page.layout.column_rank.copy()
    stand_in = np.arange(len(rank))
    for lines in wholes:
        stand_in[lines], rank[lines[0]] = lines[0], np.median(rank[lines])
    rank[stand_in != np.arange(len(rank))] = -len(rank)  # they must not be spliced into a chain
    best_first = np.argsort(-chances, kind="stable")
    pairs, chances = stand_in[pairs[:, best_first]], chances[best_first]
    kept = np.unique(pairs[0] * len(rank) + pairs[1], return_index=True)[1]
    kept = kept[pairs[0, kept] != pairs[1, kept]]
    return [
        np.array(chain) for chain in link_lines(pairs[:, kept], chances[kept], rank) if stand_in[chain[0]] == chain[0]
    ]


def read_page_structure(
    page: MeasuredPage, parts: Mapping[str, Model], tables: TableMode = "auto", notes: Sequence[Indices] = ()
) -> list[Passage]:
    """`parts` are a model's own networks. Each of the `notes` is one passage, with its lines in the given order."""
    given = np.full(len(page.extents.y), tables == "all")
    if is_taught := tables == "auto" and "tables" in parts:
        given = runner.find_table_lines(page, parts["tables"])
    found = predict(page, parts.get("page") or bundled_network("page"), given)
    if tables == "all":
        return _cells_of(find_grid(found, page, np.arange(len(given))), 0, found)
    if "roles" in parts:
        found = runner.apply_roles(found, page, parts["roles"])
    in_table = given.astype(float) if is_taught or tables == "none" else expit(found.of_lines["in_table"])
    grids = list(find_grids(found, page, in_table))
    wholes = [np.concatenate(list(grid.values())) for grid in grids]
    notes = [note for note in notes if in_table[note].max() <= 0.5]
    grid_at = {lines[0]: grid for lines, grid in zip(wholes, grids, strict=True)}
    note_at = {note[0]: note for note in notes}
    chains, table_count = [], 0
    for chain in _chain_lines(page, found, parts, [*wholes, *notes]):
        is_whole = np.isin(chain, [*grid_at, *note_at])
        passages = []
        for run in np.split(chain, np.flatnonzero(is_whole[1:] | is_whole[:-1]) + 1):
            if run[0] in grid_at:
                passages += _cells_of(grid_at[run[0]], table_count, found)
                table_count += 1
            elif run[0] in note_at:
                passages.append(Passage(note_at[run[0]], ROLES[found.roles[note_at[run[0]]].sum(axis=0).argmax()], {}))
            else:
                passages += _cut_chain(run, found)
        chains.append(passages)
    if not parts.keys() & {"page", "roles"}:  # a user's footnotes stand where the taught pages have them
        _weigh_footnotes(chains, found, page.extents)
    return _place_asides(chains, page.extents)
