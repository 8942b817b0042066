"""The formats of an export. The commands import this before they know whether they will run."""

FORMATS = "text", "markdown", "alto", "pdf"
