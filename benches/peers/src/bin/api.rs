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
use xlsxgen::{Block, Cell, Options, Type, Workbook};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const HEADER: &str = "id date region product customer reference quantity price ratio paid";
const REPEATS: usize = 1001;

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
        "serde-alone" => as_structs(orders, book(out, 1)),
        "peer-constant" => with_rust_xlsxwriter(orders, true, out),
        "peer-default" => with_rust_xlsxwriter(orders, false, out),
        _ => Err(format!("unknown writer {writer}").into()),
    }
}

fn as_cells(orders: &[Order], mut book: Workbook<impl Write>) -> Result {
    let mut sheet = book.sheet("Sheet1")?;
    sheet.block(Block::new().columns(HEADER.split(' ')))?;
    for order in orders {
        let (year, month, day) = order.day;
        sheet.row([
            order.id.into(),
            Cell::date(year, month, day),
            (&order.region).into(),
            (&order.product).into(),
            (&order.customer).into(),
            (&order.reference).into(),
            order.quantity.into(),
            order.price.into(),
            order.ratio.into(),
            order.paid.into(),
        ])?;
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
