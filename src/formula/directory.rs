//! Where a workbook's sheets, tables and columns are, as far as that is known yet.

use foldhash::HashMap;

use super::rewrite::{InContext, rewritten};
use super::table::{TablePart, TableRows};
use super::tokens::{TokenKind, unquoted};
use super::{Formula, KnownNames, Placement};
use crate::error::{Error, Result};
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
    /// The sheet of each table.
    tables: HashMap<String, usize>,
}

/// Where a finished block lies on one sheet.
pub(crate) struct BlockCells {
    pub rank: usize,
    pub table: Option<String>,
    /// At least one row.
    pub data: Area,
    pub has_header: bool,
    pub has_totals: bool,
    /// The header and the key of each.
    pub columns: Vec<[String; 2]>,
}

/// Where a formula is written: the index of a sheet, and a cell.
pub(crate) type Home = Option<(usize, Place)>;

impl BlockCells {
    fn column(&self, name: &str) -> Result<u16> {
        let wanted = folded(name.trim());
        let by = |kind: usize| self.columns.iter().position(|names| folded(names[kind].trim()) == wanted);
        let index = by(0).or_else(|| by(1)).ok_or_else(|| Error::unknown("column", name, self.headers()))?;
        Ok(self.data.first.column + index as u16)
    }

    pub(crate) fn headers(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|[header, _]| header.as_str())
    }

    fn extent(&self) -> Area {
        let Area { mut first, mut last } = self.data;
        first.row -= u32::from(self.has_header);
        last.row += u32::from(self.has_totals);
        Area { first, last }
    }

    /// `[#This Row]` gives all the data rows.
    pub(super) fn area(&self, part: &TablePart) -> Result<Area> {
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
        let left = part.columns.first().map_or(Ok(data.first.column), |name| self.column(name))?;
        let right = part.columns.last().map_or(Ok(data.last.column), |name| self.column(name))?;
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
            self.tables.insert(folded(name), sheet);
        }
        let blocks = &mut self.sheets[sheet].1;
        blocks.insert(blocks.partition_point(|other| other.rank < block.rank), block);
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
        let sheet = *self.tables.get(&name)?;
        let is_it = |block: &&BlockCells| block.table.as_deref().is_some_and(|table| folded(table) == name);
        Some((sheet, self.sheets[sheet].1.iter().find(is_it)?))
    }

    /// The blocks that `name` stands for: a table, or else all those of a sheet.
    pub(crate) fn blocks(&self, name: &str) -> Option<(usize, &[BlockCells])> {
        match self.names.has_table(name) {
            true => self.table(name).map(|(sheet, block)| (sheet, std::slice::from_ref(block))),
            false => self.sheet(name).map(|sheet| (sheet, &self.sheets[sheet].1[..])),
        }
    }

    /// The sheet and the cells of `part`, in the first block under `name` that has its columns.
    pub(super) fn find(&self, name: &str, part: &TablePart) -> Option<(usize, Result<Area>)> {
        let (sheet, blocks) = self.blocks(name)?;
        let block = blocks.iter().find(|block| part.columns.iter().all(|name| block.column(name).is_ok()))?;
        Some((sheet, block.area(part)))
    }

    pub(crate) fn has_columns(&self, name: &str, columns: &[String]) -> bool {
        self.find(name, &TablePart { columns: columns.to_vec(), ..TablePart::default() }).is_some()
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
            let pair = self.range_for_pair(token, placement, row)?;
            is_replaced = pair.is_some();
            if is_replaced { Ok(pair) } else { self.range_for_token(token, home, row) }
        })
    }

    /// For `Orders[Amount]` and `Orders!Amount`.
    fn range_for_pair(&self, token: &InContext<'_>, placement: Placement, row: &str) -> Result<Option<String>> {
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
        let Some((sheet, area)) = self.find(&unquoted(name), &part) else { return Ok(None) };
        Ok(Some(format!("{}!{}", quoted(&self.sheets[sheet].0), range(area?, &part, row))))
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
                let own = |(sheet, place): (usize, Place)| {
                    self.sheets[sheet].1.iter().find(|block| block.extent().contains(place))
                };
                home.and_then(own).map(|block| block.own_range(text, row)).transpose()
            }
            _ => Ok(None),
        }
    }
}

pub(super) fn range(area: Area, part: &TablePart, row: &str) -> String {
    let [left, right] = [area.first, area.last].map(|corner| format!("${}{row}", Letters(corner.column)));
    match part.rows {
        TableRows::This if left == right => left,
        TableRows::This => format!("{left}:{right}"),
        _ => area.absolute(),
    }
}
