//! Where a workbook's sheets, tables and columns are, as far as that is known yet.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::copies::{Copies, SubtotalledRows};
use super::rewrite::{InContext, rewritten};
use super::table::{TablePart, TableRows};
use super::tokens::{TokenKind, unquoted};
use super::{Formula, KnownNames, Placement};
use crate::error::{Error, Result, excerpt};
use crate::model::column::{ColumnNames, find_column};
use crate::model::names::folded;
use crate::model::reference::{Area, Letters, Place, quoted};

#[derive(Default)]
pub(crate) struct Directory {
    pub names: KnownNames,
    /// Once the workbook has all its sheets, their indexes in the order of the tabs.
    pub tabs: Option<Vec<usize>>,
    /// In the order of creation, each with its finished blocks by rank.
    sheets: Vec<(String, Vec<BlockCells>)>,
    by_name: HashMap<String, usize>,
    /// The sheet of each table, and the rank of its block.
    tables: HashMap<String, (usize, usize)>,
    /// By the name that a table was given, the later sheets that have some of its rows.
    repeated_tables: HashMap<String, HashSet<usize>>,
    pub(super) copies: Copies,
    has_subtotals: bool,
}

/// Where a finished block lies on one sheet.
#[derive(Clone)]
pub(crate) struct BlockCells {
    pub rank: usize,
    pub table: Option<String>,
    /// At least one row.
    pub data: Area,
    pub has_header: bool,
    pub has_totals: bool,
    /// The rows among `data` that are none, from top to bottom.
    pub subtotals: Arc<[u32]>,
    /// Whether its rows go on in another sheet, since this one is full.
    pub overflows: bool,
    pub columns: Vec<CellsColumn>,
}

#[derive(Clone)]
pub(crate) struct CellsColumn {
    pub key: String,
    pub header: String,
    /// The header in its cell, which a table makes unique.
    pub written: String,
    pub groups: Vec<String>,
}

/// Where a formula is written: the index of a sheet, and a cell.
pub(crate) type Home = Option<(usize, Place)>;

impl CellsColumn {
    /// For a table that a template has.
    #[cfg(feature = "render")]
    pub(crate) fn of_table(name: &str) -> Self {
        Self { key: name.to_owned(), header: name.to_owned(), written: name.to_owned(), groups: Vec::new() }
    }
}

/// The error for a name whose rows lie on several sheets.
pub(crate) fn on_several_sheets(name: &str) -> Error {
    Error::conflict(format!(
        "the rows of `{}` lie on several sheets, and here it would stand for only the first; a `summary` of it has them all",
        excerpt(name)
    ))
}

impl BlockCells {
    /// The column that `name` means to a formula in the block's column `own`, or else to one outside the block.
    fn column(&self, name: &str, own: Option<u16>) -> Result<u16> {
        let index = |column: u16| usize::from(column - self.data.first.column);
        let groups = own.and_then(|own| self.columns.get(index(own))).map_or(&[][..], |column| &column.groups);
        let is_by_table = own.is_none() && self.table.is_some();
        let names = self.columns.iter().map(|column| {
            let header = if is_by_table { &column.written } else { &column.header };
            ColumnNames { key: if is_by_table { header } else { &column.key }, header, groups: &column.groups }
        });
        let exact = self.columns.iter().position(|column| column.header == name || column.written == name);
        let wanted = folded(name.trim());
        let by = |name_of: fn(&CellsColumn) -> &String| {
            self.columns.iter().position(|column| folded(name_of(column).trim()) == wanted)
        };
        let first = exact.or_else(|| by(|column| &column.written)).or_else(|| by(|column| &column.key));
        let first = first.ok_or_else(|| Error::unknown("column", name, self.headers()))?;
        let header = &self.columns[first].header;
        let is_repeated = self.columns.iter().filter(|column| column.header == *header).nth(1).is_some();
        let is_by_header = !is_by_table && folded(header.trim()) == wanted;
        let found = if is_repeated && is_by_header { find_column(header, names, groups)? } else { None };
        Ok(self.data.first.column + found.unwrap_or(first) as u16)
    }

    fn has_column(&self, name: &str) -> bool {
        let wanted = folded(name.trim());
        self.columns.iter().any(|column| [&column.written, &column.key].iter().any(|own| folded(own.trim()) == wanted))
    }

