//! Turns data into a finished Excel workbook.
