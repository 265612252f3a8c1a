//! Equality and order. Numbers come before text, and text before `FALSE` and `TRUE`; case does not count.

use std::cmp::Ordering;
use std::hash::Hasher;

use super::numerals::shown;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::tree::Operator;

/// The order of ASCII in Excel's sort, as its manual lists it. The first two are passed over at first.
const SYMBOLS: &str = "'- !\"#$%&()*,./:;?@[\\]^_`{|}~+<=>0123456789abcdefghijklmnopqrstuvwxyz";

/// A comparison in a formula, of values that are no errors. A blank is 0, empty text or `FALSE`, as the other needs.
#[inline]
pub(in crate::calculation) fn holds(operator: Operator, left: Scalar<'_>, right: Scalar<'_>) -> Calculated<bool> {
    let order = match (like(left, right), like(right, left)) {
        (Scalar::Number(left), Scalar::Number(right)) if (left - right).abs() <= left.abs() * 1e-14 => {
            order_numbers(shown(left), shown(right))
        }
        (left @ Scalar::Text(_), right) if matches!(operator, Operator::Equal | Operator::Unequal) => {
            if is_same(left, right)? { Ordering::Equal } else { Ordering::Less }
        }
        (left, right) => order(left, right)?,
    };
    Ok(satisfies(order, operator))
}

/// The lowest and the highest number that a comparison in a formula takes for this one.
pub(in crate::calculation) fn equal_numbers(number: f64) -> [f64; 2] {
    let (bits, digits) = (number.to_bits(), shown(number));
    // Fewer than 128 numbers in a row have the same 15 digits.
    let edge = |direction: i64| {
        [64, 32, 16, 8, 4, 2, 1].into_iter().fold(bits, |edge, step| {
            let further = edge.wrapping_add_signed(direction * step);
            if number != 0.0 && shown(f64::from_bits(further)) == digits { further } else { edge }
        })
    };
    let [inner, outer] = [-1, 1].map(edge).map(f64::from_bits);
    [inner.min(outer), inner.max(outer)]
}

#[inline(always)]
pub(super) fn satisfies(order: Ordering, operator: Operator) -> bool {
    match operator {
        Operator::Less => order.is_lt(),
        Operator::LessOrEqual => order.is_le(),
        Operator::Greater => order.is_gt(),
        Operator::GreaterOrEqual => order.is_ge(),
        Operator::Unequal => order.is_ne(),
        _ => order.is_eq(),
    }
}

#[inline(always)]
fn like<'a>(value: Scalar<'a>, other: Scalar<'_>) -> Scalar<'a> {
    match (value, other) {
        (Scalar::Blank, Scalar::Text(_)) => Scalar::Text(""),
        (Scalar::Blank, Scalar::Bool(_)) => Scalar::Bool(false),
        (Scalar::Blank, _) => Scalar::Number(0.0),
        _ => value,
    }
}

/// Equality as lookups have it: of the same type, and for numbers to the last bit.
#[inline(always)]
pub(in crate::calculation) fn is_same(left: Scalar<'_>, right: Scalar<'_>) -> Calculated<bool> {
    match (left, right) {
        (Scalar::Text(left), Scalar::Text(right)) => is_same_text(left, right),
        _ => Ok(left == right),
    }
}

#[inline]
pub(super) fn is_same_text(left: &str, right: &str) -> Calculated<bool> {
    if left.eq_ignore_ascii_case(right) {
        return Ok(true);
    }
    if (left.is_ascii() && right.is_ascii()) || !spelt_out(left).eq(spelt_out(right)) {
        return Ok(false);
    }
    Stop::LOCALE.when(!lowercase(left).eq(lowercase(right))).map(|()| true)
}

pub(in crate::calculation) fn lowercase(text: &str) -> impl Iterator<Item = char> + Clone {
    text.chars().map(|letter| letter.to_lowercase().next().unwrap_or(letter))
}

/// In lowercase, and with two letters for each one that Windows may take for those two.
fn spelt_out(text: &str) -> impl Iterator<Item = char> {
    let letters = lowercase(text).flat_map(|letter| match letter {
        'ß' => [Some('s'), Some('s')],
        'æ' => [Some('a'), Some('e')],
        'œ' => [Some('o'), Some('e')],
        'þ' => [Some('t'), Some('h')],
        'ς' => [Some('σ'), None],
        other => [Some(other), None],
    });
    letters.flatten()
}

/// Texts that may be the same get the same hash.
pub(in crate::calculation) fn hash_text(text: &str, hasher: &mut impl Hasher) {
    let add = |hash: u64, letter: char| (hash ^ u64::from(letter)).wrapping_mul(0x0000_0100_0000_01B3);
    hasher.write_u64(if text.is_ascii() {
        text.bytes().map(|byte| char::from(byte.to_ascii_lowercase())).fold(1, add)
    } else {
        spelt_out(text).fold(1, add)
    });
}

#[inline(always)]
fn order_numbers(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right).unwrap_or(Ordering::Equal)
}

/// Errors come after the other values, and blanks last.
#[inline(always)]
pub(in crate::calculation) fn type_rank(value: Scalar<'_>) -> u8 {
    match value {
        Scalar::Number(_) => 0,
        Scalar::Text(_) => 1,
        Scalar::Bool(_) => 2,
        Scalar::Error(_) => 3,
        Scalar::Blank => 4,
    }
}

/// An order of all values, which is Excel's wherever [`order`] has no doubt.
#[inline]
pub(crate) fn likely_order(left: Scalar<'_>, right: Scalar<'_>) -> Ordering {
    match (left, right) {
        (Scalar::Number(left), Scalar::Number(right)) => order_numbers(left, right),
        (Scalar::Text(left), Scalar::Text(right)) => weights(left).cmp(weights(right)),
        (Scalar::Bool(left), Scalar::Bool(right)) => left.cmp(&right),
        _ => type_rank(left).cmp(&type_rank(right)),
    }
}

#[inline]
pub(in crate::calculation) fn order(left: Scalar<'_>, right: Scalar<'_>) -> Calculated<Ordering> {
    let likely = likely_order(left, right);
    if let (Scalar::Text(left), Scalar::Text(right), false) = (left, right, likely.is_eq()) {
        let counted = |text| weights(text).filter(|&weight| weight >= 2);
        let first_difference = counted(left).zip(counted(right)).find(|(left, right)| left != right);
        let is_foreign = first_difference.is_some_and(|(left, right)| left.max(right) >= SYMBOLS.len() as u32);
        Stop::LOCALE.when(is_foreign || counted(left).cmp(counted(right)) != likely)?;
    }
    Ok(likely)
}

fn weights(text: &str) -> impl Iterator<Item = u32> {
    const OF_ASCII: [u32; 128] = {
        let (mut weights, mut index) = ([0; 128], 0);
        while index < 128 {
            weights[index] = 128 + index as u32;
            index += 1;
        }
        index = 0;
        while index < SYMBOLS.len() {
            weights[SYMBOLS.as_bytes()[index] as usize] = index as u32;
            index += 1;
        }
        weights
    };
    lowercase(text).map(|letter| OF_ASCII.get(letter as usize).copied().unwrap_or(128 + letter as u32))
}
