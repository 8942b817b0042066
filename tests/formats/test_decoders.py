"""Archival masters: TIFF and JPEG 2000 of every kind, pyramids, several pages, PDF, and JPEG without its end."""

import io
import sys

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from helpers import SAMPLE
from PIL import Image

from ocrd_linedet import LinedetError
from ocrd_linedet.formats.images import PageImage, page_count

PAGE = Image.open(SAMPLE).convert("RGB")
RGB = np.array(PAGE.crop((100, 300, 260, 396)))
RGB[:16, :16], RGB[:16, 16:32], RGB[:16, 32:48] = 255, 0, (180, 60, 40)
GREY = cv2.cvtColor(RGB, cv2.COLOR_RGB2GRAY)
LAB = cv2.cvtColor(RGB, cv2.COLOR_RGB2Lab)
OPAQUE = np.full_like(GREY, 255)
PALETTE = Image.fromarray(RGB).quantize(256)


def deep(pixels, bits=16, dtype=np.uint16):
    return np.rint(pixels / 255 * (2**bits - 1)).astype(dtype)


def planar(pixels):
    return np.moveaxis(pixels, 2, 0)


def assert_shows(path, expected, tolerance=1.0):
    found = PageImage(path).scaled(1).astype(int)
    assert found.shape[:2] == expected.shape[:2]
    errors = np.abs(found - np.atleast_3d(expected))
    assert errors.mean() <= tolerance
    assert errors[4:12, 4:12].max() <= 4  # white must not wrap round


CMYK = np.dstack([255 - RGB, 0 * GREY])
SIGNED_LAB = LAB ^ np.array([0, 128, 128], np.uint8)
TIFFS = {
    "1 bit, white is 0": (GREY < 128, {"photometric": "miniswhite"}, 255 * (GREY >= 128)),
    "2 bits": (GREY // 85, {"bitspersample": 2}, GREY // 85 * 85),
    "4 bits, white is 0": (15 - GREY // 17, {"bitspersample": 4, "photometric": "miniswhite"}, GREY // 17 * 17),
    "12 bits, packed": (deep(GREY, 12), {"bitspersample": 12}, GREY),
    "16 bits, white is 0": (deep(255 - GREY), {"photometric": "miniswhite"}, GREY),
    "16 bits, big-endian": (deep(GREY), {"byteorder": ">"}, GREY),
    "signed 8 bits": ((GREY - 128.0).astype(np.int8), {}, GREY),
    "signed 16 bits": ((deep(GREY) - 32768.0).astype(np.int16), {}, GREY),
    "32 bits": (deep(GREY, 32, np.uint32), {}, GREY),
    "half float": ((GREY / 255).astype(np.float16), {}, GREY),
    "double, a little over 1": (np.where(GREY == 255, 1.04, GREY / 255), {}, GREY),
    "float, white is 0": ((1 - GREY / 255).astype(np.float32), {"photometric": "miniswhite"}, GREY),
    "grey with alpha": (np.dstack([0 * GREY, 255 - GREY]), {"extrasamples": ["unassalpha"]}, GREY),
    "48-bit colour": (deep(RGB), {"compression": "lzw", "predictor": True}, RGB),
    "12 bits of 16, with alpha": (np.dstack([deep(RGB, 12), deep(OPAQUE)]), {"photometric": "rgb"}, RGB),
    "planes": (planar(RGB), {"photometric": "rgb", "planarconfig": "separate"}, RGB),
    "16-bit planes in tiles": (planar(deep(RGB)), {"photometric": "rgb", "planarconfig": 2, "tile": (32, 32)}, RGB),
    "float colour": ((RGB / 255).astype(np.float32), {"photometric": "rgb", "bigtiff": True}, RGB),
    "infrared as a fourth": (np.dstack([RGB, 0 * GREY]), {"photometric": "rgb", "extrasamples": [0]}, RGB),
    "premultiplied": (np.dstack([RGB * 0, 255 - GREY]), {"photometric": "rgb", "extrasamples": [1]}, GREY),
    "palette": (np.asarray(PALETTE), {"colormap": deep(np.reshape(PALETTE.getpalette(), (-1, 3)).T)}, RGB),
    "16-bit cmyk": (deep(CMYK), {"photometric": "separated"}, RGB),
    "ycbcr": (np.asarray(Image.fromarray(RGB).convert("YCbCr")), {"photometric": "ycbcr"}, RGB),
    "jpeg": (RGB, {"compression": "jpeg", "compressionargs": {"level": 100}, "subsampling": (1, 1)}, RGB),
    "lab": (SIGNED_LAB, {"photometric": "cielab"}, RGB),
    "16-bit lab": (SIGNED_LAB.astype(np.uint16) << 8, {"photometric": "cielab"}, RGB),
    "icc lab": (LAB, {"photometric": "icclab"}, RGB),
    "zstd": (RGB, {"compression": "zstd"}, RGB),
    "turned": (np.rot90(deep(RGB)), {"extratags": [(274, "H", 1, 6)]}, RGB),
}


@pytest.mark.parametrize("kind", TIFFS)
def test_tiff(tmp_path, kind):
    samples, options, expected = TIFFS[kind]
    try:
        tifffile.imwrite(tmp_path / "scan.tif", samples, **options)
    except NotImplementedError:
        if sys.version_info >= (3, 11):
            raise
        pytest.skip("the oldest imagecodecs cannot write packed bits")
    assert_shows(tmp_path / "scan.tif", expected, 1.5)


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "packbits"])
@pytest.mark.parametrize("white", [0, 1])
def test_bitonal_tiff(tmp_path, compression, white):
    Image.fromarray(GREY > 127).save(tmp_path / "fax.tif", compression=compression, tiffinfo={262: white})
    assert_shows(tmp_path / "fax.tif", 255 * (GREY > 127), 0)


