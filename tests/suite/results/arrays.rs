use super::*;

fn array<'a>(book: &'a Book, cell: &str) -> Option<&'a str> {
    book.cell("S", cell)?.child("f")?.attr("ref")
}

#[test]
fn a_spill_covers_its_result_and_others_see_it() {
    let spec = cells(json!({
        "B1": {"formula": "SEQUENCE(3,2)", "format": "0.0"}, "C2": {"style": {"bold": true}}, "A3": "left", "E3": "right",
        "A1": formula("SUM(B1#)"), "E1": formula("C3*10"),
    }));
    for flags in [&[][..], &["--compact"], &["--stream"]] {
        let book = run(&spec, flags).book();
        assert_eq!(array(&book, "B1"), Some("B1:C3"));
        assert_eq!(
            ["A1", "E1", "B1", "C1", "B2", "C2", "B3", "C3"].map(|cell| book.value("S", cell)),
            [21.0, 60.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
        );
        assert_eq!(
            (book.value("S", "A3"), book.value("S", "E3")),
            (Data::String("left".into()), Data::String("right".into()))
        );
        assert_eq!(book.style("S", "B3"), book.style("S", "B1"));
        assert!(book.style("S", "C2").font.child("b").is_some());
    }
}

#[test]
fn a_spill_reaches_through_other_rows_and_beyond_them() {
    let rows: Vec<[u32; 2]> = (0..9_000).map(|n| [n, n]).collect();
    let book = render(json!({"sheets": [{"name": "S", "columns": ["a", "b"], "rows": rows,
        "cells": {"D1": formula(r#""n"&SEQUENCE(30000)"#), "F20000": formula("D20000")}}]}));
    let rows = book.rows("S");
    assert_eq!(rows.len(), 30_000);
    assert!((1..).zip(&rows).all(|(number, row)| row[3] == *format!("n{number}")));
    assert_eq!((&rows[9_000][0], &rows[19_999][5]), (&Data::Float(8_999.0), &Data::String("n20000".into())));
    assert_eq!(book.sheet("S").child("dimension").unwrap().attr("ref"), Some("A1:F30000"));
}

#[test]
fn a_blocked_spill_has_no_result_and_changes_nothing() {
    for obstacle in
        [json!({"cells": {"A2": "mine"}}), json!({"cells": {}, "ranges": [{"range": "A2:B2", "merge": true}]})]
    {
        let mut sheet = obstacle;
        (sheet["name"], sheet["cells"]["A1"]) = (json!("S"), formula("SEQUENCE(3)"));
        let book = render(json!({"sheets": [sheet]}));
        assert_eq!(
            (array(&book, "A1"), result(&book, "S", "A1"), book.value("S", "A3")),
            (Some("A1"), None, Data::Empty)
        );
    }
}

#[test]
fn an_array_formula_fills_its_range_and_counts_in_a_total() {
    let book = render(json!({"sheets": [{"name": "S", "columns": ["a", {"header": "b", "total": "sum"}],
        "rows": [[1, {"formula": "A2:A3*2", "array": "B2:B3"}], [5]]}]}));
    assert_eq!(["B2", "B3", "B4"].map(|cell| book.value("S", cell)), [2.0, 10.0, 12.0]);
}
