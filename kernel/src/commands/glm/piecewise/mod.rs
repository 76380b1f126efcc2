//! Hazards that are constant within bands of time.

pub mod charts;
mod model;
pub mod predict;

use atrisk_core::glm::{self, GlmError};
use atrisk_core::rates::Breaks;

use super::outcome::{explain, offset};
use crate::commands::response::Response;
use crate::diag::{Error, Notice, Result, listing};
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Estimates, Fit, Kind, Likelihood};
use crate::model::{Coding, CodingOptions, ModelFrame, Role, params};
use crate::value::{Numbers, Value, ensure_room};
use model::Piecewise;

/// Each thread's share of the rows keeps its own sums for every band.
const MOST_BANDS: usize = 5000;

pub const COMMANDS: &[Command] = &[Command::new("piecewise", piecewise)
    .params(&[
        params::FORMULA,
        params::DATA,
        Param::required("breaks", "The increasing times at which the hazard may change."),
        params::WEIGHTS,
        params::SUBSET,
        params::NA_ACTION,
    ])
    .summary("Fits proportional hazards with a baseline that is constant between breaks.")
    .details(
        "The bands are (0, b₁], (b₁, b₂] and so on, and the last is open. It is the same as \
         splitting follow-up with `survSplit` and fitting a Poisson `glm` with a term for the band. \
         `rate` is each band's hazard at covariates 0, with limits `lower` and `upper`; `coef` and \
         `vcov` are for the covariates. A band with no events has rate 0, and one with no time at \
         risk has `NA`.",
    )
    .formula(
        r"h(t \mid x) = \lambda_k e^{x^\top\beta}, \quad b_{k-1} < t \le b_k",
        "h(t | x) = λₖ exp(x′β) for bₖ₋₁ < t ≤ bₖ",
    )
    .example("piecewise(Surv(time, status) ~ factor(sex), lung, breaks = c(150, 300, 500))")];

/// The breaks inside (0, ∞).
fn breaks(call: &mut Call) -> Result<Vec<f64>> {
    let given = call
        .optional::<Numbers>("breaks")?
        .map(|given| given.to_vec());
    let mut points = given.unwrap_or_default();
    if let Some(place) = points
        .iter()
        .position(|point| point.is_nan() || *point < 0.0)
    {
        let message = format!(
            "break {} is {}, but breaks are times from 0",
            place + 1,
            exact(points[place])
        );
        return Err(call.error("breaks", message));
    }
    if let Some(pair) = points.windows(2).find(|pair| pair[0] >= pair[1]) {
        let message = format!(
            "`breaks` must increase, but {} follows {}",
            exact(pair[1]),
            exact(pair[0])
        );
        return Err(call
            .error("breaks", message)
            .hint("write sort(unique(breaks))"));
    }
    points.retain(|point| *point > 0.0 && point.is_finite());
    if points.len() >= MOST_BANDS {
        return Err(call
            .error("breaks", format!("there can be at most {MOST_BANDS} bands"))
            .hint("coxph leaves the baseline hazard entirely free"));
    }
    Ok(points)
}

fn piecewise(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &["weights"])?;
    let specials = [Role::Strata, Role::Cluster, Role::TimeTransform];
    frame.terms.refuse(&specials, "piecewise")?;
    let points = breaks(call)?;
    let breaks = Breaks::new(&points).map_err(|error| call.error("breaks", error.to_string()))?;
    let response = Response::right_censored(&frame, "piecewise")?;
    let follow_up = response.follow_up()?;
    let options = CodingOptions {
        implicit_intercept: true,
        drop_unused_levels: true,
        ..CodingOptions::default()
    };
    let coding = Coding::new(&frame, &options)?;
    let (columns, offset) = (coding.matrix(&frame)?, offset(call, &frame)?);
    let (rows, width) = (frame.rows() as f64, columns.len() as f64);
    ensure_room(
        rows * (width + 8.0) + 12.0 * width * (width + 3.0 * points.len() as f64),
        8,
    )?;
    let slices: Vec<&[f64]> = columns.iter().map(|column| &column[..]).collect();
    let watch = call.watch("Fitting the model");
    let fitted = glm::piecewise(&follow_up, &breaks, &slices, offset.as_deref(), &watch).map_err(
        |error| match error {
            GlmError::NoTimeAtRisk(band) => Error::new(format!(
                "the band {} has events but no time at risk",
                model::band_label(&points, band)
            ))
            .hint("an event at time 0 needs some follow-up in the first band"),
            other => explain(other, &frame),
        },
    )?;

    let bands = fitted.bands.iter().enumerate();
    let empty = bands.filter(|(_, band)| band.time == 0.0);
    let empty: Vec<String> = empty
        .map(|(band, _)| model::band_label(&points, band))
        .collect();
    if !empty.is_empty() {
        let message = format!(
            "nobody is at risk in {}, so the rate there is NA",
            listing(&empty)
        );
        call.notify(Notice::note(message).hint("are the breaks in the same unit as the times?"));
    }
    let mut estimates = Estimates::new(
        &coding,
        &fitted.coefficients,
        &fitted.drift,
        fitted.variance.clone(),
    );
    estimates.unconverged_after = (!fitted.converged).then_some(fitted.iterations);
    let coefficients = estimates
        .parameters
        .iter()
        .filter(|p| !p.is_aliased())
        .count();
    let likelihood = Likelihood {
        kind: Kind::Parametric,
        value: fitted.log_likelihood,
        df: (coefficients + fitted.bands.len() - empty.len()) as f64,
        observations: rows,
    };
    let model = Piecewise {
        first_time: follow_up
            .entry()
            .and_then(|entry| entry.iter().copied().reduce(f64::min))
            .unwrap_or(0.0),
        last_time: follow_up.exit().iter().copied().fold(0.0, f64::max),
        time_label: response.time_label(),
        is_crude: coefficients == 0 && offset.is_none(),
        breaks,
        fitted,
    };
    Ok(Fit::finish(
        call, frame, coding, estimates, likelihood, model,
    ))
}
