use super::{assert_warnings, book, grid, merges, run};

const THREE: &[(&str, &str)] = &[("d", "[1, 2, 3]")];

#[test]
fn neighbouring_groups_with_one_caption_stay_apart() {
    let book = book("table { group G { a; b; } group G { c; d; group H { e; } } } header;");
    assert_eq!(grid(&book, "Sheet"), ["G||G", "||||H", "a|b|c|d|e"]);
    assert_eq!(merges(&book), ["A1:B1", "C1:E1"]);
}

#[test]
fn a_group_without_columns_is_reported() {
    let run = run("table { a; group G { } b; } header; table T { } header;", &[], &[]);
    assert_warnings(&run, &["t.ts:1:18: this group has no columns"]);
    assert_eq!(grid(&run.book(), "Sheet"), ["", "a|b", "T"]);
}

#[test]
fn the_innermost_border_and_the_last_property_win() {
    let book = book(
        "table border thickbottom border thinbottom {
           a width 30 width 12; group G border doublebottom { group H { b; } group I border thickbottom { \"\"; } }
         } header; table { x width 20; } header;",
    );
    let line = |cell| book.style("Sheet", cell).border.child("bottom").unwrap().attr("style").map(str::to_owned);
    assert_eq!(["A3", "B3", "C3"].map(|cell| line(cell).unwrap()), ["thin", "double", "thick"]);
    assert_eq!([line("B2"), line("A4")], [None, None]);
    assert_eq!(book.width("Sheet", "A").map(f64::floor), Some(20.0));
    assert_eq!(book.width("Sheet", "B"), None);
}

#[test]
fn only_the_header_wraps() {
    let script = r#"table "a\nb" { group "c\nd" { . as "e\nf"; } } load d; legend 0, 0 "g\nh";"#;
    let book = run(script, &[("d", r#""i\nj""#)], &[]).book();
    let wraps = |cell| book.style("Sheet", cell).alignment.is_some_and(|alignment| alignment.flag("wrapText"));
    assert_eq!(["A1", "A2", "A3", "A4", "B1"].map(wraps), [true, true, true, false, false]);
}

#[test]
fn a_header_waits_for_its_rows_and_is_written_once() {
    let script = "table Unused { x; } table { . as n } vskip 3; vskip -2; load d; vskip 1; load d; header;
                  newsheet; load d; table { . as m } newsheet; load d;";
    let book = run(script, &[("d", "1")], &[]).book();
    assert_eq!(grid(&book, "Sheet"), ["", "n", "<1>", "", "<1>", "n"]);
    assert_eq!(grid(&book, "Sheet1"), ["<1>"]);
    assert_eq!(grid(&book, "Sheet2"), ["m", "<1>"]);
}

#[test]
fn sheets_take_the_first_free_name_and_their_position() {
    assert_eq!(book("").sheet_names(), ["Sheet"]);
    let book = book("namesheet sheet1; newsheet; newsheet 1; namesheet X; namesheet Y; newsheet 0; newsheet 99;");
    assert_eq!(book.sheet_names(), ["Sheet2", "sheet1", "Y", "Sheet", "Sheet3"]);
}

#[test]
fn a_legend_may_follow_the_rows_beside_it() {
    let script = "table { . as n } load d; legend 2, 0 beside; legend 5, -1 under; table { x } legend 0, 1 still;";
    let run = run(script, THREE, &[]);
    assert_warnings(&run, &[]);
    assert_eq!(grid(&run.book(), "Sheet"), ["n||still", "<1>", "<2>|beside", "<3>", "", "under"]);
}

#[test]
fn a_legend_may_reach_up_beside_earlier_loads() {
    let script = "table { . as n } load d; load d; vskip 1; table { x } header; legend -1, -1 gap; legend -5, 0 up;";
    let rows = grid(&run(script, THREE, &[]).book(), "Sheet");
    assert_eq!(rows, ["n", "<1>", "<2>", "<3>|up", "<1>", "<2>", "<3>", "gap", "x"]);
}

#[test]
fn a_legend_goes_on_the_current_sheet() {
    let book = book("table { a } vskip 1; header; newsheet; legend 0, 0 here;");
    assert_eq!([grid(&book, "Sheet"), grid(&book, "Sheet1")], [["", "a"], ["", "|here"]]);
}

#[test]
fn of_a_legend_and_a_table_on_one_cell_the_later_stays() {
    let run = run("table { . as n }\nlegend 1, -1 early;\nload d;\nlegend 2, -1 late;", THREE, &[]);
    assert_warnings(&run, &["t.ts:2:1: a later table covers this legend", "t.ts:4:1: this legend covers"]);
    assert_eq!(grid(&run.book(), "Sheet"), ["n", "<1>", "late", "<3>"]);
}

#[test]
fn rows_past_the_last_go_on_in_a_new_sheet() {
    let run = run("table { . as n width 20 } header; vskip 1048573; load d; header;", THREE, &[]);
    assert_warnings(&run, &["the rows go on in `Sheet (2)`"]);
    let book = run.book();
    assert_eq!(book.value("Sheet", "A1048576"), 2.0);
    assert_eq!(["A1", "A1048575", "A1048576"].map(|cell| book.value("Sheet (2)", cell).to_string()), ["n", "3", "n"]);
    assert_eq!(book.width("Sheet (2)", "A"), book.width("Sheet", "A"));
}

#[test]
fn empty_records_take_their_rows() {
    let run = run("table { . as n } load d; header;", &[("d", "[null, 1, null, null]")], &[]);
    assert_eq!(grid(&run.book(), "Sheet"), ["n", "", "<1>", "", "", "n"]);
}
