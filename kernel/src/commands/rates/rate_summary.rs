//! `summary` and `as.data.frame` of a table of person-years.

use atrisk_core::rates::{PoissonMethod, Rate, poisson_interval};
use rustc_hash::FxHashMap;

use super::person_years::NO_RATE_TABLES;
use super::rate_table::rate_table;
use crate::commands::accessors::probability;
use crate::commands::curves::positive;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Value, Vector, ensure_room, paced};

const LAYOUT: &str = "The layout of R's text table.";

pub const COMMANDS: &[Command] = &[
    Command::new("summary", summary)
        .on(&["pyears"])
        .params(&[
            Param::required("object", "A result of `pyears`."),
            Param::optional("header", LAYOUT).styling(),
            Param::optional("call", LAYOUT).styling(),
            Param::default(
                "n",
                "TRUE",
                "Whether to show the number of rows in each cell.",
            ),
            Param::default("event", "TRUE", "Whether to show the events."),
            Param::default("pyears", "TRUE", "Whether to show the person-years."),
            Param::default("rate", "TRUE", "Whether to show the rate."),
            Param::default("ci.r", "TRUE", "Whether to show its exact interval."),
            Param::default("totals", "TRUE", "Whether to show the totals."),
            Param::optional("legend", LAYOUT).styling(),
            Param::optional("vline", LAYOUT).styling(),
            Param::optional("vertical", LAYOUT).styling(),
            Param::optional("nastring", LAYOUT).styling(),
            Param::default("conf.level", "0.95", "The confidence level."),
            Param::optional(
                "scale",
                "The person-years that rates are given per, such as 1000.",
            ),
            Param::optional("digits", LAYOUT).styling(),
            Param::refused("expected", NO_RATE_TABLES),
            Param::refused("rr", NO_RATE_TABLES),
            Param::refused("ci.rr", NO_RATE_TABLES),
        ])
        .summary("Shows a table of person-years with the chosen columns, level and unit of rate.")
        .example("summary(pyears(Surv(time, status) ~ sex, lung), scale = 100, conf.level = 0.9)"),
    Command::new("as.data.frame", as_data_frame)
        .on(&["pyears"])
        .params(&[Param::required("x", "A result of `pyears`.")])
        .summary("Gives a row for each cell that has follow-up, with its rate for one person-year.")
        .example("as.data.frame(pyears(Surv(time, status) ~ sex + ph.ecog, lung))"),
];

fn summary(call: &mut Call) -> Result<Value> {
    let mut table = rate_table(call, "object")?;
    table.hidden.clear();
    for name in ["n", "event", "pyears", "rate", "ci.r", "totals"] {
        if !call.get::<bool>(name)? {
            table.hidden.push(name);
        }
    }
    table.level = probability(call, "conf.level")?;
    if call.has("scale") {
        table.per = positive(call, "scale")?;
    }
    Ok(Value::object(table))
}

fn as_data_frame(call: &mut Call) -> Result<Value> {
    let table = rate_table(call, "x")?;
    let (mut frame, cells) = table.frame()?;
    if table.cohort.events.is_some() {
        ensure_room(cells.len() as f64, size_of::<Rate>())?;
        let mut rates = Vec::with_capacity(cells.len());
        // Exact limits are slow to find, and most cells of a large table share a few counts.
        let mut known = FxHashMap::default();
        for cell in paced(cells) {
            let events = table.totals.events[cell];
            let exact = || poisson_interval(events, table.level, PoissonMethod::Exact);
            let limits = *known.entry(events.to_bits()).or_insert_with(exact);
            rates.push(Rate::with_limits(events, table.years(cell), limits));
        }
        let column = |part: fn(&Rate) -> f64| rates.iter().map(part).collect::<Vector>().into();
        frame.push("rate".into(), column(|rate| rate.estimate))?;
        frame.push("lower".into(), column(|rate| rate.lower))?;
        frame.push("upper".into(), column(|rate| rate.upper))?;
    }
    Ok(frame.into())
}
