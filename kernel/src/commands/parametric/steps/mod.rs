//! The working behind a parametric fit: its likelihood, the maximum, the information, the intervals.

mod intervals;
mod profile;

use atrisk_core::parametric::Family;
use atrisk_core::progress::Progress;

use self::profile::Profile;
use super::regression::Regression;
use super::{families, report};
use crate::commands::teaching::notation::{datum, figure, prose};
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::Result;
use crate::doc::{Cell, NumberFormat, Row, Table};
use crate::eval::{Call, Command, Param};
use crate::model::fit::Fit;
use crate::value::{Censoring, PrintOptions, Value, ensure_room};

/// The table of iterations shows no more parameters than this.
const MOST_COLUMNS: usize = 6;
const MOST_ITERATIONS: usize = 20;
const FOUR_DIGITS: NumberFormat = NumberFormat::Significant(4);

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["survreg"])
    .params(&[Param::required("x", "A parametric model."), ROWS])
    .summary("Shows the working of a parametric fit, with a chart of its log-likelihood.")
    .details(
        "Each row's factor in the likelihood, the maximum, the observed information and the Wald intervals. The \
         exponential rate is worked in closed form, and other models by Newton's iterations.",
    )
    .example("steps(survreg(Surv(time, status) ~ 1, data = aml, dist = \"exponential\"))")];

struct Lesson<'a> {
    fit: &'a Fit,
    model: &'a Regression,
    working: Working,
    /// Whether one distribution, in a textbook's parameters, serves every row.
    is_simple: bool,
}

fn steps(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let model = fit.require::<Regression>(call)?;
    let (inputs, rows) = (&model.inputs, Rows::from_call(call, fit.frame.rows())?);
    let is_simple = fit.estimates.width() == 1
        && fit.frame.terms.intercept
        && inputs.offset.is_none()
        && inputs.strata.is_none()
        && inputs.response.surv.censoring == Censoring::Right
        && model.core.converged
        && (model.family() == Family::Exponential
            || (model.family() == Family::Weibull && !model.core.has_fixed_scale()));
    // The profile of the likelihood fits the model again.
    ensure_room(
        fit.frame.rows() as f64 * (inputs.columns.len() + 8) as f64,
        8,
    )?;
    let watch = call.watch("Working through the likelihood");
    let mut lesson = Lesson {
        fit: &fit,
        model,
        working: Working::new(),
        is_simple,
    };
    lesson.likelihood();
    match model.family() {
        Family::Exponential if is_simple => lesson.closed_form(),
        _ => lesson.iterations(),
    }
    lesson.contributions(&rows, &watch)?;
    if let Some(profile) = Profile::choose(&fit, model) {
        lesson.working.add(profile.chart(model, &watch)?);
    }
    lesson.information()?;
    Ok(lesson.working.into())
}

