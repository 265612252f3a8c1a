//! Decides the reading of each column when its first values come, and keeps count of the values that do not fit.

use std::sync::Arc;

use foldhash::HashMap;

use super::choice::{Habits, Origin, Role, Rules};
use super::plan::{Field, Misfits, ParsedBatch, Readings};
use super::survey::{SharedColumn, Survey};
use crate::batch::{Batch, CellContent, CellType, Entry};
use crate::error::{Error, Kind, Result, excerpt, plain};
use crate::input::locate_row;
use crate::input::naming::Naming;
use crate::model::kind::Type;
use crate::model::value::Value;
use crate::spelling::counts::TypeCounts;
use crate::spelling::reading::Reading;
use crate::spelling::total_label::TotalLabel;

/// The columns of one input. Batches come here in order, so no choice depends on threads.
pub(crate) struct Columns {
    rules: Rules,
    naming: Naming,
    declared: HashMap<String, Option<Type>>,
    /// Whether only the declared columns are wanted.
    select: bool,
    plan: Arc<Readings>,
    columns: Vec<InferredColumn>,
    habits: Habits,
    /// The keys that a formula, a total or a summary reads.
    pub(in crate::input) calculated: Vec<String>,
    /// Of all the block's inputs, if there are several.
    pub(in crate::input) survey: Option<Arc<Survey>>,
    /// The keys that are text unless they are declared, whatever their case and spacing.
    pub(in crate::input) texts: Vec<String>,
}

#[derive(Default)]
struct InferredColumn {
    key: String,
    /// The key, cut short for messages.
    name: String,
    declared: Option<Type>,
    is_calculated: bool,
    counts: TypeCounts,
    /// Why the whole column stays text.
    doubt: Option<Error>,
    misfits: usize,
    /// The first of them, as an excerpt in an error at its place.
    first_misfit: Option<Error>,
    has_ambiguous: bool,
    /// Whether some of its first values were read in the likelier of two ways.
    is_guessed: bool,
    rounded: usize,
}

impl InferredColumn {
    fn role<'a>(&'a self, shared: Option<&'a SharedColumn>) -> Role<'a> {
        Role { name: &self.name, declared: self.declared, is_calculated: self.is_calculated, shared }
    }
}

impl Columns {
    /// `declared` has been through [`Naming::name_declared`].
    pub(in crate::input) fn new(
        rules: Rules,
        naming: Naming,
        declared: Vec<(String, Option<Type>)>,
        select: bool,
    ) -> Self {
        let has_types = rules.infers || declared.iter().any(|(_, kind)| kind.is_some());
        let plan = Readings {
            readings: Vec::new(),
            otherwise: if has_types { Reading::Undecided } else { Reading::Text },
            by_key: matches!(naming, Naming::Keys).then(HashMap::default),
            zone: rules.zone.clone(),
        };
        let (declared, plan, columns) = (declared.into_iter().collect(), Arc::new(plan), Vec::new());
        let (habits, calculated, survey, texts) = Default::default();
        Self { rules, naming, declared, select, plan, columns, habits, calculated, survey, texts }
    }

    pub(crate) fn plan(&self) -> Arc<Readings> {
        self.plan.clone()
    }

    /// Decides the columns whose first values have been [learnt](Self::learn).
    pub(crate) fn decide(&mut self) -> Result<()> {
        let survey = self.survey.as_deref();
        let others = survey.and_then(|survey| survey.habits(self.rules.origin));
        let habits = self.habits.or(others.unwrap_or(&Habits::default()));
        for (index, column) in self.columns.iter_mut().enumerate().filter(|(_, column)| !column.counts.is_empty()) {
            let counts = std::mem::take(&mut column.counts);
            let shared = survey.and_then(|survey| survey.column(&column.key));
            let reading = match counts.choose(&column.role(shared), &self.rules, &habits) {
                Ok(reading) => reading,
                Err((example, reading)) => {
                    let (name, doubt) = (&column.name, format!("`{example}` can be read in two ways"));
                    if shared.is_some_and(|shared| shared.is_settled) {
                        let message = format!("column `{name}` has {} in another file, but {doubt}", noun(reading));
                        return Err(advised(Error::new(Kind::Type, message), reading));
                    }
                    let warning = Error::new(Kind::Type, format!("column `{name}` stays text: {doubt}"));
                    column.doubt = Some(advised(warning, reading));
                    Reading::Text
                }
            };
            column.is_guessed = counts.is_guessed_by(reading);
            Arc::make_mut(&mut self.plan).readings[index] = reading;
        }
        Ok(())
    }

