use xlsxgen::{Block, Figure, Options, Summary, Workbook};

use super::*;
use crate::common::assert_valid;

fn orders() -> Value {
    sales(
        json!({"all_columns": true, "columns": [{"header": "Amount", "formula": "[@Units]*[@Price]", "format": "$0.00"}]}),
    )
}

fn by_region(more: Value) -> Value {
    let mut summary = json!({"of": "S", "by": "Region", "values": [{"header": "Revenue", "sum": "Amount"}]});
    summary.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!({"name": "Sum", "summary": summary})
}

#[test]
fn it_may_stand_before_or_after_its_rows_and_takes_their_format() {
    let summary = by_region(json!({"total": true}));
    for book in [book(json!([summary, orders()])), run(&json!({"sheets": [orders(), summary]}), &["--stream"]).book()] {
        assert_eq!(lines(&book, "Sum"), ["Region,Revenue", "East,18", "West,12.25", "(blank),9", "Total,39.25"]);
        assert_eq!(book.style("Sum", "B5").format, "$0.00");
    }
}

#[test]
fn a_total_is_of_all_the_rows() {
    let values = json!([{"header": "Mean", "average": "Units"}, {"header": "Items", "distinct": "Item"}]);
    let book = book(json!([by_region(json!({"values": values, "total": true, "sort": "-Mean", "top": 1})), orders()]));
    assert_eq!(lines(&book, "Sum"), ["Region,Mean,Items", "East,4,1", "Total,2.5,2"]);
}

#[test]
fn a_cross_tab_has_a_column_for_each_period() {
    let summary = by_region(json!({"by": "Item", "across": {"column": "Day", "every": "quarter"}, "total": true}));
    let book = book(json!([summary, orders()]));
    assert_eq!(
        lines(&book, "Sum"),
        ["Item,Q1 2026,Q2 2026,Total", "Jam,3.25,9,12.25", "Tea,27,,27", "Total,30.25,9,39.25"]
    );
}

#[test]
fn formulas_may_feed_it_from_later_sheets_and_read_it() {
    let rated = json!({"header": "Amount", "formula": "[@Units]*Rates!$A$1"});
    let share = json!({"header": "Share", "formula": "[@Amount]/SUM(Sum[Revenue])"});
    let book = book(
        json!([by_region(json!({})), sales(json!({"columns": ["Region", "Units", rated, share]})), {"name": "Rates", "rows": [[10]]}]),
    );
    assert_eq!(lines(&book, "Sum")[1..], ["East,40", "West,30", "(blank),30"]);
    assert_eq!(book.value("S", "D2"), 0.2);
}

#[test]
fn it_passes_over_subtotals_and_joins_split_sheets() {
    for keys in [json!({"subtotal_by": "Region"}), json!({"split_by": "Item"})] {
        let mut source = sales(keys);
        source["columns"] = json!(["Region", "Item", {"header": "Amount", "key": "Units", "total": "sum"}]);
        assert_eq!(lines(&book(json!([by_region(json!({})), source])), "Sum")[1..], ["East,4", "West,3", "(blank),3"]);
    }
}

#[test]
fn mistakes_are_named() {
    for (keys, message) in [
        (json!({"by": "Regoin"}), "sheets[0].summary.by[0]: unknown column `Regoin`; did you mean `Region`?"),
        (json!({"of": "Z"}), "summary.of: unknown sheet or table with rows `Z`"),
        (json!({"values": [{"sum": "Item"}]}), "summary.values[0]: the column `Item` has text and no numbers"),
        (json!({"values": [{"sum": "Units", "max": "Units"}]}), "a figure has one of"),
        (json!({"by": {"column": "Units", "every": "month"}}), "the column `Units` has none"),
        (json!({"sort": "-Revenu"}), "summary.sort: unknown header `Revenu`"),
    ] {
        assert_refused(json!([by_region(keys), orders()]), message);
    }
    let wide: Vec<_> = (0..1001).map(|number| json!(["a", number])).collect();
    let source = json!({"name": "S", "columns": ["Region", "Amount"], "rows": wide});
    assert_refused(json!([by_region(json!({"across": "Amount"})), source]), "at most 1000 columns");
}

