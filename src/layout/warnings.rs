//! The warnings of one workbook.

use foldhash::{HashMap, HashSet};

use crate::error::{Error, Result, Warning};

#[derive(Default)]
pub(crate) struct Warnings {
    /// Each with the number of later warnings on its topic.
    list: Vec<(Error, u64)>,
    by_topic: HashMap<&'static str, usize>,
    /// Split sheets and a workbook's tabs would give the same ones again and again.
    messages: HashSet<String>,
    are_errors: bool,
}

impl Warnings {
    pub(super) fn new(are_errors: bool) -> Self {
        Self { are_errors, ..Self::default() }
    }

    pub(crate) fn add(&mut self, warning: Error) -> Result<()> {
        if self.are_errors {
            return Err(warning);
        }
        if self.messages.insert(warning.to_string()) {
            self.list.push((warning, 0));
        }
        Ok(())
    }

    /// For what may happen in every row: the first case is reported, and the others are counted.
    pub(crate) fn count(&mut self, topic: &'static str, warning: impl FnOnce() -> Error) -> Result<()> {
        if let Some(&index) = self.by_topic.get(topic) {
            self.list[index].1 += 1;
            return Ok(());
        }
        self.add(warning())?;
        self.by_topic.insert(topic, self.list.len() - 1);
        Ok(())
    }

    #[cfg(feature = "render")]
    pub(crate) fn revise(&mut self, revise: &dyn Fn(Error) -> Error) {
        self.list.iter_mut().for_each(|(warning, _)| *warning = revise(warning.clone()));
    }

    pub(crate) fn into_list(self) -> Vec<Warning> {
        let counted = |(warning, more): (Error, u64)| match more {
            0 => Warning(warning),
            _ => Warning(warning.reworded(|message| format!("{message} (and {more} more like it)"))),
        };
        self.list.into_iter().map(counted).collect()
    }
}
