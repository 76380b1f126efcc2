//! Charts of a life table's survival, hazard and density, with error bars.

use std::rc::Rc;

use atrisk_core::curve::Limits;
use atrisk_core::life_table::ActuarialLine;

use super::actuarial::{Cohort, GROUPS_SHOWN, LifeTable, interval_text};
use crate::commands::charts;
use crate::commands::curves::check_drawable;
use crate::diag::Result;
use crate::doc::format::count;
use crate::doc::{Axis, Chart, Direction, Layer, Panel};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

/// The error bars of neighbouring groups stand this share of an interval apart.
const DODGE: f64 = 0.07;
const MOST_INTERVALS: usize = 20_000;

const TABLE: Param = Param::required("x", "A table from `lifetable`.");
const QUANTITIES: &[&str] = &["survival", "hazard", "density"];

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["lifetable"])
        .params(&[
            TABLE,
            Param::optional_choice(
                "fun",
                QUANTITIES,
                "What to draw; by default, survival and hazard side by side.",
            ),
            Param::default("conf.int", "TRUE", "Whether to draw error bars."),
        ])
        .params(charts::PLOT_PARAMS)
        .summary("Draws a life table's survival, hazard or density.")
        .details("The bars of hazard and density are the estimate ± z standard errors, cut at 0.")
        .example(
            "plot(lifetable(Surv(time, status) ~ 1, data = lung, width = 100), fun = \"hazard\")",
        ),
    Command::new("lines", lines)
        .on(&["lifetable"])
        .params(&[
            TABLE,
            Param::choice("fun", QUANTITIES, "What to draw."),
            Param::default("conf.int", "FALSE", "Whether to draw error bars."),
        ])
        .params(charts::LINES_PARAMS)
        .summary("Adds a life table's survival, hazard or density to the current chart.")
        .example(
            "plot(survfit(Surv(time, status) ~ 1, data = lung))\n\
             lines(lifetable(Surv(time, status) ~ 1, data = lung, width = 100))",
        ),
];

fn drawable(call: &mut Call) -> Result<Rc<LifeTable>> {
    let table = call.object::<LifeTable>("x", "a life table")?;
    check_drawable(
        table.cohorts.len(),
        "make the table for fewer groups with `subset`",
    )?;
    let intervals = table.lines().count();
    if intervals <= MOST_INTERVALS {
        return Ok(table);
    }
    let (found, most) = (count(intervals as f64), count(MOST_INTERVALS as f64));
    let message = format!("there are {found} intervals, and a chart holds at most {most}");
    Err(call.error("x", message).hint("make the intervals wider"))
}

fn plot(call: &mut Call) -> Result<Value> {
    let table = drawable(call)?;
    let quantities = call
        .optional_choice("fun")?
        .map_or(vec!["survival", "hazard"], |one| vec![one]);
    let chart = of(&table, &quantities, call.get("conf.int")?);
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let table = drawable(call)?;
    let panel = panel(&table, call.choice("fun")?, call.get("conf.int")?);
    charts::lines(call, panel.layers)
}

/// The chart that follows the table, unless it would be too crowded to read.
pub fn natural(table: &LifeTable) -> Option<Chart> {
    (table.cohorts.len() <= GROUPS_SHOWN && table.lines().count() <= MOST_INTERVALS)
        .then(|| of(table, &["survival", "hazard"], true))
}

/// A panel for each of `quantities`.
fn of(table: &LifeTable, quantities: &[&str], with_bars: bool) -> Chart {
    let panels = quantities
        .iter()
        .map(|quantity| panel(table, quantity, with_bars))
        .collect();
    Chart::grid(panels, quantities.len()).describe(format!(
        "The life table's {} against time.",
        quantities.join(" and ")
    ))
}

/// An estimate for one interval, and the time that it refers to.
struct Mark<'a> {
    line: &'a ActuarialLine,
    time: f64,
    height: f64,
    limits: Limits,
}

fn marks<'a>(table: &LifeTable, cohort: &'a Cohort, quantity: &str) -> Vec<Mark<'a>> {
    let z = table.options.interval.critical_value();
    let mark = |line: &'a ActuarialLine| {
        let at_midpoint = |height: f64, error: f64| {
            let (lower, upper) = ((height - z * error).max(0.0), height + z * error);
            (
                line.start.midpoint(line.end),
                height,
                Limits { lower, upper },
            )
        };
        let (time, height, limits) = match quantity {
            "hazard" => at_midpoint(line.hazard, line.hazard_error),
            "density" => at_midpoint(line.density, line.density_error),
            _ => (line.end, line.survival, line.limits),
        };
        Mark {
            line,
            time,
            height,
            limits,
        }
    };
    cohort
        .lines
        .iter()
        .map(mark)
        .filter(|mark| (mark.time + mark.height).is_finite())
        .collect()
}

fn panel(table: &LifeTable, quantity: &str, with_bars: bool) -> Panel {
    let y = match quantity {
        "hazard" => Axis::linear("Hazard").starting_at(0.0),
        "density" => Axis::linear("Density").starting_at(0.0),
        _ => Axis::linear("Survival").range(0.0, 1.0),
    };
    let start = table
        .cohorts
        .iter()
        .find_map(|cohort| cohort.lines.first())
        .map_or(0.0, |line| line.start);
    let mut panel = Panel::new(Axis::linear(&table.time_label).starting_at(start), y);
    let groups = table.cohorts.len() as f64;
    for (index, cohort) in table.cohorts.iter().enumerate() {
        let marks = marks(table, cohort, quantity);
        let column = |part: &dyn Fn(&Mark) -> f64| -> Vec<f64> { marks.iter().map(part).collect() };
        let heights = column(&|mark| mark.height);
        let (lower, upper) = (
            column(&|mark| mark.limits.lower),
            column(&|mark| mark.limits.upper),
        );
        let (outline, shift) = if quantity == "survival" {
            let x = [vec![start], column(&|mark| mark.time)].concat();
            (Layer::line(x, [vec![1.0], heights.clone()].concat()), 0.0)
        } else {
            let (mut x, mut y) = (column(&|mark| mark.line.start), heights.clone());
            x.extend(marks.last().map(|mark| mark.line.end));
            y.extend(heights.last());
            (
                Layer::steps(x, y),
                (index as f64 - (groups - 1.0) / 2.0) * DODGE.min(0.8 / groups),
            )
        };
        let x = column(&|mark| mark.time + shift * (mark.line.end - mark.line.start));
        let bars = with_bars.then(|| {
            Layer::error_bars(Direction::Vertical, x.clone(), lower.clone(), upper.clone())
                .width(0.6)
        });
        let points = Layer::points(x, heights.clone())
            .size(0.8)
            .hover_text(
                "Interval",
                marks
                    .iter()
                    .map(|mark| interval_text(mark.line.start, mark.line.end))
                    .collect(),
            )
            .hover(&panel.y.label, heights)
            .hover_interval(table.limits_heading(), lower, upper)
            .hover("At risk", column(&|mark| mark.line.at_risk));
        let layers = [outline].into_iter().chain(bars).chain([points]);
        panel.layers.extend(layers.map(|layer| Layer {
            group: cohort.label(),
            ..layer
        }));
    }
    panel
}
