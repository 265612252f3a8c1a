//! Errors and warnings, each with the place it is about.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::{fmt, io};

use serde::Serialize;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What an [`Error`] or a [`Warning`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// The input is not well-formed in its format or its encoding.
    Syntax,
    /// A key or a value makes no sense where it stands.
    Invalid,
    /// A value does not have its column's type, or can be read in two ways.
    Type,
    /// Something passes a limit of Excel's or of this library's.
    Limit,
    /// Two things claim the same cells or the same name.
    Conflict,
    /// Part of the input has no effect on the result.
    Ignored,
    /// The input names a file that the caller has not granted.
    Denied,
    /// Reading or writing failed.
    Io,
    /// The caller asked for the work to end.
    Stopped,
    /// The flags, options or arguments are wrong.
    Usage,
    /// A bug of this library's was caught.
    Internal,
}

/// Where a problem lies, as far as that is known.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The input's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line in the input, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// The character in that line, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<u64>,
    /// The JSON path, such as `sheets[0].columns[2].width`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// The cell in the workbook, such as `Sales!B7`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
}

impl Location {
    pub(crate) fn of_path(path: String) -> Self {
        Self { path: Some(path), ..Self::default() }
    }

    pub(crate) fn of_cell(cell: String) -> Self {
        Self { cell: Some(cell), ..Self::default() }
    }
}

impl fmt::Display for Location {
    /// Writes each known part followed by `": "`, so that a message can follow directly.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line, self.column) {
            (Some(file), Some(line), Some(column)) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), Some(line), None) => write!(f, "{file}:{line}: ")?,
            (Some(file), None, _) => write!(f, "{file}: ")?,
            (None, Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (None, Some(line), None) => write!(f, "line {line}: ")?,
            (None, None, _) => {}
        }
        match (&self.path, &self.cell) {
            (Some(path), Some(cell)) => write!(f, "{path} (cell {cell}): "),
            (Some(path), None) => write!(f, "{path}: "),
            (None, Some(cell)) => write!(f, "cell {cell}: "),
            (None, None) => Ok(()),
        }
    }
}

/// Why no workbook was made. It serializes to `kind`, `message`, any `setting`, and the known parts of its [`Location`].
#[derive(Debug, Clone, Serialize)]
pub struct Error(Box<ErrorDetail>);

#[derive(Debug, Clone, Serialize)]
struct ErrorDetail {
    kind: Kind,
    /// The cause and the advice.
    message: String,
    #[serde(flatten)]
    location: Location,
    #[serde(flatten)]
    advice: Option<Advice>,
    #[serde(skip)]
    cause: String,
    #[serde(skip)]
    code: Code,
    #[serde(skip)]
    source: Option<Arc<AssertUnwindSafe<io::Error>>>,
    #[serde(skip)]
    subject: Subject,
    /// Whether the path starts at the top of the input, and so takes no more parents.
    #[serde(skip)]
    is_rooted: bool,
}

/// The line of this crate that found a problem. Problems with one code differ only in their names and numbers.
pub(crate) type Code = &'static panic::Location<'static>;

/// What an error's path names.
#[derive(Debug, Clone, PartialEq)]
enum Subject {
    Value,
    Key,
    /// A value that has this name, which is unknown.
    Name(Arc<str>),
    /// One of these.
    Settings(&'static [&'static str]),
}

/// The setting that would help.
#[derive(Debug, Clone, Serialize)]
struct Advice {
    setting: &'static str,
    /// The words before it, as in "for data, set".
    #[serde(skip)]
    lead: String,
    #[serde(skip)]
    value: Option<String>,
}

impl Error {
    /// What kind of problem this is.
    pub fn kind(&self) -> Kind {
        self.0.kind
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The place.
    pub fn location(&self) -> &Location {
        &self.0.location
    }

    /// The setting that would help, such as `delimiter`.
    pub fn setting(&self) -> Option<&str> {
        self.0.advice.as_ref().map(|advice| advice.setting)
    }

    /// For a [`Kind::Io`] error, what the system reported: `BrokenPipe` when the reader has gone, for example.
    /// [`source`](std::error::Error::source) gives that error itself.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.source.as_ref().map(|source| source.kind())
    }

    pub(crate) fn code(&self) -> Code {
        self.0.code
    }

    #[track_caller]
    pub(crate) fn new(kind: Kind, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self(Box::new(ErrorDetail {
            kind,
            message: cause.clone(),
            location: Location::default(),
            advice: None,
            cause,
            code: panic::Location::caller(),
            source: None,
            subject: Subject::Value,
            is_rooted: false,
        }))
    }

    #[track_caller]
    pub(crate) fn syntax(cause: impl Into<String>) -> Self {
        Self::new(Kind::Syntax, cause)
    }

