//! Tells a first row that is a record from one that names the columns.

use crate::spelling::counts::Class;
use crate::spelling::header::{FieldText, is_year};

/// Whether the row `first` is like the rows below it in every column, and has a value that no header would be.
pub(crate) fn is_record(rows: &[Vec<FieldText<'_>>], first: usize) -> bool {
    let Some((row, below)) = rows.get(first..).and_then(<[_]>::split_first) else { return false };
    let mut values: Vec<&str> = Vec::new();
    for (column, field) in row.iter().map(|field| field.trim()).enumerate() {
        let under = below.iter().filter_map(|row| row.get(column)).filter(|field| Class::of(field) != Class::Missing);
        let under: Vec<&str> = under.map(|field| field.trim()).collect();
        let most_are = |test: &dyn Fn(&str) -> bool| under.iter().filter(|field| test(field)).count() * 2 > under.len();
        match Class::of(field) {
            _ if is_address(field) && most_are(&is_address) => values.push(field),
            Class::Text if most_are(&|other| Class::of(other) != Class::Text || is_address(other)) => return false,
            Class::Text | Class::Missing => {}
            _ if under.is_empty() => {
                values.extend(Some(field).filter(|_| below.is_empty() && field.contains(['.', ','])))
            }
            _ if is_year(field) && !under.iter().any(|other| is_year(other)) => return false,
            class if most_are(&|other| Class::of(other) == class) => values.push(field),
            _ => return false,
        }
    }
    !values.is_empty() && !is_scale(&values, below)
}

/// Whether the row `header`, of `width` fields, lacks a name for a first column of row names, as R writes a table.
pub(crate) fn has_row_names(rows: &[Vec<FieldText<'_>>], header: usize, width: usize, delimiter: char) -> bool {
    let Some((names, below)) = rows.get(header..).and_then(<[_]>::split_first) else { return false };
    // With commas, a field too many is more often a value that lacks its quotes.
    let is_short = matches!(delimiter, '\t' | ' ') && width > 1 && names.len() == width;
    if !is_short || below.len() < 2 || below.iter().any(|row| row.len() != width + 1) {
        return false;
    }
    let counts_rows = below.iter().zip(1..).all(|(row, number)| row[0].trim().parse() == Ok(number));
    let are_labels = below.iter().enumerate().all(|(index, row)| {
        Class::of(&row[0]) == Class::Text
            && row[1..].iter().all(|field| Class::of(field) != Class::Text)
            && below[..index].iter().all(|other| other[0] != row[0])
    });
    // `id` over 1, 2, 3 is in its place, and it is the last name that is missing.
    let is_named = ["id", "no", "nr", "name", "index"].contains(&names[0].trim().to_lowercase().as_str());
    !is_named && (counts_rows || are_labels)
}

fn is_address(field: &str) -> bool {
    !field.contains(' ') && (field.contains("://") || field.split_once('@').is_some_and(|(_, host)| host.contains('.')))
}

/// Whether these are numbers that name columns: a count such as `1,2,3`, or steps that no row below has.
fn is_scale(values: &[&str], below: &[Vec<FieldText<'_>>]) -> bool {
    let numbers: Vec<f64> = values.iter().filter_map(|value| value.parse().ok()).collect();
    let counts = numbers.len() > 1 && numbers[0] <= 1.0 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let is_even = numbers.len() > 2
        && numbers.windows(3).all(|three| three[0] < three[1] && three[1] - three[0] == three[2] - three[1]);
    let ascends = |row: &Vec<FieldText<'_>>| {
        row.iter().filter_map(|field| field.trim().parse::<f64>().ok()).is_sorted_by(|one, next| one < next)
    };
    numbers.len() == values.len()
        && (counts
            || ((is_even || (numbers.len() > 3 && numbers.is_sorted_by(|one, next| one < next)))
                && !below.iter().all(ascends)))
}
