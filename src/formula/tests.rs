use super::*;

fn compile(text: &str) -> Result<Formula> {
    const COLUMNS: [&str; 4] = ["Qty", "Unit price", "Item #", "Buyer's [id]"];
    let column_of = |name: &str| {
        let index = COLUMNS.iter().position(|known| *known == name);
        index.map(|index| index as u16).ok_or_else(|| Error::unknown("column", name, COLUMNS))
    };
    let mut names = KnownNames::default();
    names.add_table("Prices");
    for (name, text) in [("Rate", "Setup!$B$1"), ("Sales", "Data!$B$2:$B$9")] {
        names.define(
            name,
            Formula::compile(text, Scope { placement: Placement::Name, column_of: None, names: &names })?,
        );
    }
    Formula::compile(text, Scope { placement: Placement::Cell, column_of: Some(&column_of), names: &names })
}

#[test]
fn valid_formulas_are_kept_as_typed() {
    for text in [
        "sum( A1:b2 , 3:5,$B:$C )\n+ -1.5E+3%",
        r#"IF(A1<>"","say ""CONCAT(;"" {row} [@Qty]",)&#N/A"#,
        "'It''s (here)'!$A$1+Data!A:A+Jan:Dec!B2+Données!Größe",
        "SUM((A1,B2),A1:C3 B2:D4,A1:INDEX(A:A,3))",
        r#"{1,-2;"a",TRUE}"#,
        "SUM(Sales[Unit price],Sales[[#Totals],[a']b]])",
        "[Other.xlsx]Sheet1!A1+#REF!+Data!#REF!",
        "NETWORKDAYS.INTL(A1,B1)+MyMacro()+LOG10(.5)+TRUE()",
        "_xlfn._xlws.SORT(_xlfn.UNIQUE(A:A))+_xlfn.NEWER(1)",
        "_xlfn.LAMBDA(_xlpm.x,_xlop.y,_xlpm.x+_xlpm.y)(1)",
    ] {
        assert_eq!(compile(text).unwrap().text.pieces, [text]);
    }
}

#[test]
fn rewrites() {
    for (text, stored) in [
        ("=[@Qty]*[@[Unit price]]-[@Unit price]", "$A7*$B7-$B7"),
        ("SUM([@[Qty]:[Item '#]],[@Buyer's '[id']])", "SUM($A7:$C7,$D7)"),
        ("A{row}+$B${row}*{row}+SUM({row}:{row})", "A7+$B$7*7+SUM(7:7)"),
        ("concat(A1,Stdev.S(B:B),days)", "_xlfn.CONCAT(A1,_xlfn.STDEV.S(B:B),days)"),
        ("_xlfn.FILTER(A:A,B:B)", "_xlfn._xlws.FILTER(A:A,B:B)"),
        ("SUM('A b'!F{row}#)", "SUM(_xlfn.ANCHORARRAY('A b'!F7))"),
        ("{row}+@A1:A{row}*2", "7+A1:A7*2"),
        ("2*_xlfn.SINGLE(A1:A{row})", "2*(A1:A7)"),
        ("SUM(_xlfn.SINGLE(A1:A{row}))", "SUM(_xlfn.SINGLE(A1:A7))"),
        ("SUM(@A1:A{row})", "SUM(_xlfn.SINGLE(A1:A7))"),
        ("VLOOKUP(1,prices,2)+LET(Prices,1,Prices)", "VLOOKUP(1,prices[],2)+_xlfn.LET(_xlpm.Prices,1,_xlpm.Prices)"),
        (
            "T[Item #]+T[Buyer's share]+T[[#All],[a'#]]+T[@#]",
            "T[Item '#]+T[Buyer''s share]+T[[#All],[a'#]]+T[[#This Row],['#]]",
        ),
        ("R2D2!A1+c3po!A1+Rate!A1", "'R2D2'!A1+'c3po'!A1+Rate!A1"),
        (
            "SUM(Q1:Q4!B2,2024:2026!B2:C3,Jan:'Year end'!B2,A1:Data!B2)",
            "SUM('Q1:Q4'!B2,'2024:2026'!B2:C3,'Jan:Year end'!B2,A1:Data!B2)",
        ),
        ("T[@Col]+T[@[a b]:[c]]+T[@]", "T[[#This Row],[Col]]+T[[#This Row],[a b]:[c]]+T[#This Row]"),
        ("LET(a, 1, b, a, SUM(A:A)+B)+a", "_xlfn.LET(_xlpm.a, 1, _xlpm.b, _xlpm.a, SUM(A:A)+_xlpm.B)+a"),
        ("LAMBDA(text,[f],f(TEXT(text,0)))", "_xlfn.LAMBDA(_xlpm.text,_xlop.f,_xlpm.f(TEXT(_xlpm.text,0)))"),
        ("BYROW(A1:C3,sum)", "_xlfn.BYROW(A1:C3,_xleta.SUM)"),
        ("Q1!A1+2026!A1", "'Q1'!A1+'2026'!A1"),
        ("B{row-1}+{row+10}+SUM({row-2}:{row})", "B6+17+SUM(5:7)"),
    ] {
        assert_eq!(compile(text).unwrap().text.at_row(6), stored);
    }
    assert_eq!(compile("[@Qty]*{row}").unwrap().text.pieces, ["$A", "*", ""]);
}

