//! The working behind an actuarial life table.

use atrisk_core::life_table::{ActuarialLine, Withdrawal};

use super::actuarial::{Cohort, LifeTable, interval_text};
use crate::commands::curves::check_workable;
use crate::commands::teaching::notation::{datum, figure, math, prose};
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::Result;
use crate::doc::format::{exact, interval, number};
use crate::doc::{Cell, Row, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["lifetable"])
    .params(&[Param::required("x", "A table from `lifetable`."), ROWS])
    .summary("Works through a life table: the numbers at risk, survival, Greenwood's sum, hazard and density.")
    .example("steps(lifetable(breaks = 0:5, events = c(27, 18, 21, 9, 1), censored = c(3, 10, 10, 3, 3), n = 146))")];

/// The number at risk, from the number entering and the number censored.
fn at_risk(withdrawal: Withdrawal, entering: &str, censored: &str) -> String {
    match withdrawal {
        Withdrawal::Start => format!("{entering} - {censored}"),
        Withdrawal::End => entering.to_owned(),
        _ => format!(r"{entering} - \frac{{{censored}}}{{2}}"),
    }
}

fn steps(call: &mut Call) -> Result<Value> {
    let table = call.object::<LifeTable>("x", "a life table")?;
    check_workable(
        call,
        table.cohorts.len(),
        "make the table for fewer with `subset`",
    )?;
    let rows = Rows::from_call(
        call,
        table
            .cohorts
            .iter()
            .map(|cohort| cohort.lines.len())
            .max()
            .unwrap_or(0),
    )?;
    let withdrawal = table.options.withdrawal;
    let assumption = match withdrawal {
        Withdrawal::Start => "at its start, so none of them is at risk",
        Withdrawal::End => "at its end, so all of them are at risk",
        _ => "evenly through it, so on average they are at risk for half of it",
    };
    let mut working = Working::new();
    working.heading("The actuarial life table");
    working.say(prose(format!(
        "Of the $n$ who enter an interval, $d$ have the event and $c$ are censored. The censored are taken to leave \
         {assumption}. That gives the number at risk $n'$, and the risk $q$ of the event. To survive to the end of an \
         interval is to survive it and every one before."
    )));
    working.formula(format!(
        r"n' = {}, \qquad q = \frac{{d}}{{n'}}, \qquad \hat{{S}} = \prod (1 - q)",
        at_risk(withdrawal, "n", "c")
    ));
    working.say(prose(
        "Greenwood's formula gives the standard error. The hazard is the events for each unit of time lived in an \
         interval of width $b$, and the density is the fall in survival for each unit of time.",
    ));
    working.formula(
        r"G = \sum \frac{d}{n' (n' - d)}, \qquad \text{SE} = \hat{S} \sqrt{G}, \qquad h = \frac{d}{b (n' - d/2)}, \qquad f = \frac{\text{fall in }\hat{S}}{b}",
    );
    for cohort in &table.cohorts {
        let rows = rows.within(cohort.lines.len());
        if let Some(label) = cohort.label() {
            working.heading(label);
        }
        let is_workable = |line: &ActuarialLine| line.at_risk > 0.0 && line.end.is_finite();
        for &index in rows
            .worked()
            .iter()
            .filter(|&&index| is_workable(&cohort.lines[index]))
        {
            one_interval(
                &mut working,
                withdrawal,
                &cohort.lines[index],
                index.checked_sub(1).map(|before| &cohort.lines[before]),
            );
        }
        working.add(products(cohort, &rows));
        let known = |line: &&ActuarialLine| (line.end + line.limits.lower).is_finite();
        if let Some(last) = cohort.lines.iter().rfind(known) {
            let (time, limits) = (
                exact(last.end),
                interval(last.limits.lower, last.limits.upper),
            );
            working.say(format!(
                "The chance of surviving until time {time} is {} ({} {limits}).",
                number(last.survival),
                table.limits_heading()
            ));
        }
    }
    Ok(working.into())
}

fn one_interval(
    working: &mut Working,
    withdrawal: Withdrawal,
    line: &ActuarialLine,
    before: Option<&ActuarialLine>,
) {
    let (n, d, q) = (
        datum(line.at_risk),
        datum(line.events),
        figure(line.failure),
    );
    let (previous, survival) = (
        figure(before.map_or(1.0, |before| before.survival)),
        figure(line.survival),
    );
    let adjusted = match withdrawal {
        Withdrawal::End => n.clone(),
        _ => format!(
            "{} = {n}",
            at_risk(withdrawal, &datum(line.entering), &datum(line.censored))
        ),
    };
    working.say(format!("In {}:", interval_text(line.start, line.end)));
    working.formula(format!(r"n' = {adjusted}, \qquad q = \frac{{{d}}}{{{n}}} = {q}, \qquad \hat{{S}} = {previous} \times (1 - {q}) = {survival}"));
    if line.survival > 0.0 {
        let (so_far, sum) = (
            figure(before.map_or(0.0, |before| before.greenwood_sum)),
            figure(line.greenwood_sum),
        );
        let (survivors, error) = (
            datum(line.at_risk - line.events),
            figure(line.survival_error),
        );
        working.formula(format!(
            r"G = {so_far} + \frac{{{d}}}{{{n} \times {survivors}}} = {sum}, \qquad \text{{SE}} = {survival} \times \sqrt{{{sum}}} = {error}"
        ));
    }
    let (width, hazard, density) = (
        datum(line.end - line.start),
        figure(line.hazard),
        figure(line.density),
    );
    working.formula(format!(
            r"h = \frac{{{d}}}{{{width} \times ({n} - {d}/2)}} = {hazard}, \qquad f = \frac{{{previous} - {survival}}}{{{width}}} = {density}"
));
}

fn products(cohort: &Cohort, rows: &Rows) -> Table {
    let symbols = [
        "n",
        "d",
        "c",
        "n'",
        "q",
        "1 - q",
        r"\hat{S}",
        r"\frac{d}{n' (n' - d)}",
        "G",
        r"\text{SE}",
        "h",
    ];
    let headings =
        std::iter::once(Text::from("Interval")).chain(symbols.map(|symbol| math(symbol).into()));
    let mut table = Table::new("The product, interval by interval", headings)
        .footnote("Survival is at the end of each interval.");
    let defined = |value: f64, cell: Cell| {
        if value.is_finite() {
            cell
        } else {
            Cell::missing("undefined")
        }
    };
    rows.fill(&mut table, |index| {
        let line = &cohort.lines[index];
        let mut cells = vec![interval_text(line.start, line.end).into()];
        cells.extend([line.entering, line.events, line.censored].map(Cell::Count));
        if line.end.is_infinite() {
            cells.extend([Cell::Empty, Cell::missing("open interval")]);
            return Row::new(cells);
        }
        cells.push(Cell::Count(line.at_risk));
        cells.extend(
            [line.failure, 1.0 - line.failure, line.survival]
                .map(|value| defined(value, Cell::decimals(value, 4))),
        );
        cells.extend(
            [
                line.greenwood,
                line.greenwood_sum,
                line.survival_error,
                line.hazard,
            ]
            .map(|value| defined(value, Cell::number(value))),
        );
        Row::new(cells)
    });
    table
}
