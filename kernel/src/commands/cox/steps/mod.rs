//! `steps` of a Cox model: risk sets, the partial likelihood, Newton's method and the baseline.

mod factors;
mod newton;

use atrisk_core::cox::{Factor, Ties};

use super::fit::explain;
use super::model::{Cox, Study};
use super::summary::{chi_squared_p, overall_tests};
use crate::commands::teaching::notation::{datum, figure, prose};
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::{Error, Result};
use crate::doc::format::{interval, number, p_phrase, percent};
use crate::doc::{Cell, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::model::fit::Fit;
use crate::value::{Value, ensure_room};

/// A linear predictor beyond this gives risk scores too long to read, so they are centred.
const READABLE_PREDICTOR: f64 = 9.0;

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["coxph"])
    .params(&[Param::required("x", "A model from `coxph` or `clogit`."), ROWS])
    .summary("Shows the working of a Cox model: risk sets, the partial likelihood, Newton's iterations and the baseline hazard.")
    .example("d <- data.frame(time = c(2, 3, 5, 7, 8, 9), status = c(1, 1, 0, 1, 1, 1), x = c(1, 0, 1, 1, 0, 0))\nsteps(coxph(Surv(time, status) ~ x, d))")];

/// The event times whose working is shown.
struct Board<'a> {
    fit: &'a Fit,
    model: &'a Cox,
    rows: Rows,
    /// One for each of `rows.shown()`.
    factors: Vec<Factor>,
    /// Whether risk scores are relative to the mean covariates, and not to zero.
    centred: bool,
    has_offset: bool,
}

impl Board<'_> {
    fn worked(&self) -> &[Factor] {
        &self.factors[..self.rows.worked().len()]
    }

    /// A table with a line for each event time, which begins with its stratum and time.
    fn table(
        &self,
        caption: &str,
        headings: &[&str],
        cells: impl Fn(&Factor) -> Vec<Cell>,
    ) -> Table {
        let leading: &[&str] = match (self.model.study, &self.model.strata) {
            (Study::MatchedSets, Some(_)) => &["Set"],
            (_, Some(_)) => &["Stratum", "Time"],
            (_, None) => &["Time"],
        };
        let mut table = Table::new(caption, [leading, headings].concat());
        self.rows.fill(&mut table, |index| {
            let factor = &self.factors[self.rows.shown().partition_point(|&shown| shown < index)];
            let stratum = self.model.stratum_label(factor.stratum).map(Cell::text);
            let time = leading.contains(&"Time").then(|| Cell::exact(factor.time));
            stratum
                .into_iter()
                .chain(time)
                .chain(cells(factor))
                .collect::<Vec<Cell>>()
        });
        table
    }

    /// The subscript that names a factor in a formula: its time, or its line of the table.
    fn tag(&self, line: usize) -> String {
        match self.model.strata {
            Some(_) => format!(r"\text{{line {}}}", self.rows.shown()[line] + 1),
            None => format!("t = {}", datum(self.factors[line].time)),
        }
    }
}

fn steps(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let model = fit.require::<Cox>(call)?;
    if !model.penalties.is_empty() {
        return Err(
            Error::new("`steps` does not work through a penalised model")
                .hint("fit it without frailty() and pspline() to see the working"),
        );
    }
    model.require_fixed_covariates("working to show")?;
    let core = &model.core;
    let rows = Rows::from_call(call, core.factor_count())?;
    let typical: f64 = core
        .reference
        .iter()
        .zip(&core.coefficients)
        .map(|(x, beta)| x * beta)
        .sum();
    let centred = typical.abs() > READABLE_PREDICTOR;
    let reference = if centred {
        core.reference.clone()
    } else {
        vec![0.0; core.reference.len()]
    };
    model.ensure_room_for_residuals(false)?;
    // A factor lists up to a thousand members of its risk set.
    ensure_room(rows.shown().len() as f64, 16 * fit.frame.rows().min(1000))?;
    let watch = call.watch("Working through the model");
    let factors = core
        .factors(rows.shown(), &reference, &watch)
        .map_err(|error| explain(error, &model.response))?;
    let board = Board {
        fit: &fit,
        model,
        rows,
        factors,
        centred,
        has_offset: fit.frame.offset()?.is_some(),
    };

    let mut working = Working::new();
    factors::risk_sets(&mut working, &board);
    factors::likelihood(&mut working, &board)?;
    if model.df() > 0.0 {
        newton::iterations(&mut working, &board, &watch)?;
        factors::at_estimate(&mut working, &board);
    }
    if model.study == Study::Cohort {
        baseline(&mut working, &board);
    }
    conclusion(&mut working, &board);
    Ok(working.into())
}

