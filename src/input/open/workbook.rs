//! A sheet of an existing workbook as a source of rows.

use std::io::{Read, Seek};
use std::ops::Range;

use crate::batch::{BATCH_CELLS, Batch, RowError, RowShape};
use crate::error::{Error, Kind, Result};
use crate::input::DataOptions;
use crate::input::infer::{Columns, Origin, ParsedBatch, Rules};
use crate::input::naming::Naming;
use crate::input::naming::header::{Header, Heading};
use crate::input::text::Position;
use crate::layout::{Findings, RowSink};
use crate::model::kind::Type;
use crate::model::limits;
use crate::model::reference::{Area, Place};
use crate::model::value::Value;
use crate::read::book::{Extract, Selection, WorkbookReader, cell_name};
use crate::read::catalog::Catalog;
use crate::read::chunk::{ReadCell, ReadChunk};
use crate::read::columns::CombinedColumns;
use crate::read::extract::SheetExtract;

/// The sheets of a workbook that is an input, by index.
pub(crate) enum Sheets {
    Chosen(Vec<usize>),
    /// With a warning about any hidden ones.
    Visible(Vec<usize>, Option<Error>),
}

/// `wanted` chooses among the sheets. If one is not there, they are names for the new sheets instead: beside other
/// inputs, or where there is nothing to choose from.
pub(crate) fn sheets(catalog: &Catalog, wanted: &[String], is_alone: bool) -> Result<Sheets> {
    match wanted.iter().map(|sheet| catalog.find(sheet)).collect::<Result<Vec<_>>>() {
        Ok(chosen) if !chosen.is_empty() => Ok(Sheets::Chosen(chosen)),
        Err(missing) if is_alone && catalog.sheets.len() > 1 => Err(missing),
        _ => {
            let visible = catalog.visible()?;
            let warning = catalog.left_out(&visible.iter().copied().collect());
            Ok(Sheets::Visible(visible, warning))
        }
    }
}

