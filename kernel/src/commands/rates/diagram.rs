//! `Lexis.diagram` and `Lexis.lines`: life lines from dates and ages.

use super::define::{stretch, stretched, years};
use super::lexis::TOLERANCE;
use super::life_lines::{BYTES_PER_LINE, Brush, LifeLines, grid, rounded_out, steps_over};
use crate::commands::charts;
use crate::diag::{Error, Result, rows_phrase};
use crate::doc::{Axis, Chart, Layer, Panel, Segment, Style, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Numbers, Text, Value, Vector, ensure_room, paced};

const ENTRY_DATE: Param = Param::optional(
    "entry.date",
    "The date of entry, as a date or a decimal year.",
);
const EXIT_DATE: Param = Param::optional("exit.date", "The date of exit.");
const BIRTH_DATE: Param = Param::optional("birth.date", "The date of birth.");
const ENTRY_AGE: Param = Param::optional("entry.age", "The age at entry, in years.");
const EXIT_AGE: Param = Param::optional("exit.age", "The age at exit.");
const RISK_TIME: Param = Param::optional("risk.time", "The years from entry to exit.");
const FAIL: Param = Param::optional(
    "fail",
    "Whether each line ends in an event; or labels, to mark each outcome in its own way.",
);
const DATA: Param = Param::optional(
    "data",
    "The data frame in which the dates, ages and `fail` are looked up.",
);
const COL_LIFE: Param = Param::optional("col.life", "The colours of the life lines.").styling();
const LWD_LIFE: Param = Param::optional("lwd.life", "Their widths; 2 is the usual.").styling();
const CEX_FAIL: Param =
    Param::optional("cex.fail", "The size of the marks at their ends.").styling();
const PCH_FAIL: Param = Param::optional(
    "pch.fail",
    "The symbols for censoring and for an event, as in `c(1, 16)`.",
)
.styling();
const COL_FAIL: Param =
    Param::optional("col.fail", "The colours for censoring and for an event.").styling();

pub const COMMANDS: &[Command] = &[
    Command::new("Lexis.diagram", lexis_diagram)
        .params(&[
            Param::optional("age", "The ends of the age axis; by default they fit the life lines, or are 0 and 60."),
            Param::default("alab", "\"Age\"", "The title of the age axis."),
            Param::optional("date", "The ends of the calendar axis; by default they fit the life lines, or are 1940 and 2000."),
            Param::default("dlab", "\"Calendar time\"", "The title of the calendar axis."),
            Param::default("int", "5", "The years between grid lines; two numbers are for age and for date."),
            Param::optional("lab.int", "The years between labels."),
            COL_LIFE,
            LWD_LIFE,
            Param::default("age.grid", "TRUE", "Whether to draw grid lines for age."),
            Param::default("date.grid", "TRUE", "Whether to draw them for calendar time."),
            Param::default("coh.grid", "FALSE", "Whether to draw the diagonals of birth cohorts."),
            Param::optional("col.grid", "The colour of the grid.").styling(),
            Param::optional("lwd.grid", "The width of its lines.").styling(),
            Param::optional("las", "Labels are always level.").styling(),
            ENTRY_DATE, ENTRY_AGE, EXIT_DATE, EXIT_AGE, RISK_TIME, BIRTH_DATE, FAIL, CEX_FAIL, PCH_FAIL, COL_FAIL, DATA,
            Param::optional("main", "The title.").styling(),
        ])
        .summary("Draws a Lexis diagram: age against calendar time, with a diagonal line for each subject's follow-up.")
        .details(
            "Any three of the dates, ages and `risk.time` that fix a line will do. With none, it \
             draws an empty grid for `Lexis.lines`. It returns all six, in years, as a data frame.",
        )
        .example("Lexis.diagram(entry.date = entry, exit.date = exit, birth.date = born, fail = outcome, data = cohort4)"),
    Command::new("Lexis.lines", lexis_lines)
        .params(&[
            ENTRY_DATE, EXIT_DATE, BIRTH_DATE, ENTRY_AGE, EXIT_AGE, RISK_TIME, COL_LIFE, LWD_LIFE, FAIL, CEX_FAIL, PCH_FAIL,
            COL_FAIL, DATA,
        ])
        .summary("Adds life lines to a Lexis diagram.")
        .details("Any three of the dates, ages and `risk.time` that fix a line will do. Dates become decimal years.")
        .example(
            "Lexis.diagram(age = c(30, 75), date = c(1950, 1990))\n\
             Lexis.lines(entry.date = doe, exit.date = dox, birth.date = dob, fail = chd, data = diet)",
        ),
];

