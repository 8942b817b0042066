"""Lossless masters at a reduced size, with coarser colour."""

import io

import cv2
import numpy as np
import pytest
from helpers import SAMPLE
from PIL import Image

from ocrd_linedet import LinedetError
from ocrd_linedet.formats.decoders.jpeg2000_colour import with_coarse_colour
from ocrd_linedet.formats.decoders.pillow_files import decoded_jpeg2000
from ocrd_linedet.formats.images import PageImage


def scan():
    """Writing with a red block, and grain in each colour."""
    pixels = np.array(Image.open(SAMPLE).convert("RGB"))[:601, :803]
    pixels[400:500, 100:300] = 190, 40, 30
    return (pixels + np.random.default_rng(0).normal(0, 6, pixels.shape)).clip(0, 255).astype(np.uint8)


def encoded(pixels, **options):
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "JPEG2000", **{"no_jp2": True} | options)
    return content.getvalue()


@pytest.mark.parametrize("halvings", [1, 2])
@pytest.mark.parametrize(
    "options",
    [{}, {"mct": 1}, {"mct": 1, "tile_size": (256, 256), "progression": "RPCL", "quality_layers": [20, 0]}],
    ids=["red, green and blue", "luma", "tiles and layers"],
)
def test_the_writing_stays_sharp_and_keeps_its_colour(options, halvings):
    content = encoded(scan(), **options)
    coarse, plain = with_coarse_colour(content, halvings).astype(float), decoded_jpeg2000(content, halvings)
    brightness = (0.25, 0.5, 0.25) if options else (0, 1, 0)
    assert np.percentile(np.abs((coarse - plain) @ brightness), 99) < 3  # only where a colour is clipped
    assert np.abs(coarse - plain).mean() < 4
    block = coarse[420 >> halvings : 480 >> halvings, 120 >> halvings : 280 >> halvings]
    assert block.mean(axis=(0, 1)) == pytest.approx([190, 40, 30], abs=3)


@pytest.mark.parametrize("mct", [0, 1])
def test_the_finest_colour_is_left_out(mct):
    content = encoded(scan(), mct=mct)
    grains = [
        np.diff(pixels[210:240, 60:140] @ [1.0, -1, 0]).std()
        for pixels in (with_coarse_colour(content, 1), decoded_jpeg2000(content, 1))
    ]
    assert grains[0] < grains[1] / 2


@pytest.mark.parametrize(
    ("channels", "options"),
    [(1, {}), (slice(3), {"irreversible": True}), (slice(3), {"num_resolutions": 2})],
    ids=["grey", "lossy", "one level"],
)
def test_other_files_are_left_to_the_plain_decoder(channels, options):
    content = encoded(scan()[..., channels], **options)
    assert with_coarse_colour(content, 1) is None
    assert decoded_jpeg2000(content, 1).shape[:2] == (301, 402)


@pytest.fixture(scope="module")
def master():
    pixels = cv2.resize(scan(), (1700, 1700))
    return pixels, encoded(pixels, no_jp2=False, mct=1)


def test_a_master_is_coarse_only_at_a_reduced_size(master, tmp_path):
    pixels, content = master
    (tmp_path / "master.jp2").write_bytes(content)
    image = PageImage(tmp_path / "master.jp2")
    assert np.array_equal(image.decode(0.4), with_coarse_colour(content[content.index(b"jp2c") + 4 :], 1))
    assert np.array_equal(image.scaled(1), pixels)


@pytest.mark.parametrize("length", [150, 200, 20_000])
def test_a_truncated_master_is_refused(master, tmp_path, length):
    (tmp_path / "cut.jp2").write_bytes(master[1][:length])
    with pytest.raises(LinedetError, match=r"cut\.jp2: cannot be read as an image"):
        PageImage(tmp_path / "cut.jp2").decode(0.4)