/// Which of a workbook's cells are the rows.
pub(crate) enum ChosenCells<'a> {
    /// Without a range, they start at the header: the one that the options name, or the one below any title.
    Sheet {
        index: usize,
        range: Option<&'a str>,
        is_among_all: bool,
    },
    Table(&'a str),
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

/// What makes a batch of a chunk, on any thread.
struct BatchMaker {
    keys: Vec<String>,
    first_column: u16,
    table_totals: Vec<Area>,
    options: DataOptions,
}

impl SheetRows {
    pub(super) fn open(
        book: &mut WorkbookReader<impl Read + Seek>,
        name: &str,
        cells: ChosenCells<'_>,
        options: &DataOptions,
    ) -> Result<Self> {
        let selection = Selection { range: None, has_header: !options.no_header, formulas: false };
        let (extract, table_totals) = match cells {
            ChosenCells::Table(table) => (book.extract_table(table, selection), Vec::new()),
            ChosenCells::Sheet { index, range, is_among_all } => {
                let from_header = options.header_row.map(|row| format!("{row}:{}", limits::ROWS));
                let range = range.or(from_header.as_deref()).map(str::parse).transpose()?;
                // A damaged table does no harm to the values.
                let totals =
                    book.tables(index).unwrap_or_default().iter().filter_map(|table| table.totals_row()).collect();
                (book.extract(&[index], Selection { range, ..selection }, is_among_all), totals)
            }
        };
        let mut extract = extract.map_err(|error| error.in_file(name))?;
        let title = extract.sheets.first_mut().map(|sheet| std::mem::take(&mut sheet.title)).unwrap_or_default();
        Ok(Self {
            name: name.to_owned(),
            extract,
            table_totals,
            declared: Vec::new(),
            select: false,
            calculated: Vec::new(),
            heading: Heading { title, groups: Vec::new() },
            options: options.clone(),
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
        self.extract.sheets.pop().map_or(Ok(()), |sheet| self.send(sheet, sink))
    }

    fn send(self, mut sheet: SheetExtract, sink: &mut dyn RowSink) -> Result<()> {
        let mut names = CombinedColumns::default();
        if !self.options.no_header {
            names.add(&sheet.header.iter().map(|name| name.trim().to_owned()).collect::<Vec<_>>());
        }
        let (keys, width) = (names.keys(), sheet.header.len());
        let mut columns = self.columns(&keys)?;
        let Self { name, options, table_totals, .. } = self;
        let maker = BatchMaker { keys, first_column: sheet.area.first.column, table_totals, options };
        // Each batch has the blank rows before its chunk. A header without rows still makes columns.
        let mut next = sheet.data_rows().start;
        let chunks = std::mem::take(&mut sheet.chunks).into_iter().filter_map(|chunk| {
            let rows = Some(next..chunk.rows.end).filter(|rows| rows.end >= rows.start)?;
            next = rows.end;
            Some(Ok((chunk, rows)))
        });
        let parse = move |(chunk, rows)| -> Result<_> {
            Ok(ParsedBatch::new(maker.batch(&chunk, rows)?, Position::START, width, &[]))
        };
        let mut batches = sink.pool().in_order(chunks, parse).map(Result::flatten).peekable();
        while batches.peek().is_some() {
            // Numbers and dates that the sheet has as text get their types from a whole batch's worth of them.
            let (mut sample, mut cells) = (Vec::<ParsedBatch>::new(), 0);
            while let Some(parsed) = batches.next_if(|_| cells < BATCH_CELLS / 2).transpose()? {
                cells += parsed.batch.rows.len() * width;
                sample.push(parsed);
            }
            columns.learn(&mut sample);
            columns.decide().map_err(|error| error.in_file(&name))?;
            for mut parsed in sample {
                columns.plan().apply(&mut parsed);
                columns.finish(&mut parsed).map_err(|error| error.in_file(&name))?;
                let written = sink.write(&mut parsed.batch, Findings::default());
                written.map_err(|row_error| located(row_error, &parsed.batch, &sheet, &name))?;
            }
        }
        columns.warnings().into_iter().try_for_each(|warning| sink.warn(warning.in_file(&name)))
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

impl BatchMaker {
    fn batch(&self, chunk: &ReadChunk, rows: Range<u32>) -> Result<Batch> {
        let (mut batch, mut cells) = (Batch::with_keys(self.keys.clone()), Vec::with_capacity(chunk.cells));
        chunk.load(&rows, &mut batch.text, |cell| cells.push(cell))?;
        let shape = if self.options.no_header { RowShape::Array } else { RowShape::Record };
        let is_total = |cell: &ReadCell| self.table_totals.iter().any(|area| area.contains(cell.place));
        let is_null =
            |value: Value, arena: &str| !self.options.null.is_empty() && self.options.is_null(&value.to_text(arena));
        let mut filled = cells.chunk_by(|one, next| one.place.row == next.place.row).peekable();
        for row in rows {
            let own = filled.next_if(|own| own[0].place.row == row).unwrap_or_default();
            for cell in own.iter().filter(|cell| cell.value != Value::Blank && !is_total(cell)) {
                if !is_null(cell.value, &batch.text) {
                    batch.push(cell.place.column - self.first_column, cell.value);
                }
            }
            if own.is_empty() || !own.iter().all(is_total) {
                batch.end_row(shape, row as usize);
            }
        }
        Ok(batch)
    }
}

/// The error's own cell is in the new workbook, so the source's goes where a JSON path would.
fn located(row_error: RowError, batch: &Batch, sheet: &SheetExtract, name: &str) -> Error {
    let Some(row) = row_error.row.and_then(|row| batch.rows.get(row)) else { return row_error.error };
    let place = Place::new(row.offset, sheet.area.first.column + row_error.field.unwrap_or(0));
    let mut error = row_error.error.in_file(name);
    error.location_mut().path = Some(cell_name(&sheet.name, place));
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

    fn opened(rows: &str) -> WorkbookReader<impl Read + Seek> {
        WorkbookReader::open(Fixture::of(rows).file(), &crate::Options::new(), Pool::new(1)).unwrap()
    }

    fn fed(rows: &str, has_header: bool) -> Result<Recorder> {
        let mut recorder = Recorder::default();
        let options = DataOptions::new().no_header(!has_header);
        let cells = ChosenCells::Sheet { index: 2, range: None, is_among_all: false };
        SheetRows::open(&mut opened(rows), "in.xlsx", cells, &options)?.feed(&mut recorder, false).map(|()| recorder)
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
    fn the_sheets_are_the_visible_worksheets() {
        let found = sheets(&opened("").catalog, &[], true).unwrap();
        assert!(matches!(found, Sheets::Visible(indexes, _) if indexes == [2, 3]));
    }
}
