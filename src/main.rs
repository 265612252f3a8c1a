//! The `xlsxgen` program.

fn main() -> std::process::ExitCode {
    xlsxgen::command(std::env::args_os()).into()
}
