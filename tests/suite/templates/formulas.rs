//! The formulas of new rows, and references to the rows from outside.

use serde_json::json;

use super::{FOUR, Template, attributes, column, samples_and};

#[test]
fn a_running_balance_runs_on() {
    let rows = [
        json!(["Item", "Amount", "Balance"]),
        json!(["x", 1, "=B2"]),
        json!(["y", 2, "=C2+B3"]),
        json!(["z", 3, "=C3+B4"]),
    ];
    for (count, kept) in [(3, "1,3,13,33,63,103"), (4, "1,3,6,16,36,66,106")] {
        let template = Template::of_rows(rows[..count].into());
        assert_eq!(column(&template.fill("A1", FOUR), 2), "10,30,60,100");
        assert_eq!(column(&template.append("A1", FOUR), 2), kept);
    }
}

#[test]
fn a_running_balance_in_a_table_runs_on() {
    let rows = json!([["x", 1, {"formula": "B2"}], ["y", 2, {"formula": "C2+B3"}], ["z", 3, {"formula": "C3+B4"}]]);
    let template = Template::table(json!({"columns": ["Item", "Amount", "Balance"], "rows": rows}));
    assert_eq!(column(&template.fill("T", FOUR), 2), "10,30,60,100");
}

#[test]
fn line_numbers_count_on() {
    for numbers in [json!([1, "=A2+1"]), json!(["=MAX(A$1:A1)+1", "=MAX(A$1:A2)+1"]), json!(["=ROW()-1", "=ROW()-1"])] {
        let template = Template::of_rows(json!([["No", "Item"], [numbers[0], "x"], [numbers[1], "y"]]));
        assert_eq!(column(&template.fill("A1", "Item\na\nb\nc\n"), 0), "1,2,3", "{numbers}");
    }
}

#[test]
fn a_change_from_the_row_above_leaves_the_first_row_empty() {
    let rows = json!([["Item", "Amount", "Change"], ["x", 1], ["y", 2, "=B3-B2"], ["z", 3, "=B4-B3"]]);
    assert_eq!(column(&Template::of_rows(rows).fill("A1", FOUR), 2), ",10,10,10");
}

#[test]
fn a_rate_without_dollars_stays_and_a_closing_figure_follows() {
    let head = [json!(["Rate", 2]), json!([]), json!(["Item", "Amount", "Fee"]), json!(["x", 1, "=B4*B1"])];
    for rest in [
        vec![json!(["y", 2, "=B5*B1"]), json!([]), json!(["Last", null, "=C5"])],
        vec![json!([]), json!(["Last", null, "=C4"])],
    ] {
        let book = Template::of_rows([&head[..], &rest].concat().into()).fill("A3", FOUR);
        assert_eq!(column(&book, 2), ",Fee,20,40,60,80,,80");
    }
}

#[test]
fn a_share_follows_its_total() {
    for [first, second] in [["=B2/B4*100", "=B3/B4*100"], ["=B2/SUM(B2:B3)*100", "=B3/SUM(B2:B3)*100"]] {
        let rows = json!([["Item", "Amount", "Share"], ["x", 10, first], ["y", 40, second], ["All", "=SUM(B2:B3)"]]);
        let template = Template::of_rows(rows);
        assert_eq!(column(&template.fill("A1", FOUR), 2), "10,20,30,40,", "{first}");
        assert_eq!(column(&template.append("A1", "Item,Amount\nz,50\n"), 2), "10,40,50,", "{first}");
    }
}

#[test]
fn what_remains_is_summed_to_the_last_row() {
    let rows = json!([["Item", "Amount", "Left"], ["x", 1, "=SUM(B2:B$3)"], ["y", 2, "=SUM(B3:B$3)"]]);
    let template = Template::of_rows(rows);
    assert_eq!(column(&template.fill("A1", FOUR), 2), "100,90,70,40");
    assert_eq!(column(&template.fill("A1", "Item,Amount\na,7\n"), 2), "7");
}

#[test]
fn typed_arithmetic_is_a_value_of_its_row() {
    let rows = json!([["Item", "Amount"], ["x", "=12*3"], ["y", "=4+4"]]);
    assert_eq!(column(&Template::of_rows(rows).fill("A1", "Item\na\nb\n"), 1), ",");
}

#[test]
fn only_the_fixed_rows_of_a_name_move() {
    let template = Template::table(json!({"names": {"Above": "S!$A$9", "Rate": "S!$B$7"}}));
    let book = template.edited("xl/workbook.xml", "S!$A$9", "S!A1048576").fill("T", FOUR);
    let names: Vec<_> = book.xml("xl/workbook.xml").all("definedName").map(|name| &*name.text).collect();
    assert_eq!(names, ["S!A1048576", "S!$B$9"]);
}

#[test]
fn a_rule_whose_first_row_goes_keeps_its_meaning() {
    let rule = json!({"range": "D3:D9", "conditional": [{"formula": "D3>E3", "style": {"bold": true}}]});
    let book = Template::with(samples_and(json!([])), json!({"ranges": [rule]})).fill("A1", "Item\na\n");
    assert_eq!(attributes(&book, "conditionalFormatting", "sqref"), ["D3:D8"]);
    assert_eq!(book.sheet("S").all("formula").next().unwrap().text, "D3>E3");
}

#[test]
fn newer_functions_get_their_prefixes() {
    let template = Template::of_rows(json!([[1, "=IFNA(A1,\"IFS(\")", "=A1+7"]]))
        .edited("xl/worksheets/sheet1.xml", "_xlfn.", "")
        .edited("xl/worksheets/sheet1.xml", "A1+7", "LET(x,A1,x+7)");
    let book = template.run(&[], "").book();
    assert_eq!(book.formula("S", "B1"), Some("_xlfn.IFNA(A1,\"IFS(\")"));
    assert_eq!(book.formula("S", "C1"), Some("_xlfn.LET(_xlpm.x,A1,_xlpm.x+7)"));
}
