"""Imports point one way, and no architecture depends on another."""

import ast
from importlib.util import resolve_name

from helpers import ROOT

from ocrd_linedet.inference.registry import ARCHITECTURES

# A module may import from its own part and from those before it.
LAYERS = """version errors timing resources parallel layout geometry formats labels preprocessing postprocessing
structure architectures inference border account assessment pipeline detector corpus volume export evaluation review
synthesis training batch processors cli library __init__ __main__""".split()  # noqa: SIM905
PACKAGE = ROOT / "ocrd_linedet"


def imports():
    """Pairs of an importing and an imported module, as their names' parts below the package."""
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(["ocrd_linedet", *own[:-1]]))
                names = [f"{module}.{name}" for name in names]
            yield from ((own, tuple(name.split(".")[1:])) for name in names if name.startswith("ocrd_linedet."))


def architecture_of(parts):
    return parts[1] if parts[0] == "architectures" and parts[1] in ARCHITECTURES else None


def test_imports_point_one_way():
    pairs = list(imports())
    assert len(pairs) > 500
    assert [(own, other) for own, other in pairs if LAYERS.index(other[0]) > LAYERS.index(own[0])] == []


def test_only_an_architecture_itself_imports_its_modules():
    pairs = [(own, other) for own, other in imports() if architecture_of(other)]
    assert {architecture_of(other) for _, other in pairs} == set(ARCHITECTURES)
    assert [(own, other) for own, other in pairs if architecture_of(own) != architecture_of(other)] == []


def test_every_architecture_has_the_same_parts():
    for name in ARCHITECTURES:
        parts = {path.stem for path in (PACKAGE / "architectures" / name).glob("*.py")}
        assert parts >= {"architecture", "config", "network", "targets", "postprocessor"}
