//! Writes a plan's sheets to a workbook, or into its template.
//!
//! One merge fills one list of each sheet. Further lists are filled in further rounds, from the bottom of the sheet up, so
//! that the places of those which are left stay as the template has them.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::error::{Error, Kind, Result, Within, excerpt, path};
use crate::file::File;
use crate::layout::Placeholders;
use crate::model::block::{Block, RowsInto};
use crate::model::options::Options;
use crate::model::password::Password;
use crate::model::sheet::{Freeze, Sheet};
use crate::plan::{NoSources, PlannedBlock, PlannedSheet, Rows, Sources};
use crate::template::{NamedValue, Template, TemplateFile, Values};
use crate::workbook::{Book, Finished, Workbook};

const MOST_LISTS: usize = 100;

/// A workbook's output, or a temporary file once it is known to go into a template.
pub(crate) struct Destination<'a> {
    pub output: &'a mut dyn Write,
    pub temporary: &'a OnceCell<File>,
}

/// What a template is filled with besides the rows: the same for each file of a split.
#[derive(Clone, Default)]
pub(crate) struct TemplateJob {
    /// The template, and what messages call it.
    pub file: Option<(TemplateFile, String)>,
    pub values: Vec<NamedValue>,
    /// The name of the output, if that is known.
    pub output: String,
}

/// The template of one workbook, if it has one.
pub(crate) struct Filling<'a> {
    pub job: TemplateJob,
    pub template: Option<Template>,
    temporary: &'a OnceCell<File>,
    /// In a file of a split, that column and the fields of the first row.
    pub split: Option<(String, Placeholders)>,
    values: Option<Values>,
    /// By the path of its block, the round of each list.
    rounds: BTreeMap<String, usize>,
    /// The lists of each round after the first, with their rows stored and the name of their sheet.
    later: BTreeMap<usize, Vec<(Option<String>, PlannedBlock)>>,
    password: Option<Password>,
    is_closed: bool,
}

impl<'a> Filling<'a> {
    pub(crate) fn new(job: TemplateJob, temporary: &'a OnceCell<File>) -> Self {
        let (rounds, later) = Default::default();
        Self {
            job,
            template: None,
            temporary,
            split: None,
            values: None,
            rounds,
            later,
            password: None,
            is_closed: false,
        }
    }

    /// Opens the job's template, if it has one. `book` must have no sheet yet.
    pub(crate) fn open(&mut self, book: &mut Book<'_>) -> Result<()> {
        let Some((file, name)) = &self.job.file else { return Ok(()) };
        let ours = book.options().temp_dir.file()?;
        self.temporary.get_or_init(|| ours);
        let template = self.template.insert(Template::open(file.clone(), name, book)?);
        template.check_extension(&self.job.output).map_or(Ok(()), Err)
    }

    fn needs_values(&self) -> bool {
        self.split.is_some() || !self.job.values.is_empty()
    }

    /// Gives each list of these sheets its round.
    pub(crate) fn plan_rounds(&mut self, sheets: &[PlannedSheet]) -> Result<()> {
        let Some(template) = &self.template else { return Ok(()) };
        let mut lists = BTreeMap::new();
        for (sheet, PlannedBlock { block, origin, .. }) in
            sheets.iter().flat_map(|own| own.blocks.iter().map(|block| (&own.sheet, block)))
        {
            let Some(into) = &block.into else { continue };
            let header = template.header_of(sheet.name.as_deref(), into).within(path(origin, "into"))?;
            if lists.insert(header, origin).is_some() {
                return Err(Error::conflict("other rows go into this list too; give one block a list of sources")
                    .within(path(origin, "into")));
            }
        }
        let mut counts = BTreeMap::<usize, usize>::new();
        for ((sheet, _), origin) in lists.into_iter().rev() {
            let count = counts.entry(sheet).or_default();
            if *count == MOST_LISTS {
                return Err(
                    Error::limit(format!("a sheet of a template takes at most {MOST_LISTS} lists")).within(origin)
                );
            }
            self.rounds.insert(origin.clone(), *count);
            *count += 1;
        }
        Ok(())
    }

