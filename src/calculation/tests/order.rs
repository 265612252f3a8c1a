//! Chains, circles, spills, and the work that long columns take.

use super::{Allowance, Outcome, Place, calculated, shown};
use crate::calculation::Doubt;
use crate::model::options::Options;

fn results<const N: usize>(cells: &[(&str, &str)], asked: [&str; N]) -> [String; N] {
    let results = calculated(cells, Allowance::for_workbook(Default::default()));
    asked.map(|cell| shown(&results, cell))
}

#[test]
fn a_chain_of_a_million_needs_no_stack() {
    assert_eq!(results(&[("A1:A1000000", "=A{row+1}+1")], ["A1"]), ["1000000"]);
}

#[test]
fn a_circle_is_reported_once_and_spares_the_rest() {
    let cells = [("A1", "=B1"), ("B1", "=SUM(A1:A2)"), ("C1", "=IFERROR(A1,0)"), ("D1", "=IF(TRUE,1,A1)")];
    let results = calculated(&cells, Allowance::for_workbook(Default::default()));
    assert_eq!(["A1", "B1", "C1", "D1"].map(|cell| shown(&results, cell)), ["?", "?", "?", "1"]);
    assert_eq!(results.cycles().len(), 1);
}

#[test]
fn spills_may_read_one_another_in_any_order() {
    let cells = [("A1", "=SEQUENCE(C3)"), ("C1", "=SEQUENCE(E2+1)"), ("E1", "=SEQUENCE(2)"), ("G1", "=SUM(A1#,A:A)")];
    assert_eq!(results(&cells, ["A1", "G1"]), ["1;2;3", "12"]);
}

#[test]
fn a_spill_that_reads_its_own_cells_has_no_result() {
    assert_eq!(results(&[("A1", "=SEQUENCE(3)+A2"), ("C1", "=A3")], ["A1", "C1"]), ["?", "?"]);
}

#[test]
fn blanks_that_an_unknown_spill_may_fill_are_unknown() {
    let cells = [("B2", "=RANDARRAY(2)"), ("B9", "1"), ("A1", "=SUM(B3:B8)"), ("A2", "=SUM(B9:B20)")];
    assert_eq!(results(&cells, ["A1", "A2"]), ["?", "1"]);
}

#[test]
fn the_usual_formulas_of_a_long_column_take_linear_work() {
    for (formula, last) in [
        ("=SUM(B$1:B{row})", "990000"),
        ("=COUNTIF(B:B,B{row})", "200"),
        ("=COUNTIF(C$1:C{row},C{row})", "1"),
        ("=SUMIFS(B$1:B{row},B$1:B{row},B{row})", "0"),
        (r#"=COUNTIF(B:B,">"&B{row})"#, "19800"),
        ("=RANK(B{row},B$1:B$20000)", "19801"),
        ("=MATCH(C{row},C:C,0)", "20000"),
        ("=B{row}+SUMPRODUCT(B$1:B$20000*2)", "1980000"),
    ] {
        let cells = [("A1:A20000", formula), ("B1:B20000", "=MOD({row},100)"), ("C1:C20000", r#"="k"&{row}"#)];
        assert_eq!(shown(&calculated(&cells, steps(20_000 * 100)), "A20000"), last, "{formula}");
    }
}

#[test]
fn quadratic_work_ends_at_the_limit_and_plain_formulas_go_on() {
    let cells = [("A1:A20000", "1"), ("B1:B20000", "=PRODUCT(A{row}:A$20000)"), ("C1", "=A1+1")];
    let results = calculated(&cells, steps(1_000_000));
    assert_eq!(results.outcome(0, Place::new(9000, 1)), Outcome::Doubt(Doubt::Limit));
    assert_eq!(["B1", "C1"].map(|cell| shown(&results, cell)), ["1", "2"]);
}

#[test]
fn a_signal_ends_the_work() {
    let cells = [("A1", "=SUM(SEQUENCE(1000000))"), ("A2", "=SUM(SEQUENCE(1000000)*2)")];
    let with_signal = |stops| calculated(&cells, Allowance::for_workbook(Options::new().stop_when(move || stops).stop));
    assert_eq!(shown(&with_signal(false).unless_stopped().unwrap(), "A2"), "1000001000000");
    let stopped = with_signal(true);
    assert_ne!(shown(&stopped, "A2"), "1000001000000");
    assert!(stopped.unless_stopped().is_err());
}

pub(super) fn steps(steps: u64) -> Allowance {
    Allowance { steps, signal: Default::default() }
}

#[test]
fn a_sum_that_all_but_cancels_is_zero() {
    for range in ["A1:A3", "A:A", "A1:B40"] {
        let totals = ["SUM(#)", "SUBTOTAL(9,#)", "AVERAGE(#)", "SUBTOTAL(101,#)", r#"SUMIF(#,"<99")"#];
        for formula in totals.map(|total| format!("={}", total.replace('#', range))) {
            assert_eq!(results(&[("A1", "10.10"), ("A2", "20.20"), ("A3", "-30.30"), ("D1", &formula)], ["D1"]), ["0"]);
        }
    }
}
