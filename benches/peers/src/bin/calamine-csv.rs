//! Prints a workbook's first sheet as CSV, with calamine's streaming cell reader.
//!
//! `calamine-csv BOOK.xlsx`

use std::error::Error;

use calamine::{DataRef, Reader, Xlsx, open_workbook};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: calamine-csv BOOK")?;
    let mut book: Xlsx<_> = open_workbook(path)?;
    let name = book.sheet_names().first().ok_or("no sheet")?.clone();
    let mut cells = book.worksheet_cells_reader(&name)?;
    let mut out =
        csv::WriterBuilder::new().flexible(true).buffer_capacity(1 << 16).from_writer(std::io::stdout().lock());

    let (mut row, mut column) = (0, 0);
    while let Some(cell) = cells.next_cell()? {
        let (cell_row, cell_column) = cell.get_position();
        while row < cell_row {
            out.write_record(None::<&str>)?;
            (row, column) = (row + 1, 0);
        }
        for _ in column..cell_column {
            out.write_field("")?;
        }
        column = cell_column + 1;
        match cell.get_value() {
            DataRef::SharedString(text) => out.write_field(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => out.write_field(text),
            DataRef::Int(number) => out.write_field(itoa::Buffer::new().format(*number)),
            DataRef::Float(number) if *number == (*number as i64) as f64 => {
                out.write_field(itoa::Buffer::new().format(*number as i64))
            }
            DataRef::Float(number) => out.write_field(ryu::Buffer::new().format(*number)),
            DataRef::Bool(truth) => out.write_field(if *truth { "true" } else { "false" }),
            DataRef::DateTime(date) => {
                let (year, month, day, ..) = date.to_ymd_hms_milli();
                out.write_field(iso_date(year, month, day))
            }
            DataRef::Error(error) => out.write_field(error.to_string()),
            DataRef::Empty => out.write_field(""),
        }?;
    }
    out.write_record(None::<&str>)?;
    Ok(out.flush()?)
}

fn iso_date(year: u16, month: u8, day: u8) -> [u8; 10] {
    let pair = |n: u8| [b'0' + n / 10, b'0' + n % 10];
    let [[a, b], [c, d], [e, f], [g, h]] = [(year / 100) as u8, (year % 100) as u8, month, day].map(pair);
    [a, b, c, d, b'-', e, f, b'-', g, h]
}
