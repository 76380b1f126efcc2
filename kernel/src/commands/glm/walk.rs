//! The `rw2` term of a `glm` formula, and its chart.

use std::rc::Rc;

use atrisk_core::distribution::normal_critical_value;
use atrisk_core::glm::{GlmFit, RandomWalk, Smooth};

use super::model::Linear;
use super::outcome::explain;
use crate::diag::{Error, Result, listing};
use crate::doc::format::{decimals, exact, number};
use crate::doc::{Axis, Chart, Colour, Direction, Layer, Panel, Symbol};
use crate::eval::{Call, Command, Param};
use crate::model::ModelFrame;
use crate::model::fit::{Estimates, Fit, Model, Parameter};
use crate::syntax::Expr;
use crate::value::{
    Argument, Formula, Function, NA, Names, Numbers, Value, ensure_room, paced, sort_paced,
};

pub const COMMANDS: &[Command] = &[Command::new("rw2", misplaced)
    .params(&[Param::required(
        "x",
        "Equally spaced values, gaps allowed; or a factor, whose levels are taken to be so.",
    )])
    .summary("In a `glm` formula, a smoothed effect for each value of a variable.")
    .details(
        "The effects follow a second-order random walk: each strays from the line through the two \
         before it by a normal amount. Its standard deviation is chosen by restricted maximum \
         likelihood, in Laplace's approximation, and the effects sum to zero. The fit's `sd` and \
         `edf` give that standard deviation and the effective degrees of freedom.",
    )
    .formula(
        r"f_{t+1} - 2f_t + f_{t-1} \sim N(0, \sigma^2)",
        "f(t+1) − 2f(t) + f(t−1) ~ N(0, σ²)",
    )
    .example(
        "men <- subset(testisDK, P >= 1990 & A >= 15 & A < 60)\n\
         glm(D ~ rw2(A) + offset(log(Y)), family = poisson, data = men)",
    )];

fn misplaced(_: &mut Call) -> Result<Value> {
    Err(
        Error::new("`rw2` works only as a term in the formula of `glm`")
            .hint("in other models use ns(x, df = 4), or pspline(x) in coxph"),
    )
}

fn is_walk(expr: &Expr) -> bool {
    matches!(expr.as_call(), Some(("rw2", _)))
}

fn holds_walk(expr: &Expr) -> bool {
    is_walk(expr) || expr.children().into_iter().any(|child| holds_walk(child))
}

/// The model frame of a `glm`, in which `rw2(x)` stands for `x`.
pub fn frame(call: &mut Call) -> Result<ModelFrame> {
    let extras = ["weights", "offset"];
    let mut given = call.value("formula")?;
    if given.classes() == ["character"] {
        given = call.command("as.formula", vec![Argument::positional(given)])?;
    }
    match given {
        Value::Formula(formula) if holds_walk(&formula.right) => {
            let scope = formula.scope.child();
            scope.set(&"rw2".into(), Value::Function(Function::Command("I")));
            let formula = Rc::new(Formula {
                scope,
                ..Formula::clone(&formula)
            });
            ModelFrame::with_formula(call, &formula, &extras)
        }
        _ => ModelFrame::from_call(call, &extras),
    }
}

#[derive(Debug)]
pub struct Walk {
    pub label: String,
    pub term: usize,
    variable: usize,
    /// What is smoothed over, as written.
    subject: String,
    /// The distinct values, ascending; for a factor, the numbers of its levels.
    values: Vec<f64>,
    levels: Option<Names>,
}

/// Whether two values differ only by rounding.
fn coincide(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-10 * a.abs().max(b.abs())
}

