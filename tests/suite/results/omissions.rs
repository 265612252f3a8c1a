//! Formulas that get no result, and what is said of them.

use super::*;

#[test]
fn a_doubt_spreads_and_is_no_warning() {
    let spec = cells(
        json!({"A1": formula("RAND()"), "B1": formula("IFERROR(A1,0)"), "C1": formula("SUM(A1:B1)"), "D1": formula("1+1")}),
    );
    let book = run(&spec, &["--strict"]).book();
    assert_eq!(["A1", "B1", "C1", "D1"].map(|cell| result(&book, "S", cell)), [None, None, None, Some("2")]);
}

#[test]
fn all_names_the_first_cause() {
    let run = run(&cells(json!({"A1": formula("B1*2"), "B1": formula("RAND()")})), &["--calculate", "all"]);
    assert!(run.error().contains("S!B1: this formula has no result, because"), "{}", run.error());
    assert!(run.stdout.is_empty());
}

#[test]
fn none_stores_no_result_and_warns_of_nothing() {
    let spec = cells(json!({"A1": formula("1+1"), "B1": formula("B1+SUMM(Nothing)")}));
    assert_eq!(result(&run(&spec, &["--calculate", "none", "--strict"]).book(), "S", "A1"), None);
}

#[test]
fn mistakes_get_a_warning_with_their_cell() {
    for (text, message) in [
        ("B2+1", "circular reference"),
        ("SUM(Later!A1)", "circular reference"),
        ("SUMM(1,2)", "unknown function `SUMM`; did you mean `SUM`?"),
        ("VatRat*2", "unknown name `VatRat`; did you mean `VatRate`?"),
        ("SUM(Later!Amuont)", "unknown name `Amuont`; did you mean `Amount`?"),
    ] {
        let run = run(
            &json!({"names": {"VatRate": "0.2"}, "sheets": [
                {"name": "S", "cells": {"B2": formula(text)}},
                {"name": "Later", "at": "C1", "columns": ["Amount"], "rows": [[1]], "cells": {"A1": formula("S!B2")}},
            ]}),
            &[],
        );
        assert_eq!(result(&run.book(), "S", "B2"), None);
        assert!(run.stderr.contains("S!B2") && run.stderr.contains(message), "{text}: {}", run.stderr);
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    }
}

#[test]
fn newer_functions_and_parameters_are_no_mistake() {
    let texts = ["_xlfn.NEWER(1)", "LET(f,LAMBDA(x,x+1),f(2))", "Twice(2)", "SUM(Print_Area)"];
    let spec = json!({"names": {"Twice": "LAMBDA(x,2*x)"}, "sheets": [{"rows": [texts.map(formula)]}]});
    assert_eq!(run(&spec, &[]).success().stderr, "");
}

#[test]
fn a_total_over_text_or_errors_is_no_silent_zero() {
    for (column, rows, stored, warns) in [
        (json!({}), json!([["one"], ["two"]]), "0", true),
        (json!({"formula": "\"$\"&{row}"}), json!([[], []]), "0", true),
        (json!({"formula": "1/({row}-2)"}), json!([[], []]), "#DIV/0!", false),
        (json!({"formula": "{row}*2-5"}), json!([[], []]), "0", false),
    ] {
        let mut column = column;
        (column["header"], column["total"]) = (json!("a"), json!("sum"));
        let run = run(&json!({"sheets": [{"name": "S", "columns": [column], "rows": rows}]}), &[]);
        assert_eq!(result(&run.book(), "S", "A4"), Some(stored));
        assert_eq!(run.stderr.contains("S!A4: this total is 0"), warns, "{}", run.stderr);
    }
}

#[test]
fn names_that_refer_to_one_another_end() {
    let mut names = json!({"Ring_a": "Ring_b+1", "Ring_b": "Ring_a+1", "n_0": "1"});
    (1..60).for_each(|n| names[format!("n_{n}")] = json!(format!("n_{0}+n_{0}", n - 1)));
    let row = ["Ring_a", "n_59", "n_3"].map(formula);
    let book = render(json!({"names": names, "sheets": [{"name": "S", "rows": [row]}]}));
    assert_eq!(["A1", "B1", "C1"].map(|cell| result(&book, "S", cell)), [None, None, Some("8")]);
}
