//! Ties each pivot table to what is known only later: its place, its source's cells, its slicers and its charts.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::sources::{SourceColumn, SummarySource, SummarySources};
use super::state::{BookObjects, CellWriter};
use super::worksheet::Worksheet;
use crate::engine::SheetId;
use crate::engine::drawing::chart::ChartData;
use crate::engine::drawing::slicer::{Slicer, SlicerSource};
use crate::engine::pivot::{LineKind, PivotField, PivotSource, PivotTable, ValueTypes};
use crate::error::{Error, Result, Within, excerpt, path};
use crate::model::chart::{Chart, ChartType, Series, SeriesKeys, SeriesList};
use crate::model::limits::{self, PIVOT_LEVELS};
use crate::model::list::OneOrMany;
use crate::model::names::{are_same, folded};
use crate::model::reference::{Area, Place, split_sheet};
use crate::model::sheet::Sheet;

pub(crate) struct PendingPivot {
    /// The path of its block's keys.
    pub origin: String,
    /// The sheet or the table that it sums up.
    pub source: String,
    pub table: PivotTable,
    /// The fields that get one.
    pub slicers: Vec<usize>,
    pub plot: PivotPlot,
    /// What a plain summary would call each figure.
    pub figures: Vec<Option<String>>,
}

/// What its charts show, still without references.
pub(crate) struct PivotPlot {
    pub categories: Option<ChartData>,
    /// Each after the index of its column and of its figure.
    pub series: Vec<(usize, usize, ChartData)>,
}

/// A pivot chart with all its series, and the data behind each of its sources.
pub(super) struct PivotChart {
    pub chart: Chart,
    /// The full name of its table, and its index among that one's charts.
    pub source: (String, u32),
    pub data: BTreeMap<String, ChartData>,
}

/// Finds the places of the pivot tables on a sheet that is complete. Paths in errors start at the root.
pub(super) fn place(sheet: &Sheet, worksheet: &mut Worksheet, objects: &mut BookObjects) -> Result<()> {
    for index in 0..objects.pivots.len() {
        let PendingPivot { origin, table, slicers, .. } = &mut objects.pivots[index];
        let own = objects.sources.on_sheet(worksheet.id).rfind(|own| own.block == *origin);
        let Some(SummarySource { rows, first_column, .. }) = own else { continue };
        let (origin, above) =
            (path(origin, "summary.pivot"), table.page_fields.len() + usize::from(!table.page_fields.is_empty()));
        table.home = Some((worksheet.id, Place::new(rows.start + above as u32, *first_column)));
        (table.refreshes, table.has_slicers) = (sheet.protect.is_none(), !slicers.is_empty());
        let area = table.area().joined(Some(Place::new(rows.start, first_column + u16::from(above > 0)).into()));
        worksheet.claims.claim(area, "pivot table", &origin).map_err(|error| error.rooted_at(&origin))?;
        if let Some((place, _)) =
            sheet.cells.iter().find(|(place, _)| Place::parse(place).is_some_and(|place| area.contains(place)))
        {
            return Err(
                Error::conflict(format!("the pivot table covers {area}, and `cells` has {place}")).rooted_at(&origin)
            );
        }
        let sliced = slicers.iter().map(|&field| {
            let PivotField { name, order, .. } = &table.fields[field];
            (name.clone(), SlicerSource::Pivot { pivot: index, field }, order.len() as u32)
        });
        add_slicers(sliced.collect(), &origin, worksheet, objects).map_err(|error| error.rooted_at(&origin))?;
        objects.unmergeable.get_or_insert(origin);
    }
    Ok(())
}

