//! One column that `tmerge` adds.

use super::intervals::{Intervals, NO_SUBJECT, PLACES, Pieces, Place, TIED};
use super::{Layout, Settings, column};
use crate::diag::{Error, Result, count_of};
use crate::eval::Call;
use crate::value::{
    Argument, Frame, FromValue, Kind, List, NOWHERE, Numbers, Text, Value, Vector, concatenate,
    ensure_room, paced, sort_paced,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Covariate,
    RunningCovariate,
    Event,
    RunningEvent,
}

const EFFECTS: [(&str, Effect); 4] = [
    ("tdc", Effect::Covariate),
    ("cumtdc", Effect::RunningCovariate),
    ("event", Effect::Event),
    ("cumevent", Effect::RunningEvent),
];

pub struct Addition {
    pub name: Text,
    pub effect: Effect,
    pub time: Vector,
    value: Option<Vector>,
    first_value: Option<Vector>,
}

/// A row of `data2` that takes effect.
struct Entry {
    subject: usize,
    time: f64,
    row: usize,
}

/// `tdc` and its kin only gather their arguments, for `tmerge` to act on.
pub fn describe(call: &mut Call) -> Result<Value> {
    call.get::<Numbers>("time")?;
    let mut parts = vec![("effect", call.name().into())];
    for name in ["time", "value", "init"] {
        parts.extend(
            call.optional::<Vector>(name)?
                .map(|part| (name, part.into())),
        );
    }
    Ok(List::named(parts).into())
}

impl Addition {
    pub fn read(call: &mut Call, dot: &Argument, second: &Frame) -> Result<Self> {
        let located = |error: Error| match &dot.span {
            Some(span) => error.at(span),
            None => error,
        };
        let misshapen = || {
            located(Error::new(
                "each addition must be a name, `=`, then tdc(), cumtdc(), event() or cumevent()",
            ))
            .hint("as in bili = tdc(day, bili)")
        };
        let name = dot.name.clone().ok_or_else(misshapen)?;
        let Value::List(parts) = call.within(dot, second, "data2")? else {
            return Err(misshapen());
        };
        let word = parts
            .get("effect")
            .and_then(Text::from_value)
            .ok_or_else(misshapen)?;
        let (_, effect) = EFFECTS
            .into_iter()
            .find(|(spelling, _)| **spelling == *word)
            .ok_or_else(misshapen)?;
        let part = |name: &str| parts.get(name).and_then(Value::as_vector).cloned();
        let addition = Self {
            name,
            effect,
            time: part("time").ok_or_else(misshapen)?,
            value: part("value"),
            first_value: part("init"),
        };

        let lengths = [
            Some(addition.time.len()),
            addition.value.as_ref().map(Vector::len),
        ];
        if let Some(length) = lengths
            .into_iter()
            .flatten()
            .find(|&length| length != second.rows())
        {
            let (values, rows) = (count_of(length, "value"), count_of(second.rows(), "row"));
            return Err(located(Error::new(format!(
                "`{}` has {values}, but `data2` has {rows}",
                addition.name
            ))));
        }
        if addition
            .first_value
            .as_ref()
            .is_some_and(|first| first.len() != 1)
        {
            return Err(located(Error::new("`init` must be a single value")));
        }
        let running = matches!(effect, Effect::RunningCovariate | Effect::RunningEvent);
        if running
            && addition
                .value
                .as_ref()
                .is_some_and(|value| !value.is_numeric())
        {
            return Err(located(Error::new(format!(
                "`{word}` adds its values up, so they must be numbers"
            ))));
        }
        Ok(addition)
    }

    fn is_outcome(&self) -> bool {
        matches!(self.effect, Effect::Event | Effect::RunningEvent)
    }

    /// Whether an earlier addition of the same sort made this column, which this one then updates.
    pub fn continues(&self, layout: &Layout) -> bool {
        match self.is_outcome() {
            true => layout.outcomes.get(&self.name).is_some(),
            false => layout.covariates.contains(&self.name),
        }
    }

    pub fn apply(
        &self,
        table: &mut Frame,
        layout: &mut Layout,
        intervals: &mut Intervals,
        subjects: &[Option<usize>],
        settings: &Settings,
    ) -> Result<()> {
        let mut counts = [0; PLACES.len()];
        counts[NO_SUBJECT] = subjects.iter().filter(|subject| subject.is_none()).count();
        let entries = self.entries(intervals, subjects, settings);
        let mut cuts = Vec::new();
        for same in paced(entries.chunk_by(|a, b| (a.subject, a.time) == (b.subject, b.time))) {
            let place = intervals.place(same[0].subject, same[0].time);
            counts[place as usize] += same.len();
            counts[TIED] += same.len() - 1;
            if place == Place::Within {
                cuts.push((same[0].subject, same[0].time));
            }
        }
        layout.counts.push((self.name.clone(), counts));
        ensure_room((table.rows() + cuts.len()) as f64, 96 + 8 * table.width())?;
        let pieces = intervals.cut(&cuts);
        *table = cut_table(table, layout, intervals, &pieces)?;

        let values = self.values(&entries);
        let blank = self.blank(&values, settings)?;
        let earlier = match column(table, &self.name) {
            Ok(earlier) if self.continues(layout) => earlier,
            _ => blank.take(&vec![0; table.rows()]),
        };
        let applying = self.applying(&entries, intervals);
        let column = if self.effect == Effect::RunningCovariate {
            let (before, totals) = (earlier.numbers(), values.numbers());
            let total = |(row, entry): (usize, &Option<usize>)| match *entry {
                Some(entry) if before[row].is_nan() => totals[entry],
                Some(entry) => before[row] + totals[entry],
                None => before[row],
            };
            applying.iter().enumerate().map(total).collect()
        } else {
            let pick = |(row, entry): (usize, &Option<usize>)| entry.unwrap_or(values.len() + row);
            concatenate(&[&values, &earlier])?
                .take(&applying.iter().enumerate().map(pick).collect::<Vec<_>>())
        };
        table.set(&self.name, column.with_names(None).into())?;
        if self.is_outcome() {
            layout.outcomes.set(&self.name, blank.into());
        } else {
            layout.covariates.push(self.name.clone());
        }
        Ok(())
    }

