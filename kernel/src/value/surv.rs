//! The `Surv` response: times, and how each ended.

use super::{Names, Numbers, PrintOptions, Vector, names};

/// R's columns. A row with any part missing is missing.
#[derive(Clone, Debug)]
pub struct Surv {
    pub censoring: Censoring,
    /// When each row came under observation, for (entry, exit] data.
    pub entry: Option<Numbers>,
    /// The exit time, or an interval's first time.
    pub time: Numbers,
    /// An interval's second time, which counts only where `status` is 3.
    pub upper: Option<Numbers>,
    /// 0 censored and 1 an event; with `states`, the number of the state reached;
    /// for intervals, 0 right-censored, 1 exact, 2 left-censored and 3 within an interval.
    pub status: Numbers,
    /// The kinds of event, without censoring, when the event was a factor.
    pub states: Option<Names>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Censoring {
    Right,
    Left,
    Interval,
}

impl Surv {
    /// `status` is 1 for an event and 0 for a censoring.
    pub fn right_censored(time: Numbers, status: Numbers) -> Self {
        Self {
            censoring: Censoring::Right,
            entry: None,
            time,
            upper: None,
            status,
            states: None,
        }
    }

    /// R's name for the kind of response.
    pub fn type_name(&self) -> &'static str {
        match (self.censoring, &self.entry, &self.states) {
            (Censoring::Left, ..) => "left",
            (Censoring::Interval, ..) => "interval",
            (Censoring::Right, None, None) => "right",
            (Censoring::Right, Some(_), None) => "counting",
            (Censoring::Right, None, Some(_)) => "mright",
            (Censoring::Right, Some(_), Some(_)) => "mcounting",
        }
    }

    pub fn len(&self) -> usize {
        self.time.len()
    }

    pub fn take(&self, rows: &[usize]) -> Self {
        Self {
            censoring: self.censoring,
            entry: self.entry.as_ref().map(|entry| entry.take(rows)),
            time: self.time.take(rows),
            upper: self.upper.as_ref().map(|upper| upper.take(rows)),
            status: self.status.take(rows),
            states: self.states.clone(),
        }
    }

    /// The columns under R's names.
    pub fn columns(&self) -> Vec<(&'static str, &Numbers)> {
        let mut columns = match (&self.entry, &self.upper) {
            (None, None) => vec![("time", &self.time)],
            (Some(entry), None) => vec![("start", entry), ("stop", &self.time)],
            (None, Some(upper)) => vec![("time1", &self.time), ("time2", upper)],
            (Some(entry), Some(upper)) => {
                vec![("start", entry), ("time1", &self.time), ("time2", upper)]
            }
        };
        columns.push(("status", &self.status));
        columns
    }

    pub fn to_matrix(&self) -> Vector {
        let columns = self.columns();
        let values: Vec<&[f64]> = columns.iter().map(|(_, column)| &column[..]).collect();
        Vector::from_columns(&values).with_labels(1, names(columns.iter().map(|(name, _)| *name)))
    }

    pub fn any_missing(&self) -> bool {
        // Without an early exit, the loop runs on vector instructions.
        let has_gap = |column: &Numbers| column.iter().fold(false, |any, x| any | x.is_nan());
        self.required_columns().any(has_gap)
    }

    fn required_columns(&self) -> impl Iterator<Item = &Numbers> {
        [&self.time, &self.status].into_iter().chain(&self.entry)
    }

    pub fn missing_rows(&self) -> Vec<bool> {
        let mut missing = vec![false; self.len()];
        for column in self.required_columns() {
            for (row, x) in missing.iter_mut().zip(column.iter()) {
                *row |= x.is_nan();
            }
        }
        missing
    }

    /// Each row in textbook notation: `6`, `6+`, `6-`, `[2, 5]` or `(1,6+]`.
    pub fn formatted(&self, options: PrintOptions) -> Vec<String> {
        let time_style = options.style_for(&self.time);
        let entry_style = options.style_for(self.entry.as_deref().unwrap_or_default());
        let row_text = |row: usize| {
            let time = time_style.write(self.time[row]);
            let status = self.status[row];
            let state = self.states.as_ref();
            let state = state.and_then(|states| states.get((status as usize).checked_sub(1)?));
            let exit = match (self.censoring, status, &self.upper, state) {
                _ if status.is_nan() => format!("{time}?"),
                (.., Some(state)) => format!("{time}:{state}"),
                (Censoring::Left, 0.0, ..) | (Censoring::Interval, 2.0, ..) => format!("{time}-"),
                (_, 0.0, ..) => format!("{time}+"),
                (_, 3.0, Some(upper), _) => {
                    let upper = options.style_for(&[upper[row]]).write(upper[row]);
                    format!("[{time}, {upper}]")
                }
                _ => time,
            };
            match &self.entry {
                Some(entry) => format!("({},{exit}]", entry_style.write(entry[row])),
                None => exit,
            }
        };
        (0..self.len()).map(row_text).collect()
    }
}
