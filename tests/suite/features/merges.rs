use super::*;

fn merging(ranges: &[&str]) -> Value {
    json!({"ranges": ranges.iter().map(|range| json!({"range": range, "merge": true})).collect::<Vec<_>>()})
}

#[test]
fn a_merge_of_one_cell_is_skipped() {
    assert_eq!(attrs(render_sheet(merging(&["A1", "B2:C3"])).sheet(SHEET), "mergeCell", "ref"), ["B2:C3"]);
    assert!(render_sheet(json!({"title": "t", "columns": ["a"]})).sheet(SHEET).child("mergeCells").is_none());
}

#[test]
fn overlapping_merges_are_refused_with_both_places() {
    assert_sheet_refused(merging(&["A1:B2", "D1:E1", "B2:C3"]), &["A1:B2", "B2:C3"]);
    let under_title = json!({"title": "t", "columns": ["a", "b"], "ranges": [{"range": "B1:C1", "merge": true}]});
    assert_sheet_refused(under_title, &["A1:B1", "B1:C1"]);
}

#[test]
fn a_repeated_merge_is_refused() {
    assert_sheet_refused(merging(&["A1:B2", "A1:B2"]), &["A1:B2", "ranges[1]"]);
}
