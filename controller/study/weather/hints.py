"""What the user knows about a file and the file does not say."""

from datetime import tzinfo
from typing import Literal, NamedTuple

Placement = Literal["start", "middle", "end"]
"""Where in its interval a stamp lies."""

STAMP_AT: dict[Placement, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}


class FileHints(NamedTuple):
    zone: tzinfo | None = None
    """Of stamps that carry no offset themselves."""
    stamps: Placement | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    unit: str | None = None
    """Of a load."""


NO_HINTS = FileHints()
