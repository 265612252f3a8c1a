//! A stored formula as its references and the text between them, which is enough to compare and to move formulas.

use crate::formula::{Formula, Function, KnownNames, Placement, Scope, unquoted};
use crate::model::reference::Area;
use crate::read::references::{Coordinate, FoundReference, Owner, WrittenReference, map_references};

#[derive(Clone)]
pub(super) struct FormulaText {
    pub mentions: Vec<Mention>,
    /// What follows the last reference.
    pub rest: String,
}

/// One reference of a formula.
#[derive(Clone)]
pub(super) struct Mention {
    /// The text since the reference before, without `owner`.
    pub before: String,
    /// The sheet's name with its quotes and its `!`, or nothing.
    pub owner: String,
    /// Whether it is to several sheets or to another workbook.
    pub is_foreign: bool,
    pub reference: WrittenReference,
    /// Whether it is all that a function such as SUM adds up.
    pub is_summed: bool,
}

impl FormulaText {
    pub(super) fn new(text: &str) -> Self {
        let mut mentions = Vec::new();
        let rest = map_references(text, |FoundReference { owner, reference, is_summed }, out| {
            let mut before = std::mem::take(out);
            let name = match owner {
                Owner::Sheet(name) => before.split_off(before.rfind(name).unwrap_or(before.len())),
                Owner::Own | Owner::Other => String::new(),
            };
            mentions.push(Mention { before, owner: name, is_foreign: owner == Owner::Other, reference, is_summed });
        });
        Self { mentions, rest }
    }

    /// The text, with each reference as `change` gives it. It is told the reference's index.
    pub(super) fn spelt(&self, mut change: impl FnMut(usize, &Mention) -> Option<WrittenReference>) -> String {
        let mut text = String::new();
        for (index, mention) in self.mentions.iter().enumerate() {
            text.extend([mention.before.as_str(), &mention.owner]);
            WrittenReference::append(change(index, mention), &mut text);
        }
        text + &self.rest
    }

    pub(super) fn text(&self) -> String {
        self.spelt(|_, mention| Some(mention.reference))
    }

    /// The text between the reference at `index` and the next.
    pub(super) fn after(&self, index: usize) -> &str {
        self.mentions.get(index + 1).map_or(&self.rest, |next| &next.before)
    }

    /// Whether a range is built from the reference at `index`, as in `B2:INDEX(…)` and `OFFSET(B2,…)`.
    pub(super) fn is_anchor(&self, index: usize) -> bool {
        self.after(index).starts_with(':') || self.mentions[index].before.ends_with("OFFSET(")
    }

    /// Whether `other`, which stands `distance` rows further down, is the same formula for its row: each row that it
    /// names is the same one, or as far down.
    pub(super) fn is_repeated_by(&self, other: &Self, distance: i64) -> bool {
        let is_alike = |(one, two): (&Mention, &Mention)| {
            let (first, second) = (one.reference.area(), two.reference.area());
            let follows = |from: u32, to: u32| [0, distance].contains(&(i64::from(to) - i64::from(from)));
            (&one.before, &one.owner, first.columns()) == (&two.before, &two.owner, second.columns())
                && follows(first.first.row, second.first.row)
                && follows(first.last.row, second.last.row)
        };
        self.rest == other.rest
            && self.mentions.len() == other.mentions.len()
            && self.mentions.iter().zip(&other.mentions).all(is_alike)
    }

    /// The cells that it names on its own sheet, whether or not it spells out the name of that.
    pub(super) fn areas_on<'a>(&'a self, sheet: &'a str) -> impl Iterator<Item = (usize, Area)> + 'a {
        let on_sheet = self.mentions.iter().enumerate().filter(move |(_, mention)| mention.is_on(sheet));
        on_sheet.map(|(index, mention)| (index, mention.reference.area()))
    }

    /// The words between its references, of which some may be defined names.
    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        let texts = self.mentions.iter().map(|mention| mention.before.as_str()).chain([self.rest.as_str()]);
        texts.flat_map(|text| text.split(|letter| !is_in_word(letter))).filter(|word| !word.is_empty())
    }
}

impl Mention {
    pub(super) fn sheet(&self) -> Option<String> {
        self.owner.strip_suffix('!').map(unquoted)
    }

    pub(super) fn is_on(&self, own_sheet: &str) -> bool {
        !self.is_foreign && self.sheet().is_none_or(|name| name.to_lowercase() == own_sheet.to_lowercase())
    }

    /// The rows of its one or two corners. Whole columns have none.
    pub(super) fn rows(&self) -> impl Iterator<Item = Coordinate> + use<> {
        self.reference.first.row.into_iter().chain(self.reference.last.and_then(|last| last.row))
    }

    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = &mut Coordinate> {
        let WrittenReference { first, last } = &mut self.reference;
        first.row.iter_mut().chain(last.as_mut().and_then(|last| last.row.as_mut()))
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '.')
}

/// `text` with the prefixes that a file must have before newer functions, if it lacks any. Libraries leave them out,
/// and Excel then shows `#NAME?`.
pub(super) fn with_prefixes(text: &str) -> Option<String> {
    let (mut result, mut copied, mut quote, mut has_parameters) = (String::new(), 0, None, false);
    for (at, letter) in text.char_indices() {
        match (letter, quote) {
            ('"' | '\'', None) => quote = Some(letter),
            ('[', None) => quote = Some(']'),
            ('(', None) => {
                let start = text[..at].trim_end_matches(is_in_word).len();
                if let Some(function) = Function::named(&text[start..at]).filter(|known| !known.prefix.is_empty()) {
                    result.extend([&text[copied..start], function.prefix]);
                    copied = start;
                    has_parameters |= matches!(function.name, "LET" | "LAMBDA");
                }
            }
            _ if quote == Some(letter) => quote = None,
            _ => {}
        }
    }
    if has_parameters {
        // Their parameters need a prefix too, and only the parser can tell those.
        let scope = Scope { placement: Placement::Cell, column_of: None, names: &KnownNames::default() };
        return Formula::compile(text, scope).ok().map(|formula| formula.text.at_row(0));
    }
    (!result.is_empty()).then(|| result + &text[copied..])
}