JPEG2000S = {
    "1 bit": (GREY // 128, {"bitspersample": 1}, GREY // 128 * 255),
    "4 bits": (GREY // 17, {"bitspersample": 4}, GREY // 17 * 17),
    "12 bits": (deep(GREY, 12), {"bitspersample": 12}, GREY),
    "signed": ((deep(GREY) - 32768.0).astype(np.int16), {}, GREY),
    "grey with alpha": (np.dstack([0 * GREY, 255 - GREY]), {}, GREY),
    "36-bit colour": (deep(RGB, 12), {"bitspersample": 12}, RGB),
    "48-bit colour": (deep(RGB), {}, RGB),
    "64 bits with alpha": (deep(np.dstack([RGB, OPAQUE])), {}, RGB),
    "bare codestream": (deep(RGB), {"codecformat": "j2k"}, RGB),
    "cmyk": (CMYK, {"colorspace": imagecodecs.JPEG2K.CLRSPC.CMYK}, RGB),
    "ycc": (
        np.asarray(Image.fromarray(RGB).convert("YCbCr")),
        {"colorspace": imagecodecs.JPEG2K.CLRSPC.SYCC, "mct": False},
        RGB,
    ),
}


@pytest.mark.parametrize("kind", JPEG2000S)
def test_jpeg_2000(tmp_path, kind):
    samples, options, expected = JPEG2000S[kind]
    content = imagecodecs.jpeg2k_encode(samples, **{"codecformat": "jp2", **options})
    # An old OpenJPEG writes 0 for CMYK's number.
    (tmp_path / "scan.jp2").write_bytes(content.replace(b"colr\1" + bytes(6), b"colr\1" + bytes(5) + b"\x0c"))
    assert_shows(tmp_path / "scan.jp2", expected, 1.5)


def test_a_colour_png_with_12_of_16_bits(tmp_path):
    (tmp_path / "scan.png").write_bytes(imagecodecs.png_encode(deep(RGB, 12)))
    assert_shows(tmp_path / "scan.png", RGB)


def write_frames(path, frames):
    with tifffile.TiffWriter(path) as writer:
        for image, options in frames:
            writer.write(np.asarray(image), metadata=None, **options)
    return path


OTHER_PAGE = PAGE.transpose(Image.Transpose.ROTATE_180)


@pytest.mark.parametrize(
    ("frames", "sizes"),
    [
        ([(PAGE.reduce(n), {"subfiletype": 2}) for n in (1, 2, 4, 8)], [1400]),
        ([(PAGE.reduce(8), {"subfiletype": 1}), (PAGE, {})], [1400]),
        ([(PAGE.reduce(n), {}) for n in (4, 2, 1)], [1400]),
        ([(PAGE, {}), (PAGE.resize((160, 120)), {})], [1400]),
        ([(PAGE.reduce(8), {"subfiletype": 1, "subifds": 1}), (PAGE, {})], [1400]),
        ([(PAGE, {}), (PAGE.reduce(4), {}), (OTHER_PAGE, {}), (OTHER_PAGE.reduce(4), {})], [1400, 1400]),
        ([(PAGE, {}), (OTHER_PAGE.reduce(2), {})], [1400, 700]),
        ([(PAGE, {}), (PAGE, {})], [1400, 1400]),
    ],
    ids=["levels", "thumbnail first", "rising", "unmarked", "child", "two pyramids", "a smaller page", "equal pages"],
)
def test_reduced_copies_are_no_pages_but_smaller_pages_are(tmp_path, frames, sizes):
    path = write_frames(tmp_path / "scan.tif", frames)
    assert [PageImage(path, page).scaled(1).shape[1] for page in range(page_count(path))] == sizes


def test_a_truncated_book_is_refused_and_not_shortened(tmp_path):
    path = write_frames(tmp_path / "book.tif", [(GREY, {})] * 3)
    path.write_bytes(path.read_bytes()[: 3 * GREY.size // 2])
    with pytest.raises(LinedetError, match=r"book\.tif: .*truncated"):
        page_count(path)


def test_a_truncated_jpeg_2000_is_refused(tmp_path):
    (tmp_path / "cut.jp2").write_bytes(imagecodecs.jpeg2k_encode(RGB, codecformat="jp2")[:5000])
    with pytest.raises(LinedetError, match=r"cut\.jp2: cannot be read"):
        PageImage(tmp_path / "cut.jp2").scaled(1)


def test_a_pdf_gives_the_pixels_of_its_scans(tmp_path):
    Image.fromarray(RGB).save(tmp_path / "one.pdf", resolution=173, quality=98)
    assert_shows(tmp_path / "one.pdf", RGB, 2)
    PAGE.save(tmp_path / "book.pdf", save_all=True, append_images=[PAGE.reduce(2)], resolution=400)
    assert [PageImage(tmp_path / "book.pdf", page).size for page in range(2)] == [(1400, 1150), (700, 575)]
    with pytest.raises(LinedetError, match=r"book\.pdf: .*holds 2 pages"):
        PageImage(tmp_path / "book.pdf")


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}], ids=str)
def test_a_jpeg_may_lack_its_end_marker_but_no_pixels(tmp_path, options):
    Image.fromarray(RGB).save(buffer := io.BytesIO(), "JPEG", quality=95, **options)
    whole = buffer.getvalue()
    (tmp_path / "open.jpg").write_bytes(whole[:-2])
    assert (PageImage(tmp_path / "open.jpg").scaled(1) == np.asarray(Image.open(buffer))).all()
    for end in (len(whole) - 60, len(whole) // 2, *([whole.rindex(b"\xff\xd3")] if "restart" in str(options) else [])):
        (tmp_path / "cut.jpg").write_bytes(whole[:end])
        with pytest.raises(LinedetError, match=r"cut\.jpg: .*truncated"):
            PageImage(tmp_path / "cut.jpg").scaled(1)
