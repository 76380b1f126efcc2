//! The log-likelihood along one parameter, with the others refitted, and its chart.

use atrisk_core::distribution::Distribution;
use atrisk_core::parametric::{Family, Options};
use atrisk_core::progress::Progress;

use crate::commands::parametric::inputs::Inputs;
use crate::commands::parametric::regression::Regression;
use crate::diag::Result;
use crate::doc::format::number;
use crate::doc::{Anchor, Axis, Chart, Colour, Dash, Direction, Layer, Panel};
use crate::model::fit::Fit;

/// The curve is drawn this many standard errors to each side, in this many steps.
const REACH: f64 = 3.0;
const STEPS: i32 = 24;

/// The parameter that the chart runs along.
pub struct Profile {
    /// Its position among the model's parameters.
    index: usize,
    name: String,
    /// Whether it is shown as exp(−parameter): a rate, or a Weibull shape.
    is_inverted: bool,
}

impl Profile {
    /// The Weibull shape, the exponential rate, or else the first covariate's coefficient.
    pub fn choose(fit: &Fit, model: &Regression) -> Option<Self> {
        let parameters = &fit.estimates.parameters;
        let (index, name, is_inverted) = match model.family() {
            Family::Weibull if !model.core.has_fixed_scale() && model.inputs.strata.is_none() => {
                (fit.estimates.width(), "Shape".into(), true)
            }
            _ if model.has_rate() && fit.estimates.width() == 1 && fit.frame.terms.intercept => {
                (0, "Rate".into(), true)
            }
            _ => {
                let index = parameters
                    .iter()
                    .position(|parameter| parameter.term.is_some())
                    .unwrap_or(0);
                let parameter = parameters
                    .get(index)
                    .filter(|parameter| !parameter.ancillary)?;
                (index, format!("Coefficient of {}", parameter.name), false)
            }
        };
        let is_sound =
            model.core.converged && !parameters.iter().any(|parameter| parameter.is_infinite());
        (is_sound && !parameters.get(index)?.is_aliased()).then_some(Self {
            index,
            name,
            is_inverted,
        })
    }

    /// The model with this parameter held at `value`: as a fixed scale, or as an offset.
    fn held_at(&self, model: &Regression, value: f64) -> Inputs {
        let mut inputs = model.inputs.clone();
        if self.index >= inputs.columns.len() {
            inputs.fixed_scale = Some(value.exp());
            return inputs;
        }
        let column = inputs.columns.remove(self.index);
        let known = |row: usize| inputs.offset.as_ref().map_or(0.0, |offset| offset[row]);
        inputs.offset = Some(
            column
                .iter()
                .enumerate()
                .map(|(row, x)| known(row) + value * x)
                .collect(),
        );
        inputs
    }

    pub fn chart(&self, model: &Regression, progress: &dyn Progress) -> Result<Chart> {
        let (core, show) = (&model.core, |value: f64| {
            if self.is_inverted {
                (-value).exp()
            } else {
                value
            }
        });
        let (estimate, error) = (
            core.parameters[self.index],
            core.variance.get(self.index, self.index).sqrt(),
        );
        let mut options = Options::default();
        options.start = Some(
            core.parameters
                .iter()
                .enumerate()
                .filter(|(i, _)| *i != self.index)
                .map(|(_, value)| *value)
                .collect(),
        );
        let (mut x, mut exact, mut parabola) = (Vec::new(), Vec::new(), Vec::new());
        for step in -STEPS..=STEPS {
            let distance = REACH * f64::from(step) / f64::from(STEPS);
            let value = estimate + distance * error;
            let refit = self
                .held_at(model, value)
                .with_model(|held| held.fit(&options, progress));
            progress.check()?;
            x.push(show(value));
            exact.push(
                refit
                    .ok()
                    .filter(|refit| refit.converged)
                    .map_or(f64::NAN, |refit| refit.log_likelihood),
            );
            parabola.push(core.log_likelihood - distance * distance / 2.0);
        }
        let cut = core.log_likelihood - Distribution::ChiSquared { df: 1.0 }.quantile(0.95) / 2.0;
        let height = if core.parameters.len() > 1 {
            "Profile log-likelihood"
        } else {
            "Log-likelihood"
        };
        let approximation = if self.is_inverted {
            "Wald approximation, made on the log scale"
        } else {
            "Wald approximation"
        };
        let (peak, top) = (vec![show(estimate)], vec![core.log_likelihood]);
        let panel = Panel::new(
            Axis::linear(&self.name),
            Axis::linear(height).range(top[0] - 5.0, top[0] + 0.6),
        )
        .subtitle(
            "Values above the grey line, 1.92 below the maximum, form the 95% likelihood interval",
        )
        .layer(Layer::reference(Direction::Horizontal, cut))
        .layer(
            Layer::line(x.clone(), exact.clone())
                .group(height)
                .hover(&self.name, x.clone())
                .hover(height, exact),
        )
        .layer(
            Layer::line(x, parabola)
                .group(approximation)
                .dash(Dash::Dotted),
        )
        .layer(
            Layer::points(peak.clone(), top.clone())
                .group(height)
                .without_legend(),
        )
        .layer(
            Layer::text(
                peak,
                vec![top[0] + 0.08],
                vec![number(show(estimate))],
                Anchor::Above,
            )
            .colour(Colour::Muted),
        );
        Ok(Chart::new(panel).describe(format!(
            "{height} against {}, highest at {}.",
            self.name.to_lowercase(),
            number(show(estimate))
        )))
    }
}