impl Lesson<'_> {
    fn likelihood(&mut self) {
        let (working, family, response) = (
            &mut self.working,
            self.model.family(),
            &self.model.inputs.response,
        );
        working.heading(format!("The {} likelihood", families::word(family)));
        working.say(prose(
            r"An event at $t_i$ contributes the density there ($\delta_i = 1$). A censored row is known only to have outlived $t_i$, and contributes the survival ($\delta_i = 0$).",
        ));
        working.formula(r"L = \prod_i f(t_i)^{\delta_i}\,S(t_i)^{1 - \delta_i}");
        if response.surv.censoring != Censoring::Right {
            working.say(prose(r"An event before $t$ contributes $1 - S(t)$, and one between $l$ and $r$ contributes $S(l) - S(r)$."));
        }
        if response.surv.entry.is_some() {
            working.say(prose(r"A row that enters at $e_i$ is seen only because it lived that long, so its factor is divided by $S(e_i)$."));
        }
        if response.weights.is_some() {
            working.say("Each factor is raised to its row's weight, so every count and sum below is weighted.");
        }
        match family {
            Family::Exponential => {
                working.say(prose(
                    r"The exponential has a constant hazard, the rate $\theta$:",
                ));
                working.formula(r"S(t) = \exp(-\theta t), \quad f(t) = \theta\,\exp(-\theta t)");
            }
            _ if families::is_weibull(family) => {
                working.say(prose(
                    r"The Weibull has a rate $\theta$ and a shape $\beta$:",
                ));
                working.formula(r"S(t) = \exp(-(\theta t)^\beta), \quad f(t) = \beta \theta\,(\theta t)^{\beta - 1} S(t)");
            }
            _ => working.say(report::meaning(family, true)),
        }
        if families::is_weibull(family) && !self.is_simple {
            working.say(prose(r"Each row has its own rate, $\theta_i = \exp(-\eta_i)$, where $\eta_i$ is its linear predictor."));
        }
    }

    fn events(&self) -> f64 {
        let response = &self.model.inputs.response;
        response
            .surv
            .status
            .iter()
            .enumerate()
            .map(|(row, status)| status * response.weight(row))
            .sum()
    }

    fn rate(&self) -> f64 {
        (-self.model.core.parameters[0]).exp()
    }

    fn closed_form(&mut self) {
        let (events, rate) = (self.events(), self.rate());
        let (d, time, working) = (datum(events), datum(events / rate), &mut self.working);
        working.heading("Its maximum");
        working.say(prose(r"Taking logs, the data enter only through the number of events $d$ and the total time at risk $T$:"));
        working.formula(format!(
            r"\ell(\theta) = d\,\log \theta - \theta T = {d}\,\log \theta - {time}\,\theta"
        ));
        working.say(prose(r"The slope $d/\theta - T$ is 0 at the maximum, so the rate is events over time at risk:"));
        working.formula(format!(
            r"\hat{{\theta}} = \frac{{d}}{{T}} = \frac{{{d}}}{{{time}}} = {}",
            figure(rate)
        ));
    }

    fn iterations(&mut self) {
        let (core, is_simple) = (&self.model.core, self.is_simple);
        self.working.heading("Its maximum");
        if is_simple && self.model.inputs.response.surv.entry.is_none() {
            let d = datum(self.events());
            self.working
                .say(prose(format!(r"Taking logs, with $d = {d}$ events,")));
            self.working.formula(r"\ell(\theta, \beta) = d\,\log \beta + d \beta\,\log \theta + (\beta - 1) \sum_i \delta_i\,\log t_i - \sum_i (\theta t_i)^\beta");
            self.working.say(prose(r"For a given shape the best rate has $\theta^\beta = d / \sum_i t_i^\beta$, but no formula gives the shape."));
        }
        self.working.say(prose(
            r"Newton's method finds the maximum. From a first guess it steps by $I^{-1} U$, where the score $U$ holds the slopes of the log-likelihood and the information $I$ its curvature, until the log-likelihood stops rising.",
        ));
        let shown = core.parameters.len().min(MOST_COLUMNS);
        let mut headings = vec!["Step".to_owned()];
        headings.extend(
            self.fit.estimates.parameters[..shown]
                .iter()
                .map(|parameter| parameter.name.clone()),
        );
        headings.extend(
            ["Rate", "Shape"]
                .into_iter()
                .filter(|_| is_simple)
                .map(String::from),
        );
        headings.push("Log-likelihood".into());
        let mut table = Table::new("Newton's iterations", headings);
        table.push_head_and_tail(core.history.len(), MOST_ITERATIONS, |step| {
            let (point, mut cells) = (&core.history[step], vec![Cell::count(step)]);
            let natural = point
                .parameters
                .iter()
                .filter(|_| is_simple)
                .map(|value| (-value).exp());
            cells.extend(
                point.parameters[..shown]
                    .iter()
                    .copied()
                    .chain(natural)
                    .map(|value| Cell::Number(value, NumberFormat::Significant(5))),
            );
            cells.push(Cell::decimals(point.log_likelihood, 5));
            Row::new(cells)
        });
        if is_simple {
            table = table.footnote("The search is over the intercept, −log(rate), and the log scale, −log(shape), which can take any value.");
        } else if shown < core.parameters.len() {
            table = table.footnote(format!(
                "The first {shown} of {} parameters are shown.",
                core.parameters.len()
            ));
        }
        self.working.add(table);
    }

    fn contributions(&mut self, rows: &Rows, progress: &dyn Progress) -> Result<()> {
        let (model, surv) = (self.model, &self.model.inputs.response.surv);
        let terms = model
            .inputs
            .with_model(|core| core.contributions(&model.core, progress))?;
        self.working
            .say("At the maximum, each row adds the log of its factor:");
        for &row in rows
            .worked()
            .iter()
            .filter(|_| self.is_simple && surv.entry.is_none())
        {
            let (rate, t, is_event) = (
                figure(self.rate()),
                datum(surv.time[row]),
                surv.status[row] != 0.0,
            );
            let (log_hazard, cumulative) = match model.family() {
                Family::Exponential => (format!(r"\log {rate}"), format!(r"{rate} \times {t}")),
                _ => {
                    let shape = model.core.spreads()[0].recip();
                    let (less_one, shape, scaled) = (
                        figure(shape - 1.0),
                        figure(shape),
                        format!(r"({rate} \times {t})"),
                    );
                    (
                        format!(r"\log({shape} \times {rate} \times {scaled}^{{{less_one}}})"),
                        format!("{scaled}^{{{shape}}}"),
                    )
                }
            };
            let term = figure(terms[row]);
            self.working.formula(match is_event {
                true => format!(r"\log f({t}) = {log_hazard} - {cumulative} = {term}"),
                false => format!(r"\log S({t}) = -{cumulative} = {term}"),
            });
        }
        let mut headings = vec!["Row", "Time", "Factor", "Value", "Logarithm"];
        headings.extend(model.inputs.response.weights.as_ref().map(|_| "Weight"));
        let mut table = Table::new("Each row's part in the likelihood", headings);
        rows.fill(&mut table, |row| {
            let factor = match (surv.censoring, surv.status[row]) {
                (_, 1.0) => "f(t)",
                (Censoring::Left, _) | (_, 2.0) => "1 − S(t)",
                (_, 0.0) => "S(t)",
                _ => "S(l) − S(r)",
            };
            let mut cells = vec![
                Cell::count(self.fit.frame.source_row(row) + 1),
                Cell::text(
                    surv.take(&[row])
                        .formatted(PrintOptions::DEFAULT)
                        .concat()
                        .trim(),
                ),
                Cell::text(format!(
                    "{factor}{}",
                    if surv.entry.is_some() { " / S(e)" } else { "" }
                )),
                Cell::Number(terms[row].exp(), FOUR_DIGITS),
                Cell::decimals(terms[row], 4),
            ];
            cells.extend(
                model
                    .inputs
                    .response
                    .weights
                    .as_ref()
                    .map(|weights| Cell::exact(weights[row])),
            );
            cells
        });
        let total = [
            Cell::text("All"),
            Cell::Empty,
            Cell::Empty,
            Cell::Empty,
            Cell::decimals(model.core.log_likelihood, 4),
        ];
        table.push(Row::new(total).total());
        self.working.add(table);
        Ok(())
    }
}
