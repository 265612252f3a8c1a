//! Which rows of a plain list are replaced.

use serde_json::json;

use super::{FOUR, Template, column, samples_and, shown, styled};

#[test]
fn a_total_of_any_spelling_stays_and_covers_the_new_rows() {
    let totals = [
        ("=SUM(B2:B3)", "100"),
        ("=B2+B3", "100"),
        ("=B3+B2", "100"),
        ("=SUM(B2,B3)", "100"),
        ("=(B2+B3)*2", "200"),
        ("=500-B2-B3", "400"),
        ("=S!$B$2+S!$B$3", "100"),
        ("=AVERAGE(B2,B3)", "25"),
        ("=COUNTA(A2:A3)", "4"),
        ("=SUM(Amounts)", "100"),
        ("=SUM(B2:OFFSET(B4,-1,0))", "100"),
        ("=SUM(B2:INDEX(B:B,ROW()-1))", "100"),
        ("=SUM(Grown)", "100"),
        ("=B3-B2", "30"),
        ("=B3", "40"),
    ];
    let names = json!({"Amounts": "S!$B$2:$B$3", "Grown": "OFFSET(S!$B$2,0,0,ROWS(Amounts))"});
    for (total, result) in totals {
        let rows = samples_and(json!([["All", total], ["Signed by", "Ann"]]));
        let book = Template::with(rows, json!({"names": names})).fill("S!A1", FOUR);
        assert_eq!(shown(&book), format!("Item,Amount|a,10|b,20|c,30|d,40|All,{result}|Signed by,Ann"), "{total}");
    }
}

#[test]
fn a_line_that_the_total_does_not_cover_stays() {
    let book = Template::of_rows(samples_and(json!([["Shipping", 5], ["All", "=SUM(B2:B3)+B4"]]))).fill("A1", FOUR);
    assert_eq!(column(&book, 1), "10,20,30,40,5,105");
}

#[test]
fn a_name_tells_the_samples() {
    let template = Template::with(samples_and(json!([["Shipping", 5]])), json!({"names": {"Lines": "S!$A$2:$B$3"}}));
    let book = template.fill("A1", FOUR);
    assert_eq!(column(&book, 0), "a,b,c,d,Shipping");
    assert!(book.part("xl/workbook.xml").contains("S!$A$2:$B$5"));
}

#[test]
fn a_total_on_another_sheet_tells_the_samples() {
    let list = json!({"name": "S", "rows": samples_and(json!([["Shipping", 5]]))});
    let other = json!({"name": "Other", "cells": {"A1": {"formula": "SUM(S!B2:B3)"}}});
    let book = Template::of_spec(json!({"sheets": [list, other]})).fill("S!A1", FOUR);
    assert_eq!((column(&book, 0), book.value("Other", "A1")), ("a,b,c,d,Shipping".to_owned(), 100.0.into()));
}

#[test]
fn a_total_reaches_over_an_empty_record() {
    let book = Template::of_rows(samples_and(json!([[], ["OLD-z", 3], ["All", "=SUM(B2:B5)"]]))).fill("A1", FOUR);
    assert_eq!(column(&book, 1), "10,20,30,40,100");
}

#[test]
fn a_line_that_is_unlike_the_samples_stays() {
    let bold = |value| styled(value, json!({"bold": true}));
    let lines = [
        (json!([bold(json!("Carriage")), bold(json!(5))]), json!([])),
        (json!(["Signed by"]), json!([{"range": "A4:B4", "merge": true}])),
        (json!(["Signed:", "Ann"]), json!([])),
        (json!([styled("Thank you", json!({"italic": true}))]), json!([])),
    ];
    for (line, ranges) in lines {
        let template = Template::with(samples_and(json!([line])), json!({"ranges": ranges}));
        let label = template.0.book("in.xlsx").value("S", "A4");
        assert_eq!(column(&template.fill("A1", FOUR), 0), format!("a,b,c,d,{label}"));
    }
}

