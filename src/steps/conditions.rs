//! Where `where` departs from a formula in a cell, in which any text is more than any date and a blank is less than 1:
//! a constant is read as the type of the column that it is compared with, and an empty cell is neither less nor more.

use crate::calculation::Scalar;
use crate::error::{Error, Kind, Result, excerpt};
use crate::formula::Function;
use crate::formula::tree::{Expr, Operator, SheetName};
use crate::layout::convert::conformed;
use crate::model::date::END;
use crate::model::kind::{NumberKind, Type};
use crate::model::value::{NumberPrinter, Span, Value};
use crate::spelling::is_marker;

/// What most of a column's first values are.
#[derive(Clone, Copy)]
pub(super) struct ColumnType {
    pub kind: Type,
    /// Whether there is text among values of another type.
    pub has_text: bool,
    /// Whether its numbers come from a formula, and so may be dates without saying so.
    pub may_be_days: bool,
    /// Whether the rows at hand may have an empty cell, and a number with a fraction. Each costs a comparison a call.
    pub has_gaps: bool,
    pub has_fractions: bool,
}

/// The name and the type of the input in a column of the condition's own sheet.
type InputAt<'a> = &'a dyn Fn(u16) -> Option<(&'a str, Option<ColumnType>)>;

/// A smaller number is a year, or what is left of a date without its quotes. As a date it would lie before 1928.
const FIRST_LIKELY_DAY: f64 = 10_000.0;

impl ColumnType {
    fn new(kind: Type) -> Self {
        Self { kind, has_text: false, may_be_days: false, has_gaps: true, has_fractions: true }
    }

    /// `None` if all are blank.
    pub(super) fn of(values: &[Scalar<'_>], number_kind: NumberKind) -> Option<Self> {
        let count = |is_it: fn(&&Scalar<'_>) -> bool| values.iter().filter(is_it).count();
        let texts = count(|value| matches!(value, Scalar::Text(text) if !is_marker(text)));
        let number = match number_kind {
            NumberKind::Date => Type::Date,
            _ if number_kind.is_date() => Type::DateTime,
            NumberKind::Time | NumberKind::UtcTime => Type::Time,
            _ if number_kind.is_temporal() => Type::Duration,
            _ => Type::Number,
        };
        let counts = [
            (texts, Type::Text),
            (count(|value| matches!(value, Scalar::Bool(_))), Type::Boolean),
            (count(|value| matches!(value, Scalar::Number(_))), number),
        ];
        let (most, kind) = counts.into_iter().max_by_key(|&(count, _)| count)?;
        (most > 0).then_some(Self { has_text: texts > 0, ..Self::new(kind) })
    }

    /// Whether a condition sees an empty cell. Among other text, `NA` or `None` may be a name like any other.
    pub(super) fn is_empty(column_type: Option<Self>, value: Scalar<'_>) -> bool {
        match value {
            Scalar::Text(text) => column_type.is_some_and(|own| own.kind != Type::Text) && is_marker(text),
            other => other == Scalar::Blank,
        }
    }
}

/// The tree of a condition, with those rules built in.
pub(super) fn typed(tree: &Expr, input_at: InputAt<'_>) -> Result<Expr> {
    let all = |parts: &[Expr]| parts.iter().map(|part| typed(part, input_at)).collect::<Result<Vec<_>>>();
    Ok(match tree {
        Expr::Group(inner) => Expr::Group(typed(inner, input_at)?.into()),
        Expr::Call(function, arguments) => Expr::Call(function, all(arguments)?),
        Expr::Signed { minuses, percents, operand } => {
            Expr::Signed { minuses: *minuses, percents: *percents, operand: typed(operand, input_at)?.into() }
        }
        Expr::Operations(first, others) => match &others[..] {
            [(operator, second)] if is_comparison(*operator) => comparison(first, *operator, second, input_at)?,
            _ => {
                let others = others.iter().map(|(operator, other)| Ok((*operator, typed(other, input_at)?)));
                Expr::Operations(typed(first, input_at)?.into(), others.collect::<Result<_>>()?)
            }
        },
        other => other.clone(),
    })
}

fn is_comparison(operator: Operator) -> bool {
    is_ordering(operator) || matches!(operator, Operator::Equal | Operator::Unequal)
}

fn is_ordering(operator: Operator) -> bool {
    matches!(operator, Operator::Less | Operator::LessOrEqual | Operator::Greater | Operator::GreaterOrEqual)
}

fn comparison(left: &Expr, operator: Operator, right: &Expr, input_at: InputAt<'_>) -> Result<Expr> {
    let input = |side: &Expr| match side.bare() {
        Expr::Cells(range) if range.sheet == SheetName::Own && range.is_one_cell() => input_at(range.columns[0]),
        _ => None,
    };
    let is_of_days =
        |side: &Expr| matches!(input(side), Some((_, Some(ColumnType { kind: Type::Date, has_fractions: true, .. }))));
    let beside = |side: &Expr, other: &Expr| match input(other) {
        // A column of days may hide times.
        _ if is_of_days(side) => {
            let side = || vec![side.clone()];
            Ok(call("IF", [vec![call("ISNUMBER", side()), call("INT", side())], side()].concat()))
        }
        Some((name, Some(column_type))) if is_constant(side) => read_as(side, column_type, is_ordering(operator))
            .map_err(|advice| Error::new(Kind::Type, format!("the column `{}` {advice}", excerpt(name)))),
        None if matches!(side.bare(), Expr::Text(_)) && other.gives_number() => {
            let numbers = ColumnType { may_be_days: true, ..ColumnType::new(Type::Number) };
            read_as(side, numbers, true)
                .map_err(|advice| Error::new(Kind::Type, format!("one side of a comparison {advice}")))
        }
        _ => typed(side, input_at),
    };
    let mut tree = Expr::Operations(beside(left, right)?.into(), vec![(operator, beside(right, left)?)]);
    let has_gaps = |side: &&Expr| input(side).is_some_and(|(_, own)| own.is_none_or(|own| own.has_gaps));
    for side in [left, right].into_iter().filter(has_gaps).filter(|_| is_ordering(operator)) {
        tree = call("IF", vec![call("ISBLANK", vec![side.clone()]), Expr::Bool(false), tree]);
    }
    Ok(tree)
}

fn call(name: &str, arguments: Vec<Expr>) -> Expr {
    Function::named(name).map_or(Expr::Missing, |function| Expr::Call(function, arguments))
}

/// A text, a boolean, or arithmetic on numbers.
fn is_constant(expr: &Expr) -> bool {
    let mut is_arithmetic = true;
    expr.walk(&mut |part| {
        is_arithmetic &= matches!(part, Expr::Number(_) | Expr::Group(_) | Expr::Signed { .. } | Expr::Operations(..));
        is_arithmetic
    });
    is_arithmetic || matches!(expr.bare(), Expr::Text(_) | Expr::Bool(_))
}

/// The error goes on from "the column `Name`".
fn read_as(
    constant: &Expr,
    ColumnType { kind, has_text, may_be_days, .. }: ColumnType,
    is_ordered: bool,
) -> Result<Expr, String> {
    let has = match kind {
        Type::Text => "has text",
        Type::Boolean => "has booleans",
        Type::Date | Type::DateTime => "has dates",
        Type::Time | Type::Duration => "has times",
        _ => "has numbers",
    };
    let read = |text: &str, kind| conformed(Value::Text(Span::new(0, text.len())), text, Some(kind));
    match (constant.bare(), kind) {
        (Expr::Text(text), _) if text.is_empty() || kind == Type::Text => Ok(constant.clone()),
        (Expr::Text(text), _) if is_marker(text) && !has_text => Ok(Expr::Text("".into())),
        (Expr::Text(text), _) => match read(text, kind)
            .or_else(|| read(text, Type::DateTime).filter(|_| may_be_days && kind == Type::Number))
        {
            Some(Value::Bool(truth)) => Ok(Expr::Bool(truth)),
            read => match read.and_then(|value| value.as_number(text)) {
                Some(number) => Ok(Expr::Number(number)),
                None if has_text && !is_ordered => Ok(constant.clone()),
                None => Err(format!("{has}, and \"{}\" is none; an empty cell equals \"\"", excerpt(text))),
            },
        },
        (Expr::Bool(truth), Type::Text) => Ok(Expr::Text(truth.to_string().into())),
        (Expr::Bool(_), Type::Boolean) => Ok(constant.clone()),
        (Expr::Bool(_), _) => Err(format!("{has}, which are neither true nor false")),
        (Expr::Number(number), Type::Text) if !is_ordered => {
            Ok(Expr::Text(NumberPrinter::default().print(*number).into()))
        }
        (_, Type::Text) => Err(format!("{has}; give it the type `number`, or put what it is compared with in quotes")),
        (&Expr::Number(number @ (0.0 | 1.0)), Type::Boolean) => Ok(Expr::Bool(number == 1.0)),
        (_, Type::Boolean) => Err(format!("{has}; compare it with TRUE or FALSE")),
        (Expr::Number(day), Type::Date | Type::DateTime) if (FIRST_LIKELY_DAY..END).contains(day) => {
            Ok(constant.clone())
        }
        (_, Type::Date | Type::DateTime) => {
            Err(format!("{has}; write one in quotes, as \"2026-02-01\", or as DATE(2026,2,1)"))
        }
        _ => Ok(constant.clone()),
    }
}
