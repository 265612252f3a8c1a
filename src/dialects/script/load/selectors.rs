//! Picks the values of a table's columns out of JSON records, in one pass over each.

use std::sync::Arc;

use foldhash::HashMap;

use crate::dialects::script::selector::Selector;
use crate::error::Result;
use crate::input::json::Cursor;
use crate::input::text::{AddedText, ParseError};
use crate::model::value::Numeral;

/// A prefix tree of selectors. The first node is the record.
pub(super) struct SelectorTree(Vec<SelectorNode>);

#[derive(Default)]
struct SelectorNode {
    members: HashMap<Arc<str>, usize>,
    /// The members that are made of digits, as positions in an array, ascending.
    elements: Vec<(usize, usize)>,
    /// Whether a selector ends here.
    is_wanted: bool,
}

/// What one record has for each node of a [`SelectorTree`].
pub(super) struct SelectedValues {
    slots: Vec<NodeValue>,
    /// The offset of the first repeat of a selected key.
    pub repeated_key: Option<usize>,
}

#[derive(Clone, Copy)]
enum NodeValue {
    Missing,
    /// The value exists, but only values inside it are selected.
    Passed,
    /// A value, with its offset in the text.
    Value(Numeral, usize),
}

impl SelectorTree {
    pub(super) fn new() -> Self {
        Self(vec![SelectorNode::default()])
    }

    /// Returns the node to ask [`SelectedValues::get`] for.
    pub(super) fn add(&mut self, selector: &Selector) -> usize {
        let mut id = 0;
        for part in &selector.0 {
            let (fresh, parent) = (self.0.len(), &mut self.0[id]);
            id = *parent.members.entry(part.clone()).or_insert(fresh);
            if id == fresh {
                if let Some(position) = part.parse().ok().filter(|_| !part.starts_with('+')) {
                    let index = parent.elements.partition_point(|&(other, _)| other < position);
                    parent.elements.insert(index, (position, id));
                }
                self.0.push(SelectorNode::default());
            }
        }
        self.0[id].is_wanted = true;
        id
    }

    pub(super) fn found(&self) -> SelectedValues {
        SelectedValues { slots: vec![NodeValue::Missing; self.0.len()], repeated_key: None }
    }

    /// Reads the record at the cursor.
    pub(super) fn read(
        &self,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        found: &mut SelectedValues,
    ) -> Result<(), ParseError> {
        found.slots.fill(NodeValue::Missing);
        self.value(0, cursor, added, found)
    }

    #[inline]
    fn value(
        &self,
        id: usize,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        found: &mut SelectedValues,
    ) -> Result<(), ParseError> {
        let node = &self.0[id];
        if matches!(cursor.peek(), Some(b'{' | b'[')) && !node.members.is_empty() {
            return self.nested(id, cursor, added, found);
        }
        let offset = cursor.offset();
        found.slots[id] = NodeValue::Value(cursor.scalar(added)?, offset);
        Ok(())
    }

    /// Reads an array or an object that selectors reach into.
    fn nested(
        &self,
        id: usize,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        found: &mut SelectedValues,
    ) -> Result<(), ParseError> {
        let (node, mut whole) = (&self.0[id], *cursor);
        found.slots[id] =
            if node.is_wanted { NodeValue::Value(whole.scalar(added)?, cursor.offset()) } else { NodeValue::Passed };
        if cursor.peek() == Some(b'[') {
            return self.elements(node, cursor, added, found);
        }
        let mut items = cursor.object()?;
        while let Some(key) = cursor.next_key(&mut items)? {
            let Some(&member) = node.members.get(&*key.name) else {
                skip(cursor, added)?;
                continue;
            };
            if !matches!(found.slots[member], NodeValue::Missing) {
                found.repeated_key.get_or_insert(key.offset);
                self.forget(member, found);
            }
            self.value(member, cursor, added, found)?;
        }
        Ok(())
    }

    fn elements(
        &self,
        node: &SelectorNode,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        found: &mut SelectedValues,
    ) -> Result<(), ParseError> {
        let (mut items, mut wanted, mut position) = (cursor.array()?, node.elements.iter().peekable(), 0);
        while cursor.next_element(&mut items)? {
            // `1` and `01` are the same element.
            while let Some(&(_, element)) = wanted.next_if(|&&(next, _)| next == position) {
                self.value(element, &mut cursor.clone(), added, found)?;
            }
            skip(cursor, added)?;
            position += 1;
        }
        Ok(())
    }

    /// Clears a node and those below it. Of two members with one key, only the last counts.
    #[cold]
    fn forget(&self, id: usize, found: &mut SelectedValues) {
        found.slots[id] = NodeValue::Missing;
        self.0[id].members.values().for_each(|&member| self.forget(member, found));
    }
}

impl SelectedValues {
    /// The value at a node and its offset, unless the record lacks it.
    #[inline]
    pub(super) fn get(&self, id: usize) -> Option<(Numeral, usize)> {
        if let NodeValue::Value(value, offset) = self.slots[id] { Some((value, offset)) } else { None }
    }
}

#[inline]
fn skip(cursor: &mut Cursor<'_>, added: &mut AddedText) -> Result<(), ParseError> {
    if matches!(cursor.peek(), Some(b'{' | b'[')) {
        cursor.raw_value().map(drop)
    } else {
        cursor.scalar(added).map(drop)
    }
}
