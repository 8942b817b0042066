"""The one exception that stands for a problem the user can fix."""


class LinedetError(Exception):
    """An input, model or device cannot be used. The message names it and the cause.

    Not a ValueError or FileExistsError: OCR-D core takes those for a finished page.
    """
