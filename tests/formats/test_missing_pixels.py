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
def test_bytes_after_a_jpeg_change_nothing_and_stray_ones_in_it_are_named(tmp_path, mode):
    Image.fromarray(RGB).convert(mode).save(buffer := io.BytesIO(), "JPEG")
    whole, expected = buffer.getvalue(), np.asarray(Image.open(buffer).convert("RGB"))
    first = 4 + int.from_bytes(whole[4:6], "big")
    for data in (whole, whole + bytes(99)):
        (tmp_path / "scan.jpg").write_bytes(data)
        assert np.abs(PageImage(tmp_path / "scan.jpg").scaled(1).astype(int) - expected).max() <= 1
    for data in (whole[:-2] + bytes(900) + END, whole[:first] + b"ab" + whole[first:]):
        (tmp_path / "scan.jpg").write_bytes(data)
        with pytest.raises(LinedetError, match=r"scan\.jpg: .*extraneous bytes.*jpegtran"):
            PageImage(tmp_path / "scan.jpg").scaled(1)


def fax(compression, letters):
    Image.fromarray(letters).save(buffer := io.BytesIO(), "TIFF", compression=compression, strip_size=2**30)
    tags = Image.open(buffer).tag_v2
    return buffer.getvalue()[tags[273][0] :][: tags[279][0]]


def bitonal(data, coding, settings=""):
    return picture((WIDTH, HEIGHT), data, coding, f"/ColorSpace/DeviceGray/BitsPerComponent 1{settings}")


FAX_DAMAGE = {
    "empty": lambda data, middle: b"",
    "half": lambda data, middle: data[:middle],
    "nearly whole": lambda data, middle: data[:-200],
    "zeros to the end": lambda data, middle: data[:middle].ljust(len(data), b"\0"),
    "a sector of zeros": lambda data, middle: data[:middle] + bytes(512) + data[middle + 512 :],
    "a hole": lambda data, middle: data[:middle] + data[middle + 1500 :],
    "junk": lambda data, middle: np.random.default_rng(0).bytes(len(data)),
}


@pytest.mark.parametrize(("compression", "kind"), [("group4", -1), ("group3", 0)])
def test_fax_data_in_a_pdf_is_read_only_if_it_is_whole(tmp_path, compression, kind):
    def written(name, data):
        settings = f"/DecodeParms<</K {kind}/Columns {WIDTH}>>"
        return pdf(tmp_path / f"{name}.pdf", (WIDTH, HEIGHT), bitonal(data, "CCITTFaxDecode", settings))

    for letters in (np.zeros((HEIGHT, WIDTH), bool), RGB[..., 1] < 128):
        whole = fax(compression, letters)
        for data in (whole, whole + bytes(700), whole + b"\r\n"):
            assert ((PageImage(written("whole", data)).scaled(1)[..., 1] < 128) == letters).all()
    for name, damage in FAX_DAMAGE.items():
        assert_refused(written(name, damage(whole, len(whole) // 2)))


def test_jbig2_data_in_a_pdf_is_read_only_if_it_is_whole(tmp_path):
    def segment(number, kind, data):
        return struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data

    letters, size = RGB[..., 1] < 128, struct.pack(">II", WIDTH, HEIGHT)
    page = segment(0, 48, size + bytes(11))
    whole = page + segment(1, 38, size + bytes(9) + b"\1" + fax("group4", letters))  # a region in fax coding
    found = PageImage(pdf(tmp_path / "whole.pdf", (WIDTH, HEIGHT), bitonal(whole, "JBIG2Decode"))).scaled(1)
    assert ((found[..., 1] < 128) == letters).all()
    for data in (b"", page, whole[: len(whole) // 2], np.random.default_rng(0).bytes(5000)):
        assert_refused(pdf(tmp_path / "bad.pdf", (WIDTH, HEIGHT), bitonal(data, "JBIG2Decode")))


def test_a_pdf_that_lacks_an_image_or_has_a_damaged_mask_is_refused(tmp_path):
    size, scan = (WIDTH, HEIGHT), encode(RGB, "JPEG")
    assert_refused(pdf(tmp_path / "no object.pdf", size))
    assert_refused(pdf(tmp_path / "no name.pdf", size, picture(size, scan), content="/B Do"))
    form = stream("/Subtype/Form/BBox[0 0 1 1]/Resources<</XObject<</B 9 0 R>>>>", b"/B Do")
    assert_refused(pdf(tmp_path / "in a form.pdf", size, form))
    masked = picture(size, scan, more="/ColorSpace/DeviceRGB/BitsPerComponent 8/SMask 6 0 R")
    assert_refused(pdf(tmp_path / "mask.pdf", size, masked, bitonal(zlib.compress(bytes(900)), "FlateDecode")))


@pytest.mark.parametrize("points", [0.12, 1.0], ids=["600 dpi", "72 dpi"])
def test_a_scan_in_strips_or_on_a_small_part_of_its_page_keeps_its_pixels(tmp_path, points):
    width, rows = WIDTH * points, HEIGHT // 5
    strips = "".join(f"q {width} 0 0 {rows * points} 0 {row * rows * points} cm /A Do Q " for row in range(5))
    size = round(width), round(HEIGHT * points)
    strip, whole = picture((WIDTH, rows), encode(RGB[:rows], "JPEG")), picture((WIDTH, HEIGHT), encode(RGB, "JPEG"))
    assert PageImage(pdf(tmp_path / "strips.pdf", size, strip, content=strips)).size == (WIDTH, HEIGHT)
    small = pdf(
        tmp_path / "small.pdf", (2 * size[0], 2 * size[1]), whole, content=f"{width} 0 0 {size[1]} 0 0 cm /A Do"
    )
    assert PageImage(small).size == (2 * WIDTH, 2 * HEIGHT)


def test_a_png_past_the_limit_is_refused_before_it_is_decoded(tmp_path):
    huge = bytearray(encode(RGB[:8, :8], "PNG"))
    huge[16:24] = struct.pack(">II", 55_000, 55_000)
    huge[29:33] = struct.pack(">I", zlib.crc32(huge[12:29]))
    (tmp_path / "huge.png").write_bytes(huge)
    # Its data ends early, so decoding it would give another cause.
    with pytest.raises(LinedetError, match=r"huge\.png: .*55000 x 55000 pixels"):
        PageImage(tmp_path / "huge.png")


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
