//! Remembers small parts, most of which are the same in one workbook after another.
//!
//! Fitting the codes to such a part takes far longer than comparing it does.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::Deflated;
use crate::model::options::Compression;

const MOST_PARTS: usize = 16;
const LONGEST: usize = 4 << 10;

/// The last that was used comes first.
type Parts = VecDeque<(Vec<u8>, Compression, Deflated<'static>)>;

thread_local!(static PARTS: RefCell<Parts> = const { RefCell::new(VecDeque::new()) });

/// The same as [`Deflated::new`].
pub(crate) fn deflated(data: &[u8], compression: Compression) -> Deflated<'static> {
    if data.len() > LONGEST {
        return Deflated::new(data, compression);
    }
    PARTS.with_borrow_mut(|parts| {
        let known = parts.iter().position(|(known, how, _)| known == data && *how == compression);
        let new = || (data.to_vec(), compression, Deflated::new(data, compression));
        let part = known.and_then(|index| parts.remove(index)).unwrap_or_else(new);
        parts.truncate(MOST_PARTS - 1);
        parts.push_front(part);
        parts[0].2.clone()
    })
}
