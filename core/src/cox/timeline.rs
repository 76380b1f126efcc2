//! The event times of all strata, and the rows at risk at each.

use std::ops::Range;

use crate::regression::BLOCK;
use crate::risk_set::RiskSets;

/// The fewest rows worth a task of their own.
const CHUNK_ROWS: usize = 8192;

/// The last event time at which a row is at risk, and whether its own event is there.
///
/// A loop over rows that reads these has no inner loop over ties, whose end would be mispredicted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exit(u32);

impl Exit {
    const NEVER_AT_RISK: Self = Self(u32::MAX - 1);

    #[inline(always)]
    pub fn time(self) -> Option<usize> {
        (self.0 != Self::NEVER_AT_RISK.0).then_some(self.0 as usize >> 1)
    }

    #[inline(always)]
    pub fn is_event(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A row that joins the risk sets after its stratum's first event.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entrant {
    pub position: u32,
    /// The last event time before its entry.
    pub missed: u32,
}

/// A time at which a stratum has events.
#[derive(Clone, Copy, Debug)]
pub(super) struct EventTime {
    pub time: f64,
    start: u32,
    events_end: u32,
    end: u32,
    /// The index of the stratum's first event time.
    stratum_start: u32,
}

impl EventTime {
    /// The positions whose event is at this time.
    pub fn events(&self) -> Range<usize> {
        self.start as usize..self.events_end as usize
    }

    /// The positions that leave at this time, or before the stratum's next event.
    pub fn leavers(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn stratum_start(&self) -> usize {
        self.stratum_start as usize
    }
}

/// A run of event times and their leavers, which one thread handles.
#[derive(Clone, Debug)]
pub(super) struct Chunk {
    pub times: Range<usize>,
    pub positions: Range<usize>,
}

/// Risk sets, kept only where there is an event. Each row is at risk over one run of indices.
#[derive(Clone, Debug)]
pub(super) struct Timeline {
    pub times: Vec<EventTime>,
    /// The event times of each stratum.
    pub strata: Vec<Range<usize>>,
    /// Together they cover every position. They depend on the data alone, never on the cores.
    pub chunks: Vec<Chunk>,
    /// By position, the first event time after entry; empty without late entry.
    first_at_risk: Vec<u32>,
    /// By position.
    pub exits: Vec<Exit>,
    /// In order of entry, leaving out those that are never at risk.
    entrants: Vec<Entrant>,
}

impl Timeline {
    /// `width` is the number of covariates: each chunk keeps a matrix of that order.
    pub fn new(sets: &RiskSets, width: usize) -> Self {
        let rows = sets.rows().len();
        let mut times: Vec<EventTime> = Vec::new();
        let mut strata = Vec::with_capacity(sets.strata().len());
        let mut first_at_risk = vec![0; if sets.has_late_entry() { rows } else { 0 }];
        let mut exits = vec![Exit::NEVER_AT_RISK; rows];
        let mut entrants = Vec::with_capacity(first_at_risk.len());
        for stratum in sets.strata() {
            let stratum_start = times.len();
            for tie in stratum.ties() {
                for &position in tie.entered {
                    first_at_risk[position as usize] = times.len() as u32;
                }
                if !tie.events.is_empty() {
                    times.push(EventTime {
                        time: tie.time,
                        start: tie.events.start as u32,
                        events_end: tie.events.end as u32,
                        end: 0,
                        stratum_start: stratum_start as u32,
                    });
                }
                if let Some(latest) = times[stratum_start..].last_mut() {
                    latest.end = tie.censored.end as u32;
                }
            }
            strata.push(stratum_start..times.len());
        }
        let chunks = cut_into_chunks(&times, rows, CHUNK_ROWS.max(8 * width));
        for (time, index) in times.iter().zip(0..) {
            for position in time.leavers() {
                if first_at_risk
                    .get(position)
                    .is_none_or(|&first| first <= index)
                {
                    exits[position] = Exit(2 * index + u32::from(position < time.events().end));
                }
            }
        }
        for (stratum, own) in sets.strata().zip(&strata).filter(|_| sets.has_late_entry()) {
            let mut next = own.start;
            for tie in stratum.ties() {
                if next > own.start && next < own.end {
                    let lasts = |position: &&u32| **position >= times[next].start;
                    let missed = next as u32 - 1;
                    let entering = tie.entered.iter().filter(lasts);
                    entrants.extend(entering.map(|&position| Entrant { position, missed }));
                }
                next += usize::from(!tie.events.is_empty());
            }
        }
        Self {
            times,
            strata,
            chunks,
            first_at_risk,
            exits,
            entrants,
        }
    }

    /// The rows that enter just after one of these event times.
    pub fn entrants_after(&self, times: Range<usize>) -> &[Entrant] {
        let before = |bound: usize| {
            (self.entrants).partition_point(|entrant| (entrant.missed as usize) < bound)
        };
        &self.entrants[before(times.start)..before(times.end)]
    }

    pub fn has_late_entry(&self) -> bool {
        !self.first_at_risk.is_empty()
    }

    /// The event times at which a leaver of event time `last` is at risk. There may be none.
    #[inline(always)]
    pub fn span(&self, position: usize, last: usize) -> Range<usize> {
        match self.first_at_risk.get(position) {
            Some(&first) => first as usize..last + 1,
            None => self.times[last].stratum_start()..last + 1,
        }
    }

    /// Every position that is ever at risk at an event time, in order, with its span.
    pub fn spans(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let leavers = self
            .times
            .iter()
            .enumerate()
            .flat_map(move |(index, time)| {
                (time.leavers()).map(move |position| (position, self.span(position, index)))
            });
        leavers.filter(|(_, span)| !span.is_empty())
    }

    /// The positions at risk at one event time. It takes time linear in the stratum's rows.
    pub fn at_risk(&self, index: usize) -> impl Iterator<Item = usize> {
        let first = self.times[index].stratum_start;
        let later = self.times[index..]
            .iter()
            .take_while(move |time| time.stratum_start == first);
        let entered = move |&position: &usize| self.span(position, index).start <= index;
        later.flat_map(EventTime::leavers).filter(entered)
    }

    pub fn event_count(&self) -> usize {
        self.times.iter().map(|time| time.events().len()).sum()
    }
}

fn cut_into_chunks(times: &[EventTime], rows: usize, chunk_rows: usize) -> Vec<Chunk> {
    let mut chunks = Vec::new();
    let (mut first_time, mut first_row) = (0, 0);
    for (index, time) in times.iter().enumerate() {
        let start = time.start as usize;
        if start - first_row >= chunk_rows {
            chunks.push(Chunk {
                times: first_time..index,
                positions: first_row..start,
            });
            (first_time, first_row) = (index, start);
        }
    }
    chunks.push(Chunk {
        times: first_time..times.len(),
        positions: first_row..rows,
    });
    chunks
}

/// Cuts `values` into consecutive pieces of the given lengths.
pub(super) fn pieces<T>(
    mut values: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> Vec<&mut [T]> {
    let take = |length| {
        let (piece, rest) = std::mem::take(&mut values).split_at_mut(length);
        values = rest;
        piece
    };
    lengths.map(take).collect()
}

/// Cuts a range into pieces that stay in the fastest cache.
pub(super) fn blocks(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    (range.clone().step_by(BLOCK)).map(move |start| start..range.end.min(start + BLOCK))
}
