//! Writes a data file to a sheet of its own, with a styled and frozen header and a filter.

use super::RenderTarget;
use crate::error::{Error, Result, Within, excerpt};
use crate::input::DataOptions;
use crate::input::open::data::{DataSource, WorkbookFile};
use crate::input::open::wanted::{calculated, check_columns};
use crate::input::open::workbook::ChosenCells;
use crate::input::open::workbook::{self, Sheets};
use crate::model::block::Block;
use crate::model::column::{Column, GroupCaptions};
use crate::model::names::clean_sheet;
use crate::model::placeholders::words;
use crate::model::reference::Letters;
use crate::model::sheet::Sheet;
use crate::plan::{FileSplit, Plan};
use crate::read::book::WorkbookReader;
use crate::settings::SheetSettings;

impl SheetSettings {
    /// Writes the next sheet of data. It is named after `stem` unless it has been given a name.
    pub(super) fn write(&self, data: DataSource<'_>, stem: Option<&str>, run: &mut RenderTarget<'_, '_>) -> Result<()> {
        run.data_sheets += 1;
        let is_combined = self.combine || self.into.is_some();
        if run.data_sheets == 1 || !is_combined {
            self.start(&data, stem, run)?;
        }
        let data = data
            .calculating(calculated(&self.add_steps(Block::new()), Vec::new()))
            .keeping_text(run.text_columns.clone())
            .regrouped(is_combined || self.split_by.is_some() || !self.summary_by.is_empty());
        match &mut run.split {
            Some((split, _)) => data.feed(split).and_then(|()| if is_combined { Ok(()) } else { split.end_block() }),
            None => {
                let mut writer = run.book.resume();
                data.feed(&mut writer).and_then(|()| if is_combined { Ok(()) } else { writer.end_block().map(drop) })
            }
        }
    }

    fn start(&self, data: &DataSource<'_>, stem: Option<&str>, run: &mut RenderTarget<'_, '_>) -> Result<()> {
        let index = run.data_sheets - 1;
        if let (Some(column), None) = (self.split_by.as_ref().filter(|_| words(run.files).next().is_some()), &run.split)
        {
            let head = Plan { keeps_look: self.plain, ..Plan::default() };
            run.split = Some((FileSplit::new(head, column.clone(), run.book.options().clone()), Box::new(at_setting)));
        }
        if self.into.is_some() {
            return start_list(self.add_steps(Block::new()), run);
        }
        let stem = if self.combine { Some("Data") } else { stem };
        let derived = |text: &str| if self.replace { clean_sheet(text) } else { run.book.derived_sheet_name(text) };
        let mut name = self.names.get(index).cloned().or_else(|| stem.map(derived));
        if self.plain {
            run.book.keep_look();
        }
        if !self.summary_by.is_empty() {
            if index > 0 {
                let error = Error::conflict("this sums up one sheet").at_settings(&["summary_by"]);
                return Err(error.advise("to put all the files in one, set", "combine"));
            }
            let of = name.get_or_insert_with(|| "Data".to_owned());
            run.book.announce(&Sheet::new(&*of));
            let name = if self.replace { "Summary".to_owned() } else { run.book.derived_sheet_name("Summary") };
            start_sheet(Sheet { replace: self.replace, ..Sheet::new(name) }, self.summary(of), "summary_by", run)?;
        }
        let labels = data.keys().iter().zip(&data.heading().groups).filter(|(_, label)| !label.is_empty());
        let grouped: Vec<Column> = labels
            .map(|(key, label)| Column { group: GroupCaptions(vec![label.clone()]), ..Column::new(key) })
            .collect();
        let lines = &data.title()[..data.title().len() - usize::from(!grouped.is_empty())];
        let block = if grouped.is_empty() { Block::new() } else { Block::new().columns(grouped).all_columns(true) };
        let (mut sheet, mut block) =
            (Sheet { name, replace: self.replace, ..Sheet::default() }, data.with_orders(self.add_steps(block)));
        self.dress(&mut sheet, &mut block, data.has_header());
        if !data.has_header() && data.keys().is_empty() {
            block = by_position(block)?;
        }
        check_columns(&block, data)?;
        let block = self.title.iter().chain(lines).fold(block, Block::title);
        start_sheet(sheet, block, "", run)
    }

