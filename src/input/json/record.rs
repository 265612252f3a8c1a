//! Reads JSON objects as rows, with nested objects flattened to dotted keys.

use foldhash::{HashMap, HashSet};

use super::cursor::Separator;
use super::{Cursor, extended, too_deep};
use crate::batch::Batch;
use crate::cpu::with_best_instructions;
use crate::error::{Error, excerpt};
use crate::input::text::{AddedText, ParseError};
use crate::input::too_wide;
use crate::model::kind::Type;
use crate::model::limits;
use crate::model::value::{Numeral, Span, Value};

/// The dotted keys that columns ask for. The default asks for none, and takes whatever comes.
#[derive(Debug, Default)]
pub(crate) struct Wanted {
    keys: HashMap<String, Option<Type>>,
    /// What precedes a dot in one of the keys.
    parents: HashSet<String>,
    only: bool,
}

impl Wanted {
    /// With `only`, other keys are listed in the batch but get no entries.
    pub(crate) fn new(keys: &[(String, Option<Type>)], only: bool) -> Self {
        let parents = keys.iter().flat_map(|(key, _)| key.match_indices('.').map(|(dot, _)| key[..dot].to_owned()));
        Self { parents: parents.collect(), keys: keys.iter().cloned().collect(), only }
    }
}

/// Reads the records of one batch, whose keys it must be alone in adding to.
pub(crate) struct RecordReader<'w> {
    wanted: &'w Wanted,
    /// The first is the record itself.
    nodes: Vec<KeyNode>,
    by_path: HashMap<String, usize>,
    path: String,
    /// How many records have been begun.
    records: usize,
    rounded: Vec<u16>,
}

/// One dotted key.
#[derive(Default)]
struct KeyNode {
    path: String,
    /// What last stood before its value, in which object, and whether that was after another member.
    separator: Separator,
    follows: (usize, bool),
    /// The keys that last came first inside this one, and after it. 0 for none.
    first: usize,
    next: usize,
    /// The record that last had it.
    seen_in: usize,
    field: Option<u16>,
    /// Whether a column asks for this very key, which keeps an object whole.
    is_named: bool,
    /// Whether a column asks for something inside.
    is_parent: bool,
    is_kept: bool,
    is_text: bool,
}

const RECORD: usize = 0;

impl<'w> RecordReader<'w> {
    pub(crate) fn new(wanted: &'w Wanted) -> Self {
        let (nodes, by_path) = (vec![KeyNode::default()], HashMap::default());
        Self { wanted, nodes, by_path, path: String::new(), records: 0, rounded: Vec::new() }
    }

    /// Pushes the entries of the object at the cursor. The caller then ends the row as `RowShape::Record`.
    pub(crate) fn read(
        &mut self,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        batch: &mut Batch,
    ) -> Result<(), ParseError> {
        self.records += 1;
        self.members(RECORD, 1, cursor, added, batch)
    }

    /// The field of each number that was rounded since the last call.
    pub(crate) fn take_rounded(&mut self) -> Vec<u16> {
        std::mem::take(&mut self.rounded)
    }

    fn members(
        &mut self,
        parent: usize,
        depth: usize,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        batch: &mut Batch,
    ) -> Result<(), ParseError> {
        with_best_instructions(
            #[inline(always)]
            || self.read_members(parent, depth, cursor, added, batch),
        )
    }

    #[inline(always)]
    fn read_members(
        &mut self,
        parent: usize,
        depth: usize,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        batch: &mut Batch,
    ) -> Result<(), ParseError> {
        let (mut items, mut previous, mut expected) = (cursor.object()?, None::<usize>, self.nodes[parent].first);
        loop {
            let (before, guess) = (cursor.offset(), &self.nodes[expected]);
            if guess.follows == (parent, previous.is_some()) && cursor.eat_separator(&guess.separator) {
                items.begin();
            } else if cursor.next_element(&mut items)? {
                expected = self.learn_key(parent, previous, before, cursor)?;
            } else {
                break;
            }
            self.value(expected, before, depth, cursor, added, batch)?;
            (previous, expected) = (Some(expected), self.nodes[expected].next);
        }
        Ok(())
    }

