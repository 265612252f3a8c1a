//! Draws a template's pivot table from its new rows.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::element::Element;
use super::pivot_design::PivotDesign;
use super::pivot_items::{CacheField, sorted};
use super::pivot_source::PivotRows;
use super::rows::Edit;
use super::sheet_xml::RowCellXml;
use crate::calculation::Scalar;
use crate::engine::pivot::{FieldSort, Item, Line, LineKind, PivotField, lines_part};
use crate::error::Result;
use crate::model::kind::NumberKind;
use crate::model::reference::{Area, Place};
use crate::pivot::{Captions, Crossings, Drawing, Level, Role, label};
use crate::read::strings::unescape;

/// A larger table is left for Excel, since its cells wait in memory.
const MOST_CELLS: usize = 1_000_000;

pub(super) struct DrawnPivot {
    pub area: Area,
    pub cells: Vec<(Place, RowCellXml, Edit)>,
    /// What its page filters show, in the cells that say which items were chosen.
    pub choices: Vec<(Place, RowCellXml)>,
    /// Its rows and its columns, with the positions that its own lists of items have.
    lines: [Vec<Line>; 2],
}

/// A field's items as one table lists them.
struct ListedItems<'a> {
    cache: &'a CacheField,
    items: Vec<&'a Element>,
    /// By the cache's index.
    positions: HashMap<u32, u32>,
    /// The only position that a page filter lets through.
    chosen: Option<u32>,
    /// The id of the number format of its labels.
    format: u32,
}

impl<'a> ListedItems<'a> {
    fn new(root: &'a Element, index: usize, cache: &'a CacheField) -> Option<Self> {
        let field = root.list("pivotFields").nth(index)?;
        let (items, format) = (Vec::from_iter(field.list("items")), field.number("numFmtId").unwrap_or(cache.format));
        let positions = (0..).zip(&items).filter_map(|(position, item)| Some((item.number("x")?, position))).collect();
        let page = root.list("pageFields").find(|page| page.number("fld") == Some(index as u32));
        Some(Self { cache, items, positions, chosen: page.and_then(|page| page.number("item")), format })
    }

    fn position(&self, value: Scalar<'_>) -> Option<u32> {
        self.positions.get(&self.cache.find(value)?).copied()
    }

    fn is_shown(&self, position: u32) -> bool {
        self.chosen.map_or(!self.items[position as usize].is_true("h"), |chosen| chosen == position)
    }

    /// As it is shown, under any name that it was given.
    fn item(&self, position: u32) -> Option<Item> {
        let item = self.items.get(position as usize)?;
        item.get("n").map(|name| Item::Text(unescape(name).into_owned())).or_else(|| self.cache.item(item.number("x")?))
    }

    /// Gives `field` the items at these positions, and returns the positions in the order in which they are shown.
    fn fill(&self, field: &mut PivotField, used: &[u32]) -> Option<Vec<u32>> {
        field.items = used.iter().map(|&position| self.item(position)).collect::<Option<_>>()?;
        (field.order, field.format) = ((0..used.len() as u32).collect(), self.format);
        if field.sort != FieldSort::Manual {
            if self.cache.is_grouped() {
                field.order.sort_by_key(|&item| self.items[used[item as usize] as usize].number("x"));
            } else {
                field.order = sorted(&field.items);
            }
        }
        if field.sort == FieldSort::Descending {
            field.order.reverse();
        }
        Some(field.order.iter().map(|&item| used[item as usize]).collect())
    }

    /// What the cell of a page filter says. `present` are the positions that the rows have.
    fn choice(&self, present: &[u32]) -> Option<Item> {
        let shown = BTreeSet::from_iter(present.iter().copied().filter(|&position| self.is_shown(position)));
        match (self.chosen, shown.first()) {
            (None, _) if present.iter().all(|position| shown.contains(position)) => Some(Item::Text("(All)".into())),
            (_, Some(&only)) if shown.len() == 1 => self.item(only),
            _ => Some(Item::Text("(Multiple Items)".into())),
        }
    }
}

