//! Sums, products and means.

use crate::diag::{Error, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Class, FromValue, Kind, Numbers, Value, Vector, collected, concatenate, ensure_room, sort_paced,
};

pub const NA_RM: Param = Param::default("na.rm", "FALSE", "Whether to leave missing values out.");

pub const COMMANDS: &[Command] = &[
    Command::new("sum", sum_command)
        .also(&["prod"])
        .params(&[
            Param::unnamed_dots("Numbers, or conditions to count."),
            NA_RM,
        ])
        .working_bytes(0)
        .summary("Adds or multiplies all the numbers.")
        .example("sum(aml$status) / sum(aml$time)"),
    Command::new("mean", mean_command)
        .params(&[
            Param::required("x", "Numbers."),
            Param::default("trim", "0", "The share to leave out at each end."),
            NA_RM,
        ])
        .working_bytes(0)
        .summary("The mean. For censored times, use `rmst` instead.")
        .example("mean(lung$wt.loss, na.rm = TRUE)"),
    Command::new("weighted.mean", weighted_mean)
        .params(&[
            Param::required("x", "Numbers."),
            Param::optional("w", "A weight for each; equal ones by default."),
            NA_RM,
        ])
        .summary("The weighted mean.")
        .example("weighted.mean(c(0.2, 0.5), c(30, 10))"),
];

/// A running total that carries its rounding error along (Neumaier's method).
#[derive(Default)]
pub struct Total {
    rough: f64,
    error: f64,
}

impl Total {
    /// Adds `x` and gives the total so far.
    pub fn add(&mut self, x: f64) -> f64 {
        let next = self.rough + x;
        self.error += match self.rough.abs() >= x.abs() {
            true => self.rough - next + x,
            false => x - next + self.rough,
        };
        self.rough = next;
        if next.is_finite() {
            next + self.error
        } else {
            next
        }
    }
}

pub fn sum(numbers: impl IntoIterator<Item = f64>) -> f64 {
    let mut total = Total::default();
    numbers.into_iter().fold(0.0, |_, x| total.add(x))
}

pub fn mean(numbers: &[f64]) -> f64 {
    let count = numbers.len() as f64;
    let rough = sum(numbers.iter().copied()) / count;
    match rough.is_finite() {
        true => rough + sum(numbers.iter().map(|x| x - rough)) / count,
        // The sum may overflow where the mean does not.
        false if rough.is_infinite() => sum(numbers.iter().map(|x| x / count)),
        false => rough,
    }
}

/// `vector` without its missing values, if `na.rm` asks for that.
pub fn without_missing(call: &mut Call, vector: Vector) -> Result<Vector> {
    if !call.get::<bool>("na.rm")? || !vector.data().any_missing() {
        return Ok(vector);
    }
    ensure_room(vector.len() as f64, 2 * size_of::<usize>())?;
    Ok(vector.take(&Vec::from_iter(
        (0..vector.len()).filter(|&i| !vector.data().is_missing(i)),
    )))
}

/// The numbers of `x` to summarise, with their class.
pub fn sample(call: &mut Call) -> Result<Vector> {
    let x = call.value("x")?;
    call.convert::<Numbers>("x", &x).map_err(|error| match x {
        Value::Surv(_) => {
            error.hint("censored times need a curve: use median() or rmst() of survfit(x ~ 1)")
        }
        _ => error,
    })?;
    let vector = call.convert("x", &x)?;
    without_missing(call, vector)
}

/// Gives a summary of dates, or of lengths of time, the same class.
pub fn in_units_of(summary: impl Into<Vector>, source: &Vector) -> Value {
    match source.class() {
        Class::Table | Class::Factor { .. } => summary.into().into(),
        class => summary.into().with_class(class.clone()).into(),
    }
}

/// All that went to `...` as one vector, without missing values if `na.rm` asks for that.
pub fn pooled(call: &mut Call) -> Result<Vector> {
    let mut parts = Vec::new();
    for (_, value) in call.dot_values()? {
        parts.push(match value.plain() {
            Value::Frame(frame) => frame.to_matrix()?,
            other => Vector::from_value(&other).ok_or_else(|| cannot_summarise(call, &other))?,
        });
    }
    if let Some(factor) = parts.iter().find(|part| part.levels().is_some())
        && parts.iter().any(|part| part.levels().is_none())
    {
        return Err(cannot_summarise(call, &factor.clone().into()));
    }
    let all = match &parts[..] {
        [only] => only.clone(),
        _ => concatenate(&parts.iter().collect::<Vec<_>>())?,
    };
    without_missing(call, all)
}

pub fn cannot_summarise(call: &Call, value: &Value) -> Error {
    let error = Error::new(format!(
        "`{}` needs numbers, not {}",
        call.name(),
        value.describe()
    ));
    match value {
        Value::List(_) => error.hint("join a list's items first, with unlist()"),
        Value::Function(_) => {
            error.hint("a name here is a function's; has a variable of that name been made yet?")
        }
        _ => error.hint("to count a value, sum a condition, as in sum(arm == \"treated\")"),
    }
}

fn sum_command(call: &mut Call) -> Result<Value> {
    let all = pooled(call)?;
    if !all.is_numeric() || *all.class() == Class::Date {
        return Err(cannot_summarise(call, &all.into()));
    }
    let numbers = all.numbers();
    if call.name() == "prod" {
        return Ok(numbers.iter().product::<f64>().into());
    }
    let total = sum(numbers.iter().copied());
    let is_integer =
        all.kind() <= Kind::Integer && (total.is_nan() || total.abs() <= f64::from(i32::MAX));
    let kind = if is_integer {
        Kind::Integer
    } else {
        Kind::Double
    };
    Ok(in_units_of(Vector::from(total).data().cast(kind), &all))
}

fn mean_command(call: &mut Call) -> Result<Value> {
    let x = sample(call)?;
    let trim: f64 = call.get("trim")?;
    if !(0.0..=0.5).contains(&trim) {
        return Err(call
            .error(
                "trim",
                "the second argument of `mean` is `trim`, which must be from 0 to 0.5",
            )
            .hint("to average several numbers, join them: mean(c(2, 4, 9))"));
    }
    if trim == 0.0 || x.data().any_missing() {
        return Ok(in_units_of(mean(&x.numbers()), &x));
    }
    let mut sorted = collected(x.numbers().iter().copied());
    sort_paced(&mut sorted, f64::total_cmp);
    let cut = ((sorted.len() as f64 * trim) as usize).min(sorted.len().saturating_sub(1) / 2);
    Ok(in_units_of(mean(&sorted[cut..sorted.len() - cut]), &x))
}

fn weighted_mean(call: &mut Call) -> Result<Value> {
    let x: Numbers = call.get("x")?;
    let weights: Numbers = match call.has("w") {
        true => call.get("w")?,
        false => vec![1.0; x.len()].into(),
    };
    if x.len() != weights.len() {
        let (given, needed) = (
            count_of(weights.len(), "weight"),
            count_of(x.len(), "number"),
        );
        return Err(call.error("w", format!("there are {given} for {needed}")));
    }
    let skip_missing: bool = call.get("na.rm")?;
    let used = x
        .iter()
        .zip(weights.iter())
        .filter(|(x, w)| **w != 0.0 && !(skip_missing && x.is_nan()));
    Ok((sum(used.clone().map(|(x, w)| x * w)) / sum(used.map(|(_, w)| *w))).into())
}