/// In the order of the result's columns.
const QUANTITIES: [&str; 6] = [
    "entry.date",
    "entry.age",
    "exit.date",
    "exit.age",
    "birth.date",
    "risk.time",
];
/// Each `[whole, a, b]` says that one of the quantities is the sum of two others.
const SUMS: [[usize; 3]; 4] = [[0, 4, 1], [2, 4, 3], [2, 0, 5], [3, 1, 5]];
/// Dates and ages given to the day can disagree by about this many years.
const AGREEMENT: f64 = 0.01;

/// All six quantities, worked out from those that are given; `None` if none is.
fn quantities(call: &mut Call, data: Option<&Frame>) -> Result<Option<Vec<Numbers>>> {
    let mut known: Vec<Option<Numbers>> = Vec::new();
    for name in QUANTITIES {
        let value = call.value_in(name, data)?;
        known.push(
            (!value.is_null())
                .then(|| years(call, name, name, &value))
                .transpose()?,
        );
    }
    let Some(rows) = known.iter().flatten().map(|times| times.len()).max() else {
        return Ok(None);
    };
    ensure_room(
        rows as f64,
        BYTES_PER_LINE + size_of::<[f64; QUANTITIES.len()]>(),
    )?;
    for (times, name) in known.iter_mut().zip(QUANTITIES) {
        *times = times
            .as_ref()
            .map(|times| stretched(times, rows, name))
            .transpose()?;
    }
    let combined = |a: &Numbers, sign: f64, b: &Numbers| {
        Some(a.iter().zip(b.iter()).map(|(a, b)| a + sign * b).collect())
    };
    for [whole, a, b] in SUMS.repeat(3) {
        match (&known[whole], &known[a], &known[b]) {
            (None, Some(first), Some(second)) => known[whole] = combined(first, 1.0, second),
            (Some(sum), None, Some(second)) => known[a] = combined(sum, -1.0, second),
            (Some(sum), Some(first), None) => known[b] = combined(sum, -1.0, first),
            _ => {}
        }
    }
    let all: Vec<Numbers> = known.into_iter().collect::<Option<_>>().ok_or_else(|| {
        Error::new("these dates and ages are not enough to place the life lines")
            .hint("give, for example, `entry.date`, `exit.date` and `birth.date`")
    })?;
    let refuse = |fault: &str, at_fault: &dyn Fn(usize) -> bool| {
        let rows: Vec<usize> = paced(0..rows).filter(|&row| at_fault(row)).collect();
        match rows.is_empty() {
            true => Ok(()),
            false => Err(Error::new(format!("{fault} in {}", rows_phrase(&rows)))),
        }
    };
    let disagree = |row: usize| {
        SUMS.iter()
            .any(|&[whole, a, b]| (all[whole][row] - all[a][row] - all[b][row]).abs() > AGREEMENT)
    };
    refuse("the dates and ages contradict each other", &disagree)
        .map_err(|error| error.hint("three of them are enough"))?;
    refuse("exit is before entry", &|row| all[5][row] < -TOLERANCE)?;
    refuse("birth is after entry", &|row| all[1][row] < -TOLERANCE)
        .map_err(|error| error.hint("a two-digit year may have been put in the wrong century"))?;
    if let Err(error) = refuse("no line is drawn for the missing time", &|row| {
        all.iter().any(|times| !times[row].is_finite())
    }) {
        call.warn(error.message);
    }
    Ok(Some(all))
}