    /// Whether the values so far leave some column with two readings.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.columns.iter().any(|column| column.counts.choose(&column.role(None), &self.rules, &self.habits).is_err())
    }

    /// Adds what has been learnt to `survey`, and decides nothing.
    pub(crate) fn report(self, survey: &mut Survey) {
        for column in self.columns.into_iter().filter(|column| !column.counts.is_empty()) {
            let alone = column.counts.choose(&column.role(None), &self.rules, &self.habits);
            let is_settled = column.counts.typed > 0
                || matches!(alone, Ok(Reading::Number { .. } | Reading::Date { .. } | Reading::IsoDate));
            survey.add(&column.key, column.counts, self.rules.origin, is_settled);
        }
    }

    /// Counts the values of the columns that are not decided yet.
    pub(crate) fn learn(&mut self, sample: &mut [ParsedBatch]) {
        for parsed in sample {
            self.count(parsed);
        }
        for column in &self.columns {
            self.habits.learn(&column.counts);
        }
    }

    fn count(&mut self, parsed: &mut ParsedBatch) {
        let (batch, mut counted) = (&parsed.batch, std::mem::take(&mut parsed.counts));
        for (field, cells) in batch.columns.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
            let column = self.column(batch, field);
            if self.plan.readings[column] == Reading::Undecided {
                let added = counted.get_mut(field).map_or_else(|| TypeCounts::of(cells, &batch.text), std::mem::take);
                let counts = &mut self.columns[column].counts;
                *counts = std::mem::take(counts).add(added);
            }
        }
    }

    /// Finds or adds the column of a field.
    fn column(&mut self, batch: &Batch, field: usize) -> usize {
        let Some(column) = self.plan.column(batch, field) else {
            let key = &batch.keys[field];
            Arc::make_mut(&mut self.plan).by_key.get_or_insert_default().insert(key.clone(), self.columns.len());
            self.add(key);
            return self.columns.len() - 1;
        };
        while self.columns.len() <= column {
            self.add(&self.naming.name(self.columns.len()));
        }
        column
    }

    fn add(&mut self, key: &str) {
        let declared = self.declared.get(key).copied();
        let infers = self.rules.infers && self.texts.iter().all(|text| plain(text) != plain(key));
        let is_read = declared.flatten().is_some() || (infers && (declared.is_some() || !self.select));
        Arc::make_mut(&mut self.plan).readings.push(if is_read { Reading::Undecided } else { Reading::Text });
        self.columns.push(InferredColumn {
            key: key.to_owned(),
            name: excerpt(key),
            declared: declared.flatten(),
            is_calculated: self.calculated.iter().any(|name| name == key),
            ..InferredColumn::default()
        });
    }

    /// Reads whatever the batch's plan left undecided, and takes note of what did not fit.
    pub(crate) fn finish(&mut self, parsed: &mut ParsedBatch) -> Result<()> {
        // How old a worker's plan was depends on the number of threads, so it must leave no trace.
        if self.plan.has_news_for(parsed) {
            self.plan.apply(parsed);
        }
        if parsed.is_pending() {
            self.learn(std::slice::from_mut(parsed));
            self.decide()?;
            self.plan.apply(parsed);
        }
        self.clear_declared_blanks(parsed);
        let origin = self.rules.origin;
        let example = |entry: Entry| example(parsed, entry, origin);
        for (index, field) in parsed.fields.iter().enumerate() {
            let is_excused = field.reading == Reading::Undecided || is_total_label(field.misfits, &parsed.batch);
            let misfits = if is_excused { Misfits::default() } else { field.misfits };
            if misfits.count + field.ambiguous.count + field.rounded == 0 && field.contrary.is_none() {
                continue;
            }
            let column = self.column(&parsed.batch, index);
            let column = &mut self.columns[column];
            column.rounded += field.rounded;
            if let Some(contrary) = field.contrary.filter(|_| column.is_guessed) {
                let name = &column.name;
                let cause = |text: &str| format!("column `{name}`: `{text}` shows that earlier values were misread");
                return Err(advised(example(contrary).reworded(cause), field.reading));
            }
            if column.declared.is_some() {
                // The layout refuses a misfit, but would not know what to advise here.
                if let Some(first) = field.ambiguous.first {
                    let cause = |text: &str| format!("column `{}`: `{text}` can be read in two ways", column.name);
                    return Err(advised(example(first).reworded(cause), field.reading));
                }
                continue;
            }
            column.misfits += misfits.count + field.ambiguous.count;
            column.has_ambiguous |= field.ambiguous.count > 0;
            let first = misfits.first.into_iter().chain(field.ambiguous.first).min_by_key(|entry| entry.row);
            column.first_misfit = column.first_misfit.take().or_else(|| Some(example(first?)));
        }
        Ok(())
    }

    /// Spaces alone are a blank in a column with a type, even before a value has decided how it is read.
    fn clear_declared_blanks(&self, ParsedBatch { batch, fields, .. }: &mut ParsedBatch) {
        let is_typed = |kind: &Option<Type>| kind.is_some_and(|kind| kind != Type::Text);
        if self.declared.is_empty() {
            return;
        }
        let is_waiting = |(index, field): (usize, &Field)| {
            let key = || batch.keys.get(index).cloned().unwrap_or_else(|| self.naming.name(index));
            field.reading == Reading::Undecided && self.declared.get(&key()).is_some_and(is_typed)
        };
        let waiting: Vec<bool> = fields.iter().enumerate().map(is_waiting).collect();
        for (cells, _) in batch.columns.iter_mut().zip(waiting).filter(|(_, is_waiting)| *is_waiting) {
            cells.convert(CellType::Text, |entry| {
                let is_blank = entry.span().of(&batch.text).trim().is_empty();
                CellContent::Plain(if is_blank { Value::Blank } else { Value::Text(entry.span()) })
            });
        }
    }

    /// Whether a key only stands for the object that others are in, in a batch where it is always `null`.
    pub(crate) fn is_parent(&self, key: &str) -> bool {
        let Some(by_key) = self.plan.by_key.as_ref().filter(|by_key| !by_key.contains_key(key)) else { return false };
        !self.declared.contains_key(key)
            && by_key.keys().any(|other| other.strip_prefix(key).is_some_and(|rest| rest.starts_with('.')))
    }

    /// What there is to say once the input is over.
    pub(crate) fn warnings(self) -> Vec<Error> {
        let mut warnings = Vec::new();
        for (column, &reading) in self.columns.into_iter().zip(&self.plan.readings) {
            // A workbook's text was text before, which matters only where it is calculated with.
            if self.rules.origin == Origin::Workbook && !column.is_calculated {
                continue;
            }
            let InferredColumn { name, misfits, rounded, .. } = column;
            warnings.extend(column.doubt);
            if let Some(first) = column.first_misfit {
                let kind = noun(reading);
                let warning = first.reworded(|text| match misfits {
                    1 => format!("column `{name}`: 1 value does not fit a column of {kind} and stays text: `{text}`"),
                    _ => format!(
                        "column `{name}`: {misfits} values do not fit a column of {kind} and stay text, first `{text}`"
                    ),
                });
                warnings.push(if column.has_ambiguous { advised(warning, reading) } else { warning });
            }
            if rounded > 0 {
                let numbers = if rounded == 1 { "1 number was".to_owned() } else { format!("{rounded} numbers were") };
                let advice = "give the column the type `text` to keep every digit";
                let message = format!("column `{name}`: {numbers} rounded to what a cell can hold; {advice}");
                warnings.push(Error::new(Kind::Type, message));
            }
        }
        warnings
    }
}

