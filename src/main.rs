#[path = "cli/read.rs"]
mod read;
use clap::Parser;
#[derive(Parser)]
enum Cli {
    Read(read::Args),
}
fn main() {
    let Cli::Read(args) = Cli::parse();
    match read::run(&args, &mut std::io::stdout().lock()) {
        Ok(w) => w.iter().for_each(|w| eprintln!("warning: {w}")),
        Err(e) => {
            eprintln!("error: {e}");
            std::process::exit(1)
        }
    }
}
