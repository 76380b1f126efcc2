//! The step hazard of a piecewise model, and the curves that follow from it.

use super::model::{Hazard, Piecewise, Subject};
use super::predict::subjects;
use crate::commands::charts;
use crate::commands::parametric::quantity::{self, Quantity};
use crate::diag::Result;
use crate::doc::format::{counted, number};
use crate::doc::{Chart, Layer};
use crate::eval::{Call, Command, Param};
use crate::model::fit::Fit;
use crate::value::{Frame, Groups, Value};

const MOST_CURVES: usize = 8;
const MOST_NEW_ROWS: usize = 50;
/// The points along a smooth curve, besides those at the breaks.
const POINTS: u32 = 200;

const PARAMS: &[Param] = &[
    Param::required("x", "A piecewise model."),
    Param::optional_choice(
        "fun",
        quantity::NAMES,
        "What to draw: by default the hazard, or for `lines` whatever the chart shows.",
    ),
    Param::optional(
        "newdata",
        "The subjects to draw: by default the levels of a lone factor, or else the mean covariates.",
    ),
];

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["piecewise"])
        .params(PARAMS)
        .params(&[Param::default(
            "conf.int",
            "TRUE",
            "Whether the hazard has a 95% band.",
        )])
        .params(charts::PLOT_PARAMS)
        .summary("Draws the step hazard of a piecewise model, or its survival curve.")
        .example("plot(piecewise(Surv(time, status) ~ 1, lung, breaks = c(150, 300, 500)))"),
    Command::new("lines", lines)
        .on(&["piecewise"])
        .params(PARAMS)
        .params(charts::LINES_PARAMS)
        .summary("Draws a piecewise model over a chart of survival or hazard.")
        .example(
            "plot(survfit(Surv(time, status) ~ 1, lung))\n\
             lines(piecewise(Surv(time, status) ~ 1, lung, breaks = c(150, 300)), col = \"red\")",
        ),
];

/// The subjects of a chart, each with its entry in the legend.
struct Curves {
    subjects: Vec<(Option<String>, Subject)>,
    subtitle: Option<&'static str>,
}

impl Curves {
    fn usual(fit: &Fit) -> Result<Self> {
        let design = fit.fitted_design()?;
        let coefficients = fit.estimates.usable();
        let subject = |covariates: Vec<f64>| Subject {
            predictor: covariates
                .iter()
                .zip(&coefficients)
                .map(|(x, b)| x * b)
                .sum(),
            covariates,
        };
        // The first rows settle it for a continuous column, however long.
        let head: Vec<usize> = (0..fit.frame.rows().min(100)).collect();
        if let ([variable], [column]) = (&fit.frame.terms.variables[..], &fit.frame.columns[..])
            && column.shape().is_none()
            && !design.columns.is_empty()
            && Groups::in_order_seen(&[&column.take(&head)]).count() <= MOST_CURVES
            && let groups = Groups::sorted(&[column])
            && groups.count() <= MOST_CURVES
        {
            let curve = |row: usize| {
                let label = format!("{}={}", variable.label, column.take(&[row]).words()[0]);
                (
                    Some(label),
                    subject(design.columns.iter().map(|x| x[row]).collect()),
                )
            };
            return Ok(Self {
                subjects: groups.first_rows.iter().copied().map(curve).collect(),
                subtitle: None,
            });
        }
        let rows = fit.frame.rows() as f64;
        let means = design.columns.iter().map(|x| x.iter().sum::<f64>() / rows);
        Ok(Self {
            subjects: vec![(None, subject(means.collect()))],
            subtitle: (!design.columns.is_empty()).then_some("At the mean of each covariate"),
        })
    }

    fn from_call(call: &mut Call, fit: &Fit) -> Result<Self> {
        let Some(new) = call.optional::<Frame>("newdata")? else {
            return Self::usual(fit);
        };
        if !(1..=MOST_NEW_ROWS).contains(&new.rows()) {
            let message =
                format!("`newdata` must have from 1 to {MOST_NEW_ROWS} rows, one for each curve");
            return Err(call.error("newdata", message));
        }
        let design = fit.design(call)?;
        let label = |row: usize| {
            let columns = new.entries().filter_map(|(name, column)| {
                Some(format!(
                    "{name}={}",
                    column.as_vector()?.take(&[row]).words()[0]
                ))
            });
            Some(columns.collect::<Vec<_>>().join(", "))
        };
        let subjects = (0..new.rows())
            .map(label)
            .zip(subjects(call, fit, &design)?);
        Ok(Self {
            subjects: subjects.collect(),
            subtitle: None,
        })
    }

