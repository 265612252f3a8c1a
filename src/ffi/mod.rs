//! The C ABI. `xlsxgen.h` is its contract, and what each function here relies on to be sound.

mod callbacks;
mod report;
mod settings;

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::io::Read;

use self::callbacks::{CallbackReader, CallbackWriter, ReadFn, WriteFn};
use self::report::{CallError, conclude};
use self::settings::CallOptions;

#[unsafe(no_mangle)]
unsafe extern "C" fn xlsxgen_render(
    options: *const c_char,
    input: *const c_void,
    length: usize,
    write: Option<WriteFn>,
    write_context: *mut c_void,
    report: *mut *mut c_char,
) -> c_int {
    let input: Result<&[u8], _> = match length {
        0 => Ok(&[]),
        _ if input.is_null() => Err(CallError::null("input")),
        _ if isize::try_from(length).is_err() => Err(CallError::usage("`length` is larger than any buffer")),
        // SAFETY: the caller has `length` bytes at `input` for the whole call.
        _ => Ok(unsafe { std::slice::from_raw_parts(input.cast(), length) }),
    };
    // SAFETY: the caller's promises are passed on.
    unsafe { render(options, input, write, write_context, report) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn xlsxgen_render_from(
    options: *const c_char,
    read: Option<ReadFn>,
    read_context: *mut c_void,
    write: Option<WriteFn>,
    write_context: *mut c_void,
    report: *mut *mut c_char,
) -> c_int {
    // SAFETY: the caller's promises are passed on, and the reader is gone when this call returns.
    unsafe {
        let input = read.map(|read| CallbackReader::new(read, read_context)).ok_or_else(|| CallError::null("read"));
        render(options, input, write, write_context, report)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn xlsxgen_free(report: *mut c_char) {
    if !report.is_null() {
        // SAFETY: a report comes from `CString::into_raw`, and is freed once.
        drop(unsafe { CString::from_raw(report) });
    }
}

#[unsafe(no_mangle)]
extern "C" fn xlsxgen_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// # Safety
///
/// `options` is null or ends in a zero, `write` may be called with `context`, and `report` is null or writable.
unsafe fn render(
    options: *const c_char,
    input: Result<impl Read + Send, CallError>,
    write: Option<WriteFn>,
    context: *mut c_void,
    report: *mut *mut c_char,
) -> c_int {
    // SAFETY: see above.
    let options = if options.is_null() { c"{}" } else { unsafe { CStr::from_ptr(options) } };
    // SAFETY: see above; the writer is gone when this call returns.
    let output =
        write.map(|write| unsafe { CallbackWriter::new(write, context) }).ok_or_else(|| CallError::null("write"));
    let (status, json) = conclude(|| Ok(CallOptions::parse(options.to_bytes())?.render(input?, output?)?));
    if !report.is_null() {
        // SAFETY: see above. JSON spells a zero as an escape, so the default is never taken.
        unsafe { report.write(CString::new(json).unwrap_or_default().into_raw()) };
    }
    status
}
