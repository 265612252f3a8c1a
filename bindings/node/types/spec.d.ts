// Made from the spec's JSON Schema by `npm run types`.

export type NumberFormat = string | number;
export type Operand = number | string | boolean;
/** Something that readers may do on a protected sheet. */
export type Permission =
  | "sort"
  | "filter"
  | "format_cells"
  | "format_columns"
  | "format_rows"
  | "insert_columns"
  | "insert_rows"
  | "insert_links"
  | "delete_columns"
  | "delete_rows"
  | "pivot_tables"
  | "objects"
  | "scenarios";
export type ListedColumn = string | Column;
export type Color = string | PaletteColor;
export type ScaleColor = Color | ScaleKeys;
export type Styling = string | Style | Styling[];
/** Horizontal alignment. */
export type Align = "general" | "left" | "center" | "right" | "fill" | "justify" | "centerContinuous" | "distributed";
export type Border = LineStyle | Sides;
/** Excel's kinds of line. */
export type LineStyle =
  | "none"
  | "thin"
  | "medium"
  | "thick"
  | "double"
  | "hair"
  | "dotted"
  | "dashed"
  | "dashDot"
  | "dashDotDot"
  | "mediumDashed"
  | "mediumDashDot"
  | "mediumDashDotDot"
  | "slantDashDot";
export type Line = LineStyle | ColoredLine;
/** Which way a diagonal runs, from left to right. */
export type Diagonal = "down" | "up" | "both";
/** The order in which text is read. */
export type Direction = "ltr" | "rtl";
export type Fill = string | PatternFill;
/** Excel's fill patterns. */
export type Pattern =
  | "none"
  | "solid"
  | "gray0625"
  | "gray125"
  | "lightGray"
  | "mediumGray"
  | "darkGray"
  | "lightHorizontal"
  | "lightVertical"
  | "lightDown"
  | "lightUp"
  | "lightGrid"
  | "lightTrellis"
  | "darkHorizontal"
  | "darkVertical"
  | "darkDown"
  | "darkUp"
  | "darkGrid"
  | "darkTrellis";
export type Rotation = number | string;
/** Raised or lowered text. */
export type Script = "baseline" | "super" | "sub";
/** A font size, compared by its bits so that styles can be deduplicated. */
export type Points = number;
export type Underline = boolean | Underline2;
export type Underline2 = "none" | "single" | "double" | "singleAccounting" | "doubleAccounting";
/** Vertical alignment. */
export type VerticalAlign = "top" | "center" | "bottom" | "justify" | "distributed";
/** What a column has in the totals row: a SUBTOTAL formula with its result, or a label. */
export type Total =
  | "sum"
  | "average"
  | "count"
  | "min"
  | "max"
  | {
      label: string;
    }
  | {
      formula: string;
    };
/** What a value must be. Dates and times are read from ISO 8601 text. */
export type Type =
  "text" | "number" | "boolean" | "date" | "datetime" | "time" | "duration" | "link" | "image" | "checkbox" | "error";
export type Choices = Operand[] | string;
/** What a validation's bounds apply to. */
export type Measure = "integer" | "number" | "date" | "time" | "length";
export type Width = number | WidthWord;
export type WidthWord = "auto";
export type Cell = Scalar | CellKeys | Date | bigint;
export type Scalar = null | boolean | number | string;
export type Note = string | SignedNote;
export type Sources = Source | Source[];
export type Source =
  | string
  | {
      /** Whether `01/02/2026` starts with its day or its month. */
      date_order?: DateOrder | null;
      /** The decimal separator: `.` or `,`. */
      decimal?: string | null;
      /** What parts the fields of a CSV: one ASCII character, or `tab`. */
      delimiter?: string | null;
      /** The encoding, such as `windows-1252`. A byte order mark wins over it. */
      encoding?: string | null;
      /** The header of a first column that has the name of each row's file, without its extension. */
      file_column?: string | null;
      /** The line of a CSV, or the row among JSON arrays, that names the columns, from 1. What is above it is the title. */
      header_row?: number | null;
      /** The first line of a CSV is data. */
      no_header?: boolean;
      /** Text stays text, unless its column has a type. */
      no_infer?: boolean;
      /** Spellings that are an empty cell, in any column. */
      null?: (string | null) | string[];
      /** A CSV, NDJSON, JSON, Parquet, Arrow or .xlsx file, relative to the spec, or `-` for standard input. */
      path: string | URL | import("./shared").Content;
      /** What encloses a field of a CSV: one ASCII character, or `none`. The default is `"`. */
      quote?: string | null;
      /** A workbook's cells, such as `B4:F53`. */
      range?: string | null;
      /** The dotted path of the JSON array that holds the rows; `.` takes a whole object as one record. */
      records?: string | null;
      /** A workbook's sheet, by name or by number from 1; by default the first visible one. */
      sheet?: SheetChoice | null;
      /** The name of a workbook's table, in place of `sheet` and `range`. */
      table?: string | null;
      /** What becomes of a time with an offset: `utc` (the default), `keep`, `local`, or a zone such as `Europe/Paris`. */
      timezone?: string | null;
    };