    /// Reads a key that was not expected, and expects it here from now on. The value before it ended at `before`.
    fn learn_key(
        &mut self,
        parent: usize,
        previous: Option<usize>,
        before: usize,
        cursor: &mut Cursor<'_>,
    ) -> Result<usize, ParseError> {
        let id = self.node(parent, &cursor.key()?.name);
        let node = &mut self.nodes[id];
        (node.separator, node.follows) =
            (Separator::new(&cursor.text()[before..cursor.offset()]), (parent, previous.is_some()));
        match previous {
            None => self.nodes[parent].first = id,
            Some(previous) => self.nodes[previous].next = id,
        }
        Ok(id)
    }

    /// Reads the value of the node `id`, whose key is the first thing after any comma from `start` on.
    #[inline(always)]
    fn value(
        &mut self,
        id: usize,
        start: usize,
        depth: usize,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        batch: &mut Batch,
    ) -> Result<(), ParseError> {
        let node = &mut self.nodes[id];
        if std::mem::replace(&mut node.seen_in, self.records) == self.records {
            let message = format!("the key `{}` appears twice in this record", excerpt(&node.path));
            let key = cursor.text()[start..].trim_start_matches([',', ' ', '\t', '\r', '\n']);
            return Err(ParseError::new(cursor.text().len() - key.len(), Error::conflict(message)));
        }
        match cursor.peek() {
            _ if node.field.is_some_and(|field| node.is_kept && cursor.push_plain(field, batch)) => Ok(()),
            Some(b'{' | b'[') => self.nested(id, depth + 1, cursor, added, batch),
            _ => self.cell(id, cursor, added, batch),
        }
    }

    /// Makes one cell of the next value.
    #[inline(never)]
    fn cell(
        &mut self,
        id: usize,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        batch: &mut Batch,
    ) -> Result<(), ParseError> {
        let start = cursor.offset();
        let scalar = extended::scalar(cursor, added)?;
        self.push(id, scalar, Span::new(start, cursor.offset()), batch)
    }

    /// `span` is the value's text in the input.
    fn push(&mut self, id: usize, scalar: Numeral, span: Span, batch: &mut Batch) -> Result<(), ParseError> {
        let (node, start) = (&mut self.nodes[id], span.start as usize);
        let field = match node.field {
            Some(field) => field,
            None if batch.keys.len() >= usize::from(limits::COLUMNS) && !(node.is_named && self.wanted.only) => {
                return if node.is_kept { Err(ParseError::new(start, too_wide())) } else { Ok(()) };
            }
            None => {
                batch.keys.push(node.path.clone());
                *node.field.insert(batch.keys.len() as u16 - 1)
            }
        };
        match scalar {
            Numeral::Exact(Value::Blank) => {}
            _ if !node.is_kept => {}
            Numeral::Exact(Value::Number(..)) | Numeral::Rounded(_) if node.is_text => {
                batch.push(field, Value::Text(span));
            }
            Numeral::Exact(value) => batch.push(field, value),
            Numeral::Rounded(value) => {
                self.rounded.push(field);
                batch.push(field, value);
            }
        }
        Ok(())
    }

    /// An array or an object gives a cell of JSON text, or cells for what is inside, or both.
    #[inline(never)]
    fn nested(
        &mut self,
        id: usize,
        depth: usize,
        cursor: &mut Cursor<'_>,
        added: &mut AddedText,
        batch: &mut Batch,
    ) -> Result<(), ParseError> {
        if depth > limits::NESTING {
            return Err(ParseError::new(cursor.offset(), too_deep()));
        }
        let (mut again, mut inside) = (*cursor, *cursor);
        if !self.nodes[id].is_parent
            && let Some(scalar) = extended::unwrapped(cursor, self.nodes[id].is_text, added)
        {
            return self.push(id, scalar, Span::new(again.offset(), cursor.offset()), batch);
        }
        let is_object = inside.eat(b"{");
        if is_object && inside.peek() != Some(b'}') && !self.nodes[id].is_named {
            return self.members(id, depth, cursor, added, batch);
        }
        self.cell(id, cursor, added, batch)?;
        match (self.nodes[id].is_parent, is_object) {
            (false, _) => Ok(()),
            (true, true) => self.members(id, depth, &mut again, added, batch),
            (true, false) => {
                let (mut items, mut index) = (again.array()?, 0usize);
                while again.next_element(&mut items)? {
                    self.set_path(id, itoa::Buffer::new().format(index));
                    if self.wanted.keys.contains_key(&self.path) || self.wanted.parents.contains(&self.path) {
                        let element = self.node(id, itoa::Buffer::new().format(index));
                        self.value(element, again.offset(), depth, &mut again, added, batch)?;
                    } else {
                        again.raw_value()?;
                    }
                    index += 1;
                }
                Ok(())
            }
        }
    }