    /// Has the sources of the lists keep their text as the template wants it, before any of them is read.
    pub(crate) fn foresee(&mut self, sheets: &[PlannedSheet], sources: &mut dyn Sources) -> Result<()> {
        for PlannedSheet { sheet, blocks, .. } in sheets {
            blocks.iter().try_for_each(|planned| self.foresee_list(sheet.name.as_deref(), planned, sources))?;
        }
        Ok(())
    }

    fn foresee_list(&mut self, sheet: Option<&str>, planned: &PlannedBlock, sources: &mut dyn Sources) -> Result<()> {
        if let Some((template, into)) = self.template.as_mut().zip(planned.block.into.as_ref()) {
            let fields = template.foresee_rows(sheet, into).within(path(&planned.origin, "into"))?;
            keep_text(planned, fields, sources);
        }
        Ok(())
    }

    /// Whether these keys change a sheet of the template, and make no new one.
    pub(crate) fn changes(&self, sheet: &Sheet, blocks: &[PlannedBlock]) -> bool {
        let is_known = |(template, name): (&Template, &String)| template.has_sheet(name);
        blocks.iter().any(|planned| planned.block.into.is_some())
            || (!sheet.replace && self.template.as_ref().zip(sheet.name.as_ref()).is_some_and(is_known))
    }

    /// Makes way for a new sheet that replaces one. Its `only` block takes on the name of that one's table.
    pub(crate) fn make_way(&mut self, sheet: &Sheet, only: Option<&mut Block>) -> Result<()> {
        let Some((template, name)) = self.template.as_mut().zip(sheet.name.as_ref()).filter(|_| sheet.replace) else {
            return Ok(());
        };
        let can_be_table = |block: &&mut Block| block.subtotal_by.0.is_empty() && block.header != Some(false);
        if let Some((table, block)) = template.replace(name)?.zip(only.filter(can_be_table)) {
            block.table.get_or_insert_default().name.get_or_insert(table);
        }
        Ok(())
    }

    pub(crate) fn write_sheet(
        &mut self,
        mut planned: PlannedSheet,
        sources: &mut dyn Sources,
        book: &mut Book<'_>,
    ) -> Result<()> {
        if !self.changes(&planned.sheet, &planned.blocks) {
            let only = if let [only] = &mut planned.blocks[..] { Some(&mut only.block) } else { None };
            self.make_way(&planned.sheet, only).within(path(&planned.origin, "replace"))?;
            return book.drive(sources, |driver, feed| driver.write_sheet(planned, feed));
        }
        let PlannedSheet { sheet, origin, blocks } = planned;
        for mut list in blocks.into_iter().filter(|planned| planned.block.into.is_some()) {
            match self.rounds.get(&list.origin).copied() {
                None | Some(0) => self.write_list(sheet.name.as_deref(), list, sources, book)?,
                Some(round) => {
                    self.foresee_list(sheet.name.as_deref(), &list, sources)?;
                    book.drive(sources, |driver, feed| driver.store_rows(&mut list, feed))?;
                    self.later.entry(round).or_default().push((sheet.name.clone(), list));
                }
            }
        }
        let is_blank = sheet.cells.is_empty() && sheet.ranges.is_empty() && sheet.freeze == Freeze::None;
        self.template.as_mut().filter(|_| !is_blank).map_or(Ok(()), |template| template.change(sheet, origin))
    }

    /// Starts the rows of `block`, which go `into` a list. Returns the fields that are to keep their spelling.
    pub(crate) fn start_rows(
        &mut self,
        sheet: Option<&str>,
        (block, into): (&Block, &RowsInto),
        origin: &str,
        book: &mut Book<'_>,
    ) -> Result<Vec<String>> {
        if block.split_by.column().is_some() {
            let message = "rows that go into a template are split only into files; put `{COLUMN}` in the output's name";
            return Err(Error::conflict(message).within(path(origin, "split_by")));
        }
        let needs_values = self.needs_values();
        let Some(template) = &mut self.template else { return Ok(Vec::new()) };
        template.needs_values = needs_values;
        template.start_rows(sheet, into, path(origin, "into"), book)
    }

    fn write_list(
        &mut self,
        sheet: Option<&str>,
        list: PlannedBlock,
        sources: &mut dyn Sources,
        book: &mut Book<'_>,
    ) -> Result<()> {
        if let Some(into) = &list.block.into {
            keep_text(&list, self.start_rows(sheet, (&list.block, into), &list.origin, book)?, sources);
        }
        let list = PlannedBlock { block: list.block.for_template(), rank: 0, ..list };
        book.drive(sources, |driver, feed| driver.write_blocks(vec![list], feed))?;
        self.template.as_mut().map_or(Ok(()), |template| template.end_rows(book))
    }

