//! Placeholders, and a document for each value.

use serde_json::json;

use super::{Template, mentions, shown, styled};

const LINES: &str = "Who,Day,Item,Amount\nAcme,2026-03-01,tea,1\nBolt,2026-03-02,oil,2\nAcme,2026-03-03,jam,3\n";

fn letter() -> Template {
    Template::of_rows(json!([
        ["Dear {{Who}},", styled("{{Day}}", json!({"format": "d mmm yyyy"}))],
        [],
        ["What", "Price"],
        ["{{Item}}", "{{Amount}}"],
        ["Total", "=SUM(B4:B4)"],
    ]))
}

#[test]
fn a_whole_cell_gets_the_value_itself_and_a_part_its_text() {
    let as_text = styled("{{n}}", json!({"format": "@"}));
    let template = Template::of_rows(json!([["{{n}}", "No. {{ n }} of {{day}}", "{{day}}", "=A1*2", as_text, "{n}"]]));
    let book = template.spec(json!({"values": {"n": 21, "day": {"value": "2026-03-01", "type": "date"}}})).book();
    assert_eq!([book.value("S", "A1"), book.value("S", "D1")], [21.0, 42.0]);
    assert_eq!([book.value("S", "B1"), book.value("S", "E1")], ["No. 21 of 2026-03-01", "21"]);
    assert_eq!(book.cell("S", "C1").unwrap().child("v").unwrap().text, "46082");
    assert_eq!(book.value("S", "F1"), "{n}");

    let book = template.run(&["--value", "n=21", "--value", "day=007"], "").book();
    assert_eq!((book.value("S", "D1"), book.value("S", "C1")), (42.0.into(), "007".into()));
}

#[test]
fn a_value_is_never_a_formula_markup_or_a_code() {
    let chart = json!({"type": "column", "x": "A2:A2", "y": "B2:B2", "title": "For {{v}}", "at": "D4"});
    let template = Template::with(json!([["{{v}}", "to {{v}}"], ["a", 1]]), json!({"charts": [chart]})).edited(
        "xl/worksheets/sheet1.xml",
        "<ignoredErrors",
        "<headerFooter><oddHeader>&amp;C&amp;12{{v}}</oddHeader></headerFooter><ignoredErrors",
    );
    let value = "=1+1 <b>&P {{w}} _x000A_";
    let book = template.spec(json!({"values": {"v": value}})).book();
    assert_eq!((book.value("S", "A1"), book.formula("S", "A1")), (value.into(), None));
    assert_eq!(book.value("S", "B1"), format!("to {value}").as_str());
    assert!(book.sheet("S").all("oddHeader").next().unwrap().text.starts_with("&C&12=1+1 <b>&&P {{w}}"));
    assert!(book.xml("xl/charts/chart1.xml").all("a:t").any(|run| run.text.starts_with("For =1+1 <b>&P {{w}}")));

    let book = template.spec(json!({"values": {"v": "3M"}})).book();
    assert_eq!(book.sheet("S").all("oddHeader").next().unwrap().text, "&C&12 3M");
    assert!(template.spec(json!({"values": {"v": {"formula": "1+1"}}})).error().contains("never a formula"));
    assert!(template.spec(json!({"values": {"v": "x".repeat(300)}})).error().contains("255"));
}

#[test]
fn a_placeholder_across_runs_keeps_them() {
    let rich = json!({"rich": [{"text": "Dear {{W"}, {"text": "ho}}, welcome", "style": {"bold": true}}]});
    let book = Template::of_rows(json!([[rich]])).run(&["--value", "Who=Ann"], "").book();
    let runs: Vec<_> = book.cell("S", "A1").unwrap().all("t").map(|run| run.text.as_str()).collect();
    assert_eq!(runs, ["Dear Ann", ", welcome"]);
}

#[test]
fn a_placeholder_without_a_value_is_an_error_and_a_value_without_one_a_warning() {
    let template = Template::of_rows(json!([["{{Customer}}"]]));
    let run = template.run(&["--value", "Custmer=Ann"], "");
    assert!(run.error().contains("S!A1") && run.error().contains("`Custmer`"), "{}", run.stderr);
    let run = template.run(&["--value", "Customer=Ann", "--value", "Town=Leeds"], "");
    assert!(run.success().stderr.contains("no placeholder `{{Town}}`"));
    assert_eq!(template.run(&[], "").book().value("S", "A1"), "{{Customer}}");
    assert!(template.0.pipe(&["render", "--value", "a=1"], "a\n1\n").error().contains("template"));
}

#[test]
fn a_samples_placeholder_binds_its_column_and_rows_are_not_searched() {
    let flags = ["--into", "A3", "--value", "Who=Ann", "--value", "Day=2026-03-01", "--strict"];
    let book = letter().run(&flags, "Amount,Item\n4,{{Who}}\n5,tea\n").book();
    assert!(shown(&book).ends_with("|What,Price|{{Who}},4|tea,5|Total,9"), "{}", shown(&book));
    assert!(letter().run(&flags, "Item,Amont\ntea,4\n").error().contains("`Amount`"));
}

#[test]
fn each_value_gets_a_document_with_only_its_own_rows() {
    let template = letter();
    template.run(&["--into", "A3", "--split-by", "Who", "-o", "{Who}.xlsx", "--strict"], LINES).success();
    for (who, rows, day, other) in
        [("Acme", "|tea,1|jam,3|Total,4", "46082", "Bolt"), ("Bolt", "|oil,2|Total,2", "46083", "Acme")]
    {
        let book = template.0.book(&format!("{who}.xlsx"));
        assert!(shown(&book).starts_with(&format!("Dear {who},")) && shown(&book).ends_with(rows), "{}", shown(&book));
        assert_eq!(book.cell("S", "B1").unwrap().child("v").unwrap().text, day);
        assert!(!mentions(&book, other) && !mentions(&book, if who == "Acme" { "oil" } else { "tea" }));
    }
    assert!(template.run(&["--into", "A3", "--split-by", "Who"], LINES).error().contains("only into files"));
}

#[test]
fn a_split_that_fails_writes_no_file() {
    let template = Template::of_rows(json!([["{{Town}}"], [], ["Item", "Amount"], ["x", 1]]));
    assert!(template.run(&["--into", "A3", "--split-by", "Who", "-o", "{Who}.xlsx"], LINES).error().contains("Town"));
    assert_eq!(template.0.file_names(), ["design.json", "in.xlsx"]);
}
