//! Compiles a workbook's formulas. What they and links name is looked up at the end, as it may come later.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::warnings::Warnings;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Location, Result, Within, excerpt};
use crate::formula::tree::{Expr, SheetName};
use crate::formula::{ColumnOf, Directory, FilledDown, Formula, Home, Mention, Placement, Scope, function_names};
use crate::model::names::{are_same, folded};
use crate::model::options::{Calculate, Options};
use crate::model::reference::{Place, cell_name};

/// A formula that names more columns than this at once seldom reads them all.
const MOST_WANTED: usize = 16;

#[derive(Default)]
pub(crate) struct Mentions {
    pub directory: Directory,
    /// Each with the first place where it was made on each sheet.
    made: Vec<(Mention, Vec<MentionPlace>)>,
    /// The index of each in `made`.
    known: HashMap<Mention, usize>,
    /// The sheet whose formulas are being compiled. Those of defined names have none.
    pub(super) sheet: Option<usize>,
    /// Whether some formula takes an average of a column, or another figure that a zero more would change.
    pub(super) counts_zeros: bool,
    /// By column, and by whether its cells are a block's.
    filled: HashMap<(u16, bool), FilledDown>,
    /// The columns that formulas and summaries are going to read, with the name of their sheet or their table.
    wanted: HashSet<(String, WantedColumn)>,
}

/// The index of its sheet, unless it is in a defined name, and its place in the input.
type MentionPlace = (Option<usize>, Location);

#[derive(PartialEq, Eq, Hash)]
enum WantedColumn {
    At(u16),
    Named(String),
}

impl Mentions {
    pub(crate) fn compile(
        &self,
        text: &str,
        placement: Placement,
        column_of: ColumnOf<'_>,
        home: Home,
    ) -> Result<Formula> {
        let formula = Formula::compile(text, Scope { placement, column_of, names: &self.directory.names })?;
        if !formula.awaits_ranges && placement != Placement::Rule {
            return Ok(formula);
        }
        Ok(self.directory.with_ranges(&formula, home, placement)?.unwrap_or(formula))
    }

    /// Compiles and notes the formula of one cell.
    pub(super) fn cell_formula(
        &mut self,
        text: &str,
        (sheet, place): (&str, Place),
        placement: Placement,
        column_of: ColumnOf<'_>,
    ) -> Result<Arc<Formula>> {
        let mut single = FilledDown::default();
        let key = (place.column, column_of.is_some());
        let is_shared = placement == Placement::Cell;
        let above = if is_shared { self.filled.entry(key).or_default() } else { &mut single };
        if let Some(formula) = above.find(text, place.row) {
            return Ok(formula);
        }
        let mut above = std::mem::take(above);
        let formula = above.add(text, place.row, |text| self.compile(text, placement, column_of, None))?;
        self.filled.extend(is_shared.then_some((key, above)));
        self.note_formula(&formula, || Location::of_cell(cell_name(sheet, place)));
        if column_of.is_none() {
            self.want_columns(&formula, Some(sheet));
        }
        Ok(formula)
    }

    /// A formula that is only looked at: its own columns are not looked up. `None` if it is wrong.
    pub(crate) fn outline(&self, text: &str) -> Option<Formula> {
        let scope = Scope { placement: Placement::Cell, column_of: Some(&|_| Ok(0)), names: &self.directory.names };
        Formula::compile(text, scope).ok()
    }

    /// How many mentions there are, for [`forget_after`](Self::forget_after).
    pub(super) fn count(&self) -> usize {
        self.made.len()
    }

    /// For a sheet that is started again.
    pub(super) fn forget_after(&mut self, count: usize) {
        for (mention, _) in self.made.drain(count..) {
            self.known.remove(&mention);
        }
    }

    pub(super) fn enter_sheet(&mut self, SheetId(index): SheetId) {
        self.sheet = Some(index);
        self.forget_formulas();
    }

    /// For a new block or sheet, where the same text may mean other cells.
    pub(super) fn forget_formulas(&mut self) {
        self.filled.clear();
    }

