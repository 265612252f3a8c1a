//! A formula in each row of a long column takes linear work, and gives what a plain loop does.

use super::order::steps;
use super::{Outcome, Place, Scalar, calculated, shown};

const COUNT: usize = 3000;

/// A row of the columns A to E.
#[derive(Clone, Copy)]
struct Row {
    number: f64,
    few: f64,
    many: f64,
    day: f64,
    price: f64,
}

/// What a formula should give in one row.
type Expected = fn(&[Row], Row) -> Option<f64>;

fn rows() -> Vec<Row> {
    let row = |n: f64| Row {
        number: n,
        few: n % 3.0,
        many: n % 701.0,
        day: n * 37.0 % 1201.0,
        price: (n * 91.0 % 997.0 - 300.0) / 10.0,
    };
    (1..=COUNT).map(|number| row(number as f64)).collect()
}

fn sum(rows: &[Row], test: impl Fn(&Row) -> bool) -> Option<f64> {
    Some(rows.iter().filter(|row| test(row)).map(|row| row.price).sum())
}

fn count(rows: &[Row], test: impl Fn(&Row) -> bool) -> Option<f64> {
    Some(rows.iter().filter(|row| test(row)).count() as f64)
}

fn max(rows: &[Row], test: impl Fn(&Row) -> bool) -> Option<f64> {
    rows.iter().filter(|row| test(row)).map(|row| row.price).reduce(f64::max)
}

/// `[A]` is that whole column, and `@A` its cell in the formula's row. `None` is `#N/A`.
#[track_caller]
fn check(text: &str, expected: Expected) {
    let spelt = |text: String, letter: char| {
        let text = text.replace(&format!("[{letter}]"), &format!("{letter}$1:{letter}${COUNT}"));
        text.replace(&format!("@{letter}"), &format!("{letter}{{row}}"))
    };
    let formula = "ABCDE".chars().fold(format!("={text}"), spelt);
    let columns =
        ["={row}", r#"="g"&MOD({row},3)"#, "=MOD({row},701)", "=MOD({row}*37,1201)", "=(MOD({row}*91,997)-300)/10"];
    let areas = ["A", "B", "C", "D", "E", "G"].map(|letter| format!("{letter}1:{letter}{COUNT}"));
    let cells: Vec<_> = areas.iter().map(String::as_str).zip(columns.into_iter().chain([&*formula])).collect();
    let (results, rows) = (calculated(&cells, steps(COUNT as u64 * 300)), rows());
    for index in (0..COUNT).step_by(7).chain([COUNT - 1]) {
        let (got, want) = (results.outcome(0, Place::new(index as u32, 6)), expected(&rows, rows[index]));
        let agree = match (got, want) {
            (Outcome::Value(Scalar::Number(got)), Some(want)) => (got - want).abs() < 1e-8,
            _ => want.is_none() && shown(&results, &format!("G{}", index + 1)) == "#N/A",
        };
        assert!(agree, "{text} gave {got:?} in row {}, not {want:?}", index + 1);
    }
}

#[test]
fn conditions_that_compare() {
    check(r#"COUNTIFS([B],@B,[E],">"&@E)"#, |all, own| count(all, |row| row.few == own.few && row.price > own.price));
    check(r#"SUMIFS([E],[D],"<="&@D,[D],">"&@D-300)"#, |all, own| {
        sum(all, |row| row.day <= own.day && row.day > own.day - 300.0)
    });
    check(r#"SUMIFS(E:E,E:E,">0",B:B,"<>g1",A:A,"<"&@A)"#, |all, own| {
        sum(all, |row| row.price > 0.0 && row.few != 1.0 && row.number < own.number)
    });
    check(r#"MAXIFS([E],[A],">="&@A,[A],"<"&@A+99)"#, |all, own| {
        max(all, |row| (own.number..own.number + 99.0).contains(&row.number))
    });
    check(r#"COUNTIFS([A],">"&@A,[A],"<"&@A)"#, |_, _| Some(0.0));
}

#[test]
fn ranges_that_shrink_or_slide() {
    check("SUM(@E:E$1048576)", |all, own| sum(all, |row| row.number >= own.number));
    check("MAX(@E:E{row+500})", |all, own| max(all, |row| (own.number..=own.number + 500.0).contains(&row.number)));
}

#[test]
fn lookups_by_the_nearest_value() {
    fn below(all: &[Row], own: Row) -> impl Iterator<Item = &Row> {
        all.iter().filter(move |row| row.day == own.day - 1.0)
    }
    check("XMATCH(@D-0.5,[D],-1)", |all, own| below(all, own).next().map(|row| row.number));
    check("XLOOKUP(@D-1,[D],[A],,-1,-1)", |all, own| below(all, own).last().map(|row| row.number));
    check("XLOOKUP(@A+0.5,[A],[E],,1)", |all, own| all.get(own.number as usize).map(|row| row.price));
}

