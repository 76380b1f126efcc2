//! `lifetab`: the actuarial table in `KMsurv`'s layout.

use atrisk_core::life_table::{ActuarialLine, ActuarialOptions, Counts, actuarial};

use super::actuarial::{Cohort, LifeTable};
use super::arguments::{BYTES_PER_INTERVAL, explain};
use super::chart;
use crate::diag::Result;
use crate::doc::format::exact;
use crate::doc::{Cell, Chart, Column, Document, Row, Table};
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, NA, Numbers, Object, RowNames, Value, ensure_room, names};

const ROWS_SHOWN: usize = 60;
const COLUMNS: [&str; 10] = [
    "nsubs",
    "nlost",
    "nrisk",
    "nevent",
    "surv",
    "pdf",
    "hazard",
    "se.surv",
    "se.pdf",
    "se.hazard",
];

pub const COMMANDS: &[Command] = &[Command::new("lifetab", lifetab)
    .params(&[
        Param::required("tis", "The ends of the intervals. The last may be `NA` or `Inf`."),
        Param::required("ninit", "The number who start."),
        Param::required("nlost", "The number censored in each interval."),
        Param::required("nevent", "The number of events in each interval."),
    ])
    .summary("Makes an actuarial life table from counts, laid out as the `KMsurv` package does.")
    .details(
        "Survival is at the start of each interval, as in SAS; `lifetable` gives it at the end. The last interval has no \
         density or hazard. The result acts as a data frame with `nsubs`, `nlost`, `nrisk`, `nevent`, `surv`, `pdf`, \
         `hazard`, `se.surv`, `se.pdf` and `se.hazard`.",
    )
    .example("lifetab(tis = 0:5, ninit = 146, nlost = c(3, 10, 10, 3, 3), nevent = c(27, 18, 21, 9, 1))")];

#[derive(Debug)]
struct Lifetab {
    /// It has one cohort.
    table: LifeTable,
    /// How an open end was written: "Inf" or "NA".
    open_end: &'static str,
}

fn lifetab(call: &mut Call) -> Result<Value> {
    let mut breaks = call.get::<Numbers>("tis")?.to_vec();
    ensure_room(breaks.len() as f64, BYTES_PER_INTERVAL)?;
    let mut open_end = "Inf";
    if let Some(last) = breaks.last_mut().filter(|last| last.is_nan()) {
        (*last, open_end) = (f64::INFINITY, "NA");
    }
    let (events, censored): (Numbers, Numbers) = (call.get("nevent")?, call.get("nlost")?);
    let counts = Counts::new(&breaks, &events, &censored, call.get("ninit")?);
    let counts = counts
        .map_err(|error| explain(call, error, &breaks, ["tis", "nevent", "nlost", "ninit"]))?;
    let options = ActuarialOptions::default();
    let lines = actuarial(&counts, &options);
    let table = LifeTable {
        cohorts: vec![Cohort {
            stratum: None,
            lines,
        }],
        options,
        time_label: "Time".to_owned(),
        footnotes: Vec::new(),
        notices: Vec::new(),
    };
    Ok(Value::object(Lifetab { table, open_end }))
}

impl Lifetab {
    fn lines(&self) -> &[ActuarialLine] {
        self.table
            .cohorts
            .first()
            .map_or(&[], |cohort| &cohort.lines)
    }

    fn label(&self, index: usize) -> String {
        let line = &self.lines()[index];
        format!(
            "{}-{}",
            exact(line.start),
            if line.end.is_finite() {
                exact(line.end)
            } else {
                self.open_end.to_owned()
            }
        )
    }

    /// The values of [`COLUMNS`] for one interval.
    fn values(&self, index: usize) -> [f64; 10] {
        let (lines, line) = (self.lines(), &self.lines()[index]);
        let before = index.checked_sub(1).map(|before| &lines[before]);
        let (survival, survival_error) = before.map_or((1.0, 0.0), |before| {
            (before.survival, before.survival_error)
        });
        let [density, hazard, density_error, hazard_error] = match line.events {
            _ if index + 1 == lines.len() => [NA; 4],
            0.0 => [line.density, line.hazard, f64::NAN, f64::NAN],
            _ => [
                line.density,
                line.hazard,
                line.density_error,
                line.hazard_error,
            ],
        };
        [
            line.entering,
            line.censored,
            line.at_risk,
            line.events,
            survival,
            density,
            hazard,
            survival_error,
            density_error,
            hazard_error,
        ]
    }
}

impl Object for Lifetab {
    fn classes(&self) -> &'static [&'static str] {
        &["lifetab"]
    }

    fn describe(&self) -> String {
        "a table from lifetab()".to_owned()
    }

    fn plain(&self) -> Option<Value> {
        let rows = 0..self.lines().len();
        let column = |column: usize| {
            rows.clone()
                .map(|row| self.values(row)[column])
                .collect::<Vec<f64>>()
                .into()
        };
        let frame = Frame::new(COLUMNS.into_iter().zip((0..).map(column))).ok()?;
        Some(
            frame
                .with_row_names(RowNames::Labels(names(rows.map(|row| self.label(row)))))
                .into(),
        )
    }

    fn document(&self) -> Result<Document> {
        let words = [
            "Entering",
            "Censored",
            "At risk",
            "Events",
            "Survival at start",
            "Density",
            "Hazard",
            "Std. error",
            "Std. error",
            "Std. error",
        ];
        let columns = words
            .into_iter()
            .zip(COLUMNS)
            .map(|(words, name)| Column::new(words).subheading(name));
        let mut table = Table::new(
            "Actuarial life table",
            std::iter::once("Interval".into()).chain(columns),
        );
        let hidden = table.push_head_and_tail(self.lines().len(), ROWS_SHOWN, |index| {
            let values = self.values(index);
            let (counts, estimates) = values.split_at(4);
            let counts = counts.iter().map(|&count| Cell::Count(count));
            let estimates = estimates
                .iter()
                .map(|&value| Cell::number(value).or_missing("NA"));
            Row::new(
                std::iter::once(self.label(index).into())
                    .chain(counts)
                    .chain(estimates),
            )
        });
        table = table
            .footnote("Survival is at the start of each interval; density and hazard are at its midpoint.")
            .footnote("They are not given (NA) for the last interval, nor are their errors for an interval without events.");
        table.footnotes.extend(
            (hidden > 0).then(|| "Some rows are not shown; as.data.frame() gives them all.".into()),
        );
        Ok(table.into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok(chart::natural(&self.table))
    }
}