/** The order of day and month in a date that ends with its year. */
export type DateOrder = "dmy" | "mdy";
export type SheetChoice = string | number;
export type GroupBy = string | GroupKeys;
/** A stretch of the calendar. */
export type Period = "day" | "week" | "month" | "quarter" | "year";
export type Counted = boolean | string;
/** What a figure is a percentage of. */
export type Share = "total" | "row" | "column";
export type Labels = boolean | LabelKeys;
/** Where a data label stands. */
export type LabelPosition = "center" | "outside" | "inside" | "base" | "above" | "below" | "left" | "right";
export type Legend = boolean | LegendWord;
export type LegendWord = "none" | "top" | "bottom" | "left" | "right";
export type Stacking = boolean | StackingWord;
export type StackingWord = "percent";
export type Series = string | SeriesKeys;
/** A line that is fitted to a series. */
export type Trend = "linear";
/** How a chart or a series is drawn. */
export type ChartType =
  "column" | "bar" | "line" | "area" | "pie" | "doughnut" | "scatter" | "bubble" | "radar" | "waterfall";
export type HiddenWord = "very";
export type NameOrNumber = string | number;
export type Pages = number | boolean;
export type PageText = string | Sections;
export type Margins = number | MarginKeys;

/** A workbook. */
export interface Spec {
  /** Where editors find this schema. It is ignored. */
  $schema?: string | null;
  /** Puts a first sheet with a link to every other visible one: `true`, or its name. */
  contents?: (boolean | string) | null;
  /** The font of all that names no other. */
  font?: Font | null;
  formats?: Formats;
  /** Formulas by defined name. */
  names?: {
    [k: string]: string;
  };
  /** Encrypts the file, so that Excel asks for this on opening. With a split into files it takes placeholders. */
  password?: string | null;
  /** What the workbook says about itself. */
  properties?: {
    /** Who made it. */
    author?: string | null;
    /** A longer description. */
    comments?: string | null;
    /** The author's organisation. */
    company?: string | null;
    /** When it was made, in ISO 8601. By default no time is stored, so the same input gives the same file. */
    created?: string | null;
    /** Texts, numbers and booleans under names of your own. */
    custom?: {
      [k: string]: Operand;
    };
    /** Words to find it by. */
    keywords?: string | null;
    /** What it is about. */
    subject?: string | null;
    /** The document's title. */
    title?: string | null;
  };
  /** Keeps readers from adding, moving, renaming and showing sheets: `true`, or an object with a `password`. */
  protect?: (boolean | Protection) | null;
  /** Its sheets: at least one, unless it has a template. */
  sheets?: Sheet[];
  /** Styles by name. */
  styles?: {
    [k: string]: Styling;
  };
  /** A workbook to fill, relative to the spec. A sheet that it has is changed, and any other is added. */
  template?: (string | null) | URL | import("./shared").Content;
  /** What the template's placeholders, such as `{{Customer}}`, stand for. */
  values?: {
    [k: string]: Cell;
  } | null;
  words?: Words;
}
/** The font of all that names no other. */
export interface Font {
  /** Its name; Calibri by default. */
  name?: string | null;
  /** Its size in points, 1 to 409; 11 by default. */
  size?: number | null;
}
/** The number format of each type of value, for the cells that are given none. */
export interface Formats {
  /** For days; by default `yyyy-mm-dd`. */
  date?: NumberFormat | null;
  /** For days with a time; by default `yyyy-mm-dd hh:mm:ss`. */
  datetime?: NumberFormat | null;
  /** For lengths of time; by default `[h]:mm:ss`. */
  duration?: NumberFormat | null;
  /** For numbers; by default they show as they are. */
  number?: NumberFormat | null;
  /** For times of day; by default `hh:mm:ss`. */
  time?: NumberFormat | null;
}
/** Keeps readers from changing a sheet's locked cells. It guards against slips: nothing is encrypted. */
export interface Protection {
  /** What readers may still do, besides selecting cells and editing unlocked ones. */
  allow?: Permission[];
  /** What Excel asks for before it lifts the protection. */
  password?: string | null;
}
/** A sheet. With one block, it holds that block's keys directly. */
export interface Sheet {
  /** Shows this sheet when the workbook opens, instead of the first visible one. */
  active?: boolean;
  /** Keeps every column of the data, in its order. `columns` then styles those that it names, and adds the others. */
  all_columns?: boolean;
  /** Keeps the rows that are there, and puts the new ones after them. */
  append?: boolean;
  /** The top left cell; by default `A1`, or one empty row under the blocks before it. */
  at?: string | null;
  /** `false` leaves the columns that have no `width` at Excel's default width. */
  autofit?: boolean | null;
  /** So many empty rows after the data, with the columns' styles, formulas and rules, for typing into. */
  blank_rows?: number | null;
  /** Several blocks, instead of the keys of one. */
  blocks?: Block[] | null;
  /** Single cells by place, such as `F2`. One wins over a block's cell at that place. */
  cells?: {
    [k: string]: Cell;
  };
  /** Its charts. */
  charts?: Chart[];
  /** Folds the rows of data away under their subtotals. */
  collapsed?: boolean;
  /** The columns. Without them, array rows get no header, and records supply their own. */
  columns?: ListedColumn[] | null;
  /** Conditional formats for whole rows. */
  conditional?: Conditional[];
  /**
   * Puts filter buttons on the header, which a table has unless this is `false`. With lists of values by column, it is
   * set to show those, and the other rows are hidden.
   */
  filter?:
    | (boolean | null)
    | {
        [k: string]: (Operand | null)[];
      };
  /** Rows under the totals, wherever the data ends. Each has cells by the name of their column. */
  footer?: {
    [k: string]: Cell;
  }[];
  /** The first cell that scrolls, or `true` for just under the first header. */
  freeze?: boolean | string;
  /** `false` hides the lines between cells. */
  gridlines?: boolean | null;
  /** `false` leaves the header row out. */
  header?: boolean | null;
  /** The header's style, over the default, which is bold. */
  header_style?: Styling | null;
  /** Hides the sheet; with `"very"`, so that Excel's menu does not offer to show it. */
  hidden?: boolean | HiddenWord;
  /** Its pictures. */
  images?: Image[];
  /**
   * In a sheet of the template: the table that the rows go into, the first cell of their header, or the header and
   * the sample rows.
   */
  into?: string | null;
  /** The name on its tab; by default `Sheet1`, `Sheet2` and so on. */
  name?: string | null;
  /** What happens when the sheet is full. */
  overflow?: "split" | "error";
  /** How it is printed. */
  print?: Print | null;
  /** Keeps readers from changing locked cells. */
  protect?: boolean | Protection;
  /** Styles, merges, sizes and rules for ranges of cells. */
  ranges?: Range[];
  /** Makes it anew in the place of the template's sheet of this name, or adds it. */
  replace?: boolean;
  /** Puts column A on the right. */
  right_to_left?: boolean;
  /** The height of its rows of data in points, 0 to 409; 48 if a column has pictures. */
  row_height?: number | null;
  /** Lists of cells, or records that are matched to columns by key. */
  rows?: import("./shared").Rows;
  /** The columns to sort the rows by, each with `-` in front to descend. */
  sort?: (string | null) | string[];
  /** Instead of `rows`: a data file, or a list of them that are appended in order. */
  source?: (Sources | null) | URL | import("./shared").Content | (URL | import("./shared").Content)[];
  /** A column: the rows are dealt to one sheet, or one file, for each of its values. `false` keeps them all in each file. */
  split_by?: (string | null) | false;
  /** A style for every second data row. */
  stripe?: Styling | null;
  /** The base style of every cell written. */
  style?: Styling | null;
  /** Columns, from the outside in. After each run of equal values comes a row with the totals of that run. */
  subtotal_by?: (string | null) | string[];
  /** Makes the rows from those of another sheet or table. */
  summary?: Summary | null;
  /** The colour of its tab. */
  tab_color?: Color | null;
  /** Makes the block an Excel table. */
  table?: boolean | Table;
  /** Its boxes of text. */
  text_boxes?: TextBox[];
  /** A cell, merged across the block directly above the header. */
  title?: Scalar | CellKeys | Date | bigint;
  /** The style of the totals and the subtotals, over the default, which is bold. */
  total_style?: Styling | null;
  /** A formula such as `[@Region]="West"`. Only the rows for which it is true are kept. */
  where?: string | null;
  /** The zoom in percent, 10 to 400. */
  zoom?: number | null;
}
/** An optional title, a header, rows and an optional totals row. */
export interface Block {
  /** Keeps every column of the data, in its order. `columns` then styles those that it names, and adds the others. */
  all_columns?: boolean;
  /** Keeps the rows that are there, and puts the new ones after them. */
  append?: boolean;
  /** The top left cell; by default `A1`, or one empty row under the blocks before it. */
  at?: string | null;
  /** So many empty rows after the data, with the columns' styles, formulas and rules, for typing into. */
  blank_rows?: number | null;
  /** Folds the rows of data away under their subtotals. */
  collapsed?: boolean;
  /** The columns. Without them, array rows get no header, and records supply their own. */
  columns?: ListedColumn[] | null;
  /** Conditional formats for whole rows. */
  conditional?: Conditional[];
  /**
   * Puts filter buttons on the header, which a table has unless this is `false`. With lists of values by column, it is
   * set to show those, and the other rows are hidden.
   */
  filter?:
    | (boolean | null)
    | {
        [k: string]: (Operand | null)[];
      };
  /** Rows under the totals, wherever the data ends. Each has cells by the name of their column. */
  footer?: {
    [k: string]: Cell;
  }[];
  /** `false` leaves the header row out. */
  header?: boolean | null;
  /** The header's style, over the default, which is bold. */
  header_style?: Styling | null;
  /**
   * In a sheet of the template: the table that the rows go into, the first cell of their header, or the header and
   * the sample rows.
   */
  into?: string | null;
  /** What happens when the sheet is full. */
  overflow?: "split" | "error";
  /** The height of its rows of data in points, 0 to 409; 48 if a column has pictures. */
  row_height?: number | null;
  /** Lists of cells, or records that are matched to columns by key. */
  rows?: import("./shared").Rows;
  /** The columns to sort the rows by, each with `-` in front to descend. */
  sort?: (string | null) | string[];
  /** Instead of `rows`: a data file, or a list of them that are appended in order. */
  source?: (Sources | null) | URL | import("./shared").Content | (URL | import("./shared").Content)[];
  /** A column: the rows are dealt to one sheet, or one file, for each of its values. `false` keeps them all in each file. */
  split_by?: (string | null) | false;
  /** A style for every second data row. */
  stripe?: Styling | null;
  /** Columns, from the outside in. After each run of equal values comes a row with the totals of that run. */
  subtotal_by?: (string | null) | string[];
  /** Makes the rows from those of another sheet or table. */
  summary?: Summary | null;
  /** Makes the block an Excel table. */
  table?: boolean | Table;
  /** A cell, merged across the block directly above the header. */
  title?: Scalar | CellKeys | Date | bigint;
  /** The style of the totals and the subtotals, over the default, which is bold. */
  total_style?: Styling | null;
  /** A formula such as `[@Region]="West"`. Only the rows for which it is true are kept. */
  where?: string | null;
}
/**
 * One column of a block. A header converts into one.
 *
 * ```
 * use xlsxgen::{Column, Total};
 *
 * let tax = Column::new("Tax").formula("[@Revenue]*0.2").format("#,##0.00").total(Total::Sum);
 * ```
 */
