//! Tells files that are not text by their first bytes.

/// Whether `head` starts a zip archive, or the container of .xls files and encrypted workbooks.
pub(crate) fn is_workbook(head: &[u8]) -> bool {
    matches!(head, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..])
}

/// A file of typed columns.
#[derive(Clone, Copy)]
pub(super) enum Columnar {
    Parquet,
    ArrowFile,
    ArrowStream,
}

impl Columnar {
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        match head {
            // A CSV's header may start with these letters too.
            [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Self::Parquet),
            b"ARROW1\0\0" => Some(Self::ArrowFile),
            [0xFF, 0xFF, 0xFF, 0xFF, _, _, _, 0] => Some(Self::ArrowStream),
            _ => None,
        }
    }
}
