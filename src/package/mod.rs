//! The container: deflate, the store for parts that are held back, and the zip stream.

mod aligned;
pub(crate) mod archive;
pub(crate) mod deflate;
pub(crate) mod store;
