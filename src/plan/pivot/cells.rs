//! Draws a pivot table's cells as Excel does, for the readers that never refresh it.

use foldhash::HashMap;

use super::fields::scalar;
use super::lines::{Crossings, ROOT};
use crate::batch::{BATCH_CELLS, Batch, RowShape};
use crate::calculation::Scalar;
use crate::engine::drawing::chart::{ChartData, Point};
use crate::engine::pivot::{Line, LineKind, PivotTable};
use crate::error::{Error, Result};
use crate::layout::PivotPlot;
use crate::model::block::Block;
use crate::model::format_code;
use crate::model::kind::NumberKind;
use crate::model::limits::{COLUMNS, SERIES};
use crate::model::style::{Align, NumberFormat, Style, Styling};
use crate::model::summary::Share;
use crate::model::words::BLANK;
use crate::package::spool::Spool;
use crate::plan::summary_block::typed;
use crate::steps::StoredRows;
use crate::summary::share_of;

/// That of the headers and the grand totals in Excel's default style.
const FILL: &str = "#DCE6F1";
/// The categories that a pivot chart stores.
const POINTS: usize = 4000;

pub(super) struct Drawing<'a> {
    pub table: &'a PivotTable,
    pub crossings: &'a Crossings,
    /// Each with its node.
    pub rows: &'a [(Line, u32)],
    pub columns: &'a [(Line, u32)],
    /// How the numbers of each figure are shown, and those of each field.
    pub formats: &'a [(Option<NumberFormat>, NumberKind)],
    pub shown: &'a [(Option<NumberFormat>, NumberKind)],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Emphasis {
    None,
    Subtotal,
    Total,
    Header,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Caption,
    /// With its field and its indent.
    RowLabel(usize, u8),
    /// With its field, if it shows an item.
    ColumnLabel(Option<usize>),
    Figure(usize),
}

/// A cell's value. Only the label of a total has text of its own.
#[derive(Clone)]
enum Drawn<'a> {
    Value(Scalar<'a>),
    Text(String),
}

type DrawnRow<'a> = Vec<(Drawn<'a>, Role)>;

impl<'a> Drawing<'a> {
    /// The rows from the filters to the grand total. `has_fill` says whether the style's colour is known.
    pub(super) fn cells(&self, block: &Block, has_fill: bool, spool: &Spool) -> Result<StoredRows> {
        let (table, width) = (self.table, self.table.label_columns() + self.columns.len());
        if width > COLUMNS.into() {
            return Err(Error::limit(format!("it would have {width} columns, and a sheet has only {COLUMNS}"))
                .within("summary.across"));
        }
        let caption = |text: &'a str| (Drawn::Value(Scalar::Text(text)), Role::Caption);
        let pages = table.page_fields.iter().map(|&field| vec![caption(&table.fields[field].name), caption("(All)")]);
        let above = pages.chain((!table.page_fields.is_empty()).then(Vec::new)).chain(self.header());
        let rows =
            above.map(|row| (row, Emphasis::Header)).chain(self.rows.iter().map(|(line, node)| self.row(line, *node)));

        let (mut stored, mut batch, mut styles) = (StoredRows::default(), Batch::default(), HashMap::default());
        for (row, emphasis) in rows {
            for (column, (drawn, role)) in (0..).zip(row) {
                let value = match &drawn {
                    Drawn::Value(value) => *value,
                    Drawn::Text(text) => Scalar::Text(text),
                };
                let value =
                    typed(value, self.number_look(role).map_or(NumberKind::Plain, |look| look.1), &mut batch.text);
                let style = *styles
                    .entry((emphasis, role))
                    .or_insert_with(|| batch.add_style(self.style(emphasis, role, block, has_fill)));
                batch.push_cell(column, value, style, None);
            }
            batch.end_row(RowShape::Array, 0);
            if batch.rows.len() * width >= BATCH_CELLS {
                stored.add(&batch, spool)?;
                batch.clear();
                styles.clear();
            }
        }
        stored.add(&batch, spool).map(|()| stored)
    }

    fn number_look(&self, role: Role) -> Option<&(Option<NumberFormat>, NumberKind)> {
        match role {
            Role::Caption | Role::ColumnLabel(None) => None,
            Role::RowLabel(field, _) | Role::ColumnLabel(Some(field)) => Some(&self.shown[field]),
            Role::Figure(figure) => Some(&self.formats[figure]),
        }
    }

