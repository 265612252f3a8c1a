//! What a file must know about Excel's functions: their prefixes, and the arguments that they take.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::signatures::{CLASSIC, FUTURE, SPILLING, WORKSHEET_ONLY};

#[derive(Debug)]
pub(crate) struct Function {
    /// In capitals, without a prefix.
    pub name: &'static str,
    pub prefix: &'static str,
    /// The fewest and the most arguments. Excel does not load a call outside them.
    pub(super) arguments: (usize, usize),
    pub(super) spills: bool,
    /// The letters of its signature: those that come once, and those that repeat.
    kinds: (Vec<u8>, &'static [u8]),
}

/// What a function takes in one place. See [`super::signatures`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArgumentKind {
    Value,
    ValueNotRange,
    Range,
    Array,
    Passed,
}

pub(super) const MOST_ARGUMENTS: usize = 255;

static FUNCTIONS: LazyLock<Vec<Function>> = LazyLock::new(|| {
    let mut functions = Vec::new();
    for (prefix, table) in [("", CLASSIC), ("_xlfn.", FUTURE), ("_xlfn._xlws.", WORKSHEET_ONLY)] {
        for (signature, names) in table {
            functions.extend(names.split(' ').map(|name| Function::new(name, prefix, signature)));
        }
    }
    let spilling: Vec<&str> = SPILLING.split(' ').collect();
    functions.iter_mut().for_each(|function| function.spills = spilling.binary_search(&function.name).is_ok());
    functions
});

static BY_NAME: LazyLock<HashMap<&[u8], &Function>> =
    LazyLock::new(|| FUNCTIONS.iter().map(|function| (function.name.as_bytes(), function)).collect());

impl Function {
    fn new(name: &'static str, prefix: &'static str, signature: &'static str) -> Self {
        let (once, repeated) = signature.split_once('*').unwrap_or((signature, ""));
        let letters: Vec<u8> = once.bytes().filter(u8::is_ascii_alphabetic).collect();
        let fewest = if once.starts_with('~') { 0 } else { once.find('?').unwrap_or(once.len()) };
        let most = if repeated.is_empty() { letters.len() } else { MOST_ARGUMENTS };
        Self { name, prefix, arguments: (fewest, most), spills: false, kinds: (letters, repeated.as_bytes()) }
    }

    /// The function of this name, in any case.
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        let mut buffer = [0; 24];
        let capitals = buffer.get_mut(..name.len())?;
        capitals.copy_from_slice(name.as_bytes());
        capitals.make_ascii_uppercase();
        BY_NAME.get(&*capitals).copied()
    }

    /// What it takes as the argument at `index`, of `count`.
    pub(crate) fn kind(&self, index: usize, count: usize) -> ArgumentKind {
        let (once, repeated) = &self.kinds;
        match once.get(index).or_else(|| repeated.get((index - once.len()).checked_rem(repeated.len())?)) {
            Some(b'v') if index + 1 == count && self.name == "SWITCH" => ArgumentKind::Passed,
            Some(b'v') => ArgumentKind::Value,
            Some(b's') => ArgumentKind::ValueNotRange,
            Some(b'a') => ArgumentKind::Array,
            Some(b'p') => ArgumentKind::Passed,
            _ => ArgumentKind::Range,
        }
    }

    /// False for those that take one value of a range even inside SUMPRODUCT, unless the formula is marked.
    pub(crate) fn takes_arrays(&self) -> bool {
        let is_choice = matches!(self.name, "CHOOSE" | "IF" | "IFERROR" | "IFNA" | "IFS" | "SWITCH");
        !is_choice && !matches!(self.name, "HLOOKUP" | "INDEX" | "OFFSET" | "VLOOKUP" | "XLOOKUP")
    }

    /// Whether it may give a value though an argument that takes one value is an error.
    pub(crate) fn absorbs_errors(&self) -> bool {
        self.name.starts_with("IS") || self.name.contains("IF") || matches!(self.name, "CHOOSE" | "SWITCH" | "XLOOKUP")
    }

    /// Whether `count` arguments leave a condition without its other half.
    pub(super) fn has_half_a_pair(&self, count: usize) -> bool {
        match self.name {
            "COUNTIFS" | "IFS" => count % 2 == 1,
            "AVERAGEIFS" | "MAXIFS" | "MINIFS" | "SUMIFS" => count.is_multiple_of(2),
            _ => false,
        }
    }

    /// Whether a bare function's name may be the argument at `index`, as in `BYROW(A1:C9,SUM)`.
    pub(super) fn takes_function_at(&self, index: usize) -> bool {
        matches!(
            (self.name, index),
            ("BYCOL" | "BYROW" | "MAP", 1..) | ("GROUPBY" | "MAKEARRAY" | "REDUCE" | "SCAN", 2) | ("PIVOTBY", 3)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_is_listed_once_and_found() {
        assert_eq!(BY_NAME.len(), FUNCTIONS.len());
        for function in FUNCTIONS.iter() {
            assert_eq!(Function::named(&function.name.to_lowercase()).map(|found| found.name), Some(function.name));
        }
        for name in SPILLING.split(' ') {
            assert!(Function::named(name).is_some_and(|function| function.spills), "{name}");
        }
    }

    #[test]
    fn signatures_give_counts_and_kinds() {
        use ArgumentKind::*;
        let sumifs = Function::named("SUMIFS").unwrap();
        assert_eq!(sumifs.arguments, (3, 255));
        assert_eq!([0, 1, 2, 3, 4, 5].map(|index| sumifs.kind(index, 7)), [Range, Range, Value, Range, Value, Range]);
        assert_eq!(
            ["PI", "IF", "GCD"].map(|name| Function::named(name).unwrap().arguments),
            [(0, 0), (2, 3), (0, 255)]
        );
    }
}
