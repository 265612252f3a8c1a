//! An input that ends with a row of totals.

use serde_json::json;

use super::{cells, quiet, run, run_beside, spec, warned};

const ROWS: &str = "k,v\na,10\nb,20\n";
const READ: &str = "'k|'v / 'a|10 / 'b|20";

#[test]
fn it_is_not_added_again() {
    for end in ["Total,30\n", "Grand total:,30", ",\nSUMME,30\n,\n", "Total: all campaigns,30\n", "All,30\n"] {
        assert_eq!(quiet("--total v", format!("{ROWS}{end}")), format!("{READ} / 'Total|30"), "{end}");
    }
    let records = r#"[{"k": "a", "v": 10}, {"k": "b", "v": 20}, {"v": 30, "k": "Total"}]"#;
    assert_eq!(quiet("--total v", records), format!("{READ} / 'Total|30"));
}

#[test]
fn any_column_may_show_it_and_cents_may_be_rounded() {
    let rates = "k,n,rate\na,1,2\nb,3,4\nTotal,4,3.5\n";
    assert_eq!(quiet("--total rate=max", rates), "'k|'n|'rate / 'a|1|2 / 'b|3|4 / 'Total||4");
    assert!(
        quiet("--total v=max", "k,v\na,33.33\nb,33.33\nc,33.33\nTotal,100.00\n").ends_with("'c|33.33 / 'Total|33.33")
    );
}

#[test]
fn its_label_may_stand_under_dates() {
    let days = "day,v\n01/31/26,1\n02/01/26,2\nTotal,3\n";
    assert_eq!(quiet("--total v", days), "'day|'v / @46053|1 / @46054|2 / 'Total|3");
}

#[test]
fn it_is_found_after_many_batches_and_only_at_the_end() {
    // Some batch ends with a row that has the label and the sum.
    let rows = format!("k,v\na,1\nb,-1\n{}z,5\nTotal,5\n", "Total,0\n".repeat(80_000));
    assert!(quiet("--total v=count", rows).ends_with("'z|5 / 'Total|80003"));
}

#[test]
fn a_label_or_a_sum_alone_is_data() {
    assert_eq!(quiet("--total v", format!("{ROWS}c,30\n")), format!("{READ} / 'c|30 / 'Total|60"));
    assert_eq!(quiet("--total v", format!("{ROWS}Total Wine,5\n")), format!("{READ} / 'Total Wine|5 / 'Total|35"));
    let other = warned("--total v", format!("{ROWS}Total,5\n"), "is not the sum");
    assert_eq!(other, format!("{READ} / 'Total|5 / 'Total|35"));
}

#[test]
fn it_stays_where_nothing_counts_it() {
    let data = format!("{ROWS}Total,30\n");
    assert_eq!(quiet("", &data), format!("{READ} / 'Total|30"));
    assert_eq!(cells(&spec(json!([{"name": "S", "source": "data"}]), &data)), format!("{READ} / 'Total|30"));
}

#[test]
fn it_is_no_group_no_match_and_no_part_of_a_column() {
    let data = format!("{ROWS}Total,30\n");
    assert_eq!(run("--split-by k", &data).book().sheet_names().len(), 2);
    assert_eq!(run("--summary-by k", &data).book().rows("Summary").len(), 4);
    assert_eq!(quiet("--where [@v]>15", &data), "'k|'v / 'b|20");
    let combined = run_beside(&[("a", &data), ("b", &data)], &["a", "b", "--combine", "--sheet", "S"]);
    assert_eq!(cells(&combined.book()), format!("{READ} / 'a|10 / 'b|20"));
    let sheets = json!([{"name": "S", "rows": [[{"formula": "SUM(D[v])"}]]}, {"name": "D", "source": "data"}]);
    assert_eq!(cells(&spec(sheets, &data)), "30");
}
