//! A workbook for each value of `split_by`.

use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Input, Render};
use crate::error::{Error, Result, Warning, excerpt};
use crate::filling::Filling;
use crate::layout::{RecordedDesign, Recording};
use crate::model::names::folded;
use crate::model::options::Options;
use crate::model::placeholders::replaced;
use crate::pool::Pool;
use crate::workbook::{Finished, Workbook};

const MOST_FILES: usize = 100_000;
const MOST_WARNINGS: usize = 20;

impl Render {
    /// Makes a workbook for each value of `split_by`, and hands each to `save` with its path. In `path`, a word such as
    /// `{Customer}` stands for that column's value in the workbook's first row, cleaned so that it stays in its folder.
    /// Where nothing is split, or `path` names no column, there is one workbook with `path` as it is.
    ///
    /// The rows are held in memory. The result counts the workbooks.
    pub fn run_to_files<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        path: &str,
        mut save: impl FnMut(&str, &[u8]) -> std::io::Result<()>,
    ) -> Result<Finished<usize>> {
        let mut only = Vec::new();
        let mut book = Workbook::with_options(&mut only as &mut dyn Write, self.options.clone());
        *book.recording() = Recording::Ready(Vec::new());
        let mut inputs: Vec<_> = inputs.into_iter().collect();
        self.surveyed(&mut inputs)?.add_all(
            inputs.into_iter().map(Input::open),
            &mut Filling { template: None, temporary: None, output: path },
            &mut book,
        )?;
        let Recording::On(design) = std::mem::take(book.recording()) else {
            let finished = book.finish().map_err(|error| self.in_own_terms(error))?.map(|_| 1);
            return Ok(save(path, &only).map(|()| finished)?);
        };
        let (files, design) = (files(path, &design)?, Arc::new(design));
        let mut all = Finished { output: files.len(), warnings: book.into_warnings(), sheets: 0, rows: 0 };
        let options = if files.len() > 1 { self.options.clone().threads(1) } else { self.options.clone() };
        let make = move |(path, parts)| (workbook(&design, parts, options.clone()), path);
        let mut said = HashSet::default();
        Pool::new(self.options.thread_count()).map_in_order(
            files.into_iter().map(Ok),
            make,
            |(made, path): (_, String)| {
                let in_file = |error: Error| {
                    self.in_own_terms(error).reworded(|message| format!("{message} (for {})", excerpt(&path)))
                };
                let Finished { output, warnings, sheets, rows }: Finished<Vec<u8>> = Result::map_err(made, in_file)?;
                let new = warnings
                    .into_iter()
                    .filter(|warning| said.len() < MOST_WARNINGS && said.insert(warning.to_string()));
                all.warnings.extend(new.map(|warning| Warning(in_file(warning.0))));
                (all.sheets, all.rows) = (all.sheets + sheets, all.rows + rows);
                save(&path, &output).map_err(Error::from)
            },
        )?;
        Ok(all)
    }
}

fn workbook(design: &RecordedDesign, parts: Range<usize>, options: Options) -> Result<Finished<Vec<u8>>> {
    let mut book = Workbook::with_options(Vec::new(), options);
    design.steps(parts).try_for_each(|step| book.take(step))?;
    book.finish()
}

/// The path of each workbook, and the parts of the design that it has.
fn files(path: &str, design: &RecordedDesign) -> Result<Vec<(String, Range<usize>)>> {
    let filled = |index: usize| replaced(path, |word| design.parts[index].0.text(word).as_deref().map(clean));
    let count = design.parts.len();
    if count > 0 && filled(0) == path {
        return Ok(vec![(path.to_owned(), 0..count)]);
    } else if count > MOST_FILES {
        return Err(Error::limit(format!("this would make {count} files, and at most {MOST_FILES} are made at once")));
    }
    // Case makes no difference on Windows and macOS.
    let mut taken = HashMap::<String, usize>::default();
    let unique = |index: usize| {
        let wanted = filled(index);
        let stem_length =
            Path::new(&wanted).extension().map_or(wanted.len(), |extension| wanted.len() - extension.len() - 1);
        let mut path = wanted.clone();
        while taken.contains_key(&folded(&path)) {
            let number = taken.entry(folded(&wanted)).and_modify(|number| *number += 1).or_default();
            path = format!("{} ({number}){}", &wanted[..stem_length], &wanted[stem_length..]);
        }
        taken.insert(folded(&path), 1);
        (path, index..index + 1)
    };
    Ok((0..count).map(unique).collect())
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
        "" => "(blank)".to_owned(),
        _ if is_port || ["CON", "PRN", "AUX", "NUL"].contains(&stem.as_str()) => format!("_{name}"),
        _ => name.to_owned(),
    }
}
