//! A buffer for the text that parsing creates.

use crate::model::value::Span;

/// Text that is not in the input as it stands, such as an unescaped string. Its spans count from the start of
/// the input, and are valid once this text is appended to the input.
#[derive(Debug)]
pub(crate) struct AddedText {
    base: usize,
    text: String,
}

impl AddedText {
    pub(crate) fn behind(input: &str) -> Self {
        Self { base: input.len(), text: String::new() }
    }

    /// Where the next text will start.
    #[inline]
    pub(crate) fn end(&self) -> usize {
        self.base + self.text.len()
    }

    #[inline]
    pub(crate) fn add(&mut self, text: &str) -> Span {
        self.text.push_str(text);
        Span::new(self.end() - text.len(), self.end())
    }

    /// The text of a span, whether it lies in `input` or here.
    pub(crate) fn get<'a>(&'a self, input: &'a str, span: Span) -> &'a str {
        match span.range().start.checked_sub(self.base) {
            Some(start) => &self.text[start..start + span.len as usize],
            None => span.of(input),
        }
    }

    /// The arena that the spans point into.
    pub(crate) fn join(self, mut input: String) -> String {
        input.reserve_exact(self.text.len());
        input + &self.text
    }
}
