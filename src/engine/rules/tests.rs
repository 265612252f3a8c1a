use serde_json::{Value, from_value, json};

use super::*;
use crate::formula::{Formula, KnownNames, Placement, Scope};

fn column_of(name: &str) -> Result<u16> {
    if name == "Goal" { Ok(3) } else { Err(Error::unknown("column", name, ["Goal"])) }
}

fn compile(text: &str) -> Result<String> {
    let scope = Scope { placement: Placement::Rule, column_of: Some(&column_of), names: &KnownNames::default() };
    Formula::compile(text, scope).map(|formula| formula.text.at_row(1))
}

fn add_conditional(rules: &mut SheetRules, area: &str, rule: Value) -> Result<()> {
    rules.add_conditional(area.parse::<Area>()?.into(), &from_value(rule).unwrap(), &compile, &mut |_| {
        Ok(Dxf { index: 7, content: Vec::new() })
    })
}

fn add_validation(rules: &mut SheetRules, area: &str, rule: Value) -> Result<()> {
    rules.add_validation(area.parse()?, &from_value(rule).unwrap(), &compile, &mut |_| Ok("Hidden!A1".into()))
}

fn written(rules: &SheetRules) -> String {
    let mut xml = Xml::fragment();
    rules.write(&mut xml);
    rules.write_extension(&mut xml);
    String::from_utf8(xml.into_bytes()).unwrap().replace("&lt;", "<").replace("&gt;", ">")
}

fn one(add: fn(&mut SheetRules, &str, Value) -> Result<()>, rule: Value) -> Result<String> {
    let mut rules = SheetRules::default();
    add(&mut rules, "B2:B9", rule).map(|()| written(&rules))
}

#[test]
fn no_rules_write_nothing() {
    assert_eq!(written(&SheetRules::default()), "");
}