    fn style(&self, emphasis: Emphasis, role: Role, block: &Block, has_fill: bool) -> Styling {
        let mut style = match role {
            Role::RowLabel(_, indent) => {
                Style { indent: (indent > 0).then_some(indent), ..Style::new().align(Align::Left) }
            }
            Role::ColumnLabel(_) => Style::new().align(Align::Right),
            Role::Caption | Role::Figure(_) => Style::new(),
        };
        style.format = self.number_look(role).and_then(|(format, _)| format.clone());
        let (style, own) = match emphasis {
            Emphasis::None => (style, None),
            Emphasis::Subtotal => (style.bold(true), block.total_style.clone()),
            Emphasis::Total | Emphasis::Header => {
                let own = if emphasis == Emphasis::Total { &block.total_style } else { &block.header_style };
                (if has_fill { style.fill(FILL) } else { style }.bold(true), own.clone())
            }
        };
        Styling::stacked(Some(style.into()), own).unwrap_or_else(|| Style::new().into())
    }

    fn header(&self) -> Vec<DrawnRow<'a>> {
        let (table, left) = (self.table, self.table.label_columns());
        let text = |text: &'a str| Drawn::Value(Scalar::Text(text));
        let blanks = [(left, Role::Caption), (self.columns.len(), Role::ColumnLabel(None))];
        let blank_row: DrawnRow<'_> =
            blanks.into_iter().flat_map(|(count, role)| vec![(Drawn::Value(Scalar::Blank), role); count]).collect();
        let mut rows = vec![blank_row; table.header_rows()];
        let names = |fields: &'a [usize], compact: &'static str| -> Vec<&'a str> {
            let names = fields.iter().map(|&field| table.fields[field].name.as_str());
            if table.is_compact { names.take(1).map(|_| compact).collect() } else { names.collect() }
        };
        let last = rows.len() - 1;
        for (cell, name) in rows[last].iter_mut().zip(names(&table.row_fields, "Row Labels")) {
            cell.0 = text(name);
        }
        if !table.column_fields.is_empty() {
            let values = (table.data.len() > 1 && !table.is_compact).then_some("Values");
            for (cell, name) in
                rows[0][left..].iter_mut().zip(names(&table.column_fields, "Column Labels").into_iter().chain(values))
            {
                *cell = (text(name), Role::Caption);
            }
            if let ([only], false) = (&table.data[..], table.row_fields.is_empty()) {
                rows[0][0].0 = text(&only.name);
            }
        }
        let top = usize::from(!table.column_fields.is_empty());
        for (column, (line, _)) in (left..).zip(self.columns) {
            if line.kind == LineKind::Data && line.path.is_empty() {
                rows[0][column].0 = text(&table.data[0].name);
            }
            for (level, label) in self.labels(line, &table.column_fields, table.data.len() > 1) {
                rows[top + level][column] = (label, Role::ColumnLabel(table.column_fields.get(level).copied()));
            }
        }
        rows
    }

    fn row(&self, line: &Line, node: u32) -> (DrawnRow<'a>, Emphasis) {
        let (table, depth) = (self.table, self.table.row_fields.len());
        let mut row = vec![(Drawn::Value(Scalar::Blank), Role::Caption); table.label_columns()];
        for (level, label) in self.labels(line, &table.row_fields, false) {
            let (column, indent) = if table.is_compact { (0, level as u8) } else { (level, 0) };
            row[column] = (label, Role::RowLabel(table.row_fields[level], indent));
        }
        if let (Some((first, _)), 0) = (row.first_mut(), depth) {
            *first = Drawn::Value(Scalar::Text(if let [only] = &table.data[..] { &only.name } else { "Total" }));
        }
        let emphasis = match line.kind {
            LineKind::Grand => Emphasis::Total,
            _ if line.path.len() < depth => Emphasis::Subtotal,
            _ => Emphasis::None,
        };
        let has_figures = table.has_totals || emphasis == Emphasis::None;
        row.extend(self.columns.iter().map(|(Line { figure, .. }, column)| {
            let value = if has_figures { self.figure(node, *column, *figure) } else { Scalar::Blank };
            (Drawn::Value(value), Role::Figure(*figure))
        }));
        (row, emphasis)
    }

    fn figure(&self, row: u32, column: u32, figure: usize) -> Scalar<'static> {
        let of = |row, column| self.crossings.figure(row, column, figure);
        match self.table.data[figure].share {
            None => of(row, column),
            Some(Share::Total) => share_of(of(row, column), of(ROOT, ROOT)),
            Some(Share::Row) => share_of(of(row, column), of(row, ROOT)),
            Some(Share::Column) => share_of(of(row, column), of(ROOT, column)),
        }
    }

    /// The labels that a line has, each with its level. With `names_figure`, its axis has several figures.
    fn labels(&self, line: &Line, fields: &[usize], names_figure: bool) -> Vec<(usize, Drawn<'a>)> {
        let figure = self.table.data[line.figure].name.as_str();
        let total = match line.kind {
            LineKind::Data => {
                let label = |level: usize| {
                    fields.get(level).map_or(Scalar::Text(figure), |&field| self.item(field, line.path[level]))
                };
                return (line.repeated..line.path.len()).map(|level| (level, Drawn::Value(label(level)))).collect();
            }
            LineKind::Subtotal => {
                let item = self.item_text(fields[line.repeated], line.path[line.repeated]);
                format!("{item} {}", if names_figure { figure } else { "Total" })
            }
            LineKind::Grand if names_figure => format!("Total {figure}"),
            LineKind::Grand => self.table.total_label.clone().unwrap_or_else(|| "Grand Total".to_owned()),
        };
        vec![(line.repeated, Drawn::Text(total))]
    }

    fn item(&self, field: usize, position: u32) -> Scalar<'a> {
        let field = &self.table.fields[field];
        let item = field.order[position as usize] as usize;
        match field.group.as_ref().map_or_else(|| scalar(&field.items[item]), |group| Scalar::Text(&group.labels[item]))
        {
            Scalar::Blank => Scalar::Text(BLANK),
            Scalar::Bool(truth) => Scalar::Text(if truth { "TRUE" } else { "FALSE" }),
            Scalar::Error(error) => Scalar::Text(error.code()),
            other => other,
        }
    }

    fn item_text(&self, field: usize, position: u32) -> String {
        let mut arena = String::new();
        typed(self.item(field, position), self.shown[field].1, &mut arena).to_text(&arena).into_owned()
    }

    /// What a pivot chart shows: the innermost rows and columns, without any total.
    pub(super) fn plot(&self) -> PivotPlot {
        let table = self.table;
        let is_leaf = |line: &Line| line.kind == LineKind::Data && line.path.len() == table.row_fields.len();
        let leaves = self.rows.iter().filter(|(line, _)| is_leaf(line));
        let (count, rows) = (leaves.clone().count() as u32, Vec::from_iter(leaves.take(POINTS)));
        let level = |(level, &field): (usize, &usize)| {
            let starts = (0..).zip(&rows).filter(|&(index, (line, _))| {
                index == 0 || rows[index as usize - 1].0.path[..=level] != line.path[..=level]
            });
            starts.map(|(index, (line, _))| (index, Point::Text(self.item_text(field, line.path[level])))).collect()
        };
        let mut levels: Vec<Vec<(u32, Point)>> = table.row_fields.iter().enumerate().map(level).collect();
        let categories =
            levels.pop().map(|points| ChartData { count, points, outer_levels: levels, ..ChartData::default() });
        let series =
            self.columns.iter().enumerate().filter(|(_, (line, _))| line.kind == LineKind::Data).take(SERIES + 1);
        let series = series.map(|(column, (Line { path, figure, .. }, node))| {
            let point = |(index, (_, row)): (u32, &&(Line, u32))| match self.figure(*row, *node, *figure) {
                Scalar::Number(number) => Some((index, Point::Number(number))),
                _ => None,
            };
            let mut names: Vec<_> =
                table.column_fields.iter().zip(path).map(|(&field, &at)| self.item_text(field, at)).collect();
            names.extend(
                (names.is_empty() || table.data.len() > 1).then(|| table.data[*figure].name.trim_end().to_owned()),
            );
            let data = ChartData {
                count,
                points: (0..).zip(&rows).filter_map(point).collect(),
                format: self.formats[*figure].0.as_ref().map(|format| format_code::stored(format).into()),
                name: Some((None, names.join(" - "))),
                ..ChartData::default()
            };
            (column, *figure, data)
        });
        PivotPlot { categories, series: series.collect() }
    }
}
