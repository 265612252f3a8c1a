//! The container: deflate, the spool for bytes that cannot go out yet, and the zip stream.

mod aligned;
pub(crate) mod archive;
pub(crate) mod deflate;
mod encryption;
mod paged;
pub(crate) mod spool;
