//! Runs the real program in a scratch folder.

use std::fmt::Display;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::{Book, assert_valid};

/// Renders a spec, given as text or as a `json!` value.
#[track_caller]
pub fn render(spec: impl Display) -> Book {
    run_spec(spec).book()
}

/// The message with which a spec is refused.
#[track_caller]
pub fn render_error(spec: impl Display) -> String {
    run_spec(spec).error().to_owned()
}

fn run_spec(spec: impl Display) -> Run {
    let scratch = Scratch::new().file("spec.json", spec.to_string());
    scratch.run(&["render", "spec.json"])
}

/// A working folder that is deleted when dropped.
pub struct Scratch(TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Scratch(TempDir::new().unwrap())
    }
}

impl Scratch {
    pub fn new() -> Scratch {
        Scratch::default()
    }

    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Scratch {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file_names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A workbook that a run left in the folder.
    pub fn book(&self, name: &str) -> Book {
        assert_valid(fs::read(self.path(name)).unwrap())
    }

    /// For tests that set the environment or handle the pipes themselves.
    pub fn command(&self, args: &[&str]) -> Command {
        // An emulator needs a script in the program's place.
        let Some(program) = option_env!("XLSXGEN_PROGRAM").or(option_env!("CARGO_BIN_EXE_xlsxgen")) else {
            panic!("cargo built no xlsxgen program");
        };
        let mut command = Command::new(program);
        command.args(args).current_dir(&self.0);
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.pipe(args, "")
    }

    pub fn pipe(&self, args: &[&str], stdin: impl AsRef<[u8]>) -> Run {
        let mut child =
            (self.command(args).stdin(Stdio::piped())).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut pipe, input) = (child.stdin.take().unwrap(), stdin.as_ref());
        let output = std::thread::scope(|scope| {
            // The write may fail: a run that is refused need not read all its input.
            scope.spawn(move || pipe.write_all(input));
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8(output.stderr).expect("messages are UTF-8");
        assert!(!stderr.contains("panicked at"), "{stderr}");
        Run { code: output.status.code(), stdout: output.stdout, stderr }
    }
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn success(&self) -> &Run {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// The workbook that a successful run printed.
    #[track_caller]
    pub fn book(&self) -> Book {
        assert_valid(&self.success().stdout)
    }

    /// The text that a successful run printed.
    #[track_caller]
    pub fn text(&self) -> &str {
        str::from_utf8(&self.success().stdout).unwrap()
    }

    /// The message of a run that failed with status 1 and printed nothing.
    #[track_caller]
    pub fn error(&self) -> &str {
        assert_eq!(self.code, Some(1), "{}", self.stderr);
        assert!(self.stdout.is_empty(), "a failed run wrote to stdout");
        &self.stderr
    }
}
