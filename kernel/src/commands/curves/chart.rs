//! The survival chart: steps, bands, censor ticks and numbers at risk.

use atrisk_core::curve::{Curve, Interval, Limits, Point};

use super::{BYTES_PER_POINT, Curves, Member, Source};
use crate::doc::format::{number, percent};
use crate::doc::{AtRiskRow, Axis, Chart, Layer, Mark, Panel, Rectangle};
use crate::value::{paced, sort_paced};

/// Beyond these numbers of curves, each part would hide more than it shows.
pub const MOST_BANDS: usize = 4;
const MOST_AT_RISK_ROWS: usize = 8;
const MOST_LEGEND_ENTRIES: usize = 20;
pub const MOST_CURVES: usize = 60;
/// More censor ticks than this on one curve only thicken its line.
const MOST_TICKS: usize = 400;

/// What is drawn against time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Survival,
    Percent,
    /// Survival on a log axis.
    LogSurvival,
    /// 1 − S.
    Incidence,
    CumulativeHazard,
    /// log(−log S), against time on a log axis.
    LogLog,
}

impl Form {
    /// What the chart of `curves` shows when nothing else is asked for.
    pub fn natural(curves: &Curves) -> Self {
        if curves.recurrent {
            Self::CumulativeHazard
        } else {
            Self::Survival
        }
    }

    fn name(self, curves: &Curves) -> &'static str {
        match self {
            Self::Survival | Self::LogSurvival => "Survival",
            Self::Percent => "Survival (%)",
            Self::Incidence => "Cumulative incidence",
            Self::CumulativeHazard if curves.recurrent => "Mean cumulative count",
            Self::CumulativeHazard => "Cumulative hazard",
            Self::LogLog => "log(−log survival)",
        }
    }

    /// The height that stands for a survival probability.
    pub fn height(self, survival: f64) -> f64 {
        match self {
            Self::Survival | Self::LogSurvival => survival,
            Self::Percent => 100.0 * survival,
            Self::Incidence => 1.0 - survival,
            Self::CumulativeHazard => 0.0 - survival.ln(),
            Self::LogLog => (-survival.ln()).ln(),
        }
    }
}

/// The choices in drawing. [`Options::for_curves`] gives those that suit a fit.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub form: Form,
    /// The limits to draw as bands, if any.
    pub bands: Option<Interval>,
    pub censor_ticks: bool,
    pub at_risk: bool,
    /// Times are divided by this in words and hovers, but not as coordinates.
    pub time_unit: f64,
}

impl Options {
    pub fn for_curves(curves: &Curves) -> Self {
        let (count, has_counts) = (
            curves.members.len(),
            matches!(curves.source, Source::Counts(..)),
        );
        let ticks = |member: &Member| {
            member
                .curve
                .censored
                .iter()
                .filter(|&&count| count > 0.0)
                .count()
        };
        Self {
            form: Form::natural(curves),
            bands: (curves.has_limits()
                && count <= MOST_BANDS
                && curves.source != Source::Intervals)
                .then(|| curves.interval()),
            censor_ticks: has_counts
                && curves
                    .members
                    .iter()
                    .all(|member| ticks(member) <= MOST_TICKS),
            at_risk: has_counts && count <= MOST_AT_RISK_ROWS,
            time_unit: 1.0,
        }
    }
}

/// One curve in the chart's coordinates, from its origin on.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub group: Option<String>,
    /// What the heights are.
    pub quantity: String,
    pub time: Vec<f64>,
    pub height: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    at_risk: Vec<f64>,
    /// The points at which someone is censored.
    censorings: Vec<usize>,
    pub undetermined: Vec<Rectangle>,
}