    pub(super) fn note(&mut self, mentions: &[Mention], location: impl Fn() -> Location) {
        for mention in mentions {
            if !self.known.contains_key(mention) {
                self.known.insert(mention.clone(), self.made.len());
                self.made.push((mention.clone(), Vec::new()));
            }
            let places = &mut self.made[self.known[mention]].1;
            if places.last().is_none_or(|(sheet, _)| *sheet != self.sheet) {
                places.push((self.sheet, location()));
            }
        }
    }

    /// Refuses a table whose rows lie on several sheets, if it is mentioned on none of them.
    pub(crate) fn check_tables(&self, mention: &Mention, from: Option<usize>) -> Result<()> {
        match mention {
            Mention::Table { name, .. } | Mention::Name { sheet: None, name } => self.directory.check_table(name, from),
            _ => Ok(()),
        }
    }

    /// Also remembers the columns that it reads.
    pub(super) fn note_formula(&mut self, formula: &Formula, location: impl Fn() -> Location) {
        self.note(&formula.mentions, location);
        if !formula.mentions.is_empty() {
            self.want_columns(formula, None);
        }
    }

    /// Has the columns kept that a formula reads: on other sheets, and in its ranges on the sheet `own`.
    pub(crate) fn want_columns(&mut self, formula: &Formula, own: Option<&str>) {
        self.counts_zeros = self.counts_zeros || formula.counts_zeros();
        formula.tree.walk(&mut |part| {
            match part {
                Expr::Cells(range) => {
                    let columns = range.columns[0]..=range.columns[1];
                    let sheet = match &range.sheet {
                        SheetName::Named(sheet) => Some(sheet.as_str()),
                        SheetName::Own if range.rows[0] != range.rows[1] => own,
                        _ => None,
                    };
                    if let (Some(sheet), ..=MOST_WANTED) = (sheet, columns.len()) {
                        self.wanted.extend(columns.map(|column| (folded(sheet), WantedColumn::At(column))));
                    }
                }
                Expr::Table { name, part } => part.columns.iter().for_each(|column| self.want(name, column)),
                Expr::Name { sheet: Some(sheet), name } => self.want(sheet, name),
                _ => {}
            }
            true
        });
    }

    /// Has a column of a sheet or a table kept.
    pub(crate) fn want(&mut self, owner: &str, column: &str) {
        self.wanted.insert((folded(owner), WantedColumn::Named(folded(column))));
    }

    /// Whether something is going to read a column, which has these `names`, of the sheet or the table `owner`.
    pub(super) fn wants(&self, owner: &str, column: u16, names: [&str; 2]) -> bool {
        let ways = || names.into_iter().map(|name| WantedColumn::Named(folded(name))).chain([WantedColumn::At(column)]);
        !self.wanted.is_empty() && ways().any(|way| self.wanted.contains(&(folded(owner), way)))
    }

    /// Excel repairs a formula with an unknown table or column. An unknown sheet or name only gives an error value.
    pub(super) fn check(&mut self, engine: &Engine, warnings: &mut Warnings) -> Result<()> {
        let (directory, Options { stream, calculate, .. }) = (&self.directory, &engine.options);
        let unknown_sheet = |name: &str| Error::unknown("sheet", name, directory.sheet_names());
        let defined = || engine.contents.names.iter().map(|(name, _)| name.as_str());
        for (mention, mut places) in std::mem::take(&mut self.made) {
            for (sheet, location) in &places {
                self.check_tables(&mention, *sheet).map_err(|error| error.at(location.clone()))?;
            }
            let (_, location) = places.swap_remove(0);
            let mut warn =
                |topic, warning: &dyn Fn() -> Error| warnings.count(topic, || warning().at(location.clone()));
            match &mention {
                Mention::Table { name, columns } => {
                    self.find(name, columns, *stream).map_err(|error| error.at(location.clone()))?
                }
                Mention::OwnColumns if *stream => return Err(too_early().at(location)),
                Mention::OwnColumns => {}
                Mention::Name { sheet: Some(owner), name }
                    if !directory.names.is_defined(name)
                        && directory.has_columns(owner, std::slice::from_ref(name)) =>
                {
                    stream.then(|| warn("early column", &too_early)).transpose()?;
                }
                Mention::Sheet(sheet) | Mention::Name { sheet: Some(sheet), .. }
                    if directory.sheet(sheet).is_none() =>
                {
                    warn("unknown sheet", &|| unknown_sheet(sheet))?;
                }
                Mention::Sheet(_) => {}
                Mention::Name { name, .. } | Mention::Function(name)
                    if *calculate == Calculate::None || self.has_meaning(name) => {}
                Mention::Name { sheet, name } => {
                    let blocks =
                        sheet.iter().filter_map(|sheet| directory.blocks(sheet)).flat_map(|(_, blocks)| blocks);
                    let known =
                        defined().chain(directory.table_names()).chain(blocks.flat_map(|block| block.headers()));
                    warnings.add(Error::unknown("name", name, known).at(location))?;
                }
                Mention::Function(name) => {
                    warnings.add(Error::unknown("function", name, function_names().chain(defined())).at(location))?
                }
            }
        }
        Ok(())
    }

