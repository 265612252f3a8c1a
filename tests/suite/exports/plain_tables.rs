//! Tables from Markdown, terminals and statistics programs.

use super::{quiet, run, warned};

const TABLE: &str = "'id|'name / 1|'Ann Lee / 22|'Bo";

#[test]
fn a_code_fence_is_no_row() {
    for fenced in [
        "```csv\nid,name\n1,Ann Lee\n22,Bo\n```\n",
        "\r\n```\r\nid;name\r\n1;Ann Lee\r\n22;Bo\r\n```",
        "~~~ markdown\n| id | name |\n|---|---|\n| 1 | Ann Lee |\n| 22 | Bo |\n~~~\n",
        "```\nid,name\n1,Ann Lee\n22,Bo\n",
    ] {
        assert_eq!(quiet("", fenced), TABLE, "{fenced}");
    }
    let answer = "Here it is, as asked:\n\n```\nid,name\n1,Ann Lee\n22,Bo\n```\nAnything else?\n";
    assert_eq!(warned("", answer, ":1: the text outside the code fence"), TABLE);
    assert!(run("", "```\na\n1\n```\n```\nb\n2\n```\n").error().contains(":5: a second code fence"));
    assert!(run("", "Here:\n```json\n[{\"a\": 1}]\n```\n").error().contains(":2: JSON has no"));
    assert!(run("", "```\na,b\n1,\"x\n```\n").error().contains(":3"));
}

#[test]
fn a_fence_or_a_table_in_a_quoted_field_is_text() {
    assert_eq!(quiet("", "id, body\n1, \"see\n```\nx\n```\"\n"), "'id|'body / 1|'see\n```\nx\n```");
    assert_eq!(quiet("", "id,body\n1,\"see\n| a |\n|---|\"\n"), "'id|'body / 1|'see\n| a |\n|---|");
}

#[test]
fn rules_are_drawn_in_many_ways() {
    for printed in [
        "id | name\n--- | ---\n1 | Ann Lee\n22 | Bo\n",
        "|id|name|\n|-:|:-|\n|1|Ann Lee|\n|22|Bo|\n",
        "+----+---------+\n| id | name    |\n+====+=========+\n|  1 | Ann Lee |\n+----+---------+\n| 22 | Bo      |\n+----+---------+\n",
        "┌────┬─────────┐\n│ id │ name    │\n├────┼─────────┤\n│ 1  │ Ann Lee │\n│ 22 │ Bo      │\n└────┴─────────┘\n",
        "==  =======\nid  name\n==  =======\n1   Ann Lee\n22  Bo\n==  =======\n",
    ] {
        assert_eq!(quiet("", printed), TABLE, "{printed}");
    }
    assert_eq!(quiet("", "| a | b |\n|---|---|\n| x\\|y | 2 |\n"), "'a|'b / 'x|y|2");
}

#[test]
fn a_printed_table_may_have_lines_above_it() {
    let markdown = "# Staff\n\n| id | name |\n|---|---|\n| 1 | Ann Lee |\n| 22 | Bo |\n";
    assert_eq!(quiet("", markdown), format!("'# Staff / {TABLE}"));
    let aligned = "id   name\n 1   Ann Lee\n22   Bo\n";
    assert_eq!(quiet("", format!("# made by a program\n{aligned}")), format!("'# made by a program / {TABLE}"));
    assert_eq!(quiet("", format!("Staff in May\n\n{aligned}")), format!("'Staff in May / {TABLE}"));
}

#[test]
fn single_spaces_part_figures() {
    assert_eq!(quiet("", "x y z\n1 2 3\n10 20 30\n"), "'x|'y|'z / 1|2|3 / 10|20|30");
    assert_eq!(quiet("", "# x y\n1.5 2\n3 4.25\n"), "'x|'y / 1.5|2 / 3|4.25");
    assert_eq!(quiet("", "Amount\n1 234 567.5\n2 345 678.25\n"), "'Amount / 1234567.5 / 2345678.25");
    assert_eq!(warned("", "Full name\nRoute 66\nArea 51\n", "--delimiter"), "'Full name / 'Route 66 / 'Area 51");
}

#[test]
fn the_labels_of_rows_need_no_header() {
    let labelled = "'Column 1|'a|'b / 'x|5|2 / 'y|3|4";
    assert_eq!(quiet("", "   a  b\nx  5  2\ny  3  4\n"), labelled);
    assert_eq!(quiet("", "a\tb\nx\t5\t2\ny\t3\t4\n"), labelled);
    assert_eq!(quiet("", "\"a\" \"b\"\n\"1\" 5 \"p q\"\n\"2\" 3 \"r\"\n"), "'Column 1|'a|'b / 1|5|'p q / 2|3|'r");
    assert_eq!(warned("", "id\ta\n1\t5\t2\n2\t3\t4\n", ":2"), "'id|'a|'Column 3 / 1|5|2 / 2|3|4");
}