export interface Column {
  /** Its conditional formats. */
  conditional?: Conditional[];
  /** Short for the number format of its style. */
  format?: NumberFormat | null;
  /** A formula for each row, in which `[@Name]` is this row's cell in a column and `{row}` the row's number. */
  formula?: string | null;
  /** A caption above the header, or several from the outside in, shared with neighbours that have the same. */
  group?: string | string[];
  /** The text above it; by default its key. */
  header?: string | null;
  /** The style of its header, over the block's. */
  header_style?: Styling | null;
  /** Hides it. */
  hidden?: boolean;
  /** The field that it takes from a record; by default its header. Dots reach into nested records. */
  key?: string | null;
  /** Where each cell leads: a URL in which `{Name}` is this row's value in any column of the data. */
  link?: string | null;
  /** A small chart in each row, instead of a value. */
  sparkline?: Sparkline | null;
  /** The style of its data. */
  style?: Styling | null;
  /** What it has in the totals row. */
  total?: Total | null;
  /** What its values must be. */
  type?: Type | null;
  /** What may be typed into it. */
  validate?: Validation | null;
  /** Its width in characters; by default it is fitted to the values. */
  width?: Width | null;
}
/**
 * A look that depends on a cell's value: one test with a style, or a colour scale, a data bar or icons.
 *
 * ```
 * use xlsxgen::{Conditional, Style};
 *
 * let rules = [Conditional::when("< 0", Style::new().color("red")), Conditional::bar("#638EC6")];
 * ```
 */
