//! What the data say without a model, to draw a fitted curve over.

use atrisk_core::curve::{CurveOptions, fit_curves};
use atrisk_core::hazard::{default_bandwidth, readable_times, smooth};
use atrisk_core::progress::Progress;
use atrisk_core::turnbull::turnbull;

use super::inputs::Inputs;
use super::quantity::{self, Quantity};
use crate::commands::curves::chart::{self, Form, Options};
use crate::commands::curves::{Curves, Member, Source};
use crate::commands::response::Grouping;
use crate::doc::{Layer, Panel};

/// Turnbull's estimate is too slow to be a mere backdrop beyond this many rows.
const MOST_INTERVALS: usize = 5000;

/// A panel of the data's own estimate, with the name of that estimate.
pub struct Backdrop {
    pub panel: Panel,
    pub name: &'static str,
}

pub enum Observed {
    KaplanMeier(Curves),
    Turnbull(Vec<Outline>),
}

/// A group's survival curve, drawn straight across each stretch in which it drops.
pub struct Outline {
    label: Option<String>,
    /// Each time with its survival.
    corners: Vec<(f64, f64)>,
}

impl Observed {
    /// `None` if there is no such estimate, as with negative times.
    pub fn new(
        inputs: &Inputs,
        grouping: Option<&Grouping>,
        progress: &dyn Progress,
    ) -> Option<Self> {
        let label = |group: usize| grouping.map(|grouping| grouping.labels[group].clone());
        let Some((lower, upper)) = inputs.intervals() else {
            let mut options = CurveOptions::default();
            options.groups = grouping.map(Grouping::groups).transpose().ok()?;
            let fitted = fit_curves(&inputs.response.follow_up().ok()?, &options, progress).ok()?;
            let members = fitted
                .into_iter()
                .enumerate()
                .map(|(group, curve)| Member::new(curve, label(group)));
            let mut curves = Curves::new(members.collect(), Source::KAPLAN_MEIER, "");
            curves.time_label = inputs.response.time_label();
            return Some(Self::KaplanMeier(curves));
        };
        let corners = |group: usize| {
            let rows = (0..lower.len()).filter(|&row| {
                grouping.is_none_or(|grouping| grouping.codes[row] as usize == group)
            });
            let pick = |values: &[f64]| rows.clone().map(|row| values[row]).collect::<Vec<_>>();
            let weights = inputs.response.weights.as_deref().map(pick);
            let masses = turnbull(&pick(lower), &pick(upper), weights.as_deref(), progress)
                .ok()?
                .masses;
            let origin = inputs.span()[0];
            let drops = masses.iter().flat_map(|mass| {
                [
                    (mass.lower.max(origin), mass.survival + mass.probability),
                    (mass.upper, mass.survival),
                ]
            });
            let corners = [(origin, 1.0)]
                .into_iter()
                .chain(drops)
                .filter(|(time, _)| time.is_finite());
            Some(Outline {
                label: label(group).as_deref().map(Grouping::tidy_label),
                corners: corners.collect(),
            })
        };
        let groups =
            (lower.len() <= MOST_INTERVALS).then(|| 0..grouping.map_or(1, Grouping::count))?;
        groups
            .map(corners)
            .collect::<Option<_>>()
            .map(Self::Turnbull)
    }

    /// Adds the estimate of `quantity` to an `empty` panel, if there is one.
    pub fn backdrop(
        &self,
        quantity: Quantity,
        mut empty: Panel,
        progress: &dyn Progress,
    ) -> Option<Backdrop> {
        let curves = match self {
            _ if quantity == Quantity::Density => return None,
            Self::Turnbull(_) if quantity == Quantity::Hazard => return None,
            Self::Turnbull(groups) => {
                for Outline { label, corners } in groups {
                    let (times, heights) = corners
                        .iter()
                        .map(|(t, survival)| (*t, quantity.height(-survival.ln(), f64::NAN)))
                        .unzip();
                    empty.push(Layer {
                        group: label.clone(),
                        ..quantity.line(times, heights)
                    });
                }
                return Some(Backdrop {
                    panel: empty,
                    name: "Turnbull's estimate",
                });
            }
            Self::KaplanMeier(curves) => curves,
        };
        let mut options = Options::for_curves(curves);
        (options.bands, options.censor_ticks) = (None, false);
        options.form = match quantity {
            Quantity::Hazard => {
                empty.layers.extend(
                    curves
                        .members
                        .iter()
                        .filter_map(|member| smoothed_hazard(member, progress)),
                );
                return (!empty.layers.is_empty()).then_some(Backdrop {
                    panel: empty,
                    name: "smoothed hazard",
                });
            }
            Quantity::CumulativeHazard => Form::CumulativeHazard,
            Quantity::Incidence => Form::Incidence,
            Quantity::LogLog => Form::LogLog,
            Quantity::Percent => Form::Percent,
            Quantity::Survival | Quantity::Density => Form::Survival,
        };
        let name = if quantity == Quantity::CumulativeHazard {
            "Nelson-Aalen"
        } else {
            "Kaplan-Meier"
        };
        Some(Backdrop {
            panel: chart::panel(curves, &options),
            name,
        })
    }
}

fn smoothed_hazard(member: &Member, progress: &dyn Progress) -> Option<Layer> {
    let times = quantity::grid(readable_times(&member.curve).into_inner().into(), false);
    let points = smooth(
        &member.curve,
        default_bandwidth(&member.curve)?,
        &times,
        progress,
    )
    .ok()?;
    let line = Quantity::Hazard.line(times, points.iter().map(|point| point.hazard).collect());
    Some(Layer {
        group: member.label.clone(),
        ..line
    })
}
