"""How much of their labels a model's networks get right on examples."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ...formats.model_format import Model
from ...layout import ROLES
from ...structure.reading import Passage, read_page_structure
from .examples import Example
from .labels import UNKNOWN
from .targets import find_successors

SUBJECTS = "role", "successor", "paragraph", "place in or outside tables", "cell"


def check_passages(example: Example, passages: Sequence[Passage]) -> dict[str, NDArray[np.bool_]]:
    """Tells by subject, for each line that has such a label, whether it is right."""
    labels = example.labels
    order = np.concatenate([passage.lines for passage in passages])
    passage = np.arange(len(passages)).repeat([len(own.lines) for own in passages])[np.argsort(order)]
    roles = np.array([ROLES.index(own.role) for own in passages])[passage]
    cells = np.array([(own.cell.row, own.cell.column) if own.cell else (-1, -1) for own in passages])[passage]
    successors, has_ends = find_successors(example)
    by_flow = order[np.argsort(labels["flow"][order], kind="stable")]
    one = np.flatnonzero(has_ends[:, 0] & (successors >= 0))
    other = successors[one]
    is_joined = labels["region"][one] == labels["region"][other]
    is_sure = (
        (labels["region"][[one, other]] != UNKNOWN).all(axis=0)
        & ~labels["may_start"][other]
        & (labels["table"][one] < 0)
    )
    in_cells = (labels["tracks"][[one, other], 0] != UNKNOWN).all(axis=0)
    stays = labels["tracks"][one, ::2] == labels["tracks"][other, ::2]
    results = (
        (labels["allowed"][np.arange(len(roles)), roles] >= 0.2)[labels["allowed"].any(axis=1)],
        np.argsort(by_flow)[other] == np.argsort(by_flow)[one] + 1,
        ((passage[one] == passage[other]) == is_joined)[is_sure],
        ((cells[:, 0] >= 0) == (labels["table"] >= 0))[labels["table"] != UNKNOWN],
        ((cells[one] == cells[other]) == stays).all(axis=1)[in_cells],
    )
    return dict(zip(SUBJECTS, results, strict=True))


def measure_shares(examples: Sequence[Example], parts: Mapping[str, Model]) -> dict[str, float]:
    """Returns the share of right lines for each subject. Without any labelled line, it is 1."""
    checks = [check_passages(example, read_page_structure(example.page, parts)) for example in examples]
    results = {subject: np.concatenate([np.zeros(0), *(check[subject] for check in checks)]) for subject in SUBJECTS}
    return {subject: float(right.mean()) if len(right) else 1.0 for subject, right in results.items()}
