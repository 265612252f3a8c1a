//! A sheet of an existing workbook as a source of rows.

use std::io::{Read, Seek};

use crate::batch::{BATCH_BYTES, BATCH_CELLS, Batch, RowError, RowShape};
use crate::error::{Error, Kind, Result};
use crate::input::infer::{Columns, Origin, ParsedBatch, Rules};
use crate::input::naming::Naming;
use crate::input::naming::header::{self, Header, Heading};
use crate::input::text::Position;
use crate::input::{DataOptions, csv};
use crate::layout::{Findings, RowSink};
use crate::model::kind::Type;
use crate::model::limits;
use crate::model::reference::{Area, Place};
use crate::model::value::Value;
use crate::read::book::{Extract, Selection, SheetExtract, WorkbookReader, cell_name};
use crate::read::columns::CombinedColumns;

/// The sheets of a workbook that is an input.
pub(crate) enum Sheets {
    /// Those that were asked for, as the workbook spells them.
    Chosen(Vec<String>),
    /// With a warning about any hidden ones.
    Visible(Vec<String>, Option<Error>),
}

/// `wanted` chooses among the sheets. If one is not there, they are names for the new sheets instead: beside other
/// inputs, or where there is nothing to choose from.
pub(crate) fn sheets(reader: impl Read + Seek, wanted: &[String], is_alone: bool) -> Result<Sheets> {
    let catalog = WorkbookReader::open(reader)?.catalog;
    let names = |indexes: &[usize]| indexes.iter().map(|&index| catalog.sheets[index].name.clone()).collect();
    match wanted.iter().map(|sheet| catalog.find(sheet)).collect::<Result<Vec<_>>>() {
        Ok(chosen) if !chosen.is_empty() => Ok(Sheets::Chosen(names(&chosen))),
        Err(missing) if is_alone && catalog.sheets.len() > 1 => Err(missing),
        _ => {
            let visible = catalog.visible()?;
            Ok(Sheets::Visible(names(&visible), catalog.left_out(&visible.into_iter().collect())))
        }
    }
}

/// The values of one sheet.
pub(crate) struct SheetRows {
    /// What messages call the workbook.
    pub(super) name: String,
    extract: Extract,
    /// The totals row of each table on the sheet.
    table_totals: Vec<Area>,
    /// As for a data file.
    pub(super) declared: Vec<(String, Option<Type>)>,
    pub(super) select: bool,
    pub(super) calculated: Vec<String>,
    pub(super) heading: Heading,
    pub(super) options: DataOptions,
}

impl SheetRows {
    /// `sheet` is a name or a number; by default it is the first visible one. Without a `range`, the cells start at
    /// the header: the one that `options` name, or the one below any title.
    pub(super) fn open(
        reader: impl Read + Seek,
        name: &str,
        sheet: Option<&str>,
        range: Option<String>,
        options: &DataOptions,
    ) -> Result<Self> {
        let from_row = |row: u32| format!("{row}:{}", limits::ROWS);
        let range = range.or(options.header_row.map(from_row)).map(|range| range.parse()).transpose()?;
        let selection = Selection { range, has_header: !options.no_header, formulas: false };
        let opened = WorkbookReader::open(reader).and_then(|mut book| {
            let index = match sheet {
                Some(sheet) => book.catalog.find(sheet)?,
                None => book.catalog.visible()?[0],
            };
            let mut extract = book.extract(&[index], selection)?;
            // A damaged table does no harm to the values.
            let totals = book.totals_rows(index).unwrap_or_default();
            let top = top_batch(&mut extract);
            let header = if range.is_none() && selection.has_header {
                csv::header_row(&csv::first_rows(&top), |_| false)
            } else {
                0
            };
            if header == 0 {
                return Ok((extract, Heading::default(), totals));
            }
            let range = Some(from_row(top.rows[header].offset + 1).parse()?);
            let heading = Heading { title: header::title(&top, header, ' '), groups: Vec::new() };
            Ok((book.extract(&[index], Selection { range, ..selection })?, heading, totals))
        });
        let (extract, heading, table_totals) = opened.map_err(|error| error.in_file(name))?;
        let (name, options) = (name.to_owned(), options.clone());
        Ok(Self {
            name,
            extract,
            table_totals,
            declared: Vec::new(),
            select: false,
            calculated: Vec::new(),
            heading,
            options,
        })
    }

