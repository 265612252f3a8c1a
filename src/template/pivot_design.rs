//! Reads how a template's pivot table is laid out, if that is a way which we can draw.

use super::element::Element;
use crate::engine::pivot::{DataField, FieldSort, PivotTable, TopItems, VALUES};
use crate::model::limits::{PIVOT_FIELDS, PIVOT_LEVELS};
use crate::model::reference::{Area, Place};
use crate::model::summary::Share;
use crate::read::strings::unescape;
use crate::summary::Aggregate;

pub(super) struct PivotDesign {
    /// Its fields have their names and their sorts, and no items yet.
    pub table: PivotTable,
    /// Where it stands now.
    pub area: Area,
    /// The fields outside its axes that choose rows: those of its page filters, and then those of its slicers.
    pub filters: Vec<usize>,
    pub aggregates: Vec<Aggregate>,
    /// For the rows and for the columns, which depths have totals.
    pub totals: [Vec<bool>; 2],
}

impl PivotDesign {
    /// `names` are those of its cache's fields, and `sliced` the fields whose slicers filter it.
    pub(super) fn of(root: &Element, names: &[String], sliced: &[usize]) -> Option<Self> {
        const OTHER_LOOKS: [&str; 5] = ["gridDropZones", "mergeItem", "showError", "showEmptyRow", "showEmptyCol"];
        let (fields, location) = (Vec::from_iter(root.list("pivotFields")), root.child("location")?);
        let is_usual = !OTHER_LOOKS.iter().any(|name| root.is_true(name))
            && !root.is_false("showHeaders")
            && root.get("missingCaption").is_none_or(str::is_empty)
            && location.number("colPageCount").is_none_or(|count| count <= 1);
        if !is_usual || fields.len() != names.len() {
            return None;
        }
        let index =
            |element: &Element, name| element.number(name).map(|own| own as usize).filter(|&own| own < names.len());
        let figure = |figure: &Element| data_field(figure, index(figure, "fld")?);
        let (data, aggregates): (Vec<_>, Vec<_>) = root.list("dataFields").map(figure).collect::<Option<_>>()?;
        let mut across = Vec::from_iter(root.list("colFields"));
        if data.len() > 1 {
            across.pop().filter(|last| last.get("x") == Some(&VALUES.to_string()))?;
        }
        let mut table = PivotTable {
            row_fields: root.list("rowFields").map(|field| index(field, "x")).collect::<Option<_>>()?,
            column_fields: across.into_iter().map(|field| index(field, "x")).collect::<Option<_>>()?,
            page_fields: root.list("pageFields").map(|field| index(field, "fld")).collect::<Option<_>>()?,
            fields: vec![Default::default(); names.len()],
            data,
            is_compact: !root.is_false("compact"),
            total_label: root.get("grandTotalCaption").map(|label| unescape(label).into_owned()),
            ..PivotTable::default()
        };
        let axes = [&table.row_fields, &table.column_fields];
        let is_bounded =
            (1..=PIVOT_FIELDS).contains(&table.data.len()) && axes.iter().all(|axis| axis.len() <= PIVOT_LEVELS);
        let sizes = ["firstDataRow", "firstDataCol"].map(|name| location.number(name).map(|size| size as usize));
        if !is_bounded || sizes != [table.header_rows(), table.label_columns()].map(Some) {
            return None;
        }

        let mut totals = ["rowGrandTotals", "colGrandTotals"].map(|name| vec![!root.is_false(name)]);
        for ((axis, totals), is_of_rows) in axes.into_iter().zip(&mut totals).zip([true, false]) {
            for (depth, &index) in (1..).zip(axis) {
                let (field, own) = (fields[index], &mut table.fields[index]);
                own.name = field.get("name").map_or(names[index].clone(), |name| unescape(name).into_owned());
                own.sort = sort(field, is_of_rows, table.data.len())?;
                if depth < axis.len() {
                    totals.push(has_subtotal(field, is_of_rows.then_some(table.is_compact))?);
                }
            }
        }
        if root.child("filters").is_some() {
            table.top = Some(top_items(root, &table)?);
        }
        let is_placed = |index: &usize| table.axes().chain(&table.page_fields).any(|own| own == index);
        let hides = |&index: &usize| fields[index].list("items").any(|item| item.is_true("h"));
        let others = Vec::from_iter((0..fields.len()).filter(|index| !is_placed(index) && hides(index)));
        let filters = [&table.page_fields[..], &others].concat();
        others.iter().all(|index| sliced.contains(index)).then_some(())?;
        Some(Self { table, area: location.area()?, filters, aggregates, totals })
    }

