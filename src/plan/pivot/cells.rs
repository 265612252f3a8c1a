//! Gives a drawn pivot table its look, and its charts their values.

use foldhash::HashMap;

use crate::batch::{BATCH_CELLS, Batch, RowShape};
use crate::calculation::Scalar;
use crate::engine::drawing::chart::{ChartData, Point};
use crate::engine::pivot::{Line, LineKind};
use crate::error::{Error, Result};
use crate::layout::PivotPlot;
use crate::model::block::Block;
use crate::model::format_code;
use crate::model::kind::NumberKind;
use crate::model::limits::{COLUMNS, SERIES};
use crate::model::style::{Align, NumberFormat, Style, Styling};
use crate::package::spool::Spool;
use crate::pivot::{Drawing, Drawn, Emphasis, Role};
use crate::steps::StoredRows;
use crate::store::typed;

/// That of the headers and the grand totals in Excel's default style.
const FILL: &str = "#DCE6F1";
/// The categories that a pivot chart stores.
const POINTS: usize = 4000;

pub(super) struct PivotCells<'a> {
    pub drawing: &'a Drawing<'a>,
    /// How the numbers of each figure are shown, and those of each field.
    pub formats: &'a [(Option<NumberFormat>, NumberKind)],
    pub shown: &'a [(Option<NumberFormat>, NumberKind)],
}

impl<'a> PivotCells<'a> {
    /// The rows from the filters to the grand total. `has_fill` says whether the style's colour is known.
    pub(super) fn stored(&self, block: &Block, has_fill: bool, spool: &Spool) -> Result<StoredRows> {
        let (table, width) = (self.drawing.table, self.drawing.width());
        if width > COLUMNS.into() {
            return Err(Error::limit(format!("it would have {width} columns, and a sheet has only {COLUMNS}"))
                .within("summary.across"));
        }
        let caption = |text: &'a str| (Drawn::Value(Scalar::Text(text)), Role::Caption);
        let pages = table.page_fields.iter().map(|&field| vec![caption(&table.fields[field].name), caption("(All)")]);
        let above = pages.chain((!table.page_fields.is_empty()).then(Vec::new));
        let rows = above.map(|row| (row, Emphasis::Header)).chain(self.drawing.cells());

        let (mut stored, mut batch, mut styles) = (StoredRows::default(), Batch::default(), HashMap::default());
        for (row, emphasis) in rows {
            for (column, (drawn, role)) in (0..).zip(row) {
                let value = typed(
                    drawn.value(),
                    self.number_look(role).map_or(NumberKind::Plain, |look| look.1),
                    &mut batch.text,
                );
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

    /// What a pivot chart shows: the innermost rows and columns, without any total.
    pub(super) fn plot(&self) -> PivotPlot {
        let (drawing, table) = (self.drawing, self.drawing.table);
        let is_leaf = |line: &Line| line.kind == LineKind::Data && line.path.len() == table.row_fields.len();
        let leaves = drawing.rows.iter().filter(|(line, _)| is_leaf(line));
        let (count, rows) = (leaves.clone().count() as u32, Vec::from_iter(leaves.take(POINTS)));
        let level = |(level, &field): (usize, &usize)| {
            let starts = (0..).zip(&rows).filter(|&(index, (line, _))| {
                index == 0 || rows[index as usize - 1].0.path[..=level] != line.path[..=level]
            });
            starts.map(|(index, (line, _))| (index, Point::Text(drawing.item_text(field, line.path[level])))).collect()
        };
        let mut levels: Vec<Vec<(u32, Point)>> = table.row_fields.iter().enumerate().map(level).collect();
        let categories =
            levels.pop().map(|points| ChartData { count, points, outer_levels: levels, ..ChartData::default() });
        let series =
            drawing.columns.iter().enumerate().filter(|(_, (line, _))| line.kind == LineKind::Data).take(SERIES + 1);
        let series = series.map(|(column, (Line { path, figure, .. }, node))| {
            let point = |(index, (_, row)): (u32, &&(Line, u32))| match drawing.figure(*row, *node, *figure) {
                Scalar::Number(number) => Some((index, Point::Number(number))),
                _ => None,
            };
            let mut names: Vec<_> =
                table.column_fields.iter().zip(path).map(|(&field, &at)| drawing.item_text(field, at)).collect();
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