    /// Writes each of a workbook's sheets like a data file of its own.
    pub(super) fn write_workbook(
        &self,
        archive: &WorkbookFile,
        is_alone: bool,
        options: &DataOptions,
        run: &mut RenderTarget<'_, '_>,
    ) -> Result<()> {
        let opened = WorkbookReader::open(&archive.file, run.book.options(), run.book.pool());
        let mut book = opened.map_err(|error| error.in_file(&archive.name))?;
        let found = workbook::sheets(&book.catalog, &self.names, is_alone);
        let (sheets, sheet_options) = match found.map_err(|error| error.in_file(&archive.name))? {
            Sheets::Chosen(sheets) => (sheets, &Self { names: Vec::new(), ..self.clone() }),
            Sheets::Visible(sheets, warning) => {
                warning.map_or(Ok(()), |warning| run.book.warn(warning.in_file(&archive.name)))?;
                (sheets, self)
            }
        };
        let has_several = sheets.len() > 1;
        sheets.iter().try_for_each(|&index| {
            let cells = ChosenCells::Sheet { index, range: None, is_among_all: sheets.contains(&(index + 1)) };
            let data = DataSource::sheet(&mut book, &archive.name, cells, options)?.declaring(self.declared(), false);
            let sheet = book.catalog.sheets[index].name.clone();
            let written = sheet_options.write(data, Some(&sheet), run);
            written.map_err(|error| match has_several && error.location().path.as_deref() == Some("split_by") {
                true => error
                    .reworded(|cause| format!("on the sheet `{sheet}`: {cause}"))
                    .advise("choose one with", "sheet"),
                false => error,
            })
        })
    }
}

/// For rows without a header: puts each listed column where its name, such as `C` or `3`, says.
fn by_position(block: Block) -> Result<Block> {
    let mut columns: Vec<Column> = Vec::new();
    for (index, column) in block.listed_columns().enumerate() {
        let unknown = || {
            let message =
                format!("without a header, a column is named as `C` or `3`, and not as `{}`", excerpt(column.field()));
            Error::invalid(message).within(format_args!("columns[{index}]"))
        };
        let position = Letters::position(column.field()).ok_or_else(unknown)?;
        columns.resize_with(columns.len().max(position + 1), Column::default);
        let placed = &mut columns[position];
        (placed.format, placed.total) =
            (column.format.clone().or(placed.format.take()), column.total.clone().or(placed.total.take()));
    }
    for (name, kind) in &block.types {
        if let Some(column) = Letters::position(name).and_then(|position| columns.get_mut(position)) {
            column.kind = Some(*kind);
        }
    }
    let block = Block { columns: None, all_columns: false, ..block };
    Ok(if columns.is_empty() { block } else { block.columns(columns).header(false) })
}

/// For a block that goes into a list of the template.
fn start_list(block: Block, run: &mut RenderTarget<'_, '_>) -> Result<()> {
    let Some((into, template)) = block.into.as_ref().zip(run.filling.template.as_mut()) else { return Ok(()) };
    if run.split.is_some() {
        run.text_columns = template.foresee_rows(None, into).within("into")?;
        return start_sheet(Sheet::default(), block, "", run);
    }
    run.text_columns = run.filling.start_rows(None, (&block, into), "", &mut run.book)?;
    run.book.resume().block_at(block.for_template(), 0, String::new())
}

/// `origin` is what messages call the block.
fn start_sheet(
    sheet: Sheet,
    mut block: Block,
    origin: &str,
    RenderTarget { book, filling, split, .. }: &mut RenderTarget<'_, '_>,
) -> Result<()> {
    let Some((split, _)) = split else {
        filling.make_way(&sheet, Some(&mut block))?;
        return book.sheet_at(sheet, String::new())?.block_at(block, 0, origin.to_owned());
    };
    // The next file's sheet is not to get this name.
    book.announce(&sheet);
    split.start_sheet(sheet, String::new())?;
    split.start_block(block, origin.to_owned())
}

/// Makes an error speak of the settings that the caller gave, not of the spec's keys behind them.
pub(super) fn at_setting(error: Error) -> Error {
    let Some(path) = error.location().path.as_deref() else { return error };
    let settings: &[&str] = match (path.split(['.', '[']).next(), path.rsplit('.').next()) {
        (Some("name"), _) => &["sheet"],
        (Some("into"), _) => &["into"],
        (Some("sort"), _) => &["sort"],
        (Some("split_by"), _) => &["split_by"],
        (Some("summary_by"), _) => &["summary_by"],
        (Some("table"), _) => &["table"],
        (Some("title"), _) => &["title"],
        (Some("values"), _) => &["values"],
        (Some("where"), _) => &["where"],
        (Some("columns"), Some("format")) => &["formats"],
        (Some("columns"), _) => &["formats", "totals"],
        _ => return error,
    };
    error.at_settings(settings)
}
