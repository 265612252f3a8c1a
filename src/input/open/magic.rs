//! Tells a workbook from text by its first bytes.

/// Whether `head` starts a zip archive, or the container of .xls files and encrypted workbooks.
pub(crate) fn is_workbook(head: &[u8]) -> bool {
    matches!(head, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..])
}
