"""Weighs each mark by its company: among letters it is likelier to be one, and among show-through less so."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import expit, logit

from .marks import LINE_HEIGHT, Marks

# The share of writing among the marks that the classifier has learnt.
_LEARNT_SHARE = 0.3
# As how many marks that share counts on a page, and the page's share in a neighbourhood.
_LEARNT_WEIGHT, _PAGE_WEIGHT = 20, 2
# The most neighbours, and the line heights at which one counts 1/e.
_NEIGHBOURS, _REACH = 16, 2.0
_ROUNDS = 3


def weigh_by_company(marks: Marks, writing: NDArray[np.float32]) -> NDArray[np.float32]:
    """Returns the probabilities of writing, with the share of writing around each mark as its prior."""
    if not len(marks):
        return writing
    # The paper between dark letters is no company of theirs.
    places = np.column_stack([marks.centres / (_REACH * LINE_HEIGHT), 10 * marks.is_light])
    distances, neighbours = KDTree(places).query(places, np.arange(2, _NEIGHBOURS + 2))
    weights, evidence = np.exp(-(distances**2)), logit(writing) - logit(_LEARNT_SHARE)
    for _ in range(_ROUNDS):
        on_page = (writing.sum() + _LEARNT_WEIGHT * _LEARNT_SHARE) / (len(marks) + _LEARNT_WEIGHT)
        around = (weights * writing.take(neighbours, mode="clip")).sum(axis=1)
        share = (around + _PAGE_WEIGHT * on_page) / (weights.sum(axis=1) + _PAGE_WEIGHT)
        writing = expit(evidence + logit(share)).astype(np.float32)
    return writing
