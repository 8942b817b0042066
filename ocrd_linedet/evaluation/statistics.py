"""Whether a difference between two systems is more than the luck of the pages (Grüning et al., 4.3)."""

import numpy as np
from numpy.typing import NDArray

# With fewer pages, even a win on every one happens by chance more than once in twenty times.
MIN_PAGES = 6
# Tukey's end count at the 5% level, for samples of about equal size.
TUKEY_DUCKWORTH_LIMIT = 7


def resampling_weights(pages: int, resamples: int, seed: int) -> NDArray[np.float64]:
    """(resamples, pages): how often each page is drawn. All systems share the draws, so comparisons are paired."""
    if not pages:
        return np.zeros((resamples, 0))
    return np.random.default_rng(seed).multinomial(pages, np.full(pages, 1 / pages), resamples).astype(float)


def interval(samples: NDArray[np.float64]) -> list[float] | None:
    """The middle 95% of the samples in which the figure was defined."""
    known = samples[~np.isnan(samples)]
    return [float(bound) for bound in np.percentile(known, [2.5, 97.5])] if len(known) else None


def tukey_duckworth(one: NDArray[np.float64], other: NDArray[np.float64]) -> float:
    """The values of the higher sample above all of the lower, plus those of the lower below all of the higher.

    Ties count half. The count is 0 unless one sample holds the highest value and the other the lowest.
    """
    high, low = (one, other) if one.max() > other.max() else (other, one)
    if not (high.max() > low.max() and low.min() < high.min()):
        return 0.0
    beyond = (high > low.max()).sum() + (low < high.min()).sum()
    return float(beyond + ((high == low.max()).sum() + (low == high.min()).sum()) / 2)
