//! The charts of multi-state curves: a curve for each state, or the states stacked.

use atrisk_core::competing::StateCurves;
use atrisk_core::curve::{Interval, IntervalScale};

use super::state_curves::{INITIAL_STATE, StateFit, StateGroup};
use super::state_readings::limits;
use super::state_summary::EXPECTED;
use crate::commands::charts;
use crate::commands::curves::plot::relabel;
use crate::commands::rates::positive;
use crate::diag::Result;
use crate::doc::{AtRiskRow, Axis, Chart, Colour, Direction, Layer, Panel, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Text, Value};

/// Beyond these numbers of curves or groups, each part would hide more than it shows.
const MOST_BANDS: usize = 4;
const MOST_GROUPS: usize = 8;
const MOST_PANELS: usize = 4;

const CURVE_PARAMS: &[Param] = &[
    Param::required("x", "Curves from `survfit` with a factor event."),
    Param::optional(
        "conf.int",
        "Whether to draw confidence bands, or their level; by default, for up to four curves.",
    ),
    Param::default(
        "mark.time",
        "FALSE",
        "Whether to mark the times of censoring.",
    ),
    Param::default(
        "xscale",
        "1",
        "The unit in which the time axis is labelled, such as 12 for months shown as years.",
    ),
    Param::optional("xmax", "The last time to draw."),
    Param::optional_choice(
        "fun",
        &["event", "cumhaz"],
        "The probability of each state, or the cumulative hazard of each transition.",
    ),
    Param::default(
        "noplot",
        "\"(s0)\"",
        "The states to leave out; `\"\"` draws them all.",
    ),
];

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["survfitms"])
        .params(CURVE_PARAMS)
        .params(&[Param::default("stacked", "FALSE", "Whether to stack the states, which add up to 1, in a panel for each group.").added()])
        .params(charts::PLOT_PARAMS)
        .summary("Draws the probability of each state against time.")
        .details("With groups, each state has a panel. Giving `col`, `lty` or `lwd` puts all the curves in one, as in R; the styles then run over the groups of the first state, then those of the next.")
        .example("fit <- survfit(Surv(time, factor(status, 0:2, c(\"alive\", \"transplant\", \"death\"))) ~ sex, data = pbc)\nplot(fit, stacked = TRUE)"),
    Command::new("lines", lines)
        .on(&["survfitms"])
        .params(CURVE_PARAMS)
        .params(charts::LINES_PARAMS)
        .summary("Adds the curves of each state to a chart.")
        .example("plot(survfit(Surv(time, status == 2) ~ 1, data = pbc), fun = \"event\")\nlines(survfit(Surv(time, factor(status)) ~ 1, data = pbc)[\"2\"])"),
];

struct Drawing<'a> {
    fit: &'a StateFit,
    states: Vec<usize>,
    bands: bool,
    interval: Interval,
    censor_ticks: bool,
    hazards: bool,
    last_time: f64,
}

impl<'a> Drawing<'a> {
    fn new(fit: &'a StateFit, left_out: &[Text]) -> Self {
        let mut states = fit.chosen.clone();
        states.retain(|&state| !left_out.contains(&fit.states[state]));
        if states.is_empty() {
            states.clone_from(&fit.chosen);
        }
        Self {
            bands: states.len() * fit.groups.len() <= MOST_BANDS,
            interval: fit.interval,
            fit,
            states,
            censor_ticks: false,
            hazards: false,
            last_time: f64::INFINITY,
        }
    }

    fn from_call(call: &mut Call, fit: &'a StateFit) -> Result<Self> {
        let usual = Self::new(fit, &call.get::<Vec<Text>>("noplot")?);
        let interval = match call.optional::<f64>("conf.int")? {
            None | Some(0.0 | 1.0) => fit.interval,
            Some(level) => Interval::new(fit.interval.scale(), level)
                .map_err(|error| call.error("conf.int", error.to_string()))?,
        };
        Ok(Self {
            interval,
            bands: call.optional("conf.int")?.unwrap_or(usual.bands),
            censor_ticks: call.get("mark.time")?,
            hazards: call.optional_choice("fun")? == Some("cumhaz"),
            last_time: call.optional("xmax")?.unwrap_or(f64::INFINITY),
            ..usual
        })
    }

    /// A column from the origin to the last time drawn, which repeats the line before it.
    fn trace(&self, curves: &StateCurves, initial: f64, column: &[f64]) -> Vec<f64> {
        let lines = curves.lines_through(self.last_time);
        let mut trace = [&[initial], &column[..lines]].concat();
        trace.extend(trace.last().copied().filter(|_| lines < column.len()));
        trace
    }

