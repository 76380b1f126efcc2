//! The response, weights and offset of a generalised linear model, checked in the user's terms.

use atrisk_core::glm::{Family, GlmError, Observations};
use atrisk_core::regression::CovariateError;

use crate::diag::{Error, Level, Notice, Result, rows_phrase};
use crate::doc::format::exact;
use crate::eval::Call;
use crate::model::{ModelFrame, Role};
use crate::syntax::Node;
use crate::value::{FromValue, Numbers, Value, Vector, is_na};

#[derive(Clone, Debug)]
pub struct Outcome {
    /// For a binomial model, proportions.
    pub response: Numbers,
    /// For a binomial model, times the trials.
    pub weights: Option<Numbers>,
    pub trials: Option<Numbers>,
    pub offset: Option<Numbers>,
    /// The level that counts as no event, if the response is a factor.
    pub failure: Option<String>,
}

impl Outcome {
    pub fn read(call: &mut Call, frame: &ModelFrame, family: Family) -> Result<Self> {
        let (Some(left), Some(value)) = (&frame.terms.formula.left, &frame.response) else {
            return Err(call
                .error("formula", "the formula has no response")
                .hint("put it on the left of ~"));
        };
        let Value::Vector(vector) = value else {
            let message = format!(
                "`{}` cannot take {} as its response",
                call.name(),
                value.describe()
            );
            return Err(Error::new(message).at(&left.span).hint(
                "for censored times use coxph, survreg or piecewise; for rates write status ~ terms + offset(log(time)), with family = poisson",
            ));
        };
        let mut outcome = Self {
            response: vector.numbers(),
            weights: frame.weights()?,
            trials: None,
            offset: offset(call, frame)?,
            failure: None,
        };
        let reader = Reader { frame, left };
        let width = vector.matrix_size().map_or(1, |(_, width)| width);
        match (vector.levels(), width) {
            (Some(_), _) if family.is_binomial() => outcome.read_factor(call, &reader, vector),
            _ if !vector.is_numeric() => {
                return Err(reader
                    .error(format!("must be numeric, but it is {}", vector.describe()))
                    .hint(format!("name the event, as in {} == \"yes\"", left.label())));
            }
            (_, 2) if family.is_binomial() => outcome.read_counts(&reader, vector)?,
            (_, 1) => {}
            _ => {
                return Err(reader
                    .error(format!("has {width} columns"))
                    .hint("only a binomial model takes two, as cbind(successes, failures)"));
            }
        }
        reader.refuse(&outcome.response, f64::is_infinite, "is infinite")?;
        match family {
            Family::Poisson => outcome.check_counts(call, &reader)?,
            _ if family.is_binomial() => outcome.check_proportions(call, &reader)?,
            _ => {}
        }
        Ok(outcome)
    }

    pub fn observations(&self) -> Observations<'_> {
        let mut observations = Observations::new(&self.response);
        observations.weights = self.weights.as_deref();
        observations.trials = self.trials.as_deref();
        observations.offset = self.offset.as_deref();
        observations
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// Whether a weighted sum of squares is no more than rounding the responses could make it.
    pub fn is_rounding_error(&self, squares: f64) -> bool {
        let responses = self.response.iter().enumerate();
        squares
            <= 1e-28
                * responses
                    .map(|(row, y)| self.weight(row) * y * y)
                    .sum::<f64>()
    }

    fn read_factor(&mut self, call: &mut Call, reader: &Reader, factor: &Vector) {
        let factor = factor.refactored();
        let levels = factor.levels().cloned().unwrap_or_default();
        self.failure = levels.first().map(ToString::to_string);
        self.response = factor
            .codes()
            .iter()
            .map(|code| f64::from(*code > 0))
            .collect();
        if let [first, _, _, ..] = &levels[..] {
            let (label, count) = (reader.left.label(), levels.len());
            call.warn(format!(
                "`{label}` has {count} levels, and all but `{first}` count as the event"
            ));
        }
    }

    fn read_counts(&mut self, reader: &Reader, counts: &Vector) -> Result<()> {
        let (successes, failures) = (counts.column(0).numbers(), counts.column(1).numbers());
        for column in [&successes, &failures] {
            reader.refuse(column, f64::is_infinite, "is infinite")?;
            reader
                .refuse(column, |count| count < 0.0, "is negative")
                .map_err(|error| {
                    error.hint("its columns are successes and failures, not totals")
                })?;
        }
        let trials: Numbers = successes
            .iter()
            .zip(failures.iter())
            .map(|(s, f)| s + f)
            .collect();
        let share = |(successes, trials): (&f64, &f64)| {
            if *trials > 0.0 {
                successes / trials
            } else {
                0.0
            }
        };
        self.response = successes.iter().zip(trials.iter()).map(share).collect();
        self.weights = Some(
            (0..trials.len())
                .map(|row| self.weight(row) * trials[row])
                .collect(),
        );
        self.trials = trials.iter().any(|trials| *trials > 1.0).then_some(trials);
        Ok(())
    }

    fn is_coded_one_two(&self) -> bool {
        self.response.iter().all(|y| *y == 1.0 || *y == 2.0) && self.response.contains(&2.0)
    }

    fn check_counts(&self, call: &mut Call, reader: &Reader) -> Result<()> {
        reader
            .refuse(&self.response, |count| count < 0.0, "is negative")
            .map_err(|error| error.hint("a Poisson response counts events"))?;
        let label = reader.left.label();
        if let Some(rows) = reader.rows_where(&self.response, is_fractional) {
            call.notify(
                Notice::warning(format!(
                    "`{label}` is not a whole number in {rows}, so there is no likelihood or AIC"
                ))
                .hint("to model a rate, give the count of events and add offset(log(years))"),
            );
        }
        if self.response.len() > 10 && self.is_coded_one_two() {
            call.notify(
                Notice::warning(format!(
                    "`{label}` is always 1 or 2, and is taken as a count of events"
                ))
                .hint(format!("if 1 means censored, write {label} == 2")),
            );
        }
        Ok(())
    }