/// Each is the header of a column, what it filters, and how many values it has.
pub(super) fn add_slicers(
    slicers: Vec<(String, SlicerSource, u32)>,
    origin: &str,
    worksheet: &mut Worksheet,
    objects: &mut BookObjects,
) -> Result<()> {
    if slicers.len() > PIVOT_LEVELS {
        return Err(Error::limit(format!("there may be at most {PIVOT_LEVELS} of these")).within("slicers"));
    }
    for (column, source, buttons) in slicers {
        let letters = limits::cut(&column, 200).replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        objects.slicers += 1;
        let cache = objects.names.define_numbered(&format!("Slicer_{letters}_"), objects.slicers as usize, origin)?;
        let name = format!("{} {}", limits::cut(&column, 200), objects.slicers);
        objects.unmergeable.get_or_insert_with(|| path(origin, "slicers"));
        worksheet.slicers.push(Slicer { name, cache, column, source, buttons });
    }
    Ok(())
}

/// Gives the engine the pivot tables, each with a field for every column of its source.
pub(super) fn finish(objects: &mut BookObjects, writer: &mut CellWriter) -> Result<()> {
    for PendingPivot { origin, source, mut table, .. } in std::mem::take(&mut objects.pivots) {
        table.source =
            find_source(&source, &mut table, &objects.sources, writer).within("summary.of").within(origin)?;
        writer.engine.contents.pivots.push(table);
    }
    Ok(())
}

fn find_source(
    name: &str,
    table: &mut PivotTable,
    sources: &SummarySources,
    writer: &CellWriter,
) -> Result<PivotSource> {
    let refuse = |what: &str| Error::conflict(format!("`{}` {what}, so a pivot table cannot read it", excerpt(name)));
    let columns_of = |source: &SummarySource| {
        table
            .fields
            .iter()
            .map(|field| SourceColumn::find(&source.columns, &field.column).ok())
            .collect::<Option<Vec<_>>>()
    };
    let mut named = sources.named(name);
    let (source, used) =
        named.find_map(|source| Some((source, columns_of(source)?))).ok_or_else(|| refuse("is not written"))?;
    let cells = writer.mentions.directory.block_at(source.sheet.0, Place::new(source.rows.start, source.first_column));
    let cells = cells.filter(|cells| cells.has_header).ok_or_else(|| refuse("has no header"))?;
    if named.any(|other| other.block == source.block) {
        return Err(refuse("lies on several sheets"));
    } else if !source.subtotals.is_empty() {
        return Err(refuse("has subtotals"));
    }
    let (derived, mut order) =
        (Vec::from_iter((0..used.len()).filter(|&field| table.fields[field].is_derived())), Vec::new());
    for (index, (column, header)) in source.columns.iter().zip(cells.headers()).enumerate() {
        if header.trim().is_empty() || limits::length(header) > limits::NAME {
            return Err(refuse("has a header that is empty or over 255 characters"));
        } else if header != column.names[1] {
            return Err(refuse(&format!("repeats or replaces the header `{}`", excerpt(&column.names[1]))));
        }
        order.push((0..used.len()).find(|field| used[*field] == index && !derived.contains(field)).unwrap_or_else(
            || {
                // Only Excel, as it refreshes, looks at every value of a column that is not used.
                let (bounds, has_dates) = (Some([f64::NAN; 2]).filter(|_| column.has_numbers), column.kind.is_date());
                let (numbers, dates) = if has_dates { (None, bounds) } else { (bounds, None) };
                let types = ValueTypes { has_text: !column.has_numbers, numbers, dates, ..ValueTypes::default() };
                table.fields.push(PivotField { name: header.to_owned(), types, ..PivotField::default() });
                table.fields.len() - 1
            },
        ));
    }
    let mut taken = HashSet::default();
    let mut names = table.fields.iter().map(|field| &field.name).chain(table.data.iter().map(|data| &data.name));
    if let Some(repeated) = names.find(|name| !taken.insert(folded(name))) {
        return Err(refuse(&format!("repeats the header `{}`, or has it as a figure does", excerpt(repeated))));
    }
    let area = Area::new(
        Place::new(source.rows.start - 1, source.first_column),
        Place::new(source.rows.end - 1, cells.data.last.column),
    );
    let (name, area) = cells
        .table
        .clone()
        .map_or((writer.engine.sheets()[source.sheet.0].name.clone(), Some(area)), |table| (table, None));
    Ok(PivotSource { name, area, records: source.rows.len() as u32, order: [order, derived].concat() })
}

