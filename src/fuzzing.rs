//! What tests/fuzz needs and cannot reach from outside. It exists only under `--cfg fuzzing`.

use crate::package::deflate::{Hint, Piece, Workspace};

/// Deflate blocks for `data`, given hints as a position and a distance each.
pub fn deflate(data: &[u8], hints: &[(u32, u32)]) -> Vec<u8> {
    let hints: Vec<_> = hints.iter().map(|&(at, distance)| Hint { at, distance }).collect();
    Piece::hinted(data, &hints, &mut Workspace::default()).blocks
}
