//! The step hazard of a piecewise model, and the curves that follow from it.

use super::model::{Hazard, Piecewise, Subject};
use super::predict::subjects;
use crate::commands::charts;
use crate::diag::Result;
use crate::doc::format::{counted, number};
use crate::doc::{Axis, Chart, Layer, Panel};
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
        &["hazard", "survival", "cumhaz"],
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
        if let ([variable], [column]) = (&fit.frame.terms.variables[..], &fit.frame.columns[..])
            && column.shape().is_none()
            && !design.columns.is_empty()
            && let groups = Groups::sorted(&[column])
            && groups.count() <= MOST_CURVES
        {
            let firsts = groups
                .rows()
                .into_iter()
                .filter_map(|rows| rows.first().copied());
            let curve = |row: usize| {
                let label = format!("{}={}", variable.label, column.take(&[row]).words()[0]);
                (
                    Some(label),
                    subject(design.columns.iter().map(|x| x[row]).collect()),
                )
            };
            return Ok(Self {
                subjects: firsts.map(curve).collect(),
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

    fn layers(&self, model: &Piecewise, fun: &str, with_band: bool) -> Vec<Layer> {
        let mut all = Vec::new();
        for (label, subject) in &self.subjects {
            let layers = match fun {
                "hazard" => hazard_layers(model, subject, with_band),
                _ => vec![curve_layer(model, subject, fun)],
            };
            all.extend(layers.into_iter().map(|layer| Layer {
                group: label.clone(),
                ..layer
            }));
        }
        all
    }

    fn chart(&self, model: &Piecewise, fun: &str, with_band: bool) -> Chart {
        let y = match fun {
            "survival" => Axis::linear(name_of(fun)).range(0.0, 1.0),
            _ => Axis::linear(name_of(fun)).starting_at(0.0),
        };
        let mut panel = Panel::new(Axis::linear(&*model.time_label).starting_at(0.0), y);
        panel.layers = self.layers(model, fun, with_band);
        panel.subtitle = self.subtitle.map(str::to_owned);
        Chart::new(panel).describe(format!(
            "{} of a piecewise-constant model with {}, up to time {}.",
            name_of(fun),
            counted(model.fitted.bands.len(), "band"),
            number(model.last_time)
        ))
    }
}

fn name_of(fun: &str) -> &'static str {
    match fun {
        "survival" => "Survival",
        "cumhaz" => "Cumulative hazard",
        _ => "Hazard",
    }
}

/// The start of each band that is reached, and the end of follow-up.
fn corners(model: &Piecewise) -> Vec<f64> {
    let reached = model
        .breaks
        .points()
        .iter()
        .filter(|point| **point < model.last_time);
    [0.0]
        .iter()
        .chain(reached)
        .chain([&model.last_time])
        .copied()
        .collect()
}

fn hazard_layers(model: &Piecewise, subject: &Subject, with_band: bool) -> Vec<Layer> {
    let (times, hazards) = (corners(model), model.hazards(subject, 0.95));
    let last = times.len() - 2;
    let along = |part: fn(&Hazard) -> f64| -> Vec<f64> {
        (0..times.len())
            .map(|corner| part(&hazards[corner.min(last)]))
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

fn curve_layer(model: &Piecewise, subject: &Subject, fun: &str) -> Layer {
    let mut times = corners(model);
    times.extend((1..POINTS).map(|i| model.last_time * f64::from(i) / f64::from(POINTS)));
    times.sort_unstable_by(f64::total_cmp);
    let (mut cumulative, mut before) = (0.0, 0.0);
    let values = times.iter().map(|&time| {
        cumulative += model.cumulative(std::mem::replace(&mut before, time), time, subject);
        if fun == "survival" {
            (-cumulative).exp()
        } else {
            cumulative
        }
    });
    let values: Vec<f64> = values.collect();
    Layer::line(times.clone(), values.clone())
        .hover("Time", times)
        .hover(name_of(fun), values)
}

pub fn natural(model: &Piecewise, fit: &Fit) -> Result<Chart> {
    Ok(Curves::usual(fit)?.chart(model, "hazard", true))
}

fn plot(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let fun = call.optional_choice("fun")?.unwrap_or("hazard");
    let with_band = fun == "hazard" && call.get("conf.int")?;
    let chart = Curves::from_call(call, &fit)?.chart(fit.require(call)?, fun, with_band);
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let shown = call.interp.current_panel()?.y.label.to_lowercase();
    let fun = call
        .optional_choice("fun")?
        .unwrap_or(match shown.contains("hazard") {
            true if shown.contains("cumulative") => "cumhaz",
            true => "hazard",
            false => "survival",
        });
    let layers = Curves::from_call(call, &fit)?.layers(fit.require(call)?, fun, false);
    charts::lines(call, layers)
}
