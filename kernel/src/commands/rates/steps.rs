//! The working from events and person-years to rates.

use std::rc::Rc;

use atrisk_core::rates::Rate;

use super::cohort::{Cohort, Dimension, Membership};
use super::lexis::{Lexis, TOLERANCE, checked_breaks};
use super::rate_table::{RateTable, per_heading, rate_table};
use super::rates_error;
use super::split::{band_ends, band_labels};
use crate::commands::teaching::notation::{datum, figure, prose};
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::Result;
use crate::doc::{Cell, NumberFormat, Row, Table, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Value, ensure_room, names};

/// The rows of data whose follow-up is shared out in full, and the most lines that this takes.
const SUBJECTS_SHOWN: usize = 6;
const STAYS_SHOWN: usize = 30;

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["pyears", "Lexis"])
    .params(&[Param::required("x", "A result of `pyears`, or follow-up made by `Lexis`."), ROWS])
    .summary("Works from each subject's follow-up to person-years, rates and their intervals.")
    .details("For a `Lexis`, the cells are the bands made by `splitLexis`, and any change of state is an event.")
    .example(
        "steps(pyears(Surv(exit - entry, outcome == \"failure\") ~ tcut(entry - born, c(20, 30, 40, 50)),\n             \
         data = cohort4, scale = 1))",
    )];

fn steps(call: &mut Call) -> Result<Value> {
    let mut working = Working::new();
    let table = match call.value("x")? {
        Value::Frame(_) => {
            working.say("The time scales are taken to be in years; if they are not, read their unit for years below.");
            let cohort = cohort_of(&Lexis::from_call(call, "x")?)?;
            RateTable::new(call, Rc::new(cohort), 1.0)?
        }
        _ => rate_table(call, "x")?,
    };
    if table.cohort.events.is_none() {
        return Err(call
            .error("x", "this table has no events, so it has no rates")
            .hint("give pyears() a response made by Surv(time, status)"));
    }
    let cells = table.occupied();
    let rows = Rows::from_call(call, cells.len())?;
    share_out(call, &mut working, &table)?;
    divide(&mut working, &table, &cells, &rows);
    intervals(&mut working, &table, &cells, &rows);
    conclude(&mut working, &table);
    Ok(working.into())
}

fn cohort_of(lexis: &Lexis) -> Result<Cohort> {
    let (states, rows) = (lexis.states()?, 0..lexis.duration.len());
    let mut dimensions = Vec::new();
    for scale in lexis.scales.iter().filter(|scale| !scale.breaks.is_empty()) {
        let breaks = checked_breaks(&band_ends(&scale.breaks))?.with_slack(TOLERANCE);
        dimensions.push(Dimension {
            term: scale.name.to_string(),
            title: scale.name.to_string(),
            labels: names(band_labels(breaks.points())),
            membership: Membership::Moving {
                origin: scale.entry.clone(),
                breaks,
            },
        });
    }
    Ok(Cohort {
        entry: None,
        exit: lexis.duration.clone(),
        events: Some(
            rows.clone()
                .map(|row| f64::from(states.has_event(row)))
                .collect(),
        ),
        weights: None,
        dimensions,
        source_rows: rows.collect(),
    })
}

fn share_out(call: &Call, working: &mut Working, table: &RateTable) -> Result<()> {
    let cohort = &table.cohort;
    working.heading("1. Share out the follow-up");
    working.say(
        "Each subject gives every cell the time that they spent in it. An event counts in the \
         cell where it happened. Those with no event still add their time.",
    );
    let headings = ["Row".to_owned()].into_iter().chain(table.titles());
    let mut stays = Table::new(
        "What each row of the data gives",
        headings.chain(["Person-years", "Events"].map(String::from)),
    );
    let mut lines = Vec::new();
    let shown = cohort.exit.len().min(SUBJECTS_SHOWN);
    ensure_room(table.totals.time.len() as f64, 3 * size_of::<f64>())?;
    for row in 0..shown {
        let own = cohort.tabulate(row..row + 1, &call.watch("Sharing out follow-up"));
        let own = own.map_err(|error| rates_error(error, |_| row))?;
        let mut line = |labels: Vec<String>, time: f64, events: f64| {
            let number = Cell::count(cohort.source_rows[row] + 1);
            let amounts = [Cell::number(time / table.scale), Cell::Count(events)];
            lines.push(Row::new(
                [number]
                    .into_iter()
                    .chain(labels.into_iter().map(Cell::text))
                    .chain(amounts),
            ));
        };
        for cell in (0..own.time.len()).filter(|&cell| own.time[cell] + own.events[cell] > 0.0) {
            line(cohort.labels_of(cell), own.time[cell], own.events[cell]);
        }
        if own.time_off_table + own.events_off_table > 0.0 {
            let outside = vec!["outside".to_owned(); cohort.dimensions.len()];
            line(outside, own.time_off_table, own.events_off_table);
        }
    }
    if lines.len() > STAYS_SHOWN || shown < cohort.exit.len() {
        lines.truncate(STAYS_SHOWN);
        lines.push(Row::gap());
        let rows = format::counted(cohort.exit.len(), "row");
        stays = stays.footnote(format!("The same is done for all {rows}."));
    }
    if table.scale != 1.0 {
        stays = stays.footnote(format!(
            "Follow-up is divided by {} to give years.",
            format::exact(table.scale)
        ));
    }
    if cohort.weights.is_some() {
        stays = stays.footnote("Time and events are multiplied by the row's weight.");
    }
    stays.rows = lines;
    working.add(stays);
    Ok(())
}

