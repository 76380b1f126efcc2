//! Newton's iterations, and the log-likelihood that they climb.

use atrisk_core::progress::Progress;

use super::Board;
use crate::commands::cox::fit::explain;
use crate::commands::teaching::notation::{figure, prose};
use crate::commands::teaching::working::Working;
use crate::diag::Result;
use crate::doc::chart::Anchor;
use crate::doc::{Axis, Cell, Chart, Layer, Panel, Table};

/// The most coefficients that get a column in the table of iterations.
const MOST_COLUMNS: usize = 6;
const CURVE_POINTS: usize = 61;

/// A log-likelihood for a formula, with enough decimals for differences of them.
pub(super) fn log_figure(value: f64) -> String {
    format!("{value:.4}")
}

pub(super) fn iterations(
    working: &mut Working,
    board: &Board<'_>,
    progress: &dyn Progress,
) -> Result<()> {
    let (core, parameters) = (&board.model.core, &board.fit.estimates.parameters);
    let single = parameters.len() == 1;
    working.heading("Newton's method");
    working.say(prose(
        r"No formula gives the $\beta$ that maximises $\ell = \log L$, so it is found in steps. The score $U$ is the slope of $\ell$: the sum, over the events, of the event's covariate less the risk-weighted mean of its risk set. The information $I$ is the curvature: the sum of the risk sets' variances.",
    ));
    working.formula(match single {
        true => r"\beta_{\text{new}} = \beta + \frac{U(\beta)}{I(\beta)}",
        false => r"\beta_{\text{new}} = \beta + I(\beta)^{-1} U(\beta)",
    });
    for (number, pair) in core
        .history
        .windows(2)
        .take(if single { 2 } else { 0 })
        .enumerate()
    {
        let (from, to) = (&pair[0], &pair[1]);
        if to.halvings == 0 {
            let [beta, score, information, next] = [
                from.estimate[0],
                from.score[0],
                from.information[0],
                to.estimate[0],
            ]
            .map(figure);
            working.formula(format!(
                r"\beta_{} = {beta} + \frac{{{score}}}{{{information}}} = {next}",
                number + 1
            ));
        }
    }
    working.add(table(board, single));

    if parameters.iter().any(|parameter| parameter.is_infinite()) {
        working.say("The log-likelihood levels off while a coefficient keeps growing by about the same amount. It has no maximum, and that estimate is infinite.");
    } else if !core.converged {
        working.say("The steps were stopped before the log-likelihood had levelled off.");
    } else if let (true, Some(last)) = (single, core.history.last()) {
        working.say("The steps stop when the log-likelihood no longer rises. Its curvature there gives the model-based standard error.");
        let error = core.model_variance().get(0, 0).sqrt();
        working.formula(format!(
            r"\text{{SE}} = \frac{{1}}{{\sqrt{{{}}}}} = {}",
            figure(last.information[0]),
            figure(error)
        ));
    } else {
        working.say(prose(r"The steps stop when the log-likelihood no longer rises. The model-based variance of the estimates is $I^{-1}$ there."));
    }
    if single && core.history.len() > 1 {
        working.add(climb(board, progress)?);
    }
    Ok(())
}

fn table(board: &Board<'_>, single: bool) -> Table {
    let parameters = &board.fit.estimates.parameters;
    let shown: Vec<usize> = (0..parameters.len())
        .filter(|&j| !parameters[j].is_aliased())
        .take(MOST_COLUMNS)
        .collect();
    let mut headings = vec!["Step"];
    headings.extend(
        shown
            .iter()
            .map(|&j| if single { "β" } else { &*parameters[j].name }),
    );
    headings.push("ℓ(β)");
    headings.extend(["U(β)", "I(β)"].into_iter().filter(|_| single));
    let mut table = Table::new("Newton's iterations", headings);
    let history = &board.model.core.history;
    for (number, step) in history.iter().enumerate() {
        let mut cells = vec![Cell::count(number)];
        cells.extend(
            shown
                .iter()
                .map(|&j| Cell::decimals(step.estimate[j], decimals_for(parameters[j].estimate))),
        );
        cells.push(Cell::decimals(step.log_likelihood, 6));
        cells.extend(
            [step.score[0], step.information[0]]
                .map(|value| Cell::decimals(value, 4))
                .into_iter()
                .filter(|_| single),
        );
        table.push(cells);
    }
    if shown.len() < board.model.df() as usize {
        table = table.footnote(format!(
            "Only the first {MOST_COLUMNS} coefficients are shown."
        ));
    }
    match history.iter().any(|step| step.halvings > 0) {
        true => table.footnote(
            "A step that would have lowered the log-likelihood was halved until it did not.",
        ),
        false => table,
    }
}

/// Enough decimals to see a coefficient settle to about five digits.
fn decimals_for(estimate: f64) -> u8 {
    (4.0 - estimate.abs().log10().floor()).clamp(4.0, 10.0) as u8
}

fn climb(board: &Board<'_>, progress: &dyn Progress) -> Result<Chart> {
    let (core, parameter) = (&board.model.core, &board.fit.estimates.parameters[0]);
    let (visited, heights): (Vec<f64>, Vec<f64>) = core
        .history
        .iter()
        .map(|step| (step.estimate[0], step.log_likelihood))
        .unzip();
    let reach = if parameter.is_infinite() {
        0.0
    } else {
        2.5 * core.model_variance().get(0, 0).sqrt()
    };
    let low = visited
        .iter()
        .copied()
        .fold(parameter.estimate - reach, f64::min);
    let high = visited
        .iter()
        .copied()
        .fold(parameter.estimate + reach, f64::max);
    let grid: Vec<f64> = (0..CURVE_POINTS)
        .map(|point| low + (high - low) * point as f64 / (CURVE_POINTS - 1) as f64)
        .collect();
    let height = |&beta: &f64| {
        core.log_likelihood_at(&[beta], progress)
            .map_err(|error| explain(error, &board.model.response))
    };
    let curve: Vec<f64> = grid.iter().map(height).collect::<Result<_>>()?;
    let ends = |values: &[f64]| vec![values[0], values[values.len() - 1]];
    let last = if core.converged && !parameter.is_infinite() {
        "maximum"
    } else {
        "last step"
    };
    let labels = Layer::text(
        ends(&visited),
        ends(&heights),
        vec!["start".to_owned(), last.to_owned()],
        Anchor::Below,
    );
    let numbers = (0..visited.len()).map(|number| number as f64).collect();
    let steps = Layer::points(visited.clone(), heights.clone())
        .hover("Step", numbers)
        .hover("β", visited)
        .hover("ℓ(β)", heights);
    let panel = Panel::new(
        Axis::linear(format!("Coefficient of {}", parameter.name)),
        Axis::linear("Log partial likelihood"),
    );
    Ok(Chart::new(panel.layer(Layer::line(grid, curve)).layer(steps).layer(labels)).describe("The log partial likelihood against the coefficient, with a point at each of Newton's steps."))
}