#[test]
fn doubt_is_refused_with_the_ranges_to_give() {
    let doubts = [
        (json!([["Signed by", "Ann"]]), "`S!A1:B3` leaves it out, and `S!A1:B4` takes it in"),
        (json!([["Thank you"]]), "row 4 is one of the samples"),
        (json!([[styled("Shipping", json!({"bold": true})), 5]]), "row 4 is one of the samples"),
        (json!([[styled("Shipping", json!({"align": "right"})), 5]]), "row 4 is one of the samples"),
        (json!([["Total", 3]]), "row 4 is one of the samples"),
        (json!([[], ["OLD-z", 3]]), "`S!A1:B3` leaves them out, and `S!A1:B5` takes them in"),
        (json!([[styled("Costs", json!({"bold": true}))], ["z", 3]]), "rows 4 to 5"),
        (json!([["p", 1], ["q", 1], ["r", 1], ["All", "=SUM(B2:B3)"]]), "rows 4 to 6"),
    ];
    for (rows, message) in doubts {
        let run = Template::of_rows(samples_and(rows)).run(&["--into", "A1"], FOUR);
        assert!(run.error().contains(message), "{}", run.stderr);
    }
}

#[test]
fn a_range_settles_it() {
    let template = Template::of_rows(samples_and(json!([["Kept", 3]])));
    assert_eq!(column(&template.fill("S!A1:B3", FOUR), 0), "a,b,c,d,Kept");
    assert_eq!(column(&template.fill("S!$A$1:$B$4", FOUR), 0), "a,b,c,d");
    assert_eq!(column(&template.fill("A1:B1", "Item\na\n"), 0), "a,OLD-x,OLD-y,Kept");
    assert_eq!(column(&template.append("A1:B3", "Item\na\n"), 0), "OLD-x,OLD-y,a,Kept");
    assert!(template.run(&["--into", "A:B"], FOUR).error().contains("by their corners"));
    let table = Template::table(json!({}));
    assert_eq!(column(&table.fill("A1:B3", FOUR), 0), "a,b,c,d");
    assert!(table.run(&["--into", "A1:B2"], FOUR).error().contains("the table `T` covers A1:B3"));
}

#[test]
fn untidy_rows_among_the_samples_are_samples() {
    let rows = samples_and(json!([["OLD-z"], ["OLD-v", "n/a"], [null, 4], ["OLD-w", 5], ["OLD-u"]]));
    assert_eq!(column(&Template::of_rows(rows).fill("A1", FOUR), 0), "a,b,c,d");
}

#[test]
fn what_stands_behind_a_blank_row_stays() {
    let book = Template::of_rows(samples_and(json!([[], ["Cost", "Amount"], ["taxi", 9]]))).fill("A1", FOUR);
    assert_eq!(column(&book, 0), "a,b,c,d,,Cost,taxi");
}

#[test]
fn a_sum_that_no_range_stands_for_is_refused() {
    let rows = json!([["Item", "Qty", "Price"], ["x", 1, 2], ["y", 3, 4], ["All", null, "=B2*C2+B3*C3"]]);
    let template = Template::of_rows(rows);
    assert!(template.run(&["--into", "A1"], "Item\na\n").error().contains("the formula at C4 names each sample row"));
    assert_eq!(template.fill("A1", "Qty,Price\n1,1\n2,3\n").value("S", "C4"), 7.0);
}

#[test]
fn an_append_uses_the_rows_that_are_only_prepared() {
    let twice = |row| format!("=IF(B{row}=\"\",\"-\",B{row}*2)");
    let mut rows = vec![json!(["Item", "Amount", "Twice"]), json!(["x", 1, twice(2)])];
    rows.extend((3..=5).map(|row| json!([null, null, twice(row)])));
    rows.push(json!(["All", null, "=SUM(C2:C5)"]));
    let template = Template::of_rows(rows.into());
    assert_eq!(column(&template.append("A1", "Item,Amount\na,10\n"), 2), "2,20,-,-,22");
    assert_eq!(column(&template.append("A1", FOUR), 2), "2,20,40,60,80,202");
}

#[test]
fn an_append_keeps_a_row_whose_values_are_formulas() {
    let template = Template::of_rows(samples_and(json!([["=\"z\"", "=12*3"]])));
    assert_eq!(column(&template.append("A1:B4", "Item,Amount\na,10\n"), 1), "1,2,36,10");
}