    #[track_caller]
    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::new(Kind::Invalid, cause)
    }

    #[track_caller]
    pub(crate) fn limit(cause: impl Into<String>) -> Self {
        Self::new(Kind::Limit, cause)
    }

    #[track_caller]
    pub(crate) fn conflict(cause: impl Into<String>) -> Self {
        Self::new(Kind::Conflict, cause)
    }

    #[track_caller]
    pub(crate) fn usage(cause: impl Into<String>) -> Self {
        Self::new(Kind::Usage, cause)
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: impl fmt::Display, source: io::Error) -> Self {
        let error = Self::from(source);
        if error.kind() == Kind::Io { error.reworded(|cause| format!("cannot {action}: {cause}")) } else { error }
    }

    /// Runs `work`, and turns its panic into an error. Nothing that it touched may be used again.
    pub(crate) fn catching<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
        panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref().copied());
            Err(Self::new(Kind::Internal, format!("a bug in xlsxgen: {}", text.unwrap_or("it panicked"))))
        })
    }

    /// Ends the message with `lead` and the setting that would help, which each front end spells its own way.
    pub(crate) fn advise(mut self, lead: impl Into<String>, setting: &'static str) -> Self {
        self.0.advice = Some(Advice { setting, lead: lead.into(), value: None });
        self.reworded(str::to_owned)
    }

    /// The same, with the value that the setting needs.
    pub(crate) fn advise_value(mut self, lead: &str, setting: &'static str, value: impl fmt::Display) -> Self {
        self.0.advice = Some(Advice { setting, lead: lead.to_owned(), value: Some(value.to_string()) });
        self.reworded(str::to_owned)
    }

    /// Makes one of these settings the place.
    pub(crate) fn at_settings(mut self, settings: &'static [&'static str]) -> Self {
        (self.0.location.path, self.0.subject) = (Some(settings.join(" or ")), Subject::Settings(settings));
        self.rooted_at("")
    }

    /// Spells its settings as the flags of a command line.
    pub(crate) fn with_flags(mut self, flag: impl Fn(&str) -> String) -> Self {
        let detail = &mut *self.0;
        if let Subject::Settings(settings) = detail.subject {
            detail.location.path = Some(Vec::from_iter(settings.iter().map(|setting| flag(setting))).join(" or "));
        }
        if let Some(Advice { setting, lead, value }) = &detail.advice {
            let value = value.as_ref().map_or(String::new(), |value| format!(" {value}"));
            detail.message = format!("{}; {lead} {}{value}", detail.cause, flag(setting));
        }
        self
    }

    /// Says that the last key of the path is at fault, and not its value.
    pub(crate) fn about_key(mut self) -> Self {
        self.0.subject = Subject::Key;
        self
    }

    pub(crate) fn is_about_key(&self) -> bool {
        self.0.subject == Subject::Key
    }

    /// A name that is not among `valid`, with the nearest one that is, if any is close.
    #[track_caller]
    pub(crate) fn unknown<'a>(what: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 30;
        const LISTED_BYTES: usize = 800;
        let (shown, valid) = (excerpt(name), Vec::from_iter(valid.into_iter().map(excerpt)));
        // A key is a fixed word, but of a name people may give only the start.
        let by_start =
            || valid.iter().find(|other| what != "key" && shown.len() > 2 && plain(other).starts_with(&plain(&shown)));
        let mut error = Self::invalid(match nearest(&shown, &valid).or_else(by_start) {
            Some(nearest) => format!("unknown {what} `{shown}`; did you mean `{nearest}`?"),
            None if valid.is_empty() || valid.len() > LISTED || valid.concat().len() > LISTED_BYTES => {
                format!("unknown {what} `{shown}`")
            }
            None => format!("unknown {what} `{shown}`; expected one of `{}`", valid.join("`, `")),
        });
        error.0.subject = Subject::Name(name.into());
        error
    }

    pub(crate) fn unknown_name(&self) -> Option<&str> {
        if let Subject::Name(name) = &self.0.subject { Some(name) } else { None }
    }

    /// Puts `parent` (a key, `key[3]` or `[3]`) in front of the path, as the error travels outwards.
    pub(crate) fn within(mut self, parent: impl fmt::Display) -> Self {
        let parent = parent.to_string();
        self.0.location.path = match self.0.location.path.take() {
            path if parent.is_empty() || self.0.is_rooted => path,
            None => Some(parent),
            Some(path) if path.starts_with('[') => Some(parent + &path),
            Some(path) => Some(format!("{parent}.{path}")),
        };
        self
    }

    /// Like [`within`](Self::within), but `origin` starts at the top of the input, so no parent is added later.
    pub(crate) fn rooted_at(self, origin: &str) -> Self {
        let mut error = self.within(origin);
        error.0.is_rooted = true;
        error
    }

    #[cfg(feature = "dialects")]
    pub(crate) fn of_kind(mut self, kind: Kind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Changes the words of the cause, and nothing else.
    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        let cause = reword(&self.0.cause);
        self.0.message = match &self.0.advice {
            None => cause.clone(),
            Some(Advice { setting, lead, value: None }) => format!("{cause}; {lead} `{setting}`"),
            Some(Advice { setting, lead, value: Some(value) }) => format!("{cause}; {lead} `{setting}` to `{value}`"),
        };
        self.0.cause = cause;
        self
    }

    /// Names the file, unless a more precise one is named already.
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.0.location.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn at_line(mut self, line: u64, column: Option<u64>) -> Self {
        (self.0.location.line, self.0.location.column) = (Some(line), column);
        self
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        self.0.location = location;
        self.rooted_at("")
    }

    pub(crate) fn at_cell(mut self, cell: impl fmt::Display) -> Self {
        self.0.location.cell = Some(cell.to_string());
        self
    }

    pub(crate) fn location_mut(&mut self) -> &mut Location {
        &mut self.0.location
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0.location, self.0.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0.source.as_ref()?.0)
    }
}

