//! The Rust API, which every front end writes through.

mod pushed;
mod serialize;
mod sheet;
#[cfg(feature = "render")]
mod template;

use std::collections::VecDeque;
use std::io::Write;

use self::pushed::PushedRows;
use self::serialize::Keys;
pub use self::sheet::SheetWriter;

use crate::error::{Error, Location, Result, Warning, Within};
use crate::layout::CellWriter;
use crate::model::block::Block;
use crate::model::formats::Formats;
use crate::model::options::Options;
use crate::model::properties::Properties;
use crate::model::sheet::Sheet;
use crate::model::style::{StyleId, Styling};
use crate::model::summary::Summary;
use crate::package::archive::Archive;
use crate::plan::Driver;

/// A workbook that is written to any [`Write`], sheet by sheet and row by row.
///
/// Nothing reaches the output before [`finish`](Self::finish), unless [`Options::stream`] is set. After any error,
/// every call fails with that error, and the output never becomes a complete file.
///
/// ```
/// let mut book = xlsxgen::Workbook::new(Vec::new());
/// let mut sheet = book.sheet("Sales")?;
/// sheet.row(["Region", "Manager"])?;
/// sheet.row(["West", "Ada"])?;
/// let bytes = book.finish()?.output;
/// # assert!(bytes.starts_with(b"PK"));
/// # Ok::<(), xlsxgen::Error>(())
/// ```
pub struct Workbook<W: Write> {
    driver: Driver,
    archive: Archive<W>,
    failure: Option<Error>,
    pushed: PushedRows,
    /// The keys of the open block's records.
    keys: Keys,
    /// The blocks of the open sheet's design that have not been started.
    designed: VecDeque<Block>,
}

/// A workbook whatever it writes to, so that the front ends are compiled once.
#[cfg(feature = "render")]
pub(crate) type Book<'a> = Workbook<&'a mut dyn Write>;

/// The output, the warnings and the counts of a complete workbook.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished<W> {
    /// Where it was written, flushed.
    pub output: W,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    /// How many sheets it has.
    pub sheets: usize,
    /// How many rows its blocks have, without titles, headers and totals.
    pub rows: u64,
    /// Where everything stands, if [`Options::outline`] asks for it.
    pub outline: Option<crate::Outline>,
}

impl<W> Finished<W> {
    /// The same, with something made of the output.
    pub fn map<T>(self, change: impl FnOnce(W) -> T) -> Finished<T> {
        Finished {
            output: change(self.output),
            warnings: self.warnings,
            sheets: self.sheets,
            rows: self.rows,
            outline: self.outline,
        }
    }
}

impl<W: Write> std::fmt::Debug for Workbook<W> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rows = self.driver.layout.rows + self.pushed.batch.rows.len() as u64;
        f.debug_struct("Workbook").field("rows", &rows).finish_non_exhaustive()
    }
}

impl<W: Write> Workbook<W> {
    /// A workbook with the default options.
    pub fn new(output: W) -> Self {
        Self::with_options(output, Options::new())
    }

    /// A workbook that is written as `options` say.
    pub fn with_options(output: W, options: Options) -> Self {
        let failure = options.password.as_ref().and_then(|password| password.check(options.stream).err());
        let (compression, driver) = (options.compression, Driver::new(options));
        let archive = Archive::new(output, compression, driver.layout.writer.engine.pool.clone());
        Self {
            driver,
            archive,
            failure,
            pushed: PushedRows::default(),
            keys: Keys::default(),
            designed: VecDeque::new(),
        }
    }

    /// Checks and stores a style. Its id is the cheapest way to give it to many cells.
    pub fn add_style(&mut self, style: impl Into<Styling>) -> Result<StyleId> {
        let id = self.attempt(|driver| driver.layout.writer.styles.resolve(&style.into()));
        self.driver.layout.writer.styles.place_doubts(Location::default);
        id
    }

    /// Gives a style a name, which then stands for it wherever a style is taken.
    pub fn name_style(&mut self, name: impl Into<String>, style: impl Into<Styling>) -> Result<()> {
        self.attempt(|driver| driver.layout.writer.styles.name(&[(name.into(), style.into())]).within("styles"))
    }

    /// Defines a name for formulas to use, such as `Rate` for `Setup!$B$1`.
    pub fn define_name(&mut self, name: &str, formula: &str) -> Result<()> {
        self.attempt(|driver| driver.layout.define_name(name, formula).within(name).within("names"))
    }

    /// Sets the document properties.
    pub fn properties(&mut self, properties: Properties) -> Result<()> {
        self.attempt(|driver| driver.layout.set_properties(properties))
    }

    /// Sets the font of all that names no other. It must come before any sheet.
    pub fn font(&mut self, font: crate::Font) -> Result<()> {
        self.attempt(|driver| driver.layout.set_font(font))
    }