impl Trace {
    pub fn new(curves: &Curves, member: &Member, options: &Options) -> Self {
        let (curve, form) = (&*member.curve, options.form);
        let start = start_of(curve);
        let interval = options.bands.unwrap_or(curve.interval);
        let mut trace = Self {
            group: member.label.clone(),
            quantity: form.name(curves).to_owned(),
            ..Self::default()
        };
        let origin = (start, curve.at_risk_at(start), curve.at(f64::NEG_INFINITY));
        let lines = paced(0..curve.time.len())
            .filter_map(|line| Some((curve.time[line], curve.at_risk[line], curve.line(line)?)));
        for (time, at_risk, point) in std::iter::once(origin).chain(lines) {
            let (height, limits) = heights(point, form, interval, interval != curve.interval);
            trace.time.push(time);
            trace.at_risk.push(at_risk);
            trace.height.push(finite(height));
            trace.lower.push(finite(limits.lower));
            trace.upper.push(finite(limits.upper));
        }
        let censored = curve
            .censored
            .iter()
            .enumerate()
            .filter(|(_, count)| **count > 0.0);
        trace.censorings = censored.map(|(line, _)| line + 1).collect();
        let place = |area: &Rectangle| Rectangle {
            bottom: form.height(area.bottom),
            top: form.height(area.top),
            ..*area
        };
        let boxes = member.undetermined.iter().map(place);
        trace.undetermined = boxes
            .filter(|area| (area.top + area.bottom + area.right).is_finite())
            .collect();
        trace
    }

    /// Ends the curve at `last`, if it goes on beyond.
    pub fn cut_at(&mut self, last: f64) {
        let kept = self.time.partition_point(|&time| time <= last);
        if kept == self.time.len() {
            return;
        }
        self.time[kept] = last;
        for column in [&mut self.height, &mut self.lower, &mut self.upper] {
            column[kept] = column[..kept].last().copied().unwrap_or(f64::NAN);
            column.truncate(kept + 1);
        }
        self.time.truncate(kept + 1);
        self.at_risk.truncate(kept + 1);
        self.censorings.retain(|&point| point < kept);
        self.undetermined.retain(|area| area.left < last);
    }

    /// Ticks on the curve at any `times`.
    pub fn ticks_at(&self, times: &[f64]) -> Layer {
        let height = |&time: &f64| match self.time.partition_point(|&step| step <= time) {
            0 => f64::NAN,
            _ if self.time.last() < Some(&time) => f64::NAN,
            steps => self.height[steps - 1],
        };
        Layer {
            group: self.group.clone(),
            ..Layer::censor_ticks(times.to_vec(), times.iter().map(height).collect())
        }
    }

    /// Its layers, from the back: boxes, band, steps, ticks.
    pub fn layers(self, curves: &Curves, options: &Options) -> Vec<Layer> {
        let mut layers = Vec::new();
        if !self.undetermined.is_empty() {
            layers.push(
                Layer::rectangles(self.undetermined)
                    .opacity(0.35)
                    .without_legend(),
            );
        }
        let pick = |column: &[f64]| self.censorings.iter().map(|&point| column[point]).collect();
        let has_ticks = options.censor_ticks && !self.censorings.is_empty();
        let ticks = has_ticks.then(|| Layer::censor_ticks(pick(&self.time), pick(&self.height)));
        if options.bands.is_some() {
            let band =
                Layer::band(self.time.clone(), self.lower.clone(), self.upper.clone()).stepped();
            // A hazard's band flares in the tail, and must not squash the curves.
            let flares = matches!(
                options.form,
                Form::CumulativeHazard | Form::LogLog | Form::LogSurvival
            );
            layers.push(if flares && !curves.recurrent {
                band.clipped()
            } else {
                band
            });
        }
        let mut steps = Layer::steps(self.time.clone(), self.height.clone())
            .hover(
                "Time",
                self.time
                    .iter()
                    .map(|time| time / options.time_unit)
                    .collect(),
            )
            .hover(self.quantity, self.height);
        if curves.has_limits() {
            let level = options.bands.unwrap_or(curves.interval()).level();
            steps = steps.hover_interval(format!("{} CI", percent(level)), self.lower, self.upper);
        }
        if matches!(curves.source, Source::Counts(..)) {
            steps = steps.hover("At risk", self.at_risk);
        }
        layers.push(steps);
        layers.extend(ticks);
        for layer in &mut layers {
            layer.group.clone_from(&self.group);
        }
        layers
    }
}

/// NaN, which is not drawn, in place of an infinite height.
pub fn finite(height: f64) -> f64 {
    if height.is_finite() { height } else { f64::NAN }
}

/// Where a curve leaves height 1: its origin, or its first entry if that is later.
fn start_of(curve: &Curve) -> f64 {
    curve
        .entry_times()
        .first()
        .map_or(curve.origin, |first| first.max(curve.origin))
}

