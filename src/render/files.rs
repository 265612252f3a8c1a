//! A workbook for each value of `split_by`.

use std::cell::OnceCell;
use std::io::{Seek, Write};
use std::path::Path;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use unicode_normalization::UnicodeNormalization;

use super::{Input, Render};
use crate::error::{Error, Result, Warning, excerpt};
use crate::filling::{Destination, Filling, TemplateJob};
use crate::layout::Placeholders;
use crate::model::names::folded;
use crate::model::options::Options;
use crate::model::placeholders::{replaced, words};
use crate::plan::{FilePlan, Plan};
use crate::pool::Pool;
use crate::workbook::{Finished, Workbook};

const MOST_WARNINGS: usize = 20;

/// Files with up to so many rows are made side by side, each by one thread. A larger one has all the threads.
const SMALL_FILE: u64 = 20_000;

/// Writes one workbook.
pub(crate) type WriteWorkbook<'a, T = ()> = Box<dyn FnOnce(&mut dyn Write) -> Result<T> + 'a>;

impl Render {
    /// Makes a workbook for each value of `split_by`, and hands each to `save` with its path. In `path`, a word such as
    /// `{Customer}` stands for that column's value in the workbook's first row, cleaned so that it stays in its folder.
    /// Where nothing is split, or `path` has no word in braces, there is one workbook with `path` as it is.
    ///
    /// The result counts the workbooks.
    pub fn run_to_files<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        path: &str,
        mut save: impl FnMut(&str, &[u8]) -> std::io::Result<()>,
    ) -> Result<Finished<usize>> {
        self.run_to_writers(inputs, path, |path, fill| {
            let mut bytes = Vec::new();
            fill(&mut bytes)?;
            Ok(save(path, &bytes)?)
        })
    }

    /// The same, but `save` provides where each workbook goes, so that a large one is never in memory.
    pub(crate) fn run_to_writers<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        path: &str,
        mut save: impl FnMut(&str, WriteWorkbook<'_>) -> Result<()>,
    ) -> Result<Finished<usize>> {
        let (mut inputs, mut only) = (Vec::from_iter(inputs), self.settings.options.temp_dir.spooled());
        let render = self.surveyed(&mut inputs)?;
        let (mut all, split) = render.write_or_split(inputs.into_iter().map(Input::open), path, &mut only)?;
        let Some(((mut split, locate), job)) = split else {
            let copy =
                |output: &mut dyn Write| Ok(only.rewind().and_then(|()| std::io::copy(&mut only, output)).map(drop)?);
            return save(path, Box::new(copy)).map(|()| all.map(|()| 1));
        };
        let (plan, count) = split.finish().map_err(&locate)?;
        all.warnings.extend(split.take_warnings().into_iter().map(|warning| Warning(locate(warning.0))));
        let blank = clean(plan.words.for_blank());
        let (plan, mut paths, mut said) =
            (Arc::new((plan, job)), Paths { pattern: path, blank, taken: HashMap::default() }, HashSet::default());
        let mut take = |path: &str, make: WriteWorkbook<'_, Finished<()>>| {
            let in_file = |error: Error| locate(error).reworded(|message| format!("{message} (for {})", excerpt(path)));
            save(
                path,
                Box::new(|output| {
                    let Finished { warnings, sheets, rows, .. } = make(output).map_err(in_file)?;
                    let new = warnings
                        .into_iter()
                        .filter(|warning| said.len() < MOST_WARNINGS && said.insert(warning.to_string()));
                    all.warnings.extend(new.map(|warning| Warning(in_file(warning.0))));
                    (all.sheets, all.rows) = (all.sheets + sheets, all.rows + rows);
                    Ok(())
                }),
            )
        };
        let (pool, mut next) = (Pool::new(self.settings.options.thread_count()), 0);
        while next < count {
            let small = (next..count).take_while(|&part| split.row_count(part) <= SMALL_FILE).count() as u32;
            if small == 0 {
                let mut file = split.file(next);
                let path = paths.next(&file.placeholders)?;
                take(&path, Box::new(|output| workbook(&plan, &mut file, self.book_options(), output)))?;
            } else {
                let files = (next..next + small).map(|part| {
                    let file = split.file(part).detached()?;
                    Ok((paths.next(&file.placeholders)?, file))
                });
                let (plan, options) = (plan.clone(), self.book_options().threads(1));
                let make = move |(path, mut file): (String, FilePlan<'static>)| {
                    let mut bytes = Vec::new();
                    (path, workbook(&plan, &mut file, options.clone(), &mut bytes), bytes)
                };
                pool.map_in_order(files, make, |(path, made, bytes)| {
                    take(
                        &path,
                        Box::new(|output| made.and_then(|finished| Ok(output.write_all(&bytes).map(|()| finished)?))),
                    )
                })?;
            }
            next += small.max(1);
        }
        Ok(all.map(|()| count as usize))
    }
}

