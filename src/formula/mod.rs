//! Formulas: checked, and rewritten from what people type to what a file stores.

mod functions;
mod parser;
mod tokens;

use self::parser::StoredFormula;
use self::tokens::{TokenKind, tokenize};
use crate::error::{Error, Result};
use crate::model::limits::{self, check_length};

/// Finds the sheet column of a block's column by name, where a formula belongs to a block.
pub(crate) type ColumnOf<'a> = Option<&'a dyn Fn(&str) -> Result<u16>>;

/// A formula for any row.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Formula {
    /// The stored text, not yet escaped, cut where the row number goes.
    pub pieces: Vec<String>,
    pub arrays: ArrayUse,
    pub mentions: Vec<Mention>,
}

/// Whether a formula works with arrays. Excel keeps one value of each unless the formula is marked.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ArrayUse {
    #[default]
    None,
    /// A range stands where a value would, as in `SUM(A1:A9*B1:B9)`. Either kind of array formula will do.
    OfRanges,
    /// It needs the mark of a dynamic array.
    Dynamic,
}

/// Something elsewhere in the workbook that a formula names.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Mention {
    Sheet(String),
    Table { name: String, columns: Vec<String> },
}

impl Formula {
    pub(crate) fn compile(text: &str, column_of: ColumnOf<'_>) -> Result<Self> {
        stored(text, column_of).map(Self::from)
    }

    /// The stored text for the row at index `row`.
    pub(crate) fn at_row(&self, row: u32) -> String {
        self.pieces.join(itoa::Buffer::new().format(row + 1))
    }
}

impl From<StoredFormula> for Formula {
    fn from(StoredFormula { mut text, cuts, arrays, mentions, .. }: StoredFormula) -> Self {
        let mut pieces = Vec::with_capacity(cuts.len() + 1);
        pieces.extend(cuts.iter().rev().map(|&cut| text.split_off(cut)));
        pieces.push(text);
        pieces.reverse();
        Self { pieces, arrays, mentions }
    }
}

/// The stored text of a formula in a conditional format or a validation that starts at the row with index `row`.
pub(crate) fn for_rule(text: &str, column_of: ColumnOf<'_>, row: u32) -> Result<String> {
    let stored = stored(text, column_of)?;
    match stored.unfit_for_rules {
        Some(what) => Err(Error::invalid(format!("Excel does not take {what} in a rule; use a range or a name"))),
        None => Ok(Formula::from(stored).at_row(row)),
    }
}

/// The stored formula `text`, with the table `old` called `new`.
pub(crate) fn with_table_renamed(text: &str, old: &str, new: &str) -> Result<String> {
    let (tokens, old) = (tokenize(text)?, old.to_lowercase());
    let kind = |index: usize| tokens.get(index).map_or(TokenKind::End, |token| token.kind);
    let is_table = |index: usize| {
        let is_name = kind(index) == TokenKind::Word && kind(index + 1) != TokenKind::Mark(b'(');
        is_name && kind(index.wrapping_sub(1)) != TokenKind::Sheet && tokens[index].text.to_lowercase() == old
    };
    let renamed: String =
        (0..tokens.len()).map(|index| if is_table(index) { new } else { tokens[index].text }).collect();
    check_length("a formula", &renamed, limits::FORMULA).map(|()| renamed)
}

/// Whether `text` starts with a call of a function that we know.
pub(crate) fn starts_with_call(text: &str) -> bool {
    text.split_once('(').is_some_and(|(name, _)| functions::Function::named(name).is_some())
}