export interface Conditional {
  /** The colour of a bar whose length shows the value. */
  bar?: Color | null;
  /**
   * The lowest and the highest value that match.
   *
   * @minItems 2
   * @maxItems 2
   */
  between?: Operand[] | null;
  /** How many of the lowest values match, 1 to 1,000. */
  bottom?: number | null;
  /** Text that the cell contains, in any case. */
  contains?: string | null;
  /** `true` matches values that occur more than once, `false` those that occur once. */
  duplicates?: boolean | null;
  /** A formula for the first cell, true where the style applies. `[@Name]` is this row's cell in that column. */
  formula?: string | null;
  /** One of Excel's icon sets, such as `3Arrows`, `3TrafficLights1` or `5Rating`. */
  icons?: string | null;
  /** Two or three colours, from the lowest value to the highest. */
  scale?: ScaleColor[] | null;
  /** The style of the cells that match. */
  style?: Styling | null;
  /** How many of the highest values match, 1 to 1,000. */
  top?: number | null;
  /**
   * One of `=`, `<>`, `<`, `<=`, `>`, `>=`, then a number, an ISO date, a cell, `[@Name]`, a function's call, or
   * text, which needs quotes except after `=` and `<>`: `">= 100"`. Empty cells match only `= ""`.
   */
  when?: string | null;
}
/** A colour of the theme, or of the legacy palette. */
export interface PaletteColor {
  /** A colour of the legacy palette, 0 to 65. */
  indexed?: number | null;
  /** 0 to 3 are the theme's backgrounds and texts, 4 to 9 its accents. */
  theme?: number | null;
  /** From -1 (black) to 1 (white). */
  tint?: number | null;
}
/** A colour of a scale, with the value at which it stands. */
export interface ScaleKeys {
  /** A number, or a percentile such as `"90%"`. */
  at?: Operand | null;
  /** The colour. */
  color?: Color | null;
}
/** The look of a cell. What a style leaves unsaid comes from the layers under it. */
export interface Style {
  /** Horizontal alignment. */
  align?: Align | null;
  /** Bold text. */
  bold?: boolean | null;
  /** A line for all four sides, or lines side by side. */
  border?: Border | null;
  /** The text's colour. */
  color?: Color | null;
  /** The reading order; by default it follows the text. */
  direction?: Direction | null;
  /** The background: a colour or a pattern. */
  fill?: Fill | null;
  /** The font's name; Calibri by default. */
  font?: string | null;
  /** An Excel number format. */
  format?: NumberFormat | null;
  /** Hides the cell's formula on a protected sheet. */
  hide_formula?: boolean | null;
  /** Steps of indentation, 0 to 250. */
  indent?: number | null;
  /** Italic text. */
  italic?: boolean | null;
  /** `false` leaves the cell editable on a protected sheet. */
  locked?: boolean | null;
  /** Outlined letters, which few programs draw. */
  outline?: boolean | null;
  /** Degrees from -90 to 90, or stacked letters. */
  rotation?: Rotation | null;
  /** Raised or lowered text. */
  script?: Script | null;
  /** Shadowed letters, which few programs draw. */
  shadow?: boolean | null;
  /** Shrinks long text to fit. */
  shrink?: boolean | null;
  /** The font's size in points, 1 to 409; 11 by default. */
  size?: Points | null;
  /** Struck-through text. */
  strike?: boolean | null;
  /** `true` for a single underline, or another kind. */
  underline?: Underline | null;
  /** Vertical alignment. */
  valign?: VerticalAlign | null;
  /** Breaks long text into lines. */
  wrap?: boolean | null;
}
/** Lines side by side. `style` and `color` are short for those of `all`. */
export interface Sides {
  all?: Line | null;
  bottom?: Line | null;
  color?: Color | null;
  diagonal?: Line | null;
  diagonal_way?: Diagonal | null;
  left?: Line | null;
  right?: Line | null;
  style?: LineStyle | null;
  top?: Line | null;
}
/** A line, thin and black unless it says otherwise. */
export interface ColoredLine {
  color?: Color | null;
  style?: LineStyle | null;
}
/** A pattern with its colours, or the keys of a colour for a solid fill. */
export interface PatternFill {
  background?: Color | null;
  color?: Color | null;
  indexed?: number | null;
  pattern?: Pattern | null;
  theme?: number | null;
  tint?: number | null;
}
/** A small chart of each row's cells from one column to another. */
export interface Sparkline {
  /** Its colour. */
  color?: Color | null;
  /** The first column. */
  from: string;
  /** The last column. */
  to: string;
  /** How it is drawn; by default as a line. */
  type?: "line" | "column";
}
/**
 * What may be typed into a cell: an item of a list, a value within bounds, or whatever passes a formula.
 *
 * ```
 * use xlsxgen::Validation;
 *
 * let size = Validation::list(["S", "M", "L"]).prompt("Pick a size");
 * let quantity = Validation::integer().min(1).max(99).error("From 1 to 99");
 * ```
 */
