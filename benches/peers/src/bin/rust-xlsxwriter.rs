//! Turns a CSV file into a workbook with rust_xlsxwriter, in its faster mode, that of constant memory.
//!
//! `rust-xlsxwriter TYPES IN.csv OUT.xlsx`
//!
//! TYPES has a letter a column (number, date, boolean, string), so nothing is inferred.
//! Its last letter also serves any further columns.

use std::error::Error;

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [types, input, output] = args.as_slice() else {
        return Err("usage: rust-xlsxwriter TYPES IN.csv OUT.xlsx".into());
    };
    let last_type = types.chars().last().ok_or("TYPES is empty")?;

    let mut book = Workbook::new();
    let sheet = book.add_worksheet_with_constant_memory()?;
    let mut reader = csv::ReaderBuilder::new().buffer_capacity(1 << 16).from_path(input)?;
    let header = reader.headers()?.clone();
    let types: Vec<char> = (types.chars().chain(std::iter::repeat(last_type))).take(header.len()).collect();
    sheet.write_row_with_format(0, 0, &header, &Format::new().set_bold())?;

    let date = Format::new().set_num_format("yyyy-mm-dd");
    let mut record = csv::StringRecord::new();
    let mut row = 0;
    while reader.read_record(&mut record)? {
        row += 1;
        for ((column, field), kind) in (0..).zip(&record).zip(&types) {
            match kind {
                _ if field.is_empty() => continue,
                'n' => sheet.write_number(row, column, field.parse::<f64>()?)?,
                'd' => sheet.write_datetime_with_format(row, column, iso_date(field)?, &date)?,
                'b' => sheet.write_boolean(row, column, field == "true")?,
                's' => sheet.write_string(row, column, field)?,
                _ => return Err(format!("unknown type {kind}").into()),
            };
        }
    }
    Ok(book.save(output)?)
}

/// Cheaper than `ExcelDateTime::parse_from_str`, which has several forms to tell apart.
fn iso_date(text: &str) -> Result<ExcelDateTime, Box<dyn Error>> {
    let (year, month, day) = (text[..4].parse()?, text[5..7].parse()?, text[8..].parse()?);
    Ok(ExcelDateTime::from_ymd(year, month, day)?)
}