fn stored(text: &str, column_of: ColumnOf<'_>) -> Result<StoredFormula> {
    const ROW_DIGITS: usize = limits::ROWS.ilog10() as usize + 1;
    let text = text.trim_ascii_start().strip_prefix('=').unwrap_or(text);
    if text.trim_ascii().is_empty() {
        return Err(Error::invalid("a formula cannot be empty"));
    }
    if text.starts_with("{=") {
        return Err(Error::invalid("an array formula is written without `{=` and `}`; give its range as `array`"));
    }
    check_length("a formula", text, limits::FORMULA)?;
    let stored = parser::parse(text, column_of)?;
    let digits = stored.cuts.len() * ROW_DIGITS;
    if stored.text.len() + digits > limits::FORMULA {
        let longest = stored.text.clone() + &"0".repeat(digits);
        check_length("a formula, with its prefixes and row numbers,", &longest, limits::FORMULA)?;
    }
    Ok(stored)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compile(text: &str) -> Result<Formula> {
        const COLUMNS: [&str; 4] = ["Qty", "Unit price", "Item #", "Buyer's [id]"];
        let column_of = |name: &str| {
            let index = COLUMNS.iter().position(|known| *known == name);
            index.map(|index| index as u16).ok_or_else(|| Error::unknown("column", name, COLUMNS))
        };
        Formula::compile(text, Some(&column_of))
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
            assert_eq!(compile(text).unwrap().pieces, [text]);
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
            ("{row}+@A1:A{row}*2", "7+_xlfn.SINGLE(A1:A7)*2"),
            ("T[@Col]+T[@[a b]:[c]]+T[@]", "T[[#This Row],[Col]]+T[[#This Row],[a b]:[c]]+T[#This Row]"),
            ("LET(a, 1, b, a, SUM(A:A)+B)+a", "_xlfn.LET(_xlpm.a, 1, _xlpm.b, _xlpm.a, SUM(A:A)+_xlpm.B)+a"),
            ("LAMBDA(text,[f],f(TEXT(text,0)))", "_xlfn.LAMBDA(_xlpm.text,_xlop.f,_xlpm.f(TEXT(_xlpm.text,0)))"),
            ("BYROW(A1:C3,sum)", "_xlfn.BYROW(A1:C3,_xleta.SUM)"),
            ("Q1!A1+2026!A1", "'Q1'!A1+'2026'!A1"),
        ] {
            assert_eq!(compile(text).unwrap().at_row(6), stored);
        }
        assert_eq!(compile("[@Qty]*{row}").unwrap().pieces, ["$A", "*", ""]);
    }

    #[test]
    fn arrays_are_noticed() {
        let plain = r#"SUM(A:A) SUM(A:A)*2 "SORT(" @A1:A9*2 SUMPRODUCT(--(A1:A9>1),ABS(B1:B9)) IF(A1,SUM(B:B),0) T[@a]*2 ROWS(A1:A9)"#;
        let of_ranges =
            r#"B2:B4 -B2:B4 SUM(A:A*2) MAX(IF(S!A2:A4="a",B2:B4)) SUM(LEN(T[a])) SUMPRODUCT(IF(A1:A9>1,1))"#;
        for (texts, arrays) in [
            (plain, ArrayUse::None),
            (of_ranges, ArrayUse::OfRanges),
            ("SUM(unique(A:A)) unique(A:A*2) F2#", ArrayUse::Dynamic),
        ] {
            texts.split(' ').for_each(|text| assert_eq!(compile(text).unwrap().arrays, arrays, "{text}"));
        }
    }

    #[test]
    fn only_the_table_is_renamed() {
        let renamed = with_table_renamed(r#"sum[sum]+SUM(Sum)&"sum[a]"+Data!sum+sums[a]"#, "Sum", "S_2").unwrap();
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
            ("B{row-1}", "`{row}` takes no offset; the cell above `B{row}` is `OFFSET(B{row},-1,0)`"),
            (r#""{row-1}"+"#, "the formula ends where a value should follow"),
            ("ABS(1,2)", "ABS takes at most 1 argument, not 2"),
            ("LET(x1,1,x1)", "`x1` cannot name a parameter of LET or LAMBDA"),
            ("[@Qtx]", "unknown column `Qtx`; did you mean `Qty`?"),
            ("[Qty]", "`[Qty]` stands alone: write `[@[Qty]]` for this row's cell, or put a table's name in front"),
        ] {
            assert_eq!(compile(text).unwrap_err().message(), message);
        }
        let outside = Formula::compile("[@Qty]", None).unwrap_err();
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
            assert_eq!(compile(&formula(limit)).unwrap().at_row(0), formula(limit));
            assert_eq!(compile(&formula(limit + 1)).unwrap_err().kind(), crate::Kind::Limit);
        }
    }

    proptest::proptest! {
        #[test]
        fn what_is_stored_compiles_to_itself(
            text in r#"(A1|x|é|1|\.|SUM\(|LET\(x,|SORT\(|\{row\}|\[@Qty\]|[-+*:,;()#@!'"{}\[\]$% \t\x0C]){0,9}"#
        ) {
            if let Ok(formula) = compile(&text) {
                proptest::prop_assert_eq!(compile(&formula.at_row(0)).unwrap().at_row(0), formula.at_row(0));
            }
        }
    }
}