/// The life lines that the call describes, and the table that it returns.
fn life_lines(call: &mut Call) -> Result<Option<(LifeLines, Frame)>> {
    let data = call.optional::<Frame>("data")?;
    let Some(all) = quantities(call, data.as_ref())? else {
        return Ok(None);
    };
    let rows = all[0].len();
    let mut table = Frame::new(
        QUANTITIES
            .into_iter()
            .zip(all.iter().map(|times| times.clone().into())),
    )?;
    let (mut ending, mut outcomes) = (vec![None; rows], vec!["Event".to_owned()]);
    let fail = call.value_in("fail", data.as_ref())?;
    if !fail.is_null() {
        let mut fail = stretch(&call.convert("fail", &fail)?, rows, "fail")?;
        if fail.is_numeric() {
            fail = Vector::from(fail.data().to_logicals());
            ending = fail
                .numbers()
                .iter()
                .map(|&failed| (failed == 1.0).then_some(0))
                .collect();
        } else {
            let factor = fail.refactored();
            outcomes = factor
                .levels()
                .iter()
                .flat_map(|levels| levels.iter())
                .map(Text::to_string)
                .collect();
            ending = factor
                .codes()
                .into_iter()
                .map(|code| (code < outcomes.len()).then_some(code))
                .collect();
        }
        table.set("fail", fail.into())?;
    }
    let segment = |row: usize| Segment {
        x0: all[0][row],
        y0: all[1][row],
        x1: all[2][row],
        y1: all[3][row],
    };
    let lines = LifeLines {
        segments: (0..rows).map(segment).collect(),
        subjects: (1..=rows).collect(),
        x_name: "Calendar time".to_owned(),
        y_name: Some("Age".to_owned()),
        ending,
        outcomes,
    };
    Ok(Some((lines, table)))
}

/// A pair of styles is for censoring and for an event; any other number is recycled over the rows.
fn by_ending<T: Copy>(styles: Vec<T>, lines: &LifeLines) -> Vec<T> {
    match styles[..] {
        [censored, event] => lines
            .ending
            .iter()
            .map(|ending| ending.map_or(censored, |_| event))
            .collect(),
        _ => styles,
    }
}

fn layers(call: &mut Call, lines: &LifeLines) -> Result<Vec<Layer>> {
    let life = Brush {
        colours: charts::colours(call, "col.life")?,
        widths: charts::multiples(call, "lwd.life")?
            .iter()
            .map(|width| width / 2.0)
            .collect(),
        ..Brush::default()
    };
    let ends = Brush {
        colours: by_ending(charts::colours(call, "col.fail")?, lines),
        symbols: by_ending(charts::symbols(call, "pch.fail")?, lines),
        sizes: by_ending(charts::multiples(call, "cex.fail")?, lines),
        ..Brush::default()
    };
    let mut layers = lines.lines(&life);
    layers.extend(lines.marks(&ends));
    Ok(layers)
}

/// The steps for age and for date in the argument `name`.
fn steps(call: &mut Call, name: &str) -> Result<Option<[f64; 2]>> {
    let is_step = |step: f64| step > 0.0 && step.is_finite();
    match call.get::<Numbers>(name)?[..] {
        [] => Ok(None),
        [both] if is_step(both) => Ok(Some([both; 2])),
        [age, date] if is_step(age) && is_step(date) => Ok(Some([age, date])),
        _ => Err(call.error(
            name,
            format!("`{name}` must be one or two positive numbers"),
        )),
    }
}

fn range(call: &mut Call, name: &str, usual: [f64; 2]) -> Result<[f64; 2]> {
    let given = call.value(name)?;
    if given.is_null() {
        return Ok(usual);
    }
    match years(call, name, name, &given)?[..] {
        [from, to] if from < to && (to - from).is_finite() => Ok([from, to]),
        _ => Err(call.error(
            name,
            format!("`{name}` must be two increasing numbers, the ends of its axis"),
        )),
    }
}