#[test]
fn the_api_needs_no_announcement_and_threads_change_no_byte() {
    let write = |threads| {
        let mut book = Workbook::with_options(Vec::new(), Options::new().threads(threads));
        let mut sheet = book.sheet("Rows").unwrap();
        sheet.block(Block::new().columns(["key", "n"])).unwrap();
        (0..30_000).try_for_each(|n| sheet.row([n % 2, n])).unwrap();
        let summary = Summary::of("Rows").by("key").value(Figure::rows("rows")).value(Figure::max("last", "n"));
        book.sheet("Sum").unwrap().block(Block::new().summary(summary)).unwrap();
        book.finish().unwrap().output
    };
    let bytes = write(1);
    assert!(bytes == write(3));
    assert_eq!(lines(&assert_valid(bytes), "Sum"), ["key,rows,last", "0,15000,29998", "1,15000,29999"]);
}

#[test]
fn a_summary_may_stand_above_its_own_rows() {
    let summary = json!({"summary": {"of": "T", "by": "Item", "values": [{"sum": "Units"}]}});
    let book = book(
        json!([{"name": "S", "blocks": [summary, {"source": "sales.csv", "columns": ["Item", "Units"], "table": {"name": "T"}}]}]),
    );
    assert_eq!(lines(&book, "S")[..6], ["Item,Units", "Jam,4", "Tea,6", "", "Item,Units", "Tea,2"]);
}

#[test]
fn a_summary_adds_up_a_formula_that_reads_the_summarys_own_sheet() {
    let summary =
        json!({"name": "Sum", "cells": {"B1": 2}, "at": "A3", "summary": {"of": "S", "values": [{"sum": "x"}]}});
    let columns = json!(["Units", {"header": "x", "formula": "[@Units]*Sum!$B$1"}]);
    assert_eq!(book(json!([summary, sales(json!({"columns": columns}))])).value("Sum", "A4"), 20.0);
}

#[test]
fn rows_that_are_never_written_are_summed_up_under_conditions() {
    let of = json!({"source": "sales.csv", "columns": [{"header": "Amount", "formula": "[@Units]*[@Price]"}]});
    let values = json!([{"sum": "Amount"}, {"header": "Large", "count": "Amount", "where": "[@Units]>2"}]);
    let summary = json!({"of": of, "by": "Item", "where": "[@Units]>1", "values": values, "total": "Gesamt"});
    let book = book(json!([{"name": "Sum", "summary": summary}]));
    assert_eq!(book.sheet_names(), ["Sum"]);
    assert_eq!(lines(&book, "Sum"), ["Item,Amount,Large", "Jam,9,1", "Tea,27,1", "Gesamt,36,2"]);
}

#[test]
fn the_tabs_of_a_split_summary_stay_together() {
    let summary = json!({"name": "{Item}", "split_by": "Item", "summary": {"of": "S", "by": "Item", "values": [{"sum": "Units"}]}});
    assert_eq!(book(json!([summary, sales(json!({}))])).sheet_names(), ["Jam", "Tea", "S"]);
}

#[test]
fn a_ledger_that_balances_totals_zero() {
    let flags = ["render", "--total", "n", "--summary-by", "k", "--sheet", "S"];
    let book = Scratch::new().pipe(&flags, "k,n\na,10.10\na,20.20\na,-30.30\n").book();
    assert_eq!([book.value("Summary", "C2"), book.value("S", "B5")], [0.0, 0.0]);
}

#[test]
fn months_come_in_the_calendars_order_and_twins_in_case_get_a_warning() {
    let run = Scratch::new().pipe(&["render", "--summary-by", "m"], "m,n\nMar,1\nJan,1\nApr,1\nFeb,1\n");
    assert_eq!(lines(&run.book(), "Summary")[1..5], ["Jan,1", "Feb,1", "Mar,1", "Apr,1"]);
    let run = Scratch::new().pipe(&["render", "--summary-by", "k", "--strict"], "k,n\nWest,1\nwest,1\n");
    assert!(run.error().contains("case"), "{}", run.error());
}