fn heights(point: Point, form: Form, interval: Interval, recompute: bool) -> (f64, Limits) {
    if form == Form::CumulativeHazard {
        return (point.cumulative_hazard, point.hazard_limits(interval));
    }
    let (lower, upper) = match point.survival {
        1.0 => (1.0, 1.0),
        survival if recompute => {
            let limits = interval.limits(survival, point.survival_error / survival);
            (limits.lower, limits.upper)
        }
        _ => (point.lower, point.upper),
    };
    let (lower, upper) = match form {
        Form::Incidence | Form::LogLog => (form.height(upper), form.height(lower)),
        _ => (form.height(lower), form.height(upper)),
    };
    (form.height(point.survival), Limits { lower, upper })
}

fn at_risk_row(member: &Member) -> AtRiskRow {
    let curve = &member.curve;
    let start = start_of(curve);
    let (mut times, mut counts) = (curve.time.clone(), curve.at_risk.clone());
    if !curve.entry_times().is_empty() {
        times.extend(curve.entry_times().iter().filter(|&&entry| entry >= start));
        sort_paced(&mut times, f64::total_cmp);
        times.dedup();
        counts = paced(&times).map(|&time| curve.at_risk_at(time)).collect();
    }
    AtRiskRow {
        group: member.label.clone(),
        start,
        times,
        counts,
    }
}

/// The axes and the numbers at risk, with no curves yet.
pub fn frame(curves: &Curves, options: &Options) -> Panel {
    let starts = curves.members.iter().map(|member| start_of(&member.curve));
    let start = starts.fold(f64::INFINITY, f64::min);
    let time_label = &curves.time_label;
    let name = options.form.name(curves);
    let y = match options.form {
        Form::Survival => Axis::linear(name).range(0.0, 1.0),
        Form::Percent => Axis::linear(name).range(0.0, 100.0),
        Form::LogSurvival => Axis::log(name),
        Form::Incidence | Form::CumulativeHazard => Axis::linear(name).starting_at(0.0),
        Form::LogLog => Axis::linear(name),
    };
    let mut panel = match options.form {
        Form::LogLog => Panel::new(Axis::log(time_label), y),
        _ => Panel::new(Axis::linear(time_label).starting_at(start), y),
    };
    if curves
        .members
        .iter()
        .any(|member| !member.undetermined.is_empty())
    {
        panel = panel.subtitle("The curve can take any path through a box");
    }
    panel.legend.hidden = curves.members.len() > MOST_LEGEND_ENTRIES;
    match options.at_risk {
        true => panel.at_risk(curves.members.iter().map(at_risk_row).collect()),
        false => panel,
    }
}

/// All of the chart of `curves`.
pub fn panel(curves: &Curves, options: &Options) -> Panel {
    let mut panel = frame(curves, options);
    for member in &curves.members {
        panel
            .layers
            .extend(Trace::new(curves, member, options).layers(curves, options));
    }
    bands_behind(&mut panel);
    panel
}

/// Keeps a later group's band from tinting an earlier group's curve.
pub fn bands_behind(panel: &mut Panel) {
    panel
        .layers
        .sort_by_key(|layer| !matches!(layer.mark, Mark::Band { .. }));
}

/// The chart in words.
pub fn description(curves: &Curves, options: &Options) -> String {
    let ending = |member: &Member| {
        let last = member.curve.last_time();
        let (height, _) = heights(
            member.curve.at(last),
            options.form,
            member.curve.interval,
            false,
        );
        format!(
            "{} ends at {} at time {}",
            member.phrase(),
            number(height),
            number(last / options.time_unit)
        )
    };
    let endings: Vec<String> = curves
        .members
        .iter()
        .take(MOST_AT_RISK_ROWS)
        .map(ending)
        .collect();
    format!(
        "{} against time: {}.",
        options.form.name(curves),
        endings.join("; ")
    )
}

/// The chart that follows a fit's table, unless there are too many curves to tell apart, or no
/// room to draw them.
pub fn natural(curves: &Curves) -> Option<Chart> {
    curves.ensure_room_per_line(BYTES_PER_POINT).ok()?;
    let options = (curves.members.len() <= MOST_CURVES).then(|| Options::for_curves(curves))?;
    Some(Chart::new(panel(curves, &options)).describe(description(curves, &options)))
}
