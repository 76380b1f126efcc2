//! An actuarial life table, as a data frame and as tables to read.

use atrisk_core::curve::IntervalScale;
use atrisk_core::life_table::{ActuarialLine, ActuarialOptions, Withdrawal};

use super::chart;
use crate::commands::curves::numbers_or_na;
use crate::commands::response::Grouping;
use crate::diag::{Notice, Result};
use crate::doc::format::{exact, percent};
use crate::doc::{Cell, Chart, Document, NumberFormat, Row, Table, Text};
use crate::value::{Frame, Object, Value, Vector, claim_room, names};

const ROWS_EACH: usize = 40;
pub const GROUPS_SHOWN: usize = 20;

/// A column of the data frame: its name, and where it comes from.
type Field = (&'static str, fn(&ActuarialLine) -> f64);

const FIELDS: [Field; 15] = [
    ("start", |line| line.start),
    ("end", |line| line.end),
    ("n.enter", |line| line.entering),
    ("n.event", |line| line.events),
    ("n.censor", |line| line.censored),
    ("n.risk", |line| line.at_risk),
    ("q", |line| line.failure),
    ("surv", |line| line.survival),
    ("std.err", |line| line.survival_error),
    ("lower", |line| line.limits.lower),
    ("upper", |line| line.limits.upper),
    ("density", |line| line.density),
    ("se.density", |line| line.density_error),
    ("hazard", |line| line.hazard),
    ("se.hazard", |line| line.hazard_error),
];

/// The table of one group.
#[derive(Debug)]
pub struct Cohort {
    pub stratum: Option<String>,
    pub lines: Vec<ActuarialLine>,
}

impl Cohort {
    pub fn label(&self) -> Option<String> {
        self.stratum.as_deref().map(Grouping::tidy_label)
    }
}

#[derive(Debug)]
pub struct LifeTable {
    pub cohorts: Vec<Cohort>,
    pub options: ActuarialOptions,
    pub time_label: String,
    pub footnotes: Vec<String>,
    pub notices: Vec<Notice>,
}

/// "[0, 12)".
pub fn interval_text(start: f64, end: f64) -> String {
    let end = if end.is_finite() {
        exact(end)
    } else {
        "∞".to_owned()
    };
    format!("[{}, {end})", exact(start))
}

impl LifeTable {
    pub fn limits_heading(&self) -> String {
        format!("{} CI", percent(self.options.interval.level()))
    }

    pub fn lines(&self) -> impl Iterator<Item = &ActuarialLine> {
        self.cohorts.iter().flat_map(|cohort| &cohort.lines)
    }

    /// Adds a row for each interval, whose cells after the first come from `cells`.
    fn filled(&self, mut table: Table, cells: impl Fn(&ActuarialLine) -> Vec<Cell>) -> Table {
        let mut hidden = self.cohorts.len().saturating_sub(GROUPS_SHOWN);
        for cohort in self.cohorts.iter().take(GROUPS_SHOWN) {
            let label = cohort.label();
            table
                .rows
                .extend(label.iter().map(|label| Row::heading(label).group(label)));
            hidden += table.push_head_and_tail(cohort.lines.len(), ROWS_EACH, |index| {
                let line = &cohort.lines[index];
                let cells =
                    std::iter::once(interval_text(line.start, line.end).into()).chain(cells(line));
                Row {
                    group: label.clone(),
                    ..Row::new(cells)
                }
            });
        }
        table.footnotes.extend((hidden > 0).then(|| {
            Text::with_code_spans("Some rows are not shown; `as.data.frame()` gives them all.")
        }));
        table
    }

    fn survival_table(&self) -> Table {
        let limits = self.limits_heading();
        let headings = [
            "Interval",
            "Entering",
            "Events",
            "Censored",
            "At risk",
            "Risk (q)",
            "Survival at end",
            "Std. error",
            &limits,
        ];
        let leave = match self.options.withdrawal {
            Withdrawal::Start => "at the start of their interval, so are not at risk in it",
            Withdrawal::End => "at the end of their interval, so are at risk throughout it",
            _ => "halfway through their interval, so count as half at risk",
        };
        let scale = if self.options.interval.scale() == IntervalScale::Plain {
            "plain"
        } else {
            "transformed"
        };
        let mut table = Table::new("Actuarial life table", headings)
            .footnote(format!("The censored leave {leave}."))
            .footnote(format!(
                "Survival is at the end of each interval. Greenwood's variance; {scale} limits."
            ));
        if self.lines().any(|line| line.at_risk == 0.0) {
            table = table.footnote("An interval with nobody at risk has no estimates (NA).");
        }
        table
            .footnotes
            .extend(self.footnotes.iter().map(Text::from));
        self.filled(table, |line| {
            let counts = [line.entering, line.events, line.censored, line.at_risk].map(Cell::Count);
            if line.end.is_infinite() {
                return vec![
                    Cell::Count(line.entering),
                    Cell::Count(line.events),
                    Cell::Count(line.censored),
                    Cell::Empty,
                    Cell::Empty,
                    Cell::missing("open interval"),
                ];
            }
            let estimates = [
                (line.failure, 3),
                (line.survival, 3),
                (line.survival_error, 4),
            ];
            let limits = match line.limits.lower.is_nan() {
                true => Cell::missing("NA"),
                false => Cell::interval(line.limits.lower, line.limits.upper)
                    .format(NumberFormat::Decimals(3)),
            };
            let estimates =
                estimates.map(|(value, decimals)| Cell::decimals(value, decimals).or_missing("NA"));
            counts
                .into_iter()
                .chain(estimates)
                .chain([limits])
                .collect()
        })
    }

    fn hazard_table(&self) -> Table {
        let headings = ["Interval", "Hazard", "Std. error", "Density", "Std. error"];
        let mut table = Table::new("Hazard and density, at each interval's midpoint", headings);
        if self.lines().any(|line| line.hazard_error == 0.0) {
            table = table.footnote("Where nobody or everybody at risk has the event, the hazard's standard error is 0. That means too few data, not certainty.");
        }
        self.filled(table, |line| match line.hazard.is_nan() {
            true if line.end.is_infinite() => vec![Cell::missing("open interval")],
            true => vec![Cell::missing("nobody at risk")],
            false => {
                let estimates = [
                    line.hazard,
                    line.hazard_error,
                    line.density,
                    line.density_error,
                ];
                estimates
                    .map(|value| Cell::number(value).or_missing("NA"))
                    .to_vec()
            }
        })
    }
}

impl Object for LifeTable {
    fn classes(&self) -> &'static [&'static str] {
        &["lifetable"]
    }

    fn describe(&self) -> String {
        "a life table".to_owned()
    }

    fn plain(&self) -> Option<Value> {
        claim_room(self.lines().count(), FIELDS.len() * size_of::<f64>());
        let mut columns: Vec<(&str, Vector)> = FIELDS
            .iter()
            .map(|(name, part)| (*name, numbers_or_na(self.lines().map(part))))
            .collect();
        let strata: Option<Vec<&str>> = self
            .cohorts
            .iter()
            .map(|cohort| cohort.stratum.as_deref())
            .collect();
        let codes = self
            .cohorts
            .iter()
            .enumerate()
            .flat_map(|(code, cohort)| cohort.lines.iter().map(move |_| code));
        columns.extend(strata.map(|strata| ("strata", Vector::factor(codes, names(strata)))));
        Frame::new(
            columns
                .into_iter()
                .map(|(name, column)| (name, column.into())),
        )
        .ok()
        .map(Value::from)
    }

    fn document(&self) -> Result<Document> {
        Ok(Document::new()
            .with(self.survival_table())
            .with(self.hazard_table()))
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok(chart::natural(self))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