#[test]
fn arrays_are_noticed() {
    let plain = r#"SUM(A:A) SUM(A:A)*2 "SORT(" @A1:A9*2 SUMPRODUCT(--(A1:A9>1),ABS(B1:B9)) IF(A1,SUM(B:B),0) T[@a]*2
ROWS(A1:A9) Rate*2 SUM(Sales) SUMPRODUCT(1/COUNTIF(A1:A9,A1:A9)) SUM(COUNTIF(A:A,{1,2})) INDEX(A:A,MATCH(1,B:B,0))
OFFSET(B2,-1,0) SUM(OFFSET(B2,0,0,4)) SUM(IF(A1,B:B,C:C)) LET(r,A1:A9,SUM(r)) ROW(A1:C1) SUM(Prices) A1:A1"#;
    let of_ranges = r#"B2:B4 -B2:B4 SUM(A:A*2) MAX(IF(S!A2:A4="a",B2:B4)) SUM(LEN(T[a])) SUMPRODUCT(IF(A1:A9>1,1))
SUM(1/COUNTIF(A1:A9,A1:A9)) SUM(ROUNDUP(A1:A9,0)) AVERAGE(TIMEVALUE(A1:A9)) SUM(SUMIF(A:A,B1:B3,C:C)) {1,2}
SUM(MATCH(B1:B3,A:A,0)) SUM(VLOOKUP(1,A:C,{2,3})) SUM(IFS(A1:A9>1,1)) SUM(SWITCH(A1:A9,1,2,3)) SUM(Sales*2)
LET(r,A1:A9,SUM(r*2)) SUM(OFFSET(B2,0,0,4)*2) SUM(INDEX(A:C,0,2)*2) SUM(ROW(A1:A9)) IF(A1,B1:B3) Prices
SUM(NORM.S.INV(A1:A9)) SUM(INDIRECT("A1:A9")*2)"#;
    for (texts, arrays) in [
        (plain, ArrayUse::None),
        (of_ranges, ArrayUse::OfRanges),
        ("SUM(unique(A:A)) unique(A:A*2) F2# SUM(@A:A)", ArrayUse::Dynamic),
    ] {
        texts.split_whitespace().for_each(|text| assert_eq!(compile(text).unwrap().arrays, arrays, "{text}"));
    }
}