export interface Validation {
  /** The message for a refused entry, up to 255 characters. */
  error?: string | null;
  /** That message's title, up to 32 characters. */
  error_title?: string | null;
  /** A formula for the first cell, true for a valid entry. */
  formula?: string | null;
  /** The items of a drop-down list, or the range or name that holds them. */
  list?: Choices | null;
  /** The highest value allowed: a number, an ISO date or time, a cell, or a formula after `=`. */
  max?: Operand | null;
  /** The lowest value allowed: a number, an ISO date or time, a cell, or a formula after `=`. */
  min?: Operand | null;
  /** A hint shown while the cell is selected, up to 255 characters. */
  prompt?: string | null;
  /** The hint's title, up to 32 characters. */
  prompt_title?: string | null;
  /** What `min` and `max` bound. */
  type?: Measure | null;
}
/** A cell with more than a value. */
export interface CellKeys {
  /** The range of an array formula, which starts at this cell. */
  array?: string | null;
  /** Short for the number format of its style. */
  format?: NumberFormat | null;
  /** A formula, in English and with commas between arguments. */
  formula?: string | null;
  /** A URL, or a place such as `#Sales!A1`. */
  link?: string | null;
  /** A note, shown when the pointer is over the cell. */
  note?: Note | null;
  /** Text in several styles, instead of `value`. */
  rich?: Run[] | null;
  /** A style, over those of the sheet, the column and any range. */
  style?: Styling | null;
  /** What the value must be, whatever its column's type is. */
  type?: Type | null;
  /** The value, or a formula's stored result. */
  value?: null | boolean | number | string;
}
/** A note with its author. */
export interface SignedNote {
  author?: string | null;
  text: string;
}
/** A stretch of rich text. */
export interface Run {
  /** Its font, over the cell's. */
  style?: Styling | null;
  /** The text. */
  text: string;
}
/**
 * A row for each group of another block's rows, with figures for each.
 *
 * ```
 * use xlsxgen::{Block, Figure, GroupBy, Period, Summary};
 *
 * let summary = Summary::of("Orders")
 *     .by("Region")
 *     .across(GroupBy::new("Date").every(Period::Month))
 *     .value(Figure::sum("Revenue", "Amount"))
 *     .total(true);
 * let block = Block::new().summary(summary);
 * ```
 */
