//! The items that occur together on each axis of a pivot table, and the figures where they cross.

use foldhash::HashMap;

use crate::calculation::Scalar;
use crate::engine::pivot::{FieldSort, Line, LineKind, PivotField, TopItems};
use crate::order::SortKeys;
use crate::summary::{Aggregate, Groups, Tally};

/// The node of all the rows.
pub(super) const ROOT: u32 = 0;

/// A field on an axis.
pub(crate) struct Level {
    pub field: usize,
    /// The item of each group.
    pub items: Vec<u32>,
}

/// A node for each path of items, from the outer level in.
pub(super) struct AxisTree {
    depth: usize,
    /// For each node, the position of its item in its field, and its children in the order in which they are shown.
    nodes: Vec<(u32, Vec<u32>)>,
    by_step: HashMap<(u32, u32), u32>,
}

pub(crate) struct Crossings {
    pub(super) rows: AxisTree,
    pub(super) columns: AxisTree,
    aggregates: Vec<Aggregate>,
    /// By the node of a row and of a column, where their tallies start.
    starts: HashMap<(u32, u32), usize>,
    tallies: Vec<Tally>,
}

impl Crossings {
    /// `axes` are the levels of the rows and of the columns. Only the groups that are `shown` count.
    pub(crate) fn new(
        fields: &[PivotField],
        axes: [&[Level]; 2],
        groups: &Groups,
        mut shown: Vec<usize>,
        aggregates: Vec<Aggregate>,
        top: Option<TopItems>,
    ) -> Self {
        let mut all = Self::of(fields, axes, groups, &shown, aggregates);
        let Some(TopItems { count, figure, .. }) = top else { return all };
        // Excel keeps all that tie with the last, and its totals are of the kept ones alone.
        let level = &axes[0][0];
        let order = &fields[level.field].order;
        let (ranked, mut kept) = (std::mem::take(&mut all.rows.nodes[ROOT as usize].1), vec![false; order.len()]);
        let last = ranked.get(count as usize - 1).map(|&node| all.figure(node, ROOT, figure));
        for (rank, &node) in ranked.iter().enumerate() {
            let item = order[all.rows.nodes[node as usize].0 as usize];
            kept[item as usize] = rank < count as usize || Some(all.figure(node, ROOT, figure)) == last;
        }
        shown.retain(|&group| kept[level.items[group] as usize]);
        Self::of(fields, axes, groups, &shown, all.aggregates)
    }

    fn of(
        fields: &[PivotField],
        axes: [&[Level]; 2],
        groups: &Groups,
        shown: &[usize],
        aggregates: Vec<Aggregate>,
    ) -> Self {
        let positions = |level: &Level| {
            let (order, mut positions) = (&fields[level.field].order, vec![0; fields[level.field].order.len()]);
            (0..).zip(order).for_each(|(position, &item)| positions[item as usize] = position);
            Vec::from_iter(level.items.iter().map(|&item| positions[item as usize]))
        };
        let [row_positions, column_positions] = axes.map(|levels| Vec::from_iter(levels.iter().map(positions)));
        let [rows, columns] = axes.map(|levels| AxisTree {
            depth: levels.len(),
            nodes: vec![Default::default()],
            by_step: HashMap::default(),
        });
        let mut all = Self { rows, columns, aggregates, starts: HashMap::default(), tallies: Vec::new() };
        for &group in shown {
            let columns = all.columns.add(column_positions.iter().map(|positions| positions[group]));
            for row in all.rows.add(row_positions.iter().map(|positions| positions[group])) {
                for &column in &columns {
                    let start = *all.starts.entry((row, column)).or_insert(all.tallies.len());
                    all.tallies.resize_with(all.tallies.len().max(start + all.aggregates.len()), Tally::default);
                    all.tallies[start..].iter_mut().zip(groups.tallies(group)).for_each(|(own, more)| own.merge(more));
                }
            }
        }
        all.rows.sort_by_position();
        all.columns.sort_by_position();
        let mut parents = vec![ROOT];
        for level in axes[0] {
            if let FieldSort::ByFigure { figure, descends } = fields[level.field].sort {
                parents.iter().for_each(|&parent| all.sort_rows(parent, figure, descends));
            }
            parents = parents.iter().flat_map(|&parent| all.rows.nodes[parent as usize].1.iter().copied()).collect();
        }
        all
    }

