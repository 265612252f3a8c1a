"""Checks that a workbook's pivot parts agree with each other and with its cells."""

import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import openpyxl
from lxml import etree
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

Node = Any  # an lxml element
RID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"
VALUES = -2  # the pseudo-field that lists the data fields
ANY = 1048832  # stands for every outer item, in an inner field's own subtotals
COUNTED = """cacheFields sharedItems groupItems pivotFields items rowFields rowItems colFields
    colItems pageFields dataFields filters""".split()


def kids(node: Node, path: str) -> list[Node]:
    return [] if node is None else node.findall("/".join("{*}" + step for step in path.split("/")))


def kind(node: Node) -> str:
    return str(etree.QName(node).localname)


def on(node: Node, name: str, default: bool = False) -> bool:
    return node.get(name, "1" if default else "0") in ("1", "true")


def need(holds: object, fault: str) -> Iterator[str]:
    if not holds:
        yield fault


def distinct(things: Iterable[object]) -> bool:
    listed = list(things)
    return len(set(listed)) == len(listed)


def counts(root: Node) -> Iterator[str]:
    for node in root.iter(*(f"{{{etree.QName(root).namespace}}}{name}" for name in COUNTED)):
        yield from need(
            int(node.get("count", len(node))) == len(node),
            f"{kind(node)} has {len(node)} children but count={node.get('count')}",
        )
        yield from need(len(node) or kind(node) == "sharedItems", f"{kind(node)} is empty")


def members(field: Node) -> list[Node]:
    """What the x of a pivot field's item points into."""
    return kids(field, "fieldGroup/groupItems/*") or kids(field, "sharedItems/*")


class Package:
    def __init__(self, archive: zipfile.ZipFile, book: Any) -> None:
        self.zip, self.book, self.names = archive, book, set(archive.namelist())
        self.types = {
            node.get("PartName"): node.get("ContentType")
            for node in self.xml("[Content_Types].xml")
        }

    def xml(self, part: str) -> Node:
        return etree.fromstring(self.zip.read(part))

    def links(self, part: str, relation: str) -> dict[str, str]:
        folder, name = posixpath.split(part)
        listed = self.xml(rels) if (rels := f"{folder}/_rels/{name}.rels") in self.names else []
        return {
            r.get("Id"): posixpath.normpath(posixpath.join("/" + folder, r.get("Target")))[1:]
            for r in listed
            if r.get("Type").endswith("/" + relation)
        }

    def typed(self, part: str, name: str) -> Iterator[str]:
        yield from need(self.types.get("/" + part) == TYPE.format(name), f"no content type {name}")

    def cells(
        self, sheet: str, left: int, top: int, right: int, bottom: int
    ) -> list[tuple[Any, ...]]:
        rows = list(self.book[sheet].iter_rows(top, bottom, left, right, values_only=True))
        return rows + [(None,) * (right - left + 1)] * (bottom - top + 1 - len(rows))