    fn has_meaning(&self, name: &str) -> bool {
        let is_built_in =
            name.starts_with("_xl") || ["Print_Area", "Print_Titles"].iter().any(|own| own.eq_ignore_ascii_case(name));
        is_built_in || self.directory.names.is_defined(name) || self.directory.names.has_table(name)
    }

    fn find(&self, owner: &str, columns: &[String], is_streamed: bool) -> Result<()> {
        let is_table = self.directory.table(owner).is_some();
        let Some((_, blocks)) = self.directory.blocks(owner) else {
            let mut names: Vec<&str> = self.directory.table_names().chain(self.directory.sheet_names()).collect();
            names.sort_unstable();
            names.dedup();
            return Err(Error::unknown("table", owner, names));
        };
        let headers = || blocks.iter().flat_map(|block| block.headers());
        let what = if is_table { "table column" } else { "column" };
        // A table's reference is stored as it is typed, so a key will not do.
        let is_known = |column: &&String| match is_table {
            true => headers().any(|header| are_same(header.trim(), column.trim())),
            false => self.directory.has_columns(owner, std::slice::from_ref(column)),
        };
        match columns.iter().find(|column| !is_known(column)) {
            Some(column) => Err(Error::unknown(what, column, headers())),
            None if !self.directory.has_columns(owner, columns) => {
                Err(Error::invalid(format!("no block on the sheet `{}` has all these columns", excerpt(owner))))
            }
            None if is_streamed && !is_table => Err(too_early()),
            None => Ok(()),
        }
    }

    /// Gives ranges to the names, rules and tables whose formulas name the columns of a block that came later.
    pub(super) fn name_ranges(&mut self, engine: &mut Engine) -> Result<()> {
        for (name, text) in &mut engine.contents.names {
            let changed =
                self.directory.stored_with_ranges(text, None, Placement::Name).within(&name).within("names")?;
            if changed != *text {
                let formula = self.compile(&changed, Placement::Name, None, None).within(&name).within("names")?;
                self.directory.names.define(name, formula);
                *text = changed;
            }
        }
        let change = |text: &mut String, home, placement| {
            self.directory.stored_with_ranges(text, home, placement).map(|changed| *text = changed)
        };

        for index in 0..engine.sheets().len() {
            let sheet = engine.sheet(SheetId(index));
            let rules = sheet.tail.rules.formulas_mut().map(|(place, text)| (place, text, Placement::Rule));
            let tables = sheet.tail.tables.iter_mut().flat_map(|table| {
                let place = table.shape.area.first;
                table.formulas_mut().map(move |text| (place, text, Placement::Cell))
            });
            for (place, text, placement) in rules.chain(tables).filter(|(_, text, _)| text.contains(['[', '!'])) {
                let changed = change(text, Some((index, place)), placement);
                changed.map_err(|error| error.at_cell(cell_name(&sheet.name, place)))?;
            }
        }
        Ok(())
    }
}

pub(super) fn too_early() -> Error {
    Error::conflict("while streaming, a block's whole column can be named only after that block")
}