fn baseline(working: &mut Working, board: &Board<'_>) {
    let core = &board.model.core;
    let efron = core.ties() == Ties::Efron && core.event_count() > core.factor_count();
    working.heading("The baseline hazard");
    working.say(prose(
        r"With $\beta$ held at its estimate, the likelihood is greatest when the baseline hazard jumps at each event time by the events over the total risk score. This is Breslow's estimate; when every score is 1, it is Nelson-Aalen's.",
    ));
    working.formula(r"\hat{H}_0(t) = \sum_{t_j \le t} \frac{d_j}{\sum_{i \in R_j} r_i}");
    if efron {
        working.say("Under Efron's method, tied events add one term each, over the same shrinking totals as in the likelihood.");
    }
    for (line, factor) in board.worked().iter().enumerate() {
        let jump = match factors::efron_totals(factor).filter(|_| efron) {
            Some(totals) => {
                let each = figure(factor.event_weight / factor.events as f64);
                totals
                    .iter()
                    .map(|total| format!(r"\frac{{{each}}}{{{total}}}"))
                    .collect::<Vec<_>>()
                    .join(" + ")
            }
            None if efron && factor.events > 1 => continue,
            None => format!(
                r"\frac{{{}}}{{{}}}",
                figure(factor.event_weight),
                figure(factor.total)
            ),
        };
        working.formula(format!(
            r"{}: \quad {jump} = {}",
            board.tag(line),
            figure(factor.hazard)
        ));
    }
    let table = board.table(
        "Baseline hazard",
        &["Events", "Score of all at risk", "Jump", "H₀(t)", "S₀(t)"],
        |factor| {
            let numbers = [
                factor.total,
                factor.hazard,
                factor.cumulative_hazard,
                (-factor.cumulative_hazard).exp(),
            ];
            std::iter::once(Cell::Count(factor.event_weight))
                .chain(numbers.map(Cell::number))
                .collect()
        },
    );
    working.add(table.footnote(Text::with_code_spans(match board.centred {
        true if board.has_offset => {
            "For the covariates in `fit$means` and an offset of 0; `basehaz` takes the mean offset."
        }
        false if board.has_offset => {
            "For covariates and an offset of 0; `basehaz` takes the mean offset."
        }
        true => "For the covariates in `fit$means`, as `basehaz(fit)` gives.",
        false => "For covariates of 0, as `basehaz(fit, centered = FALSE)` gives.",
    })));
    working.say(prose(r"A subject with risk score $r$ then has the survival curve $\hat{S}(t) = \exp(-r \hat{H}_0(t))$."));
}

fn conclusion(working: &mut Working, board: &Board<'_>) {
    let (model, estimates) = (board.model, &board.fit.estimates);
    let Some(test) = overall_tests(model)
        .into_iter()
        .next()
        .filter(|_| model.df() > 0.0)
    else {
        return;
    };
    working.heading("The result");
    working.say("The likelihood-ratio test compares the top of the log-likelihood with where Newton's method began.");
    let [start, top] =
        [model.core.initial_log_likelihood, model.core.log_likelihood].map(newton::log_figure);
    working.formula(format!(
        r"\chi^2 = 2 (\ell(\hat{{\beta}}) - \ell(\beta_0)) = 2 ({top} - ({start})) = {}",
        figure(test.statistic)
    ));
    let p = p_phrase(chi_squared_p(test.statistic, model.df()));
    let freedom = if model.df() == 1.0 {
        "1 degree".to_owned()
    } else {
        format!("{} degrees", model.df())
    };
    let mut sentence = Text::from(format!("On {freedom} of freedom, {p}."));
    let ratio = board.fit.model().ratio().unwrap_or_default().to_lowercase();
    if let Some(index) = estimates
        .parameters
        .iter()
        .position(|parameter| !parameter.is_aliased() && !parameter.is_infinite())
    {
        let (parameter, limits) = (
            &estimates.parameters[index],
            estimates.interval(index, 0.95),
        );
        let others = if model.df() > 1.0 {
            ", with the other covariates held fixed"
        } else {
            ""
        };
        sentence = sentence
            .plain(format!(" The {ratio} for "))
            .code(&*parameter.name)
            .plain(format!(
                " is exp({}) = {} ({} CI {}){others}.",
                number(parameter.estimate),
                number(parameter.estimate.exp()),
                percent(0.95),
                interval(limits.lower.exp(), limits.upper.exp()),
            ));
    }
    working.say(sentence);
}