#[test]
fn lookups_by_two_keys() {
    let first: Expected =
        |all, own| all.iter().find(|row| row.few == own.few && row.many == own.many).map(|row| row.number);
    check("XLOOKUP(@C&@B,[C]&[B],[A])", first);
    check("MATCH(@C&@B,C:C&B:B,0)", first);
    check("XLOOKUP(1,([C]=@C)*(@B=[B]),[A])", first);
    check("INDEX([A],MATCH(1,([C]=@C)*([B]=@B),0))", first);
    check("MATCH(1,--([A]=@A+1),0)", |all, own| all.get(own.number as usize).map(|row| row.number));
}

#[test]
fn arrays_by_group() {
    let of_few: Expected = |all, own| sum(all, |row| row.few == own.few);
    let of_many: Expected = |all, own| sum(all, |row| row.many == own.many);
    check("SUMPRODUCT(([B]=@B)*[E])", of_few);
    check("SUMPRODUCT(EXACT([B],@B)*[E])+@A-@A", of_few);
    check("LET(g,@B,n,@A,SUM(IF(EXACT([B],g),[E],0))+n-n)", of_few);
    check("SUMPRODUCT(--([C]=@C),[E])", of_many);
    check("SUM(FILTER([E],[C]=@C,0))", of_many);
    check("MAX(IF([C]=@C,[E]))", |all, own| max(all, |row| row.many == own.many));
    check("SUMPRODUCT(([C]=@C)*([E]>@E))", |all, own| count(all, |row| row.many == own.many && row.price > own.price));
}

#[test]
fn products_that_compare() {
    check("SUMPRODUCT(([B]=@B)*([E]>@E))", |all, own| count(all, |row| row.few == own.few && row.price > own.price));
    check("SUMPRODUCT(--(@D>=[D]),--([B]<>@B),[E])", |all, own| {
        sum(all, |row| row.day <= own.day && row.few != own.few)
    });
    // A comparison sees 15 digits.
    check("SUM(([E]<@E*(1+4E-16))*1)", |all, own| count(all, |row| row.price < own.price));
    check("SUM(([E]<=@E*(1-4E-16))*[E])", |all, own| sum(all, |row| row.price <= own.price));
}

#[test]
fn what_depends_on_the_row_itself_is_not_remembered() {
    for text in [
        "MAX(-SUM([D]),ROW())",
        "MAX(-SUM([D]),ROW(@B))",
        "MAX(-SUM([D]),OFFSET(@B,0,-1))",
        "LET(cell,@B,MAX(-SUM([D]),ROW(cell)))",
        "LAMBDA(cell,MAX(-SUM([D]),ROW(cell)))(@B)",
        "ROW(IF(COUNT([D]),@B))",
        r#"MAX(-SUM([D]),INDIRECT("RC1",FALSE))"#,
        "MAX(-SUM([D]),SINGLE([A]))",
    ] {
        check(text, |_, own| Some(own.number));
    }
}

#[test]
fn rows_outside_a_group_still_give_their_errors() {
    for (odd_one, formula, result) in [
        ("#N/A", "=SUMPRODUCT((A1:A2000=5)*B1:B2000)", "#N/A"),
        ("text", "=SUMPRODUCT((A1:A2000=5)*B1:B2000)", "#VALUE!"),
        ("text", "=SUMPRODUCT(--(A1:A2000=5),B1:B2000)", "1"),
        ("=0.1*3/0.3", "=SUMPRODUCT(--(B1:B2000=1))", "2000"),
        ("text", "=SUMPRODUCT(--(B1:B2000>1))", "1"),
        ("TRUE", "=SUMPRODUCT((A1:A2000>1998)*B1:B2000)", "2"),
        ("1", "=SUMPRODUCT(--(B1:B2005<1))", "5"),
        ("1", "=SUMPRODUCT(-(A1:A2000>1998)*B1:B2000*3)", "-6"),
        ("1", "=SUMPRODUCT(A1:A2000>1998)", "0"),
        ("#N/A", "=MAX(IF(A1:A2000=5,B1:B2000))", "1"),
    ] {
        let cells = [("A1:A2000", "={row}"), ("B1:B1999", "1"), ("B2000", odd_one), ("D1", formula)];
        assert_eq!(shown(&calculated(&cells, steps(1 << 20)), "D1"), result, "{formula} over {odd_one}");
    }
}
