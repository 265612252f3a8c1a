//! Finds the cells that INDIRECT is given as text.

use std::sync::Arc;

use foldhash::HashMap;

use crate::formula::tree::{CellRange, Expr, RowIndex, SheetName};
use crate::formula::{Directory, Formula};
use crate::model::names::{self, folded};
use crate::model::reference::{Area, Place, split_sheet};

/// A longer text is not looked up.
const LONGEST_ADDRESS: usize = 512;

/// The sheets and the defined names of a finished workbook.
#[derive(Debug)]
pub(crate) struct AddressBook {
    /// Folded, in the order of their numbers.
    sheets: Vec<String>,
    names: Arc<HashMap<String, Formula>>,
}

/// Why a text gives no cells.
pub(crate) enum NoAddress {
    /// Excel finds none either.
    Invalid,
    Unknown,
}

/// A name for the workbook's whole, in place of one that only a sheet has.
pub(crate) fn local_name(sheet: usize, name: &str) -> String {
    format!("_{sheet}_.{}", folded(name))
}

impl AddressBook {
    pub(super) fn new(directory: &Directory) -> Self {
        Self { sheets: directory.sheet_names().map(folded).collect(), names: directory.names.definitions() }
    }

    /// The numbers of all sheets.
    pub(crate) fn sheets(&self) -> impl Iterator<Item = usize> {
        0..self.sheets.len()
    }

    fn sheet(&self, name: &str) -> Option<usize> {
        let name = folded(name);
        self.sheets.iter().position(|known| *known == name)
    }

    /// The sheet and the cells of `B2`, `'My data'!A:C` or a defined name, for a formula on the sheet `own`.
    pub(crate) fn find(&self, text: &str, own: usize) -> Result<(usize, Area), NoAddress> {
        // Brackets name another workbook or a table's column.
        if text.len() > LONGEST_ADDRESS || text.contains('[') || own >= self.sheets.len() {
            return Err(NoAddress::Unknown);
        }
        let (name, rest) = split_sheet(text);
        let sheet = match &name {
            None => own,
            Some(name) if name.is_empty() || name.contains([':', '!']) || name.trim() != name => {
                return Err(NoAddress::Unknown);
            }
            Some(name) => {
                let sheet = self.sheet(name).ok_or(NoAddress::Invalid)?;
                let is_plain = name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
                if !is_plain && !text.starts_with('\'') {
                    return Err(if name.contains(' ') { NoAddress::Invalid } else { NoAddress::Unknown });
                }
                sheet
            }
        };
        match Area::parse(rest) {
            Some(area) => Ok((sheet, area)),
            None if rest.bytes().all(|byte| byte.is_ascii_digit()) => Err(NoAddress::Invalid),
            None if names::is_valid(rest) => self.defined(rest, sheet).ok_or(NoAddress::Unknown),
            None => Err(NoAddress::Unknown),
        }
    }

    /// The cells of a name that stands for a plain range, as `sheet` sees it.
    fn defined(&self, name: &str, sheet: usize) -> Option<(usize, Area)> {
        let formula = self.names.get(&local_name(sheet, name)).or_else(|| self.names.get(&folded(name)))?;
        let Expr::Cells(CellRange {
            sheet: SheetName::Named(sheet),
            columns: [left, right],
            rows: [RowIndex::Fixed(top), RowIndex::Fixed(bottom)],
            is_absolute: true,
        }) = &formula.tree
        else {
            return None;
        };
        Some((self.sheet(sheet)?, Area::new(Place::new(*top, *left), Place::new(*bottom, *right))))
    }
}
