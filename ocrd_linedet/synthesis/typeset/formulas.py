"""Made-up display formulas, in Typst's notation."""

import numpy as np

_SYMBOLS = (*"abcfgmnpqrstxyzABCEFPRST", "alpha", "beta", "lambda", "pi", "theta", "omega")
_FORMS = (
    *("{a}", "{n} {a}", "{a} {b}", "{a}^{n}", "{a}_{b}", "{a} ({b})", "sin {a}", "({a} + {b})^{n}"),
    *("({t})/({u})", "({t} + {n})/({u})", "sqrt({t})", "sum_({a} = {n})^{b} {t}", "integral_{a}^{b} {t} d {a}"),
)


def _term(rng: np.random.Generator, depth: int) -> str:
    form = _FORMS[rng.integers(len(_FORMS) if depth else 8)]
    inner = {name: _term(rng, depth - 1) for name in "tu"} if depth else {}
    return form.format(a=rng.choice(_SYMBOLS), b=rng.choice(_SYMBOLS), n=rng.integers(1, 10), **inner)


def make_up_formula(rng: np.random.Generator) -> str:
    terms = [_term(rng, int(rng.integers(2))) for _ in range(rng.integers(2, 6))]
    signs = rng.choice(["+", "-", "dot"], len(terms) - 1).tolist()
    signs[rng.integers(len(signs))] = "="
    return " ".join(f"{term} {sign}" for term, sign in zip(terms, [*signs, ""], strict=True))
