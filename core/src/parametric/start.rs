//! Starting values, and units in which the parameters are of similar size.

use super::Family;
use super::model::{Layout, Model};
use super::response::Outcome;
use crate::newton::Maximum;

/// A rough guess is no better for reading more rows than this.
const ENOUGH_ROWS: usize = 20_000;

/// Where the times lie and how they spread, as if none were censored.
pub(super) struct Sketch {
    /// An intercept, each free spread and the skew.
    pub parameters: Vec<f64>,
    deviation: f64,
    mean: f64,
}

struct Point {
    y: f64,
    offset: f64,
    weight: f64,
    is_event: bool,
}

impl Sketch {
    pub fn of(model: &Model<'_>) -> Self {
        let layout = model.layout;
        let points = sample(model);
        let total: f64 = points.iter().map(|point| point.weight).sum();
        let average = |term: &dyn Fn(&Point) -> f64| {
            points
                .iter()
                .map(|point| point.weight * term(point))
                .sum::<f64>()
                / total
        };
        let or_one = |size: f64| if size.is_normal() { size } else { 1.0 };
        let centre = average(&|point| point.y - point.offset);
        let deviation = or_one(average(&|point| (point.y - point.offset - centre).powi(2)).sqrt());
        let events =
            average(&|point| f64::from(u8::from(point.is_event))).max(0.5 / points.len() as f64);
        // The extreme-value location given σ is σ ln(Σ exp(y/σ) / events).
        let profile = |y: &dyn Fn(&Point) -> f64, scale: f64| {
            let top = points.iter().map(y).fold(f64::NEG_INFINITY, f64::max);
            top + scale * (average(&|point| ((y(point) - top) / scale).exp()) / events).ln()
        };
        let net = |point: &Point| point.y - point.offset;
        // A row far out in a tail would otherwise swamp the first steps.
        let reach = points
            .iter()
            .map(|point| (net(point) - centre).abs())
            .fold(0.0, f64::max);
        let scale = layout.fixed_scale.unwrap_or(deviation.max(reach / 10.0));
        let (location, spread) = match layout.family {
            Family::Gompertz => (profile(&|point| point.y.ln() - point.offset, 1.0), 0.0),
            Family::Gamma => (profile(&net, 1.0), 0.0),
            Family::Weibull
            | Family::Exponential
            | Family::Rayleigh
            | Family::Extreme
            | Family::GeneralizedGamma => (profile(&net, scale), scale.ln()),
            _ => (centre - deviation * events.ln(), scale.ln()),
        };
        let mut parameters = vec![if location.is_finite() { location } else { 0.0 }];
        parameters.resize(1 + layout.spreads(), spread);
        parameters.extend(layout.skew_index().map(|_| 1.0));
        Self {
            parameters,
            deviation,
            mean: or_one(average(&|point| point.y)),
        }
    }

    /// Where the covariates predict every time exactly, σ falls until only rounding error holds
    /// it up. That is marked as running to 0.
    pub fn mark_collapse(&self, layout: Layout, maximum: &mut Maximum) {
        let floor = (1e-11 * self.deviation).ln();
        let indices = (0..layout.strata).filter_map(|stratum| layout.spread_index(stratum));
        for index in indices.filter(|_| layout.family.has_scale()) {
            if maximum.estimate[index] < floor {
                maximum.drift[index] = -1.0;
            }
        }
    }

    /// The size of a unit step in each parameter, so that the search ignores the unit of time.
    pub fn units(&self, layout: Layout) -> Vec<f64> {
        let location = if layout.family.is_positive() {
            1.0
        } else {
            self.deviation
        };
        let spread = if layout.family == Family::Gompertz {
            self.mean.recip()
        } else {
            1.0
        };
        let mut units = vec![location; layout.coefficients];
        units.resize(layout.size(), spread);
        units
    }
}

fn sample(model: &Model<'_>) -> Vec<Point> {
    let rows = model.response.rows();
    let point = |row: usize| {
        let (y, is_event) = match model.response.outcome(row) {
            Outcome::At(y) | Outcome::Before(y) => (y, true),
            Outcome::Between(lower, upper) => (f64::midpoint(lower, upper), true),
            Outcome::After(y) => (y, false),
            Outcome::Unknown => return None,
        };
        Some(Point {
            y,
            offset: model.offset(row),
            weight: model.weight(row),
            is_event,
        })
    };
    // An odd stride does not fall in step with rows that alternate.
    (0..rows)
        .step_by((rows / ENOUGH_ROWS) | 1)
        .filter_map(point)
        .collect()
}
