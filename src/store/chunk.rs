//! Some rows of a sheet, written or deferred, and the one way to read their cells again.

use std::ops::Range;
use std::sync::Arc;

use super::flaws::Flaws;
use super::read_back;
use crate::calculation::Scalar;
use crate::engine::rows::{ChunkOptions, FormulaRun, PackedRows, SheetRows, WrittenChunk};
use crate::engine::strings::StringReader;
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::tree::ArrayMark;
use crate::model::kind::NumberKind;
use crate::model::value::{PackedF64, Span, Value};
use crate::package::spool::Spooled;

#[derive(Clone)]
pub(crate) struct StoredChunk {
    pub rows: Range<u32>,
    /// No XML of it is longer.
    pub(super) bytes: u64,
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a template asks"))]
    pub(super) content: ChunkContent,
    form: ChunkForm,
}

/// How much of a chunk a template has to look at, from the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ChunkContent {
    Values,
    /// Formulas over their own sheet that all have their results.
    Results,
    /// Hidden rows, arrays, or formulas that name anything or lack a result.
    Other,
}

#[derive(Clone)]
enum ChunkForm {
    Written {
        /// `None` once it is streamed out, unless it is at the workbook's start.
        xml: Option<Spooled>,
        /// With the columns that it has, from left to right.
        kept: Option<Arc<(PackedRows, Vec<u16>)>>,
    },
    /// With the formulas that are not ready to be stored.
    Deferred(Arc<(PackedRows, Vec<FormulaRun>)>),
}

/// All that a thread needs to write or defer some rows.
pub(super) struct ChunkJob {
    pub sheet: usize,
    pub options: ChunkOptions,
    /// The columns to keep, from left to right.
    pub kept: Vec<u16>,
    /// Whether its XML stays at hand.
    pub is_readable: bool,
}

pub(super) struct ChunkOutcome {
    pub chunk: StoredChunk,
    /// `None` if it is deferred.
    pub written: Option<WrittenChunk>,
    pub flaws: Flaws,
}

/// Both leave the rows empty, with their memory. Their batch must be finished.
impl ChunkJob {
    /// `flaws` has the formulas that are left without a result.
    pub(super) fn write(self, rows: &mut SheetRows, mut flaws: Flaws) -> Result<ChunkOutcome> {
        let Self { sheet, options, kept, is_readable } = self;
        let is_simple = |formula: &Formula| formula.mark == ArrayMark::Plain && !formula.names_anything();
        let content = match rows.formulas().next() {
            _ if flaws.has(|_| true) || rows.hidden().next().is_some() || !rows.formulas().all(is_simple) => {
                ChunkContent::Other
            }
            Some(_) => ChunkContent::Results,
            None => ChunkContent::Values,
        };
        rows.each_error(|place, error| flaws.add_error(sheet, place, error));
        let packed = match kept.is_empty() {
            true => None,
            false => Some(rows.pack(|column| kept.binary_search(&column).is_ok(), &options.spool)?),
        };
        let (span, written) = (rows.span().unwrap_or_default(), options.write(rows)?);
        let (xml, kept) = (is_readable.then(|| written.xml.clone()), packed.map(|packed| Arc::new((packed, kept))));
        let chunk = StoredChunk { rows: span, bytes: written.length, content, form: ChunkForm::Written { xml, kept } };
        Ok(ChunkOutcome { chunk, written: Some(written), flaws })
    }

    pub(super) fn defer(self, rows: &mut SheetRows) -> Result<ChunkOutcome> {
        let form = ChunkForm::Deferred((rows.pack_all(&self.options.spool)?, rows.formula_runs()).into());
        let chunk = StoredChunk {
            rows: rows.span().unwrap_or_default(),
            bytes: rows.tight_xml_bound() as u64,
            content: ChunkContent::Other,
            form,
        };
        rows.clear();
        Ok(ChunkOutcome { chunk, written: None, flaws: Flaws::default() })
    }
}

impl StoredChunk {
    pub(super) fn overlaps(&self, rows: &Range<u32>) -> bool {
        self.rows.start < rows.end && rows.start < self.rows.end
    }

    /// Its rows, if it is deferred.
    pub(super) fn packed(&self) -> Option<&PackedRows> {
        if let ChunkForm::Deferred(deferred) = &self.form { Some(&deferred.0) } else { None }
    }

    pub(super) fn is_deferred(&self) -> bool {
        self.packed().is_some()
    }

    /// The formulas that are not ready to be stored, by column and row.
    pub(super) fn open_formulas(&self) -> &[FormulaRun] {
        if let ChunkForm::Deferred(deferred) = &self.form { &deferred.1 } else { &[] }
    }

    /// False for a column that is streamed out and gone.
    pub(crate) fn has(&self, column: u16) -> bool {
        self.keeps(column) || !matches!(self.form, ChunkForm::Written { xml: None, .. })
    }

    fn keeps(&self, column: u16) -> bool {
        matches!(&self.form, ChunkForm::Written { kept: Some(kept), .. } if kept.1.binary_search(&column).is_ok())
    }

    /// Its cells in those of `columns` that it [has](Self::has). They go from left to right.
    pub(crate) fn read(&self, columns: &[u16], strings: &StringReader) -> Result<SheetRows> {
        let is_wanted = |column| columns.binary_search(&column).is_ok();
        match &self.form {
            ChunkForm::Deferred(deferred) => deferred.0.read(is_wanted, strings),
            ChunkForm::Written { xml: Some(xml), .. } if !columns.iter().all(|&column| self.keeps(column)) => {
                Ok(read_back::rows(&xml.read()?, columns, strings))
            }
            ChunkForm::Written { kept: Some(kept), .. } => kept.0.read(is_wanted, strings),
            ChunkForm::Written { .. } => Ok(SheetRows::default()),
        }
    }
}

/// A cell's value as calculation has it.
#[inline(always)]
pub(crate) fn scalar(value: Value, arena: &str) -> Scalar<'_> {
    match value {
        Value::Blank => Scalar::Blank,
        Value::Bool(truth) => Scalar::Bool(truth),
        Value::Digits(_) => value.as_number(arena).map_or(Scalar::Blank, Scalar::Number),
        Value::Number(PackedF64(number), _) => Scalar::Number(number),
        Value::Text(span) => Scalar::Text(span.of(arena)),
        Value::Error(error) => Scalar::Error(error),
    }
}

/// The other way round. Text is added to `arena`.
#[inline(always)]
pub(crate) fn value_of(scalar: Scalar<'_>, arena: &mut String) -> Value {
    match scalar {
        Scalar::Blank => Value::Blank,
        Scalar::Number(number) => Value::number(number),
        Scalar::Text(text) => Value::Text(Span::append(arena, text)),
        Scalar::Bool(truth) => Value::Bool(truth),
        Scalar::Error(error) => Value::Error(error),
    }
}

/// The same, with a number of this kind.
pub(crate) fn typed(value: Scalar<'_>, kind: NumberKind, arena: &mut String) -> Value {
    match (value_of(value, arena), kind) {
        (Value::Number(PackedF64(days), _), NumberKind::Duration) => {
            Value::Number(PackedF64(days), NumberKind::of_duration(days))
        }
        (Value::Number(number, _), _) if kind != NumberKind::Plain => Value::Number(number, kind),
        (value, _) => value,
    }
}