    /// The usable rows of `data2`, by subject and time.
    fn entries(
        &self,
        intervals: &Intervals,
        subjects: &[Option<usize>],
        settings: &Settings,
    ) -> Vec<Entry> {
        let times = self.time.numbers();
        let skip_missing = settings.skip_missing || self.is_outcome();
        let entry = |(row, subject): (usize, &Option<usize>)| {
            let (subject, mut time) = ((*subject)?, times[row]);
            let missing = self
                .value
                .as_ref()
                .is_some_and(|value| value.data().is_missing(row));
            // What was known when follow-up began needs no time to take effect.
            if settings.delay > 0.0 && !self.is_outcome() && time > intervals.first_start(subject) {
                time += settings.delay;
            }
            (!(time.is_nan() || missing && skip_missing)).then_some(Entry {
                subject,
                time: time + 0.0,
                row,
            })
        };
        let mut entries: Vec<Entry> = paced(subjects).enumerate().filter_map(entry).collect();
        sort_paced(&mut entries, |a, b| {
            let by_time = a.time.total_cmp(&b.time).then(a.row.cmp(&b.row));
            a.subject.cmp(&b.subject).then(by_time)
        });
        entries
    }

    /// What each entry puts in the column.
    fn values(&self, entries: &[Entry]) -> Vector {
        let rows: Vec<usize> = entries.iter().map(|entry| entry.row).collect();
        let own = self
            .value
            .as_ref()
            .map_or_else(|| vec![1; rows.len()].into(), |value| value.take(&rows));
        if matches!(self.effect, Effect::Covariate | Effect::Event) {
            return own;
        }
        let own = own.numbers();
        let mut totals = own.to_vec();
        for index in 1..entries.len() {
            if entries[index].subject == entries[index - 1].subject {
                totals[index] += totals[index - 1];
            }
        }
        // An outcome of 0 is no event, however many came before it.
        let no_event = |index: &usize| self.is_outcome() && own[*index] == 0.0;
        (0..totals.len())
            .filter(no_event)
            .for_each(|index| totals[index] = 0.0);
        totals.into()
    }

    /// The value of a row that no entry applies to.
    fn blank(&self, values: &Vector, settings: &Settings) -> Result<Vector> {
        if self.is_outcome() {
            return Ok(match (values.levels(), values.kind()) {
                (Some(levels), _) => Vector::factor([0], levels.clone()),
                (None, Kind::Text) => "".into(),
                (None, kind) => Vector::from(0.0).data().cast(kind).into(),
            });
        }
        let first = match (&self.first_value, &self.value) {
            (Some(first), _) => first.clone(),
            (None, Some(_)) => settings.first_value.recycled(1),
            (None, None) => 0.into(),
        };
        match values.levels() {
            _ if first.data().is_missing(0) => Ok(values.take(&[NOWHERE])),
            Some(levels) => Some(first.with_levels(levels.clone()))
                .filter(|level| !level.data().is_missing(0))
                .ok_or_else(|| {
                    Error::new(format!(
                        "the first value of `{}` is not one of its levels",
                        self.name
                    ))
                }),
            None if values.is_numeric() && !first.is_numeric() => Err(Error::new(format!(
                "the first value of `{}` must be a number, as its other values are",
                self.name
            ))),
            None => Ok(first),
        }
    }

    /// For each row, the last entry at its end if this is an outcome, or else up to its start.
    fn applying(&self, entries: &[Entry], intervals: &Intervals) -> Vec<Option<usize>> {
        let times = if self.is_outcome() {
            &intervals.stop
        } else {
            &intervals.start
        };
        let latest = |(&subject, &time): (&usize, &f64)| {
            let index = entries
                .partition_point(|entry| (entry.subject, entry.time) <= (subject, time))
                .checked_sub(1)?;
            let entry = &entries[index];
            (entry.subject == subject && (entry.time == time || !self.is_outcome()))
                .then_some(index)
        };
        paced(&intervals.subject).zip(times).map(latest).collect()
    }
}

fn cut_table(
    table: &Frame,
    layout: &Layout,
    intervals: &Intervals,
    pieces: &Pieces,
) -> Result<Frame> {
    let mut cut = table.take_rows(&pieces.sources);
    for (name, times) in [
        (&layout.start, &intervals.start),
        (&layout.stop, &intervals.stop),
    ] {
        let class = column(table, name)?.class().clone();
        cut.set(name, Vector::from(times.clone()).with_class(class).into())?;
    }
    let pick = |(&source, &last): (&usize, &bool)| if last { source } else { table.rows() };
    let picks: Vec<usize> = pieces.sources.iter().zip(&pieces.last).map(pick).collect();
    for (name, blank) in layout.outcomes.entries() {
        if let (Ok(outcome), Some(blank)) = (column(table, &name), blank.as_vector()) {
            cut.set(&name, concatenate(&[&outcome, blank])?.take(&picks).into())?;
        }
    }
    Ok(cut)
}
