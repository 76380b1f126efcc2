//! Cleveland's (1979) robust locally weighted regression.

use super::coordinates::Coordinates;
use crate::diag::{Error, Result, rows_phrase};
use crate::eval::{Call, Command, Param};
use crate::value::{List, Value, paced, sort_paced};

pub const COMMANDS: &[Command] = &[Command::new("lowess", lowess)
    .params(&[
        Param::required("x", "The x values, or a list or table with both."),
        Param::optional("y", "The y values."),
        Param::default(
            "f",
            "2 / 3",
            "The share of the points that each local line uses.",
        ),
        Param::default(
            "iter",
            "3",
            "How often to refit, with less weight on outliers.",
        ),
        Param::optional(
            "delta",
            "Points this close are interpolated; 1% of the range by default.",
        ),
    ])
    .summary("Smooths a scatter plot, giving `x` in order and the smooth `y`.")
    .details(
        "Each point's value comes from a straight line through its nearest neighbours, weighted \
         by the tricube of their distance. Martingale residuals are skewed, so smooth them with \
         `iter = 0`.",
    )
    .formula(
        r"w_j = \left(1 - |x_j - x|^3 / h^3\right)^3",
        "w = (1 - (|xj - x| / h)^3)^3",
    )
    .example("plot(lung$age, lung$time)\nlines(lowess(lung$age, lung$time, f = 0.5))")];

fn lowess(call: &mut Call) -> Result<Value> {
    let given = Coordinates::read(call)?;
    let points: Vec<(f64, f64)> = given
        .x
        .numbers()
        .into_iter()
        .zip(given.y.numbers())
        .collect();
    let is_unusable = |&row: &usize| !(points[row].0.is_finite() && points[row].1.is_finite());
    let unusable: Vec<usize> = (0..points.len()).filter(is_unusable).collect();
    if !unusable.is_empty() {
        let message = format!(
            "a value is missing or infinite in {}",
            rows_phrase(&unusable)
        );
        return Err(Error::new(message).hint("leave such rows out first, with na.omit()"));
    }
    // Ties keep their order, since a point with no weighted neighbours keeps its own y.
    let mut order: Vec<usize> = (0..points.len()).collect();
    sort_paced(&mut order, |&a, &b| {
        points[a].0.total_cmp(&points[b].0).then(a.cmp(&b))
    });
    let (x, y): (Vec<f64>, Vec<f64>) = paced(order).map(|row| points[row]).unzip();
    let (Some(first), Some(last)) = (x.first(), x.last()) else {
        return Err(call.error("x", "there are no points to smooth"));
    };
    let share: f64 = call.get("f")?;
    if share <= 0.0 {
        return Err(call.error("f", "`f` must be above 0"));
    }
    let smoother = Smoother {
        x: &x,
        y: &y,
        neighbours: ((share * x.len() as f64 + 1e-7) as usize)
            .max(2)
            .min(x.len()),
        delta: call.optional("delta")?.unwrap_or(0.01 * (last - first)),
    };
    let smooth = smoother.run(call.get("iter")?, &|| call.interp.check_interrupt())?;
    Ok(List::named([("x", x.into()), ("y", smooth.into())]).into())
}

struct Smoother<'a> {
    /// Ascending, and not empty.
    x: &'a [f64],
    y: &'a [f64],
    neighbours: usize,
    delta: f64,
}

/// (1 − uᵖ)ᵖ, which is taken as flat within 0.001 of either end.
fn taper(distance: f64, reach: f64, power: i32) -> f64 {
    if distance <= 0.001 * reach {
        1.0
    } else if distance <= 0.999 * reach {
        (1.0 - (distance / reach).powi(power)).powi(power)
    } else {
        0.0
    }
}

impl Smoother<'_> {
    fn run(&self, refits: usize, check: &dyn Fn() -> Result<()>) -> Result<Vec<f64>> {
        let count = self.x.len();
        let mut smooth = self.pass(&vec![1.0; count], check)?;
        for _ in 0..refits {
            let errors: Vec<f64> = self
                .y
                .iter()
                .zip(&smooth)
                .map(|(y, fit)| (y - fit).abs())
                .collect();
            let mut sorted = errors.clone();
            sort_paced(&mut sorted, f64::total_cmp);
            let six_medians = 3.0 * (sorted[(count - 1) / 2] + sorted[count / 2]);
            if six_medians < 1e-7 * errors.iter().sum::<f64>() / count as f64 {
                break;
            }
            let trust = errors.iter().map(|&error| taper(error, six_medians, 2));
            smooth = self.pass(&trust.collect::<Vec<_>>(), check)?;
        }
        Ok(smooth)
    }

    /// Fits at points about `delta` apart, and joins them with straight lines.
    fn pass(&self, trust: &[f64], check: &dyn Fn() -> Result<()>) -> Result<Vec<f64>> {
        let x = self.x;
        let mut smooth: Vec<f64> = Vec::with_capacity(x.len());
        let (mut window, mut next) = (0, 0);
        while let Some(&at) = x.get(next) {
            check()?;
            while x
                .get(window + self.neighbours)
                .is_some_and(|beyond| beyond - at < at - x[window])
            {
                window += 1;
            }
            let fit = self.local_line(at, window, trust).unwrap_or(self.y[next]);
            if let Some(&before) = smooth.last() {
                let from = x[smooth.len() - 1];
                let between = x[smooth.len()..next].iter();
                smooth.extend(between.map(|x| before + (fit - before) * (x - from) / (at - from)));
            }
            smooth.resize(x.partition_point(|&other| other <= at), fit);
            let within_delta = x.partition_point(|&other| other <= at + self.delta);
            next = smooth.len().max(within_delta.saturating_sub(1));
        }
        Ok(smooth)
    }

    /// The weighted line's height at `at`, unless no neighbour has any weight.
    fn local_line(&self, at: f64, window: usize, trust: &[f64]) -> Option<f64> {
        let (x, y) = (self.x, self.y);
        let reach = (at - x[window]).max(x[window + self.neighbours - 1] - at);
        let end = x.partition_point(|&other| other - at <= reach);
        let weights: Vec<f64> = (window..end)
            .map(|row| trust[row] * taper((x[row] - at).abs(), reach, 3))
            .collect();
        let total: f64 = weights.iter().sum();
        if total <= 0.0 {
            return None;
        }
        let mean = |of: &dyn Fn(usize) -> f64| {
            let terms = weights
                .iter()
                .zip(window..)
                .map(|(weight, row)| weight * of(row));
            terms.sum::<f64>() / total
        };
        let (centre, level) = (mean(&|row| x[row]), mean(&|row| y[row]));
        let variance = mean(&|row| (x[row] - centre).powi(2));
        // Neighbours that are bunched together say nothing of the slope.
        if reach == 0.0 || variance.sqrt() <= 0.001 * (x[x.len() - 1] - x[0]) {
            return Some(level);
        }
        let slope = mean(&|row| (x[row] - centre) * y[row]) / variance;
        Some(level + slope * (at - centre))
    }
}
