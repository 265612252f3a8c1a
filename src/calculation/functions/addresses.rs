//! References as text.

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::names;
use crate::model::reference::{Letters, Place, quoted};

pub(super) const TABLE: FunctionTable = &[("ADDRESS", Reads(address)), ("INDIRECT", Reads(indirect))];

fn address<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (row, column, kind) = (call.whole(0)?, call.whole(1)?, call.option(2, 1)?);
    let is_a1 = !call.has(3) || call.flag(3)?;
    let sheet = if call.has(4) { sheet_prefix(call.text(4)?)? } else { String::new() };
    let is_on_sheet = (1..=ROWS.into()).contains(&row) && (1..=COLUMNS.into()).contains(&column);
    Stop::UNDOCUMENTED.when((!is_a1 && !is_on_sheet) || kind > 4)?;
    Stop::VALUE.when(!is_on_sheet || kind < 1)?;
    let (is_row_fixed, is_column_fixed) = (kind <= 2, kind % 2 == 1);
    let sign = |is_fixed| if is_fixed { "$" } else { "" };
    let number = |number: i64, is_fixed| if is_fixed { number.to_string() } else { format!("[{number}]") };
    call.give_text(&if is_a1 {
        format!("{sheet}{}{}{}{row}", sign(is_column_fixed), Letters(column as u16 - 1), sign(is_row_fixed))
    } else {
        format!("{sheet}R{}C{}", number(row, is_row_fixed), number(column, is_column_fixed))
    })
}

/// With quotes where Excel is known to put them, and without where it is known not to.
fn sheet_prefix(name: &str) -> Calculated<String> {
    let is_word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_word && names::is_valid(name) && !names::starts_as_r1c1(name) {
        return Ok(format!("{name}!"));
    }
    let needs_quotes = name.contains([' ', '-']) || name.starts_with(|first: char| first.is_ascii_digit());
    Stop::UNDOCUMENTED.when(!needs_quotes || name.contains(['\'', '[', ':'])).map(|()| quoted(name) + "!")
}

fn indirect<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    Stop::UNDOCUMENTED.when(matches!(call.scalar(0)?, Scalar::Bool(_)) || (call.len() > 1 && !call.has(1)))?;
    let text = call.text(0)?;
    call.spend(200)?;
    if call.len() == 1 || call.flag(1)? {
        return call.evaluator.addressed(text);
    }
    let (sheet, cells) = text.split_at(text.rfind('!').map_or(0, |at| at + 1));
    let own = call.evaluator.place();
    let corners: Option<Vec<String>> = cells.splitn(2, ':').map(|cell| Some(r1c1(cell, own)?.to_string())).collect();
    call.evaluator.addressed(&format!("{sheet}{}", corners.ok_or(Stop::UNDOCUMENTED)?.join(":")))
}

/// The cell that `R2C3` or `R[-1]C` is for a formula in `own`.
fn r1c1(text: &str, own: Place) -> Option<Place> {
    let index = |written: &str, own: u32, count: u32| {
        let index = match written.strip_prefix('[') {
            _ if written.is_empty() => own,
            Some(offset) => own.checked_add_signed(offset.strip_suffix(']')?.parse().ok()?)?,
            None if written.starts_with('+') => return None,
            None => written.parse::<u32>().ok()?.checked_sub(1)?,
        };
        (index < count).then_some(index)
    };
    let (row, column) = text.strip_prefix(['R', 'r'])?.split_once(['C', 'c'])?;
    Some(Place::new(index(row, own.row, ROWS)?, index(column, own.column.into(), COLUMNS.into())? as u16))
}