def shared_faults(shared: Node) -> Iterator[str]:
    has = {
        name: on(shared, "contains" + name, name in ("String", "SemiMixedTypes", "NonDate"))
        for name in "String SemiMixedTypes NonDate Blank Number Integer Date MixedTypes".split()
    }
    yield from need(
        not (has["Date"] and has["Number"]), "containsDate together with containsNumber"
    )
    yield from need(has["Number"] or not has["Integer"], "containsInteger without containsNumber")
    yield from need(
        has["Number"] or shared.get("minValue") is None, "minValue without containsNumber"
    )
    yield from need(has["Date"] or shared.get("minDate") is None, "minDate without containsDate")
    yield from need(
        has["SemiMixedTypes"] == (has["String"] or has["Blank"]),
        "containsSemiMixedTypes is not String or Blank",
    )
    if not len(shared):
        return
    of = {k: [item.get("v") for item in shared if kind(item) == k] for k in "sbendm"}
    numbers, text, dates = (
        [float(v) for v in of["n"]],
        bool(of["s"] or of["b"] or of["e"]),
        bool(of["d"]),
    )
    plain = bool(numbers) and not dates
    wanted = {
        "String": text,
        "Blank": bool(of["m"]),
        "Date": dates,
        "Number": plain,
        "MixedTypes": text + bool(numbers) + dates > 1,
    }
    if not any(on(item, "u") for item in shared) and all(
        abs(n) < 2**31 for n in numbers
    ):  # Excel skips unused items; no sample has large numbers
        wanted |= {
            "NonDate": text or bool(numbers),
            "Integer": plain and all(n.is_integer() for n in numbers),
        }
    for name, value in wanted.items():
        yield from need(has[name] == value, f"contains{name} should be {value:d}")
    texts = [unescape(v) for v in of["s"]]
    yield from need(
        on(shared, "longText")
        or all(len(v.encode("utf-16-le", "surrogatepass")) <= 510 for v in texts),
        "longText is missing",
    )
    yield from need(
        distinct(v.lower() for v in texts)
        and distinct(numbers)
        and all(distinct(of[k]) for k in "bedm"),
        "an item is repeated",
    )
    yield from need(
        all(re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?", v) for v in of["d"]),
        "a date is not yyyy-mm-ddThh:mm:ss",
    )
    if plain and shared.get("minValue") is not None:
        yield from need(
            (float(shared.get("minValue")), float(shared.get("maxValue")))
            == (min(numbers), max(numbers)),
            "minValue or maxValue is wrong",
        )
    if dates and not numbers and shared.get("minDate") is not None:
        yield from need(
            shared.get("minDate") <= min(of["d"]) and max(of["d"]) <= shared.get("maxDate"),
            "a date is outside minDate..maxDate",
        )


def cache_faults(package: Package, part: str, sources: dict[str, tuple[str, str]]) -> Iterator[str]:
    cache = package.xml(part)
    fields = kids(cache, "cacheFields/cacheField")
    real = [field for field in fields if on(field, "databaseField", True)]
    yield from package.typed(part, "pivotCacheDefinition")
    yield from counts(cache)
    yield from need(
        distinct(field.get("name").lower() for field in fields), "a field's name is repeated"
    )
    yield from need(fields[: len(real)] == real, "a derived field comes before a source field")
    for field in fields:
        for shared in kids(field, "sharedItems"):
            yield from (f"{field.get('name')}: {fault}" for fault in shared_faults(shared))
        for group in kids(field, "fieldGroup"):
            yield from need(
                all(int(group.get(link, 0)) < len(fields) for link in ("base", "par")),
                "a group's base or par is out of range",
            )
            for span in (
                span for span in kids(group, "rangePr") if span.get("groupBy", "range") != "range"
            ):
                if not (span.get("startDate") and span.get("endDate")):
                    yield "a date group lacks startDate or endDate"
                    continue
                years = int(span.get("endDate")[:4]) - int(span.get("startDate")[:4]) + 1
                size = {"years": years, "quarters": 4, "months": 12, "days": 366, "hours": 24}.get(
                    span.get("groupBy"), 60
                ) + 2
                yield from need(
                    span.get("groupInterval") or len(members(field)) == size,
                    f"{span.get('groupBy')} needs {size} groupItems",
                )
    for source in kids(cache, "cacheSource/worksheetSource"):
        sheet, ref = sources.get(
            source.get("name", "").lower(), (source.get("sheet"), source.get("ref"))
        )
        if source.get(RID) or (
            ref is None and source.get("name", "").lower().split("[")[0] in sources
        ):
            continue  # another workbook, a defined name, or some columns of a table
        if (
            ref is None or sheet not in package.book.sheetnames
        ):  # Excel keeps such a cache if it has records
            yield from need(cache.get(RID), "the source does not exist")
            continue
        left, top, right, _ = range_boundaries(ref)
        header = package.cells(sheet, left, top or 1, right, top or 1)[0]
        yield from need(
            len(header) == len(real), f"{len(real)} fields for {len(header)} source columns"
        )
        for cell, field in zip(header, real, strict=False):
            same = re.fullmatch(
                re.escape(unescape(str(cell))) + r"\d*", unescape(field.get("name")), re.I
            )  # Excel numbers repeats
            yield from need(
                same or (cell is not None and not isinstance(cell, str)),
                f"field {field.get('name')!r} is under the header {cell!r}",
            )
    records = package.links(part, "pivotCacheRecords").get(cache.get(RID))
    yield from need(records or not cache.get(RID), "r:id has no relationship")
    yield from need(
        records or not on(cache, "saveData", True) or on(cache, "refreshOnLoad"),
        "no records, but neither saveData=0 nor refreshOnLoad",
    )
    if records:
        yield from package.typed(records, "pivotCacheRecords")
        sizes, seen, bad = [len(kids(field, "sharedItems/*")) for field in real], 0, 0
        for _, row in (parser := etree.iterparse(package.zip.open(records), tag="{*}r")):
            seen += 1
            bad += len(row) != len(sizes) or any(
                int(v.get("v", 0)) >= n if v.tag.endswith("}x") else n > 0
                for v, n in zip(row, sizes, strict=False)
            )
            row.getparent().remove(row)
        yield from need(not bad, f"{bad} records do not fit the fields")
        yield from need(
            int(cache.get("recordCount", seen)) == seen == int(parser.root.get("count", seen)),
            f"the counts are not the {seen} records",
        )


def table_faults(package: Package, sheet: str, table: Node, cache: Node) -> Iterator[str]:
    sources, fields, data = (
        kids(cache, "cacheFields/*"),
        kids(table, "pivotFields/*"),
        kids(table, "dataFields/*"),
    )
    rows, cols = (
        [int(field.get("x")) for field in kids(table, f"{axis}Fields/*")] for axis in ("row", "col")
    )
    pages = [int(page.get("fld")) for page in kids(table, "pageFields/*")]
    used = (
        [f for f in rows + cols if f != VALUES]
        + pages
        + [int(n.get("fld")) for n in data + kids(table, "filters/*")]
    )
    yield from counts(table)
    if len(fields) != len(sources) or not all(0 <= f < len(fields) for f in used):
        yield "pivotFields do not match cacheFields, or a field's index is out of range"
        return
    yield from need(distinct(rows + cols + pages), "a field is on an axis twice")
    yield from need(
        (VALUES in rows + cols) == (len(data) > 1),
        "field -2 must be there exactly when there are several data fields",
    )
    yield from need(
        VALUES not in rows + cols or on(table, "dataOnRows") == (VALUES in rows),
        "dataOnRows disagrees with field -2",
    )
    names = [
        field.get("name", source.get("name"))
        for field, source in zip(fields, sources, strict=False)
    ] + [d.get("name") for d in data]
    yield from need(
        distinct(name.lower() for name in names if name), "two fields or data fields have one name"
    )
    formats = {
        int(node.get("numFmtId")) for node in kids(package.xml("xl/styles.xml"), "numFmts/*")
    }
    yield from need(
        all((n := int(f.get("numFmtId", 0))) < 164 or n in formats for f in fields + data),
        "a numFmtId is not in styles.xml",
    )
    yield from need(
        all(int(f.get("iMeasureFld", -1)) < len(data) for f in kids(table, "filters/*")),
        "a filter's iMeasureFld is out of range",
    )
    labels: dict[int, list[Any]] = {
        VALUES: [d.get("name") for d in data]
    }  # None where a label is not plain text
    for at, (field, source) in enumerate(zip(fields, sources, strict=False)):
        items, pool, say = kids(field, "items/*"), members(source), f"{source.get('name')}: "
        xs, totals = (
            [int(i.get("x", -1)) for i in items if i.get("t", "data") == "data"],
            [i.get("t") for i in items if i.get("t", "data") != "data"],
        )
        wanted = (
            "axisRow"
            if at in rows
            else "axisCol"
            if at in cols
            else "axisPage"
            if at in pages
            else None
        )
        yield from need(field.get("axis") == wanted, f"{say}axis should be {wanted}")
        yield from need(
            on(field, "dataField") == any(int(d.get("fld")) == at for d in data),
            say + "dataField disagrees with dataFields",
        )
        if not (
            (distinct(xs) or any(on(i, "m") for i in items)) and all(0 <= x < len(pool) for x in xs)
        ):  # Excel repeats x among stale items
            yield say + "an item's x is repeated or out of range"
            return
        yield from need(
            not wanted or len(xs) == len(pool) > 0 or (at in pages and xs),
            f"{say}{len(xs)} items for {len(pool)} in the cache",
        )
        custom = [
            name[:-8]
            for name in field.attrib
            if name.endswith("Subtotal") and name != "defaultSubtotal" and on(field, name)
        ]
        yield from need(
            not items
            or sorted(totals) == sorted(custom or ["default"] * on(field, "defaultSubtotal", True)),
            say + "subtotal items disagree with the flags",
        )
        yield from need(
            [i.get("t") for i in items[len(xs) :]] == totals, say + "subtotal items are not last"
        )
        yield from need(
            all(
                int(p.get("item", 0)) < len(xs)
                for p in kids(table, "pageFields/*")
                if int(p.get("fld")) == at
            ),
            say + "the page item is out of range",
        )
        labels[at] = [
            i.get("n", pool[x].get("v")) if kind(pool[x]) == "s" else None
            for i, x in zip(items, xs, strict=False)
        ]
    place = kids(table, "location")[0]
    left, top, right, bottom = range_boundaries(place.get("ref"))
    head, down, across = (
        int(place.get(name)) for name in ("firstHeaderRow", "firstDataRow", "firstDataCol")
    )
    yield from need(
        int(place.get("rowPageCount", 0)) * int(place.get("colPageCount", 0)) >= len(pages),
        "rowPageCount is too small",
    )
    yield from need(
        not pages or top > int(place.get("rowPageCount", 0)) + 1, "no room for the page fields"
    )
    if not (rows or cols or data):
        return
    stacked = [
        on(table, "compactData", True) and on(table, "outlineData")
        if f == VALUES
        else on(fields[f], "compact", True) and on(fields[f], "outline", True)
        for f in rows
    ]
    column = [sum(not s for s in stacked[:level]) for level in range(len(rows))]
    lines = {axis: kids(table, f"{axis}Items/*") for axis in ("row", "col")}
    yield from need(
        not rows or across == column[-1] + 1, "firstDataCol disagrees with the row fields"
    )
    if not on(table, "gridDropZones") and on(table, "showHeaders", True):
        yield from need(
            (head, down) == (1, len(cols) + 1) or (cols == [VALUES] and (head, down) == (0, 1)),
            "firstHeaderRow or firstDataRow disagrees with the column fields",
        )
    if (bottom - top + 1, right - left + 1) != (
        down + len(lines["row"]),
        across + len(lines["col"]) * bool(data or cols),
    ) and (data or not on(table, "gridDropZones")):
        yield f"{place.get('ref')} is not {len(lines['row'])} by {len(lines['col'])} items"
        return
    grid = package.cells(sheet, left, top, right, bottom)
    for axis, order, flag in (("row", rows, "rowGrandTotals"), ("col", cols, "colGrandTotals")):
        yield from need(
            on(table, flag, True) or all(line.get("t") != "grand" for line in lines[axis]),
            f"a grand {axis} item despite {flag}=0",
        )
        depth = 0
        for n, line in enumerate(lines[axis]):
            repeat, role, picks, say = (
                int(line.get("r", 0)),
                line.get("t", "data"),
                [int(x.get("v", 0)) for x in line],
                f"{axis}Items[{n}]: ",
            )
            yield from need(int(line.get("i", 0)) < max(len(data), 1), say + "i is out of range")
            if role == "grand":
                continue
            if (
                repeat > depth
                or (depth := repeat + len(picks)) > len(order)
                or any(
                    len(labels[f]) <= v != ANY for f, v in zip(order[repeat:], picks, strict=False)
                )
            ):
                yield say + "r, or an x, is out of range"
                break
            for level, pick in enumerate(picks if role == "data" else [], repeat):
                cell, label = (
                    grid[down + n][column[level]]
                    if axis == "row"
                    else grid[head + level][across + n],
                    labels[order[level]][pick],
                )
                yield from need(
                    order[level] != VALUES
                    or pick == int(line.get("i", 0))
                    or table.get("updatedVersion") == "3",
                    say + "i is not its data field",
                )  # 2007 may omit i
                yield from need(
                    not label or unescape(str(cell)) == unescape(label),
                    f"{say}the cell shows {cell!r}, not {label!r}",
                )


def faults(path: str | Path) -> Iterator[str]:
    """A line for each inconsistency in the pivot tables whose source is a worksheet."""
    with zipfile.ZipFile(path) as archive, Path(path).open("rb") as file:
        package = Package(
            archive, openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        )
        book = package.xml(main := "xl/workbook.xml")
        parts, linked = (
            package.links(main, "worksheet"),
            package.links(main, "pivotCacheDefinition"),
        )
        sheets = {
            s.get("name"): parts[s.get(RID)] for s in kids(book, "sheets/*") if s.get(RID) in parts
        }
        caches = {c.get("cacheId"): linked.get(c.get(RID), "") for c in kids(book, "pivotCaches/*")}
        sources: dict[str, Any] = {
            name.get("name").lower(): (None, None) for name in kids(book, "definedNames/*")
        }
        for sheet, part in sheets.items():
            sources |= {
                t.get(key, "").lower(): (sheet, t.get("ref"))
                for t in map(package.xml, package.links(part, "table").values())
                for key in ("name", "displayName")
            }
        try:
            local = {
                part: cache
                for part in caches.values()
                if kids(cache := package.xml(part), "cacheSource/worksheetSource")
            }
            for part in local:
                yield from (f"{part}: {fault}" for fault in cache_faults(package, part, sources))
            for sheet, sheet_part in sheets.items():
                tables = {
                    part: package.xml(part)
                    for part in package.links(sheet_part, "pivotTable").values()
                }
                yield from need(
                    distinct(t.get("name").lower() for t in tables.values()),
                    f"{sheet}: two pivot tables have one name",
                )
                for part, table in tables.items():
                    own = list(package.links(part, "pivotCacheDefinition").values())
                    found = [
                        *package.typed(part, "pivotTable"),
                        *need(
                            own == [caches.get(table.get("cacheId"))],
                            "cacheId and the relationship disagree",
                        ),
                    ]
                    found += (
                        table_faults(package, sheet, table, local[own[0]])
                        if own and own[0] in local
                        else []
                    )
                    yield from (f"{part}: {fault}" for fault in found)
        except (
            KeyError,
            IndexError,
            TypeError,
            ValueError,
            AttributeError,
            etree.XMLSyntaxError,
        ) as error:
            yield f"a pivot part is missing or malformed: {error!r}"


def complaints(book: Path) -> list[str]:
    with zipfile.ZipFile(book) as archive:
        has_any = any("pivot" in name for name in archive.namelist())
    return list(faults(book)) if has_any else []
