"""Pivot tables and drawings forget the replaced rows, and added sheets fit their workbook."""

import io
import json
import re

import openpyxl
import pytest
import xlsxwriter
from PIL import Image

from judges import libreoffice, parts, readers

RELATED = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
OLD = [["OLD-x", 7771], ["Both", 7772]]
CACHE = """<pivotCacheDefinition {spaces} r:id="rId1" recordCount="2" createdVersion="6"
 refreshedVersion="6" minRefreshableVersion="3">
<cacheSource type="worksheet"><worksheetSource ref="A1:B3" sheet="S"/></cacheSource>
<cacheFields count="2"><cacheField name="Item" numFmtId="0">
<sharedItems count="2"><s v="OLD-x"/><s v="Both"/></sharedItems></cacheField>
<cacheField name="Amount" numFmtId="0"><sharedItems containsSemiMixedTypes="0" containsString="0"
 containsNumber="1" containsInteger="1" minValue="7771" maxValue="7772"/></cacheField>
</cacheFields></pivotCacheDefinition>"""
RECORDS = """<pivotCacheRecords {spaces} count="2">
<r><x v="0"/><n v="7771"/></r><r><x v="1"/><n v="7772"/></r></pivotCacheRecords>"""
TABLE = """<pivotTableDefinition {spaces} name="P" cacheId="1" dataCaption="Values">
<location ref="A3:B6" firstHeaderRow="1" firstDataRow="1" firstDataCol="1"/>
<pivotFields count="2"><pivotField axis="axisRow" showAll="0"><items count="3">
<item n="OLD-caption" x="0"/><item x="1"/><item t="default"/></items></pivotField>
<pivotField dataField="1" showAll="0"/></pivotFields>
<rowFields count="1"><field x="0"/></rowFields>
<rowItems count="3"><i><x/></i><i><x v="1"/></i><i t="grand"><x/></i></rowItems>
<colItems count="1"><i/></colItems>
<dataFields count="1"><dataField name="Sum" fld="1" baseField="0" baseItem="0"/></dataFields>
</pivotTableDefinition>"""


def design(path, more=None, **options):
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet("S")
        for number, row in enumerate([["Item", "Amount"], *OLD]):
            sheet.write_row(number, 0, row)
        if more:
            more(book, sheet)
    return path


def insert(content, part, before, text):
    assert before.encode() in content[part]
    content[part] = content[part].replace(before.encode(), (text + before).encode())


def relate(content, owner, kind, target, name="rId1"):
    folder, _, file = owner.rpartition("/")
    part = f"{folder}/_rels/{file}.rels".lstrip("/")
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    content.setdefault(part, f'<Relationships xmlns="{space}"></Relationships>'.encode())
    entry = f'<Relationship Id="{name}" Type="{kind}" Target="/{target}"/>'
    insert(content, part, "</Relationships>", entry)


def with_pivot(path, protected=False):
    def shown(book, _):
        sheet = book.add_worksheet("Pivot")
        for number, row in enumerate([["Item", "Sum"], *OLD, ["All", 15543]], 2):
            sheet.write_row(number, 0, row)
        sheet.write_formula("D1", "=A4", None, "OLD-x")
        if protected:
            sheet.protect()

    content = parts.read(design(path, shown))
    spaces = f'xmlns="{parts.MAIN}" xmlns:r="{RELATED}"'
    cache, table = "xl/pivotCache/pivotCacheDefinition1.xml", "xl/pivotTables/pivotTable1.xml"
    records = "xl/pivotCache/pivotCacheRecords1.xml"
    for part, xml, kind, owners in [
        (cache, CACHE, "pivotCacheDefinition", {table: "rId1", "xl/workbook.xml": "pivot"}),
        (records, RECORDS, "pivotCacheRecords", {cache: "rId1"}),
        (table, TABLE, "pivotTable", {"xl/worksheets/sheet2.xml": "rId1"}),
    ]:
        content[part] = xml.format(spaces=spaces).encode()
        media = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        override = f'<Override PartName="/{part}" ContentType="{media}"/>'
        insert(content, "[Content_Types].xml", "</Types>", override)
        for owner, name in owners.items():
            relate(content, owner, f"{RELATED}/{kind}", part, name)
    caches = '<pivotCaches><pivotCache cacheId="1" r:id="pivot"/></pivotCaches>'
    insert(content, "xl/workbook.xml", "</workbook>", caches)
    return parts.write(path, content)


def picture(color, kind="png"):
    image = io.BytesIO()
    Image.new("RGB", (9, 9), color).save(image, kind)
    return image


@pytest.fixture
def change(xlsxgen, tmp_path):
    """Gives the output's path and text, and the warnings."""

    def run(template, *sheets):
        (tmp_path / "spec.json").write_text(
            json.dumps({"template": str(template), "sheets": sheets})
        )
        warnings = xlsxgen("render", "spec.json", "-o", "out.xlsx").stderr.decode()
        out = tmp_path / "out.xlsx"
        assert len(readers.open_xml_sdk(out)) <= len(readers.open_xml_sdk(template))
        return out, b"".join(parts.read(out).values()).decode(errors="replace"), warnings

    return run


FILL = {"name": "S", "into": "A1", "rows": [["Both", 1], ["New", 2], ["New", 3]]}


