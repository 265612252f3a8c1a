"""An image of a spec, from whatever has a picture."""

import base64
import io
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._problems import Error

PIXELS_AN_INCH = 96


def as_image(given: Any, is_trusted: bool) -> Any:
    """With `is_trusted`, a file that a string names needs no grant."""
    keys = dict(given) if isinstance(given, Mapping) else {"path": given}
    picture = keys.pop("image", None) if "image" in keys else keys.pop("path", None)
    figure = getattr(picture, "figure", picture) if "matplotlib" in sys.modules else picture
    if hasattr(figure, "savefig"):
        # Twice the pixels stay sharp on a dense screen and on paper.
        figure.savefig(drawn := io.BytesIO(), format="png", dpi=2 * PIXELS_AN_INCH)
        picture = drawn.getvalue()
        if "height" not in keys:
            keys.setdefault("width", round(figure.get_figwidth() * PIXELS_AN_INCH))
    elif hasattr(picture, "read"):
        picture = picture.getvalue() if hasattr(picture, "getvalue") else picture.read()
        if not isinstance(picture, bytes):
            raise Error("an image's file must be opened in binary mode")
    if isinstance(picture, bytes | bytearray | memoryview):
        return keys | {"base64": base64.b64encode(picture).decode()}
    return keys | {"path": Path(picture) if is_trusted and isinstance(picture, str) else picture}