    fn set_path(&mut self, parent: usize, name: &str) {
        self.path.clear();
        if parent != RECORD {
            self.path.extend([&self.nodes[parent].path, "."]);
        }
        self.path.push_str(name);
    }

    /// Finds or adds the node of `name` inside `parent`.
    fn node(&mut self, parent: usize, name: &str) -> usize {
        self.set_path(parent, name);
        if let Some(&id) = self.by_path.get(&self.path) {
            return id;
        }
        let named = self.wanted.keys.get(&self.path);
        self.by_path.insert(self.path.clone(), self.nodes.len());
        self.nodes.push(KeyNode {
            path: self.path.clone(),
            is_named: named.is_some(),
            is_parent: self.wanted.parents.contains(&self.path),
            is_kept: named.is_some() || !self.wanted.only,
            is_text: named == Some(&Some(Type::Text)),
            ..KeyNode::default()
        });
        self.nodes.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::{ByRow, CellContent, RowShape};

    /// The batch's keys, then the cells of each row as `key=value`.
    fn read(text: &str, wanted: &Wanted) -> Result<String, ParseError> {
        let (mut cursor, mut added, mut batch) = (Cursor::new(text), AddedText::behind(text), Batch::default());
        let mut reader = RecordReader::new(wanted);
        while cursor.peek().is_some() {
            reader.read(&mut cursor, &mut added, &mut batch)?;
            batch.end_row(RowShape::Record, 0);
        }
        let arena = added.join(text.to_owned());
        let mut by_row = ByRow::default();
        by_row.fill(&batch);
        Ok((0..batch.rows.len()).flat_map(|row| by_row.row(row)).fold(batch.keys.join(","), |all, entry| {
            let CellContent::Plain(value) = entry.content else { panic!("data has no details") };
            format!("{all} {}={}", batch.keys[usize::from(entry.field)], value.to_text(&arena))
        }))
    }

    #[test]
    fn objects_flatten_in_any_order() {
        let text = r#"{"a":1,"n":{"x":[1, 2],"y":{}},"z":null} {"n":{"y":3},"a" : 4,"ab":5} {"n.x":6,"y":7}"#;
        let expected = "a,n.x,n.y,z,ab,y a=1 n.x=[1,2] n.y={} a=4 n.y=3 ab=5 n.x=6 y=7";
        assert_eq!(read(text, &Wanted::default()).unwrap(), expected);
    }

    #[test]
    fn a_repeated_key_is_an_error() {
        for (text, offset) in [(r#"{"a":null,"a":2}"#, 10), (r#"{"a.b":1,"a":{"b":2}}"#, 14)] {
            assert_eq!(read(text, &Wanted::default()).unwrap_err().offset, offset);
        }
    }

    #[test]
    fn wanted_keys_keep_objects_whole_and_reach_into_arrays() {
        let mut keys = ["n", "n.x", "tags.1", "list.0.id"].map(|key| (key.to_owned(), None)).to_vec();
        keys.push(("code".into(), Some(Type::Text)));
        let text = r#"{"other":1,"n":{"x":2},"tags":["a","b"],"list":[{"id":3}],"code":1e3}"#;
        let expected = r#"other,n,n.x,tags,tags.1,list,list.0.id,code n={"x":2} n.x=2 tags.1=b list.0.id=3 code=1e3"#;
        assert_eq!(read(text, &Wanted::new(&keys, true)).unwrap(), expected);
    }
}
