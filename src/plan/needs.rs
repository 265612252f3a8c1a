//! What a design is going to read, as far as it says so before any row has come.

use foldhash::HashSet;

use crate::formula::own_columns;
use crate::layout::Mentions;
use crate::model::block::Block;
use crate::model::names::folded;
use crate::model::pivot::Pivot;
use crate::model::summary::Summary;
#[cfg(feature = "render")]
use {super::PlannedSheet, crate::model::cell::Cell, crate::model::column::Column};

/// The sheets and the tables that some formulas name, folded.
pub(super) fn owners<'a>(formulas: impl IntoIterator<Item = &'a str>, mentions: &Mentions) -> HashSet<String> {
    let mut found = HashSet::default();
    for formula in formulas.into_iter().filter_map(|text| mentions.outline(text)) {
        mentions.directory.names.each_owner(&formula, &mut |owner| _ = found.insert(folded(owner)));
    }
    found
}

/// `conditions`, and the formulas of the block's columns that they or the `named` columns need.
fn with_column_formulas<'a>(block: &'a Block, named: Vec<String>, conditions: Vec<&'a str>) -> Vec<&'a str> {
    let (mut open, mut formulas) = (named, conditions);
    open.extend(formulas.iter().flat_map(|text| own_columns(text)));
    while let Some(name) = open.pop() {
        let formula =
            block.listed_columns().find(|column| column.is_named(&name)).and_then(|column| column.formula.as_deref());
        if let Some(text) = formula.filter(|text| !formulas.contains(text)) {
            open.extend(own_columns(text));
            formulas.push(text);
        }
    }
    formulas
}

/// The formulas that a block's steps calculate.
pub(super) fn step_formulas(block: &Block) -> Vec<&str> {
    with_column_formulas(
        block,
        block.step_columns().map(str::to_owned).collect(),
        Vec::from_iter(block.condition.as_deref()),
    )
}

/// The columns of its source that a summary names.
pub(super) fn summed_columns(summary: &Summary) -> Vec<String> {
    let figures = summary.values.iter().filter_map(|figure| figure.aggregate().ok()?.1);
    let named = summary.keys().map(|keys| keys.column.as_str()).chain(figures).map(str::to_owned);
    let named = named.chain(summary.pivot.iter().flat_map(Pivot::columns).cloned());
    named.chain(summary.conditions().flat_map(own_columns)).collect()
}

/// The sheets and the tables, folded, whose cells must be there before the block can be written.
pub(super) fn owners_needed(block: &Block, mentions: &Mentions) -> HashSet<String> {
    let mut found = owners(step_formulas(block), mentions);
    if let Some(summary) = &block.summary {
        let summed = block.summed_block().unwrap_or_default();
        found.extend(owners(
            with_column_formulas(&summed, summed_columns(summary), summary.conditions().collect()),
            mentions,
        ));
        found.extend(summary.source().map(folded));
    }
    found
}

#[cfg(feature = "render")]
impl PlannedSheet {
    /// Its formulas, but for those in rows and in rules.
    pub(crate) fn formulas(&self) -> impl Iterator<Item = &str> {
        self.sheet.cells.iter().filter_map(|(_, cell)| cell.formula_text()).chain(self.block_formulas())
    }

    pub(super) fn block_formulas(&self) -> impl Iterator<Item = &str> {
        self.blocks.iter().map(|planned| &planned.block).flat_map(|block| {
            let cells =
                block.footer.iter().flatten().map(|(_, cell)| cell).chain(&block.titles).filter_map(Cell::formula_text);
            let columns =
                block.listed_columns().flat_map(|column: &Column| [column.formula.as_deref(), column.total_formula()]);
            columns.flatten().chain(cells).chain(block.condition.as_deref())
        })
    }
}