def test_a_pivot_table_forgets_the_old_rows(change, tmp_path):
    out, text, warnings = change(with_pivot(tmp_path / "in.xlsx"), FILL)
    assert re.findall(r"OLD-|777\d|15543|pivotCacheRecords", text) == [] and not warnings
    assert '<s v="Both"/>' in text and 'refreshOnLoad="1"' in text and 'ref="A1:B4" sheet' in text
    sheet = openpyxl.load_workbook(out, data_only=True)["Pivot"]
    assert len(sheet._pivots) == 1 and sheet["D1"].value == "Both"
    drawn = [("Row Labels", "Sum"), ("Both", 1), ("New", 5), ("Grand Total", 6)]
    assert [row[:2] for row in sheet.values][2:] == drawn


@pytest.mark.usefixtures("needs_libreoffice")
def test_libreoffice_draws_it_from_the_new_rows(change, tmp_path):
    out, _, _ = change(with_pivot(tmp_path / "in.xlsx"), FILL)
    again = openpyxl.load_workbook(libreoffice.convert(out, "xlsx", tmp_path / "again"))
    shown = [row[:2] for row in again["Pivot"].values]
    assert ("Both", 1) in shown and ("New", 5) in shown


def test_a_pivot_table_is_refreshed_only_if_its_source_changes(change, tmp_path):
    template = with_pivot(tmp_path / "in.xlsx")
    assert "refreshOnLoad" not in change(template, {"name": "S", "cells": {"K9": 1}})[1]
    for sheet in {"name": "S", "cells": {"B2": 1}}, FILL | {"append": True}:
        _, text, _ = change(template, sheet)
        assert 'refreshOnLoad="1"' in text and "<pivotCacheRecords" in text


def test_one_that_cannot_refresh_gets_a_warning(change, tmp_path):
    _, text, warnings = change(with_pivot(tmp_path / "in.xlsx", protected=True), FILL)
    assert "refreshOnLoad" not in text and "OLD-" not in text
    assert "the pivot table on `Pivot` cannot refresh" in warnings


def test_a_rows_picture_a_linked_text_box_and_the_preview_go(change, tmp_path):
    def draw(_, sheet):
        for place, color in ("B2", "red"), ("B3", "blue"), ("A9", "blue"):
            sheet.insert_image(place, "dot.png", {"image_data": picture(color)})
        sheet.insert_textbox("D9", "OLD-x", {"textlink": "=$A$2"})

    content = parts.read(design(tmp_path / "in.xlsx", draw))
    content["docProps/thumbnail.jpeg"] = picture("red", "jpeg").getvalue()
    insert(
        content,
        "[Content_Types].xml",
        "</Types>",
        '<Default Extension="jpeg" ContentType="image/jpeg"/>',
    )
    kind = "http://schemas.openxmlformats.org/package/2006/relationships/metadata/thumbnail"
    relate(content, "", kind, "docProps/thumbnail.jpeg", "preview")
    out, text, _ = change(parts.write(tmp_path / "in.xlsx", content), FILL)
    assert "OLD-" not in text and text.count("<xdr:pic>") == 1
    filled = parts.read(out)
    assert [filled[name] for name in filled if "media" in name] == [picture("blue").getvalue()]
    assert Image.open(io.BytesIO(filled["docProps/thumbnail.jpeg"])).getpixel((0, 0)) == 255


def test_a_formula_spills_beside_a_picture_in_a_cell(change, tmp_path):
    def embed(_, sheet):
        sheet.embed_image("E1", "dot.png", {"image_data": picture("red")})

    added = {"name": "New", "cells": {"A1": {"formula": "SEQUENCE(3)"}}}
    first, _, _ = change(design(tmp_path / "in.xlsx", embed), added)
    out, text, _ = change(first.rename(tmp_path / "first.xlsx"), added | {"name": "Newer"})
    assert list(openpyxl.load_workbook(out, data_only=True)["Newer"].values) == [(1,), (2,), (3,)]
    assert text.count('cm="1"') == 2 and text.count("fDynamic") == 1
    assert '<cellMetadata count="1"><bk><rc t="2" v="0"/></bk></cellMetadata><valueMetadata' in text


def test_the_1904_system_holds_for_all_that_is_added(change, tmp_path):
    due = {
        "header": "Due",
        "type": "date",
        "conditional": [{"when": ">= 2026-01-01", "style": {"bold": True}}],
        "validate": {"type": "date", "min": "2026-01-01"},
    }
    count = {"header": "Count", "conditional": [{"when": "> 46023", "style": {"bold": True}}]}
    rows = [["2026-01-01", 1], ["2026-01-02", 2]]
    chart = {"type": "line", "x": "Due", "y": "Count"}
    added = {"name": "New", "columns": [due, count], "rows": rows, "charts": [chart]}
    early = {"columns": [{"header": "Item", "type": "date"}], "rows": [["1902-05-06"]]}
    template = design(tmp_path / "in.xlsx", date_1904=True)
    out, text, _ = change(template, added, early | {"name": "Early"}, FILL | early)
    assert re.findall(r"<formula1?>(\d+)", text) == ["44561", "46023", "44561"]
    assert '<c:date1904 val="1"/>' in text and "<c:v>44562</c:v>" in text
    book = openpyxl.load_workbook(out)
    assert book["Early"]["A2"].value == book["S"]["A2"].value == "1902-05-06"


def test_a_result_keeps_its_spaces(change, tmp_path):
    content = parts.read(
        design(tmp_path / "in.xlsx", lambda _, sheet: sheet.write("A8", '="  x "'))
    )
    _, text, _ = change(parts.write(tmp_path / "in.xlsx", content), FILL)
    assert '<v xml:space="preserve">  x </v>' in text and '<dimension ref="A1:B9"/>' in text
