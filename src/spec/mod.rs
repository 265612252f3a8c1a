//! The native JSON spec. A first pass reads everything but the rows, and a second one streams those.

mod block_rows;
mod cell;
mod detect;
mod frames;
mod hints;
mod json;
mod keys;
#[cfg(feature = "cli")]
pub(crate) mod mistakes;
mod object;
#[cfg(test)]
mod one_page;
mod order;
mod path;
mod rows;
#[cfg(test)]
pub(crate) mod schema;
mod set_aside;
mod skeleton;
mod source;
mod template;
mod upgrade;

use serde_json::value::RawValue;

use self::block_rows::{BlockRows, SpecRows, SpecSources};
#[cfg(feature = "bindings")]
pub(crate) use self::cell::single as read_cell;
pub(crate) use self::detect::{detect, resemblance};

use self::json::parse;
use self::keys::{BlockKeys, SheetKeys, Spec, SummedKeys};
pub(crate) use self::object::Object;
use self::set_aside::RowsText;
pub(crate) use self::set_aside::SetAside;
use self::skeleton::Skeleton;
pub(crate) use self::source::SourceAccess;
use self::source::SpecSource;
pub(crate) use self::template::named_values;
use crate::error::{Error, Kind, Result, Within, path};
use crate::filling::Filling;
use crate::input::open::wanted;
use crate::input::text::stream::Stream;
use crate::model::block::{Block, RowsInto};

use crate::model::names::are_same;
use crate::model::reference::Place;
use crate::model::sheet::Sheet;
use crate::model::summary::{Summary, SummedRows};
use crate::plan::{FileSplit, Plan, PlannedBlock, PlannedSheet, Rows};
use crate::template::TemplateFile;
use crate::workbook::Book;

/// The JSON Schema of a spec, generated from the types that parse one.
pub const SCHEMA: &str = include_str!("schema.json");

struct SpecRenderer<'a, 'r, 'w, 'f> {
    filling: &'a mut Filling<'f>,
    skeleton: &'a Skeleton,
    /// The inline rows that no block has taken yet, by the offset of their bracket.
    rows: foldhash::HashMap<usize, Vec<RowsText>>,
    sources: SpecSources<'a, 'r>,
    book: &'a mut Book<'w>,
}

/// Gives an error about a spec's keys its line.
pub(crate) type Locator = Box<dyn Fn(Error) -> Error>;

