"""Whether a table keeps its rows and columns when its scan is cropped by a pixel, or turned by half a degree."""

from pathlib import Path

import click
from PIL import Image

from benchmarks.scoring import print_table
from ocrd_linedet import Detector, Page, read_page


def grids(page: Page) -> str:
    """Counts the rows and columns that hold writing."""
    cells = [
        [region.cell for region in page.regions if region.lines and region.cell and region.cell.table == table]
        for table in range(len(page.tables))
    ]
    sizes = [(len({cell.row for cell in table}), len({cell.column for cell in table})) for table in cells]
    return ", ".join(f"{rows} x {columns}" for rows, columns in sizes)


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--model", default="linenet")
def main(folder: Path, model: str) -> None:
    detector, rows = Detector(model, "cpu"), {}
    for path in sorted(folder.glob("*.xml")):
        if (truth := read_page(path)).tables:
            image = Image.open(truth.image_filename).convert("RGB")
            versions = {
                "plain": image,
                "cropped": image.crop((1, 1, *image.size)),
                "turned": image.rotate(0.5, Image.Resampling.BICUBIC, fillcolor=image.getpixel((0, 0))),
            }
            rows[path.stem] = {name: grids(detector.detect(version)) for name, version in versions.items()}
            rows[path.stem]["true"] = grids(truth)
    print_table(rows, ["true", "plain", "cropped", "turned"])
    steady = sum(row["plain"] == row["cropped"] == row["turned"] for row in rows.values())
    print(f"{steady} of {len(rows)} pages keep their grid.")


if __name__ == "__main__":
    main()