    /// Keeps readers from adding, moving, renaming and showing sheets.
    pub fn protect(&mut self, protection: crate::Protection) -> Result<()> {
        self.attempt(|driver| driver.layout.protect(&protection))
    }

    /// Sets our own words, such as `Total`, for the sheets that follow.
    pub fn words(&mut self, words: crate::Words) {
        self.driver.layout.writer.engine.contents.words = words;
    }

    /// Asks for a first sheet of this name, with a link to every other visible one.
    pub fn contents(&mut self, name: impl Into<String>) -> Result<()> {
        self.attempt(|driver| driver.layout.announce_contents(name.into()))
    }

    /// Sets the number formats of the values that are given none, in the sheets that follow.
    pub fn formats(&mut self, formats: Formats) -> Result<()> {
        self.attempt(|driver| driver.layout.writer.styles.set_formats(&formats).within("formats"))
    }

    /// Tells of a summary that comes after its rows. The columns that it reads are then kept as they pass, which is
    /// faster, and which [`Options::stream`] needs.
    pub fn announce_summary(&mut self, summary: &Summary) {
        self.driver.announce_summary(summary);
    }

    /// Tells of a sheet that comes later. No sheet that is made by a split then takes its name, and with
    /// [`Options::stream`] its charts get cached values from the sheets before it, for previews to draw.
    pub fn announce(&mut self, sheet: &Sheet) {
        self.driver.layout.announce(sheet);
        for summary in sheet.blocks.iter().flat_map(|block| &block.summary) {
            self.driver.announce_summary(summary);
        }
    }

    /// Ends the sheet before, and starts one with this name or design.
    pub fn sheet(&mut self, sheet: impl Into<Sheet>) -> Result<SheetWriter<'_, W>> {
        self.start_blocks_left()?;
        self.after_rows(Driver::end_sheet)?;
        let (mut sheet, origin) =
            (sheet.into(), format!("sheets[{}]", self.driver.layout.writer.engine.sheets().len()));
        let blocks = std::mem::take(&mut sheet.blocks);
        // Rows are written from top to bottom, so a block waits if a later one may stand beside or above it.
        let last_placed = blocks.iter().rposition(|block| block.at.is_some()).unwrap_or(0);
        for (index, block) in blocks.into_iter().enumerate() {
            self.designed.push_back(if index < last_placed { block.hold(true) } else { block });
        }
        let waits = last_placed > 0 && self.designed.iter().any(|block| block.summary.is_some());
        let mut writer = self.sheet_at(sheet, origin)?;
        writer.0.driver.waits_for_end = waits;
        if !writer.0.designed.is_empty() {
            writer.next_block()?;
        }
        Ok(writer)
    }

    /// A block of the design that gets no rows, such as a summary, is written all the same.
    fn start_blocks_left(&mut self) -> Result<()> {
        while !self.designed.is_empty() {
            SheetWriter(self).next_block()?;
        }
        Ok(())
    }

    /// `origin` is the path of the sheet's keys in the input, for messages.
    pub(crate) fn sheet_at(&mut self, sheet: Sheet, origin: String) -> Result<SheetWriter<'_, W>> {
        self.after_rows(|driver| driver.start_sheet(sheet, origin, false))?;
        self.forget_columns();
        Ok(SheetWriter(self))
    }

    /// Completes the workbook. One that is dropped instead is left incomplete.
    pub fn finish(mut self) -> Result<Finished<W>> {
        self.close()?;
        let outline = self.driver.layout.writer.engine.options.outline.then(|| self.driver.layout.outline());
        let (CellWriter { store, engine, styles, mut warnings, .. }, rows) =
            (self.driver.layout.writer, self.driver.layout.rows);
        // The spool lets go of each chunk as it goes out, once the store has.
        drop(store);
        let sheets = engine.sheets().len();
        let review = |last: Vec<Error>| last.into_iter().try_for_each(|warning| warnings.add(warning));
        self.archive.encrypt(&engine.options)?;
        engine.finish(styles.tables, &mut self.archive, review)?;
        Ok(Finished { output: self.archive.finish()?, warnings: warnings.into_list(), sheets, rows, outline })
    }

    /// Does all the checking that is left.
    pub(crate) fn close(&mut self) -> Result<()> {
        self.start_blocks_left()?;
        self.after_rows(Driver::close)
    }

    fn forget_columns(&mut self) {
        self.pushed.forget_columns();
        self.keys = Keys::default();
    }

    /// Like [`attempt`](Self::attempt), for a step that must come after all the rows so far.
    fn after_rows<T>(&mut self, step: impl FnOnce(&mut Driver) -> Result<T>) -> Result<T> {
        if self.failure.is_none() {
            self.failure = self.pushed.write(&mut self.driver).err();
        }
        self.attempt(step)
    }

    /// Runs a step that leaves the workbook unusable if it fails.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Driver) -> Result<T>) -> Result<T> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        let done = step(&mut self.driver).and_then(|done| {
            let CellWriter { store, engine, .. } = &mut self.driver.layout.writer;
            store.release(engine, &mut self.archive).map(|()| done)
        });
        done.inspect_err(|error| self.failure = Some(error.clone()))
    }
}

