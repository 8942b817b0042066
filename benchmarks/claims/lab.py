"""The trainings and the detections of the tests of the papers' claims.

Every model and result is kept in the output folder and used again, so a run that was stopped goes on where it was.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks.accuracy.page_changes import Changed
from benchmarks.remembering import remembering
from benchmarks.scoring import direction_of, gathered, linedet
from ocrd_linedet import Page
from ocrd_linedet.detector import load_runtime
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.images import PageImage, Pixels
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import subdivide
from ocrd_linedet.pipeline import DetectionOptions, segment_page
from ocrd_linedet.training.corpus import typical_line_height

# Each arm is trained twice, with these shares of the minutes. If both give one verdict, it is not one of a training
# that stopped too early.
LENGTHS = {"short": 1 / 3, "long": 1.0}

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Lab:
    corpus: Path
    output: Path
    minutes: float  # of a long training
    kraken: Path  # its Python
    reader: Path  # its model for handwriting

    def pages(self, name: str, files: Sequence[Path]) -> Path:
        return gathered(files, self.output / "pages" / name)

    def trained(self, name: str, truth: Path, *options: object) -> dict[str, Path]:
        """Returns the last weights for each of the LENGTHS, by the arm's name. Each has its own seed."""
        models = {}
        for seed, (length, share) in enumerate(LENGTHS.items()):
            model = models[f"{name}, {length}"] = self.output / "models" / f"{name}-{length}.safetensors"
            if not (done := model.with_suffix(".done")).exists():
                course = "--minutes", share * self.minutes, "--validations", 1, "--validation-share", 0.01
                run = "-o", model, "--seed", seed, "--jobs", 1, "--overwrite", "--keep-structure"
                linedet("train", truth, *run, *options, *course, "--set=selection=last")
                done.touch()
        return models

    def detected(self, truth: Path, model: str | Path, **options: Any) -> Path:
        """Returns the folder of results with the model's own settings. The options are those of `compared`."""
        return self.compared(truth, model, {"": {}}, **options)[""]

    def compared(
        self,
        truth: Path,
        model: str | Path,
        variants: Mapping[str, Settings],
        change: tuple[str, Callable[[Pixels], Changed]] | None = None,
        at_true_scale: bool = False,
    ) -> dict[str, Path]:
        """Returns a folder of results for each variant of the settings.

        With a named `change`, the model sees changed pages, and its lines are moved back.
        """
        stem = Path(model).stem, change[0] if change else ""
        folders = {
            name: self.output / "lines" / truth.name / "-".join(filter(None, [*stem, name])) for name in variants
        }
        network = load_runtime(model, "cpu", {})
        for document in find_documents(truth):
            results = {name: folder / document.path.name for name, folder in folders.items()}
            if all(result.exists() for result in results.values()):
                continue
            true_page, image = document.read_with_image()
            pixels, back = change[1](image.scaled(1)) if change else (None, None)
            runtime, architecture = remembering(network), network.architecture
            scale = true_scale(true_page, architecture.config.line_height) if at_true_scale else {}
            for name, result in results.items():
                config = replace(architecture.config, **variants[name], **scale)
                page = segment_page(
                    replace(runtime, architecture=type(architecture)(config)),
                    image if pixels is None else PageImage(pixels),
                    DetectionOptions(direction_of(document.path)),
                )
                if back:
                    page = page.mapped(lambda points, back=back: back(subdivide(points, 8)).clip(0))
                    page = replace(page, width=true_page.width, height=true_page.height, image_filename=image.filename)
                write_atomically(result, page_to_xml(page))
        return folders


def true_scale(page: Page, line_height: float) -> Settings:
    """Settings without the search for the scale, which merged lines would mislead."""
    side = max(page.width, page.height) * line_height / typical_line_height(page.lines)
    return {"line_height": 0, "input_size": round(side)}
