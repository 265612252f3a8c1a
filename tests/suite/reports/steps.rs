//! What rows go through before they are laid out: conditions, sorting and splitting, also by a formula's column.

use super::*;

fn firsts(book: &Book, sheet: &str) -> Vec<String> {
    book.rows(sheet)[1..].iter().map(|row| row[0].to_string()).collect()
}

#[test]
fn a_sort_is_stable_and_in_excels_order_with_blanks_last_either_way() {
    let values = json!(["b", null, true, 10, "A", {"value": "#N/A", "type": "error"}, "a", 9, false, "é", "f"]);
    let rows: Vec<_> = values.as_array().unwrap().iter().enumerate().map(|(id, value)| json!([id, value])).collect();
    let sorted = |key| firsts(&book(json!([{"name": "S", "columns": ["id", "v"], "rows": rows, "sort": key}])), "S");
    assert_eq!(sorted("v").join(" "), "7 3 4 6 0 9 10 8 2 5 1");
    assert_eq!(sorted("-v").join(" "), "5 2 8 10 9 0 4 6 3 7 1");
}

#[test]
fn the_flag_sorts_by_several_columns() {
    let book = Scratch::new().pipe(&["render", "--sort", "Item", "--sort", "-Units", "--sheet", "S"], SALES).book();
    let units: Vec<_> = book.rows("S")[1..].iter().map(|row| row[3].to_string()).collect();
    assert_eq!(units, ["3", "1", "4", "2"]);
}

#[test]
fn a_sort_names_its_mistakes() {
    assert_refused(json!([sales(json!({"sort": "-Unit"}))]), "did you mean `Units`");
    let streamed = run(&json!({"sheets": [sales(json!({"sort": "Units"}))]}), &["--stream"]);
    assert!(streamed.error().contains("sort"), "{}", streamed.error());
}

#[test]
fn rows_are_sorted_and_split_by_a_column_that_is_looked_up_on_a_later_sheet() {
    let maker = json!({"header": "Maker", "formula": "VLOOKUP([@Item],Makers!$A$1:$B$2,2,FALSE)"});
    let keys = json!({"name": "{Maker}", "columns": ["Units", "Item", maker], "sort": "-Units", "split_by": "Maker"});
    let book = book(json!([sales(keys), {"name": "Makers", "rows": [["Tea", "Ada"], ["Jam", "Bo"]]}]));
    assert_eq!(book.sheet_names(), ["Ada", "Bo", "Makers"]);
    assert_eq!([firsts(&book, "Ada"), firsts(&book, "Bo")], [["4", "2"], ["3", "1"]]);
}

#[test]
fn a_condition_looks_into_a_long_sheet() {
    let ids: String = (0..140_000).map(|id| format!("{id}\n")).collect();
    let spec = json!({"sheets": [{"name": "Ids", "source": "ids.csv"},
        {"name": "S", "columns": ["id"], "rows": [[139_999], [-1]], "where": "COUNTIF(Ids[id],[@id])>0"}]});
    let scratch = Scratch::new().file("spec.json", spec.to_string()).file("ids.csv", format!("id\n{ids}"));
    scratch.run(&["render", "spec.json", "-o", "out.xlsx"]).success();
    assert_eq!(scratch.run(&["read", "out.xlsx", "--sheet", "S"]).text(), "id\n139999\n");
}

#[test]
fn a_step_cannot_depend_on_its_blocks_other_rows() {
    let columns = json!(["Units", {"header": "Share", "formula": "[@Units]/SUM([Units])"}]);
    for (key, value) in [("where", "[@Share]>0.2"), ("sort", "Share"), ("split_by", "Share")] {
        assert_refused(json!([sales(json!({"columns": columns, key: value}))]), "other rows");
    }
    assert_refused(json!([{"columns": ["n"], "rows": [[3], [{"formula": "1+1"}]], "sort": "n"}]), "formula of its own");
}

#[test]
fn a_condition_reads_a_constant_as_its_columns_type() {
    let data = "Id,Day,Zip,Paid\n1,2026-01-05,01234,true\n2,2026-02-05,12345,false\n3,NULL,54321,true\n";
    let run = |condition| Scratch::new().pipe(&["render", "--sheet", "S", "--where", condition], data);
    for (condition, kept) in [
        (r#"[@Day]>="2026-02-01""#, "2"),
        (r#"[@Day]<"2026-02-01""#, "1"),
        ("[@Day]>=DATE(2026,2,1)", "2"),
        ("[@Zip]=12345", "2"),
        (r#"[@Paid]="true""#, "1 3"),
    ] {
        assert_eq!(firsts(&run(condition).book(), "S").join(" "), kept, "{condition}");
    }
    for condition in ["[@Day]>=2026-02-01", r#"[@Day]>"soon""#] {
        assert!(run(condition).error().contains("Day"), "{condition}");
    }
}

#[test]
fn a_condition_reads_a_constant_as_the_type_of_a_formulas_results() {
    let columns = json!(["Units", {"header": "Due", "formula": "[@Day]+30"}, {"header": "Twice", "formula": "[@Units]*2"}, "Day"]);
    for condition in
        [r#"[@Due]>"2026-03-13""#, r#"[@Twice]>"5""#, r#"[@Units]*2>"5""#, r#"OR(DAY([@Day])="1",DAY([@Day])="12")"#]
    {
        assert_eq!(firsts(&book(json!([sales(json!({"columns": columns, "where": condition}))])), "S"), ["4", "3"]);
    }
}

#[test]
fn a_folder_that_takes_no_temporary_file_is_named_and_the_old_file_stands() {
    let data: String =
        (0..120_000_u64).map(|id| format!("{:x}\n", id.wrapping_mul(0x9e37_79b9_7f4a_7c15)).repeat(12)).collect();
    let scratch = Scratch::new().file("in.csv", data).file("out.xlsx", "old");
    let run = scratch.run(&["render", "in.csv", "--compression", "none", "--temp-dir", "absent", "-o", "out.xlsx"]);
    assert!(run.error().contains("absent"), "{}", run.error());
    assert_eq!(std::fs::read(scratch.path("out.xlsx")).unwrap(), b"old");
}
