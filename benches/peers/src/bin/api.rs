//! Writes orders that are already in memory through a library's API, and prints the seconds that this alone takes.
//!
//! `api WRITER all|ten IN.csv OUT.xlsx`
//!
//! `all` times one workbook, from creating its file to closing it. `ten` gives the median of many
//! workbooks of the first ten rows, written to memory.

use std::error::Error;
use std::fs::{self, File};
use std::io::{Cursor, Seek, Write};
use std::time::{Duration, Instant};

use rust_xlsxwriter::{ExcelDateTime, Format};
use serde::{Deserialize, Serialize};
use xlsxgen::{Block, Cell, Options, Style, Styling, Type, Workbook};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const HEADER: &str = "id date region product customer reference quantity price ratio paid";
const REPEATS: usize = 1001;
/// The styled writers make every cell bold and give it one of these fills.
const FILLS: [&str; 2] = ["#FF0000", "#00FF00"];

#[derive(Deserialize, Serialize)]
struct Order {
    id: u32,
    date: String,
    /// The date again, for the APIs that take it in parts.
    #[serde(skip)]
    day: (u16, u8, u8),
    region: String,
    product: String,
    customer: String,
    reference: String,
    quantity: u32,
    price: f64,
    ratio: f64,
    paid: bool,
}

impl Order {
    fn cells(&self) -> [Cell<'_>; 10] {
        let (year, month, day) = self.day;
        [
            self.id.into(),
            Cell::date(year, month, day),
            (&self.region).into(),
            (&self.product).into(),
            (&self.customer).into(),
            (&self.reference).into(),
            self.quantity.into(),
            self.price.into(),
            self.ratio.into(),
            self.paid.into(),
        ]
    }

    /// Which of the fills a cell has. A hash picks it, so that it follows neither the row nor the column.
    fn fill(&self, column: usize) -> usize {
        let mixed = u64::from(self.id).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed.wrapping_mul(mixed >> 32) >> (40 + column) & 1) as usize
    }
}

fn main() -> Result {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [writer, size, input, output] = args.as_slice() else {
        return Err("usage: api WRITER all|ten IN.csv OUT.xlsx".into());
    };
    let took = match size.as_str() {
        "all" => {
            let orders = load(input, usize::MAX)?;
            timed(|| write(writer, &orders, File::create(output)?))?
        }
        "ten" => {
            let (orders, mut bytes, mut times) = (load(input, 10)?, Vec::new(), Vec::new());
            for _ in 0..REPEATS {
                bytes.clear();
                times.push(timed(|| write(writer, &orders, Cursor::new(&mut bytes)))?);
            }
            fs::write(output, bytes)?;
            times.sort();
            times[REPEATS / 2]
        }
        _ => return Err(format!("unknown size {size}").into()),
    };
    println!("{}", took.as_secs_f64());
    Ok(())
}

fn load(path: &str, count: usize) -> Result<Vec<Order>> {
    let mut orders = Vec::new();
    for order in csv::Reader::from_path(path)?.deserialize().take(count) {
        let order: Order = order?;
        let date = &order.date;
        let day = (date[..4].parse()?, date[5..7].parse()?, date[8..].parse()?);
        orders.push(Order { day, ..order });
    }
    Ok(orders)
}

fn timed(work: impl FnOnce() -> Result) -> Result<Duration> {
    let start = Instant::now();
    work().map(|()| start.elapsed())
}

fn write(writer: &str, orders: &[Order], out: impl Write + Seek + Send) -> Result {
    let book = |out, threads| Workbook::with_options(out, Options::new().threads(threads));
    match writer {
        "cells" => as_cells(orders, book(out, 0)),
        "cells-alone" => as_cells(orders, book(out, 1)),
        "serde" => as_structs(orders, book(out, 0)),
        "style-ids" => {
            let mut book = book(out, 0);
            let ids = [book.add_style(style(0))?, book.add_style(style(1))?];
            as_styled_cells(orders, book, |fill| ids[fill])
        }
        "style-names" => {
            let (mut book, names) = (book(out, 0), ["red", "green"]);
            book.name_style(names[0], style(0))?;
            book.name_style(names[1], style(1))?;
            as_styled_cells(orders, book, |fill| names[fill])
        }
        "style-values" => as_styled_cells(orders, book(out, 0), style),
        "peer-styled" => styled_with_rust_xlsxwriter(orders, out),
        "peer-constant" => with_rust_xlsxwriter(orders, true, out),
        "peer-default" => with_rust_xlsxwriter(orders, false, out),
        _ => Err(format!("unknown writer {writer}").into()),
    }
}

