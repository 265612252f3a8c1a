//! A sheet of an existing workbook as a source of rows.

use std::io::{Read, Seek};

use crate::batch::{BATCH_BYTES, BATCH_CELLS, Batch, RowError, RowShape};
use crate::error::{Error, Kind, Result};
use crate::input::naming::header::{self, Heading};
use crate::input::{DataOptions, csv};
use crate::layout::{Findings, RowSink};
use crate::model::limits;
use crate::model::reference::Place;
use crate::model::value::Value;
use crate::read::book::{Extract, ExtractedRows, Selection, SheetExtract, WorkbookReader, cell_name};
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
    name: String,
    extract: Extract,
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
            let top = top_batch(&mut extract);
            let header = if range.is_none() && selection.has_header {
                csv::header_row(&csv::first_rows(&top), |_| false)
            } else {
                0
            };
            if header == 0 {
                return Ok((extract, Heading::default()));
            }
            let range = Some(from_row(top.rows[header].offset + 1).parse()?);
            let heading = Heading { title: header::title(&top, header, ' '), groups: Vec::new() };
            Ok((book.extract(&[index], Selection { range, ..selection })?, heading))
        });
        let (extract, heading) = opened.map_err(|error| error.in_file(name))?;
        Ok(Self { name: name.to_owned(), extract, heading, options: options.clone() })
    }

    pub(super) fn feed(self, sink: &mut dyn RowSink) -> Result<()> {
        let Self { name, mut extract, options, .. } = self;
        let only_values = (!extract.features.is_empty()).then(|| {
            let features = extract.features.join(", ");
            Error::new(
                Kind::Ignored,
                format!("only values are carried over from a workbook; left behind are its {features}"),
            )
        });
        for warning in only_values.into_iter().chain(extract.warnings) {
            sink.warn(warning.in_file(&name))?;
        }
        extract.tables.iter().try_for_each(|table| send(table, &mut extract.rows, &name, &options, sink))
    }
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

fn send(
    table: &SheetExtract,
    rows: &mut ExtractedRows,
    name: &str,
    options: &DataOptions,
    sink: &mut dyn RowSink,
) -> Result<()> {
    let has_header = !options.no_header;
    let is_null = |value: Value, arena: &str| !options.null.0.is_empty() && options.is_null(&value.to_text(arena));
    let (mut batch, mut cells) = (Batch::default(), 0);
    if has_header {
        let mut columns = CombinedColumns::default();
        columns.add(&rows.header(table)?);
        batch.keys = columns.keys();
    }
    let fields = if has_header { RowShape::Record } else { RowShape::Array };
    let mut write = |batch: &mut Batch| {
        sink.write(batch, Findings::default()).map_err(|row_error| located(row_error, batch, table, name))
    };
    rows.each(table, has_header, |row| {
        if cells >= BATCH_CELLS || batch.text.len() >= BATCH_BYTES {
            write(&mut batch)?;
            batch.clear();
            cells = 0;
        }
        cells += row.cells.len().max(4);
        for &(column, value) in
            row.cells.iter().filter(|(_, value)| *value != Value::Blank && !is_null(*value, &row.text))
        {
            let value = value.moved(&row.text, &mut batch.text);
            batch.push(table.field(column), value);
        }
        batch.end_row(fields, row.index as usize);
        Ok(())
    })?;
    // A header without rows still makes columns.
    write(&mut batch)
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
            .feed(&mut recorder)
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
