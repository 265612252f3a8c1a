"""Judges that validate each XML part against a schema."""

import functools
import os
from collections.abc import Callable
from pathlib import Path

from lxml import etree

from . import parts
from .programs import ROOT

ECMA = os.environ.get("OOXML_XSD_DIR")
ECMA_SCHEMAS = {
    "Types": "opc-contentTypes.xsd",
    "Relationships": "opc-relationships.xsd",
    "Properties": "shared-documentPropertiesExtended.xsd",
    "theme": "dml-main.xsd",
    "chartSpace": "dml-chart.xsd",
    "wsDr": "dml-spreadsheetDrawing.xsd",
}
SPACE = "{http://www.w3.org/XML/1998/namespace}space"
COMPATIBILITY = "{http://schemas.openxmlformats.org/markup-compatibility/2006}"
IGNORABLE = f"{COMPATIBILITY}Ignorable"


def ours(book: Path) -> list[str]:
    """xsd/ has a schema for each root element about which Excel asks more than the standard."""

    def prepare(root: etree._Element) -> Path | None:
        parts.remove(root, "x:sheetData/x:row/x:c[@t='str']/x:v")
        schema = ROOT / "xsd" / f"{etree.QName(root).localname}.xsd"
        return schema if schema.exists() else None

    return validate(book, prepare)


def ecma(book: Path) -> list[str]:
    def prepare(root: etree._Element) -> Path | None:
        name = etree.QName(root).localname
        # Its schema needs Dublin Core's, which Ecma does not ship.
        if name == "coreProperties":
            return None
        namespace = etree.QName(root).namespace or ""
        # Microsoft added these parts after the standard. The Open XML SDK knows them.
        if namespace.startswith("http://schemas.microsoft.com/office/spreadsheetml/"):
            return None
        if namespace.endswith("custom-properties"):
            return Path(os.environ["OOXML_XSD_DIR"], "shared-documentPropertiesCustom.xsd")
        # Valid files have these attributes, but the schemas do not know them.
        ignorable = [f"{{{root.nsmap[prefix]}}}*" for prefix in root.get(IGNORABLE, "").split()]
        etree.strip_attributes(root, IGNORABLE, SPACE, *ignorable)
        # By part 3 of the standard, a reader that knows no extension takes the fallback.
        for choices in list(root.iter(f"{COMPATIBILITY}AlternateContent")):
            for element in choices.findall(f"{COMPATIBILITY}Fallback/*"):
                choices.addprevious(element)
        etree.strip_elements(root, f"{COMPATIBILITY}AlternateContent")
        return Path(os.environ["OOXML_XSD_DIR"], ECMA_SCHEMAS.get(name, "sml.xsd"))

    return validate(book, prepare)


def validate(book: Path, prepare: Callable[[etree._Element], Path | None]) -> list[str]:
    """`prepare` takes out of a part what its schema cannot judge, and names that schema."""
    complaints = []
    for name, content in parts.read(book).items():
        if not name.endswith((".xml", ".rels")):
            continue
        try:
            root = etree.fromstring(content)
        except etree.XMLSyntaxError as error:
            complaints.append(f"{name}: {error}")
            continue
        if (path := prepare(root)) and not (schema := load(path)).validate(root):
            complaints += [f"{name}: {error.message[:400]}" for error in schema.error_log]
    return complaints


@functools.cache
def load(path: Path) -> etree.XMLSchema:
    return etree.XMLSchema(file=str(path))