impl DrawnPivot {
    /// `fields` are those of the cache that the table needs. `None` if it has no rows, or one that we cannot place.
    pub(super) fn new(
        mut design: PivotDesign,
        root: &Element,
        fields: &BTreeMap<usize, CacheField>,
        rows: &PivotRows<'_>,
    ) -> Option<Self> {
        let listed: Vec<_> =
            design.keys().map(|index| ListedItems::new(root, index, fields.get(&index)?)).collect::<Option<_>>()?;
        let figures = Vec::from_iter(design.table.data.iter().map(|data| data.field).zip(design.aggregates.clone()));
        let groups = rows.groups(&Vec::from_iter(listed.iter().map(|field| field.cache.key())), &figures)?;
        // For each field, the position of each group's item.
        let of_field = |(index, field): (usize, &ListedItems<'_>)| -> Option<Vec<u32>> {
            (0..groups.len()).map(|group| field.position(groups.values(group).nth(index)?)).collect()
        };
        let positions: Vec<_> = listed.iter().enumerate().map(of_field).collect::<Option<_>>()?;
        let mut keys = listed.iter().zip(&positions);
        let is_shown = |&group: &usize| keys.clone().all(|(field, positions)| field.is_shown(positions[group]));
        let shown = Some(Vec::from_iter((0..groups.len()).filter(is_shown))).filter(|shown| !shown.is_empty())?;

        let (mut levels, mut places, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for (field, (listed, positions)) in Vec::from_iter(design.table.axes().copied()).into_iter().zip(&mut keys) {
            let used = Vec::from_iter(BTreeSet::from_iter(positions.iter().copied()));
            places.push(listed.fill(&mut design.table.fields[field], &used)?);
            let items = positions.iter().map(|position| used.partition_point(|own| own < position) as u32).collect();
            levels.push(Level { field, items });
        }
        for (page, (listed, positions)) in (0..design.table.page_fields.len()).zip(keys) {
            let place = design.page_cell(page)?;
            choices.push((place, RowCellXml::constant(place.column, label(&listed.choice(positions)?))));
        }

        let PivotDesign { table, area, aggregates, totals, .. } = design;
        let (down, across) = levels.split_at(table.row_fields.len());
        let crossings = Crossings::new(&table.fields, [down, across], &groups, shown, aggregates, table.top);
        let names = ["rowHeaderCaption", "colHeaderCaption", "dataCaption"].map(|name| root.get(name).map(unescape));
        let captions = Captions {
            rows: names[0].as_deref().unwrap_or(Captions::USUAL.rows),
            columns: names[1].as_deref().unwrap_or(Captions::USUAL.columns),
            values: names[2].as_deref().unwrap_or(Captions::USUAL.values),
        };
        let kind = |field: &PivotField| match field.items.first() {
            Some(Item::Date(_)) => NumberKind::Date,
            _ => NumberKind::Plain,
        };
        let drawing = Drawing::new(&table, crossings, totals, table.fields.iter().map(kind).collect(), captions);
        let (height, width) = (table.header_rows() + drawing.rows.len(), drawing.width());
        let area = Area::sized(area.first, height as u32, width as u32).filter(|_| height * width <= MOST_CELLS)?;
        let cells = cells(&drawing, area);
        let (down, across) = places.split_at(table.row_fields.len());
        Some(Self { area, cells, choices, lines: [placed(drawing.rows, down), placed(drawing.columns, across)] })
    }

    /// Brings the table's definition up to date.
    pub(super) fn store(&self, root: &mut Element) -> Result<()> {
        const BEFORE_COLUMNS: [&str; 5] = ["location", "pivotFields", "rowFields", "rowItems", "colFields"];
        root.child_or_new("location", &[]).set("ref", self.area);
        for (name, lines, earlier) in
            [("rowItems", &self.lines[0], &BEFORE_COLUMNS[..3]), ("colItems", &self.lines[1], &BEFORE_COLUMNS)]
        {
            let list = Element::parse(&lines_part(name, lines)[..])?.under_prefix(root.prefix());
            *root.child_or_new(name, earlier) = list;
        }
        Ok(())
    }
}

/// Those that are not empty.
fn cells(drawing: &Drawing<'_>, area: Area) -> Vec<(Place, RowCellXml, Edit)> {
    let (table, mut cells) = (drawing.table, Vec::new());
    for (row, (drawn, _)) in area.rows().zip(drawing.cells()) {
        for (column, (drawn, role)) in area.columns().zip(drawn).filter(|(_, cell)| cell.0.value() != Scalar::Blank) {
            let (format, indent) = match role {
                Role::Caption | Role::ColumnLabel(None) => (0, None),
                Role::RowLabel(field, indent) => (table.fields[field].format, table.is_compact.then_some(indent)),
                Role::ColumnLabel(Some(field)) => (table.fields[field].format, None),
                Role::Figure(figure) => (table.data[figure].format, None),
            };
            let cell = RowCellXml::constant(column, drawn.value());
            cells.push((Place::new(row, column), cell, Edit::Drawn { format, indent }));
        }
    }
    cells
}

/// `places` has, for each level, the position in its field's list of each item that is shown.
fn placed(lines: Vec<(Line, u32)>, places: &[Vec<u32>]) -> Vec<Line> {
    let mut lines = Vec::from_iter(lines.into_iter().map(|(line, _)| line));
    for line in lines.iter_mut().filter(|line| line.kind != LineKind::Grand) {
        line.path.iter_mut().zip(places).for_each(|(step, places)| *step = places[*step as usize]);
    }
    lines
}