fn as_cells(orders: &[Order], mut book: Workbook<impl Write>) -> Result {
    let mut sheet = book.sheet("Sheet1")?;
    sheet.block(Block::new().columns(HEADER.split(' ')))?;
    for order in orders {
        sheet.row(order.cells())?;
    }
    Ok(book.finish().map(drop)?)
}

fn style(fill: usize) -> Style {
    Style::new().bold(true).fill(FILLS[fill])
}

fn as_styled_cells<S: Into<Styling>>(
    orders: &[Order],
    mut book: Workbook<impl Write>,
    style_of: impl Fn(usize) -> S,
) -> Result {
    let mut sheet = book.sheet("Sheet1")?;
    sheet.block(Block::new().columns(HEADER.split(' ')))?;
    for order in orders {
        sheet.row(order.cells().into_iter().enumerate().map(|(n, cell)| cell.style(style_of(order.fill(n)))))?;
    }
    Ok(book.finish().map(drop)?)
}

fn as_structs(orders: &[Order], mut book: Workbook<impl Write>) -> Result {
    let mut sheet = book.sheet("Sheet1")?;
    sheet.block(Block::new().column_type("date", Type::Date))?;
    orders.iter().try_for_each(|order| sheet.serialize(order))?;
    Ok(book.finish().map(drop)?)
}

fn with_rust_xlsxwriter(orders: &[Order], is_constant: bool, out: impl Write + Seek + Send) -> Result {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = match is_constant {
        true => book.add_worksheet_with_constant_memory()?,
        false => book.add_worksheet(),
    };
    sheet.write_row_with_format(0, 0, HEADER.split(' '), &Format::new().set_bold())?;
    let date = Format::new().set_num_format("yyyy-mm-dd");
    for (row, order) in (1..).zip(orders) {
        let (year, month, day) = order.day;
        sheet.write_number(row, 0, order.id)?;
        sheet.write_datetime_with_format(row, 1, ExcelDateTime::from_ymd(year, month, day)?, &date)?;
        sheet.write_string(row, 2, &order.region)?;
        sheet.write_string(row, 3, &order.product)?;
        sheet.write_string(row, 4, &order.customer)?;
        sheet.write_string(row, 5, &order.reference)?;
        sheet.write_number(row, 6, order.quantity)?;
        sheet.write_number(row, 7, order.price)?;
        sheet.write_number(row, 8, order.ratio)?;
        sheet.write_boolean(row, 9, order.paid)?;
    }
    Ok(book.save_to_writer(out)?)
}

fn styled_with_rust_xlsxwriter(orders: &[Order], out: impl Write + Seek + Send) -> Result {
    let mut book = rust_xlsxwriter::Workbook::new();
    let formats = FILLS.map(|fill| Format::new().set_bold().set_background_color(fill));
    let dates = formats.clone().map(|format| format.set_num_format("yyyy-mm-dd"));
    let sheet = book.add_worksheet_with_constant_memory()?;
    sheet.write_row_with_format(0, 0, HEADER.split(' '), &Format::new().set_bold())?;
    for (row, order) in (1..).zip(orders) {
        let (year, month, day) = order.day;
        let format = |column| &formats[order.fill(column)];
        sheet.write_number_with_format(row, 0, order.id, format(0))?;
        sheet.write_datetime_with_format(row, 1, ExcelDateTime::from_ymd(year, month, day)?, &dates[order.fill(1)])?;
        sheet.write_string_with_format(row, 2, &order.region, format(2))?;
        sheet.write_string_with_format(row, 3, &order.product, format(3))?;
        sheet.write_string_with_format(row, 4, &order.customer, format(4))?;
        sheet.write_string_with_format(row, 5, &order.reference, format(5))?;
        sheet.write_number_with_format(row, 6, order.quantity, format(6))?;
        sheet.write_number_with_format(row, 7, order.price, format(7))?;
        sheet.write_number_with_format(row, 8, order.ratio, format(8))?;
        sheet.write_boolean_with_format(row, 9, order.paid, format(9))?;
    }
    Ok(book.save_to_writer(out)?)
}
