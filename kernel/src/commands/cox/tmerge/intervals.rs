//! Each subject's (start, stop] rows, and where a new time falls among them.

use std::ops::Range;

use super::{Layout, column};
use crate::diag::{Error, Result};
use crate::value::{Frame, Groups, Vector, concatenate, paced, sort_paced};

/// The columns of the table of counts: each [`Place`] in order, then ties and unknown subjects.
pub const PLACES: [&str; 9] = [
    "early", "late", "gap", "within", "boundary", "leading", "trailing", "tied", "missid",
];
pub const TIED: usize = 7;
pub const NO_SUBJECT: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Early,
    Late,
    Gap,
    Within,
    /// Where one row ends and the next starts.
    Boundary,
    Leading,
    Trailing,
}

/// Subjects, numbered in the order in which `data1` first has them.
pub struct Subjects {
    pub of_first: Vec<usize>,
    /// `None` for a subject that `data1` lacks.
    pub of_second: Vec<Option<usize>>,
}

impl Subjects {
    pub fn match_up(first: &Vector, second: &Vector) -> Result<Self> {
        let groups = Groups::in_order_seen(&[&concatenate(&[first, second])?]);
        let known = groups.first_rows.partition_point(|&row| row < first.len());
        let mut subjects = groups.of_row.iter().map(|&group| group as usize);
        Ok(Self {
            of_first: subjects.by_ref().take(first.len()).collect(),
            of_second: subjects
                .map(|subject| (subject < known).then_some(subject))
                .collect(),
        })
    }
}

/// The rows of the table, which are in order of subject and time.
#[derive(Default)]
pub struct Intervals {
    pub subject: Vec<usize>,
    pub start: Vec<f64>,
    pub stop: Vec<f64>,
}

/// Where each row came from when some were cut.
pub struct Pieces {
    pub sources: Vec<usize>,
    /// Whether it ends where its source did, and so keeps the source's outcomes.
    pub last: Vec<bool>,
}

impl Intervals {
    /// Sorts `table`, and reads its rows.
    pub fn read(table: &mut Frame, layout: &Layout, subjects: &Subjects) -> Result<Self> {
        let (start, stop) = (
            column(table, &layout.start)?.numbers(),
            column(table, &layout.stop)?.numbers(),
        );
        let subject = &subjects.of_first;
        let mut order: Vec<usize> = (0..subject.len()).collect();
        sort_paced(&mut order, |&a, &b| {
            subject[a]
                .cmp(&subject[b])
                .then(start[a].total_cmp(&start[b]))
        });
        let overlaps = |pair: &&[usize]| {
            subject[pair[0]] == subject[pair[1]] && stop[pair[0]] > start[pair[1]]
        };
        if let Some(pair) = paced(order.windows(2)).find(overlaps) {
            let id = column(table, &layout.id)?.take(&pair[..1]).words().concat();
            return Err(
                Error::new(format!("the rows of `{}` {id} overlap in time", layout.id))
                    .hint("each row of a subject must start at or after the end of the row before"),
            );
        }
        *table = table.take_rows(&order);
        Ok(Self {
            subject: paced(&order).map(|&row| subject[row]).collect(),
            start: paced(&order).map(|&row| start[row]).collect(),
            stop: paced(&order).map(|&row| stop[row]).collect(),
        })
    }

    fn rows_of(&self, subject: usize) -> Range<usize> {
        self.subject.partition_point(|&other| other < subject)
            ..self.subject.partition_point(|&other| other <= subject)
    }

    pub fn first_start(&self, subject: usize) -> f64 {
        self.start
            .get(self.rows_of(subject).start)
            .copied()
            .unwrap_or(f64::NAN)
    }

    pub fn place(&self, subject: usize, time: f64) -> Place {
        let rows = self.rows_of(subject);
        let row = rows.start + self.stop[rows.clone()].partition_point(|&stop| stop < time);
        let starts_then = |row: usize| row < rows.end && self.start[row] == time;
        match row {
            _ if row == rows.end => Place::Late,
            _ if self.stop[row] == time && starts_then(row + 1) => Place::Boundary,
            _ if self.stop[row] == time => Place::Trailing,
            _ if starts_then(row) => Place::Leading,
            _ if self.start[row] < time => Place::Within,
            _ if row == rows.start => Place::Early,
            _ => Place::Gap,
        }
    }

    /// Cuts the rows at `cuts`, which are sorted, distinct, and each within a row of its subject.
    pub fn cut(&mut self, cuts: &[(usize, f64)]) -> Pieces {
        let whole = std::mem::take(self);
        let mut pieces = Pieces {
            sources: Vec::new(),
            last: Vec::new(),
        };
        let mut cuts = cuts.iter().peekable();
        for (row, &subject) in paced(&whole.subject).enumerate() {
            let mut start = whole.start[row];
            loop {
                let cut =
                    cuts.next_if(|&&(owner, time)| owner == subject && time < whole.stop[row]);
                let stop = cut.map_or(whole.stop[row], |&(_, time)| time);
                self.subject.push(subject);
                self.start.push(std::mem::replace(&mut start, stop));
                self.stop.push(stop);
                pieces.sources.push(row);
                pieces.last.push(cut.is_none());
                if cut.is_none() {
                    break;
                }
            }
        }
        pieces
    }
}
