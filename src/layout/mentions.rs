//! The sheets and tables that formulas and links name. They are looked up at the end, as they may come later.

use foldhash::{HashMap, HashSet};

use super::warnings::Warnings;
use crate::engine::sheet::SheetPart;
use crate::error::{Error, Location, Result};
use crate::formula::{ColumnOf, Formula, KnownNames, Mention, Placement, Scope};
use crate::model::names::folded;

#[derive(Default)]
pub(crate) struct Mentions {
    pub names: KnownNames,
    /// Each with the first place where it was made.
    made: Vec<(Mention, Location)>,
    known: HashSet<Mention>,
    /// Each table's name and headers.
    tables: HashMap<String, (String, Vec<String>)>,
}

impl Mentions {
    pub(super) fn compile(&self, text: &str, placement: Placement, column_of: ColumnOf<'_>) -> Result<Formula> {
        Formula::compile(text, Scope { placement, column_of, names: &self.names })
    }

    pub(super) fn note(&mut self, mentions: &[Mention], location: impl Fn() -> Location) {
        let new =
            mentions.iter().filter(|mention| !self.known.contains(mention) && self.known.insert((*mention).clone()));
        self.made.extend(new.map(|mention| (mention.clone(), location())));
    }

    pub(super) fn add_table(&mut self, name: &str, headers: Vec<String>) {
        self.names.add_table(name);
        self.tables.insert(folded(name), (name.to_owned(), headers));
    }

    /// Excel repairs a formula with an unknown table or column. An unknown sheet only gives `#REF!`.
    pub(super) fn check(&mut self, sheets: &[SheetPart], warnings: &mut Warnings) -> Result<()> {
        let names: HashSet<String> = sheets.iter().map(|sheet| folded(&sheet.name)).collect();
        for (mention, location) in std::mem::take(&mut self.made) {
            match &mention {
                Mention::Sheet(name) if names.contains(&folded(name)) => {}
                Mention::Sheet(name) => warnings.count("unknown sheet", || {
                    Error::unknown("sheet", name, sheets.iter().map(|sheet| sheet.name.as_str())).at(location)
                })?,
                Mention::Table { name, columns } => self.find(name, columns).map_err(|error| error.at(location))?,
            }
        }
        Ok(())
    }

    fn find(&self, table: &str, columns: &[String]) -> Result<()> {
        let Some((_, headers)) = self.tables.get(&folded(table)) else {
            let mut names: Vec<&str> = self.tables.values().map(|(name, _)| name.as_str()).collect();
            names.sort_unstable();
            return Err(Error::unknown("table", table, names));
        };
        let is_known = |column: &&String| headers.iter().any(|header| folded(header.trim()) == folded(column.trim()));
        match columns.iter().find(|column| !is_known(column)) {
            None => Ok(()),
            Some(column) => Err(Error::unknown("table column", column, headers.iter().map(String::as_str))),
        }
    }
}
