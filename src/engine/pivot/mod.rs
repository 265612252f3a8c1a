//! A pivot table's parts. Its cache has no records: Excel reads the source again on opening, as it does for a file that it
//! has saved without its data.

mod cache;
mod definition;

#[cfg(feature = "render")]
pub(crate) use self::{
    cache::cache_date,
    definition::{VALUES, lines_part},
};
use super::SheetId;
use crate::model::reference::{Area, Place};
use crate::model::summary::Share;
use crate::model::value::ErrorValue;

#[derive(Default)]
pub(crate) struct PivotTable {
    pub name: String,
    pub style: Option<String>,
    /// Those that it uses, and in the end the source's others. The lists below are indexes into these.
    pub fields: Vec<PivotField>,
    pub row_fields: Vec<usize>,
    pub column_fields: Vec<usize>,
    pub page_fields: Vec<usize>,
    pub data: Vec<DataField>,
    pub rows: Vec<Line>,
    pub columns: Vec<Line>,
    pub top: Option<TopItems>,
    pub is_compact: bool,
    /// Subtotals, and grand totals.
    pub has_totals: bool,
    pub total_label: Option<String>,
    /// Its sheet, and its first cell under any filters.
    pub home: Option<(SheetId, Place)>,
    /// On a protected sheet, Excel would only say that it cannot.
    pub refreshes: bool,
    pub has_slicers: bool,
    pub charts: u32,
    pub source: PivotSource,
}

#[derive(Default)]
pub(crate) struct PivotSource {
    /// A table, or else a sheet and its cells with their header.
    pub name: String,
    pub area: Option<Area>,
    pub records: u32,
    /// The cache's fields in their order, as indexes into the table's.
    pub order: Vec<usize>,
}

#[derive(Clone, Default)]
pub(crate) struct PivotField {
    /// The key of its column.
    pub column: String,
    pub name: String,
    pub types: ValueTypes,
    /// The id of its number format.
    pub format: u32,
    /// In the order in which they first come. Only a field on an axis or in a slicer has any.
    pub items: Vec<Item>,
    pub group: Option<DateGroup>,
    /// The indexes of the items, or of the group's labels, in the order in which they are shown.
    pub order: Vec<u32>,
    pub sort: FieldSort,
}

#[derive(Clone)]
pub(crate) enum Item {
    Blank,
    Number(f64),
    Date(f64),
    Text(String),
    Bool(bool),
    Error(ErrorValue),
}

/// What a column holds. Excel repairs a field whose items say otherwise.
#[derive(Clone, Copy, Default)]
pub(crate) struct ValueTypes {
    /// Booleans and errors count as text.
    pub has_text: bool,
    pub has_blank: bool,
    /// The lowest and the highest, which are not a number where they are not known.
    pub numbers: Option<[f64; 2]>,
    pub dates: Option<[f64; 2]>,
    pub are_whole: bool,
}

#[derive(Clone)]
pub(crate) struct DateGroup {
    pub part: DatePart,
    /// The field that it is derived from, unless it is on that itself.
    pub base: Option<usize>,
    /// The first day, and the one after the last.
    pub bounds: [f64; 2],
    pub labels: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DatePart {
    Days,
    Months,
    Quarters,
    Years,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum FieldSort {
    #[default]
    Ascending,
    Descending,
    Manual,
    ByFigure {
        figure: usize,
        descends: bool,
    },
}

pub(crate) struct DataField {
    pub name: String,
    pub field: usize,
    /// As in `Sum of Amount`.
    pub function: &'static str,
    pub share: Option<Share>,
    pub format: u32,
}

/// A filter on the only field of the rows.
#[derive(Clone, Copy)]
pub(crate) struct TopItems {
    pub count: u32,
    pub figure: usize,
    pub descends: bool,
}

/// A row or a column.
pub(crate) struct Line {
    pub kind: LineKind,
    /// A position in the order of each level's field, and then the figure if there are several.
    pub path: Vec<u32>,
    /// How many of those it shares with the line before.
    pub repeated: usize,
    pub figure: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LineKind {
    Data,
    Subtotal,
    Grand,
}

impl PivotField {
    pub(crate) fn is_derived(&self) -> bool {
        self.group.as_ref().is_some_and(|group| group.base.is_some())
    }
}

impl ValueTypes {
    pub(crate) fn of(items: &[Item]) -> Self {
        let mut types = Self { are_whole: true, ..Self::default() };
        let widened = |bounds: Option<[f64; 2]>, own: f64| {
            Some(bounds.map_or([own; 2], |[low, high]| [low.min(own), high.max(own)]))
        };
        for item in items {
            match *item {
                Item::Blank => types.has_blank = true,
                Item::Number(number) => {
                    types.numbers = widened(types.numbers, number);
                    types.are_whole &= f64::from(number as i32) == number;
                }
                Item::Date(serial) => types.dates = widened(types.dates, serial),
                Item::Text(_) | Item::Bool(_) | Item::Error(_) => types.has_text = true,
            }
        }
        types
    }
}

impl PivotTable {
    /// The fields of its rows, and then those of its columns.
    #[cfg(feature = "render")]
    pub(crate) fn axes(&self) -> impl Iterator<Item = &usize> {
        self.row_fields.iter().chain(&self.column_fields)
    }

    /// The columns left of its figures.
    pub(crate) fn label_columns(&self) -> usize {
        let most = if self.is_compact { 1 } else { usize::MAX };
        self.row_fields.len().min(most).max(usize::from(!self.column_fields.is_empty()))
    }

    /// The rows above its figures, without its filters.
    pub(crate) fn header_rows(&self) -> usize {
        if self.column_fields.is_empty() { 1 } else { 1 + self.column_fields.len() + usize::from(self.data.len() > 1) }
    }

    /// Without its filters.
    pub(crate) fn area(&self) -> Area {
        let (first, width) =
            (self.home.map(|(_, first)| first).unwrap_or_default(), self.label_columns() + self.columns.len());
        Area::sized(first, (self.header_rows() + self.rows.len()) as u32, width as u32).unwrap_or(first.into())
    }

    /// The index that the cache has for one of its fields.
    fn index(&self, field: usize) -> usize {
        self.source.order.iter().position(|&own| own == field).unwrap_or_default()
    }
}
