//! Words in braces that stand for something else.

use std::ops::Range;

/// Where the words in braces are, without the braces.
pub(crate) fn words(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.match_indices('{').filter_map(|(at, _)| {
        let end = at + 1 + text[at + 1..].find(['{', '}'])?;
        text[end..].starts_with('}').then_some(at + 1..end)
    })
}

/// `text`, with what `fill` gives for a word in place of it and its braces. That is not looked at again.
pub(crate) fn replaced(text: &str, mut fill: impl FnMut(&str) -> Option<String>) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for word in words(text) {
        if let Some(value) = fill(&text[word.clone()]) {
            result.extend([&text[done..word.start - 1], &value]);
            done = word.end + 1;
        }
    }
    result + &text[done..]
}
