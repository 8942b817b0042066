"""Scans that lack some of their pixels, in every container; and PDFs whose pixels lie in layers."""

import io
import struct
import sys
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from helpers import SAMPLE, run
from PIL import Image

from ocrd_linedet import LinedetError
from ocrd_linedet.formats.images import PageImage, encode

RGB = np.asarray(Image.open(SAMPLE).convert("RGB").reduce(2))
HEIGHT, WIDTH = RGB.shape[:2]
END = b"\xff\xd9"
DAMAGE = {
    "cut, with an end marker": lambda data, middle: data[:middle] + END,
    "a hole": lambda data, middle: data[:middle] + data[middle + 2000 :],
    "a sector of zeros": lambda data, middle: data[:middle] + bytes(4096) + data[middle + 4096 :],
    "zeros to the end": lambda data, middle: data[:middle] + bytes(len(data)) + END,
    "cut, after stray bytes": lambda data, middle: data[:20] + b"ab" + data[20:middle] + END,
}


def stream(entries, data):
    return b"<<%b/Length %d>>\nstream\n%b\nendstream" % (entries.encode(), len(data), data)


def picture(size, data, coding="DCTDecode", more="/ColorSpace/DeviceRGB/BitsPerComponent 8"):
    return stream(f"/Subtype/Image/Width {size[0]}/Height {size[1]}/Filter/{coding}{more}", data)


def pdf(path, size, *objects, content=None):
    """One page of this size in points. Its content may draw /A, which is the first of the objects, number 5."""
    content = content or f"{size[0]} 0 0 {size[1]} 0 0 cm /A Do"
    resources = b"/XObject<</A 5 0 R>>/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"
    page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 %d %d]/Contents 4 0 R/Resources<<%b>>>>" % (*size, resources)
    head = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        page,
        stream("", content.encode()),
    ]
    body, offsets = b"%PDF-1.5\n", []
    for number, own in enumerate([*head, *objects], 1):
        offsets.append(b"%010d 00000 n \n" % len(body))
        body += b"%d 0 obj\n%b\nendobj\n" % (number, own)
    table = b"xref\n0 %d\n0000000000 65535 f \n%b" % (len(offsets) + 1, b"".join(offsets))
    trailer = b"trailer<</Root 1 0 R/Size %d>>\nstartxref\n%d\n%%%%EOF" % (len(offsets) + 1, len(body))
    path.write_bytes(body + table + trailer)
    return path


