//! Tables of events and person-time, classified by fixed groups and by moving time scales.

use super::split::{PIECES_PER_CHECK, reserved};
use super::{Breaks, RatesError};
use crate::follow_up::{FollowUpError, Groups, Rows, check_length};
use crate::progress::Progress;

/// Deep enough for any real table, and it bounds the recursion over time scales.
const MAX_CLASSIFIERS: usize = 64;

/// One dimension of a table of person-time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Classifier<'a> {
    /// A group in which each row stays, such as sex.
    Fixed(Groups<'a>),
    /// A scale that advances with follow-up, such as age or calendar time.
    Moving {
        /// Each row's place on the scale at time 0 of follow-up.
        origin: &'a [f64],
        /// The ends of the bands. Time before the first or after the last is off the table.
        breaks: &'a Breaks,
    },
}

/// The follow-up to be tabulated. Unlike a risk set, it may have rows of no length.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Exposure<'a> {
    /// When each row entered; at 0 if there are none.
    pub entry: Option<&'a [f64]>,
    /// When each row left.
    pub exit: &'a [f64],
    /// The number of events with which each row ended.
    pub events: Option<&'a [f64]>,
    /// What each row's time and events are multiplied by.
    pub weights: Option<&'a [f64]>,
}

/// Totals for each cell. The first classifier varies fastest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PersonYears {
    /// The number of groups or bands of each classifier.
    pub shape: Vec<usize>,
    /// The time at risk.
    pub time: Vec<f64>,
    /// The events.
    pub events: Vec<f64>,
    /// The number of rows that spend some time in the cell.
    pub rows: Vec<f64>,
    /// The time at risk that lies outside the bands.
    pub time_off_table: f64,
    /// The events that lie outside the bands.
    pub events_off_table: f64,
}

impl<'a> Exposure<'a> {
    /// Rows followed from 0 to `exit`, with no events and equal weights.
    pub fn new(exit: &'a [f64]) -> Self {
        Self {
            entry: None,
            exit,
            events: None,
            weights: None,
        }
    }

    fn validate(&self) -> Result<(), RatesError> {
        let len = self.exit.len();
        check_times(self.exit, len)?;
        if let Some(entry) = self.entry {
            check_times(entry, len)?;
            let spans = entry.iter().zip(self.exit);
            if let Some(rows) = Rows::matching(spans, |(entry, exit)| exit < entry) {
                return Err(FollowUpError::ExitBeforeEntry(rows).into());
            }
        } else if let Some(rows) = Rows::matching(self.exit, |&exit| exit < 0.0) {
            return Err(FollowUpError::NegativeTime(rows).into());
        }
        let invalid = |values: &[f64]| Rows::matching(values, |x| !(x.is_finite() && *x >= 0.0));
        check_length("events", self.events.map_or(len, <[f64]>::len), len)?;
        if let Some(rows) = self.events.and_then(invalid) {
            return Err(RatesError::InvalidEvents(rows));
        }
        check_length("weights", self.weights.map_or(len, <[f64]>::len), len)?;
        match self.weights.and_then(invalid) {
            Some(rows) => Err(FollowUpError::InvalidWeight(rows).into()),
            None => Ok(()),
        }
    }
}

fn check_times(times: &[f64], len: usize) -> Result<(), FollowUpError> {
    check_length("values on a time scale", times.len(), len)?;
    match Rows::matching(times, |time| !time.is_finite()) {
        Some(rows) => Err(FollowUpError::NonFiniteTime(rows)),
        None => Ok(()),
    }
}

impl Classifier<'_> {
    fn size(&self, rows: usize) -> Result<usize, RatesError> {
        match self {
            Self::Fixed(groups) => {
                check_length("group codes", groups.codes().len(), rows)?;
                Ok(groups.count())
            }
            Self::Moving { origin, breaks } => {
                check_times(origin, rows)?;
                match breaks.points().len() {
                    0 | 1 => Err(RatesError::NoBands),
                    points => Ok(points - 1),
                }
            }
        }
    }
}

