//! Formulas that reach cells and functions by name: INDIRECT, and a LAMBDA that is defined.

use super::*;

#[test]
fn indirect_reaches_any_sheet_and_a_named_range() {
    let texts =
        [r#"INDIRECT("'"&A1&"'!B2")"#, r#"SUM(INDIRECT("Amounts"))"#, r#"INDIRECT("A"&2)"#, r#"INDIRECT("No!A1")"#];
    let book = render(json!({"names": {"Amounts": "'Later on'!$B$2:$B$3"}, "sheets": [
        {"name": "S", "rows": [["Later on"], [7], texts.map(formula)]},
        {"name": "Later on", "columns": ["a", {"header": "b", "formula": "[@a]/SUM([a])"}], "rows": [[1], [3]]},
    ]}));
    assert_eq!(["A3", "B3", "C3", "D3"].map(|cell| result(&book, "S", cell)), ["0.25", "1", "7", "#REF!"].map(Some));
}

#[test]
fn indirect_has_no_result_where_its_cells_are_gone_or_still_to_come() {
    let rows: Vec<_> = (1..=60_000).map(|n| [n]).collect();
    let spec = json!({"sheets": [
        {"name": "S", "columns": ["n", {"header": "f", "formula": r#"INDIRECT("A"&60003-{row})"#}], "rows": rows},
        {"name": "Next", "rows": [[formula(r#"INDIRECT("Last!A1")"#)]]},
        {"name": "Last", "rows": [[5]]},
    ]});
    let results = |book: &Book| {
        [("S", "B2"), ("S", "B60001"), ("Next", "A1")].map(|(sheet, cell)| result(book, sheet, cell).map(str::to_owned))
    };
    assert_eq!(results(&run(&spec, &[]).book()), ["60000", "1", "5"].map(|value| Some(value.to_owned())));
    assert_eq!(results(&run(&spec, &["--stream"]).book()), [None, None, None]);
}

#[test]
fn a_defined_lambda_is_called_and_spills_if_it_gives_several_values() {
    let names = json!({"Both": "LAMBDA(x,Twice(x)+Twice(1))", "Twice": "LAMBDA(x,2*x)", "Down": "LAMBDA(n,IF(n<1,0,Down(n-1)))"});
    let book = render(json!({"names": names, "sheets": [{"name": "S", "rows": [
        [3, formula("LET(x,10,x+Both(A1))"), formula("Twice(A1:A2)"), formula("SUM(MAP(A1:A2,Twice))"), formula("Down(2)")],
        [4, formula("Twice(A2)")],
    ]}]}));
    assert_eq!(["B1", "B2", "C1", "C2", "D1"].map(|cell| book.value("S", cell)), [18.0, 8.0, 6.0, 8.0, 14.0]);
    assert_eq!(book.cell("S", "B2").unwrap().child("f").unwrap().attr("t"), None);
    assert_eq!(result(&book, "S", "E1"), None);
}

#[test]
fn a_total_leaves_out_a_cell_with_aggregate() {
    let book = render(json!({"sheets": [{"name": "S", "columns": [{"header": "a", "total": "sum"}],
        "rows": [[1], [2], [formula("AGGREGATE(9,6,A2:A3)")]]}]}));
    assert_eq!(["A4", "A5"].map(|cell| book.value("S", cell)), [3.0, 3.0]);
}
