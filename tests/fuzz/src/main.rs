//! The fuzz targets, in one program so that it links once. `FUZZ_TARGET` chooses among them; see `./run`.

#![no_main]

#[path = "../../suite/common/mod.rs"]
pub mod common;
mod findings;
mod mutate;
mod targets;

use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match &*setting("FUZZ_TARGET") {
    "spec" | "dialects" => targets::design,
    "csv" => targets::csv,
    "json" => targets::json,
    "script" => targets::script,
    "formula" => targets::formula,
    "calculate" => targets::calculate,
    "reader" => targets::reader,
    "template" => targets::template,
    "deflate" => targets::deflate,
    other => panic!("there is no target {other}"),
});

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set; use tests/fuzz/run"))
}

fuzz_target!(init: findings::listen(), |input: &[u8]| findings::watch(*TARGET, input));

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    match mutate::json(&data[..size], seed).filter(|mutant| mutant.len() <= max_size) {
        Some(mutant) => {
            data[..mutant.len()].copy_from_slice(&mutant);
            mutant.len()
        }
        None => fuzzer_mutate(data, size, max_size),
    }
});
