//! Messages about a spec's keys and values, in the user's terms.

use super::SCHEMA;
use crate::error::{Error, excerpt, plain};

/// Our keys, and what XlsxWriter, openpyxl, exceljs and pandas call the same thing.
const OTHER_NAMES: &[(&str, &str)] = &[
    ("fill", "bg_color fg_color background background_color fill_color pattern_fill bg"),
    ("color", "font_color text_color colour argb rgb fg_color start_color"),
    ("size", "font_size sz"),
    ("font", "font_name font_family family typeface"),
    ("bold", "font_weight b"),
    ("strike", "font_strikeout strikeout strikethrough"),
    ("script", "font_script vert_align"),
    ("format", "num_format number_format num_fmt format_code date_format"),
    ("style", "format cell_format cell_style styles line_style"),
    ("wrap", "text_wrap wrap_text"),
    ("align", "alignment horizontal halign text_align"),
    ("valign", "vertical vertical_align"),
    ("rotation", "text_rotation"),
    ("shrink", "shrink_to_fit"),
    ("border", "borders border_color border_style"),
    ("name", "sheet_name title sheet"),
    ("sheets", "worksheets"),
    ("names", "defined_names"),
    ("rows", "data values records"),
    ("columns", "headers cols fields"),
    ("header", "name label title caption"),
    ("key", "field id"),
    ("header_style", "header_format"),
    ("width", "column_width col_width wch"),
    ("height", "row_height"),
    ("row_height", "height"),
    ("text_boxes", "textbox textboxes"),
    ("outline", "level outline_level"),
    ("freeze", "freeze_panes frozen views"),
    ("filter", "autofilter"),
    ("gridlines", "hide_gridlines show_grid_lines"),
    ("zoom", "zoom_scale"),
    ("hidden", "state sheet_state hide"),
    ("protect", "protection"),
    ("print", "page_setup"),
    ("landscape", "orientation"),
    ("paper", "paper_size"),
    ("area", "print_area"),
    ("repeat_header", "repeat_rows print_titles_row print_title_rows"),
    ("merge", "merges merge_cells merged_cells merge_range"),
    ("conditional", "conditional_format conditional_formats conditional_formatting"),
    ("validate", "validation data_validation data_validations"),
    ("when", "criteria operator"),
    ("between", "min max minimum maximum"),
    ("list", "source options choices"),
    ("min", "minimum"),
    ("max", "maximum"),
    ("prompt", "input_message"),
    ("prompt_title", "input_title"),
    ("error", "error_message"),
    ("total", "total_function total_row totals_row totals_row_function total_string"),
    ("link", "url hyperlink href"),
    ("note", "comment"),
    ("rich", "rich_text"),
    ("value", "result text v"),
    ("at", "anchor position cell start ref"),
    ("range", "ref sqref cells"),
    ("x", "categories"),
    ("y", "series values"),
    ("labels", "data_labels"),
    ("path", "file filename"),
    ("author", "creator"),
];

/// The objects of the schema, and where a spec has them.
const HOMES: [(&str, &str); 11] = [
    ("Style", "a `style`"),
    ("Column", "one of a block's `columns`"),
    ("Sheet", "a sheet"),
    ("Range", "one of a sheet's `ranges`"),
    ("CellKeys", "a cell"),
    ("Print", "a sheet's `print`"),
    ("Chart", "one of a sheet's `charts`"),
    ("Conditional", "a rule in `conditional`"),
    ("Validation", "`validate`"),
    ("Protection", "a sheet's `protect`"),
    ("Properties", "the workbook's `properties`"),
];

pub(super) fn unknown_key(typed: &str, valid: &[&str]) -> Error {
    hinted(typed, valid).about_key()
}

fn hinted(typed: &str, valid: &[&str]) -> Error {
    let (shown, wanted) = (excerpt(typed), plain(typed));
    let ours = OTHER_NAMES.iter().filter(|(_, others)| others.split(' ').any(|other| plain(other) == wanted));
    let meanings: Vec<&str> = [typed].into_iter().chain(ours.map(|(key, _)| *key)).collect();
    if let Some(key) = meanings.iter().find(|key| valid.contains(key)) {
        return Error::invalid(format!("unknown key `{shown}`; did you mean `{key}`?"));
    }
    // A sheet's `protect` has one too, but whoever went there would take the file for encrypted.
    if wanted == "password" {
        return Error::invalid(format!(
            "unknown key `{shown}`; the one that encrypts the file belongs at the top of the spec"
        ));
    }
    let schema: serde_json::Value = serde_json::from_str(SCHEMA).unwrap_or_default();
    let homes = |key: &str| -> Vec<&str> {
        let objects = HOMES.iter().map(|&(name, home)| (&schema["$defs"][name], home));
        let all = [(&schema, "the top of the spec")].into_iter().chain(objects);
        all.filter(|(object, _)| object["properties"].get(key).is_some()).map(|(_, home)| home).take(3).collect()
    };
    let is_plural_or_singular = valid.iter().any(|key| key.trim_end_matches('s') == typed.trim_end_matches('s'));
    match meanings.iter().map(|key| (key, homes(key))).find(|(_, homes)| !homes.is_empty() && !is_plural_or_singular) {
        Some((key, homes)) => {
            Error::invalid(format!("unknown key `{shown}`; `{key}` belongs in {}", homes.join(", or in ")))
        }
        None => Error::unknown("key", typed, valid.iter().copied()),
    }
}
