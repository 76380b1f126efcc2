//! The minimum of a function of several numbers.

use super::methods::descent::{self, Memory, Surface};
use super::methods::simplex::{self, Factors};
use super::methods::{Ending, Minimum, Stopping};
use super::scalar;
use super::user_function::{PASSED_ON, UserFunction};
use crate::diag::{Error, Notice, Result, did_you_mean, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::value::{
    FromValue, List, Names, Numbers, Value, Vector, ensure_room, names, number_text,
};

pub const COMMANDS: &[Command] = &[Command::new("optim", optim)
    .params(&[
        Param::required("par", "The starting values."),
        Param::required("fn", "The function to minimise, of one vector like `par`."),
        Param::optional("gr", "A function that gives its gradient; by default that is found by differences."),
        PASSED_ON,
        Param::choice("method", &["Nelder-Mead", "BFGS", "L-BFGS-B", "Brent"], "How to search."),
        Param::default("lower", "-Inf", "Lower bounds, for \"L-BFGS-B\" and \"Brent\"."),
        Param::default("upper", "Inf", "Upper bounds."),
        Param::optional(
            "control",
            "A list of `fnscale` (−1 to maximise), `parscale`, `maxit`, `reltol`, `abstol`, `factr`, `ndeps`, \
             `alpha`, `beta` and `gamma`, as in R.",
        ),
        Param::default("hessian", "FALSE", "Whether to give the matrix of second derivatives at the answer."),
    ])
    .summary("Finds the minimum of a function of several numbers.")
    .details(
        "The result has `par`, `value`, `counts`, `convergence` (0 if all went well, 1 if `maxit` was reached) and \
         `message`. For minus a log-likelihood, `solve(result$hessian)` estimates the variance.\n\n\
         \"L-BFGS-B\" is a BFGS search projected onto the bounds. It seeks the same minimum as R's, by other steps.",
    )
    .example(
        "minus_loglik <- function(p) -sum(dweibull(veteran$time, exp(p[1]), exp(p[2]), log = TRUE))\n\
         exp(optim(c(shape = 0, scale = 4), minus_loglik)$par)",
    )];

const CONTROLS: [&str; 11] = [
    "fnscale", "parscale", "maxit", "reltol", "abstol", "factr", "ndeps", "alpha", "beta", "gamma",
    "trace",
];

/// R's step for derivatives by differences.
const USUAL_STEP: f64 = 1e-3;
/// "L-BFGS-B" does not follow R's path, so its gradient can be more exact than R's.
const FINE_STEP: f64 = 1e-5;

/// The settings in `control`.
struct Control(List);

impl Control {
    fn read(call: &mut Call) -> Result<Self> {
        let list: List = call.get("control")?;
        for (name, value) in list.entries() {
            if !CONTROLS.contains(&&*name) {
                let hint = did_you_mean(&name, CONTROLS)
                    .unwrap_or_else(|| format!("it takes {}", quoted_listing(CONTROLS)));
                return Err(call
                    .error("control", format!("`control` has no setting `{name}`"))
                    .hint(hint));
            }
            if &*name == "trace" && bool::from_value(value) != Some(false) {
                call.note("the search is not traced; call cat() in your function to watch it");
            }
        }
        Ok(Self(list))
    }

    fn number(&self, call: &Call, name: &str, default: f64) -> Result<f64> {
        let value = self.0.get(name).map_or(Some(default), f64::from_value);
        value.ok_or_else(|| call.error("control", format!("`{name}` must be a single number")))
    }

    /// One for each parameter, each finite and not 0.
    fn sizes(&self, call: &Call, name: &str, default: f64, count: usize) -> Result<Vec<f64>> {
        let sizes = self
            .0
            .get(name)
            .map_or_else(|| Some(vec![default; count].into()), Numbers::from_value);
        match sizes
            .filter(|sizes| sizes.len() == count && sizes.iter().all(|size| size.is_normal()))
        {
            Some(sizes) => Ok(sizes.iter().map(|size| size.abs()).collect()),
            None => Err(call.error(
                "control",
                format!("`{name}` must hold a number other than 0 for each of `par`"),
            )),
        }
    }
}

/// The user's function in scaled units: fn(x × parscale) / fnscale.
struct Problem {
    function: UserFunction,
    gradient: Option<UserFunction>,
    names: Option<Names>,
    value_scale: f64,
    scales: Vec<f64>,
    steps: Vec<f64>,
    bounds: Vec<(f64, f64)>,
}

impl Problem {
    fn read(call: &mut Call, control: &Control, start: &Vector) -> Result<Self> {
        let count = start.len();
        let scales = control.sizes(call, "parscale", 1.0, count)?;
        let value_scale = control.number(call, "fnscale", 1.0)?;
        if !value_scale.is_normal() {
            return Err(call.error("control", "`fnscale` must be finite and not 0"));
        }
        let (lower, upper): (Numbers, Numbers) = (call.get("lower")?, call.get("upper")?);
        let pairs = lower.iter().cycle().zip(upper.iter().cycle()).zip(&scales);
        let bounds: Vec<_> = pairs
            .map(|((low, high), scale)| (low / scale, high / scale))
            .collect();
        if bounds.len() < count || !bounds.iter().all(|(low, high)| low <= high) {
            return Err(call.error(
                "lower",
                "each of `lower` must be a number no greater than its `upper`",
            ));
        }
        let has_gradient = !call.value("gr")?.is_null();
        Ok(Self {
            function: UserFunction::read(call, "fn")?,
            gradient: has_gradient
                .then(|| UserFunction::read(call, "gr"))
                .transpose()?,
            names: start.names().cloned(),
            value_scale,
            steps: control.sizes(call, "ndeps", USUAL_STEP, count)?,
            scales,
            bounds,
        })
    }

    fn unscaled(&self, at: &[f64]) -> Vector {
        Vector::from_iter(at.iter().zip(&self.scales).map(|(x, scale)| x * scale))
            .with_names(self.names.clone())
    }

    fn value(&self, call: &mut Call, at: &[f64]) -> Result<f64> {
        Ok(self.function.number(call, self.unscaled(at))? / self.value_scale)
    }

    fn gradient(&self, call: &mut Call, at: &[f64]) -> Result<Vec<f64>> {
        let slopes: Vec<f64> = match &self.gradient {
            Some(gradient) => {
                let slopes = gradient.numbers(
                    call,
                    self.unscaled(at),
                    at.len(),
                    "give one derivative for each of `par`",
                )?;
                slopes
                    .iter()
                    .zip(&self.scales)
                    .map(|(slope, scale)| slope * scale / self.value_scale)
                    .collect()
            }
            None => (0..at.len())
                .map(|axis| self.difference(call, at, axis))
                .collect::<Result<_>>()?,
        };
        let Some(axis) = slopes.iter().position(|slope| !slope.is_finite()) else {
            return Ok(slopes);
        };
        let (number, place) = (axis + 1, number_text(at[axis] * self.scales[axis], 7));
        Err(call
            .error(
                "fn",
                format!("the slope is not finite where parameter {number} is {place}"),
            )
            .hint("search over the logarithm of a parameter that must be positive"))
    }

    /// A central difference that stays within the bounds.
    fn difference(&self, call: &mut Call, at: &[f64], axis: usize) -> Result<f64> {
        let (low, high) = self.bounds[axis];
        let (mut below, mut above) = (at.to_vec(), at.to_vec());
        below[axis] = (at[axis] - self.steps[axis]).max(low);
        above[axis] = (at[axis] + self.steps[axis]).min(high);
        if low == high {
            return Ok(0.0);
        }
        Ok((self.value(call, &above)? - self.value(call, &below)?) / (above[axis] - below[axis]))
    }

    /// Differences of the gradient, made symmetric, in the user's units.
    fn hessian(mut self, call: &mut Call, at: &[f64]) -> Result<Vector> {
        self.bounds.fill((f64::NEG_INFINITY, f64::INFINITY));
        let size = at.len();
        let mut entries = vec![0.0; size * size];
        for i in 0..size {
            let step = self.steps[i] / self.scales[i];
            let (mut below, mut above) = (at.to_vec(), at.to_vec());
            below[i] -= step;
            above[i] += step;
            let (below, above) = (self.gradient(call, &below)?, self.gradient(call, &above)?);
            for j in 0..size {
                let units = self.value_scale / (self.scales[i] * self.scales[j]);
                let half = units * (above[j] - below[j]) / (4.0 * step);
                entries[i * size + j] += half;
                entries[j * size + i] += half;
            }
        }
        Ok(Vector::matrix(entries, size, size)
            .with_labels(0, self.names.clone())
            .with_labels(1, self.names))
    }
}

impl Surface for (&Problem, &mut Call<'_, '_>) {
    type Error = Error;

    fn value(&mut self, at: &[f64]) -> Result<f64> {
        self.0.value(self.1, at)
    }

    fn gradient(&mut self, at: &[f64]) -> Result<Vec<f64>> {
        self.0.gradient(self.1, at)
    }

    fn bounds(&self, axis: usize) -> (f64, f64) {
        self.0.bounds[axis]
    }
}

fn optim(call: &mut Call) -> Result<Value> {
    let start = match call.value("par")? {
        list @ Value::List(_) => {
            call.command("unlist", vec![crate::value::Argument::positional(list)])?
        }
        other => other,
    };
    let numbers: Numbers = call.convert("par", &start)?;
    if numbers.is_empty() || !numbers.iter().all(|x| x.is_finite()) {
        return Err(call.wrong_type("par", "finite starting values", &start));
    }
    ensure_room((numbers.len() as f64).powi(2), 2 * size_of::<f64>())?;
    let control = Control::read(call)?;
    let start: Vector = call.convert("par", &start)?;
    let mut problem = Problem::read(call, &control, &start)?;
    let mut method = call.choice("method")?;
    let is_bounded = problem
        .bounds
        .iter()
        .any(|(low, high)| low.is_finite() || high.is_finite());
    if is_bounded && matches!(method, "Nelder-Mead" | "BFGS") {
        call.note(format!(
            "\"{method}\" cannot keep to bounds, so the method is \"L-BFGS-B\""
        ));
        method = "L-BFGS-B";
    }
    let scaled = numbers.iter().zip(&problem.scales).zip(&problem.bounds);
    let start: Vec<f64> = scaled
        .map(|((x, scale), &(low, high))| (x / scale).clamp(low, high))
        .collect();
    let hessian_steps = problem.steps.clone();
    if method == "L-BFGS-B" {
        problem.steps = control.sizes(call, "ndeps", FINE_STEP, start.len())?;
    }
    let minimum = search(call, &problem, &control, method, &start)?;
    problem.steps = hessian_steps;
    if minimum.ending == Ending::OutOfSteps {
        let warning = Notice::warning("the search ran out of steps before it converged");
        call.notify(
            warning
                .hint("allow more, as in control = list(maxit = 5000), or start from its answer"),
        );
    }
    let counts = [
        Some(minimum.values_taken).filter(|_| method != "Brent"),
        minimum.gradients_taken,
    ];
    let counts = Vector::from(counts.map(|count| count.map(|count| count as i32)).to_vec());
    let convergence = match minimum.ending {
        Ending::Converged => 0,
        Ending::OutOfSteps => 1,
        Ending::Degenerate => 10,
    };
    let mut fields = vec![
        ("par", problem.unscaled(&minimum.at).into()),
        ("value", (minimum.value * problem.value_scale).into()),
        (
            "counts",
            counts.with_names(names(["function", "gradient"])).into(),
        ),
        ("convergence", convergence.into()),
        ("message", Value::Null),
    ];
    if call.get("hessian")? {
        fields.push(("hessian", problem.hessian(call, &minimum.at)?.into()));
    }
    Ok(List::named(fields).into())
}

fn search(
    call: &mut Call,
    problem: &Problem,
    control: &Control,
    method: &str,
    start: &[f64],
) -> Result<Minimum> {
    let relative = match method {
        // Its steps are not R's, so it goes on until it is surely no further from the minimum.
        "L-BFGS-B" => control.number(call, "factr", 1e3)? * f64::EPSILON,
        _ => f64::EPSILON.sqrt(),
    };
    let stopping = Stopping {
        max_steps: control.number(call, "maxit", if method == "BFGS" { 100.0 } else { 500.0 })?
            as usize,
        relative: control.number(call, "reltol", relative)?,
        absolute: control.number(call, "abstol", f64::NEG_INFINITY)?,
    };
    if method == "Brent" {
        let Some(&range) = problem
            .bounds
            .first()
            .filter(|(low, high)| start.len() == 1 && (high - low).is_finite())
        else {
            return Err(call.error(
                "method",
                "\"Brent\" needs a single parameter, with a finite `lower` and `upper`",
            ));
        };
        let tolerance = stopping.relative.max(f64::MIN_POSITIVE);
        let point = scalar::minimum(call, |call, x| problem.value(call, &[x]), range, tolerance)?;
        return Ok(Minimum {
            at: vec![point.x],
            value: point.y,
            values_taken: 0,
            gradients_taken: None,
            ending: Ending::Converged,
        });
    }
    let value = problem.value(call, start)?;
    if !value.is_finite() {
        let message = format!(
            "the function is {} at the starting values",
            number_text(value * problem.value_scale, 7)
        );
        return Err(call.error("par", message).hint("start where it is finite"));
    }
    if stopping.max_steps == 0 {
        return Ok(Minimum {
            at: start.to_vec(),
            value,
            values_taken: 0,
            gradients_taken: None,
            ending: Ending::Converged,
        });
    }
    if method != "Nelder-Mead" {
        let memory = if method == "BFGS" {
            Memory::Short
        } else {
            Memory::Long
        };
        return descent::minimum(&mut (problem, call), (start, value), memory, stopping);
    }
    if start.len() == 1 {
        let warning = Notice::warning("Nelder-Mead is unreliable with a single parameter");
        call.notify(warning.hint("use optimize(), or method = \"BFGS\""));
    }
    let factors = Factors {
        reflection: control.number(call, "alpha", 1.0)?,
        contraction: control.number(call, "beta", 0.5)?,
        expansion: control.number(call, "gamma", 2.0)?,
    };
    simplex::minimum(
        |at| problem.value(call, at),
        (start, value),
        factors,
        stopping,
    )
}
