//! Errors and warnings, each with the place it is about.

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

/// Why no workbook was made. It serializes to `kind`, `message` and the known parts of its [`Location`].
#[derive(Debug, Clone, Serialize)]
pub struct Error(Box<ErrorDetail>);

#[derive(Debug, Clone, Serialize)]
struct ErrorDetail {
    kind: Kind,
    message: String,
    #[serde(flatten)]
    location: Location,
    #[serde(skip)]
    io: Option<io::ErrorKind>,
    /// Whether the path starts at the top of the input, and so takes no more parents.
    #[serde(skip)]
    is_rooted: bool,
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

    /// For a [`Kind::Io`] error, what the system reported: `BrokenPipe` when the reader has gone, for example.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io
    }

    pub(crate) fn new(kind: Kind, message: impl Into<String>) -> Self {
        let (message, location) = (message.into(), Location::default());
        Self(Box::new(ErrorDetail { kind, message, location, io: None, is_rooted: false }))
    }

    #[cfg(any(feature = "render", feature = "read"))]
    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Self::new(Kind::Syntax, message)
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(Kind::Invalid, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(Kind::Limit, message)
    }

    pub(crate) fn conflict(message: impl Into<String>) -> Self {
        Self::new(Kind::Conflict, message)
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: impl fmt::Display, cause: &io::Error) -> Self {
        let mut error = Self::new(Kind::Io, format!("cannot {action}: {cause}"));
        error.0.io = Some(cause.kind());
        error
    }

    /// A name that is not among `valid`, with the nearest one that is, if any is close.
    pub(crate) fn unknown<'a>(what: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 30;
        const LISTED_BYTES: usize = 800;
        let (shown, valid) = (excerpt(name), Vec::from_iter(valid.into_iter().map(excerpt)));
        // A key is a fixed word, but of a name people may give only the start.
        let by_start =
            || valid.iter().find(|other| what != "key" && shown.len() > 2 && plain(other).starts_with(&plain(&shown)));
        Self::invalid(match nearest(&shown, &valid).or_else(by_start) {
            Some(nearest) => format!("unknown {what} `{shown}`; did you mean `{nearest}`?"),
            None if valid.is_empty() || valid.len() > LISTED || valid.concat().len() > LISTED_BYTES => {
                format!("unknown {what} `{shown}`")
            }
            None => format!("unknown {what} `{shown}`; expected one of `{}`", valid.join("`, `")),
        })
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

    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        self.0.message = reword(&self.0.message);
        self
    }

    /// Names the file, unless a more precise one is named already.
    #[cfg(any(feature = "render", feature = "read"))]
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.0.location.file.get_or_insert_with(|| file.to_owned());
        self
    }

    #[cfg(feature = "render")]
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

    #[cfg(feature = "render")]
    pub(crate) fn location_mut(&mut self) -> &mut Location {
        &mut self.0.location
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0.location, self.0.message)
    }
}

impl std::error::Error for Error {}

/// Lets `?` pass on the caller's own I/O errors, such as a file that cannot be created.
impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let mut error = Self::new(Kind::Io, cause.to_string());
        error.0.io = Some(cause.kind());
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

/// What to say of a panic that was caught.
#[cfg(any(feature = "bindings", feature = "capi", all(test, feature = "render")))]
pub(crate) fn bug(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref().copied());
    format!("a bug in xlsxgen: {}", text.unwrap_or("it panicked"))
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
