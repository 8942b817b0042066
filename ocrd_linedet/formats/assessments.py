"""Reads a page's score and doubts from PAGE or ALTO."""

from contextlib import suppress

from .xml import Element, parse_number


def read_assessment(root: Element) -> tuple[float | None, list[str]]:
    """No line depends on the score, so a malformed one counts as none."""
    doubts = [item.get("value", "") for item in root.iterfind("{*}Metadata/{*}MetadataItem[@name='doubt']")]
    steps = root.iterfind("{*}Description/{*}Processing[@ID='segmentation']/{*}processingStepDescription")
    doubts += [step.text or "" for step in steps]
    with suppress(ValueError):
        scores = (parse_number(page, name) for page in root.iter("{*}Page") for name in ("conf", "PC"))
        return next((score for score in scores if score is not None), None), doubts
    return None, doubts
