//! Which files an input may name.

use std::io::{Seek, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Kind, Result, excerpt};
use crate::file::File;
use crate::model::options::TempDir;

/// The files that a spec or a script may read. By default there are none.
#[derive(Debug, Clone, Default)]
pub struct Files {
    grant: Grant,
    /// Single files, as a spec spells them.
    single: Vec<PathBuf>,
    /// Those that the caller has in memory, by name.
    held: Vec<(String, Arc<[u8]>)>,
    /// Where such a one is put, to be read as any other.
    temp_dir: TempDir,
    log: Option<FileLog>,
}

/// Why a file was opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileUse {
    Input,
    Template,
}

/// The files that a run has opened, so that its output replaces none of the inputs. Clones share one list.
#[derive(Debug, Clone, Default)]
pub(crate) struct FileLog(Arc<Mutex<Vec<(PathBuf, FileUse)>>>);

impl FileLog {
    pub(crate) fn add(&self, path: &Path, purpose: FileUse) {
        self.entries().push((path.to_owned(), purpose));
    }

    pub(crate) fn entries(&self) -> MutexGuard<'_, Vec<(PathBuf, FileUse)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Debug, Clone, Default)]
enum Grant {
    #[default]
    None,
    Folder(PathBuf),
    Anywhere(PathBuf),
}

impl Files {
    /// No file may be read.
    pub fn none() -> Self {
        Self::default()
    }

    /// Files inside this folder, where relative paths start. Neither `..` nor a symbolic link leads out of it.
    pub fn folder(folder: impl Into<PathBuf>) -> Self {
        Self { grant: Grant::Folder(folder.into()), ..Self::default() }
    }

    /// Any file that the process can read, for input that is trusted. Relative paths start at `base`.
    pub fn anywhere(base: impl Into<PathBuf>) -> Self {
        Self { grant: Grant::Anywhere(base.into()), ..Self::default() }
    }

    /// One more file, wherever it lies, for a spec that spells its path just so.
    #[must_use]
    pub fn and(mut self, path: impl Into<PathBuf>) -> Self {
        self.single.push(path.into());
        self
    }

    /// Notes each file that is opened in `log`.
    #[cfg(any(feature = "bindings", feature = "cli"))]
    pub(crate) fn logged_in(self, log: &FileLog) -> Self {
        Self { log: Some(log.clone()), ..self }
    }

    #[cfg(feature = "bindings")]
    pub(crate) fn holding(self, held: Vec<(String, Arc<[u8]>)>, temp_dir: TempDir) -> Self {
        Self { held, temp_dir, ..self }
    }

    pub(crate) fn content(&self, name: &Path) -> Option<&Arc<[u8]>> {
        self.held.iter().find(|(own, _)| name.as_os_str() == own.as_str()).map(|(_, bytes)| bytes)
    }

    /// For a path that the caller has given, and that so needs no grant.
    pub(crate) fn open_granted(&self, path: &Path) -> Result<File> {
        let Some(bytes) = self.content(path) else { return open(path) };
        let mut file = self.temp_dir.file()?;
        let written = file.write_all(bytes).and_then(|()| file.rewind());
        written.map(|()| file).map_err(|cause| self.temp_dir.failure("write", cause))
    }

    pub(crate) fn open(&self, path: &str) -> Result<File> {
        self.open_as(path, FileUse::Input)
    }

    pub(crate) fn open_template(&self, path: &str) -> Result<File> {
        self.open_as(path, FileUse::Template)
    }

    /// Whether `path` names a regular file, which can be opened and read twice.
    pub(crate) fn is_regular(&self, path: &str) -> bool {
        self.resolve(path).is_ok_and(|real| self.content(&real).is_some() || real.is_file())
    }

    fn open_as(&self, path: &str, purpose: FileUse) -> Result<File> {
        let real = self.resolve(path)?;
        if let Some(log) = &self.log {
            log.add(&real, purpose);
        }
        self.open_granted(&real)
    }

    /// Where the file lies, if it may be read.
    pub(crate) fn resolve(&self, path: &str) -> Result<PathBuf> {
        let denied = |why: &str| Error::new(Kind::Denied, format!("the file `{}` {why}", excerpt(path)));
        match &self.grant {
            _ if self.content(Path::new(path)).is_some()
                || self.single.iter().any(|single| single.as_os_str() == path) =>
            {
                Ok(path.into())
            }
            Grant::None => Err(denied("may not be read: this input is not allowed to name files")),
            Grant::Anywhere(base) => Ok(base.join(path)),
            Grant::Folder(folder) => {
                let outside = || denied("lies outside the folder that may be read");
                let root = Path::new(".").join(folder).canonicalize();
                let root =
                    root.map_err(|cause| Error::io(format_args!("open the folder {}", folder.display()), cause))?;
                // Checks the nearest ancestor that exists, so that an error does not reveal which files exist outside.
                let full = root.join(path);
                let nearest = full.ancestors().find_map(|part| part.canonicalize().ok());
                if !spelt_out(&full).starts_with(&root) && !Path::new(path).is_absolute() {
                    return Err(outside());
                }
                match (nearest.filter(|nearest| nearest.starts_with(&root)), full.canonicalize()) {
                    (None, _) => Err(outside()),
                    (Some(_), Ok(real)) => Ok(real),
                    (Some(_), Err(cause)) => Err(Error::io(format_args!("read {}", excerpt(path)), cause)),
                }
            }
        }
    }
}

/// The path with its `..` worked out from the text alone.
fn spelt_out(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut path, part| {
        if part == Component::ParentDir {
            path.pop();
        } else {
            path.push(part);
        }
        path
    })
}

pub(crate) fn open(path: &Path) -> Result<File> {
    let file = File::open(path).and_then(|file| match file.metadata()?.is_dir() {
        true => Err(std::io::ErrorKind::IsADirectory.into()),
        false => Ok(file),
    });
    file.map_err(|cause| Error::io(format_args!("read {}", path.display()), cause))
}
