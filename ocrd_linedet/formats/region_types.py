"""The words by which PAGE and SegmOnto name the type of a region."""

import re

from ..layout import ROLES, NonTextKind, Role

# SegmOnto's QuireMarksZone holds catch-words and signature marks, and its MainZone whole columns with their headings.
_SEGMONTO_ROLES: dict[str, Role] = {
    "MainZone": "paragraph",
    "MainZone:heading": "heading",
    "RunningTitleZone": "header",
    "NumberingZone": "page-number",
    "MarginTextZone": "marginalia",
    "MarginTextZone:footnote": "footnote",
    "QuireMarksZone": "signature-mark",
    "QuireMarksZone:catchwords": "catch-word",
    "DropCapitalZone": "drop-capital",
    "CustomZone:caption": "caption",
    "MainZone:formula": "formula",
    "RunningTitleZone:footer": "footer",
}
_ROLES: dict[str, Role] = {role: role for role in ROLES} | _SEGMONTO_ROLES
_ROLES |= {"footnote-continued": "footnote", "MarginTextZone:criticalApparatus": "footnote"}
_ROLES |= {"NumberingZone:textNumber": "marginalia"}
_SEGMONTO_NON_TEXT: dict[str, NonTextKind] = {
    "GraphicZone": "picture",
    "GraphicZone:ornamentation": "ornament",
    "StampZone": "stamp",
    "MusicZone": "music",
}
_NON_TEXT: dict[str, NonTextKind] = {
    "DecorationZone": "ornament",
    "SealZone": "stamp",
    "stamp": "stamp",
    **_SEGMONTO_NON_TEXT,
}

SEGMONTO_NAMES: dict[str, str] = {kind: name for name, kind in (*_SEGMONTO_ROLES.items(), *_SEGMONTO_NON_TEXT.items())}
SEGMONTO_TABLE, SEGMONTO_TABLE_HEAD = "TableZone", "MainZone:tableHead"


def _type_and_subtype(label: str | None) -> tuple[str, str]:
    """SegmOnto writes type:subtype#number."""
    full = re.sub("#.*", "", label or "")
    return full.partition(":")[0], full


def role_named(label: str | None) -> Role | None:
    general, specific = _type_and_subtype(label)
    return _ROLES.get(specific) or _ROLES.get(general)


def non_text_named(label: str | None) -> NonTextKind | None:
    general, specific = _type_and_subtype(label)
    return _NON_TEXT.get(specific) or _NON_TEXT.get(general)


def names_table(label: str | None) -> bool:
    return _type_and_subtype(label)[0] in (SEGMONTO_TABLE, "table", "Table")