    fn sort_rows(&mut self, parent: u32, figure: usize, descends: bool) {
        let (children, mut keys) = (&self.rows.nodes[parent as usize].1, SortKeys::default());
        for &child in children {
            keys.push(self.figure(child, ROOT, figure), descends);
            keys.end();
        }
        self.rows.nodes[parent as usize].1 = keys.order().into_iter().map(|index| children[index as usize]).collect();
    }

    /// Where a row and a column have no value, Excel shows nothing.
    pub(super) fn figure(&self, row: u32, column: u32, figure: usize) -> Scalar<'static> {
        let tally = self.starts.get(&(row, column)).map(|start| &self.tallies[start + figure]);
        tally.filter(|tally| tally.values > 0).map_or(Scalar::Blank, |tally| tally.result(self.aggregates[figure]))
    }
}

impl AxisTree {
    /// Returns the nodes along a path of positions, the root first.
    fn add(&mut self, path: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut along = vec![ROOT];
        for position in path {
            let parent = along[along.len() - 1];
            along.push(*self.by_step.entry((parent, position)).or_insert_with(|| {
                let node = self.nodes.len() as u32;
                self.nodes.push((position, Vec::new()));
                self.nodes[parent as usize].1.push(node);
                node
            }));
        }
        along
    }

    fn sort_by_position(&mut self) {
        for node in 0..self.nodes.len() {
            let mut children = std::mem::take(&mut self.nodes[node].1);
            children.sort_unstable_by_key(|&child| self.nodes[child as usize].0);
            self.nodes[node].1 = children;
        }
    }

    /// Each row or column, with its node. Several `figures` are the innermost level. `totals` says for each depth
    /// whether it has them, the grand total first.
    pub(super) fn lines(&self, figures: usize, is_compact: bool, totals: &[bool]) -> Vec<(Line, u32)> {
        let mut walk =
            LineWalk { tree: self, figures, is_compact, totals, path: Vec::new(), repeated: 0, lines: Vec::new() };
        walk.visit(ROOT);
        if self.depth > 0 && totals[0] {
            walk.add_totals(LineKind::Grand, ROOT);
        }
        walk.lines
    }
}

struct LineWalk<'a> {
    tree: &'a AxisTree,
    figures: usize,
    is_compact: bool,
    totals: &'a [bool],
    path: Vec<u32>,
    /// How much of that path the last line had.
    repeated: usize,
    lines: Vec<(Line, u32)>,
}

impl LineWalk<'_> {
    fn visit(&mut self, node: u32) {
        let depth = self.path.len();
        if depth == self.tree.depth || (self.is_compact && depth > 0) {
            for figure in 0..self.figures {
                let path = self.path.iter().copied().chain((self.figures > 1).then_some(figure as u32)).collect();
                self.lines.push((Line { kind: LineKind::Data, path, repeated: self.repeated, figure }, node));
                self.repeated = depth;
            }
        }
        for &child in &self.tree.nodes[node as usize].1 {
            self.path.push(self.tree.nodes[child as usize].0);
            self.repeated = self.repeated.min(depth);
            self.visit(child);
            self.path.pop();
        }
        if !self.is_compact && (1..self.tree.depth).contains(&depth) && self.totals[depth] {
            self.add_totals(LineKind::Subtotal, node);
        }
    }

    fn add_totals(&mut self, kind: LineKind, node: u32) {
        let (path, repeated) = (&self.path, self.path.len().saturating_sub(1));
        self.lines.extend((0..self.figures).map(|figure| (Line { kind, path: path.clone(), repeated, figure }, node)));
    }
}