    pub(crate) fn headers(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.written.as_str())
    }

    pub(crate) fn rows(&self, sheet: usize) -> SubtotalledRows<'_> {
        SubtotalledRows { sheet, first: self.data.first, subtotals: &self.subtotals }
    }

    fn extent(&self) -> Area {
        let Area { mut first, mut last } = self.data;
        first.row -= u32::from(self.has_header);
        last.row += u32::from(self.has_totals);
        Area { first, last }
    }

    /// `[#This Row]` gives all the data rows. `own` is the formula's column, if it belongs to the block.
    pub(super) fn area(&self, part: &TablePart, own: Option<u16>) -> Result<Area> {
        let (data, all) = (self.data, self.extent());
        let lacks = |what| Err(Error::invalid(format!("the formula names the {what} of a block that has none")));
        let (top, bottom) = match part.rows {
            TableRows::Headers if !self.has_header => return lacks("header"),
            TableRows::Totals if !self.has_totals => return lacks("totals"),
            TableRows::Data | TableRows::This => (data.first.row, data.last.row),
            TableRows::All => (all.first.row, all.last.row),
            TableRows::Headers => (all.first.row, all.first.row),
            TableRows::Totals => (all.last.row, all.last.row),
            TableRows::HeadersAndData => (all.first.row, data.last.row),
            TableRows::DataAndTotals => (data.first.row, all.last.row),
        };
        let left = part.columns.first().map_or(Ok(data.first.column), |name| self.column(name, own))?;
        let right = part.columns.last().map_or(Ok(data.last.column), |name| self.column(name, own))?;
        Ok(Area::new(Place::new(top, left), Place::new(bottom, right)))
    }
}

impl Directory {
    /// Adds the next sheet, or renames one.
    pub(crate) fn name_sheet(&mut self, index: usize, name: &str) {
        self.sheets.resize_with(self.sheets.len().max(index + 1), Default::default);
        self.by_name.remove(&folded(&std::mem::replace(&mut self.sheets[index].0, name.to_owned())));
        self.by_name.insert(folded(name), index);
    }

    pub(crate) fn add_block(&mut self, sheet: usize, block: BlockCells) {
        if let Some(name) = &block.table {
            self.names.add_table(name);
            self.tables.insert(folded(name), (sheet, block.rank));
        }
        self.has_subtotals |= !block.subtotals.is_empty();
        let blocks = &mut self.sheets[sheet].1;
        blocks.insert(blocks.partition_point(|other| other.rank < block.rank), block);
    }

    pub(crate) fn has_subtotals(&self) -> bool {
        self.has_subtotals
    }

    /// The finished block whose first data cell is `first`.
    pub(crate) fn block_at(&self, sheet: usize, first: Place) -> Option<&BlockCells> {
        self.sheets[sheet].1.iter().find(|block| block.data.first == first)
    }

    /// Says that `sheet` has more rows of the table that was called `given`.
    pub(crate) fn repeat_table(&mut self, given: &str, sheet: usize) {
        self.repeated_tables.entry(folded(given)).or_default().insert(sheet);
    }

    /// Refuses a table with rows on several sheets, unless it is named on one of them, and so stands for that one's.
    pub(crate) fn check_table(&self, name: &str, from: Option<usize>) -> Result<()> {
        let Some(later) = self.repeated_tables.get(&folded(name)) else { return Ok(()) };
        let is_own =
            |from| later.contains(&from) || self.tables.get(&folded(name)).is_some_and(|&(sheet, _)| sheet == from);
        if from.is_some_and(is_own) { Ok(()) } else { Err(on_several_sheets(name)) }
    }

    pub(crate) fn sheet(&self, name: &str) -> Option<usize> {
        self.by_name.get(&folded(name)).copied()
    }

    pub(crate) fn sheet_names(&self) -> impl Iterator<Item = &str> {
        self.sheets.iter().map(|(name, _)| name.as_str())
    }

    pub(crate) fn table_names(&self) -> impl Iterator<Item = &str> {
        self.sheets.iter().flat_map(|(_, blocks)| blocks).filter_map(|block| block.table.as_deref())
    }

    pub(crate) fn table(&self, name: &str) -> Option<(usize, &BlockCells)> {
        let name = folded(name);
        let (sheet, rank) = *self.tables.get(&name)?;
        let blocks = &self.sheets[sheet].1;
        let is_it = |block: &&BlockCells| block.table.as_deref().is_some_and(|table| folded(table) == name);
        Some((sheet, blocks[blocks.partition_point(|block| block.rank < rank)..].iter().find(is_it)?))
    }

    /// The blocks that `name` stands for: a table, or else all those of a sheet.
    pub(crate) fn blocks(&self, name: &str) -> Option<(usize, &[BlockCells])> {
        match self.names.has_table(name) {
            true => self.table(name).map(|(sheet, block)| (sheet, std::slice::from_ref(block))),
            false => self.sheet(name).map(|sheet| (sheet, &self.sheets[sheet].1[..])),
        }
    }

    /// The first block under `name` that has these columns, with its sheet.
    fn block_with(&self, name: &str, columns: &[String]) -> Option<(usize, &BlockCells)> {
        let (sheet, blocks) = self.blocks(name)?;
        Some((sheet, blocks.iter().find(|block| columns.iter().all(|name| block.has_column(name)))?))
    }

    /// The sheet and the cells of `part` under `name`, unless subtotals are among them.
    pub(super) fn find(&self, name: &str, part: &TablePart) -> Option<(usize, Result<Area>)> {
        let (sheet, block) = self.block_with(name, &part.columns)?;
        let area = block.area(part, None);
        let has_subtotals = area.as_ref().is_ok_and(|&area| block.rows(sheet).has_subtotals_in(area));
        (part.rows == TableRows::This || !has_subtotals).then_some((sheet, area))
    }

