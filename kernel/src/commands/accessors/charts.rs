//! Charts that every model can draw: the forest plot, and each term's effect.

use atrisk_core::distribution::normal_critical_value;

use super::term_effects::{TermEffect, main_effects};
use crate::diag::{Error, Result, listing};
use crate::doc::{Axis, Chart, Colour, Direction, Layer, Panel};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Effects, Fit, chosen_terms};
use crate::value::{Argument, Frame, List, Numbers, Text, Value, ensure_room, names};

const MODEL: Param = Param::required("model", "A fitted model.");
const MOST_PANELS: usize = 12;

const fn style(name: &'static str) -> Param {
    Param::optional(name, "Accepted from R, and skipped.").styling()
}

pub const COMMANDS: &[Command] = &[
    Command::new("ggforest", forest)
        .params(&[
            MODEL,
            Param::optional("data", "Not needed, as the model keeps its data."),
            Param::optional("main", "The title."),
            style("cpositions"),
            style("fontsize"),
            style("refLabel"),
            style("noDigits"),
        ])
        .summary("A forest plot of a model's ratios and their 95% intervals, on a log axis.")
        .example("ggforest(glm(case ~ education + spontaneous, binomial, infert))"),
    Command::new("termplot", termplot)
        .params(&[
            MODEL,
            Param::optional("data", "Not needed, as the model keeps its data."),
            Param::default(
                "partial.resid",
                "FALSE",
                "Whether to draw the partial residuals.",
            ),
            Param::default("rug", "FALSE", "Whether to mark the data's values."),
            Param::optional("terms", "The terms, by position or label; by default all."),
            Param::default("se", "FALSE", "Whether to draw 95% intervals."),
            Param::optional("xlabs", "A label for each x axis."),
            Param::optional("ylabs", "A label for each y axis."),
            Param::optional("main", "The title."),
            Param::optional(
                "ylim",
                "The ends of the y axes, or \"free\"; by default they are shared.",
            ),
            Param::default(
                "plot",
                "TRUE",
                "Whether to draw, or else to give each term's `x`, `y` and `se`.",
            ),
            style("col.term"),
            style("lwd.term"),
            style("col.se"),
            style("lty.se"),
            style("lwd.se"),
            style("col.res"),
            style("smooth"),
            style("pch"),
            style("cex"),
        ])
        .summary("Draws each term's part of the linear predictor against its variable.")
        .details(
            "It shows the shape that a spline or polynomial has taken. Terms are centred as in \
             `predict(type = \"terms\")`. Interactions are not drawn.\n\n\
             A partial residual adds to the term a working residual in a `glm` or `lm`, a \
             martingale residual in a Cox or piecewise model, and in `survreg` the row's score \
             over the mean information.",
        )
        .example("termplot(glm(case ~ poly(age, 2) + education, binomial, infert), se = TRUE)"),
];

fn forest(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "model")?;
    call.ignore("data");
    let Some(mut chart) = Effects::new(&fit).forest() else {
        return Err(call
            .error(
                "model",
                "this model has no terms to draw, or too many to read",
            )
            .hint("tidy(fit) gives its coefficients"));
    };
    chart.title = call.optional::<Text>("main")?.map(|main| main.to_string());
    Ok(chart.into())
}

fn drawn_terms(call: &mut Call, fit: &Fit) -> Result<Vec<usize>> {
    let available = main_effects(fit);
    let all = &fit.frame.terms.terms;
    let labels = names(available.iter().map(|term| &*all[*term].label));
    if available.is_empty() {
        return Err(call.error("model", "this model has no main effects to draw"));
    }
    if all.iter().any(|term| term.variables.len() > 1) {
        call.warn("the model has interactions, so each main effect holds only where the others are 0 or at their reference");
    }
    let chosen = chosen_terms(call, &labels)?;
    Ok(chosen.into_iter().map(|place| available[place]).collect())
}

fn termplot(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "model")?;
    call.ignore("data");
    fit.recall_infinite(call);
    let (design, centres) = (fit.fitted_design()?, fit.term_centres()?);
    let mut effects = Vec::new();
    let terms = drawn_terms(call, &fit)?;
    ensure_room(
        fit.frame.rows() as f64 * (terms.len() + 2) as f64,
        5 * size_of::<f64>(),
    )?;
    for term in terms {
        call.interp.check_interrupt()?;
        effects.push(TermEffect::new(call.interp, &fit, &design, &centres, term)?);
    }
    let with_errors: bool = call.get("se")?;
    if !call.get("plot")? {
        return tables(&effects, with_errors);
    }
    effects.retain(|effect| !effect.is_infinite);
    if !(1..=MOST_PANELS).contains(&effects.len()) {
        let message =
            format!("`termplot` draws from 1 to {MOST_PANELS} terms with finite coefficients");
        return Err(Error::new(message).hint("choose some with `terms`"));
    }
    let drawing = Drawing {
        with_errors,
        rug: call.get("rug")?,
        residuals: partial_residuals(call, &fit)?,
    };
    let y_label = match fit.model().ratio() {
        Some(ratio) => format!("Log {}", ratio.to_lowercase()),
        None => "Effect".to_owned(),
    };
    let x_labels = call.optional::<Vec<Text>>("xlabs")?.unwrap_or_default();
    let y_labels = call.optional::<Vec<Text>>("ylabs")?.unwrap_or_default();
    let limits = y_limits(call, &drawing, &effects)?;
    let panel = |(place, effect): (usize, &TermEffect)| {
        let label = |given: &[Text], otherwise: &str| {
            let own = given.iter().cycle().nth(place);
            own.map_or(otherwise.to_owned(), Text::to_string)
        };
        let mut y = Axis::linear(label(&y_labels, &y_label));
        (y.from, y.to) = limits.unzip();
        drawing.panel(effect, label(&x_labels, &effect.variable), y)
    };
    let panels = effects.iter().enumerate().map(panel).collect();
    let terms = listing(effects.iter().map(|effect| &effect.term));
    let mut chart = Chart::grid(panels, effects.len().min(2)).describe(format!(
        "The part of the linear predictor that comes from {terms}."
    ));
    chart.title = call.optional::<Text>("main")?.map(|main| main.to_string());
    call.interp.start_chart(chart)?;
    call.invisible(effects.len())
}

