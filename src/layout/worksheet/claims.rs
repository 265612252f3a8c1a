//! Areas that may not overlap, each with the key that asked for it.

use crate::engine::rules::DisjointAreas;
use crate::error::{Error, Result};
use crate::model::reference::Area;

#[derive(Default)]
pub(in crate::layout) struct Claims {
    regions: DisjointAreas,
    owners: Vec<(Area, &'static str, Box<str>)>,
}

impl Claims {
    /// `what` is a noun such as "merge", and `origin` the path of its key.
    pub(crate) fn claim(&mut self, area: Area, what: &'static str, origin: &str) -> Result<()> {
        if self.regions.claim(area).is_err() {
            return self.refuse(area, what, |_| true);
        }
        self.owners.push((area, what, origin.into()));
        Ok(())
    }

    /// Fails if `area` overlaps a claim whose noun `matters`.
    pub(crate) fn refuse(&self, area: Area, what: &str, matters: impl Fn(&str) -> bool) -> Result<()> {
        match self.owners.iter().find(|(other, noun, _)| other.overlaps(&area) && matters(noun)) {
            None => Ok(()),
            Some((other, noun, origin)) => {
                let of = if origin.is_empty() { String::new() } else { format!(" of {origin}") };
                Err(Error::conflict(format!("the {what} {area} overlaps the {noun} {other}{of}")))
            }
        }
    }
}