    pub(crate) fn has_columns(&self, name: &str, columns: &[String]) -> bool {
        self.block_with(name, columns).is_some()
    }

    /// `formula`, with ranges for those columns of finished blocks that a file cannot name.
    pub(crate) fn with_ranges(&self, formula: &Formula, home: Home, placement: Placement) -> Result<Option<Formula>> {
        let text = formula.text.with_placeholders();
        let changed = self.text_with_ranges(&text, home, placement, "{row}")?;
        (changed != text).then(|| formula.with_text(&changed, placement, &self.names)).transpose()
    }

    /// The same for the stored text of a formula.
    pub(crate) fn stored_with_ranges(&self, text: &str, home: Home, placement: Placement) -> Result<String> {
        self.text_with_ranges(text, home, placement, &home.map_or(1, |(_, place)| place.row + 1).to_string())
    }

    /// `row` is how the formula's own row is spelt.
    fn text_with_ranges(&self, text: &str, home: Home, placement: Placement, row: &str) -> Result<String> {
        let mut is_replaced = false;
        rewritten(text, |token| {
            if std::mem::take(&mut is_replaced) {
                return Ok(Some(String::new()));
            }
            let pair = self.range_for_pair(token, home, placement, row)?;
            is_replaced = pair.is_some();
            if is_replaced { Ok(pair) } else { self.range_for_token(token, home, row) }
        })
    }

    /// For `Orders[Amount]` and `Orders!Amount`.
    fn range_for_pair(
        &self,
        token: &InContext<'_>,
        home: Home,
        placement: Placement,
        row: &str,
    ) -> Result<Option<String>> {
        let (first, second) = (token.at(0), token.at(1));
        let (name, part) = match (token.at(-1).kind, first.kind, second.kind) {
            (TokenKind::Sheet | TokenKind::Brackets, ..) => return Ok(None),
            // A table keeps its name, but a rule cannot use it.
            (_, TokenKind::Word, _) if placement != Placement::Rule && self.names.has_table(first.text) => {
                return Ok(None);
            }
            (_, TokenKind::Word, TokenKind::Brackets) => (first.text, TablePart::parse(second.text)?.0),
            (_, TokenKind::Sheet, _) if token.is_name(1) && self.may_be_column(token) => (
                &first.text[..first.text.len() - 1],
                TablePart { columns: vec![second.text.to_owned()], ..TablePart::default() },
            ),
            _ => return Ok(None),
        };
        let name = unquoted(name);
        let Some((sheet, block)) = self.block_with(&name, &part.columns) else { return Ok(None) };
        let is_elsewhere = home.is_none_or(|(own, _)| own != sheet);
        if (block.overflows && part.rows.has_data()) || (is_elsewhere && self.check_table(&name, None).is_err()) {
            return Err(on_several_sheets(&name));
        }
        let (copy, range) = self.range(block.rows(sheet), block.area(&part, None)?, &part, row);
        Ok(Some(format!("{}!{range}", quoted(copy.as_ref().unwrap_or(&self.sheets[sheet].0)))))
    }

    /// The reference to `area`, which is `part` of a block, with the name of its sheet if that is not the block's own.
    pub(super) fn range(
        &self,
        block: SubtotalledRows<'_>,
        area: Area,
        part: &TablePart,
        row: &str,
    ) -> (Option<String>, String) {
        let [left, right] = [area.first, area.last].map(|corner| format!("${}{row}", Letters(corner.column)));
        match part.rows {
            TableRows::This if left == right => (None, left),
            TableRows::This => (None, format!("{left}:{right}")),
            _ => {
                let (copy, area) = self.without_subtotals(block, area);
                (copy, area.absolute())
            }
        }
    }

    /// Whether the word after a sheet's name means nothing else.
    fn may_be_column(&self, token: &InContext<'_>) -> bool {
        let word = token.at(1).text;
        Place::parse(word).is_none() && !token.is_line(1) && !self.names.is_defined(word)
    }

    /// For a block's own `[Amount]`, and for the bare name of a table that was not known in time.
    fn range_for_token(&self, token: &InContext<'_>, home: Home, row: &str) -> Result<Option<String>> {
        let text = token.at(0).text;
        match (token.at(-1).kind, token.at(0).kind, token.at(1).kind) {
            (TokenKind::Sheet, ..)
            | (TokenKind::Word, TokenKind::Brackets, _)
            | (.., TokenKind::Sheet | TokenKind::Brackets) => Ok(None),
            (_, TokenKind::Word, _) if token.is_name(0) && !token.is_line(0) && self.names.has_table(text) => {
                Ok(Some(format!("{text}[]")))
            }
            (_, TokenKind::Brackets, _) => {
                let Some((sheet, place)) = home else { return Ok(None) };
                let own = self.sheets[sheet].1.iter().find(|block| block.extent().contains(place));
                own.map(|block| self.own_range((block, block.rows(sheet)), place.column, text, row)).transpose()
            }
            _ => Ok(None),
        }
    }
}
