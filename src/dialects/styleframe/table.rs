//! One entry of the document: its columns, and where and how they are written.

use std::borrow::Cow;

use foldhash::HashMap;

use super::float_format::FloatFormat;
use super::style;
use crate::dialects::document::{Children, Json, JsonResult};
use crate::error::Error;
use crate::model::limits;
use crate::model::reference::Place;

pub(super) struct DataFrame<'a> {
    /// Its place in the document.
    index: usize,
    pub json: Json<'a>,
    pub name: Json<'a>,
    /// The top left cell.
    pub at: Place,
    /// The columns to write, in order.
    pub columns: Vec<FrameColumn<'a>>,
    /// The name of every column, with its position among those written.
    positions: HashMap<Cow<'a, str>, Option<usize>>,
    /// The number of data rows.
    pub length: usize,
    pub has_header: bool,
    pub header_style: Option<Json<'a>>,
    pub has_index: bool,
    pub null_text: Cow<'a, str>,
    pub float_format: Option<FloatFormat>,
    pub row_heights: Option<Json<'a>>,
    pub features: ExtraFeatures<'a>,
}

#[derive(Clone)]
pub(super) struct FrameColumn<'a> {
    /// `col_name`, or what `header` puts in its place.
    pub header: Json<'a>,
    pub cells: Children<'a>,
    /// The column's own style, or else the table's default.
    pub style: Option<Json<'a>>,
    pub width: Option<Json<'a>>,
    pub is_fitted: bool,
}