/// Shares each row's time among the cells that it passes through, and gives its events to
/// the cell in which it ends. No split rows are stored. A row of no length that sits on a break
/// goes to the band that starts there.
///
/// # Errors
/// Invalid times, events or weights, a scale with no bands, too many cells, or cancellation.
pub fn person_years(
    exposure: &Exposure<'_>,
    classifiers: &[Classifier<'_>],
    progress: &dyn Progress,
) -> Result<PersonYears, RatesError> {
    exposure.validate()?;
    let len = exposure.exit.len();
    let shape = classifiers.iter().map(|classifier| classifier.size(len));
    let shape: Vec<usize> = shape.collect::<Result<_, _>>()?;
    let cells = (shape.iter())
        .try_fold(1_usize, |cells, &size| cells.checked_mul(size))
        .filter(|_| shape.len() <= MAX_CLASSIFIERS)
        .ok_or(RatesError::TooLarge)?;
    let zeros = || {
        let mut totals = reserved(cells)?;
        totals.resize(cells, 0.0);
        Ok::<_, RatesError>(totals)
    };
    let mut tally = Tally {
        table: PersonYears {
            shape,
            time: zeros()?,
            events: zeros()?,
            rows: zeros()?,
            time_off_table: 0.0,
            events_off_table: 0.0,
        },
        pieces: 0,
    };
    for (row, &exit) in exposure.exit.iter().enumerate() {
        let weight = exposure.weights.map_or(1.0, |weights| weights[row]);
        let stay = Stay {
            row,
            weight,
            start: exposure.entry.map_or(0.0, |entry| entry[row]),
            stop: exit,
            events: exposure.events.map_or(0.0, |events| events[row]) * weight,
        };
        tally.add(stay, classifiers, 0);
        if tally.pieces >= PIECES_PER_CHECK {
            tally.pieces = 0;
            progress.report(row as f64 / len as f64)?;
        }
    }
    Ok(tally.table)
}

/// A stretch of one row's follow-up.
#[derive(Clone, Copy)]
struct Stay {
    row: usize,
    weight: f64,
    start: f64,
    stop: f64,
    events: f64,
}

impl Stay {
    fn time(&self) -> f64 {
        (self.stop - self.start) * self.weight
    }
}

struct Tally {
    table: PersonYears,
    /// Pieces since progress was last reported.
    pieces: usize,
}

impl Tally {
    /// Classifies by the last of `classifiers`, then hands each part to those before it.
    fn add(&mut self, stay: Stay, classifiers: &[Classifier<'_>], cell: usize) {
        self.pieces += 1;
        let Some((classifier, earlier)) = classifiers.split_last() else {
            self.table.time[cell] += stay.time();
            self.table.events[cell] += stay.events;
            self.table.rows[cell] += f64::from(stay.stop > stay.start);
            return;
        };
        let size = self.table.shape[earlier.len()];
        let (origin, breaks) = match classifier {
            Classifier::Fixed(groups) => {
                let group = groups.codes()[stay.row] as usize;
                return self.add(stay, earlier, cell * size + group);
            }
            Classifier::Moving { origin, breaks } => (origin[stay.row], breaks),
        };
        let mut start = stay.start;
        for piece in breaks.pieces(origin + stay.start, origin + stay.stop) {
            let mut part = Stay { start, ..stay };
            if !piece.last {
                part.stop = (piece.stop - origin).max(start).min(stay.stop);
                part.events = 0.0;
            }
            start = part.stop;
            // An event at the very start of the first band would otherwise fall off the table.
            let band = if stay.start == stay.stop {
                breaks.band_after(piece.start)
            } else {
                piece.band
            };
            if (1..=size).contains(&band) {
                self.add(part, earlier, cell * size + band - 1);
            } else {
                self.table.time_off_table += part.time();
                self.table.events_off_table += part.events;
            }
        }
    }
}
