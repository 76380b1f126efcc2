//! Charts of lifetime distributions: f, S, h and H side by side, for one or for several.

use atrisk_core::parametric::Lifetime;

use super::lifetime::NamedLifetime;
use super::quantity::{self, Quantity};
use crate::commands::charts;
use crate::diag::{Result, listing};
use crate::doc::{Chart, Panel};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

const PANELS: [Quantity; 4] = [
    Quantity::Density,
    Quantity::Survival,
    Quantity::Hazard,
    Quantity::CumulativeHazard,
];

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["lifetime"])
        .params(&[
            Param::required("x", "A distribution from `lifetime`."),
            Param::dots("More distributions, to draw over it. A name becomes the label."),
            Param::optional_choice("fun", quantity::NAMES, "One function to draw, in place of all four."),
        ])
        .params(charts::PLOT_PARAMS)
        .summary("Draws the density, survival, hazard and cumulative hazard of one or more distributions.")
        .example(
            "falling <- lifetime(\"weibull\", shape = 0.7, rate = 0.2)\n\
             rising <- lifetime(\"weibull\", shape = 2, rate = 0.2)\n\
             plot(falling, lifetime(\"exponential\", rate = 0.2), rising)",
        ),
    Command::new("lines", lines)
        .on(&["lifetime"])
        .params(&[
            Param::required("x", "A distribution from `lifetime`."),
            Param::optional_choice("fun", quantity::NAMES, "The function to draw; by default, whichever the chart shows."),
        ])
        .params(charts::LINES_PARAMS)
        .summary("Adds a distribution to the current chart.")
        .example("plot(survfit(Surv(time, status) ~ 1, data = aml))\nlines(lifetime(\"exponential\", rate = 18 / 678))"),
];

fn plot(call: &mut Call) -> Result<Value> {
    let first = NamedLifetime::argument(call, "x")?;
    let mut members = vec![(first.label(), first.distribution)];
    for (name, value) in call.dot_values()? {
        let Some(other) = value.downcast::<NamedLifetime>() else {
            let (error, found) = (|message| call.error("...", message), value.describe());
            return Err(match &*name {
                "" => error(format!(
                    "only distributions from lifetime() can be drawn together, but one is {found}"
                )),
                _ => error(format!("`plot` of a distribution has no argument `{name}`")),
            }
            .hint(
                "choose the function with fun = \"hazard\", and the times with xlim = c(0, 10)",
            ));
        };
        members.push((
            if name.is_empty() {
                other.label()
            } else {
                name.to_string()
            },
            other.distribution,
        ));
    }
    let chart = chart(
        &members,
        Quantity::chosen(call)?,
        charts::limits(call, "xlim")?,
    );
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let lifetime = NamedLifetime::argument(call, "x")?;
    quantity::add_to_chart(call, |quantity, times| {
        let line = quantity.line(
            times.clone(),
            heights(lifetime.distribution, quantity, &times),
        );
        Ok(vec![line.group(lifetime.label()).clipped()])
    })
}

fn heights(lifetime: Lifetime, quantity: Quantity, times: &[f64]) -> Vec<f64> {
    times
        .iter()
        .map(|&t| quantity.height(lifetime.cumulative_hazard(t), lifetime.hazard(t)))
        .collect()
}

/// A time by which nearly all who ever fail have done so, unless a heavy tail would then squash the rest.
fn horizon(lifetime: Lifetime) -> f64 {
    let ever = 1.0 - lifetime.survival(f64::INFINITY);
    let end = lifetime
        .quantile(0.99 * ever)
        .min(4.0 * lifetime.quantile(0.7 * ever));
    if end.is_normal() { end } else { 1.0 }
}

pub fn chart(
    members: &[(String, Lifetime)],
    only: Option<Quantity>,
    span: Option<[f64; 2]>,
) -> Chart {
    let span = span.unwrap_or_else(|| {
        [
            0.0,
            members
                .iter()
                .map(|(_, lifetime)| horizon(*lifetime))
                .fold(0.0, f64::max),
        ]
    });
    let quantities = only.as_ref().map_or(&PANELS[..], std::slice::from_ref);
    let panels: Vec<_> = quantities
        .iter()
        .map(|&quantity| panel(members, quantity, span))
        .collect();
    let functions = listing(
        quantities
            .iter()
            .map(|quantity| quantity.name().to_lowercase()),
    );
    let labels: Vec<_> = members.iter().map(|(label, _)| label.as_str()).collect();
    Chart::grid(panels, quantities.len().min(2)).describe(format!(
        "The {functions} against time: {}.",
        labels.join("; ")
    ))
}

fn panel(members: &[(String, Lifetime)], quantity: Quantity, span: [f64; 2]) -> Panel {
    let times = quantity::grid(span, quantity == Quantity::LogLog);
    let mut panel = quantity.panel("Time", span);
    let (mut typical, mut highest) = (0.0_f64, 0.0_f64);
    for (label, lifetime) in members {
        let heights = heights(*lifetime, quantity, &times);
        let line = quantity.line(times.clone(), heights.clone());
        panel.push(line.group(label));
        // A spike at 0, or a climb long after nearly all have failed, may leave the frame.
        let end = horizon(*lifetime);
        let start = if lifetime.hazard(0.0).is_infinite() {
            0.02 * end
        } else {
            0.0
        };
        for (time, height) in times.iter().zip(heights) {
            highest = highest.max(height);
            if members.len() == 1 && *time >= start || (start..=1.2 * end).contains(time) {
                typical = typical.max(height);
            }
        }
    }
    if panel.y.from == Some(0.0) && panel.y.to.is_none() && typical > 0.0 && highest > 1.2 * typical
    {
        panel.y.to = Some(1.2 * typical);
    }
    panel
}