/// What only the front ends need.
#[cfg(feature = "render")]
impl<W: Write> Workbook<W> {
    /// The open sheet again.
    pub(crate) fn resume(&mut self) -> SheetWriter<'_, W> {
        SheetWriter(self)
    }

    /// Moves the open sheet's tab.
    #[cfg(feature = "dialects")]
    pub(crate) fn move_sheet(&mut self, position: usize) {
        self.driver.layout.move_sheet(position);
    }

    /// A valid sheet name that is free, and as close to `text` as may be.
    pub(crate) fn derived_sheet_name(&mut self, text: &str) -> String {
        self.driver.layout.objects.names.derived_sheet(text)
    }

    /// Tells formulas of a later table, and keeps one that has no name from taking its name.
    pub(crate) fn announce_table(&mut self, name: &str) {
        self.driver.layout.announce_table(name);
    }

    /// Leaves cells as they are given, with no alignment, decimals, wrapping or heights of our own.
    pub(crate) fn keep_look(&mut self) {
        self.driver.layout.writer.styles.look = crate::layout::Look::AsGiven;
    }

    /// The warnings so far, of a workbook that is not to be finished.
    pub(crate) fn into_warnings(self) -> Vec<Warning> {
        self.driver.layout.writer.warnings.into_list()
    }

    /// Lets `run` take a plan, or a part of one, to the driver.
    pub(crate) fn drive(
        &mut self,
        sources: &mut dyn crate::plan::Sources,
        run: impl FnOnce(&mut Driver, &mut crate::plan::Feed<'_>) -> Result<()>,
    ) -> Result<()> {
        self.attempt(|_| Ok(()))?;
        let done = run(&mut self.driver, &mut crate::plan::Feed { sources, output: Some(&mut self.archive) });
        self.attempt(|_| done)
    }

    pub(crate) fn options(&self) -> &Options {
        &self.driver.layout.writer.engine.options
    }

    pub(crate) fn spool(&self) -> crate::package::spool::Spool {
        self.driver.layout.writer.engine.spool.clone()
    }

    pub(crate) fn warn(&mut self, warning: Error) -> Result<()> {
        self.driver.layout.writer.warnings.add(warning)
    }

    /// Lets a front end add places in its input to the warnings so far.
    pub(crate) fn locate_warnings(&mut self, locate: &dyn Fn(Error) -> Error) {
        self.driver.layout.writer.warnings.revise(locate);
    }

    pub(crate) fn pool(&self) -> crate::pool::Pool {
        self.driver.layout.writer.engine.pool.clone()
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read};

    use super::*;
    use crate::model::block::Overflow;

    const ROWS: usize = 40_000;

    fn past_the_bytes_of_a_sheet(options: Options, overflow: Overflow) -> Result<Finished<Vec<u8>>> {
        let mut book = Workbook::with_options(Vec::new(), options);
        book.driver.layout.writer.store.sheet_bytes = 1 << 20;
        let mut sheet = book.sheet("Log")?;
        sheet.block(Block::new().columns(["a", "b"]).overflow(overflow))?;
        (0..ROWS as i32).try_for_each(|row| sheet.row([row, row]))?;
        book.finish()
    }

    #[test]
    fn a_sheet_with_too_much_xml_goes_on_in_another() {
        for stream in [false, true] {
            let written =
                |threads| past_the_bytes_of_a_sheet(Options::new().stream(stream).threads(threads), Overflow::Split);
            let Finished { output, warnings, sheets, .. } = written(1).unwrap();
            assert!(output == written(3).unwrap().output);
            assert!(warnings[0].message().ends_with("the most that Excel opens, so the rows go on in `Log (2)`"));
            let mut archive = zip::ZipArchive::new(Cursor::new(output)).unwrap();
            let rows = (1..=sheets).map(|number| {
                let mut xml = String::new();
                archive.by_name(&format!("xl/worksheets/sheet{number}.xml")).unwrap().read_to_string(&mut xml).unwrap();
                assert!(xml.len() < 2 << 20);
                xml.matches("<row ").count() - 1
            });
            assert_eq!(rows.sum::<usize>(), ROWS);
        }
        let refusal = past_the_bytes_of_a_sheet(Options::new(), Overflow::Error).unwrap_err();
        assert!(refusal.message().contains("4 GiB"));
    }
}
