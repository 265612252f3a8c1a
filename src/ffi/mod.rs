//! The C ABI. `xlsxgen.h` is its contract, and what each function here relies on to be sound.

mod callbacks;

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::io::Read;

use self::callbacks::{CallbackReader, CallbackWriter, ReadFn, WriteFn};
use crate::binding::{self, Call, Design, ReportReader, Target};
use crate::{Error, Kind, Options, Result};

const OK: c_int = 0;
const FAILED: c_int = 1;
const USAGE: c_int = 2;
const INTERNAL: c_int = 3;

fn null(argument: &str) -> Error {
    Error::usage(format!("`{argument}` is NULL"))
}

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
        _ if input.is_null() => Err(null("input")),
        _ if isize::try_from(length).is_err() => Err(Error::usage("`length` is larger than any buffer")),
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
        let input = read.map(|read| CallbackReader::new(read, read_context)).ok_or_else(|| null("read"));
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
    input: Result<impl Read + Send>,
    write: Option<WriteFn>,
    context: *mut c_void,
    report: *mut *mut c_char,
) -> c_int {
    // SAFETY: see above.
    let options = if options.is_null() { c"{}" } else { unsafe { CStr::from_ptr(options) } };
    // SAFETY: see above; the writer is gone when this call returns.
    let output = write.map(|write| unsafe { CallbackWriter::new(write, context) }).ok_or_else(|| null("write"));
    let call = || {
        let options = options.to_str().map_err(|_| Error::usage("the options are not UTF-8"))?.to_owned();
        let (design, mut output) = (Design::Bytes(Box::new(input?)), output?);
        let call = Call {
            held: Vec::new(),
            progress: None,
            design,
            options,
            frames: Vec::new(),
            files: Vec::new(),
            stop: Options::new(),
        };
        Ok(call.run(Target::Writer(&mut output)))
    };
    let (failure, json) = call().unwrap_or_else(|error| binding::report(Err(error), ReportReader::C));
    if !report.is_null() {
        // SAFETY: see above. JSON spells a zero as an escape, so the default is never taken.
        unsafe { report.write(CString::new(json).unwrap_or_default().into_raw()) };
    }
    match failure {
        None => OK,
        Some(Kind::Usage) => USAGE,
        Some(Kind::Internal) => INTERNAL,
        Some(_) => FAILED,
    }
}
