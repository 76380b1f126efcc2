//! The charts of multi-state curves: a curve for each state, or the states stacked.

use atrisk_core::competing::StateCurves;
use atrisk_core::curve::{Interval, IntervalScale};

use super::state_curves::{INITIAL_STATE, StateFit, StateGroup};
use super::state_readings::limits;
use crate::commands::curves::BYTES_PER_POINT;
use crate::commands::curves::chart::{MOST_BANDS, MOST_CURVES};
use crate::diag::Result;
use crate::doc::{AtRiskRow, Axis, Chart, Colour, Layer, Panel, format};
use crate::value::{Text, checkpoint, ensure_room, paced, sort_paced};

/// Beyond these numbers of groups or states, each part would hide more than it shows.
pub(super) const MOST_GROUPS: usize = 8;
const MOST_PANELS: usize = 4;

pub(super) struct Drawing<'a> {
    fit: &'a StateFit,
    states: Vec<usize>,
    /// For each group, the rows at risk in any state at each of its times.
    at_risk: Vec<Vec<f64>>,
    pub bands: bool,
    pub interval: Interval,
    pub censor_ticks: bool,
    pub hazards: bool,
    pub last_time: f64,
}

impl<'a> Drawing<'a> {
    pub fn new(fit: &'a StateFit, left_out: &[Text]) -> Self {
        let totals = |group: &StateGroup| {
            let (lines, columns) = (paced(0..group.curves.time.len()), &group.curves.at_risk);
            lines
                .map(|line| columns.iter().map(|column| column[line]).sum())
                .collect()
        };
        let mut states = fit.chosen.clone();
        states.retain(|&state| !left_out.contains(&fit.states[state]));
        if states.is_empty() {
            states.clone_from(&fit.chosen);
        }
        Self {
            bands: states.len() * fit.groups.len() <= MOST_BANDS,
            interval: fit.interval,
            at_risk: fit.groups.iter().map(totals).collect(),
            fit,
            states,
            censor_ticks: false,
            hazards: false,
            last_time: f64::INFINITY,
        }
    }

    /// How many curves it has.
    pub fn count(&self) -> usize {
        let moves = |group: &StateGroup| group.curves.transitions.len();
        let each = match self.hazards {
            true => self.fit.groups.first().map_or(0, moves),
            false => self.states.len(),
        };
        each * self.fit.groups.len()
    }

    pub fn ensure_room(&self) -> Result<()> {
        let lines_each = self.fit.line_count() as f64 / self.fit.groups.len() as f64;
        ensure_room(lines_each * self.count() as f64, BYTES_PER_POINT)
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

    fn state_layers(&self, index: usize, state: usize) -> Vec<Layer> {
        let group = &self.fit.groups[index];
        let (curves, interval) = (&*group.curves, self.interval);
        let time = self.times(curves);
        let height = self.trace(curves, curves.initial[state], &curves.probability[state]);
        let mut steps = Layer::steps(time.clone(), height.clone())
            .hover("Time", time.clone())
            .hover("Probability", height.clone());
        let mut layers = Vec::new();
        if interval.scale() != IntervalScale::None {
            let errors = self.trace(curves, 0.0, &curves.std_error[state]);
            let ends = paced(&height)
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
        let at_origin = total_at_risk(curves, self.fit.origin);
        let at_risk = [at_origin]
            .into_iter()
            .chain(self.at_risk[index].iter().copied());
        layers.push(steps.hover("At risk", at_risk.take(time.len()).collect()));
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

    pub fn layers(&self) -> Vec<Layer> {
        let (fit, mut layers) = (self.fit, Vec::new());
        if !self.hazards {
            for &state in &self.states {
                layers.extend(
                    (0..fit.groups.len()).flat_map(|group| self.state_layers(group, state)),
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

    fn frame(&self, y: Axis, with_counts: bool) -> Panel {
        let label = &self.fit.time_label;
        let (start, end) = (self.fit.origin, self.fit.last_time().min(self.last_time));
        let panel = Panel::new(Axis::linear(label).range(start, end), y);
        let row = |(group, totals): (&StateGroup, &Vec<f64>)| {
            let curves = &group.curves;
            let (mut times, mut counts) = (curves.time.clone(), totals.clone());
            if curves.first_entry().is_some() {
                times.extend(curves.entry_times.iter().flatten());
                sort_paced(&mut times, f64::total_cmp);
                times.dedup();
                counts = times
                    .iter()
                    .map(|&time| total_at_risk(curves, time))
                    .collect();
            }
            AtRiskRow {
                group: group.title(),
                start: curves.first_entry().unwrap_or(start),
                times,
                counts,
            }
        };
        let groups = &self.fit.groups;
        match with_counts && groups.len() <= MOST_GROUPS {
            true => panel.at_risk(groups.iter().zip(&self.at_risk).map(row).collect()),
            false => panel,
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

    pub fn plain(&self) -> Chart {
        let mut panel = self.frame(Axis::linear(self.quantity()).starting_at(0.0), true);
        panel.layers = self.layers();
        Chart::new(panel).describe(self.description())
    }

    /// With groups, a panel for each of a few states lets every group keep its own colour.
    pub fn by_state(&self) -> Option<Chart> {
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
            let mut panel = self.frame(y, count == 1).title(&*fit.states[state]);
            for (index, group) in fit.groups.iter().enumerate() {
                let title = group.title().unwrap_or_default();
                let layers = self.state_layers(index, state).into_iter();
                panel.layers.extend(layers.map(|layer| layer.group(&title)));
            }
            panel
        };
        let chart = Chart::grid(self.states.iter().map(panel).collect(), count.min(2));
        Some(chart.describe(self.description()))
    }

    /// The first state goes on top, so that the events rise from the axis.
    pub fn stacked(&self) -> Chart {
        let fit = self.fit;
        let panel = |group: &StateGroup| {
            let (curves, time) = (&*group.curves, self.times(&group.curves));
            let mut panel = self.frame(Axis::linear("Probability in state").range(0.0, 1.0), false);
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
    checkpoint();
    (0..curves.at_risk.len())
        .map(|state| curves.at_risk_at(state, time))
        .sum()
}

/// The chart that follows a fit's table, unless there are too many curves to tell apart.
pub(super) fn natural(fit: &StateFit) -> Option<Chart> {
    let drawing = Drawing::new(fit, &[INITIAL_STATE.into()]);
    let is_legible = fit.groups.len() <= MOST_GROUPS && drawing.count() <= MOST_CURVES;
    (is_legible && drawing.ensure_room().is_ok())
        .then(|| drawing.by_state().unwrap_or_else(|| drawing.plain()))
}
