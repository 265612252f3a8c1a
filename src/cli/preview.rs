//! `xlsxgen preview`: a picture of a workbook, which LibreOffice draws.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::render::JobArgs;
use super::report::Reporter;
use super::system;
use crate::input::open::files::FileLog;
use crate::model::options::Purpose;
use crate::{Error, Kind, Result, saving};

/// By name, and where its installers put it without a place on the path.
const PROGRAMS: [&str; 4] = [
    "soffice",
    "libreoffice",
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    r"C:\Program Files\LibreOffice\program\soffice.exe",
];

/// Draw a spec, data or a workbook with the LibreOffice that is installed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xlsxgen preview spec.json -o look.png")]
pub struct PreviewArgs {
    /// The file to write: a .png of the first printed page, or a .pdf of all
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How long LibreOffice may take
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    timeout: u32,
    #[command(flatten)]
    job: JobArgs,
}

impl PreviewArgs {
    pub fn run(mut self, reporter: Reporter) -> Result<()> {
        let extension = self.output.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let Some(kind @ ("png" | "pdf")) = extension.as_deref() else {
            return Err(Error::usage("a preview is a .png or a .pdf file"));
        };
        let folder = tempfile::Builder::new().prefix("xlsxgen-").tempdir()?;
        let (book, mut log) = (folder.path().join("book.xlsx"), FileLog::default());
        if let Some(path) = self.job.only_workbook() {
            fs::copy(path, &book).map_err(|cause| Error::io(format_args!("read {}", path.display()), cause))?;
        } else {
            self.job.settings.options.purpose = Purpose::Preview;
            self.job.run(reporter, |mut render, inputs, own| {
                (log, render.files) = (own.clone(), render.files.logged_in(own));
                render.run_all(inputs, File::create(&book)?)
            })?;
        }
        draw(folder.path(), kind, Duration::from_secs(self.timeout.into()))?;
        let mut drawn = File::open(book.with_extension(kind)).map_err(|_| {
            let needs = if kind == "png" { "Calc and Draw" } else { "Calc" };
            Error::new(
                Kind::Io,
                format!("LibreOffice could not draw the workbook; a .{kind} file needs its parts {needs}"),
            )
        })?;
        saving::save(Some(&self.output), &log, |output| Ok(io::copy(&mut drawn, output).map(drop)?))
    }
}

/// Converts `book.xlsx` in `folder`. With a profile of its own there, it is apart from any LibreOffice that is open.
fn draw(folder: &Path, kind: &str, patience: Duration) -> Result<()> {
    const RESERVED: &percent_encoding::AsciiSet = &percent_encoding::NON_ALPHANUMERIC.remove(b'/').remove(b':');
    let profile = std::path::absolute(folder.join("profile"))?.to_string_lossy().replace('\\', "/");
    let profile = format!(
        "-env:UserInstallation=file:///{}",
        percent_encoding::utf8_percent_encode(profile.trim_start_matches('/'), RESERVED)
    );
    let start = |program| {
        let mut command = Command::new(program);
        command.args([&profile, "--headless", "--norestore", "--convert-to", kind, "book.xlsx"]).current_dir(folder);
        system::start_apart(command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null())).ok()
    };
    let Some(mut child) = PROGRAMS.into_iter().find_map(start) else {
        return Err(Error::new(
            Kind::Io,
            "LibreOffice is not installed, or `soffice` is not on the path; a preview needs it",
        ));
    };
    let started = Instant::now();
    while child.try_wait()?.is_none() {
        if started.elapsed() > patience {
            system::stop(&mut child);
            return Err(Error::limit(format!("LibreOffice was not done after {} s", patience.as_secs()))
                .advise("raise", "timeout"));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}
