//! What is not known must never be read as empty.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Allowance, Outcome, Place, Results, calculated, shown};

/// `$` stands for a cell, `&&` for a range, and `%` for a small number.
const FORMS: &[&str] = &[
    "=SEQUENCE(%,%)",
    "=TRANSPOSE(&&)",
    "=INDEX(&&,N($),0)",
    "=INDEX(SEQUENCE(3,3),N($),N($))",
    "=SORT(&&)",
    "=ABS(&&)",
    "=IF(ISBLANK($),SEQUENCE(%),MAX(&&))",
    "=IFERROR(FILTER(A1:A3,ISNUMBER(B1:B3)),SUM(&&))",
    "=LET(x,SEQUENCE(1,%),SUM(x)*x)",
    "=XLOOKUP(%,A1:A3,B1:C3,COUNT(&&))",
    "=OFFSET($,1,0,%,1)",
    "=SUM(&&)",
    "=SUM(&&)+COUNTBLANK(&&)",
    "=COUNTA(&&)",
    "=COUNTIF(&&,ABS(%))",
    "=SUMIF(&&,ABS(%),$)",
    "=SUBTOTAL(3,&&)",
    "=ISBLANK($)",
    "=CONCAT(&&)",
    "=SUM(OFFSET($,1,1,%,%))",
    "=IFERROR(VLOOKUP(%,&&,1,FALSE),ROWS(&&))",
    "=MAP(&&,LAMBDA(x,N(x)+SUM(&&)))",
    "=VSTACK(&&,TAKE(&&,1))",
    r#"=COUNTA(INDIRECT("&&"))"#,
    "=AGGREGATE(3,6,&&)",
    "=N($)",
    "2",
    "x",
];
const SIZE: u16 = 12;

fn results(cells: &[(String, String)]) -> Results {
    let cells: Vec<_> = cells.iter().map(|(place, content)| (place.as_str(), content.as_str())).collect();
    calculated(&cells, Allowance::for_workbook(Default::default()))
}

fn content(form: &str, numbers: &[u16]) -> String {
    let (mut text, mut numbers) = (form.replace("&&", "&"), numbers.iter().cycle());
    let mut next = |most| numbers.next().unwrap() % most;
    while let Some(at) = text.find(['$', '&', '%']) {
        let place = Place::new(next(SIZE).into(), next(SIZE));
        let filling = match text.as_bytes()[at] {
            b'$' => place.to_string(),
            b'&' => format!("{place}:{}", Place::new(place.row + u32::from(next(3)), place.column + next(3))),
            _ => (next(3) + 1).to_string(),
        };
        text.replace_range(at..=at, &filling);
    }
    text
}

/// The formula once for each of its calls, with that one's function replaced. It keeps its mark, as it would in a file.
fn with_unknown_function(formula: &str) -> impl Iterator<Item = String> {
    let calls = formula
        .match_indices('(')
        .filter(|&(at, _)| !["LET", "LAMBDA"].iter().any(|name| formula[..at].ends_with(name)));
    calls.map(move |(at, _)| format!("{}X{} like {formula}", &formula[..at], &formula[at..]))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_unknown_function_only_takes_results_away(
        cells in prop::collection::btree_map(
            (0..u32::from(SIZE), 0..SIZE),
            (prop::sample::select(FORMS), prop::collection::vec(any::<u16>(), 13)),
            2..12,
        )
    ) {
        let cell = |(&(row, column), (form, numbers)): (_, &(&str, Vec<u16>))| {
            (Place::new(row, column).to_string(), content(form, numbers))
        };
        let cells: Vec<_> = cells.iter().map(cell).collect();
        let known = results(&cells);
        for (index, (_, formula)) in cells.iter().enumerate() {
            for changed in with_unknown_function(formula) {
                let mut cells = cells.clone();
                cells[index].1 = changed;
                let after = results(&cells);
                for place in (0..SIZE * SIZE).map(|index| Place::new((index / SIZE).into(), index % SIZE)) {
                    // A cell without a result may gain one, if a circle or a blocked spill goes with the function.
                    let outcomes = [&known, &after].map(|results| results.outcome(0, place));
                    if let [Outcome::Value(old), Outcome::Value(new)] = outcomes {
                        prop_assert_eq!(old, new, "{} in {:?}", place, cells);
                    }
                }
            }
        }
    }
}

#[test]
fn whatever_may_spill_puts_its_neighbours_in_doubt() {
    for (formula, sum) in [
        ("=Prices(1) like =SEQUENCE(1)", "?"),
        ("=1+Prices(SEQUENCE(2))", "?"),
        ("=INDEX(SEQUENCE(2,3),1,Z1)", "5"),
        ("=INDEX(RANDARRAY(2,3),1,Z1)", "?"),
        (r#"=FILTERXML(CONCAT(SEQUENCE(2)),"//a")"#, "?"),
        ("=INDEX(RANDARRAY(2,3),1,2)", "0"),
        ("=Prices(1)", "0"),
    ] {
        let results =
            calculated(&[("A1", formula), ("E1", "=SUM(B1:C1)")], Allowance::for_workbook(Default::default()));
        assert_eq!(shown(&results, "E1"), sum, "{formula}");
    }
}

#[test]
fn a_spill_that_an_unknown_one_may_cross_has_no_result() {
    let cells = [
        ("B1", "=RANDARRAY(3)"),
        ("A2", "=SEQUENCE(1,2)"),
        ("D1", "x"),
        ("E5", "=SEQUENCE(2)"),
        ("A8", "=SEQUENCE(1,2) in A8:B8"),
    ];
    let results = calculated(&cells, Allowance::for_workbook(Default::default()));
    assert_eq!(["A2", "E5", "A8"].map(|cell| shown(&results, cell)), ["?", "1;2", "1,2"]);
}

#[test]
fn of_two_spills_that_cross_neither_has_a_result() {
    let cells = [("B1", "=SEQUENCE(3)"), ("A2", "=SEQUENCE(1,3)"), ("E1", "=SEQUENCE(2)")];
    let results = calculated(&cells, Allowance::for_workbook(Default::default()));
    assert_eq!(["B1", "A2", "E1"].map(|cell| shown(&results, cell)), ["?", "?", "1;2"]);
}

#[test]
fn past_its_result_an_array_range_has_an_error_or_is_in_doubt() {
    for (formula, row) in [("={1,2}*2 in A1:C1", "2,4,#N/A"), ("=ISNUMBER({1,2}) in A1:C1", "TRUE,TRUE,?")] {
        assert_eq!(shown(&calculated(&[("A1", formula)], Allowance::for_workbook(Default::default())), "A1"), row);
    }
}
