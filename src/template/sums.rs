//! Totals that name each sample row by itself, such as `B2+B3` and `SUM(B2,B3)`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::formula_text::{FormulaText, Mention};
use crate::model::reference::Place;
use crate::read::references::WrittenReference;

/// The functions that take a range in place of a list of its cells.
const OF_LISTS: [&str; 9] = ["SUM", "SUBTOTAL", "AVERAGE", "COUNT", "COUNTA", "MIN", "MAX", "MEDIAN", "PRODUCT"];

impl FormulaText {
    /// Makes a range of each sum that lists all of some rows, so that it can grow with them. `rows_of` gives the rows
    /// for a reference's sheet and column.
    pub(super) fn join_sums(&mut self, rows_of: impl Fn(&Mention) -> Option<Range<u32>>) {
        let mut index = 0;
        while index + 1 < self.mentions.len() {
            if let Some(rows) = rows_of(&self.mentions[index]).filter(|rows| rows.len() > 1) {
                self.join_sum(index, rows);
            }
            index += 1;
        }
    }

    fn join_sum(&mut self, start: usize, rows: Range<u32>) -> Option<()> {
        let end = start + rows.len();
        let listed = self.mentions.get(start..end)?;
        let (head, sign) = (&listed[0], listed[1].before.trim());
        let is_like_head = |mention: &Mention| {
            mention.owner == head.owner && cell(mention).map(|at| at.column) == cell(head).map(|at| at.column)
        };
        let mut named: Vec<u32> = listed.iter().filter_map(cell).map(|at| at.row).collect();
        named.sort_unstable();
        let (before, after) = (head.before.trim_end(), self.after(end - 1).trim_start());
        let is_list = listed.iter().all(is_like_head)
            && listed[1..].iter().all(|mention| mention.before.trim() == sign)
            && named.into_iter().eq(rows.clone());
        let is_sum = match sign {
            "+" => !before.ends_with(['-', '*', '/', '^', ':']) && !after.starts_with(['*', '/', '^', '%', ':']),
            "-" => before.ends_with('-') && !after.starts_with(['*', '/', '^', '%', ':']),
            "," => {
                before.ends_with(['(', ',']) && after.starts_with([')', ',']) && OF_LISTS.contains(&&*self.call(start))
            }
            _ => false,
        };
        if !is_list || !is_sum {
            return None;
        }
        let corner = |row| listed.iter().find(|mention| cell(mention).is_some_and(|at| at.row == row));
        let reference = WrittenReference {
            first: corner(rows.start)?.reference.first,
            last: Some(corner(rows.end - 1)?.reference.first),
        };
        if sign != "," {
            self.mentions[start].before += "SUM(";
            self.mentions.get_mut(end).map_or(&mut self.rest, |next| &mut next.before).insert(0, ')');
        }
        self.mentions[start].reference = reference;
        self.mentions.drain(start + 1..end);
        Some(())
    }

    /// The function that has the reference at `index` among its arguments.
    fn call(&self, index: usize) -> String {
        let before: String = self.mentions[..=index].iter().map(|mention| mention.before.as_str()).collect();
        let mut depth = 0;
        let opening = before.rfind(|letter| {
            depth += i32::from(letter == ')') - i32::from(letter == '(');
            depth < 0
        });
        let name = before[..opening.unwrap_or(0)].rsplit(|letter: char| !letter.is_ascii_alphanumeric()).next();
        name.unwrap_or_default().to_uppercase()
    }

    /// Whether it goes through all of `rows` one by one in a way that no range stands for, as `B2*C2+B3*C3` does.
    /// Two rows of one column are just the first and the last.
    pub(super) fn spells_out(&self, rows: Range<u32>, is_in_list: impl Fn(&Mention) -> bool) -> bool {
        let mut joined = self.clone();
        joined.join_sums(|mention| is_in_list(mention).then(|| rows.clone()));
        let mut named = BTreeMap::<u16, BTreeSet<u32>>::new();
        for place in joined.mentions.iter().filter(|mention| is_in_list(mention)).filter_map(cell) {
            if rows.contains(&place.row) {
                named.entry(place.column).or_default().insert(place.row);
            }
        }
        let whole_columns = named.values().filter(|named| named.len() == rows.len()).count();
        let adds = joined.mentions.iter().any(|mention| mention.before.contains('+'));
        (rows.len() > 2 && whole_columns > 0) || (rows.len() == 2 && whole_columns > 1 && adds)
    }
}

fn cell(mention: &Mention) -> Option<Place> {
    mention.reference.last.is_none().then(|| mention.reference.area().first)
}