#[test]
fn comparisons_leave_empty_cells_alone() {
    for (test, kind, formula) in [
        (">= 100", "greaterThanOrEqual", "100"),
        ("<0", "lessThan", "0"),
        ("> 7%", "greaterThan", "0.07"),
        ("> 1970-01-01", "greaterThan", "25569"),
        ("= Very \"late\"", "equal", r#""Very ""late""""#),
        ("== 'Q1'", "equal", r#""Q1""#),
        ("= 007", "equal", r#""007""#),
        ("= \"\"", "equal", r#""""#),
        ("= true", "equal", "TRUE"),
        ("< 5", "expression", r#"AND(B2<>"",B2<5)"#),
        ("= 0", "expression", r#"AND(B2<>"",B2=0)"#),
        ("!= Done", "expression", r#"AND(B2<>"",B2<>"Done")"#),
        ("< [@Goal]*0.9", "expression", r#"AND(B2<>"",B2<($D2*0.9))"#),
        ("< TODAY()-7", "expression", r#"AND(B2<>"",B2<(TODAY()-7))"#),
        ("> =Target", "expression", r#"AND(B2<>"",B2>(Target))"#),
    ] {
        let xml = one(add_conditional, json!({"when": test, "style": "s"})).unwrap();
        assert!(xml.contains(&format!("\"{kind}\"><formula>{formula}</formula>")), "{test}: {xml}");
    }
    let between = |bounds| one(add_conditional, json!({"between": bounds, "style": "s"})).unwrap();
    assert!(between([1, 5]).contains(r#""between"><formula>1</formula><formula>5</formula>"#));
    assert!(between([-1, 5]).contains(r#"AND(B2<>"",B2>=-1,B2<=5)"#));
}

#[test]
fn contains_has_no_wildcards() {
    let contains = |text| one(add_conditional, json!({"contains": text, "style": "s"})).unwrap();
    assert!(contains("late").contains(r#"text="late"><formula>NOT(ISERROR(SEARCH("late",B2)))<"#));
    assert!(contains("?").contains(r#""expression"><formula>ISNUMBER(FIND(LOWER("?"),LOWER(B2)))<"#));
}

#[test]
fn priorities_run_through_the_extensions() {
    let mut rules = SheetRules::default();
    for rule in [json!({"icons": "3stars"}), json!({"bar": "red"}), json!({"icons": "3Arrows"})] {
        add_conditional(&mut rules, "A1:A9", rule).unwrap();
    }
    let xml = written(&rules);
    let (classic, extended) = xml.split_once("</conditionalFormatting>").unwrap();
    assert!(classic.starts_with(r#"<conditionalFormatting sqref="A1:A9"><cfRule priority="2" type="dataBar">"#));
    assert!(classic.contains(r#"val="0"/><cfvo type="percent" val="33"/><cfvo type="percent" val="67"/></iconSet>"#));
    assert!(extended.contains(r#"priority="1"><x14:iconSet iconSet="3Stars">"#) && !extended.contains("3Arrows"));
    assert!([classic, extended].iter().all(|part| part.contains("{00000000-0000-4000-8000-000000000002}")));
}

#[test]
fn validations() {
    let longest = "a".repeat(253);
    for (rule, expected) in [
        (json!({"list": ["S", "M", 3]}), r#"<formula1>"S,M,3"<"#),
        (json!({"list": [longest, "b"]}), r#"a,b"<"#),
        (json!({"list": [longest, "bc"]}), "Hidden!A1"),
        (json!({"list": ["a,b"]}), "Hidden!A1"),
        (json!({"list": ["007"]}), "Hidden!A1"),
        (json!({"list": [1.5]}), "Hidden!A1"),
        (json!({"list": "My lists!A1:A9"}), ">'My lists'!$A$1:$A$9<"),
        (json!({"list": "=F1:H1"}), ">$F$1:$H$1<"),
        (json!({"list": "$F2:$H2"}), ">$F2:$H2<"),
        (json!({"list": "INDIRECT([@Goal])"}), ">INDIRECT($D2)<"),
        (json!({"type": "date", "min": "1970-01-01", "max": "TODAY()"}), ">25569</formula1><formula2>TODAY()<"),
        (json!({"type": "time", "max": "12:00"}), r#"type="time" operator="lessThanOrEqual""#),
        (json!({"type": "integer"}), ">-999999999999999<"),
        (json!({"formula": "XOR(A{row})", "prompt": "a\nb"}), r#""a_x000a_b" sqref="B2:B9"><formula1>_xlfn.XOR(A2)<"#),
    ] {
        let xml = one(add_validation, rule).unwrap();
        assert!(xml.contains(expected), "{expected}: {xml}");
    }
}

#[test]
fn overlapping_validations_name_both_ranges() {
    let mut rules = SheetRules::default();
    add_validation(&mut rules, "A1:C3", json!({"type": "date"})).unwrap();
    let error = add_validation(&mut rules, "C3:D4", json!({"type": "date"})).unwrap_err();
    assert_eq!(error.message(), "the validation of C3:D4 overlaps that of A1:C3; a cell takes only one");
}

#[test]
fn errors_name_their_key() {
    let path = |result: Result<String>| result.unwrap_err().location().path.clone().unwrap_or_default();
    for (rule, expected) in [
        (json!({}), ""),
        (json!({"top": 3}), ""),
        (json!({"top": 3, "bar": "red"}), "bar"),
        (json!({"bar": "red", "style": "s"}), "style"),
        (json!({"top": 0, "style": "s"}), "top"),
        (json!({"when": "100", "style": "s"}), "when"),
        (json!({"when": "= Q1", "style": "s"}), "when"),
        (json!({"when": "=> 1", "style": "s"}), "when"),
        (json!({"when": "> 1,000", "style": "s"}), "when"),
        (json!({"between": [5, 1], "style": "s"}), "between"),
        (json!({"scale": ["red", "gren"]}), "scale[1]"),
        (json!({"icons": "Arrows"}), "icons"),
    ] {
        assert_eq!(path(one(add_conditional, rule)), expected);
    }
    for (rule, expected) in [
        (json!({"min": 1}), ""),
        (json!({"list": []}), "list"),
        (json!({"list": "a,b"}), "list"),
        (json!({"list": "A1:B2"}), "list"),
        (json!({"list": ["a"], "type": "date"}), "type"),
        (json!({"type": "date", "max": "2026-13-01"}), "max"),
        (json!({"type": "integer", "max": 1.5}), "max"),
        (json!({"type": "number", "min": 2, "max": 1}), "min"),
        (json!({"prompt": "a", "prompt_title": "a".repeat(33)}), "prompt_title"),
    ] {
        assert_eq!(path(one(add_validation, rule)), expected);
    }
}
