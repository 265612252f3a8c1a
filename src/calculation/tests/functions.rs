use super::{Allowance, calculated, shown};
use crate::calculation::functions::BODIES;
use crate::formula::Function;

/// A line has a formula, ` => ` and its result to nine digits.
const CASES: &str = include_str!("cases.txt");

#[rustfmt::skip]
const SHEET: &[(&str, &str)] = &[
    ("A1", "1"),  ("B1", "apple"),  ("C1", "10"), ("D1", "'1"),   ("E1", "-100"),
    ("A2", "2"),  ("B2", "Banana"), ("C2", "20"), ("D2", "TRUE"), ("E2", "40"),
    ("A3", "2"),  ("B3", "APPLE"),  ("C3", "30"),                 ("E3", "50"),
    ("A4", "5"),  ("B4", "cherry"), ("C4", "40"), ("D4", "#N/A"), ("E4", "60"),
    ("F1:F40", "=MOD({row},4)"), ("G1:G40", r#"="k"&{row}"#), ("C5", "=SUBTOTAL(9,C1:C4)"),
];

fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    CASES.lines().filter(|line| !line.is_empty()).map(|line| line.rsplit_once(" => ").unwrap())
}

#[test]
fn each_case_has_its_result() {
    let result = |formula| {
        shown(
            &calculated(
                &[SHEET, &[("K50", &format!("={formula}"))]].concat(),
                Allowance::for_workbook(Default::default()),
            ),
            "K50",
        )
    };
    let wrong = cases().map(|(formula, want)| (formula, result(formula), want)).filter(|(_, got, want)| got != want);
    let wrong: Vec<String> = wrong.map(|(formula, got, want)| format!("{formula} gave {got}, not {want}")).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn each_function_is_excels_has_a_case_and_is_in_the_manual() {
    let words = |text: &'static str| text.split(|letter: char| !letter.is_alphanumeric() && letter != '.');
    for name in BODIES.keys() {
        assert!(Function::named(name).is_some(), "{name} has no signature");
        assert!(words(CASES).any(|word| word == *name), "{name} has no case");
    }
    let list = include_str!("../../../docs/formulas.md").rsplit_once("## Functions").unwrap().1;
    let mut listed: Vec<&str> =
        list.lines().filter_map(|line| line.split('`').nth(1)).flat_map(|names| names.split(' ')).collect();
    let mut known: Vec<&str> = BODIES.keys().copied().collect();
    listed.sort_unstable();
    known.sort_unstable();
    assert_eq!(listed, known);
}