/// Lets `?` pass on the caller's own I/O errors, such as a file that cannot be created.
impl From<io::Error> for Error {
    fn from(source: io::Error) -> Self {
        // One of ours has passed through a reader or a writer.
        let source = match source.downcast::<Self>() {
            Ok(own) => return own,
            Err(source) => source,
        };
        let mut error = Self::new(Kind::Io, source.to_string());
        error.0.source = Some(Arc::new(AssertUnwindSafe(source)));
        error
    }
}

/// Something the user should know about a workbook that was made all the same. It serializes like an [`Error`].
#[derive(Debug, Clone, Serialize)]
pub struct Warning(pub(crate) Error);

impl Warning {
    /// What kind of problem this is.
    pub fn kind(&self) -> Kind {
        self.0.kind()
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// The place.
    pub fn location(&self) -> &Location {
        self.0.location()
    }

    /// The setting that would help, such as `delimiter`.
    pub fn setting(&self) -> Option<&str> {
        self.0.setting()
    }
}

/// For a caller that takes a warning for a failure.
impl From<Warning> for Error {
    fn from(warning: Warning) -> Self {
        warning.0
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// [`Error::within`] for results.
pub(crate) trait Within {
    fn within(self, parent: impl fmt::Display) -> Self;
}

impl<T> Within for Result<T> {
    fn within(self, parent: impl fmt::Display) -> Self {
        self.map_err(|error| error.within(parent))
    }
}

/// A name without its case and its word breaks.
pub(crate) fn plain(name: &str) -> String {
    name.replace([' ', '_', '-'], "").to_lowercase()
}

/// The name that a few slips would turn into `typed`.
fn nearest<'a>(typed: &str, names: &'a [String]) -> Option<&'a String> {
    let typed = plain(typed);
    let distances = names.iter().map(|name| (strsim::osa_distance(&typed, &plain(name)), name));
    let (distance, name) = distances.min_by_key(|&(distance, _)| distance)?;
    (distance <= (typed.chars().count() + 2) / 4).then_some(name)
}

/// The path of `key` inside `parent`, which may be the top.
pub(crate) fn path(parent: &str, key: &str) -> String {
    if parent.is_empty() { key.to_owned() } else { format!("{parent}.{key}") }
}

/// The start of a user's text, short and on one line, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown = String::new();
    for (count, letter) in text.chars().enumerate() {
        match letter {
            _ if count == SHOWN => return shown + "...",
            _ if letter.is_control() => shown.extend(letter.escape_default()),
            _ => shown.push(letter),
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let error = Error::catching::<()>(|| panic!("out of bounds")).unwrap_err();
        assert_eq!((error.kind(), error.message()), (Kind::Internal, "a bug in xlsxgen: out of bounds"));
    }

    #[test]
    fn only_settings_are_spelt_as_flags() {
        let error = Error::invalid("`sort` is odd").advise_value("set", "no_infer", 1).at_settings(&["sort", "where"]);
        let error = error.reworded(|cause| format!("{cause} here"));
        assert_eq!(error.to_string(), "sort or where: `sort` is odd here; set `no_infer` to `1`");
        let flagged = error.with_flags(|setting| format!("--{setting}"));
        assert_eq!(flagged.to_string(), "--sort or --where: `sort` is odd here; set --no_infer 1");
    }
}
