//! Headers with merged cells, gaps and several rows.

use serde_json::{Value, json};

use super::{Template, attributes, shown, styled};

fn merging(ranges: &[&str]) -> Value {
    json!({"ranges": ranges.iter().map(|range| json!({"range": range, "merge": true})).collect::<Vec<_>>()})
}

#[test]
fn a_label_is_merged_across() {
    let rows = json!([["Item", null, "Qty", "Twice"], ["x", null, 1, "=C2*2"], ["All", null, null, "=SUM(D2:D2)"]]);
    let template = Template::with(rows, merging(&["A1:B1", "A2:B2"]));
    let book = template.fill("A1", "Item,Qty\na,2\nb,3\n");
    assert_eq!(shown(&book), "Item,,Qty,Twice|a,,2,4|b,,3,6|All,,,10");
    assert_eq!(attributes(&book, "mergeCell", "ref"), ["A1:B1", "A2:B2", "A3:B3"]);
    let book = template.change(json!([{"name": "S", "into": "A1", "rows": [["a", 2]]}])).book();
    assert_eq!(shown(&book), "Item,,Qty,Twice|a,,2,4|All,,,4");
}

#[test]
fn labels_stand_under_groups() {
    let rows = json!([["Item", "Q1", null, "Q2"], [null, "Qty", "Net", "Qty", "Net"], ["x", 1, 2, 3, 4]]);
    for merges in [&["A1:A2", "B1:C1", "D1:E1"][..], &["B1:C1", "D1:E1"]] {
        let book = Template::with(rows.clone(), merging(merges)).fill("A1", "Item,Q2 Qty,Q1.Net\na,7,8\n");
        assert_eq!(shown(&book), "Item,Q1,,Q2|,Qty,Net,Qty,Net|a,,8,7");
    }
    let book = Template::with(rows, merging(&["A1:A2", "B1:C1", "D1:E1"])).fill("A2", "Item,Qty\na,7\n");
    assert_eq!(shown(&book), "Item,Q1,,Q2|,Qty,Net,Qty,Net|a,7");
}

#[test]
fn a_row_of_units_belongs_to_the_header() {
    let bold = |text: &str| styled(text, json!({"bold": true}));
    let template = Template::of_rows(json!([[bold("Item"), bold("Mass")], [null, bold("kg")], ["x", 1]]));
    assert_eq!(shown(&template.fill("A1", "Item,Mass\na,2\n")), "Item,Mass|,kg|a,2");
}

#[test]
fn a_label_behind_a_gap_is_the_lists_if_a_field_or_a_formula_says_so() {
    let rows = json!([["Item", null, "Amount"], ["x", null, 1], ["y", null, 2], ["All", null, "=SUM(C2:C3)"]]);
    assert_eq!(shown(&Template::of_rows(rows).fill("A1", "Item,Amount\na,5\n")), "Item,,Amount|a,,5|All,,5");
    let template = Template::of_rows(json!([["Item", null, "Amount"], ["x", null, 1], ["y", null, 2]]));
    assert_eq!(shown(&template.fill("A1", "Item\na\n")), "Item,,Amount|a,,1|,,2");
    let template = Template::of_rows(json!([["Qty", null, "Twice"], [1, null, "=A2*2"]]));
    assert_eq!(shown(&template.fill("A1", "Qty\n2\n3\n")), "Qty,,Twice|2,,4|3,,6");
}

#[test]
fn a_longer_list_beside_it_is_never_filled() {
    let template = Template::of_rows(json!([["Item", null, "Rate"], ["x", null, 1], [null, null, 2]]));
    let run = template.run(&["--into", "A1"], "Item,Rate\na,9\n");
    assert_eq!(shown(&run.book()), "Item,,Rate|a,,1|,,2");
    assert!(run.stderr.contains("no column `Rate`"));
}
