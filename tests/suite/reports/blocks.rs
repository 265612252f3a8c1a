use super::*;

#[test]
fn all_columns_styles_those_listed_and_adds_the_others() {
    let columns =
        json!([{"header": "Twice", "formula": "[@Units]*2"}, {"header": "Count", "key": "Units", "format": "000"}]);
    let book = book(json!([sales(json!({"all_columns": true, "columns": columns}))]));
    assert_eq!(lines(&book, "S")[0], "Region,Item,Day,Count,Price,Twice");
    assert_eq!((book.style("S", "D2").format.as_str(), book.value("S", "F2")), ("000", 4.0.into()));
}

#[test]
fn where_reads_formulas_unlisted_columns_and_earlier_sheets() {
    let columns = json!(["Item", {"header": "Rate", "formula": "LEN([@Item])", "total": "sum"}]);
    let condition = r#"AND([@Region]="west",[@Rate]*[@Units]>Limit!A1,[@Day]<DATE(2026,3,1))"#;
    let book = book(json!([{"name": "Limit", "rows": [[4]]}, sales(json!({"columns": columns, "where": condition}))]));
    assert_eq!(lines(&book, "S"), ["Item,Rate", "Tea,3", ",3"]);
    assert_refused(json!([sales(json!({"where": "[@Regoin]=1"}))]), "where: unknown column `Regoin`");
    assert_refused(json!([sales(json!({"where": "A2>1"}))]), "only its own row's cells");
    let failing = run(&json!({"sheets": [sales(json!({"where": "[@Item]*2>1"}))]}), &[]);
    assert!(failing.stderr.contains("gives #VALUE! for it") && failing.stderr.contains("3 more"), "{}", failing.stderr);
}

#[test]
fn subtotals_nest_and_get_outline_levels() {
    let columns = json!(["Region", "Item", {"header": "Units", "total": "sum"}, {"header": "Half", "total": {"formula": "[[#Totals],[Units]]/2"}, "key": ""}]);
    let book = book(json!([sales(
        json!({"columns": columns, "subtotal_by": ["Region", "Item"], "where": r#"[@Region]<>"""#})
    )]));
    let expected = ["West,Tea,2", ",Tea total,2,1", "West,Jam,1", ",Jam total,1,0.5", "West total,,3,1.5"];
    assert_eq!(lines(&book, "S")[1..6], expected);
    assert_eq!((lines(&book, "S")[9].as_str(), book.formula("S", "C6").unwrap()), (",,7,3.5", "SUBTOTAL(9,C2:C5)"));
    let levels: Vec<_> = book.sheet("S").all("row").map(|row| row.attr("outlineLevel").unwrap_or("0")).collect();
    assert_eq!(levels.concat(), "0212102100");
}

#[test]
fn long_runs_have_the_same_subtotals() {
    let rows: Vec<_> = (0..9000).map(|n| json!([n / 700, n])).collect();
    let twice = json!({"header": "twice", "formula": "[@n]*2", "total": "sum"});
    let book = book(
        json!([{"name": "S", "rows": rows, "subtotal_by": "k", "columns": ["k", {"header": "n", "total": "sum"}, twice]}]),
    );
    let lines = lines(&book, "S");
    assert_eq!(
        [&lines[701], &lines[1402], &lines[9014]],
        ["0 total,244650,489300", "1 total,734650,1469300", ",40495500,80991000"]
    );
}

#[test]
fn a_value_that_comes_back_gets_a_warning() {
    let run = run(&json!({"sheets": [sales(json!({"subtotal_by": "Item"}))]}), &[]);
    assert!(run.success().stderr.contains("`Tea` comes back"), "{}", run.stderr);
    assert_refused(json!([sales(json!({"subtotal_by": "Item", "table": true}))]), "cannot have subtotals");
}

#[test]
fn the_footer_follows_blank_rows_and_totals() {
    let columns = json!(["Item", {"header": "Units", "total": "sum", "format": "0.0"}, {"header": "More", "formula": "[@Units]+1"}]);
    let footer = json!([{"Item": "Tax", "Units": {"formula": "[[#Totals],[Units]]*0.2"}}]);
    let rule = json!({"formula": "[@Units]>2", "style": {"bold": true}});
    let book =
        book(json!([sales(json!({"columns": columns, "blank_rows": 2, "footer": footer, "conditional": [rule]}))]));
    assert_eq!(lines(&book, "S")[5..], [",,1", ",,1", ",10", "Tax,2"]);
    assert_eq!(["B7", "B9"].map(|cell| book.style("S", cell).format), ["0.0", "0.0"]);
    assert_eq!(book.sheet("S").child("conditionalFormatting").unwrap().attr("sqref"), Some("A2:C7"));
}

#[test]
fn cells_that_replace_data_or_a_total_get_a_warning() {
    let sheet = sales(
        json!({"columns": [{"header": "Units", "total": "sum"}], "cells": {"A3": "VAT", "A4": {"note": "kept"}, "A6": 1}}),
    );
    let run = run(&json!({"sheets": [sheet]}), &[]);
    let said = |text| run.success().stderr.contains(text);
    assert!(
        said("S!A3: this one of `cells` replaces a value")
            && said("S!A6: this one of `cells` replaces a total")
            && !said("more like"),
        "{}",
        run.stderr
    );
}

#[test]
fn sparklines_show_their_own_row() {
    let columns = json!(["a", {"header": "Trend", "sparkline": {"from": "a", "to": "b"}}, "b"]);
    let book = book(json!([{"name": "S", "columns": columns, "rows": [[1, 2], [3, 4]]}]));
    let texts = |name| book.sheet("S").all(name).map(|node| node.text.as_str()).collect::<Vec<_>>();
    assert_eq!((texts("xm:f"), texts("xm:sqref")), (vec!["'S'!A2:C2", "'S'!A3:C3"], vec!["B2", "B3"]));
}
