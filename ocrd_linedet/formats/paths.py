"""Names for files that must be told apart, and that must lead from one file to another."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path


def natural_order(path: Path) -> list[list[str | int]]:
    """A key for sorting, by which 2.png comes before 10.png."""
    return [
        [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"([0-9]+)", part))]
        for part in path.parts
    ]


def distinct_names(paths: Sequence[Path]) -> list[str]:
    """The last part of each path, with as many of its parents as tell it from the others."""
    parts = [Path(os.path.abspath(path)).parts for path in paths]
    names = [Path(*path_parts).name for path_parts in parts]
    for depth in range(2, max(map(len, parts), default=0)):
        counts = Counter(names)
        names = [
            "/".join(path_parts[1:][-depth:]) if counts[name] > 1 else name
            for name, path_parts in zip(names, parts, strict=True)
        ]
    return names


def relative_name(target: Path, folder: Path) -> str:
    """What leads from the folder to the file. Links are followed first, since ".." goes by the real folders."""
    real = target.parent.resolve() / target.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return real.as_posix()


def mirrored_names(paths: Sequence[Path]) -> list[Path]:
    """Relative to the folder that holds them all."""
    whole = [Path(os.path.abspath(path)) for path in paths]
    common = os.path.commonpath([path.parent for path in whole])
    return [path.relative_to(common) for path in whole]