fn lexis_diagram(call: &mut Call) -> Result<Value> {
    let drawn = life_lines(call)?;
    let [age_step, date_step] = steps(call, "int")?.unwrap_or([5.0; 2]);
    let extent = drawn.as_ref().and_then(|(lines, _)| lines.extent());
    let [dates, ages] = extent.unwrap_or([[1940.0, 2000.0], [0.0, 60.0]]);
    let ages = range(call, "age", rounded_out(ages, age_step))?;
    let dates = range(call, "date", rounded_out(dates, date_step))?;

    let label_steps = steps(call, "lab.int")?;
    let mut axis = |title: &str, [from, to]: [f64; 2], step: f64, which: usize| {
        let usual = step * ((to - from) / step / 8.0).ceil();
        let axis = Axis::linear(&*call.get::<Text>(title)?).range(from, to);
        Ok::<_, Error>(axis.tick_step(label_steps.map_or(usual, |steps| steps[which])))
    };
    let mut panel = Panel::new(
        axis("dlab", dates, date_step, 1)?,
        axis("alab", ages, age_step, 0)?,
    )
    .equal_scales();
    let mut lines_over = |name: &str, range: [f64; 2], step: f64| {
        let wanted: bool = call.get(name)?;
        Ok::<_, Error>(if wanted {
            steps_over(rounded_out(range, step), step)
        } else {
            Vec::new()
        })
    };
    let (upright, level) = (
        lines_over("date.grid", dates, date_step)?,
        lines_over("age.grid", ages, age_step)?,
    );
    let births = lines_over(
        "coh.grid",
        [dates[0] - ages[1], dates[1] - ages[0]],
        date_step.min(age_step),
    )?;
    let style = Style {
        colour: charts::colours(call, "col.grid")?.first().copied(),
        width: charts::multiples(call, "lwd.grid")?
            .first()
            .map(|width| 0.4 * width),
        ..Style::default()
    };
    panel.layers = grid(&upright, &level, &births, style);

    let [ages, dates] =
        [ages, dates].map(|[from, to]| format!("{} to {}", format::exact(from), format::exact(to)));
    let description = format!("Lexis diagram of ages {ages} in the years {dates}.");
    let chart = charts::styled(call, Chart::new(panel).describe(description))?;
    call.interp.start_chart(chart)?;
    match drawn {
        Some((lines, table)) => draw(call, &lines, table),
        None => call.invisible(Value::Null),
    }
}

fn lexis_lines(call: &mut Call) -> Result<Value> {
    let (lines, table) = life_lines(call)?.ok_or_else(|| {
        Error::new("`Lexis.lines` needs the dates or ages of the life lines")
            .hint("give, for example, `entry.date`, `exit.date` and `birth.date`")
    })?;
    draw(call, &lines, table)
}

fn draw(call: &mut Call, lines: &LifeLines, table: Frame) -> Result<Value> {
    let panel = call.interp.current_panel()?;
    let is_outside = |axis: &Axis, [low, high]: [f64; 2]| {
        axis.from.is_some_and(|from| low < from) || axis.to.is_some_and(|to| high > to)
    };
    if let Some([dates, ages]) = lines.extent()
        && (is_outside(&panel.x, dates) || is_outside(&panel.y, ages))
    {
        let [dates, ages] = [dates, ages].map(|[from, to]| format!("{from:.1} to {to:.1}"));
        call.note(format!(
            "some follow-up lies outside the diagram: the lines cover ages {ages} in the years {dates}"
        ));
    }
    let layers = layers(call, lines)?;
    call.interp.add_layers(layers)?;
    let (count, events) = (
        format::counted(lines.segments.len(), "life line"),
        format::counted(lines.event_count(), "marked end"),
    );
    let description = &mut call.interp.current_chart()?.description;
    if !description.is_empty() {
        description.push_str(&format!(" It has {count} and {events}."));
    }
    call.invisible(table)
}
