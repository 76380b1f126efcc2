//! Counts the rows that a model leaves out for missing values, by column.

use crate::doc::format::{count, counted};
use crate::syntax::Expr;
use crate::value::{Frame, Value};

#[derive(Clone, Debug, Default)]
pub struct Dropped {
    /// The positions of the rows left out, among those that `subset` chose.
    pub rows: Vec<usize>,
    /// Their positions in the data.
    pub(super) sources: Vec<usize>,
    /// How many values each column lacks. A row may count under several.
    pub by_column: Vec<(String, usize)>,
}

impl Dropped {
    /// A sentence for the foot of a table, if any row was left out.
    pub fn sentence(&self) -> Option<String> {
        let rows = counted(self.rows.len(), "row");
        match &self.by_column[..] {
            _ if self.rows.is_empty() => None,
            [(column, _)] => Some(format!("{rows} left out for a missing value in {column}.")),
            columns => {
                let each = |(column, rows): &(String, usize)| {
                    format!("{} in {column}", count(*rows as f64))
                };
                let each: Vec<String> = columns.iter().map(each).collect();
                Some(format!(
                    "{rows} left out for missing values: {}.",
                    each.join(", ")
                ))
            }
        }
    }

    /// Blames the `missing` rows of `expr` on the columns that it reads, or else on `label`.
    /// `source` maps a row to its position in `data`.
    pub(super) fn blame(
        &mut self,
        label: &str,
        expr: Option<&Expr>,
        missing: &[bool],
        data: Option<&Frame>,
        source: impl Fn(usize) -> usize,
    ) {
        let rows: Vec<usize> = (0..missing.len()).filter(|&row| missing[row]).collect();
        let mut explained = vec![false; rows.len()];
        for name in expr.map(Expr::variables).unwrap_or_default() {
            let column = data.and_then(|data| data.column(&name));
            let lacking = column.map(Value::missing_rows).unwrap_or_default();
            let mut count = 0;
            for (&row, explained) in rows.iter().zip(&mut explained) {
                let here = lacking.get(source(row)) == Some(&true);
                count += usize::from(here);
                *explained |= here;
            }
            self.add(&name, count);
        }
        self.add(
            label,
            explained.iter().filter(|explained| !**explained).count(),
        );
    }

    fn add(&mut self, column: &str, count: usize) {
        match self.by_column.iter_mut().find(|(other, _)| other == column) {
            Some((_, known)) => *known = count.max(*known),
            None if count > 0 => self.by_column.push((column.to_owned(), count)),
            None => {}
        }
    }
}