    fn check_proportions(&self, call: &mut Call, reader: &Reader) -> Result<()> {
        let label = reader.left.label();
        let outside = |share: f64| !(0.0..=1.0).contains(&share);
        reader
            .refuse(&self.response, outside, "is not between 0 and 1")
            .map_err(|error| {
                error.hint(match self.is_coded_one_two() {
                    true => format!("name the event, as in {label} == 2"),
                    false => {
                        "give 0 or 1 for each subject, or counts as cbind(successes, failures)"
                            .to_owned()
                    }
                })
            })?;
        let trials = |row: usize| {
            self.trials
                .as_ref()
                .map_or(self.weight(row), |trials| trials[row])
        };
        let shares = self.response.iter().enumerate();
        let successes: Vec<f64> = shares.map(|(row, share)| share * trials(row)).collect();
        if let Some(rows) =
            reader.rows_where(&successes, |count| (count - count.round()).abs() > 1e-3)
        {
            call.notify(
                Notice::warning(format!("the number of successes is not whole in {rows}"))
                    .hint("a proportion needs its number of trials as `weights`"),
            );
        }
        Ok(())
    }
}

fn is_fractional(count: f64) -> bool {
    // Converting to an integer is much quicker than rounding on processors without SSE4.
    (count - ((count + 0.5) as i64) as f64).abs() > 1e-7 * count.max(1.0) && count < 1e15
}

struct Reader<'a> {
    frame: &'a ModelFrame,
    left: &'a Node,
}

impl Reader<'_> {
    fn error(&self, complaint: String) -> Error {
        Error::new(format!("`{}` {complaint}", self.left.label())).at(&self.left.span)
    }

    fn rows_where(&self, values: &[f64], test: impl Fn(f64) -> bool) -> Option<String> {
        let mut rows = (0..values.len())
            .filter(|row| test(values[*row]))
            .peekable();
        rows.peek()?;
        Some(self.frame.rows_phrase(rows))
    }

    fn refuse(&self, values: &[f64], is_bad: impl Fn(f64) -> bool, complaint: &str) -> Result<()> {
        match self.rows_where(values, is_bad) {
            Some(rows) => Err(self.error(format!("{complaint} in {rows}"))),
            None => Ok(()),
        }
    }
}

/// The offset. The log of negative person-years is undefined, which must not pass for missing.
pub fn offset(call: &mut Call, frame: &ModelFrame) -> Result<Option<Numbers>> {
    let terms = &frame.terms;
    let written = terms
        .with_role(Role::Offset)
        .into_iter()
        .filter_map(|position| {
            let variable = &terms.variables[position];
            let inner = variable.expr.as_call()?.1.first()?.value.clone()?;
            Some((variable.label.clone(), inner))
        });
    let given = call.expr("offset").map(|expr| ("offset".to_owned(), expr));
    for (label, expr) in written.chain(given).collect::<Vec<_>>() {
        if !frame
            .dropped
            .by_column
            .iter()
            .any(|(column, _)| *column == label)
        {
            continue;
        }
        let scope = match &frame.data {
            Some(data) => terms.formula.scope.with_table(data, None),
            None => terms.formula.scope.child(),
        };
        let value = call
            .interp
            .silencing(&[Level::Warning], |interp| interp.eval(&expr, &scope));
        let values = value.ok().and_then(|value| Numbers::from_value(&value));
        let undefined =
            |(row, value): (usize, &f64)| (value.is_nan() && !is_na(*value)).then_some(row);
        let rows: Vec<usize> = values
            .iter()
            .flat_map(|v| v.iter().enumerate().filter_map(undefined))
            .collect();
        if !rows.is_empty() {
            return Err(Error::new(format!(
                "`{}` is undefined in {}",
                expr.label(),
                rows_phrase(&rows)
            ))
            .at(&expr.span)
            .hint("time at risk must be positive: is an exit before its entry?"));
        }
    }
    frame.offset()
}

/// The core's error, in the user's terms.
pub fn explain(error: GlmError, frame: &ModelFrame) -> Error {
    match error {
        GlmError::Cancelled(cancelled) => cancelled.into(),
        GlmError::NoRows => Error::new("every row has weight 0, so there is nothing to fit"),
        GlmError::NoEvents => Error::new("there are no events, so no hazard can be estimated")
            .hint("check how the status is coded"),
        GlmError::BadStart => Error::new(error.to_string())
            .hint("leave out `start`, and check that the offset is the log of the time at risk"),
        GlmError::Covariates(CovariateError::NotFinite { .. }) => {
            Error::new("a covariate is too large to compute with").hint("divide it by a constant")
        }
        GlmError::BadOffset(rows) => {
            let rows = rows.renumbered(|row| frame.source_row(row));
            Error::new(GlmError::BadOffset(rows).to_string())
        }
        GlmError::UnevenWalk { from, to, step } => Error::new(format!(
            "`rw2` needs equally spaced values, but the gap from {} to {} is not a multiple of {}",
            exact(from),
            exact(to),
            exact(step)
        ))
        .hint("group the values first, as in rw2(5 * floor(age / 5)), or use ns(age, df = 4)"),
        GlmError::WalkSize { count, .. } if count > 2 => Error::new(error.to_string())
            .hint("group the values first, as in rw2(5 * floor(age / 5))"),
        other => Error::new(other.to_string()),
    }
}