    /// The fields whose items it needs.
    pub(super) fn keys(&self) -> impl Iterator<Item = usize> {
        self.table.axes().chain(&self.filters).copied()
    }

    /// Those, and the fields of its figures.
    pub(super) fn fields(&self) -> impl Iterator<Item = usize> {
        self.keys().chain(self.table.data.iter().map(|data| data.field))
    }

    /// The cell that shows what is chosen in one of its page filters.
    pub(super) fn page_cell(&self, page: usize) -> Option<Place> {
        let Place { row, column } = self.area.first;
        let row = row.checked_sub((self.table.page_fields.len() - page) as u32 + 1)?;
        Area::sized(Place::new(row, column), 1, 2).map(|area| area.last)
    }
}

fn data_field(figure: &Element, field: usize) -> Option<(DataField, Aggregate)> {
    let (function, aggregate) = match figure.get("subtotal").unwrap_or("sum") {
        "sum" => ("Sum", Aggregate::Sum),
        "count" => ("Count", Aggregate::Count),
        "average" => ("Average", Aggregate::Average),
        "min" => ("Min", Aggregate::Min),
        "max" => ("Max", Aggregate::Max),
        _ => return None,
    };
    let share = match figure.get("showDataAs").unwrap_or("normal") {
        "normal" if figure.all("dataField").iter().all(|own| own.get("pivotShowAs").is_none()) => None,
        "percentOfTotal" => Some(Share::Total),
        "percentOfRow" => Some(Share::Row),
        "percentOfCol" => Some(Share::Column),
        _ => return None,
    };
    let (name, format) = (unescape(figure.get("name")?).into_owned(), figure.number("numFmtId").unwrap_or(0));
    Some((DataField { name, field, function, share, format }, aggregate))
}

/// Of a field on an axis, which must show only the items that occur.
fn sort(field: &Element, is_of_rows: bool, figures: usize) -> Option<FieldSort> {
    if !field.is_false("showAll") || field.is_true("autoShow") {
        return None;
    }
    let descends = match field.get("sortType").unwrap_or("manual") {
        "manual" => return Some(FieldSort::Manual),
        order => order == "descending",
    };
    match field.child("autoSortScope").map(|scope| scope.all("reference")).as_deref() {
        None => Some(if descends { FieldSort::Descending } else { FieldSort::Ascending }),
        Some([only]) if is_of_rows && only.number("field") == Some(VALUES as u32) => {
            let figure = only.child("x")?.number("v").unwrap_or(0) as usize;
            (figure < figures).then_some(FieldSort::ByFigure { figure, descends })
        }
        Some(_) => None,
    }
}

/// Of a field with others inside it. `is_compact` is the layout of the rows, if it is on those.
fn has_subtotal(field: &Element, is_compact: Option<bool>) -> Option<bool> {
    let has_subtotal = match Vec::from_iter(field.list("items").filter_map(|item| item.get("t")))[..] {
        [] => false,
        ["default"] => true,
        _ => return None,
    };
    let is_laid_out = match is_compact {
        Some(true) => {
            !(field.is_false("compact") || field.is_false("outline") || has_subtotal && field.is_false("subtotalTop"))
        }
        Some(false) => field.is_false("outline"),
        None => true,
    };
    let is_plain = !field.is_true("insertBlankRow")
        && field.get("subtotalCaption").is_none()
        && !field.list("items").any(|item| item.is_false("sd"))
        && !field.all("pivotField").iter().any(|own| own.is_true("fillDownLabels"));
    (is_laid_out && is_plain).then_some(has_subtotal)
}

/// The only filter, if it keeps the first items of the only field of the rows, in their order.
fn top_items(root: &Element, table: &PivotTable) -> Option<TopItems> {
    let ([filter], &[field]) = (&Vec::from_iter(root.list("filters"))[..], &table.row_fields[..]) else { return None };
    let top = *filter.all("top10").first()?;
    let (figure, descends) = (filter.number("iMeasureFld")? as usize, !top.is_false("top"));
    let is_it = filter.get("type") == Some("count")
        && filter.number("fld") == Some(field as u32)
        && table.fields[field].sort == FieldSort::ByFigure { figure, descends };
    Some(TopItems { count: top.number("val").filter(|&count| is_it && count > 0)?, figure, descends })
}
