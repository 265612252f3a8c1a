//! Decides where every cell goes and which style it has.

pub(crate) mod batch;