    fn times(&self, curves: &StateCurves) -> Vec<f64> {
        let times = [&[self.fit.origin], &curves.time[..]].concat();
        let times = times
            .into_iter()
            .take(curves.lines_through(self.last_time) + 2);
        times.map(|time| time.min(self.last_time)).collect()
    }

    fn state_layers(&self, group: &StateGroup, state: usize) -> Vec<Layer> {
        let (curves, interval) = (&*group.curves, self.interval);
        let time = self.times(curves);
        let height = self.trace(curves, curves.initial[state], &curves.probability[state]);
        let mut steps = Layer::steps(time.clone(), height.clone())
            .hover("Time", time.clone())
            .hover("Probability", height.clone());
        let mut layers = Vec::new();
        if interval.scale() != IntervalScale::None {
            let errors = self.trace(curves, 0.0, &curves.std_error[state]);
            let ends = height
                .iter()
                .zip(errors)
                .map(|(&height, error)| limits(interval, height, error));
            let (lower, upper): (Vec<f64>, Vec<f64>) =
                ends.map(|ends| (ends.lower, ends.upper)).unzip();
            layers.extend(self.bands.then(|| {
                Layer::band(time.clone(), lower.clone(), upper.clone())
                    .stepped()
                    .clipped()
            }));
            steps = steps.hover_interval(
                format!("{} CI", format::percent(interval.level())),
                lower,
                upper,
            );
        }
        let at_risk = time.iter().map(|time| total_at_risk(curves, *time));
        layers.push(steps.hover("At risk", at_risk.collect()));
        if self.censor_ticks {
            let censored = (0..curves.lines_through(self.last_time))
                .filter(|&line| curves.censored[line] > 0.0);
            let (x, y) = censored
                .map(|line| (time[line + 1], height[line + 1]))
                .unzip();
            layers.push(Layer::censor_ticks(x, y));
        }
        let name = group.curve_name(&self.fit.states[state]);
        layers.into_iter().map(|layer| layer.group(&name)).collect()
    }

    fn layers(&self) -> Vec<Layer> {
        let (fit, mut layers) = (self.fit, Vec::new());
        if !self.hazards {
            for &state in &self.states {
                layers.extend(
                    fit.groups
                        .iter()
                        .flat_map(|group| self.state_layers(group, state)),
                );
            }
            return layers;
        }
        let moves = fit
            .groups
            .first()
            .map_or(&[][..], |group| &group.curves.transitions);
        for (index, step) in moves
            .iter()
            .enumerate()
            .filter(|(_, step)| fit.chosen.contains(&step.to))
        {
            let name = format!("{} to {}", fit.states[step.from], fit.states[step.to]);
            layers.extend(fit.groups.iter().map(|group| {
                let hazard = self.trace(&group.curves, 0.0, &group.curves.cumulative_hazard[index]);
                Layer::steps(self.times(&group.curves), hazard).group(group.curve_name(&name))
            }));
        }
        layers
    }

    fn frame(&self, y: Axis, groups: &[StateGroup]) -> Panel {
        let label = &self.fit.time_label;
        let (start, end) = (self.fit.origin, self.fit.last_time().min(self.last_time));
        let panel = Panel::new(Axis::linear(label).range(start, end), y);
        let row = |group: &StateGroup| {
            let curves = &group.curves;
            let mut times = [curves.time.clone(), curves.entry_times.concat()].concat();
            times.sort_by(f64::total_cmp);
            times.dedup();
            let first_entry = curves
                .entry_times
                .iter()
                .flatten()
                .copied()
                .reduce(f64::min);
            AtRiskRow {
                group: group.title(),
                start: first_entry.unwrap_or(start),
                counts: times
                    .iter()
                    .map(|&time| total_at_risk(curves, time))
                    .collect(),
                times,
            }
        };
        match groups.len() {
            1..=MOST_GROUPS => panel.at_risk(groups.iter().map(row).collect()),
            _ => panel,
        }
    }

