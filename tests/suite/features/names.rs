use super::*;

fn table(name: &str) -> Value {
    json!({"table": {"name": name}, "columns": ["a"], "rows": [[1]]})
}

#[test]
fn a_name_holds_its_formula() {
    let book = render(json!({"sheets": [{"name": "Q1"}], "names": {"Rate": "=0.2", "_first.cell": "Q1!$A$1"}}));
    assert_eq!(defined(&book, "Rate"), [(None, "0.2")]);
    assert_eq!(defined(&book, "_first.cell"), [(None, "'Q1'!$A$1")]);
}

#[test]
fn a_name_for_cells_is_anchored() {
    for (given, stored) in
        [("S!B1", "'S'!$B$1"), ("=S!B1:C2", "'S'!$B$1:$C$2"), ("S!$B1", "S!$B1"), ("1+S!B1", "1+S!B1")]
    {
        assert_eq!(defined(&render(json!({"sheets": [{"name": "S"}], "names": {"N": given}})), "N"), [(None, stored)]);
    }
}

#[test]
fn names_and_tables_follow_the_same_rules() {
    for name in ["1st", "a b", "a-b", "Q1", "R1C1", "true", &"a".repeat(256)] {
        assert_refused(json!({"names": {name: "1"}, "sheets": [{}]}), &["names", "a name"]);
        assert_sheet_refused(table(name), &["table.name", "a name"]);
    }
}

#[test]
fn names_and_tables_share_one_namespace_that_ignores_case() {
    assert_refused(json!({"names": {"Sales": "1", "sales": "2"}, "sheets": [{}]}), &["names", "ales`"]);
    assert_refused(json!({"names": {"Sales": "1"}, "sheets": [table("SALES")]}), &["table.name", "by names"]);
    assert_refused(json!({"sheets": [table("Sales"), table("SALES")]}), &["sheets[1]", "SALES"]);
}

#[test]
fn a_default_table_name_avoids_those_already_given() {
    let unnamed = json!({"table": true, "columns": ["a"], "rows": [[1]]});
    let book = render(json!({"names": {"table2": "1"}, "sheets": [table("Table3"), unnamed]}));
    let names: Vec<_> = parts(&book, "table").iter().map(|table| table.required("name")).collect();
    assert_eq!(names, ["Table3", "Table4"]);
}

#[test]
fn each_filter_has_a_hidden_name_with_its_sheet_in_quotes() {
    let filtered = |name| json!({"name": name, "columns": ["a", "b"], "rows": [[1, 2]], "filter": true});
    let book = render(json!({"sheets": [filtered("Bob's"), {}, filtered("A1")]}));
    assert_eq!(defined(&book, "_xlnm._FilterDatabase"), [(Some(0), "'Bob''s'!$A$1:$B$2"), (Some(2), "'A1'!$A$1:$B$2")]);
    assert_eq!(attrs(book.xml("xl/workbook.xml"), "definedName", "hidden"), ["1", "1"]);
}