impl PendingPivot {
    /// Whether a chart on the sheet `home` names its columns, or names none beside it.
    pub(super) fn is_plotted_by(&self, chart: &Chart, home: SheetId, sheet_name: &str) -> bool {
        let own = |source: &str| match split_sheet(source) {
            _ if self.table.home.is_some_and(|(sheet, _)| sheet == home) && !source.contains('!') => {
                Some(source.to_owned())
            }
            (Some(sheet), name) if are_same(&sheet, sheet_name) => Some(name.to_owned()),
            _ => None,
        };
        let is_level = |name: String| {
            let mut fields = self.table.row_fields.iter().map(|&field| &self.table.fields[field]);
            fields.any(|field| field.column == name || field.name == name)
        };
        let has_x =
            chart.categories().map_or(!chart.y.0.is_empty() || own("").is_some(), |x| own(x).is_some_and(is_level));
        has_x && chart.y.0.iter().all(|series| own(&series.0.values).is_some_and(|name| self.figure(&name).is_some()))
    }

    fn figure(&self, name: &str) -> Option<usize> {
        let mut names = self.table.data.iter().zip(&self.figures);
        names.position(|(data, plain)| data.name.trim_end() == name || plain.as_deref() == Some(name))
    }

    /// The chart with a series for each of the table's columns. Any `y` says how those of each figure look.
    pub(super) fn chart(&mut self, given: &Chart, sheet: &str) -> Result<PivotChart> {
        let look = |figure: usize| {
            let is_of_it = |series: &&Series| {
                [series.0.values.as_str(), split_sheet(&series.0.values).1]
                    .into_iter()
                    .any(|name| self.figure(name) == Some(figure))
            };
            given.y.0.iter().find(is_of_it).cloned()
        };
        if matches!(given.kind, ChartType::Scatter | ChartType::Bubble) {
            return Err(Error::conflict("Excel has no pivot chart of this type").within("type"));
        } else if !given.y.0.is_empty() && (0..self.figures.len()).any(|figure| look(figure).is_none()) {
            return Err(
                Error::conflict("a pivot chart shows every figure of its table; name them all, or none").within("y")
            );
        }
        let (table, Area { first, last }) = (&self.table, self.table.area());
        let has_grand = table.rows.last().is_some_and(|line| line.kind == LineKind::Grand);
        let (top, left) = (first.row + table.header_rows() as u32, first.column + table.label_columns() as u16);
        let cells = |rows: [u32; 2], columns: [u16; 2]| {
            Area::new(Place::new(rows[0], columns[0]), Place::new(rows[1], columns[1])).on_sheet(sheet)
        };
        let (rows, mut data, mut series) = ([top, last.row - u32::from(has_grand)], BTreeMap::new(), Vec::new());
        if let Some(categories) = &self.plot.categories {
            data.insert(
                "x".to_owned(),
                ChartData { reference: cells(rows, [first.column, left - 1]), ..categories.clone() },
            );
        }
        for (index, figure, own) in &self.plot.series {
            let column = [left + *index as u16; 2];
            let name = own.name.clone().map(|(_, text)| (Some(cells([first.row, top - 1], column)), text));
            data.insert(index.to_string(), ChartData { reference: cells(rows, column), name, ..own.clone() });
            let keys = look(*figure).unwrap_or_else(|| Series::new("")).0;
            series.push(Series(SeriesKeys { values: index.to_string(), ..keys }));
        }
        let chart = Chart {
            x: OneOrMany(self.plot.categories.iter().map(|_| "x".to_owned()).collect()),
            y: SeriesList(series),
            ..given.clone()
        };
        self.table.charts += 1;
        Ok(PivotChart {
            chart,
            source: (format!("[book.xlsx]{sheet}!{}", self.table.name), self.table.charts - 1),
            data,
        })
    }
}
