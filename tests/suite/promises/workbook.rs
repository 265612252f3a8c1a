//! What the first release offers with no feature.

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xlsxgen::{
    Align, Block, Border, Cell, Chart, ChartType, Color, Column, Compression, Conditional, Diagonal, Direction, Error,
    Fill, Finished, Freeze, Image, Kind, Legend, Line, LineStyle, Location, Note, NumberFormat, Operand, Options,
    Overflow, PageText, Pattern, Permission, Print, Properties, Protection, Range, Result, Rotation, Run, Script,
    Series, Sheet, SheetWriter, Stacking, Style, StyleId, Styling, Table, Total, Type, Underline, Validation,
    VerticalAlign, Warning, Width, Workbook,
};

use super::Auto;

functions! { Block:
    new() -> Block;
    column_type(this: Block, key: impl Into<String>, kind: Type) -> Block;
}

setters! { Block:
    at(impl Into<String>), header(impl Into<bool>), header_style(impl Into<Styling>), stripe(impl Into<Styling>),
    filter(impl Into<bool>), table(impl Into<Table>), split_by(impl Into<String>), overflow(impl Into<Overflow>),
    hold(impl Into<bool>), title(impl Into<Cell<'a>>), column(impl Into<Column>),
    columns(impl IntoIterator<Item = impl Into<Column>>)
}

functions! { Border:
    new() -> Border;
}

setters! { Border:
    top(impl Into<Line>), bottom(impl Into<Line>), left(impl Into<Line>), right(impl Into<Line>),
    diagonal(impl Into<Line>), diagonal_way(impl Into<Diagonal>)
}

functions! { Cell<'a>:
    empty() -> Cell<'a>;
    date(year: u16, month: u8, day: u8) -> Cell<'a>;
    rich(runs: impl IntoIterator<Item = Run>) -> Cell<'a>;
}

setters! { Cell<'a>:
    style(impl Into<Styling>), format(impl Into<NumberFormat>), kind(Type), formula(impl Into<String>),
    array(impl Into<String>), link(impl Into<String>), note(impl Into<Note>)
}

functions! { Chart:
    new(kind: ChartType) -> Chart;
}

setters! { Chart:
    x(impl Into<String>), at(impl Into<String>), title(impl Into<String>), x_title(impl Into<String>),
    y_title(impl Into<String>), y2_title(impl Into<String>), y_min(f64), y_max(f64), stacked(impl Into<Stacking>),
    legend(impl Into<Legend>), labels(bool), width(u32), height(u32), y(impl Into<Series>)
}

functions! { Color:
    theme(index: u8, tint: f64) -> Color;
    indexed(index: u8) -> Color;
}

functions! { Column:
    new(header: impl Into<String>) -> Column;
}

setters! { Column:
    key(impl Into<String>), kind(impl Into<Type>), format(impl Into<NumberFormat>), style(impl Into<Styling>),
    header_style(impl Into<Styling>), width(impl Into<Width>), hidden(impl Into<bool>), formula(impl Into<String>),
    total(impl Into<Total>), validate(impl Into<Validation>), group(impl Into<String>), conditional(Conditional)
}

functions! { Conditional:
    when(test: impl Into<String>, style: impl Into<Styling>) -> Conditional;
    between(low: impl Into<Operand>, high: impl Into<Operand>, style: impl Into<Styling>) -> Conditional;
    contains(text: impl Into<String>, style: impl Into<Styling>) -> Conditional;
    top(count: u32, style: impl Into<Styling>) -> Conditional;
    bottom(count: u32, style: impl Into<Styling>) -> Conditional;
    duplicates(style: impl Into<Styling>) -> Conditional;
    unique(style: impl Into<Styling>) -> Conditional;
    formula(formula: impl Into<String>, style: impl Into<Styling>) -> Conditional;
    scale(colors: impl IntoIterator<Item = impl Into<Color>>) -> Conditional;
    bar(color: impl Into<Color>) -> Conditional;
    icons(set: impl Into<String>) -> Conditional;
}

functions! { Error:
    kind(this: &Error) -> Kind;
    message(this: &Error) -> &str;
    location(this: &Error) -> &Location;
    io_kind(this: &Error) -> Option<io::ErrorKind>;
}

functions! { Fill:
    new(pattern: Pattern) -> Fill;
}

setters! { Fill:
    color(impl Into<Color>), background(impl Into<Color>)
}

functions! { Finished<W>:
    map(this: Finished<W>, change: impl FnOnce(W) -> T) -> Finished<T>;
}

functions! { Image:
    new(bytes: impl Into<Arc<[u8]>>) -> Image;
}

setters! { Image:
    at(impl Into<String>), width(u32), height(u32), alt(impl Into<String>)
}

functions! { Line:
    new(style: LineStyle, color: impl Into<Color>) -> Line;
}

setters! { Note:
    author(impl Into<String>)
}

functions! { Options:
    new() -> Options;
}

setters! { Options:
    threads(usize), compression(Compression), stream(bool), compact(bool), truncate(bool), strict(bool)
}

functions! { PageText:
    new(left: impl Into<String>, center: impl Into<String>, right: impl Into<String>) -> PageText;
}

functions! { Print:
    new() -> Print;
    margins(this: Print, top: f64, right: f64, bottom: f64, left: f64) -> Print;
    text_margins(this: Print, header: f64, footer: f64) -> Print;
}

setters! { Print:
    landscape(bool), scale(u16), center(bool), gridlines(bool), area(impl Into<String>), repeat_header(bool),
    header(impl Into<PageText>), footer(impl Into<PageText>), paper(impl Into<String>), fit_width(u16),
    fit_height(u16), break_at(impl Into<String>)
}

functions! { Properties:
    new() -> Properties;
}

setters! { Properties:
    title(impl Into<String>), subject(impl Into<String>), author(impl Into<String>), company(impl Into<String>),
    keywords(impl Into<String>), comments(impl Into<String>), created(impl Into<String>)
}

functions! { Protection:
    new() -> Protection;
}

setters! { Protection:
    password(impl Into<String>), allow(impl IntoIterator<Item = Permission>)
}

functions! { Range:
    new(range: impl Into<String>) -> Range;
}

setters! { Range:
    style(impl Into<Styling>), merge(impl Into<bool>), height(impl Into<f64>), width(impl Into<Width>),
    hidden(impl Into<bool>), outline(u8), filter(impl Into<bool>), validate(impl Into<Validation>),
    conditional(Conditional)
}

functions! { Run:
    new(text: impl Into<String>) -> Run;
}

setters! { Run:
    style(impl Into<Styling>)
}

functions! { Series:
    new(values: impl Into<String>) -> Series;
}

setters! { Series:
    name(impl Into<String>), color(impl Into<Color>), kind(ChartType), secondary(bool), sizes(impl Into<String>)
}

functions! { Sheet:
    new(name: impl Into<String>) -> Sheet;
    cell(this: Sheet, place: impl Into<String>, cell: impl Into<Cell<'a>>) -> Sheet;
}

setters! { Sheet:
    style(impl Into<Styling>), freeze(impl Into<Freeze>), autofit(impl Into<bool>), hidden(impl Into<bool>),
    active(impl Into<bool>), tab_color(impl Into<Color>), gridlines(impl Into<bool>), zoom(u16),
    right_to_left(impl Into<bool>), protect(impl Into<Protection>), print(impl Into<Print>), range(Range),
    chart(Chart), image(Image)
}

functions! { SheetWriter<'a, W>:
    block(this: &mut SheetWriter<'a, W>, block: Block) -> Result<()>;
    row(this: &mut SheetWriter<'a, W>, cells: impl IntoIterator<Item = impl Into<Cell<'c>>>) -> Result<()>;
    serialize(this: &mut SheetWriter<'a, W>, row: &(impl Serialize + ?Sized)) -> Result<()>;
    cell(this: &mut SheetWriter<'a, W>, place: impl AsRef<str>, cell: impl Into<Cell<'c>>) -> Result<()>;
    range(this: &mut SheetWriter<'a, W>, range: Range) -> Result<()>;
    add_style(this: &mut SheetWriter<'a, W>, style: impl Into<Styling>) -> Result<StyleId>;
}

functions! { Style:
    new() -> Style;
}

setters! { Style:
    font(impl Into<String>), bold(bool), italic(bool), strike(bool), outline(bool), shadow(bool),
    underline(impl Into<Underline>), script(Script), color(impl Into<Color>), fill(impl Into<Fill>),
    border(impl Into<Border>), format(impl Into<NumberFormat>), align(Align), valign(VerticalAlign), wrap(bool),
    shrink(bool), indent(u8), rotation(Rotation), direction(Direction), locked(bool), hide_formula(bool), size(f64)
}

functions! { Table:
    new() -> Table;
}

setters! { Table:
    name(impl Into<String>), style(impl Into<String>)
}

functions! { Validation:
    any() -> Validation;
    list(items: impl IntoIterator<Item = impl Into<Operand>>) -> Validation;
    list_from(range: impl Into<String>) -> Validation;
    integer() -> Validation;
    number() -> Validation;
    date() -> Validation;
    time() -> Validation;
    length() -> Validation;
    formula(formula: impl Into<String>) -> Validation;
}

setters! { Validation:
    min(impl Into<Operand>), max(impl Into<Operand>), prompt(impl Into<String>), prompt_title(impl Into<String>),
    error(impl Into<String>), error_title(impl Into<String>)
}

functions! { Warning:
    kind(this: &Warning) -> Kind;
    message(this: &Warning) -> &str;
    location(this: &Warning) -> &Location;
}

functions! { Workbook<W>:
    new(output: W) -> Workbook<W>;
    with_options(output: W, options: Options) -> Workbook<W>;
    add_style(this: &mut Workbook<W>, style: impl Into<Styling>) -> Result<StyleId>;
    name_style(this: &mut Workbook<W>, name: impl Into<String>, style: impl Into<Styling>) -> Result<()>;
    define_name(this: &mut Workbook<W>, name: &str, formula: &str) -> Result<()>;
    properties(this: &mut Workbook<W>, properties: Properties) -> Result<()>;
    announce(this: &mut Workbook<W>, sheet: &Sheet) -> ();
    sheet(this: &mut Workbook<W>, sheet: impl Into<Sheet>) -> Result<SheetWriter<'_, W>>;
    finish(this: Workbook<W>) -> Result<Finished<W>>;
}

fn variants() {
    variants!(Align: General, Left, Center, Right, Fill, Justify, CenterContinuous, Distributed);
    variants!(ChartType: Column, Bar, Line, Area, Pie, Doughnut, Scatter, Bubble, Radar);
    variants!(Compression: Fast, Small, None);
    variants!(Diagonal: Down, Up, Both);
    variants!(Direction: Ltr, Rtl);
    variants!(Freeze: None, Header);
    let _: fn(String) -> Freeze = Freeze::At;
    variants!(Kind: Syntax, Invalid, Type, Limit, Conflict, Ignored, Denied, Io);
    variants!(Legend: None, Top, Bottom, Left, Right);
    variants!(LineStyle: None, Thin, Medium, Thick, Double, Hair, Dotted, Dashed, DashDot, DashDotDot, MediumDashed,
        MediumDashDot, MediumDashDotDot, SlantDashDot);
    let _: fn(String) -> NumberFormat = NumberFormat::Code;
    let _: fn(u8) -> NumberFormat = NumberFormat::Builtin;
    variants!(Overflow: Split, Error);
    variants!(Pattern: None, Solid, Gray0625, Gray125, LightGray, MediumGray, DarkGray, LightHorizontal,
        LightVertical, LightDown, LightUp, LightGrid, LightTrellis, DarkHorizontal, DarkVertical, DarkDown, DarkUp,
        DarkGrid, DarkTrellis);
    variants!(Permission: Sort, Filter, FormatCells, FormatColumns, FormatRows, InsertColumns, InsertRows,
        InsertLinks, DeleteColumns, DeleteRows, PivotTables, Objects, Scenarios);
    variants!(Rotation: Stacked);
    let _: fn(i16) -> Rotation = Rotation::Degrees;
    variants!(Script: Baseline, Super, Sub);
    variants!(Stacking: None, Values, Percent);
    variants!(Total: Sum, Average, Count, Min, Max);
    let _: fn(String) -> Total = Total::Label;
    variants!(Type: Text, Number, Boolean, Date, DateTime, Time, Duration, Link, Error);
    variants!(Underline: None, Single, Double, SingleAccounting, DoubleAccounting);
    variants!(VerticalAlign: Top, Center, Bottom, Justify, Distributed);
    variants!(Width: Auto);
    let _: fn(f64) -> Width = Width::Characters;
}

fn fields<W>(finished: Finished<W>, location: Location) {
    fields!(finished: output: W, warnings: Vec<Warning>, sheets: usize, rows: u64);
    fields!(location: file: Option<String>, line: Option<u64>, column: Option<u64>);
    fields!(location: path: Option<String>, cell: Option<String>);
}

fn results<T, E>(ours: Result<T>, any: Result<T, E>) -> (std::result::Result<T, Error>, std::result::Result<T, E>) {
    (ours, any)
}

fn traits<'a>() {
    implements!(Compression, Overflow: Auto + Debug + Clone + Copy + Default + PartialEq + Eq + DeserializeOwned);
    implements!(StyleId: Auto + Debug + Clone + Copy + Default + PartialEq + Eq + Hash);
    implements!(Width: Auto + Debug + Clone + Copy + PartialEq + DeserializeOwned);
    implements!(Legend, Stacking: Auto + Debug + Clone + Copy + PartialEq + Eq + DeserializeOwned);
    implements!(
        ChartType, Direction, Permission, Rotation, Script:
        Auto + Debug + Clone + Copy + PartialEq + Eq + Hash + DeserializeOwned
    );
    implements!(Kind: Auto + Debug + Clone + Copy + PartialEq + Eq + Hash + Serialize);
    implements!(
        Align, Diagonal, LineStyle, Pattern, Type, Underline, VerticalAlign:
        Auto + Debug + Clone + Copy + PartialEq + Eq + Hash + Serialize + DeserializeOwned
    );
    implements!(Options: Auto + Debug + Clone + Default);
    implements!(
        Block, Column, Print, Properties, Protection, Sheet, Table:
        Auto + Debug + Clone + Default + DeserializeOwned
    );
    implements!(Freeze: Auto + Debug + Clone + Default + PartialEq + Eq + DeserializeOwned);
    implements!(Location: Auto + Debug + Clone + Default + PartialEq + Eq + Display + Serialize);
    implements!(Border, Style: Auto + Debug + Clone + Default + PartialEq + Eq + Hash + DeserializeOwned);
    implements!(
        Chart, Conditional, Image, PageText, Range, Series, Validation:
        Auto + Debug + Clone + DeserializeOwned
    );
    implements!(Warning: Auto + Debug + Clone + Display + Serialize);
    implements!(Error: Auto + Debug + Clone + Display + std::error::Error + Serialize);
    implements!(Cell<'a>: Auto + Debug + Clone + PartialEq);
    implements!(Note, Operand, Run, Styling: Auto + Debug + Clone + PartialEq + DeserializeOwned);
    implements!(Total: Auto + Debug + Clone + PartialEq + Eq + DeserializeOwned);
    implements!(Color, Fill, Line, NumberFormat: Auto + Debug + Clone + PartialEq + Eq + Hash + DeserializeOwned);
}

/// These have a trait when their output has it, whatever else it lacks.
fn traits_of_writers<'a, W, D, Se, Sy, P, U, R>()
where
    W: Write + 'a,
    D: Write + Debug + 'a,
    Se: Write + Send + 'a,
    Sy: Write + Sync + 'a,
    P: Write + Unpin,
    U: Write + UnwindSafe,
    R: Write + RefUnwindSafe + 'a,
{
    implements!(Workbook<W>, SheetWriter<'a, D>, Finished<D>: Debug);
    implements!(Workbook<Se>, SheetWriter<'a, Se>, Finished<Se>: Send);
    implements!(Workbook<Sy>, SheetWriter<'a, Sy>, Finished<Sy>: Sync);
    implements!(Workbook<P>, SheetWriter<'a, W>, Finished<P>: Unpin);
    implements!(Workbook<U>, Finished<U>: UnwindSafe);
    implements!(Workbook<R>, SheetWriter<'a, R>, Finished<R>: RefUnwindSafe);
}

fn conversions<'a, S, C, L, V, Y, const N: usize>()
where
    S: Into<String>,
    C: Into<Color>,
    L: Into<Line>,
    V: Into<Cell<'a>>,
    Y: Into<Styling>,
{
    converts!(Border: L);
    converts!(Cell<'a>: &'a str, &'a String, String, Cow<'a, str>, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64,
        u128, usize, f64, f32, bool, &&'a str, &bool, &f32, &f64, &i8, &i16, &i32, &i64, &i128, &isize, &u8, &u16,
        &u32, &u64, &u128, &usize, Option<V>);
    converts!(Color: &str, String);
    converts!(Column: S);
    converts!(Error: io::Error, Warning);
    converts!(Fill: C);
    converts!(Freeze: bool, &str);
    converts!(Legend: bool);
    converts!(Line: LineStyle);
    converts!(Note: S);
    converts!(NumberFormat: &str, String);
    converts!(Operand: f64, i32, i64, u32, u64, usize, &str, String, bool);
    converts!(PageText: S);
    converts!(Series: S);
    converts!(Sheet: S);
    converts!(Stacking: bool);
    converts!(Styling: StyleId, &str, String, Vec<Y>, Style, [Y; N]);
    converts!(Underline: bool);
    converts!(Width: f64, u8);
}
