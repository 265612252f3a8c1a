//! Writes a data file to a sheet of its own, with a styled and frozen header and a filter.

use super::Run;
use crate::error::{Error, Result, excerpt};

use crate::input::open::data::DataSource;
use crate::input::open::wanted::{calculated, check_columns};
#[cfg(feature = "read")]
use crate::input::{
    DataOptions,
    open::data::WorkbookFile,
    open::workbook::{self, Sheets},
};
use crate::model::block::{Block, Overflow, SplitBy, TOTAL};
use crate::model::column::{Column, Groups, Total};
use crate::model::kind::Type;
use crate::model::list::OneOrMany;
use crate::model::placeholders::words;
use crate::model::print::Print;
use crate::model::reference::Letters;
use crate::model::sheet::Sheet;
use crate::model::style::{NumberFormat, Style};
use crate::model::summary::{Figure, Summary};
use crate::model::table::Table;
use crate::plan::{FileSplit, Plan};

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct DataSheetOptions {
    /// The names of the first sheets.
    pub names: Vec<String>,
    pub types: Vec<(String, Type)>,
    pub split_by: Option<String>,
    pub table: bool,
    pub plain: bool,
    pub overflow: Overflow,
    pub title: Option<String>,
    pub formats: Vec<(String, NumberFormat)>,
    pub totals: Vec<(String, Total)>,
    pub condition: Option<String>,
    pub sort: Vec<String>,
    pub summary_by: Vec<String>,
    /// Whether all the files go in one sheet.
    pub combine: bool,
    /// The table or the header of a template that all the files go into.
    pub into: Option<String>,
    pub append: bool,
}

impl DataSheetOptions {
    pub(super) fn declared(&self) -> Vec<(String, Option<Type>)> {
        let in_wrapper = self.split_by.iter().filter(|key| key.contains(".$")).map(|key| (key.clone(), None));
        in_wrapper.chain(self.types.iter().map(|(key, kind)| (key.clone(), Some(*kind)))).collect()
    }

    /// Refuses the options that do not go with `--into`.
    pub(super) fn check_filling(&self, has_template: bool) -> Result<()> {
        let (types, condition, into) = (self.types.clone(), self.condition.clone(), self.into.clone());
        let allowed = Self {
            types,
            condition,
            into,
            sort: self.sort.clone(),
            append: self.append,
            combine: self.combine,
            ..Self::default()
        };
        match self.into {
            None if self.append => Err(Error::conflict("--append needs --into")),
            Some(_) if !has_template => Err(Error::conflict("--into needs --template")),
            Some(_) if *self != allowed => Err(Error::conflict(
                "with --into the template gives the look, so only --type, --where and --sort apply",
            )),
            _ => Ok(()),
        }
    }

    /// Writes the next sheet of data. It is named after `stem` unless it has been given a name.
    pub(super) fn write(&self, data: DataSource<'_>, stem: Option<&str>, run: &mut Run<'_>) -> Result<()> {
        run.data_sheets += 1;
        let is_combined = self.combine || self.into.is_some();
        match self.into.as_ref().zip(run.filling.template.as_mut()) {
            _ if run.data_sheets > 1 && is_combined => {}
            Some((into, template)) => {
                template.start_rows(None, into, self.append, "--into".to_owned(), &mut run.book)?;
                let block = self.block(false, Vec::new()).for_template();
                run.book.resume().block_at(block, 0, String::new()).map_err(in_flags)?;
            }
            None => self.start(&data, stem, run).map_err(in_flags)?,
        }
        let data = data
            .calculating(calculated(&self.block(false, Vec::new()), Vec::new()))
            .keeping_text(run.filling.text_columns())
            .regrouped(is_combined || self.split_by.is_some() || !self.summary_by.is_empty());
        let written = match &mut run.split {
            Some((split, _)) => data.feed(split).and_then(|()| if is_combined { Ok(()) } else { split.end_block() }),
            None => {
                let mut writer = run.book.resume();
                data.feed(&mut writer).and_then(|()| if is_combined { Ok(()) } else { writer.end_block().map(drop) })
            }
        };
        written.map_err(in_flags)
    }

    fn start(&self, data: &DataSource<'_>, stem: Option<&str>, run: &mut Run<'_>) -> Result<()> {
        let (index, is_dressed) = (run.data_sheets - 1, data.has_header() && !self.plain);
        if let (Some(column), None) = (self.split_by.as_ref().filter(|_| words(run.files).next().is_some()), &run.split)
        {
            run.filling.refuse_template()?;
            let head = Plan { keeps_look: self.plain, ..Plan::default() };
            run.split = Some((FileSplit::new(head, column.clone(), run.book.options().clone()), Box::new(in_flags)));
        }
        let stem = if self.combine { Some("Data") } else { stem };
        let mut name = self.names.get(index).cloned().or_else(|| stem.map(|stem| run.book.derived_sheet_name(stem)));
        if self.plain {
            run.book.keep_look();
        }
        if !self.summary_by.is_empty() {
            if index > 0 {
                return Err(Error::conflict("--summary-by sums up one sheet; --combine puts all the files in one"));
            }
            self.start_summary(name.get_or_insert_with(|| "Data".to_owned()), run)?;
        }
        let print = is_dressed.then(|| Print::new().repeat_header(true));
        let sheet = Sheet { name, print, fits_page_if_legible: !self.plain, ..Sheet::default() }.freeze(is_dressed);
        let labels = data.keys().iter().zip(&data.heading().groups).filter(|(_, label)| !label.is_empty());
        let grouped: Vec<Column> =
            labels.map(|(key, label)| Column { group: Groups(vec![label.clone()]), ..Column::new(key) }).collect();
        let lines = &data.title()[..data.title().len() - usize::from(!grouped.is_empty())];
        let mut block = data.with_orders(self.block(is_dressed, grouped));
        if !data.has_header() && data.keys().is_empty() {
            block = by_position(block)?;
        }
        check_columns(&block, data)?;
        let block = self.title.iter().chain(lines).fold(block, Block::title);
        start_sheet(sheet, block, "", run)
    }

