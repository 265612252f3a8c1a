//! Formulas in many rows, which are calculated a chunk at a time or else at the end.

use xlsxgen::{Block, Calculate, Cell, Column, Options, Total, Workbook};

use super::*;
use crate::common::assert_valid;

const ROWS: usize = 12_000;

fn order(index: usize) -> (String, f64) {
    (format!("p{}", index * 7 % 50), (index % 13) as f64)
}

fn report(columns: &[&str]) -> Scratch {
    let lines = (0..ROWS).map(order).map(|(product, units)| format!("{product},{units},{}\n", "padding ".repeat(5)));
    let formulas = columns
        .iter()
        .enumerate()
        .map(|(index, text)| json!({"header": format!("f{index}"), "formula": text, "total": "sum"}));
    let columns: Vec<Value> = [json!("product"), json!("units")].into_iter().chain(formulas).collect();
    let prices: Vec<Value> = (0..50).map(|n| json!([format!("P{n}"), n])).collect();
    let spec = json!({"sheets": [
        {"name": "First", "rows": [[formula(r#"SUMIFS(Orders!C:C,Orders!A:A,"p7")"#)]]},
        {"name": "Prices", "rows": prices},
        {"name": "Orders", "source": "orders.csv", "stripe": {"fill": "#EEEEEE"}, "columns": columns},
    ]});
    Scratch::new()
        .file("spec.json", spec.to_string())
        .file("orders.csv", "product,units,rest\n".to_owned() + &lines.collect::<String>())
}

fn column(book: &Book, index: usize) -> Vec<Data> {
    book.rows("Orders")[1..].iter().map(|row| row.get(index).cloned().unwrap_or_default()).collect()
}

fn with_total(values: impl Iterator<Item = f64>) -> Vec<Data> {
    let values: Vec<f64> = values.collect();
    values.iter().copied().chain([values.iter().sum()]).map(Data::Float).collect()
}

fn amounts() -> impl Iterator<Item = f64> {
    (0..ROWS).map(|index| order(index).1 * (index * 7 % 50) as f64)
}

const AMOUNT: &str = "[@units]*VLOOKUP([@product],Prices!A:B,2,FALSE)";

#[test]
fn results_are_right_and_the_bytes_the_same_for_any_number_of_threads() {
    let balances = (0..ROWS).scan(0.0, |sum, index| Some(*sum + order(index).1).inspect(|next| *sum = *next));
    let balances = with_total(balances);
    let scratch = report(&[AMOUNT, "N(D{row-1})+[@units]", "SUM(B$2:B{row})", "COUNTIF(A:A,[@product])"]);
    let [one, three] =
        ["1", "3"].map(|threads| scratch.run(&["render", "spec.json", "--calculate", "all", "--threads", threads]));
    assert!(one.stdout == three.stdout);
    let book = one.book();
    assert!(column(&book, 2) == with_total(amounts()));
    assert!(column(&book, 3) == balances && column(&book, 4) == balances);
    assert!(column(&book, 5) == with_total((0..ROWS).map(|_| (ROWS / 50) as f64)));
    assert_eq!(book.value("First", "A1"), amounts().skip(1).step_by(50).sum::<f64>());
}

#[test]
fn a_stream_has_the_results_that_are_known_in_time() {
    let scratch = report(&[AMOUNT, "COUNTIF(A:A,[@product])"]);
    let [one, three] =
        ["1", "3"].map(|threads| scratch.run(&["render", "spec.json", "--stream", "--threads", threads]));
    assert!(one.stdout == three.stdout);
    let book = one.book();
    assert!(column(&book, 2) == with_total(amounts()));
    assert_eq!((result(&book, "First", "A1"), result(&book, "Orders", "D2")), (None, None));
    let refusal = scratch.run(&["render", "spec.json", "--stream", "--calculate", "all", "-o", "out.xlsx"]);
    assert!(refusal.error().contains("First!A1") && refusal.error().contains("streamed"), "{}", refusal.error());
}

#[test]
fn a_long_stream_keeps_its_total_and_never_guesses() {
    let mut book = Workbook::with_options(Vec::new(), Options::new().stream(true));
    let mut sheet = book.sheet("S").unwrap();
    let columns = [
        Column::new("n"),
        Column::new("twice").formula("[@n]*2").total(Total::Sum),
        Column::new("first").formula("A$2"),
    ];
    sheet.block(Block::new().columns(columns)).unwrap();
    (1..=110_000).try_for_each(|n| sheet.row([n])).unwrap();
    let rows = assert_valid(book.finish().unwrap().output).rows("S");
    assert_eq!(rows[110_001][1], 110_000.0 * 110_001.0);
    assert!(rows[1..=110_000].iter().all(|row| row.get(2).is_none_or(|first| *first == 1.0 || *first == "")));
    assert_eq!(rows[9_000][2], 1.0);
}

#[test]
fn formulas_in_rows_may_chain_both_ways() {
    let mut book = Workbook::with_options(Vec::new(), Options::new().calculate(Calculate::All));
    let mut sheet = book.sheet("S").unwrap();
    sheet.row([1, 1]).unwrap();
    for row in 2..=ROWS {
        let own = if row % 1000 == 0 { format!("{row}") } else { format!("A{}+1", row - 1) };
        sheet.row([own, format!("B{}+1", row + 1)].map(|text| Cell::empty().formula(text))).unwrap();
    }
    let rows = assert_valid(book.finish().unwrap().output).rows("S");
    assert!((2..=ROWS).all(|row| rows[row - 1] == [row as f64, (ROWS + 1 - row) as f64]));
}
