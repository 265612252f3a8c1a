"""The styles that pandas gives its cells, as those of a spec."""

from collections.abc import Mapping
from typing import Any

ALIGNMENTS = {"left", "center", "right", "fill", "justify", "distributed"}
FONT_KEYS = {"name": "font"} | {
    key: key for key in ("size", "bold", "italic", "strike", "shadow", "color")
}


class StyleNames:
    def __init__(self) -> None:
        self.by_name: dict[str, Any] = {}
        self._by_text: dict[str, str] = {}
        self._last: tuple[object, str] = (None, "")

    def name(self, style: Mapping[str, Any]) -> str:
        if style is not self._last[0]:
            name = self._by_text.setdefault(repr(style), f"pandas {len(self._by_text)}")
            if name not in self.by_name:
                self.by_name[name] = _converted(style)
            self._last = style, name
        return self._last[1]


def _converted(style: Mapping[str, Any]) -> dict[str, Any]:
    font, alignment, fill = (style.get(key, {}) for key in ("font", "alignment", "fill"))
    # pandas 2 spells its header's so.
    sides = style.get("border") or style.get("borders") or {}
    underline = font.get("underline")
    keys = {ours: font.get(theirs) for theirs, ours in FONT_KEYS.items()} | {
        "underline": {"single": True, "none": None}.get(underline, underline),
        "fill": fill.get("fgColor"),
        "border": {side: line for side, given in sides.items() if (line := _line(given))} or None,
        "format": style.get("number_format", {}).get("format_code"),
        "align": alignment.get("horizontal") if alignment.get("horizontal") in ALIGNMENTS else None,
        "valign": alignment.get("vertical"),
        "wrap": alignment.get("wrap_text"),
    }
    return {key: value for key, value in keys.items() if value is not None}


def _line(line: Any) -> Any:
    return None if isinstance(line, Mapping) and line.get("style", "none") == "none" else line
