//! The names of sheets, tables and formulas, which must be unique whatever their case.

use foldhash::{HashMap, HashSet};

use crate::error::{Error, Result, excerpt};
use crate::model::limits;
use crate::model::names::{self, folded};

#[derive(Default)]
pub(crate) struct Names {
    /// The path of the key that gave each.
    sheets: HashMap<String, String>,
    /// Sheets that are still to come.
    promised: HashSet<String>,
    /// The last number that was added to each stem to make it unique.
    suffixes: HashMap<String, usize>,
    /// Tables share their names with formulas.
    definitions: HashMap<String, String>,
    promised_tables: HashSet<String>,
    /// By the name that a table was given, how many more sheets have had it.
    repeated_tables: HashMap<String, usize>,
}

impl Names {
    pub(super) fn promise_sheet(&mut self, name: &str) {
        self.promised.insert(folded(name));
    }

    #[cfg(feature = "render")]
    pub(super) fn promise_table(&mut self, name: &str) {
        self.promised_tables.insert(folded(name));
    }

    /// Takes a name that the user chose at `origin`.
    pub(super) fn claim_sheet(&mut self, name: &str, origin: &str) -> Result<()> {
        names::check_sheet(name)?;
        match self.sheets.insert(folded(name), origin.to_owned()) {
            None => Ok(()),
            Some(other) => Err(taken("sheet name", name, &other)),
        }
    }

    pub(super) fn release_sheet(&mut self, name: &str) {
        self.sheets.remove(&folded(name));
        self.promised.remove(&folded(name));
    }

    fn is_free(&self, name: &str) -> bool {
        !self.sheets.contains_key(&folded(name)) && !self.promised.contains(&folded(name))
    }

    /// `Sheet1` for the first, or the next such name that is free.
    pub(super) fn numbered_sheet(&self, index: usize) -> String {
        (index + 1..).map(|number| format!("Sheet{number}")).find(|name| self.is_free(name)).unwrap_or_default()
    }

    /// A valid name that is free, and as close to `text` as may be.
    pub(crate) fn derived_sheet(&mut self, text: &str) -> String {
        let stem = names::clean_sheet(text);
        let mut name = stem.clone();
        while !self.is_free(&name) {
            let number = self.suffixes.entry(folded(&stem)).and_modify(|number| *number += 1).or_insert(2);
            let suffix = format!(" ({number})");
            name = format!("{}{suffix}", limits::cut(&stem, limits::SHEET_NAME - suffix.len()).trim_end());
        }
        name
    }

    /// Takes a table's or a formula's name that the user chose at `origin`.
    pub(super) fn define(&mut self, name: &str, origin: &str) -> Result<()> {
        names::check(name)?;
        match self.definitions.insert(folded(name), origin.to_owned()) {
            None => Ok(()),
            Some(other) => Err(taken("table or defined name", name, &other)),
        }
    }

    /// Takes a name for the table called `given` on one more sheet, such as `Orders_2`.
    pub(super) fn repeat_table(&mut self, given: &str, origin: &str) -> Result<String> {
        let count = *self.repeated_tables.entry(folded(given)).and_modify(|count| *count += 1).or_insert(1);
        self.define_numbered(&format!("{given}_"), count + 1, origin)
    }

    /// Takes the first free name that is `stem` and a number from `first` on.
    pub(super) fn define_numbered(&mut self, stem: &str, first: usize, origin: &str) -> Result<String> {
        let stem = limits::cut(stem, limits::NAME - 6);
        let mut names = (first..).map(|number| format!("{stem}{number}"));
        let is_taken = |name: String| self.definitions.contains_key(&name) || self.promised_tables.contains(&name);
        let name = names.find(|name| !is_taken(folded(name))).unwrap_or_default();
        self.define(&name, origin).map(|()| name)
    }
}

/// A warning for a table's or a formula's name that Excel may refuse.
pub(super) fn doubt(name: &str) -> Option<Error> {
    let message =
        || format!("`{}` starts as a cell in R1C1 notation does, and Excel refuses such a name", excerpt(name));
    names::starts_as_r1c1(name).then(|| Error::invalid(message()))
}

fn taken(what: &str, name: &str, other: &str) -> Error {
    let by = if other.is_empty() { String::new() } else { format!(" by {other}") };
    Error::conflict(format!("the {what} `{}` is taken{by}; case makes no difference", excerpt(name)))
}