    fn quantity(&self) -> &'static str {
        if self.hazards {
            "Cumulative hazard"
        } else {
            "Probability in state"
        }
    }

    fn description(&self) -> String {
        let states = self.states.iter().map(|&state| &self.fit.states[state]);
        format!(
            "{} against time, for {}.",
            self.quantity(),
            crate::diag::listing(states)
        )
    }

    fn plain(&self) -> Chart {
        let mut panel = self.frame(
            Axis::linear(self.quantity()).starting_at(0.0),
            &self.fit.groups,
        );
        panel.layers = self.layers();
        Chart::new(panel).describe(self.description())
    }

    /// With groups, a panel for each of a few states lets every group keep its own colour.
    fn by_state(&self) -> Option<Chart> {
        let (fit, count) = (self.fit, self.states.len());
        if self.hazards || fit.groups.len() < 2 || !(1..=MOST_PANELS).contains(&count) {
            return None;
        }
        let columns = fit.groups.iter().flat_map(|group| {
            self.states
                .iter()
                .map(|&state| &group.curves.probability[state])
        });
        let highest = columns.flatten().copied().fold(0.05, f64::max);
        let panel = |&state: &usize| {
            let y = Axis::linear("Probability in state").range(0.0, (1.15 * highest).min(1.0));
            let counted = if count == 1 { &fit.groups[..] } else { &[] };
            let mut panel = self.frame(y, counted).title(&*fit.states[state]);
            for group in &fit.groups {
                let title = group.title().unwrap_or_default();
                let layers = self.state_layers(group, state).into_iter();
                panel.layers.extend(layers.map(|layer| layer.group(&title)));
            }
            panel
        };
        let chart = Chart::grid(self.states.iter().map(panel).collect(), count.min(2));
        Some(chart.describe(self.description()))
    }

    /// The first state goes on top, so that the events rise from the axis.
    fn stacked(&self) -> Chart {
        let fit = self.fit;
        let panel = |group: &StateGroup| {
            let (curves, time) = (&*group.curves, self.times(&group.curves));
            let mut panel = self.frame(Axis::linear("Probability in state").range(0.0, 1.0), &[]);
            panel.title = group.title();
            let mut floor = vec![0.0; time.len()];
            let (first, later): (Vec<usize>, Vec<usize>) =
                fit.chosen.iter().partition(|&&state| state == 0);
            for state in later.into_iter().chain(first) {
                let height = self.trace(curves, curves.initial[state], &curves.probability[state]);
                let ceiling: Vec<f64> = floor
                    .iter()
                    .zip(&height)
                    .map(|(floor, height)| floor + height)
                    .collect();
                let lower = std::mem::replace(&mut floor, ceiling.clone());
                let mut area = Layer::area(time.clone(), lower, ceiling)
                    .stepped()
                    .group(&*fit.states[state]);
                if &*fit.states[state] == INITIAL_STATE {
                    area = area.colour(Colour::Muted).opacity(0.3);
                }
                panel.push(
                    area.hover("Time", time.clone())
                        .hover("Probability", height),
                );
            }
            panel
        };
        let states = crate::diag::listing(fit.state_names().iter());
        let columns = if fit.groups.len() == 3 {
            3
        } else {
            fit.groups.len().min(2)
        };
        Chart::grid(fit.groups.iter().map(panel).collect(), columns).describe(format!(
            "The probabilities of the states {states}, stacked, against time."
        ))
    }
}

fn total_at_risk(curves: &StateCurves, time: f64) -> f64 {
    (0..curves.at_risk.len())
        .map(|state| curves.at_risk_at(state, time))
        .sum()
}

/// The chart that follows a fit's table, unless there are too many curves to tell apart.
pub(super) fn natural(fit: &StateFit) -> Option<Chart> {
    let drawing = Drawing::new(fit, &[INITIAL_STATE.into()]);
    (fit.groups.len() <= MOST_GROUPS).then(|| drawing.by_state().unwrap_or_else(|| drawing.plain()))
}

fn plot(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let drawing = Drawing::from_call(call, &fit)?;
    if !call.get::<bool>("stacked")? {
        let is_styled_by_curve = ["col", "lty", "lwd", "add"]
            .iter()
            .any(|name| call.has(name));
        let by_state = drawing.by_state().filter(|_| !is_styled_by_curve);
        return draw(call, by_state.unwrap_or_else(|| drawing.plain()));
    }
    if drawing.hazards || fit.groups.len() > MOST_GROUPS {
        let message =
            format!("only the probabilities of up to {MOST_GROUPS} groups can be stacked");
        return Err(call
            .error("stacked", message)
            .hint("fit[1:4, ] picks some groups"));
    }
    for name in ["conf.int", "mark.time", "noplot"]
        .into_iter()
        .filter(|name| call.has(name))
        .collect::<Vec<_>>()
    {
        call.note(format!("`{name}` is skipped in a stacked chart"));
    }
    draw(call, drawing.stacked())
}

fn draw(call: &mut Call, mut chart: Chart) -> Result<Value> {
    let unit = positive(call, "xscale")?;
    for panel in &mut chart.panels {
        relabel(call, panel, Direction::Horizontal, unit)?;
    }
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let mut drawing = Drawing::from_call(call, &fit)?;
    // Times stay in the fit's unit, whatever the axis shows.
    call.ignore("xscale");
    drawing.bands &= call.has("conf.int");
    charts::lines(call, drawing.layers())
}
