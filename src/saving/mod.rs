//! Where a workbook goes. A file is replaced only by a complete one that has reached the disk.

mod inputs;
pub(crate) mod system;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use self::inputs::ProtectedFiles;
use crate::error::{Error, Result};
use crate::input::open::files::{FileLog, FileUse};
use crate::model::placeholders::words;
use crate::render::{Input, Render};
use crate::workbook::Finished;

/// The files that are being written beside their targets, for a program to remove when a signal ends it.
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub(crate) fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    crate::pool::lock(&UNFINISHED)
}

/// Renders to `path`, as for [`save`], or to a file for each value of a split if it has placeholders. `log` has any
/// files that are read besides the inputs. The result's `output` is the size of all that is written.
pub(crate) fn render(
    mut render: Render,
    inputs: Vec<Input<'_>>,
    path: Option<&Path>,
    log: &FileLog,
) -> Result<Finished<u64>> {
    for input in inputs.iter().filter_map(Input::file) {
        log.add(input, FileUse::Input);
    }
    if let Some(template) = &render.settings.input.template {
        log.add(template, FileUse::Template);
    }
    path.map_or(Ok(()), |path| refuse_other_format(path, log))?;
    render.files = render.files.logged_in(log);
    let render = render.output_name(path.map(Path::to_string_lossy).unwrap_or_default());
    match path.and_then(Path::to_str).filter(|path| words(path).next().is_some()) {
        Some(path) => save_each(&render, inputs, path, log),
        None => save(path, log, |sink| Ok(render.run_all(inputs, CountingWriter(sink, 0))?.map(|counted| counted.1))),
    }
}

/// Programs go by a file's extension, and would take the workbook for a damaged file of that kind.
fn refuse_other_format(path: &Path, log: &FileLog) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let hint = match extension.as_str() {
        "pdf" | "png" => "; `xlsxgen preview` draws one",
        "csv" => "; `xlsxgen read` prints one as CSV",
        "xls" | "ods" => "",
        _ => return Ok(()),
    };
    ProtectedFiles::of(log).check(path).map_err(|cause| unwritable(path, cause))?;
    Err(Error::invalid(format!("a workbook is no .{extension} file, so name it .xlsx{hint}")))
}

struct CountingWriter<'a>(&'a mut dyn Write, u64);

impl Write for CountingWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&count| self.1 += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Lets `write` fill the file at `path`, or standard output if there is none or it is `-`.
/// `log` has the files that are read, including those that `write` opens.
pub(crate) fn save<T>(
    path: Option<&Path>,
    log: &FileLog,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let on_terminal = || {
        Error::usage("a workbook cannot be shown in a terminal").advise("redirect it, or name a file with", "output")
    };
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        return if io::stdout().is_terminal() { Err(on_terminal()) } else { print(log, write) };
    };
    let failed = |cause| unwritable(path, cause);
    ProtectedFiles::of(log).check(path).map_err(failed)?;
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) || system::is_device(path) {
        // A descriptor may stand for a file with older bytes. A device of Windows cannot be truncated.
        let mut device = File::options().write(true).truncate(cfg!(unix)).open(path).map_err(failed)?;
        if device.is_terminal() {
            return Err(on_terminal());
        }
        let written = write(&mut device)?;
        system::close(device).map_err(failed)?;
        return Ok(written);
    }

    // The file may be this run's template too, which another run must not replace between the reading and the writing.
    let _turn = system::wait_for_turn(path);
    let mut files = Replacements::default();
    let mut file = files.create(path)?;
    let written = write(&mut file)?;
    complete(file, path)?;
    files.finish(log)?;
    Ok(written)
}

/// Lets `write` fill standard output, unless `>>` has made that one of the inputs.
pub(crate) fn print<T>(log: &FileLog, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let path = Path::new("/dev/stdout");
    ProtectedFiles::of(log).check(path).map_err(|cause| unwritable(path, cause))?;
    system::with_stdout(write)
}

