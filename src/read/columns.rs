//! Lines up the headers of several sheets by name, and gives every column a key of its own.

use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub(crate) struct CombinedColumns {
    names: Vec<String>,
    /// The column for each name and its occurrence (first, second, ...) within one header.
    by_use: HashMap<(String, usize), usize>,
}

impl CombinedColumns {
    /// Adds a column that no header is matched with.
    pub(crate) fn reserve(&mut self, name: &str) {
        self.names.push(name.to_owned());
    }

    /// The column of each cell in `header`. A blank one is named by its position: `column_3`.
    pub(crate) fn add(&mut self, header: &[String]) -> Vec<usize> {
        let mut uses: HashMap<String, usize> = HashMap::new();
        let column_of = |(position, name): (usize, &String)| {
            let name = if name.trim().is_empty() { format!("column_{}", position + 1) } else { name.clone() };
            // Space around a name is invisible, so it must not make a second column.
            let bare = name.trim().to_owned();
            let count = uses.entry(bare.clone()).or_default();
            *count += 1;
            *self.by_use.entry((bare, *count)).or_insert_with(|| {
                self.names.push(name);
                self.names.len() - 1
            })
        };
        header.iter().enumerate().map(column_of).collect()
    }

    /// A repeated name gets the lowest free number: `total`, `total_2`.
    pub(crate) fn keys(&self) -> Vec<String> {
        let mut taken: HashSet<String> = self.names.iter().cloned().collect();
        let mut numbers: HashMap<&str, usize> = HashMap::new();
        let mut keys = Vec::new();
        for name in &self.names {
            let number = numbers.entry(name).or_default();
            keys.push(loop {
                *number += 1;
                let key = if *number == 1 { name.clone() } else { format!("{name}_{number}") };
                if *number == 1 || taken.insert(key.clone()) {
                    break key;
                }
            });
        }
        keys
    }
}
