//! A formula's text for any row.

/// Text with holes for row numbers.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RowText {
    pub pieces: Vec<String>,
    /// Between each two pieces, how far under the formula's own row that one is.
    pub offsets: Vec<i32>,
}

/// The length and the offset of a `{row}`, `{row-1}` or `{row+1}` that starts `text`.
pub(super) fn placeholder(text: &str) -> Option<(usize, i32)> {
    let (offset, _) = text.strip_prefix("{row")?.split_once('}')?;
    let number = match offset.as_bytes() {
        [] => 0,
        [b'+' | b'-', ..] if offset.len() <= 8 => offset.parse().ok()?,
        _ => return None,
    };
    Some(("{row}".len() + offset.len(), number))
}

impl RowText {
    /// `cuts` says where the numbers go, in order, and their offsets.
    pub(crate) fn new(mut text: String, cuts: &[(usize, i32)]) -> Self {
        let mut pieces = Vec::with_capacity(cuts.len() + 1);
        pieces.extend(cuts.iter().rev().map(|&(cut, _)| text.split_off(cut)));
        pieces.push(text);
        pieces.reverse();
        Self { pieces, offsets: cuts.iter().map(|&(_, offset)| offset).collect() }
    }

    /// Hands over the text for the row at index `row`, a part at a time.
    #[inline]
    fn spell(&self, row: u32, mut take: impl FnMut(&str)) {
        take(&self.pieces[0]);
        for (offset, piece) in self.offsets.iter().zip(&self.pieces[1..]) {
            take(itoa::Buffer::new().format(row as i32 + 1 + offset));
            take(piece);
        }
    }

    pub(crate) fn at_row(&self, row: u32) -> String {
        let mut text = String::with_capacity(self.longest());
        self.spell(row, |part| text.push_str(part));
        text
    }

    pub(super) fn is_at_row(&self, row: u32, text: &str) -> bool {
        let mut rest = Some(text);
        self.spell(row, |part| rest = rest.and_then(|rest| rest.strip_prefix(part)));
        rest == Some("")
    }

    /// No row's text is longer.
    pub(crate) fn longest(&self) -> usize {
        self.pieces.iter().map(|piece| piece.len() + "-1048576".len()).sum()
    }

    /// With `{row}` and its kin in the holes.
    pub(super) fn with_placeholders(&self) -> String {
        let hole = |offset: &i32| if *offset == 0 { "{row}".to_owned() } else { format!("{{row{offset:+}}}") };
        let holes = self.offsets.iter().map(hole).chain([String::new()]);
        self.pieces.iter().zip(holes).map(|(piece, hole)| format!("{piece}{hole}")).collect()
    }
}