/// Writes the whole spec to `book`, and closes that. If the spec has a split, and `files` is a path with placeholders,
/// it returns that split instead.
pub(crate) fn render(
    mut stream: Stream<'_>,
    aside: SetAside,
    grants: SourceAccess<'_, '_>,
    (filling, files): (&mut Filling<'_>, &str),
    book: &mut Book<'_>,
) -> Result<Option<(FileSplit, Locator)>> {
    let name = stream.name().to_owned();
    let mut skeleton = Skeleton::read(&mut stream, &aside).map_err(|error| error.in_file(&name))?;
    stream.take_warnings().into_iter().try_for_each(|warning| book.warn(warning))?;
    let rows = std::mem::take(&mut skeleton.rows);
    let sources = SpecSources { all: Vec::new(), aside, grants, may_read_columns: false };
    let rendered = SpecRenderer { skeleton: &skeleton, rows, sources, filling, book }.render(files);
    // An error with a file is about a source, and an I/O error without a path is not about the spec.
    let locate = move |error: Error| match error.location() {
        location
            if location.file.is_some()
                || (matches!(error.kind(), Kind::Io | Kind::Stopped) && location.path.is_none()) =>
        {
            error
        }
        _ => skeleton.locate(error).in_file(&name),
    };
    book.locate_warnings(&locate);
    Ok(rendered.map_err(&locate)?.map(|split| (split, Box::new(locate) as Locator)))
}

impl SpecRenderer<'_, '_, '_, '_> {
    fn render(mut self, files: &str) -> Result<Option<FileSplit>> {
        let Spec {
            template,
            values,
            mut sheets,
            styles,
            names,
            properties,
            formats,
            password,
            font,
            protect,
            words,
            contents,
            ..
        } = parse(&self.skeleton.text)?;
        if let Some(path) = template.filter(|_| self.filling.template.is_none()) {
            let file = self.sources.grants.files.open_template(&path).within("template")?;
            self.filling.job.file = Some((TemplateFile::new(file, self.book.options()), path));
            self.filling.open(self.book)?;
        }
        // Those of the settings come last, and win.
        self.filling.job.values.splice(..0, values.map(named_values).transpose()?.unwrap_or_default());
        if sheets.is_empty() && self.filling.template.is_none() {
            return Err(Error::invalid("a workbook needs at least one sheet").within("sheets"));
        }
        let mut plan = Plan {
            styles: styles.0,
            properties,
            formats,
            names: names.0,
            password,
            font,
            protect,
            words,
            contents,
            ..Plan::default()
        };
        // Sorted, since the order of keys never changes the result.
        plan.names.sort();
        for (index, raw) in sheets.iter().enumerate() {
            let origin = format!("sheets[{index}]");
            let (sheet, blocks) = self.read_sheet(raw, &origin).within(&origin)?;
            plan.sheets.push(PlannedSheet { sheet, origin, blocks });
        }
        if let Some(settings) = self.sources.grants.data_sheets
            && let Some(summary) = frames::add_settings(&mut plan, settings)?
        {
            plan.sheets.insert(0, summary);

            sheets.insert(0, RawValue::NULL);
        }
        let file_column = plan.file_column(files);
        let words = self
            .filling
            .template
            .as_mut()
            .filter(|_| file_column.is_some())
            .map(|template| template.words())
            .transpose()?;
        self.note_wanted_fields(&plan, file_column.as_deref().map(|column| (column, files)), words.unwrap_or_default());
        if let Some(column) = file_column {
            self.filling.foresee(&plan.sheets, &mut self.sources)?;
            for (planned, raw) in plan.sheets.iter_mut().zip(sheets) {
                self.complete_design(planned, raw)?;
            }
            return FileSplit::of_plan(plan, column, self.book.options().clone(), &mut self.sources).map(Some);
        }
        self.filling.plan_rounds(&plan.sheets)?;
        self.book.drive(&mut self.sources, |driver, _| driver.start_plan(&plan, &plan.sheets))?;
        for (mut planned, raw) in plan.sheets.into_iter().zip(sheets) {
            self.complete_design(&mut planned, raw)?;
            self.filling.write_sheet(planned, &mut self.sources, self.book)?;
        }
        self.book.drive(&mut self.sources, |driver, feed| driver.write_postponed(feed))?;
        self.filling.close(self.book).map(|()| None)
    }

    /// Tells each source of the fields that something else than its block's columns wants. `files` has the column that
    /// makes a file for each value, and their path. `words` are those of the template's placeholders.
    fn note_wanted_fields(&mut self, plan: &Plan, files: Option<(&str, &str)>, words: Vec<String>) {
        let blocks = || plan.sheets.iter().flat_map(|planned| &planned.blocks).map(|planned| &planned.block);
        let in_files = files.map_or(Vec::new(), |(column, path)| {
            let of_sheets = plan.sheets.iter().flat_map(wanted::placeholder_words);
            let passwords = self.book.options().password.iter().chain(&plan.password);
            let of_sheets = of_sheets.chain(passwords.flat_map(|password| wanted::words_in(&password.0)));
            of_sheets.chain(wanted::words_in(path)).chain([column.to_owned()]).chain(words).collect()
        });
        let is_only_data = |PlannedBlock { block, rows, .. }: &PlannedBlock| {
            matches!(rows, &Rows::Source(source) if matches!(self.sources.all[source].rows, BlockRows::Sources(_)))
                && block.summary.is_none()
                && block.footer.is_empty()
                && block.listed_columns().all(|column| column.formula.is_none())
        };
        let may_read = |PlannedSheet { sheet, blocks, .. }: &PlannedSheet| {
            !(sheet.charts.is_empty() && sheet.cells.is_empty() && blocks.iter().all(is_only_data))
        };
        self.sources.may_read_columns =
            self.filling.template.is_some() || files.is_some() || plan.sheets.iter().any(may_read);
        let summaries: Vec<&Summary> = blocks().filter_map(|block| block.summary.as_ref()).collect();
        for planned in &plan.sheets {
            for PlannedBlock { block, rows, .. } in &planned.blocks {
                let Rows::Source(source) = rows else { continue };
                let names = block.table.iter().flat_map(|table| &table.name).chain(&planned.sheet.name);
                let is_of_it = |summary: &&&Summary| {
                    summary.source().is_some_and(|of| names.clone().any(|name| are_same(name, of)))
                };
                let summing = summaries
                    .iter()
                    .filter(is_of_it)
                    .copied()
                    .filter(|_| block.summary.is_none())
                    .chain(&block.summary);
                let rows = &mut self.sources.all[*source];
                rows.summed = summing.flat_map(wanted::summed_numbers).collect();
                rows.others = in_files.clone();
                if block.split_by.column().is_some() {
                    rows.others.extend(wanted::placeholder_words(planned));
                }
            }
        }
    }

    /// Adds what depends on a sheet's frames, which are started no sooner than need be, since their connection may allow
    /// only one open result.
    fn complete_design(&mut self, planned: &mut PlannedSheet, raw: &RawValue) -> Result<()> {
        if self.filling.changes(&planned.sheet, &planned.blocks) {
            return Ok(());
        }
        frames::add_look(raw, planned, &mut self.sources)?;
        let sizes_matter = planned.blocks.iter().skip(1).any(|later| later.block.at.is_some());
        let outline = |PlannedBlock { block, rows, .. }: &PlannedBlock| {
            let size = match rows {
                &Rows::Source(source) if block.summary.is_none() => match &self.sources.all[source].rows {
                    BlockRows::Inline(chunks) => chunks.iter().map(|chunk| chunk.length).sum(),
                    BlockRows::Frame(_) if sizes_matter => {
                        self.sources.started_frame(source, block)?.and_then(|frame| frame.size()).unwrap_or(usize::MAX)
                    }
                    BlockRows::Frame(_) | BlockRows::Sources(_) => usize::MAX,
                },
                _ => 0,
            };
            Ok((block.at.as_deref().and_then(Place::parse), size))
        };
        let order = order::arrange(&planned.blocks.iter().map(outline).collect::<Result<Vec<_>>>()?);
        let mut blocks: Vec<_> = planned.blocks.drain(..).map(Some).collect();
        for (rank, is_held) in order {
            planned.blocks.extend(blocks[rank].take().map(|own| PlannedBlock {
                block: own.block.hold(is_held),
                rank,
                ..own
            }));
        }
        Ok(())
    }

    fn read_sheet(&mut self, raw: &RawValue, origin: &str) -> Result<(Sheet, Vec<PlannedBlock>)> {
        let mut object = Object::new(raw)?;
        let keys = object.keys();
        let (SheetKeys { cells, charts, blocks, replace }, mut sheet) = (object.take()?, object.take::<Sheet>()?);
        for (index, raw) in charts.into_iter().enumerate() {
            sheet.charts.push(upgrade::chart(raw).within(format_args!("charts[{index}]"))?);
        }
        sheet.replace = replace;
        for (place, raw) in cells.0 {
            let key = format!("cells.{place}");
            sheet.cells.push((place, self.read_cell(raw, origin, &key)?));
        }
        let Some(listed) = blocks else {
            let blocks = vec![self.read_block(object, origin.to_owned())?];
            if self.filling.changes(&sheet, &blocks) {
                self.check_template_keys(&keys, Some(&blocks[0].block))?;
            }
            return Ok((sheet, blocks));
        };
        if let Some(key) = object.first_left().map(str::to_owned) {
            self.read_block(object, origin.to_owned())?;
            return Err(Error::conflict(format!("a sheet with `blocks` has its `{key}` inside those")).within(key));
        }
        let (mut blocks, mut own_keys) = (Vec::new(), Vec::new());
        for (index, raw) in listed.into_iter().enumerate() {
            let key = format!("blocks[{index}]");
            let object = Object::new(raw).within(&key)?;
            own_keys.push((object.keys(), key.clone()));
            blocks.push(self.read_block(object, path(origin, &key)).within(key)?);
        }
        if self.filling.changes(&sheet, &blocks) {
            self.check_template_keys(&keys, None)?;
            for (planned, (keys, key)) in blocks.iter().zip(own_keys) {
                self.check_template_keys(&keys, Some(&planned.block)).within(key)?;
            }
        }
        Ok((sheet, blocks))
    }

    fn read_block(&mut self, mut object: Object<'_>, origin: String) -> Result<PlannedBlock> {
        let summary = object.get("summary");
        let (mut block, BlockKeys { title, rows, source, into, append, footer }) =
            (object.take::<Block>()?, object.take()?);
        object.finish()?;

        block.titles.extend(title.map(|raw| self.read_cell(raw, &origin, "title")).transpose()?);
        for (index, row) in footer.into_iter().enumerate() {
            let read = |(name, raw)| {
                Ok((String::clone(&name), self.read_cell(raw, &origin, &format!("footer[{index}].{name}"))?))
            };
            block.footer.push(row.0.into_iter().map(read).collect::<Result<_>>()?);
        }
        if append && into.is_none() {
            return Err(Error::conflict("this needs `into`").within("append"));
        }
        (block.is_sourced, block.into) = (source.is_some(), into.map(|target| RowsInto { target, append }));
        let rows = match (block.summary.as_mut().map(|summary| &mut summary.of), summary) {
            (Some(_), _) if rows.is_some() || source.is_some() => {
                let message = "a block with a `summary` takes neither `rows` nor a `source`; its `of` may have them";
                return Err(Error::conflict(message).within("summary"));
            }
            (Some(SummedRows::Given(columns)), Some(summary)) => {
                let keys: SummedKeys<'_> = Object::new(summary)?
                    .get("of")
                    .map_or(Ok(SummedKeys::default()), |of| parse(of.get()))
                    .within("summary.of")?;
                if keys.rows.is_none() && keys.source.is_none() {
                    return Err(Error::invalid("this needs `source` or `rows`").within("summary.of"));
                }
                *columns = keys.columns;
                self.add_source(keys.rows, keys.source, path(&origin, "summary.of")).within("summary.of")?
            }
            (Some(_), _) => Rows::none(),
            (None, _) => self.add_source(rows, source, origin.clone())?,
        };
        Ok(PlannedBlock { block, rank: 0, origin, rows })
    }

    /// `origin` is the path of the object that has these two keys.
    fn add_source(&mut self, rows: Option<&RawValue>, source: Option<&RawValue>, origin: String) -> Result<Rows> {
        let rows = match (rows, source) {
            (Some(_), Some(_)) => {
                return Err(Error::conflict("a block takes either `rows` or a `source`").within("source"));
            }
            (Some(raw), None) => match self.rows.remove(&self.skeleton.offset(raw.get())) {
                Some(chunks) => BlockRows::Inline(chunks),
                None => {
                    let is_granted = |name: &String| self.sources.grants.frames.iter().any(|(known, _)| known == name);
                    let name = parse::<String>(raw.get()).ok().filter(is_granted);
                    BlockRows::Frame(name.ok_or_else(|| Error::invalid("expected a list of rows").within("rows"))?)
                }
            },
            (None, Some(raw)) => BlockRows::Sources(SpecSource::list(raw)?),
            (None, None) => BlockRows::Inline(Vec::new()),
        };
        self.sources.all.push(SpecRows { rows, origin, others: Vec::new(), summed: Vec::new(), texts: Vec::new() });
        Ok(Rows::Source(self.sources.all.len() - 1))
    }

    fn read_cell(&mut self, raw: &RawValue, origin: &str, key: &str) -> Result<crate::model::cell::Cell<'static>> {
        let (cell, warning) = cell::single(raw).within(key)?;
        warning.map_or(Ok(()), |warning| self.book.warn(warning.rooted_at(&path(origin, key)))).map(|()| cell)
    }
}
