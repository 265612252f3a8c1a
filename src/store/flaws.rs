//! What users should hear about results: those that are left out, those that are errors, and circular references.

use std::collections::BTreeMap;

use super::chunk::value_of;
use crate::calculation::{Doubt, Outcome, Results};
use crate::engine::Engine;
use crate::engine::rows::SheetRows;
use crate::error::{Error, Kind, Result};
use crate::model::options::Calculate;
use crate::model::reference::{Place, cell_name};
use crate::model::value::{ErrorValue, Value};

/// Why a formula has no result.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Omission {
    Doubt(Doubt),
    Absent,
}

const DEPENDENT: Omission = Omission::Doubt(Doubt::Dependent);

#[derive(Clone, Default)]
pub(super) struct Flaws {
    /// The first cell that has each reason, by sheet and column.
    omissions: BTreeMap<(usize, u16), Vec<(u32, Omission)>>,
    /// By sheet and column: the first error, its row, and how many there are.
    errors: BTreeMap<(usize, u16), (u32, ErrorValue, u64)>,
    cycles: Vec<(usize, Place)>,
}

impl Flaws {
    /// Gives the formulas of `rows` their results, and notes those that get none.
    pub(super) fn of_results(rows: &mut SheetRows, sheet: usize, results: &Results) -> Self {
        let mut flaws = Self::default();
        rows.set_results(|place, arena| {
            match results.outcome(sheet, place) {
                Outcome::Value(value) => return value_of(value, arena),
                Outcome::Doubt(doubt) => flaws.add_omission(sheet, place, Omission::Doubt(doubt)),
                Outcome::Absent => flaws.add_omission(sheet, place, Omission::Absent),
            }
            Value::Blank
        });
        flaws
    }

    pub(super) fn with_cycles(mut self, cycles: &[(usize, Place)]) -> Self {
        self.cycles.extend(cycles);
        self
    }

    #[cold]
    fn add_omission(&mut self, sheet: usize, place: Place, omission: Omission) {
        let known = self.omissions.entry((sheet, place.column)).or_default();
        match known.iter_mut().find(|(_, other)| *other == omission) {
            Some((row, _)) => *row = place.row.min(*row),
            None => known.push((place.row, omission)),
        }
    }

    pub(super) fn add_error(&mut self, sheet: usize, place: Place, error: ErrorValue) {
        self.add_errors((sheet, place.column), (place.row, error, 1));
    }

    fn add_errors(&mut self, column: (usize, u16), (row, error, count): (u32, ErrorValue, u64)) {
        let known = self.errors.entry(column).or_insert((row, error, 0));
        let (first_row, first) = (row, error).min((known.0, known.1));
        *known = (first_row, first, known.2 + count);
    }

    pub(super) fn has(&self, is_it: impl Fn(Omission) -> bool) -> bool {
        self.all_omissions().any(|(.., omission)| is_it(omission))
    }

    fn all_omissions(&self) -> impl Iterator<Item = (usize, Place, Omission)> {
        self.omissions.iter().flat_map(|(&(sheet, column), found)| {
            found.iter().map(move |&(row, omission)| (sheet, Place::new(row, column), omission))
        })
    }

    /// The first omission that has a cause of its own, or else the first.
    fn first(&self, is_it: impl Fn(usize, Place) -> bool) -> Option<(usize, Place, Omission)> {
        let found = self.all_omissions().filter(|&(sheet, place, _)| is_it(sheet, place));
        found.min_by_key(|&(sheet, place, omission)| (omission == DEPENDENT, sheet, place))
    }

    /// For a sheet whose rows leave the workbook.
    #[cfg(feature = "render")]
    pub(super) fn forget(&mut self, sheet: usize) {
        self.omissions.retain(|&(on, _), _| on != sheet);
        self.errors.retain(|&(on, _), _| on != sheet);
        self.cycles.retain(|&(on, _)| on != sheet);
    }

    pub(super) fn merge(&mut self, other: Self) {
        for (sheet, place, omission) in other.all_omissions() {
            self.add_omission(sheet, place, omission);
        }
        for (column, errors) in other.errors {
            self.add_errors(column, errors);
        }
        self.cycles.extend(other.cycles);
    }

    /// See [`Store::lacking`](super::Store::lacking).
    pub(super) fn explain(&self, role: &str, sheet: usize, place: Place, engine: &Engine) -> Error {
        let name = |sheet: usize, place| cell_name(&engine.sheets()[sheet].name, place);
        let in_column = self.first(|on, other| on == sheet && other.column == place.column && other.row <= place.row);
        let reason = match (in_column, self.first(|_, _| true)) {
            _ if engine.options.calculate == Calculate::None => "no results are calculated".to_owned(),
            (Some((.., DEPENDENT)), Some((on, root, cause))) if cause != DEPENDENT => {
                format!(
                    "it depends on a formula that has none; {} has none because {}",
                    name(on, root),
                    cause.reason(engine)
                )
            }
            (Some((.., Omission::Doubt(doubt))), _) => doubt.to_string(),
            _ if engine.options.stream => Omission::Absent.reason(engine),
            _ => "it needs cells that are not there yet, such as those that it helps to make".to_owned(),
        };
        Error::invalid(format!("a formula that {role} has no result, because {reason}")).at_cell(name(sheet, place))
    }

    /// The warnings, or with `Calculate::All` the error about a formula that has no result.
    pub(super) fn report(self, engine: &Engine) -> Result<Vec<Error>> {
        let at = |sheet: usize, place, error: Error| error.at_cell(cell_name(&engine.sheets()[sheet].name, place));
        let lacks = |(sheet, place, omission): (usize, Place, Omission)| {
            at(sheet, place, Error::invalid(format!("this formula has no result, because {}", omission.reason(engine))))
        };
        if let (Calculate::All, Some(first)) = (engine.options.calculate, self.first(|_, _| true)) {
            return Err(lacks(first).rooted_at(""));
        }
        let circular = "this formula depends on itself, which is a circular reference";
        let mut warnings: Vec<Error> =
            self.cycles.iter().map(|&(sheet, place)| at(sheet, place, Error::invalid(circular))).collect();
        for (sheet, place, omission) in self.all_omissions() {
            if omission == Omission::Doubt(Doubt::Limit) {
                let message =
                    format!("results are left for Excel to calculate from this cell on, because {}", Doubt::Limit);
                warnings.push(at(sheet, place, Error::limit(message)));
            }
        }
        for ((sheet, column), (row, error, count)) in self.errors {
            let message = match count {
                1 => format!("this formula gives {}", error.code()),
                _ => format!("this formula gives {}, the first of {count} errors in its column", error.code()),
            };
            warnings.push(at(sheet, Place::new(row, column), Error::new(Kind::Invalid, message)));
        }
        Ok(warnings)
    }
}

impl Omission {
    /// The clause after "has no result, because".
    fn reason(self, engine: &Engine) -> String {
        match self {
            Self::Doubt(doubt) => doubt.to_string(),
            Self::Absent if engine.options.stream => {
                "it needs cells that are not at hand when it is streamed out".into()
            }
            Self::Absent => Doubt::Limit.to_string(),
        }
    }
}