/// Whether the only misfit is `Total` in the last row, where it may stand under dates or numbers.
fn is_total_label(misfits: Misfits, batch: &Batch) -> bool {
    let only = misfits.first.filter(|entry| misfits.count == 1 && entry.row as usize + 1 == batch.rows.len());
    only.is_some_and(|entry| TotalLabel::of(entry.span().of(&batch.text)) == Some(TotalLabel::Plain))
}

/// An entry's text, as the message of an error at its line, or at its row of a sheet.
fn example(ParsedBatch { batch, start, .. }: &ParsedBatch, entry: Entry, origin: Origin) -> Error {
    let (error, row) = (Error::new(Kind::Type, excerpt(entry.span().of(&batch.text))), entry.row as usize);
    match origin {
        Origin::Workbook => error.at_line(u64::from(batch.rows[row].offset) + 1, None),
        _ => locate_row(error, batch, row, *start),
    }
}

/// Adds the setting that settles values which can be read in two ways.
fn advised(error: Error, reading: Reading) -> Error {
    match reading {
        Reading::Number { .. } => error.advise("name the decimal separator with", "decimal"),
        _ => error.advise("say whether the day (dmy) or the month (mdy) comes first with", "date_order"),
    }
}

fn noun(reading: Reading) -> &'static str {
    match reading {
        Reading::Number { .. } => "numbers",
        Reading::Boolean { .. } => "booleans",
        Reading::Time { .. } => "times",
        _ => "dates",
    }
}
