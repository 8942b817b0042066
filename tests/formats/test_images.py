import numpy as np
import pytest
from PIL import Image, TiffImagePlugin

from ocrd_linedet import LinedetError
from ocrd_linedet.formats import images
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.decoders import stored_page
from ocrd_linedet.formats.images import PageImage, _shrink

GREY = np.tile(np.linspace(0, 255, 64).astype(np.uint8), (32, 1))
WIDE = GREY.astype(np.float32) / 255


@pytest.mark.parametrize(
    ("name", "image", "options"),
    [
        ("grey.png", Image.fromarray(GREY), {}),
        ("palette.png", Image.fromarray(GREY).convert("P"), {}),
        ("alpha.png", Image.fromarray(np.dstack([GREY * 0, 255 - GREY])), {}),
        ("cmyk.jpg", Image.fromarray(GREY).convert("CMYK"), {"quality": 95}),
        ("lzw.tif", Image.fromarray(GREY), {"compression": "tiff_lzw"}),
        ("16.tif", Image.fromarray((WIDE * 65535).astype(np.uint16)), {}),
        ("12-in-16.png", Image.fromarray((WIDE * 4095).astype(np.uint16)), {}),
        ("16-in-32.tif", Image.fromarray((WIDE * 65535).astype(np.int32)), {}),
        ("unit.tif", Image.fromarray(WIDE), {}),
        ("float.tif", Image.fromarray(WIDE * 255), {}),
        ("wavelet.jp2", Image.fromarray(GREY), {}),
        ("web.webp", Image.fromarray(GREY), {"lossless": True}),
    ],
)
def test_every_kind_of_file_gives_the_same_pixels(tmp_path, name, image, options):
    image.save(tmp_path / name, **options)
    pixels = PageImage(tmp_path / name).scaled(1)
    assert pixels.dtype == np.uint8
    assert np.abs(pixels.astype(int) - np.dstack([GREY] * 3)).max() <= 3


def test_group_4(tmp_path):
    Image.fromarray(GREY > 127).save(tmp_path / "fax.tif", compression="group4")
    assert ((PageImage(tmp_path / "fax.tif").scaled(1)[..., 0] == 255) == (GREY > 127)).all()


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif"])
def test_exif_orientation_is_applied_once(tmp_path, name):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(GREY).save(tmp_path / name, exif=exif)
    image = PageImage(tmp_path / name)
    assert image.size == (32, 64)
    assert np.abs(image.scaled(1)[..., 0].astype(int) - np.rot90(GREY, -1)).max() <= 4


def test_a_jpeg_is_decoded_no_larger_than_needed(tmp_path):
    Image.new("RGB", (4000, 4000), "grey").save(tmp_path / "large.jpg")
    image = PageImage(tmp_path / "large.jpg")
    assert image.decode(0.1).shape[:2] == (1000, 1000)
    assert image.decode(0.3).shape[:2] == (2000, 2000)
    assert image.scaled(0.3).shape == (1200, 1200, 3)


def test_a_multi_page_tiff_is_refused(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "book.tif", save_all=True, append_images=[Image.fromarray(GREY)])
    with pytest.raises(LinedetError, match=r"book\.tif.*2 pages"):
        PageImage(tmp_path / "book.tif")


def test_a_tiffs_preview_is_no_second_page(tmp_path):
    with TiffImagePlugin.AppendingTiffWriter(tmp_path / "pyramid.tif", new=True) as writer:
        for pixels, subfile_type in ((GREY, 0), (GREY[::2, ::2], 1)):
            Image.fromarray(pixels).save(writer, "TIFF", tiffinfo={254: subfile_type})
            writer.newFrame()
    assert (PageImage(tmp_path / "pyramid.tif").scaled(1)[..., 0] == GREY).all()


def test_unreadable_files_are_named(tmp_path):
    whole = images.encode(np.random.default_rng(0).integers(0, 255, (200, 200), np.uint8), "JPEG")
    (tmp_path / "cut.jpg").write_bytes(whole[:3000])
    (tmp_path / "empty.png").touch()
    for name, cause in [("cut.jpg", "truncated"), ("empty.png", "not an image"), ("absent.tif", "No such file")]:
        with pytest.raises(LinedetError, match=f"{name}.*{cause}"):
            PageImage(tmp_path / name).scaled(1)


def test_too_many_pixels_are_refused_before_decoding(tmp_path, monkeypatch):
    monkeypatch.setattr(stored_page, "MAX_PIXELS", 1000)
    Image.fromarray(GREY).save(tmp_path / "map.png")
    with pytest.raises(LinedetError, match=r"map\.png.*64 x 32"):
        PageImage(tmp_path / "map.png")


@pytest.mark.parametrize("array", [np.zeros((3, 50, 50)), np.zeros((0, 5)), np.zeros(5), np.full((2, 2), "a")])
def test_an_array_that_is_no_image_is_refused(array):
    with pytest.raises(LinedetError, match="an array must be"):
        PageImage(array)


def test_a_failed_write_names_the_file_and_leaves_nothing(tmp_path):
    (tmp_path / "page.xml").mkdir()
    with pytest.raises(LinedetError, match=r"page\.xml: cannot be written"):
        write_atomically(tmp_path / "page.xml", b"text")
    assert [path.name for path in tmp_path.iterdir()] == ["page.xml"]


@pytest.mark.parametrize("shape", [(8, 6), (7, 6, 3), (8, 5, 3), (9, 7), (1, 3, 3)])
def test_halving_takes_the_mean_of_each_square_as_pillow_does(shape):
    pixels = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    assert np.array_equal(_shrink(pixels, 2), Image.fromarray(pixels).reduce(2))


def test_the_callers_array_cannot_be_changed_through_its_page():
    pixels = np.zeros((20, 30, 3), np.uint8)
    with pytest.raises(ValueError, match="read-only"):
        PageImage(pixels).scaled(1)[:] = 255
    assert pixels.flags.writeable