    fn layers(&self, model: &Piecewise, quantity: Quantity, with_band: bool) -> Vec<Layer> {
        let mut all = Vec::new();
        for (label, subject) in &self.subjects {
            let layers = match quantity {
                Quantity::Hazard => hazard_layers(model, subject, with_band),
                _ => vec![curve_layer(model, subject, quantity)],
            };
            all.extend(layers.into_iter().map(|layer| Layer {
                group: label.clone(),
                ..layer
            }));
        }
        all
    }

    fn chart(&self, model: &Piecewise, quantity: Quantity, with_band: bool) -> Chart {
        let mut panel = quantity.panel(&model.time_label, [model.first_time, model.last_time]);
        panel.layers = self.layers(model, quantity, with_band);
        panel.subtitle = self.subtitle.map(str::to_owned);
        Chart::new(panel).describe(format!(
            "{} of a piecewise-constant model with {}, up to time {}.",
            quantity.name(),
            counted(model.fitted.bands.len(), "band"),
            number(model.last_time)
        ))
    }
}

/// The start of follow-up, the breaks within it, and its end.
fn corners(model: &Piecewise) -> Vec<f64> {
    let is_within = |point: &f64| model.first_time < *point && *point < model.last_time;
    let mut corners = vec![model.first_time];
    corners.extend(model.breaks.points().iter().copied().filter(is_within));
    corners.push(model.last_time);
    corners
}

fn hazard_layers(model: &Piecewise, subject: &Subject, with_band: bool) -> Vec<Layer> {
    let (times, hazards) = (corners(model), model.hazards(subject, 0.95));
    let (first, last) = (model.breaks.band_after(model.first_time), times.len() - 2);
    let along = |part: fn(&Hazard) -> f64| -> Vec<f64> {
        (0..times.len())
            .map(|corner| part(&hazards[first + corner.min(last)]))
            .collect()
    };
    let (rate, lower, upper) = (along(|h| h.rate), along(|h| h.lower), along(|h| h.upper));
    let band = Layer::band(times.clone(), lower.clone(), upper.clone()).stepped();
    let steps = Layer::steps(times.clone(), rate.clone())
        .hover("From", times.clone())
        .hover("Hazard", rate)
        .hover_interval("95% CI", lower, upper);
    with_band
        .then_some(band)
        .into_iter()
        .chain([steps])
        .collect()
}

/// With late entry the curve is of those alive at the first entry, as Kaplan and Meier's is.
fn curve_layer(model: &Piecewise, subject: &Subject, quantity: Quantity) -> Layer {
    let (start, length) = (model.first_time, model.last_time - model.first_time);
    let mut times = corners(model);
    times.extend((1..POINTS).map(|i| start + length * f64::from(i) / f64::from(POINTS)));
    times.sort_unstable_by(f64::total_cmp);
    let (mut cumulative, mut before) = (0.0, start);
    let heights = times.iter().map(|&time| {
        let band = model.breaks.band_after(before);
        cumulative += model.cumulative(std::mem::replace(&mut before, time), time, subject);
        quantity.height(cumulative, model.rate(band, subject))
    });
    let heights = heights.collect();
    quantity.line(times, heights)
}

pub fn natural(model: &Piecewise, fit: &Fit) -> Result<Chart> {
    Ok(Curves::usual(fit)?.chart(model, Quantity::Hazard, true))
}

fn plot(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let quantity = Quantity::chosen(call)?.unwrap_or(Quantity::Hazard);
    let with_band = quantity == Quantity::Hazard && call.get("conf.int")?;
    let chart = Curves::from_call(call, &fit)?.chart(fit.require(call)?, quantity, with_band);
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let shown = Quantity::shown_in(call.interp.current_panel()?);
    let quantity = Quantity::chosen(call)?.unwrap_or(shown);
    let layers = Curves::from_call(call, &fit)?.layers(fit.require(call)?, quantity, false);
    charts::lines(call, layers)
}