fn tables(effects: &[TermEffect], with_errors: bool) -> Result<Value> {
    let mut list = Vec::new();
    for effect in effects {
        let mut columns = vec![
            ("x", effect.x.clone().into()),
            ("y", effect.values.clone().into()),
        ];
        columns.extend(with_errors.then(|| ("se", effect.errors.clone().into())));
        list.push((&*effect.variable, Frame::new(columns)?.into()));
    }
    Ok(List::named(list).into())
}

/// What is added to a term's value to give each row's partial residual.
fn partial_residuals(call: &mut Call, fit: &Fit) -> Result<Vec<f64>> {
    if !call.get("partial.resid")? {
        return Ok(Vec::new());
    }
    if let Some(own) = fit
        .model()
        .partial_residuals(&call.watch("Computing residuals"))?
    {
        return Ok(own);
    }
    let kind = fit.deviance().map_or("martingale", |_| "working");
    let arguments = vec![
        Argument::positional(call.value("model")?),
        Argument::named("type", kind),
    ];
    let residuals = call.command("residuals", arguments)?;
    let residuals: Numbers = call.convert("model", &residuals)?;
    let padded = |row: usize| fit.frame.pads && fit.frame.dropped.rows.binary_search(&row).is_ok();
    let rows = (0..residuals.len()).filter(|row| !padded(*row));
    Ok(rows.map(|row| residuals[row]).collect())
}

fn y_limits(
    call: &mut Call,
    drawing: &Drawing,
    effects: &[TermEffect],
) -> Result<Option<(f64, f64)>> {
    let value = call.value("ylim")?;
    if value.is_null() || value.classes() == ["character"] {
        if call.choose("ylim", &["common", "free"])? == Some("free") || effects.len() == 1 {
            return Ok(None);
        }
        let heights = effects.iter().flat_map(|effect| {
            let (lower, upper) = drawing.limits(effect);
            [lower, upper, drawing.partial(effect)].concat()
        });
        let (low, high) = heights.fold((0.0_f64, 0.0_f64), |(low, high), y| {
            (low.min(y), high.max(y))
        });
        let margin = 0.04 * (high - low);
        return Ok((margin > 0.0).then_some((low - margin, high + margin)));
    }
    match call.convert::<Numbers>("ylim", &value)?[..] {
        [low, high] if low < high && (high - low).is_finite() => Ok(Some((low, high))),
        _ => Err(call.error("ylim", "`ylim` must be two increasing numbers, or \"free\"")),
    }
}

struct Drawing {
    with_errors: bool,
    rug: bool,
    /// Empty if they are not drawn.
    residuals: Vec<f64>,
}

impl Drawing {
    fn limits(&self, effect: &TermEffect) -> (Vec<f64>, Vec<f64>) {
        let z = normal_critical_value(0.95) * f64::from(self.with_errors);
        let pairs = effect.values.iter().zip(&effect.errors);
        pairs.map(|(y, se)| (y - z * se, y + z * se)).unzip()
    }

    fn partial(&self, effect: &TermEffect) -> Vec<f64> {
        let pairs = effect.values_by_row.iter().zip(&self.residuals);
        pairs.map(|(term, residual)| term + residual).collect()
    }

    fn panel(&self, effect: &TermEffect, label: String, y: Axis) -> Panel {
        let axis = match effect.x.levels() {
            Some(levels) => Axis::category(&*label, levels.iter().map(Text::to_string).collect()),
            None => Axis::linear(&*label),
        };
        let name = y.label.clone();
        let mut panel = Panel::new(axis, y).layer(Layer::reference(Direction::Horizontal, 0.0));
        if !self.residuals.is_empty() {
            let points = Layer::points(effect.by_row.numbers().to_vec(), self.partial(effect));
            panel.push(points.colour(Colour::Muted).opacity(0.5));
        }
        let (x, values) = (effect.x.numbers().to_vec(), effect.values.clone());
        let (lower, upper) = self.limits(effect);
        let is_factor = effect.x.levels().is_some();
        if self.with_errors {
            let (x, lower, upper) = (x.clone(), lower.clone(), upper.clone());
            panel.push(match is_factor {
                true => Layer::error_bars(Direction::Vertical, x, lower, upper),
                false => Layer::band(x, lower, upper),
            });
        }
        if self.rug && !is_factor {
            let floor = panel
                .y
                .from
                .unwrap_or(lower.iter().copied().fold(0.0, f64::min));
            panel.push(Layer::censor_ticks(x.clone(), vec![floor; x.len()]).colour(Colour::Muted));
        }
        let estimate = match is_factor {
            true => Layer::points(x, values.clone()).hover_text(
                label,
                effect.x.words().iter().map(Text::to_string).collect(),
            ),
            false => Layer::line(x.clone(), values.clone()).hover(label, x),
        };
        let estimate = estimate.hover(name, values);
        panel.layer(match self.with_errors {
            true => estimate.hover_interval("95% CI", lower, upper),
            false => estimate,
        })
    }
}