export interface Summary {
  /** Makes a cross-tab, with a column for each value of this one. A pivot table may have several. */
  across?: (GroupBy | null) | GroupBy[];
  /** The columns whose values make a group. Without any, all the rows are one. */
  by?: (GroupBy | null) | GroupBy[];
  /** The sheet or the table whose rows are summed up, or rows that are summed up and never written. */
  of: string | SummedRows;
  /** Makes it a pivot table. */
  pivot?: boolean | Pivot;
  /** The headers to sort by, each with `-` in front to descend; by default the `by` columns. */
  sort?: (string | null) | string[];
  /** Keeps only the first so many groups. */
  top?: number | null;
  /** Adds a last row, and to a cross-tab a last column, with the figures of all the rows. Text is their label. */
  total?: boolean | string;
  /** The figures of each group. */
  values?: Figure[];
  /** A formula such as `[@Year]=2026`. Only the rows for which it is true count. */
  where?: string | null;
}
/** A column of dates, grouped by a period. */
export interface GroupKeys {
  /** The column's name. */
  column: string;
  /** The period. A group's value is its first day. */
  every?: Period | null;
}
/** Rows that are summed up and never written. */
export interface SummedRows {
  /** Columns that name the cells of lists, give types, or add formulas. The data's own are there without them. */
  columns?: ListedColumn[];
  /** Lists of cells, or records. */
  rows?: import("./shared").Rows;
  /** Instead of `rows`: a data file, or a list of them. */
  source?: (Sources | null) | URL | import("./shared").Content | (URL | import("./shared").Content)[];
}
/** Makes a [`Summary`](crate::Summary) a pivot table, which readers can rearrange. Its cells are drawn already. */
export interface Pivot {
  /** The columns that get a filter above it. */
  filters?: (string | null) | string[];
  /** How its `by` columns stand. */
  layout?: "tabular" | "compact";
  /** The columns that get a slicer beside it. */
  slicers?: (string | null) | string[];
  /** `Light1` to `28`, `Medium1` to `28`, `Dark1` to `28`, or `none`; `Light16` by default. */
  style?: string | null;
}
/** One figure of each group in a [`Summary`]. */
export interface Figure {
  /** The mean of this column's numbers. */
  average?: string | null;
  /** How many cells of this column are not empty, or with `true` how many rows there are. */
  count?: Counted | null;
  /** How many different values this column has. */
  distinct?: string | null;
  /** Its number format; by default the column's. */
  format?: NumberFormat | null;
  /** The text above it; by default the column's name. */
  header?: string | null;
  /** This column's highest number. */
  max?: string | null;
  /** This column's lowest number. */
  min?: string | null;
  /** Shows it as a percentage of the figure of all the rows, of its row, or of its column. */
  share?: Share | null;
  /** The sum of this column's numbers. */
  sum?: string | null;
  /** A formula such as `[@Month]=3`. Only the rows for which it is true count in this figure. */
  where?: string | null;
}
/** Makes a block an Excel table, which formulas can name and which grows as rows are typed under it. */
export interface Table {
  /** Its name in formulas; `Table1`, `Table2` and so on by default. */
  name?: string | null;
  /** The columns that get a slicer beside it. */
  slicers?: (string | null) | string[];
  /**
   * `TableStyleLight1` to `21`, `TableStyleMedium1` to `28`, `TableStyleDark1` to `11` (`TableStyle` may be left
   * out), or `none`; `TableStyleMedium2` by default.
   */
  style?: string | null;
}
/** A chart of columns, given by name, or of ranges such as `Data!B2:B9`. */
export interface Chart {
  /** The cell under the top left corner; by default right of the data. */
  at?: string | null;
  /** The height in pixels; 360 by default. */
  height?: number | null;
  /** Shows each point's value, or each slice's share. */
  labels?: Labels | null;
  /** Whether there is a legend, or where; by default there is one for several series or slices. */
  legend?: Legend | null;
  /** Joins the points of a scatter chart. */
  lines?: boolean;
  /** Stacks the series of the chart's own type: `true`, or as shares of 100%. */
  stacked?: Stacking | null;
  /** The title; by default a single series' name. An empty one leaves it out. */
  title?: string | null;
  /** The categories of a waterfall that stand on the axis. One without a value has the sum so far. */
  totals?: (string | null) | string[];
  /** How the series are drawn. */
  type: "column" | "bar" | "line" | "area" | "pie" | "doughnut" | "scatter" | "bubble" | "radar" | "waterfall";
  /** The width in pixels; 640 by default. */
  width?: number | null;
  /**
   * The column or range of the categories, or of a scatter or bubble chart's x values; 1, 2, 3 by default. A list of
   * neighbouring columns, or a wider range, gives an axis of several levels.
   */
  x?: (string | null) | string[];
  /** The axis that shows `x`. */
  x_axis?: Axis | null;
  /** The title of the axis that shows `x`. */
  x_title?: string | null;
  /** The series: one, or a list; by default each column of numbers in the block. */
  y?: Series | Series[];
  /** The secondary axis. */
  y2_axis?: Axis | null;
  /** The title of the secondary axis. */
  y2_title?: string | null;
  /** The axis that shows `y`. */
  y_axis?: Axis | null;
  /**
   * @deprecated
   * An old spelling of the `max` of `y_axis`.
   */
  y_max?: number | null;
  /**
   * @deprecated
   * An old spelling of the `min` of `y_axis`.
   */
  y_min?: number | null;
  /** The title of the axis that shows `y`. */
  y_title?: string | null;
}
/** How data labels look. */
export interface LabelKeys {
  /** Their number format; by default the cells'. */
  format?: NumberFormat | null;
  /** Where they stand. */
  position?: LabelPosition | null;
}
/** What is set for one axis of a chart. */
export interface Axis {
  /** The number format of its labels. */
  format?: NumberFormat | null;
  /** Whether lines run across the plot from its labels. */
  gridlines?: boolean | null;
  /** Makes the scale logarithmic. */
  log?: boolean;
  /** Where it ends. */
  max?: Operand | null;
  /** Where it starts: a number, or an ISO date. */
  min?: Operand | null;
  /** The step from one label to the next: a number, of days on a time scale, or of categories. */
  unit?: number | null;
}
/** A series with its options. */
export interface SeriesKeys {
  /** Its colour, or `none`; by default the palette's next. */
  color?: Color | null;
  /** A colour for each bar, point or slice in turn; in a waterfall, for totals, rises and falls. */
  colors?: Color[];
  /** Its data labels; by default the chart's. */
  labels?: Labels | null;
  /** Its name in the legend; by default the column's header. */
  name?: string | null;
  /** Measures it on a second axis. */
  secondary?: boolean;
  /** The column or range of a bubble chart's sizes. */
  sizes?: string | null;
  /** Adds a trend line. */
  trend?: Trend | null;
  /** A type other than the chart's: column, line and area combine. */
  type?: ChartType | null;
  /** A column's name, or a range. */
  values: string;
}
/** A PNG, JPEG or GIF picture that floats over the cells. */
export interface Image {
  /** A description for those who cannot see it. */
  alt?: string | null;
  /** The cell under the top left corner. */
  at?: string | null;
  /** The file's content in Base64, or a `data:` URL, instead of `path`. */
  base64?: string | null;
  /** The height in pixels. */
  height?: number | null;
  /** The file, relative to the spec. */
  path?: (string | null) | URL | import("./shared").Content;
  /** The width in pixels. With only one of width and height, the picture keeps its proportions. */
  width?: number | null;
}
/**
 * A sheet's page setup.
 *
 * ```
 * use xlsxgen::Print;
 *
 * let print = Print::new().paper("a4").landscape(true).fit_width(1).footer("Page {page} of {pages}");
 * ```
 */