impl Walk {
    pub fn all_in(frame: &ModelFrame) -> Result<Vec<Self>> {
        let mut walks = Vec::new();
        for (position, term) in frame.terms.terms.iter().enumerate() {
            for &index in &term.variables {
                let (variable, column) = (&frame.terms.variables[index], &frame.columns[index]);
                if !holds_walk(&variable.expr) {
                    continue;
                }
                let usable =
                    column.shape().is_none() && (column.is_numeric() || column.levels().is_some());
                if !is_walk(&variable.expr) || term.variables.len() > 1 || !usable {
                    return Err(Error::new(format!("`{}` cannot be smoothed", term.label))
                        .at(&variable.expr.span)
                        .hint(
                            "rw2() takes one column of numbers, and stands as a term by itself",
                        ));
                }
                let mut values = match column.levels() {
                    Some(_) => column.numbers().to_vec(),
                    None => frame.finite_numbers(&variable.label, column)?.to_vec(),
                };
                sort_paced(&mut values, f64::total_cmp);
                values.dedup_by(|later, earlier| coincide(*later, *earlier));
                let argument = variable
                    .expr
                    .as_call()
                    .and_then(|(_, args)| args.first()?.value.clone());
                walks.push(Self {
                    label: variable.label.clone(),
                    term: position,
                    variable: index,
                    subject: argument.map(|expr| expr.label()).unwrap_or_default(),
                    values,
                    levels: column.levels().cloned(),
                });
            }
        }
        Ok(walks)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn prior(&self, frame: &ModelFrame, first_column: usize) -> Result<RandomWalk> {
        let span = &frame.terms.variables[self.variable].expr.span;
        RandomWalk::new(&self.values, first_column).map_err(|error| explain(error, frame).at(span))
    }

    /// A column for each value.
    pub fn indicators(&self, frame: &ModelFrame) -> Result<Vec<Numbers>> {
        ensure_room(frame.rows() as f64 * self.len() as f64, 8)?;
        let column = &frame.columns[self.variable];
        let numbers = match &self.levels {
            Some(levels) => column.with_levels(levels.clone()).numbers(),
            None => frame.finite_numbers(&self.label, column)?,
        };
        let mut indicators = vec![vec![0.0; frame.rows()]; self.len()];
        for (row, &x) in paced(numbers.iter()).enumerate().take(frame.rows()) {
            let place = self
                .values
                .partition_point(|value| *value < x && !coincide(*value, x));
            if self
                .values
                .get(place)
                .is_some_and(|value| coincide(*value, x))
            {
                indicators[place][row] = 1.0;
            } else if column.data().is_missing(row) {
                indicators
                    .iter_mut()
                    .for_each(|indicator| indicator[row] = NA);
            } else {
                return Err(Error::new(format!(
                    "`{}` is {} in {} of `newdata`, a value that the fit never saw",
                    self.subject,
                    column.take(&[row]).words()[0],
                    frame.rows_phrase([row])
                ))
                .hint(format!(
                    "`{}` has an effect only for {}",
                    self.label,
                    listing(self.names())
                )));
            }
        }
        Ok(paced(indicators).map(Numbers::from).collect())
    }

    fn names(&self) -> impl Iterator<Item = String> {
        self.values.iter().map(|value| match &self.levels {
            Some(levels) => levels[*value as usize - 1].to_string(),
            None => exact(*value),
        })
    }

    /// Adds this walk's effects, which are the next of the fit's coefficients.
    pub fn add_parameters(&self, estimates: &mut Estimates, fitted: &GlmFit) {
        for name in self.names() {
            let index = estimates.parameters.len();
            let name = format!("{}{name}", self.label);
            let mut parameter = Parameter::of_term(name, fitted.coefficients[index], self.term);
            parameter.drift = fitted.drift[index];
            estimates.parameters.push(parameter);
        }
    }

    fn panel(&self, fit: &Fit, smooth: &Smooth, ratio: Option<&str>) -> Panel {
        let z = normal_critical_value(0.95);
        let on_axis = |effect: f64| match ratio {
            _ if !effect.is_finite() => f64::NAN,
            Some(_) => effect.exp(),
            None => effect,
        };
        let series = |effects: &[f64], errors: &[f64]| {
            [0.0, -z, z].map(|reach| -> Vec<f64> {
                let pairs = effects.iter().zip(errors);
                pairs
                    .map(|(effect, error)| on_axis(effect + reach * error))
                    .collect()
            })
        };
        let own = fit.coefficients_of(self.term).into_iter();
        let (effects, errors): (Vec<_>, Vec<_>) = own
            .map(|j| {
                (
                    fit.estimates.parameters[j].estimate,
                    fit.estimates.std_error(j),
                )
            })
            .unzip();
        let [estimate, lower, upper] = series(&effects, &errors);
        let [raw, raw_lower, raw_upper] = series(&smooth.unsmoothed, &smooth.unsmoothed_errors);

        let name = ratio.unwrap_or("Effect");
        let y = ratio.map_or(Axis::linear(name), |_| {
            Axis::log(format!("{name} (log scale)"))
        });
        let x = match &self.levels {
            Some(levels) => Axis::category(
                &*self.subject,
                levels.iter().map(ToString::to_string).collect(),
            ),
            None => Axis::linear(&*self.subject),
        };
        let mut subtitle = format!(
            "Standard deviation {}, {} effective df",
            number(smooth.standard_deviation),
            decimals(smooth.effective_df, 1)
        );
        let lost = smooth
            .unsmoothed
            .iter()
            .filter(|effect| effect.is_infinite())
            .count();
        if lost > 0 {
            subtitle += &format!("; infinite when unsmoothed: {lost}");
        }
        let at = || self.values.clone();
        let hovering = |layer: Layer, [estimate, lower, upper]: [Vec<f64>; 3]| {
            let layer = layer.hover_text(&*self.subject, self.names().collect());
            layer
                .hover(name, estimate)
                .hover_interval("95% CI", lower, upper)
        };
        let bars = Layer::error_bars(
            Direction::Vertical,
            at(),
            raw_lower.clone(),
            raw_upper.clone(),
        );
        let points = Layer::points(at(), raw.clone()).symbol(Symbol::OpenCircle);
        let unsmoothed = |layer: Layer| layer.group("Unsmoothed").colour(Colour::Muted);
        let line = Layer::line(at(), estimate.clone()).group("Smoothed");
        Panel::new(x, y)
            .subtitle(subtitle)
            .layer(Layer::reference(Direction::Horizontal, on_axis(0.0)))
            .layer(Layer::band(at(), lower.clone(), upper.clone()).group("Smoothed"))
            .layer(unsmoothed(bars.clipped().width(1.0)))
            .layer(unsmoothed(hovering(points, [raw, raw_lower, raw_upper])))
            .layer(hovering(line, [estimate, lower, upper]))
    }
}

/// Each walk's smoothed effects and their band, beside the unsmoothed ones.
pub fn chart(model: &Linear, fit: &Fit) -> Chart {
    let walks = model.walks.iter().zip(&model.fitted.smooths);
    let panels = walks.map(|(walk, smooth)| walk.panel(fit, smooth, model.ratio()));
    let subjects = listing(model.walks.iter().map(|walk| &walk.subject));
    Chart::grid(panels.collect(), model.walks.len().min(2)).describe(format!(
        "The smoothed effects of {subjects} with 95% bands, beside the unsmoothed effects."
    ))
}