def assert_refused(path):
    with pytest.raises(LinedetError, match=rf"{path.name}: cannot be read as an image: "):
        PageImage(path).scaled(0.3)


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}], ids=str)
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_jpeg_with_missing_data_is_refused_alone_and_in_a_pdf(tmp_path, damage, options):
    whole = encode(RGB, "JPEG", quality=92, **options)
    (tmp_path / "scan.jpg").write_bytes(data := DAMAGE[damage](whole, len(whole) // 2))
    assert_refused(tmp_path / "scan.jpg")
    assert_refused(pdf(tmp_path / "scan.pdf", (WIDTH, HEIGHT), picture((WIDTH, HEIGHT), data)))


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_harmless_bytes_in_a_jpeg_change_nothing(tmp_path, caplog, mode):
    Image.fromarray(RGB).convert(mode).save(buffer := io.BytesIO(), "JPEG")
    whole, expected = buffer.getvalue(), np.asarray(Image.open(buffer).convert("RGB"))
    first = 4 + int.from_bytes(whole[4:6], "big")
    for data in (whole, whole + bytes(99), whole[:-2] + bytes(900) + END, whole[:first] + b"ab" + whole[first:]):
        (tmp_path / "scan.jpg").write_bytes(data)
        assert np.abs(PageImage(tmp_path / "scan.jpg").scaled(1).astype(int) - expected).max() <= 1
    assert not caplog.text


def test_a_png_whose_data_ends_early_is_refused(tmp_path):
    whole = bytearray(encode(RGB[: HEIGHT // 2], "PNG"))
    whole[20:24] = struct.pack(">I", HEIGHT)
    whole[29:33] = struct.pack(">I", zlib.crc32(whole[12:29]))
    (tmp_path / "scan.png").write_bytes(whole)
    assert_refused(tmp_path / "scan.png")
    Image.fromarray(np.pad(RGB, ((0, 9), (0, 0), (0, 0)))).save(tmp_path / "black foot.png")
    assert PageImage(tmp_path / "black foot.png").scaled(1).shape == (HEIGHT + 9, WIDTH, 3)


def test_a_tiff_with_a_hole_in_its_jpeg_data_is_refused(tmp_path):
    tifffile.imwrite(path := tmp_path / "scan.tif", RGB, compression="jpeg", rowsperstrip=HEIGHT)
    whole = path.read_bytes()
    path.write_bytes(DAMAGE["a sector of zeros"](whole, len(whole) // 2))
    assert_refused(path)


@pytest.mark.parametrize("coding", ["FlateDecode", "JPXDecode"])
def test_other_truncated_images_in_a_pdf_are_refused(tmp_path, coding):
    data = zlib.compress(RGB.tobytes()) if coding == "FlateDecode" else imagecodecs.jpeg2k_encode(RGB)
    size = WIDTH, HEIGHT
    assert (PageImage(pdf(tmp_path / "whole.pdf", size, picture(size, data, coding))).scaled(1) == RGB).all()
    assert_refused(pdf(tmp_path / "cut.pdf", size, picture(size, data[: len(data) // 2], coding)))


@pytest.mark.parametrize("key", ["Mask", "SMask"])
def test_a_layered_pdf_is_read_at_the_resolution_of_its_letters(tmp_path, key):
    letters = RGB[..., 1] < 128
    colours = picture(
        (70, 57), encode(RGB[:57, :70] * 0, "JPEG"), more=f"/ColorSpace/DeviceRGB/BitsPerComponent 8/{key} 6 0 R"
    )
    kind = "/ImageMask true" if key == "Mask" else "/ColorSpace/DeviceGray/BitsPerComponent 1"
    bits = np.packbits(~letters if key == "Mask" else letters, axis=1).tobytes()
    mask = picture((WIDTH, HEIGHT), zlib.compress(bits), "FlateDecode", kind)
    pixels = PageImage(pdf(tmp_path / "layers.pdf", (140, 115), colours, mask)).scaled(1)
    assert pixels.shape == RGB.shape
    assert ((pixels[..., 1] < 128) == letters).mean() > 0.99


@pytest.mark.parametrize("size", [(84, 69), (700, 575)], ids=["600 dpi", "72 dpi"])
def test_a_scan_inside_a_form_keeps_its_pixels(tmp_path, size):
    form = stream(
        "/Subtype/Form/BBox[0 0 2 2]/Matrix[.5 0 0 .5 0 0]/Resources<</XObject<</B 6 0 R>>>>", b"2 0 0 2 0 0 cm /B Do"
    )
    assert PageImage(pdf(tmp_path / "form.pdf", size, form, picture((WIDTH, HEIGHT), encode(RGB, "JPEG")))).size == (
        700,
        575,
    )


def test_a_credit_line_does_not_enlarge_a_scan_but_type_over_a_background_does(tmp_path):
    def size_with_credit(points, pixels):
        content = f"q {points[0]} 0 0 {points[1]} 0 0 cm /A Do Q BT /F 12 Tf 9 9 Td (Digitised by the library) Tj ET"
        scan = picture(pixels, encode(np.zeros((*pixels[::-1], 3), np.uint8), "JPEG"))
        return PageImage(pdf(tmp_path / "credit.pdf", points, scan, content=content)).size

    assert size_with_credit((1900, 2400), (1900, 2400)) == (1900, 2400)
    assert size_with_credit((360, 720), (360, 720)) == (1500, 3000)


@pytest.mark.parametrize("width", [2401, 2402, 2403])
def test_jpeg_2000_of_any_width_skips_its_finest_levels(tmp_path, width):
    pixels = np.asarray(Image.fromarray(RGB[..., 1]).resize((width, 5201)))
    (tmp_path / "scan.jp2").write_bytes(imagecodecs.jpeg2k_encode(pixels, codecformat="jp2", level=30))
    reduced = PageImage(tmp_path / "scan.jp2").decode(0.24)
    assert reduced.shape == (1301, 601)
    assert np.corrcoef(np.ravel(reduced), pixels[::4, ::4].ravel())[0, 1] > 0.95


def test_the_host_keeps_its_pixel_limit_and_it_does_not_bind_us():
    program = (
        "from PIL import Image; Image.MAX_IMAGE_PIXELS = 5000; import ocrd_linedet;"
        f"print(len(ocrd_linedet.load_detector(device='cpu').detect({str(SAMPLE)!r}).lines), Image.MAX_IMAGE_PIXELS)"
    )
    assert run(sys.executable, "-c", program).stdout == "26 5000\n"