    pub(super) fn feed(mut self, sink: &mut dyn RowSink, skips_table_totals: bool) -> Result<()> {
        let only_values = (!self.extract.features.is_empty()).then(|| {
            let features = self.extract.features.join(", ");
            Error::new(
                Kind::Ignored,
                format!("only values are carried over from a workbook; left behind are its {features}"),
            )
        });
        for warning in only_values.into_iter().chain(self.extract.warnings.drain(..)) {
            sink.warn(warning.in_file(&self.name))?;
        }
        if !skips_table_totals {
            self.table_totals.clear();
        }
        std::mem::take(&mut self.extract.tables).iter().try_for_each(|table| self.send(table, sink))
    }

    fn send(&mut self, table: &SheetExtract, sink: &mut dyn RowSink) -> Result<()> {
        let (has_header, mut batch, mut cells) = (!self.options.no_header, Batch::default(), 0);
        if has_header {
            let mut names = CombinedColumns::default();
            names.add(&self.extract.rows.header(table)?.iter().map(|name| name.trim().to_owned()).collect::<Vec<_>>());
            batch.keys = names.keys();
        }
        let mut columns = self.columns(&batch.keys)?;
        let Self { name, extract, options, table_totals, .. } = self;
        let is_null = |value: Value, arena: &str| !options.null.is_empty() && options.is_null(&value.to_text(arena));
        let fields = if has_header { RowShape::Record } else { RowShape::Array };
        let mut write = |batch: &mut Batch| {
            read_texts(batch, &mut columns, table.width()).map_err(|error| error.in_file(name))?;
            sink.write(batch, Findings::default()).map_err(|row_error| located(row_error, batch, table, name))
        };
        extract.rows.each(table, has_header, |row| {
            let is_total = |column: u16| table_totals.iter().any(|area| area.contains(Place::new(row.index, column)));
            if !row.cells.is_empty() && row.cells.iter().all(|&(column, _)| is_total(column)) {
                return Ok(());
            }
            if cells >= BATCH_CELLS || batch.text.len() >= BATCH_BYTES {
                write(&mut batch)?;
                batch.clear();
                cells = 0;
            }
            cells += row.cells.len().max(4);
            for &(column, value) in &row.cells {
                if value != Value::Blank && !is_null(value, &row.text) && !is_total(column) {
                    let value = value.moved(&row.text, &mut batch.text);
                    batch.push(table.field(column), value);
                }
            }
            batch.end_row(fields, row.index as usize);
            Ok(())
        })?;
        // A header without rows still makes columns.
        write(&mut batch)?;
        columns.warnings().into_iter().try_for_each(|warning| sink.warn(warning.in_file(name)))
    }

    /// Without `keys`, columns are known by position.
    fn columns(&self, keys: &[String]) -> Result<Columns> {
        let names: Vec<_> = keys.iter().map(Into::into).collect();
        let naming = if keys.is_empty() { Naming::Positions } else { Naming::Header(Header::new(&names)) };
        let declared = naming.name_declared(&self.declared, self.select);
        let mut columns = Columns::new(Rules::new(&self.options, Origin::Workbook)?, naming, declared, self.select);
        columns.calculated.clone_from(&self.calculated);
        Ok(columns)
    }
}

/// Gives numbers and dates that the sheet has as text their types.
fn read_texts(batch: &mut Batch, columns: &mut Columns, width: usize) -> Result<()> {
    let mut parsed = ParsedBatch::new(std::mem::take(batch), Position::START, width, &[]);
    columns.learn(std::slice::from_mut(&mut parsed));
    columns.decide()?;
    columns.plan().apply(&mut parsed);
    columns.finish(&mut parsed)?;
    *batch = parsed.batch;
    Ok(())
}

/// The rows that a header is looked for in.
fn top_batch(Extract { tables, rows, .. }: &mut Extract) -> Batch {
    const ROWS: usize = 60;
    let mut batch = Batch::default();
    for table in tables.iter() {
        // An error ends the walk. A real one comes again when all the rows are read.
        let _ = rows.each(table, false, |row| {
            for &(column, value) in &row.cells {
                let value = value.moved(&row.text, &mut batch.text);
                batch.push(table.field(column), value);
            }
            batch.end_row(RowShape::Array, row.index as usize);
            if batch.rows.len() < ROWS { Ok(()) } else { Err(Error::limit("enough rows")) }
        });
    }
    batch
}

