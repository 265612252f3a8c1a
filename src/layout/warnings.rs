//! The warnings of one workbook.

use foldhash::{HashMap, HashSet};

use crate::error::{Code, Error, Result, Warning};

/// More warnings of one kind than this are said as one.
const MOST_OF_A_KIND: usize = 5;

#[derive(Default)]
pub(crate) struct Warnings {
    list: Vec<CountedWarning>,
    by_topic: HashMap<&'static str, usize>,
    /// The indexes of the first few of each code.
    by_code: HashMap<Code, Vec<usize>>,
    /// Split sheets and a workbook's tabs would give the same ones again and again.
    messages: HashSet<String>,
    are_errors: bool,
}

struct CountedWarning {
    warning: Error,
    /// How many later ones it stands for.
    more: u64,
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
            let alike = self.by_code.entry(warning.code()).or_default();
            if alike.len() == MOST_OF_A_KIND {
                self.list[alike[0]].more += 1;
            } else {
                alike.push(self.list.len());
                self.list.push(CountedWarning { warning, more: 0 });
            }
        }
        Ok(())
    }

    /// For what may happen in every row: the first case is reported, and the others are counted.
    pub(crate) fn count(&mut self, topic: &'static str, warning: impl FnOnce() -> Error) -> Result<()> {
        match self.by_topic.get(topic) {
            Some(&index) => self.list[index].more += 1,
            None if self.are_errors => return Err(warning()),
            None => {
                self.by_topic.insert(topic, self.list.len());
                self.list.push(CountedWarning { warning: warning(), more: 0 });
            }
        }
        Ok(())
    }

    #[cfg(feature = "render")]
    pub(crate) fn revise(&mut self, revise: &dyn Fn(Error) -> Error) {
        self.list.iter_mut().for_each(|entry| entry.warning = revise(entry.warning.clone()));
    }

    pub(crate) fn into_list(self) -> Vec<Warning> {
        let mut list: Vec<Option<CountedWarning>> = self.list.into_iter().map(Some).collect();
        for (first, others) in self.by_code.values().filter_map(|alike| alike.split_first()) {
            if let Some(entry) = list[*first].as_mut().filter(|entry| entry.more > 0) {
                entry.more += others.len() as u64;
                others.iter().for_each(|&other| list[other] = None);
            }
        }
        let counted = |CountedWarning { warning, more }| match more {
            0 => Warning(warning),
            _ => Warning(warning.reworded(|message| format!("{message} (and {more} more like it)"))),
        };
        list.into_iter().flatten().map(counted).collect()
    }
}
