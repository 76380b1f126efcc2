//! The curves that a parametric model gives: for new subjects, or averaged over groups of its own.

use atrisk_core::distribution::normal_critical_value;
use atrisk_core::parametric::{Prediction, Target};
use atrisk_core::progress::Progress;

use super::predict::Cohort;
use super::quantity::Quantity;
use super::regression::Regression;
use crate::commands::response::Grouping;
use crate::diag::Result;
use crate::doc::Layer;
use crate::eval::Call;
use crate::model::Role;
use crate::model::fit::Fit;
use crate::value::{Frame, Groups, Vector, claim_room, sort_paced};

const MOST_GROUPS: usize = 8;
const MOST_NEW_SUBJECTS: usize = 60;
/// A column of numbers with no more values than this marks groups.
const MOST_CODES: usize = 4;
/// An average over this many subjects is as smooth as one over all.
const MOST_AVERAGED: usize = 300;

pub struct FittedCurves {
    pub members: Vec<Member>,
    /// The group of each fitted row, when the members are groups of those.
    pub grouping: Option<Grouping>,
    /// Whether a member's subjects differ in their covariates.
    pub is_averaged: bool,
}

pub struct Member {
    pub label: Option<String>,
    cohort: Cohort,
    weights: Vec<f64>,
    /// With late entry the curve is of those alive at the first entry, as Kaplan and Meier's is.
    start: Option<f64>,
}

impl FittedCurves {
    /// One curve for each row of the call's `newdata`, or else [`of_groups`](Self::of_groups).
    pub fn from_call(call: &mut Call, fit: &Fit, model: &Regression) -> Result<Self> {
        let Some(new) = call.optional::<Frame>("newdata")? else {
            return Ok(Self::of_groups(fit, model));
        };
        if !(1..=MOST_NEW_SUBJECTS).contains(&new.rows()) {
            let message = format!(
                "`newdata` has {} rows, but a chart takes from 1 to {MOST_NEW_SUBJECTS}",
                new.rows()
            );
            return Err(call.error("newdata", message));
        }
        let cohort = Cohort::of(model, &fit.design(call)?, true)?;
        let used = fit.formula().right.variables();
        let columns = new.entries().filter(|(name, _)| used.contains(name));
        let columns: Vec<_> = columns
            .filter_map(|(name, column)| Some((name, column.as_vector()?.words())))
            .collect();
        let varies =
            |words: &[_]| new.rows() == 1 || words.iter().any(|word| Some(word) != words.first());
        let member = |row: usize| {
            let parts: Vec<_> = columns
                .iter()
                .filter(|(_, words)| varies(words))
                .map(|(name, words)| format!("{name}={}", words[row]))
                .collect();
            let label = (!parts.is_empty()).then(|| parts.join(", "));
            Member {
                label,
                cohort: cohort.take(&[row]),
                weights: vec![1.0],
                start: None,
            }
        };
        Ok(Self {
            members: (0..new.rows()).map(member).collect(),
            grouping: None,
            is_averaged: false,
        })
    }

    /// One curve for each combination of the model's categorical variables, if there are few.
    pub fn of_groups(fit: &Fit, model: &Regression) -> Self {
        let (grouping, is_averaged) = grouping(fit);
        claim_room(fit.frame.rows(), 3 * size_of::<usize>());
        let mut rows = vec![Vec::new(); grouping.as_ref().map_or(1, Grouping::count)];
        for row in 0..fit.frame.rows() {
            rows[grouping
                .as_ref()
                .map_or(0, |grouping| grouping.codes[row] as usize)]
            .push(row);
        }
        let (cohort, response) = (Cohort::fitted(model), &model.inputs.response);
        let member = |(group, mut rows): (usize, Vec<usize>)| {
            let entries = response
                .surv
                .entry
                .as_ref()
                .map(|entry| rows.iter().map(|&row| entry[row]));
            let start = entries.and_then(|entries| entries.reduce(f64::min));
            if !is_averaged {
                rows.truncate(1);
            }
            let weight = |row: usize| response.weight(row);
            let (rows, weights) = representatives(rows, &model.core.linear_predictors, weight);
            let label = grouping
                .as_ref()
                .map(|grouping| Grouping::tidy_label(&grouping.labels[group]));
            Member {
                label,
                cohort: cohort.take(&rows),
                weights,
                start,
            }
        };
        Self {
            members: rows.into_iter().enumerate().map(member).collect(),
            grouping,
            is_averaged,
        }
    }

    /// Whether [`of_groups`](Self::of_groups) would have to average over some variable.
    pub fn would_average(fit: &Fit) -> bool {
        grouping(fit).1
    }

