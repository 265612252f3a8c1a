use super::order::steps;
use super::{Allowance, Outcome, Place, calculated, shown};
use crate::calculation::functions::BODIES;
use crate::formula::{Formula, Function, KnownNames, Placement, Scope};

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

#[test]
fn odd_arguments_give_a_result_or_a_doubt() {
    const ODD: &str =
        r#"|0|1|-1|2.5|40|1E300|-1E300|"x"|""|"é1"|TRUE|#N/A|D3|A1:D4|F:F|1:1|{1,2}|{3;"a"}|(A1,C1:C2)|LAMBDA(a,b,a)"#;
    let (odd, mut random): (Vec<&str>, _) = (ODD.split('|').collect(), 1_u32);
    let mut next = |count: usize| {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (random >> 16) as usize % count
    };
    let mut names: Vec<&str> = BODIES.keys().copied().collect();
    names.sort_unstable();
    for name in names {
        let mut called = 0;
        for _ in 0..120 {
            let arguments: Vec<&str> = (0..next(7)).map(|_| odd[next(odd.len())]).collect();
            let text = format!("={name}({})", arguments.join(","));
            let scope = Scope { placement: Placement::Cell, column_of: None, names: &KnownNames::default() };
            if Formula::compile(&text, scope).is_ok() {
                let results = calculated(&[SHEET, &[("K50", &text)]].concat(), steps(100_000));
                assert_ne!(results.outcome(0, Place::new(49, 10)), Outcome::Absent, "{text}");
                called += 1;
            }
        }
        assert!(called > 0, "{name}");
    }
}