#[test]
fn new_rows_of_a_table_mean_the_same() {
    let formula = compile(r#"[@Qty]*Setup!B1+{row}-1+SUM(A2:$A${row},3:{row},C:C)+LOG10(2)&"B1""#).unwrap();
    assert_eq!(formula.for_new_rows(1).unwrap(), r#"$A2*Setup!$B$1+ROW()-1+SUM($A$2:$A2,$3:2,C:C)+LOG10(2)&"B1""#);
}

#[test]
fn new_rows_of_a_table_keep_their_offsets() {
    assert_eq!(compile("B{row-1}*{row+2}").unwrap().for_new_rows(4).unwrap(), "B4*(ROW()+2)");
}

#[test]
fn a_neighbouring_row_must_be_on_the_sheet() {
    assert!(compile("{row-9}").unwrap().check_row(0).is_ok());
    let formula = compile("B{row-2}").unwrap();
    assert!(formula.check_row(2).is_ok());
    assert_eq!(formula.check_row(1).unwrap_err().message(), "in row 2, `{row-2}` is not a row of the sheet");
}

#[test]
fn formulas_that_are_filled_down_are_compiled_once() {
    type OfRow = fn(u32) -> String;
    let cases: [(OfRow, usize); 5] = [
        (|n| format!("A{n}*B{}+$C$1*{n}", n - 1), 2),
        (|n| format!("SUM(A$2:A{n})"), 2),
        (|n| format!(r#"A{n}&"row {n}""#), 20),
        (|n| format!("'Q {n}'!A1+1.{n}"), 20),
        (|n| format!("A{}", 2 * n), 20),
    ];
    for (text, distinct) in cases {
        let (mut column, mut compiled) = (FilledDown::default(), 0);
        for row in 1..21 {
            let text = text(row + 1);
            let formula = column.find(&text, row).unwrap_or_else(|| {
                compiled += 1;
                column.add(&text, row, compile).unwrap()
            });
            assert_eq!(formula.text.at_row(row), text);
        }
        assert_eq!(compiled, distinct, "{}", text(2));
    }
}

#[test]
fn only_the_table_is_renamed() {
    let renamed = rewrite::with_table_renamed(r#"sum[sum]+SUM(Sum)&"sum[a]"+Data!sum+sums[a]"#, "Sum", "S_2").unwrap();
    assert_eq!(renamed, r#"S_2[sum]+SUM(S_2)&"sum[a]"+Data!sum+sums[a]"#);
}

#[test]
fn refusals() {
    for (text, message) in [
        ("= ", "a formula cannot be empty"),
        ("1+", "the formula ends where a value should follow"),
        ("==1", "the formula needs a value before `=1`"),
        ("A1 2", "the formula needs an operator before `2`"),
        ("2A1", "the formula needs an operator before `A1`"),
        ("(1)(2)", "the formula needs an operator before `(2)`"),
        ("A1:2", "the formula needs a cell before `2`"),
        ("SUM(1", "the formula ends where `)` should follow"),
        ("SUM(1))", "nothing is open before `)`"),
        ("SUM(1;2)", "arguments are separated by commas in every language, not as in `;2)`"),
        ("SUM (1)", "no space may stand between `SUM` and its `(`"),
        ("(1,5)*2", "outside a function's arguments, a comma only joins ranges"),
        ("\"a", "the quote that starts `\"a` is never closed"),
        ("T[a", "the bracket that starts `[a` is never closed"),
        ("A1='x'", "'x' is not a sheet's name; text takes double quotes"),
        ("“a”", "`“` has no meaning in a formula, outside quotes"),
        ("$100", "`$100` is not a cell from A1 to XFD1048576"),
        ("1E999", "`1E999` is not a number that Excel can hold"),
        ("{1,2;3}", "the rows of an array in braces must be equally long"),
        ("ROUND(1)", "ROUND takes at least 2 arguments, not 1"),
        ("XLOOKUP(1)", "XLOOKUP takes at least 3 arguments, not 1"),
        ("SUMIFS(A:A,B:B,1,C:C)", "SUMIFS takes its conditions in pairs, so not 4 arguments"),
        ("COUNTIFS(A:A,1,B:B)", "COUNTIFS takes its conditions in pairs, so not 3 arguments"),
        ("B{row*2}", "a row's number is written `{row}`, `{row-1}` or `{row+1}`"),
        (r#""{row-1}"+"#, "the formula ends where a value should follow"),
        ("ABS(1,2)", "ABS takes at most 1 argument, not 2"),
        ("LET(x1,1,x1)", "`x1` cannot name a parameter of LET or LAMBDA"),
        ("T[[#Total],[q]]", "unknown part of a table `#Total`; did you mean `#Totals`?"),
        ("[@Qtx]", "unknown column `Qtx`; did you mean `Qty`?"),
        ("SUM([Qtx])", "unknown column `Qtx`; did you mean `Qty`?"),
    ] {
        assert_eq!(compile(text).unwrap_err().message(), message);
    }
    let scope = Scope { placement: Placement::Cell, column_of: None, names: &KnownNames::default() };
    let outside = Formula::compile("[@Qty]", scope).unwrap_err();
    assert_eq!(outside.message(), "`[@Qty]` only has a meaning in a block's column");
}

#[test]
fn limits_are_exact() {
    type OfSize = fn(usize) -> String;
    let cases: [(usize, OfSize); 5] = [
        (255, |n| format!("\"{}\"", "\"\"".repeat(n))),
        (255, |n| format!("SUM({}1)", "1,".repeat(n - 1))),
        (65, |n| format!("{}1{}", "ABS(".repeat(n), ")".repeat(n))),
        (100, |n| format!("{}1{}", "(".repeat(n), ")".repeat(n))),
        (8192, |n| format!("{}1", "-".repeat(n - 1))),
    ];
    for (limit, formula) in cases {
        assert_eq!(compile(&formula(limit)).unwrap().text.at_row(0), formula(limit));
        assert_eq!(compile(&formula(limit + 1)).unwrap_err().kind(), crate::Kind::Limit);
    }
}

proptest::proptest! {
    #[test]
    fn what_is_stored_compiles_to_itself(
        text in r#"(A1|x|é|1|\.|SUM\(|LET\(x,|SORT\(|\{row\}|\[@Qty\]|[-+*:,;()#@!'"{}\[\]$% \t\x0C]){0,9}"#
    ) {
        if let Ok(formula) = compile(&text) {
            proptest::prop_assert_eq!(compile(&formula.text.at_row(0)).unwrap().text.at_row(0), formula.text.at_row(0));
        }
    }
}