/// The error's own cell is in the new workbook, so the source's goes where a JSON path would.
fn located(row_error: RowError, batch: &Batch, table: &SheetExtract, name: &str) -> Error {
    let Some(row) = row_error.row.and_then(|row| batch.rows.get(row)) else { return row_error.error };
    let place = Place::new(row.offset, table.area.first.column + row_error.field.unwrap_or(0));
    let mut error = row_error.error.in_file(name);
    error.location_mut().path = Some(cell_name(&table.sheet, place));
    error
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::ByRow;
    use crate::pool::Pool;
    use crate::read::tests::Fixture;

    #[derive(Default)]
    struct Recorder {
        keys: Vec<String>,
        rows: usize,
        cells: Vec<String>,
        warnings: Vec<String>,
    }

    impl RowSink for Recorder {
        fn pool(&self) -> Pool {
            Pool::new(1)
        }

        fn write(&mut self, batch: &mut Batch, _: Findings) -> Result<(), RowError> {
            self.keys.clone_from(&batch.keys);
            self.rows += batch.rows.len();
            let mut by_row = ByRow::default();
            by_row.fill(batch);
            for (row, entry) in
                (0..batch.rows.len()).flat_map(|row| by_row.row(row).iter().map(move |cell| (Some(row), cell)))
            {
                let value = batch.value(entry.content);
                assert!(batch.details.is_empty(), "only values are expected");
                if value == Value::Bool(false) {
                    return Err(RowError {
                        error: Error::invalid("refused").at_cell("Out!A1"),
                        row,
                        field: Some(entry.field),
                    });
                }
                self.cells.push(format!("{} {} {:?}", entry.field, value.to_text(&batch.text), value.shown()));
            }
            Ok(())
        }

        fn warn(&mut self, warning: Error) -> Result<()> {
            self.warnings.push(warning.to_string());
            Ok(())
        }
    }

    fn fed(rows: &str, has_header: bool) -> Result<Recorder> {
        let mut recorder = Recorder::default();
        let options = DataOptions::new().no_header(!has_header);
        SheetRows::open(Fixture::of(rows).file(), "in.xlsx", None, None, &options)?
            .feed(&mut recorder, false)
            .map(|()| recorder)
    }

    const HEADER: &str = r#"<row r="2"><c r="B2" t="str"><v>a</v></c><c t="str"><v>a</v></c></row>"#;

    #[test]
    fn values_keep_their_meaning_across_batches() {
        let rows = r#"<row><c r="B3" s="1"><v>25569</v></c></row><row><c r="D9000" s="2"><v>0.5</v></c></row>"#;
        let recorder = fed(&format!("{HEADER}{rows}"), true).unwrap();
        assert_eq!(recorder.keys, ["a", "a_2", "column_3"]);
        assert_eq!(recorder.rows, 8998);
        assert_eq!(recorder.cells, ["0 1970-01-01 Date", "2 0.5 Percent"]);
        assert_eq!(recorder.warnings, [""; 0]);
    }

    #[test]
    fn the_first_row_is_keys_or_data() {
        let (keyed, positional) = (fed(HEADER, true).unwrap(), fed(HEADER, false).unwrap());
        assert_eq!((keyed.keys.len(), keyed.rows), (2, 0));
        assert_eq!((positional.keys.len(), positional.rows), (0, 1));
    }

    #[test]
    fn a_fault_names_the_cell_it_came_from() {
        let error = fed(&format!(r#"{HEADER}<row><c r="C5000" t="b"><v>0</v></c></row>"#), true).err().unwrap();
        assert_eq!(error.to_string(), "in.xlsx: Data!C5000 (cell Out!A1): refused");
    }

    #[test]
    fn names_are_those_of_visible_worksheets() {
        let found = sheets(Fixture::of("").file(), &[], true).unwrap();
        assert!(matches!(found, Sheets::Visible(names, _) if names == ["Data", "More"]));
    }
}