/// One cell's numbers, with its rate for one person-year.
struct Worked {
    name: String,
    events: f64,
    years: f64,
    rate: Rate,
}

fn worked(table: &RateTable, cell: usize) -> Worked {
    let parts = table.titles().zip(table.cohort.labels_of(cell));
    let parts: Vec<String> = parts
        .map(|(title, label)| format!("{title} is {label}"))
        .collect();
    let (events, years) = (table.totals.events[cell], table.years(cell));
    Worked {
        name: if parts.is_empty() {
            "all the follow-up".to_owned()
        } else {
            format!("the cell where {}", parts.join(" and "))
        },
        events,
        years,
        rate: Rate::new(events, years, table.level),
    }
}

fn divide(working: &mut Working, table: &RateTable, cells: &[usize], rows: &Rows) {
    working.heading("2. Divide events by person-years");
    working.say(prose(
        r"If the hazard in a cell is a constant $\lambda$, then $D$ events in $Y$ person-years have the likelihood $\lambda^D e^{-\lambda Y}$. It is greatest at the observed rate:",
    ));
    working.formula(r"\hat{\lambda} = \frac{D}{Y}, \qquad \text{SE} = \frac{\sqrt{D}}{Y}");
    for cell in rows.worked().iter().map(|&row| worked(table, cells[row])) {
        let (events, years) = (datum(cell.events), figure(cell.years));
        let (rate, error) = (figure(cell.rate.estimate), figure(cell.rate.std_error));
        working.say(format!("For {}:", cell.name));
        working.formula(format!(
            r"\hat{{\lambda}} = \frac{{{events}}}{{{years}}} = {rate}, \qquad \text{{SE}} = \frac{{\sqrt{{{events}}}}}{{{years}}} = {error}"
        ));
    }
}

fn intervals(working: &mut Working, table: &RateTable, cells: &[usize], rows: &Rows) {
    let (level, tail) = (format::percent(table.level), (1.0 - table.level) / 2.0);
    let (low, high) = (datum(tail), datum(1.0 - tail));
    working.heading("3. Find the exact limits");
    working.say(prose(format!(
        "Treat $D$ as a Poisson count. The {level} limits for its mean are those at which a count \
         as extreme as $D$ has probability ${low}$. They are halves of chi-squared quantiles, and \
         dividing them by $Y$ gives limits for the rate. With no events, the lower limit is 0."
    )));
    working.formula(format!(
        r"\frac{{\chi^2({low}; 2D)}}{{2 Y}} \quad \text{{to}} \quad \frac{{\chi^2({high}; 2D + 2)}}{{2 Y}}"
    ));
    for cell in rows.worked().iter().map(|&row| worked(table, cells[row])) {
        let limit = |count: f64, rate: f64| {
            let (quantile, years, rate) = (figure(2.0 * count), figure(cell.years), figure(rate));
            format!(r"\frac{{{quantile}}}{{2 \times {years}}} = {rate}")
        };
        let lower = limit(cell.rate.count.lower, cell.rate.lower);
        let upper = limit(cell.rate.count.upper, cell.rate.upper);
        working.say(format!("For {}:", cell.name));
        working.formula(format!(r"{lower} \quad \text{{to}} \quad {upper}"));
    }
    let measures = [
        "Events, D",
        "Person-years, Y",
        "Limits for D",
        &per_heading(table.per),
        &format!("{level} CI"),
    ]
    .map(String::from);
    let mut all = Table::new("The working for each cell", table.titles().chain(measures));
    rows.fill(&mut all, |row| {
        let (events, years) = (table.totals.events[cells[row]], table.years(cells[row]));
        let rate = table.rate(events, years);
        let labels = table
            .cohort
            .labels_of(cells[row])
            .into_iter()
            .map(Cell::text);
        Row::new(labels.chain([
            Cell::Count(events),
            Cell::number(years),
            Cell::interval(rate.count.lower, rate.count.upper).format(NumberFormat::Decimals(3)),
            Cell::number(rate.estimate),
            Cell::interval(rate.lower, rate.upper),
        ]))
    });
    working.add(all);
}

fn conclude(working: &mut Working, table: &RateTable) {
    let (events, years) = (table.total_events(), table.total_years());
    let rate = table.rate(events, years);
    working.heading("Result");
    working.say(format!(
        "In all, {} {} in {} person-years: a rate of {} per {} ({} CI {}).",
        format::count(events),
        if events == 1.0 { "event" } else { "events" },
        format::number(years),
        format::number(rate.estimate),
        table.unit(),
        format::percent(table.level),
        format::interval(rate.lower, rate.upper),
    ));
}
