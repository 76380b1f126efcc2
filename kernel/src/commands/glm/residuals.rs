//! Residuals of a `glm` or `lm`, and their charts.

use atrisk_core::distribution::Distribution;
use atrisk_core::glm::Residual;

use super::model::Linear;
use super::walk;
use crate::commands::charts;
use crate::diag::Result;
use crate::doc::{Axis, Chart, Colour, Dash, Direction, Layer, Mark, Panel, Symbol};
use crate::eval::{Call, Command, Param};
use crate::model::fit::Fit;
use crate::value::{Numbers, Value, Vector, ensure_room, paced, sort_paced};

pub const COMMANDS: &[Command] = &[
    Command::new("residuals", residuals)
        .also(&["resid"])
        .on(&["lm"])
        .params(&[
            Param::required("object", "A `glm` or `lm`."),
            Param::optional_choice(
                "type",
                &["deviance", "pearson", "working", "response", "partial"],
                "The kind: by default deviance residuals for a `glm`, and response ones for an `lm`.",
            ),
        ])
        .summary("Residuals of a generalised linear or linear model.")
        .formula(r"r^P_i = (y_i - \mu_i)\sqrt{w_i / V(\mu_i)}", "Pearson: (yᵢ − μᵢ) √(wᵢ/V(μᵢ))")
        .example("summary(residuals(glm(chd ~ energy + offset(log(y)), poisson, diet), \"pearson\"))"),
    Command::new("plot", plot)
        .on(&["lm"])
        .params(&[
            Param::required("x", "A `glm` or `lm`."),
            Param::optional("which", "1 for residuals against predictions, 2 for a normal quantile plot; by default both."),
        ])
        .params(charts::PLOT_PARAMS)
        .summary("Draws a model's residuals; or, if it has `rw2` terms, their smoothed effects.")
        .example("plot(lm(wt.loss ~ age + sex, lung))"),
];

fn residuals(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model: &Linear = fit.require(call)?;
    let usual = if model.is_lm { "response" } else { "deviance" };
    let name = call.optional_choice("type")?.unwrap_or(usual);
    let kind = match name {
        "deviance" => Residual::Deviance,
        "pearson" => Residual::Pearson,
        "response" => Residual::Response,
        _ => Residual::Working,
    };
    let residuals = fit.frame.by_row(model.residuals(kind));
    if name != "partial" {
        return Ok(residuals.into());
    }
    let terms = fit
        .fitted_design()?
        .by_term(call, &fit, &fit.term_centres()?)?;
    let terms: Vector = call.convert("object", &terms)?;
    let (parts, residuals) = (terms.numbers(), residuals.numbers());
    let sums = parts
        .iter()
        .zip(residuals.iter().cycle())
        .map(|(part, residual)| part + residual);
    Ok(Vector::from_iter(sums).laid_out_as(&terms).into())
}

fn plot(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let model: &Linear = fit.require(call)?;
    let which = call.optional::<Numbers>("which")?;
    if which.is_none() && !model.walks.is_empty() {
        return charts::plot(call, walk::chart(model, &fit));
    }
    let which = which.unwrap_or(vec![1.0, 2.0].into());
    if !(1..=2).contains(&which.len()) || !which.iter().all(|kind| [1.0, 2.0].contains(kind)) {
        return Err(call
            .error("which", "`which` must be 1, 2 or both")
            .hint("1 is residuals against predictions, and 2 is a normal quantile plot"));
    }
    ensure_room(fit.frame.rows() as f64, 10 * size_of::<f64>())?;
    let residuals = model.residuals(Residual::Deviance);
    let (predicted, name) = match model.is_lm {
        true => ("Fitted value", "Residual"),
        false => ("Linear predictor", "Deviance residual"),
    };
    let panel = |kind: &f64| match kind {
        1.0 => Panel::new(Axis::linear(predicted), Axis::linear(name))
            .layer(Layer::reference(Direction::Horizontal, 0.0))
            .layer(dots(
                model.fitted.linear_predictor.clone(),
                residuals.clone(),
            )),
        _ => quantile_panel(residuals.clone(), name),
    };
    let chart = Chart::grid(which.iter().map(panel).collect(), which.len());
    charts::plot(call, chart.describe(format!("{name}s of the model.")))
}

fn dots(x: Vec<f64>, y: Vec<f64>) -> Layer {
    Layer::points(x, y).symbol(Symbol::OpenCircle)
}

/// Sorted residuals against normal quantiles, with the line through the quartiles.
fn quantile_panel(mut residuals: Vec<f64>, name: &str) -> Panel {
    sort_paced(&mut residuals, f64::total_cmp);
    let count = residuals.len();
    let quantile =
        |rank: usize| Distribution::STANDARD_NORMAL.quantile((rank as f64 + 0.5) / count as f64);
    let expected: Vec<f64> = paced(0..count).map(quantile).collect();
    let mut panel = Panel::new(Axis::linear("Normal quantile"), Axis::linear(name));
    if count >= 4 {
        let (low, high) = (count / 4, count - 1 - count / 4);
        let slope = (residuals[high] - residuals[low]) / (expected[high] - expected[low]);
        let intercept = residuals[low] - slope * expected[low];
        panel.push(
            Layer::new(Mark::Slope { intercept, slope })
                .colour(Colour::Muted)
                .dash(Dash::Dashed),
        );
    }
    panel.layer(dots(expected, residuals))
}
