//! Keeps the shortest input for each place that panics, and lets the run go on.

use std::fs;
use std::panic;
use std::path::Path;
use std::sync::Mutex;

use crate::setting;

/// The place and the message of the first panic that an input caused, on any thread.
static PANIC: Mutex<Option<(String, String)>> = Mutex::new(None);

pub fn listen() {
    panic::set_hook(Box::new(|info| {
        let place = info.location().map(|place| format!("{}-{}", place.file(), place.line())).unwrap_or_default();
        PANIC.lock().unwrap().get_or_insert((place, info.to_string()));
    }));
}

pub fn watch(target: fn(&[u8]), input: &[u8]) {
    drop(panic::catch_unwind(|| target(input)));
    let Some((place, message)) = PANIC.lock().unwrap().take() else { return };
    let name = place.rsplit("src/").next().unwrap().rsplit("common/").next().unwrap().replace(['/', '.'], "-");
    let path = Path::new(&setting("FUZZ_FINDINGS")).join(name);
    if fs::metadata(&path).map_or(true, |known| known.len() > input.len() as u64) {
        fs::write(&path, input).unwrap();
        fs::write(path.with_extension("txt"), message + "\n").unwrap();
    }
}
