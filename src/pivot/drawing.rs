//! The cells of a pivot table: its captions, labels and figures.

use super::items::label;
use super::lines::{Crossings, ROOT};
use crate::calculation::Scalar;
use crate::engine::pivot::{Line, LineKind, PivotTable};
use crate::model::kind::NumberKind;
use crate::model::summary::Share;
use crate::store::typed;
use crate::summary::share_of;

pub(crate) struct Drawing<'a> {
    pub table: &'a PivotTable,
    /// Each with its node.
    pub rows: Vec<(Line, u32)>,
    pub columns: Vec<(Line, u32)>,
    crossings: Crossings,
    row_totals: Vec<bool>,
    kinds: Vec<NumberKind>,
    captions: Captions<'a>,
}

/// What heads the row labels, the column labels and the figures.
pub(crate) struct Captions<'a> {
    pub rows: &'a str,
    pub columns: &'a str,
    pub values: &'a str,
}

impl Captions<'_> {
    pub(crate) const USUAL: Self = Self { rows: "Row Labels", columns: "Column Labels", values: "Values" };
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Emphasis {
    None,
    Subtotal,
    Total,
    Header,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Caption,
    /// With its field and its indent.
    RowLabel(usize, u8),
    /// With its field, if it shows an item.
    ColumnLabel(Option<usize>),
    Figure(usize),
}

/// A cell's value. Only the label of a total has text of its own.
#[derive(Clone)]
pub(crate) enum Drawn<'a> {
    Value(Scalar<'a>),
    Text(String),
}

impl Drawn<'_> {
    pub(crate) fn value(&self) -> Scalar<'_> {
        match self {
            Self::Value(value) => *value,
            Self::Text(text) => Scalar::Text(text),
        }
    }
}

type DrawnRow<'a> = Vec<(Drawn<'a>, Role)>;

impl<'a> Drawing<'a> {
    /// `totals` says for the rows and for the columns which depths have them, the grand total first. `kinds` are those
    /// of each field's numbers.
    pub(crate) fn new(
        table: &'a PivotTable,
        crossings: Crossings,
        [row_totals, column_totals]: [Vec<bool>; 2],
        kinds: Vec<NumberKind>,
        captions: Captions<'a>,
    ) -> Self {
        let rows = crossings.rows.lines(1, table.is_compact, &row_totals);
        let columns = crossings.columns.lines(table.data.len(), false, &column_totals);
        Self { table, rows, columns, crossings, row_totals, kinds, captions }
    }

    pub(crate) fn width(&self) -> usize {
        self.table.label_columns() + self.columns.len()
    }

    /// Its rows, from the header to the grand total.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (DrawnRow<'a>, Emphasis)> {
        let header = self.header().into_iter().map(|row| (row, Emphasis::Header));
        header.chain(self.rows.iter().map(|(line, node)| self.row(line, *node)))
    }

    fn header(&self) -> Vec<DrawnRow<'a>> {
        let (table, left) = (self.table, self.table.label_columns());
        let text = |text: &'a str| Drawn::Value(Scalar::Text(text));
        let blanks = [(left, Role::Caption), (self.columns.len(), Role::ColumnLabel(None))];
        let blank_row: DrawnRow<'_> =
            blanks.into_iter().flat_map(|(count, role)| vec![(Drawn::Value(Scalar::Blank), role); count]).collect();
        let mut rows = vec![blank_row; table.header_rows()];
        let names = |fields: &'a [usize], compact: &'a str| -> Vec<&'a str> {
            let names = fields.iter().map(|&field| table.fields[field].name.as_str());
            if table.is_compact { names.take(1).map(|_| compact).collect() } else { names.collect() }
        };
        let last = rows.len() - 1;
        for (cell, name) in rows[last].iter_mut().zip(names(&table.row_fields, self.captions.rows)) {
            cell.0 = text(name);
        }
        if !table.column_fields.is_empty() {
            let values = (table.data.len() > 1 && !table.is_compact).then_some(self.captions.values);
            for (cell, name) in rows[0][left..]
                .iter_mut()
                .zip(names(&table.column_fields, self.captions.columns).into_iter().chain(values))
            {
                *cell = (text(name), Role::Caption);
            }
            if let ([only], false) = (&table.data[..], table.row_fields.is_empty()) {
                rows[0][0].0 = text(&only.name);
            }
        }
        let top = usize::from(!table.column_fields.is_empty());
        for (column, (line, _)) in (left..).zip(&self.columns) {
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
        let has_figures = emphasis != Emphasis::Subtotal || self.row_totals[line.path.len()];
        row.extend(self.columns.iter().map(|(Line { figure, .. }, column)| {
            let value = if has_figures { self.figure(node, *column, *figure) } else { Scalar::Blank };
            (Drawn::Value(value), Role::Figure(*figure))
        }));
        (row, emphasis)
    }

    pub(crate) fn figure(&self, row: u32, column: u32, figure: usize) -> Scalar<'static> {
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
        field.group.as_ref().map_or_else(|| label(&field.items[item]), |group| Scalar::Text(&group.labels[item]))
    }

    pub(crate) fn item_text(&self, field: usize, position: u32) -> String {
        let mut arena = String::new();
        typed(self.item(field, position), self.kinds[field], &mut arena).to_text(&arena).into_owned()
    }
}