export interface Print {
  /** The range to print, or several, each on pages of its own; by default everything. */
  area?: (string | null) | string[];
  /** Where new pages start: at a row (`21`), a column (`"F"`), or both (`"F21"`). */
  breaks?: NameOrNumber[];
  /** Centres the cells between the left and right margins. */
  center?: boolean;
  /** Shrinks the sheet to this many pages down; `true` is 1. */
  fit_height?: Pages | null;
  /** Shrinks the sheet to this many pages across; `true` is 1. */
  fit_width?: Pages | null;
  /** Text at the bottom of every page, like the header's. */
  footer?: PageText | null;
  /** Prints the gridlines. */
  gridlines?: boolean;
  /** Text at the top of every page. `{page}`, `{pages}`, `{sheet}`, `{file}`, `{date}` and `{time}` are filled in. */
  header?: PageText | null;
  /** Turns the page on its side. */
  landscape?: boolean | null;
  /** In inches: one for all four sides, or side by side. */
  margins?: Margins | null;
  /** `a3`, `a4`, `a5`, `b4`, `b5`, `letter`, `legal`, `tabloid` and the like, or Excel's number for a size. */
  paper?: NameOrNumber | null;
  /** The columns that are repeated on every page, such as `A` or `A:B`. */
  repeat_columns?: string | null;
  /** Repeats the first header on every page. */
  repeat_header?: boolean;
  /** The size in percent, 10 to 400, instead of fitting. */
  scale?: number | null;
}
/** The three parts of a page's header or footer. */
export interface Sections {
  /** Text or a picture in the middle. */
  center?: string | PagePicture;
  /** Text or a picture at the left margin. */
  left?: string | PagePicture;
  /** Text or a picture at the right margin. */
  right?: string | PagePicture;
}
/** A picture in a page's header or footer. */
export interface PagePicture {
  /** Its path or `data:` URL, or an object as in `images`. */
  image: string | Image;
}
/** Margins in inches. */
export interface MarginKeys {
  /** Below the cells; 0.75 by default. */
  bottom?: number | null;
  /** Below the page's footer; 0.3 by default. */
  footer?: number | null;
  /** Above the page's header; 0.3 by default. */
  header?: number | null;
  /** Left of the cells; 0.7 by default. */
  left?: number | null;
  /** Right of the cells; 0.7 by default. */
  right?: number | null;
  /** Above the cells; 0.75 by default. */
  top?: number | null;
}
/** What a range of cells, or whole rows or columns, have in common. */
export interface Range {
  /** Folds whole rows or columns away, as a group of the outline. */
  collapsed?: boolean;
  /** Its conditional formats. */
  conditional?: Conditional[];
  /** Puts filter buttons on its first row. */
  filter?: boolean;
  /** The height of its rows in points, 0 to 409. */
  height?: number | null;
  /** Hides whole rows or columns. */
  hidden?: boolean;
  /** Merges the cells into one. */
  merge?: boolean;
  /** The outline level of whole rows or columns, 1 to 7. */
  outline?: number | null;
  /** Cells such as `A1:E1`, rows such as `3:5`, or columns such as `B:C`. */
  range: string;
  /** A style, over those of the sheet and the columns. */
  style?: Styling | null;
  /** What may be typed into its cells. */
  validate?: Validation | null;
  /** The width of its columns in characters. */
  width?: Width | null;
}
/** A box with text, which floats over the cells. */
export interface TextBox {
  /** The cell under the top left corner; by default right of the data. */
  at?: string | null;
  /** The height in pixels; by default what the text needs. */
  height?: number | null;
  /** Its font, fill, border and alignment. */
  style?: Styling | null;
  /** The text. A line break starts a paragraph. */
  text: string;
  /** The width in pixels; 320 by default. */
  width?: number | null;
}
/** Our own words, such as `Total`, in another language. */
export interface Words {
  /** For `(blank)`: a group, a sheet or a file that has no value. */
  blank?: string | null;
  /** For `Count`, the header of a summary's count of rows. */
  count?: string | null;
  /**
   * For the twelve months in the headers of a cross-tab.
   *
   * @minItems 12
   * @maxItems 12
   */
  months?: string[] | null;
  /** For `Total`, also after the value in a row of subtotals. */
  total?: string | null;
}