/// Saves a workbook for each value of a split. The result's `output` is the size of them all in bytes.
fn save_each(render: &Render, inputs: Vec<Input<'_>>, path: &str, log: &FileLog) -> Result<Finished<u64>> {
    let (mut files, mut size) = (Replacements::default(), 0);
    let _turn = system::wait_for_turn(Path::new(path));
    let finished = render.run_to_writers(inputs, path, |path, fill| {
        let (path, mut file) = (Path::new(path), files.create_with_folders(Path::new(path))?);
        fill(&mut file)?;
        size += file.metadata()?.len();
        complete(file, path)
    })?;
    files.finish(log)?;
    Ok(finished.map(|_| size))
}

fn unwritable(path: &Path, cause: io::Error) -> Error {
    Error::io(format_args!("write {}", path.display()), cause).rooted_at("")
}

/// Closes the file that is to become `target`. A disk may report a failure no sooner than this.
fn complete(file: File, target: &Path) -> Result<()> {
    // Waiting for the disk is worth its time where a crash could otherwise lose the old file and the new one.
    if target.exists() {
        match file.sync_all() {
            Err(cause) if !matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => {
                return Err(unwritable(target, cause));
            }
            // Some file systems cannot sync.
            _ => {}
        }
    }
    system::close(file).map_err(|cause| unwritable(target, cause))
}

/// Files that take the places of their targets once all of them are complete.
#[derive(Default)]
struct Replacements(Vec<(tempfile::TempPath, PathBuf)>);

impl Replacements {
    fn create(&mut self, path: &Path) -> Result<File> {
        let (target, existing) = (behind_links(path), fs::metadata(path).ok());
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Err(unwritable(path, io::Error::other("it is there already, and is no file")));
        }
        if existing.as_ref().is_some_and(|metadata| !system::is_writable(path, metadata)) {
            return Err(unwritable(path, io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only")));
        }
        refuse_held(path)?;
        let mut held = unfinished();
        let (file, temporary) =
            beside(&target, existing.as_ref()).map_err(|cause| unwritable(path, cause))?.into_parts();
        held.insert(temporary.to_path_buf());
        self.0.push((temporary, target));
        Ok(file)
    }

    fn create_with_folders(&mut self, path: &Path) -> Result<File> {
        if let Some(folder) = path.parent().filter(|folder| !folder.exists()) {
            fs::create_dir_all(folder).map_err(|cause| unwritable(path, cause))?;
        }
        self.create(path)
    }

    fn finish(mut self, log: &FileLog) -> Result<()> {
        let protected = ProtectedFiles::of(log);
        for (_, target) in &self.0 {
            protected.check(target).map_err(|cause| unwritable(target, cause))?;
            refuse_held(target)?;
        }
        let mut held = unfinished();
        let files = std::mem::take(&mut self.0);
        files.iter().for_each(|(file, _)| _ = held.remove(&**file));
        files
            .into_iter()
            .try_for_each(|(file, target)| file.persist(&target).map_err(|refusal| unwritable(&target, refusal.error)))
    }
}

impl Drop for Replacements {
    fn drop(&mut self) {
        let mut held = unfinished();
        self.0.drain(..).for_each(|(file, _)| _ = held.remove(&*file));
    }
}

fn refuse_held(path: &Path) -> Result<()> {
    let cause =
        || io::Error::new(io::ErrorKind::ResourceBusy, "another program, such as Excel, has it open; close it there");
    if system::is_held(path) { Err(unwritable(path, cause())) } else { Ok(()) }
}

/// Follows symbolic links, so that the link stays and its target is replaced.
fn behind_links(path: &Path) -> PathBuf {
    let follow = |path: &PathBuf| fs::read_link(path).ok().map(|next| path.with_file_name("").join(next));
    std::iter::successors(Some(path.to_owned()), follow).take(40).last().unwrap_or_default()
}

/// A temporary file beside `target`, which nobody can read who cannot read the `existing` one.
fn beside(target: &Path, existing: Option<&fs::Metadata>) -> io::Result<tempfile::NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create =
        |path: &Path| existing.map_or_else(|| File::create_new(path), |model| system::create_like(path, model));
    tempfile::Builder::new().prefix(".xlsxgen-").suffix(".tmp").make_in(folder, create)
}