macro_rules! features {
    ($($key:ident)*; ignored: $($ignored:ident)*) => {
        /// The keys of `extra_features` that are given.
        #[derive(Default)]
        pub(super) struct ExtraFeatures<'a> {
            $(pub $key: Option<Json<'a>>,)*
        }

        impl<'a> ExtraFeatures<'a> {
            fn read(json: Json<'a>) -> JsonResult<'a, Self> {
                let [$($key,)* ..] = json.pick_only([$(stringify!($key),)* $(stringify!($ignored),)*])?;
                Ok(Self { $($key: $key.and_then(Json::given),)* })
            }
        }
    };
}

features! {
    startrow startcol header index index_label columns na_rep float_format row_to_add_filters
    columns_and_rows_to_freeze freeze_panes columns_to_hide best_fit right_to_left allow_protection;
    ignored: merge_cells inf_rep storage_options engine_kwargs engine encoding verbose
}

impl<'a> DataFrame<'a> {
    pub(super) fn read(index: usize, json: Json<'a>) -> JsonResult<'a, Self> {
        let [name, list, default_styles, row_heights, features] =
            json.pick(["sheet_name", "columns", "default_styles", "row_heights", "extra_features"])?;
        let (name, list) = (json.require("sheet_name", name)?, json.require("columns", list)?);
        let features = features.map(ExtraFeatures::read).transpose()?.unwrap_or_default();
        let default_styles = default_styles.map(|styles| styles.pick_only(["headers", "cells"])).transpose()?;
        let [header_style, cell_style] = default_styles.unwrap_or_default();
        let (header_style, cell_style) = (style::checked(header_style)?, style::checked(cell_style)?);

        let columns = list.elements()?.map(|column| FrameColumn::read(column, cell_style));
        let columns = columns.collect::<JsonResult<'a, Vec<_>>>()?;
        let start = |key: Option<Json<'a>>, last: u32| key.map_or(Ok(0), |key| key.unquoted()?.integer(0..=last));
        let first_column = start(features.startcol, u32::from(limits::COLUMNS) - 1)? as u16;
        let mut table = Self {
            index,
            json,
            name,
            at: Place::new(start(features.startrow, limits::ROWS - 1)?, first_column),
            positions: columns.iter().enumerate().rev().map(|(at, column)| (column.header.name(), Some(at))).collect(),
            length: columns.iter().map(|column| column.cells.clone().count()).max().unwrap_or(0),
            columns,
            has_header: true,
            header_style,
            has_index: switch(features.index)?,
            null_text: features.na_rep.map(Json::string).transpose()?.unwrap_or_default(),
            float_format: features.float_format.map(FloatFormat::read).transpose()?,
            row_heights,
            features,
        };
        table.select_columns()?;
        if table.columns.is_empty() {
            return Err(table.features.columns.unwrap_or(list).invalid("there must be at least one column"));
        }
        if table.sheet_column(table.columns.len() - 1).is_none() {
            return Err(list.problem(Error::limit("the table reaches past XFD, the last column of a sheet")));
        }
        table.read_header()?;
        for name in one_or_many(table.features.best_fit) {
            if let Some(position) = table.position(name)? {
                table.columns[position].is_fitted = true;
            }
        }
        Ok(table)
    }

    pub(super) fn path(&self) -> String {
        format!("[{}]", self.index)
    }

    fn select_columns(&mut self) -> JsonResult<'a, ()> {
        let Some(names) = self.features.columns else { return Ok(()) };
        let chosen = names.elements()?.map(|name| self.position(name)).collect::<JsonResult<'a, Vec<_>>>()?;
        self.columns = chosen.into_iter().flatten().map(|position| self.columns[position].clone()).collect();
        self.positions.values_mut().for_each(|position| *position = None);
        // Backwards, since a name means the first column that has it.
        let written = self.columns.iter().enumerate().rev();
        self.positions.extend(written.map(|(position, column)| (column.header.name(), Some(position))));
        Ok(())
    }

    fn read_header(&mut self) -> JsonResult<'a, ()> {
        let Some(header) = self.features.header else { return Ok(()) };
        let Ok(texts) = header.elements() else {
            self.has_header = header.boolean().map_err(|_| header.expected("true, false or an array of strings"))?;
            return Ok(());
        };
        let (count, wanted) = (texts.clone().count(), self.columns.len());
        if count != wanted {
            return Err(header.invalid(format!("expected one header for each of the {wanted} columns, not {count}")));
        }
        self.columns.iter_mut().zip(texts).try_for_each(|(column, text)| text.string().map(|_| column.header = text))
    }

    /// Where the column with this `col_name` stands among those written, unless `columns` leaves it out.
    pub(super) fn position(&self, name: Json<'a>) -> JsonResult<'a, Option<usize>> {
        let text = name.string()?;
        self.positions.get(&text).copied().ok_or_else(|| {
            let mut names: Vec<&str> = self.positions.keys().map(|name| &**name).collect();
            names.sort_unstable();
            name.problem(Error::unknown("column", &text, names))
        })
    }

    /// The sheet's column for a position among the data columns, if a sheet is that wide.
    pub(super) fn sheet_column(&self, position: usize) -> Option<u16> {
        let column = usize::from(self.at.column) + usize::from(self.has_index) + position;
        u16::try_from(column).ok().filter(|&column| column < limits::COLUMNS)
    }

    /// The number of rows, the header included.
    pub(super) fn height(&self) -> usize {
        usize::from(self.has_header) + self.length
    }
}

impl<'a> FrameColumn<'a> {
    fn read(json: Json<'a>, default_style: Option<Json<'a>>) -> JsonResult<'a, Self> {
        let [name, cells, style, width] = json.pick(["col_name", "cells", "style", "width"])?;
        let header = json.require("col_name", name)?;
        header.string()?;
        let cells = json.require("cells", cells)?.elements()?;
        Ok(Self { header, cells, style: style::checked(style)?.or(default_style), width, is_fitted: false })
    }
}

/// A key that is off by default.
pub(super) fn switch(key: Option<Json<'_>>) -> JsonResult<'_, bool> {
    key.map_or(Ok(false), Json::boolean)
}

/// The items of a key that takes an array, or a single item without one.
pub(super) fn one_or_many(key: Option<Json<'_>>) -> Vec<Json<'_>> {
    key.map(|key| key.elements().map_or_else(|_| vec![key], Iterator::collect)).unwrap_or_default()
}