fn workbook(
    (plan, job): &(Plan, TemplateJob),
    file: &mut FilePlan<'_>,
    options: Options,
    output: &mut dyn Write,
) -> Result<Finished<()>> {
    let (placeholders, cut, temporary) = (file.placeholders.clone(), file.cut.clone(), OnceCell::new());
    let (mut filling, mut destination) =
        (Filling::new(job.clone(), &temporary), Destination { output: &mut *output, temporary: &temporary });
    let mut book = Workbook::with_options(&mut destination as &mut dyn Write, options.clone());
    filling.split = job.file.as_ref().map(|_| (cut.0.clone(), Placeholders::clone(&placeholders)));
    filling.open(&mut book)?;
    filling.plan_rounds(&plan.sheets)?;
    book.drive(file, |driver, _| {
        (driver.layout.placeholders, driver.cut) = (placeholders, Some(cut));
        driver.start_plan(plan, &plan.sheets)
    })?;
    for planned in &plan.sheets {
        filling.write_sheet(planned.clone(), file, &mut book)?;
    }
    book.drive(file, |driver, feed| driver.write_postponed(feed))?;
    filling.close(&mut book)?;
    let ours = book.finish()?.map(drop);
    filling.merge(ours, &options, output)
}

/// Gives each file a path of its own.
struct Paths<'a> {
    pattern: &'a str,
    /// What stands for no value.
    blank: String,
    /// Each with the last number that was added to it.
    taken: HashMap<String, usize>,
}

impl Paths<'_> {
    fn next(&mut self, placeholders: &Placeholders) -> Result<String> {
        if let Some(word) =
            words(self.pattern).map(|word| &self.pattern[word]).find(|word| placeholders.text(word).is_none())
        {
            let mut known: Vec<&str> = placeholders.words().collect();
            known.sort_unstable();
            let error = Error::unknown("column", word, known);
            return Err(
                error.reworded(|message| format!("in the output's name `{}`: {message}", excerpt(self.pattern)))
            );
        }
        let wanted = replaced(self.pattern, |word| {
            placeholders.text(word).map(|text| if text.is_empty() { self.blank.clone() } else { clean(&text) })
        });
        let stem_length =
            Path::new(&wanted).extension().map_or(wanted.len(), |extension| wanted.len() - extension.len() - 1);
        let mut path = wanted.clone();
        while self.taken.contains_key(&as_one(&path)) {
            let number = self.taken.entry(as_one(&wanted)).and_modify(|number| *number += 1).or_default();
            path = format!("{} ({number}){}", &wanted[..stem_length], &wanted[stem_length..]);
        }
        self.taken.insert(as_one(&path), 1);
        Ok(path)
    }
}

/// The same for all the paths that are one file somewhere: Windows and macOS ignore case, and macOS Unicode's composition.
fn as_one(path: &str) -> String {
    folded(&path.nfd().collect::<String>()).nfd().collect()
}

/// A value as a name, or a part of one, that any system takes.
fn clean(value: &str) -> String {
    let replaced = value.replace(|letter: char| letter.is_control() || r#"/\:*?"<>|"#.contains(letter), "_");
    let end = replaced.char_indices().map(|(at, _)| at).find(|&at| at >= 100).unwrap_or(replaced.len());
    let name = replaced[..end].trim_matches(['.', ' ']);
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    let is_port =
        stem.strip_suffix(|last: char| last.is_ascii_digit()).is_some_and(|start| matches!(start, "COM" | "LPT"));
    match name {
        "" => crate::model::words::BLANK.to_owned(),
        _ if is_port || ["CON", "PRN", "AUX", "NUL"].contains(&stem.as_str()) => format!("_{name}"),
        _ => name.to_owned(),
    }
}
