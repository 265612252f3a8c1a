//! What the first release's feature `render` adds.

use std::fmt::Debug;
use std::hash::Hash;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use serde::de::DeserializeOwned;
use xlsxgen::{
    DataOptions, DateOrder, Files, Finished, Format, Input, Options, Overflow, Render, Result, Save, TableScript, Type,
};

use super::Auto;

const SCHEMA: &str = xlsxgen::SCHEMA;

functions! { DataOptions:
    new() -> DataOptions;
}

setters! { DataOptions:
    delimiter(impl Into<String>), quote(impl Into<String>), encoding(impl Into<String>), decimal(char),
    date_order(DateOrder), header_row(u32), no_header(bool), no_infer(bool)
}

functions! { Files:
    none() -> Files;
    folder(folder: impl Into<PathBuf>) -> Files;
    anywhere(base: impl Into<PathBuf>) -> Files;
}

functions! { Input<'a>:
    path(path: impl AsRef<Path>) -> Input<'a>;
    reader(name: impl Into<String>, reader: impl Read + Send + 'a) -> Input<'a>;
}

setters! { Input<'a>:
    piped(impl Read + Send + 'a), progress(Arc<AtomicU64>)
}

functions! { Render:
    new() -> Render;
    column_type(this: Render, column: impl Into<String>, kind: Type) -> Render;
    run(this: &Render, input: impl Read, output: W) -> Result<Finished<W>>;
    run_all(this: &Render, inputs: impl IntoIterator<Item = Input<'a>>, output: W) -> Result<Finished<W>>;
}

setters! { Render:
    options(Options), format(Format), files(Files), data(DataOptions), sheet(impl Into<String>),
    split_by(impl Into<String>), table(bool), plain(bool), overflow(Overflow), no_formulas(bool), merge_styles(bool),
    default_style(impl Into<String>), date_format(impl Into<String>)
}

functions! { Save<'a>:
    path(this: &Save<'a>) -> &'a Path;
    opens(this: &Save<'a>) -> bool;
    write(this: &Save<'a>, out: W) -> Result<Finished<W>>;
}

functions! { TableScript:
    parse(name: &str, reader: impl Read) -> Result<TableScript>;
    load(this: TableScript, path: &str, caption: Option<&str>, line_by_line: bool) -> TableScript;
    saves(this: &TableScript) -> impl Iterator<Item = Save<'_>>;
    write(this: &TableScript, out: W) -> Result<Finished<W>>;
}

setters! { TableScript:
    files(Files), data(DataOptions), formulas(bool), options(Options), save(impl Into<PathBuf>)
}

fn variants() {
    variants!(DateOrder: Dmy, Mdy);
    variants!(Format: Spec, Csv, Json, Ndjson, StyleFrame, BufferXlsx, JsXlsxGen);
}

fn traits<'a>() {
    implements!(TableScript: Auto + Debug);
    implements!(Save<'a>: Auto + Debug + Clone + Copy);
    implements!(Format: Auto + Debug + Clone + Copy + PartialEq + Eq + DeserializeOwned);
    implements!(DateOrder: Auto + Debug + Clone + Copy + PartialEq + Eq + Hash + DeserializeOwned);
    implements!(Files, Render: Auto + Debug + Clone + Default);
    implements!(DataOptions: Auto + Debug + Clone + Default + PartialEq + DeserializeOwned);
    implements!(Input<'a>: Send + Unpin + Debug);
}