    /// A line for each member, over a 95% band if asked.
    pub fn layers(
        &self,
        model: &Regression,
        quantity: Quantity,
        times: &[f64],
        has_bands: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<Layer>> {
        let mut layers = Vec::new();
        for member in &self.members {
            let mut own = member.layers(model, quantity, times, has_bands, progress)?;
            own.iter_mut()
                .for_each(|layer| layer.group.clone_from(&member.label));
            layers.extend(own);
        }
        Ok(layers)
    }
}

/// The groups, and whether some variable is left to vary within them.
fn grouping(fit: &Fit) -> (Option<Grouping>, bool) {
    let frame = &fit.frame;
    let has_few_values = |column: &Vector| {
        let few = |column: &Vector| Groups::in_order_seen(&[column]).count() <= MOST_CODES;
        // The first rows settle it for a continuous column, however long.
        let head: Vec<usize> = (0..column.len().min(100)).collect();
        column.len() == frame.rows() && few(&column.take(&head)) && few(column)
    };
    let (mut categorical, mut is_averaged) = (Vec::new(), false);
    for (position, (variable, column)) in
        frame.terms.variables.iter().zip(&frame.columns).enumerate()
    {
        match variable.role {
            Role::Cluster => {}
            Role::Strata => categorical.push((variable.label.clone(), column)),
            Role::Covariate if fit.coding.levels(position).is_some() || has_few_values(column) => {
                categorical.push((variable.label.clone(), column));
            }
            _ => is_averaged = true,
        }
    }
    let mut grouping = (!categorical.is_empty()).then(|| Grouping::new(&categorical, true, ", "));
    if grouping
        .take_if(|grouping| grouping.count() > MOST_GROUPS)
        .is_some()
    {
        is_averaged = true;
    }
    (grouping, is_averaged)
}

/// The rows with their weights; or, of many, the middle one of each run of similar η, with the run's weight.
fn representatives(
    mut rows: Vec<usize>,
    eta: &[f64],
    weight: impl Fn(usize) -> f64,
) -> (Vec<usize>, Vec<f64>) {
    sort_paced(&mut rows, |&a, &b| {
        eta[a].total_cmp(&eta[b]).then(a.cmp(&b))
    });
    let runs = rows.chunks(rows.len().div_ceil(MOST_AVERAGED).max(1));
    runs.map(|run| {
        (
            run[run.len() / 2],
            run.iter().map(|&row| weight(row)).sum::<f64>(),
        )
    })
    .unzip()
}

impl Member {
    fn layers(
        &self,
        model: &Regression,
        quantity: Quantity,
        times: &[f64],
        has_band: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<Layer>> {
        let predict = |target| self.cohort.predict(model, target, has_band, progress);
        let times: Vec<f64> = self
            .start
            .into_iter()
            .chain(
                times
                    .iter()
                    .copied()
                    .filter(|&t| self.start.is_none_or(|start| t > start)),
            )
            .collect();
        let spent = self
            .start
            .map(|start| predict(Target::CumulativeHazard(start)))
            .transpose()?;
        let needs_hazard = matches!(quantity, Quantity::Hazard | Quantity::Density);
        let (mut heights, mut lower, mut upper) = (Vec::new(), Vec::new(), Vec::new());
        for &t in &times {
            let mut cumulative = predict(Target::CumulativeHazard(t))?;
            for (total, before) in cumulative.iter_mut().zip(spent.iter().flatten()) {
                total.value -= before.value;
            }
            let hazards = if needs_hazard {
                predict(Target::Hazard(t))?
            } else {
                Vec::new()
            };
            let (total, hazard) = self.mixture(&cumulative, &hazards);
            heights.push(quantity.height(total, hazard));
            let limits = match quantity {
                _ if !has_band => continue,
                Quantity::Hazard => log_limits(hazards[0]),
                Quantity::Density => log_limits(predict(Target::Density(t))?[0]),
                _ => log_limits(cumulative[0]).map(|limit| quantity.height(limit, f64::NAN)),
            };
            lower.push(limits[0].min(limits[1]));
            upper.push(limits[0].max(limits[1]));
        }
        let highest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let flares = highest(&upper) > 2.0 * highest(&heights);
        let line = quantity.line(times.clone(), heights);
        if !has_band {
            return Ok(vec![line]);
        }
        let mut band = Layer::band(times, lower.clone(), upper.clone());
        band.sets_range = !flares;
        Ok(vec![band, line.hover_interval("95% CI", lower, upper)])
    }

    /// H and h of the whole: survival is the subjects' mean, and the hazard is the mean among survivors.
    fn mixture(&self, cumulative: &[Prediction], hazards: &[Prediction]) -> (f64, f64) {
        let least = cumulative
            .iter()
            .map(|total| total.value)
            .fold(f64::INFINITY, f64::min);
        let alive = || {
            cumulative
                .iter()
                .zip(&self.weights)
                .map(|(total, weight)| weight * (least - total.value).exp())
        };
        let survivors: f64 = alive().sum();
        let failing: f64 = alive()
            .zip(hazards)
            .filter(|(alive, _)| *alive > 0.0)
            .map(|(alive, hazard)| alive * hazard.value)
            .sum();
        (
            least - (survivors / self.weights.iter().sum::<f64>()).ln(),
            failing / survivors,
        )
    }

    /// Whether a Wald band is available: the curve is one subject's, from the origin.
    pub fn can_have_band(&self) -> bool {
        self.weights.len() == 1 && self.start.is_none_or(|start| start == 0.0)
    }
}

/// 95% limits that are symmetric on the log scale.
fn log_limits(estimate: Prediction) -> [f64; 2] {
    if estimate.value == 0.0 {
        return [0.0; 2];
    }
    let factor = (normal_critical_value(0.95) * estimate.standard_error / estimate.value).exp();
    [estimate.value / factor, estimate.value * factor]
}
