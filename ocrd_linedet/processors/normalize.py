"""Normalise line ground truth."""

from typing import Any

from .base import PageProcessor, naming, to_ocrd_page


class NormalizeProcessor(PageProcessor):
    """Give every line an outline and a baseline, and part the outlines of touching lines at a network's resolution.

    Ids, text, order and custom attributes stay, and no line is removed. The log says what changed on each page.
    """

    executable = "ocrd-linedet-normalize"

    def process_page_file(self, *input_files: Any) -> None:
        from ..errors import LinedetError
        from ..formats.images import encode
        from ..formats.page_reader import page_from_xml
        from ..formats.page_repair import convert_to_page_2019
        from ..formats.sources import is_image
        from ..formats.xml import parse_xml
        from ..labels.documents import normalise_tree, summary
        from ..labels.normalisation import Normalisation

        (source,) = input_files
        file_id = self.begin_page(source)
        path = self.local_path(source)
        wished = self.parameter
        if is_image(source.mimetype, path.name):
            raise LinedetError(f"{path}: is an image; the input must be PAGE ground truth")
        normalisation = Normalisation(
            wished["mode"], int(wished["input_size"]), wished["rectangles"], wished["max_overlap"]
        )
        with naming(path):
            original = parse_xml(path)
            target = convert_to_page_2019(original)
            page = page_from_xml(original)
            image = self.resolve_image_name(source, target).open_image(page)
            size = page.width or image.size[0], page.height or image.size[1]
            lines, changes = normalise_tree(original, target, size, image, normalisation)
            pcgts = to_ocrd_page(target)
        for change in changes:
            if change.other_line:
                self.logger.warning(
                    "page %s: lines %s and %s still overlap", source.pageId, change.line, change.other_line
                )
        self.logger.info("page %s: %s", source.pageId, summary(len(lines), changes))
        if wished["label_images"]:
            labels = encode(normalisation.labels(lines, size), "PNG")
            self.add_output(f"{file_id}.LABELS", f"{file_id}.LABELS.png", "image/png", source.pageId, labels)
        self.save_page(pcgts, file_id, source.pageId)