    fn block(&self, is_dressed: bool, mut columns: Vec<Column>) -> Block {
        for name in self.formats.iter().map(|(name, _)| name).chain(self.totals.iter().map(|(name, _)| name)) {
            let index = columns.iter().position(|column| column.field() == name).unwrap_or_else(|| {
                columns.push(Column::new(name));
                columns.len() - 1
            });
            columns[index].format =
                self.formats.iter().rfind(|(other, _)| other == name).map(|(_, format)| format.clone());
            columns[index].total = self.totals.iter().find(|(other, _)| other == name).map(|(_, total)| total.clone());
        }
        let block = Block {
            filter: Some(is_dressed),
            header_style: self.plain.then(|| Style::new().bold(false).into()),
            table: self.table.then(Table::new),
            split_by: self.split_by.clone().map_or(SplitBy::Unsaid, SplitBy::Column),
            sort: OneOrMany(self.sort.clone()),
            overflow: self.overflow,
            types: self.types.clone(),
            condition: self.condition.clone(),
            totals_label: Some(TOTAL.to_owned()),
            ..Block::new()
        };
        if columns.is_empty() { block } else { block.columns(columns).all_columns(true) }
    }

    /// A first sheet with the count of rows and each total, by the columns of `--summary-by`.
    fn start_summary(&self, of: &str, run: &mut Run<'_>) -> Result<()> {
        let figure = |(column, total): &(String, Total)| match total {
            Total::Sum if self.summary_by.contains(column) => Some(Figure::sum(format!("Sum of {column}"), column)),
            Total::Sum => Some(Figure::sum(column, column)),
            Total::Average => Some(Figure::average(format!("Average of {column}"), column)),
            Total::Count => Some(Figure::count(format!("Count of {column}"), column)),
            Total::Min => Some(Figure::min(format!("Min of {column}"), column)),
            Total::Max => Some(Figure::max(format!("Max of {column}"), column)),
            _ => None,
        };
        let summary = self.summary_by.iter().fold(Summary::of(of).total(true).value(Figure::rows("Rows")), Summary::by);
        let block = Block::new().summary(self.totals.iter().filter_map(figure).fold(summary, Summary::value));
        run.book.announce(&Sheet::new(of));
        let sheet = Sheet::new(run.book.derived_sheet_name("Summary"));
        start_sheet(sheet, self.title.iter().fold(block, Block::title), "--summary-by", run)
    }

    /// Writes each of a workbook's sheets like a data file of its own.
    #[cfg(feature = "read")]
    pub(super) fn write_workbook(
        &self,
        archive: &WorkbookFile,
        is_alone: bool,
        options: &DataOptions,
        run: &mut Run<'_>,
    ) -> Result<()> {
        let found = workbook::sheets(&archive.file, &self.names, is_alone);
        let (sheets, sheet_options) = match found.map_err(|error| error.in_file(&archive.name))? {
            Sheets::Chosen(sheets) => (sheets, &Self { names: Vec::new(), ..self.clone() }),
            Sheets::Visible(sheets, warning) => {
                warning.map_or(Ok(()), |warning| run.book.warn(warning.in_file(&archive.name)))?;
                (sheets, self)
            }
        };
        let has_several = sheets.len() > 1;
        sheets.into_iter().try_for_each(|sheet| {
            let archive = WorkbookFile { name: archive.name.clone(), file: archive.file.try_clone()? };
            let data =
                DataSource::sheet(archive, Some(sheet.clone()), None, options)?.declaring(self.declared(), false);
            let written = sheet_options.write(data, Some(&sheet), run);
            written.map_err(|error| match has_several && error.location().path.as_deref() == Some("--split-by") {
                true => error.reworded(|message| format!("on the sheet `{sheet}`: {message} (--sheet chooses one)")),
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

/// `origin` is what messages call the block.
fn start_sheet(sheet: Sheet, block: Block, origin: &str, Run { book, split, .. }: &mut Run<'_>) -> Result<()> {
    let Some((split, _)) = split else {
        return book.sheet_at(sheet, String::new())?.block_at(block, 0, origin.to_owned());
    };
    // The next file's sheet is not to get this name.
    book.announce(&sheet);
    split.start_sheet(sheet, String::new())?;
    split.start_block(block, origin.to_owned())
}

/// Makes an error speak of the flags that the user gave, not of the spec keys behind them.
pub(super) fn in_flags(mut error: Error) -> Error {
    let path = &mut error.location_mut().path;
    *path = path.take().map(|path| match path.as_str() {
        "name" => "--sheet".to_owned(),
        "sort" | "split_by" | "table" | "title" | "where" => format!("--{}", path.replace('_', "-")),
        _ if path.starts_with("columns[") => {
            if path.ends_with("format") { "--format" } else { "--format or --total" }.to_owned()
        }
        _ if path.starts_with("--summary-by") => "--summary-by".to_owned(),
        _ => path,
    });
    error
}