    /// Does all the checking that is left, once the sheets are written.
    pub(crate) fn close(&mut self, book: &mut Book<'_>) -> Result<()> {
        if std::mem::replace(&mut self.is_closed, true) {
            return Ok(());
        } else if self.template.is_none() && !self.job.values.is_empty() {
            return Err(Error::conflict("only a template has placeholders for these").within("values"));
        }
        if self.needs_values() && self.template.is_some() {
            let fields = self.split.as_ref().map(|(_, fields)| fields.clone()).unwrap_or_default();
            self.values = Some(Values::new(&self.job.values, fields)?);
        }
        if self.template.is_some() {
            self.password = book.take_password();
        }
        self.complete(true, book)?;
        if let Some(key) = book.unmergeable().filter(|_| self.template.is_some()) {
            return Err(Error::conflict(if key.ends_with("type") {
                "a sheet that is added to a template takes no cells of the type `image` or `checkbox`"
            } else {
                "this cannot be added to a template; put it in the template itself"
            })
            .within(key));
        }
        for NamedValue { name, .. } in &self.job.values {
            if !self.values.as_ref().is_some_and(|values| values.is_used(name)) {
                let message = format!("the template has no placeholder `{{{{{}}}}}`", excerpt(name));
                book.warn(Error::new(Kind::Ignored, message).within("values"))?;
            }
        }
        Ok(())
    }

    /// Placeholders are filled in the first round, before any rows are there that might look like one.
    fn complete(&mut self, is_first_round: bool, book: &mut Book<'_>) -> Result<()> {
        let Some(template) = &mut self.template else { return book.close() };
        template.end_rows(book)?;
        template.complete(self.values.as_ref().filter(|_| is_first_round), book)?;
        for (field, warning) in template.take_lost_fields() {
            let is_value = self.values.as_ref().is_some_and(|values| values.is_used(&field));
            if !is_value && self.split.as_ref().is_none_or(|(column, _)| *column != field) {
                book.warn(warning)?;
            }
        }
        Ok(())
    }

    /// Merges the workbook, which is `finished`, into any template.
    pub(crate) fn merge(
        mut self,
        mut finished: Finished<()>,
        options: &Options,
        output: &mut dyn Write,
    ) -> Result<Finished<()>> {
        let (Some(mut template), Some(ours)) = (self.template.take(), self.temporary.get()) else {
            return Ok(finished);
        };
        let (mut ours, mut is_first_round) = (ours.try_clone()?, true);
        let options = &Options { password: None, ..options.clone() };
        for lists in std::mem::take(&mut self.later).into_values() {
            let mut so_far = options.temp_dir.file()?;
            template.write(ours, self.values.as_ref().filter(|_| is_first_round), options, &mut so_far)?;
            (ours, is_first_round) = (options.temp_dir.file()?, false);
            let mut book = Workbook::with_options(&mut ours as &mut dyn Write, options.clone());
            let name = self.job.file.as_ref().map_or("", |(_, name)| name);
            self.template = Some(Template::open(TemplateFile::new(so_far, options), name, &mut book)?);
            for (sheet, list) in lists {
                self.write_list(sheet.as_deref(), list, &mut NoSources, &mut book)?;
            }
            self.complete(false, &mut book)?;
            let Finished { warnings, rows, .. } = book.finish()?;
            finished.warnings.extend(warnings);
            finished.rows += rows;
            template = self.template.take().ok_or_else(|| Error::new(Kind::Internal, "the template is gone"))?;
        }
        let options = Options { password: self.password, ..options.clone() };
        let sheets = template.write(ours, self.values.as_ref().filter(|_| is_first_round), &options, output)?;
        Ok(Finished { sheets, ..finished })
    }
}

fn keep_text(planned: &PlannedBlock, fields: Vec<String>, sources: &mut dyn Sources) {
    if let Rows::Source(source) = planned.rows {
        sources.keep_text(source, fields);
    }
}

impl Write for Destination<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.get().map_or_else(|| self.output.write(bytes), |mut file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
