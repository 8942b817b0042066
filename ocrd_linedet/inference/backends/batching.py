"""Groups a network's inputs into batches."""

from collections.abc import Iterable, Iterator, Sequence

from ...architectures.base import Array

# Of one batch, unless a single image has more. It bounds a GPU's memory.
MAX_BATCH_PIXELS = 8_000_000
GPU_BATCH_SIZE = 32


def pixels_of(image: Array) -> int:
    return int(image.shape[0] * image.shape[1])


def chunks(images: Iterable[Array], size: int) -> Iterator[list[Array]]:
    """In their order. An image is asked for only when its chunk is due, so a huge page is never held whole."""
    chunk: list[Array] = []
    for image in images:
        chunk.append(image)
        if len(chunk) >= size or sum(map(pixels_of, chunk)) >= MAX_BATCH_PIXELS:
            yield chunk
            chunk = []
    if chunk:
        yield chunk


def equal_shapes(images: Sequence[Array]) -> Iterable[list[int]]:
    """Indices of the images that can share a batch. Padding would change the results near the edges."""
    groups: dict[tuple[int, ...], list[int]] = {}
    for index, image in enumerate(images):
        groups.setdefault(image.shape, []).append(index)
    return groups.values()
