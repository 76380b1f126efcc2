//! Functions of each number in turn.

use atrisk_core::distribution::{digamma, gamma, ln_gamma};

use crate::commands::matrices::numeric_matrix;
use crate::diag::Result;
use crate::eval::operators::{recycle_slowly, refill};
use crate::eval::{Call, Command, Param};
use crate::value::{Class, Kind, Numbers, Value, Vector, claim_room, number_text, paced};

const X: Param = Param::required("x", "Numbers, or a matrix or data frame of them.");

pub const COMMANDS: &[Command] = &[
    Command::new("exp", simple)
        .also(&[
            "expm1", "log2", "log10", "log1p", "sqrt", "abs", "sign", "sin", "cos", "tan", "asin",
            "acos", "atan",
        ])
        .params(&[X])
        .working_bytes(16)
        .summary("The usual functions of a number. `expm1` and `log1p` stay accurate near zero.")
        .example("exp(-0.05 * c(1, 5, 10))"),
    Command::new("log", log)
        .params(&[X, Param::optional("base", "The base; e by default.")])
        .working_bytes(16)
        .summary("The natural logarithm, or one to another base.")
        .example("log(2) / 0.05"),
    Command::new("floor", simple)
        .also(&["ceiling", "trunc"])
        .params(&[X])
        .working_bytes(16)
        .summary("Rounds to a whole number: down, up, or towards zero.")
        .example("floor(c(2.7, -2.7))"),
    Command::new("round", |call| with_second(call, "digits", round_to))
        .params(&[X, Param::default("digits", "0", "Decimal places.")])
        .working_bytes(16)
        .summary("Rounds to some decimal places; an exact half goes to the even digit.")
        .example("round(c(0.5071, 2.5), c(2, 0))"),
    Command::new("signif", |call| with_second(call, "digits", significant))
        .params(&[X, Param::default("digits", "6", "Significant digits.")])
        .working_bytes(16)
        .summary("Rounds to some significant digits.")
        .example("signif(0.00123456, 2)"),
    Command::new("gamma", simple)
        .also(&["lgamma", "digamma", "factorial"])
        .params(&[X])
        .working_bytes(16)
        .summary("The gamma function, its logarithm, that logarithm's slope, and x! = Γ(x + 1).")
        .example("gamma(1 + 1 / 1.5)"),
    Command::new("choose", choose_command)
        .params(&[
            Param::required("n", "How many there are."),
            Param::required("k", "How many are chosen."),
        ])
        .summary("The binomial coefficient.")
        .example("choose(21, 3)"),
];

fn simple(call: &mut Call) -> Result<Value> {
    let function: fn(f64) -> f64 = match call.name() {
        "exp" => f64::exp,
        "expm1" => f64::exp_m1,
        "log2" => f64::log2,
        "log10" => f64::log10,
        "log1p" => f64::ln_1p,
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "sign" => |x| if x == 0.0 { 0.0 } else { x.signum() },
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "floor" => f64::floor,
        "ceiling" => f64::ceil,
        "trunc" => f64::trunc,
        "gamma" => gamma,
        "lgamma" => ln_gamma,
        "digamma" => digamma,
        _ => |x| gamma(x + 1.0),
    };
    transform(call, |numbers| {
        paced(numbers)
            .map(|&x| if x.is_nan() { x } else { function(x) })
            .collect()
    })
}

fn log(call: &mut Call) -> Result<Value> {
    if !call.has("base") {
        return transform(call, |numbers| paced(numbers).map(|x| x.ln()).collect());
    }
    with_second(call, "base", |x, base| match base {
        10.0 => x.log10(),
        2.0 => x.log2(),
        _ => x.ln() / base.ln(),
    })
}

fn with_second(call: &mut Call, name: &str, function: fn(f64, f64) -> f64) -> Result<Value> {
    let second: Numbers = call.get(name)?;
    if second.is_empty() {
        return Err(call.error(name, format!("`{name}` is empty")));
    }
    let apply = |x: f64, y: f64| {
        if x.is_nan() || y.is_nan() {
            x + y
        } else {
            function(x, y)
        }
    };
    transform(call, |numbers| recycle_slowly(numbers, &second, apply))
}

/// Applies `function` to the numbers of `x`, keeping its names and shape.
fn transform(call: &mut Call, function: impl Fn(&[f64]) -> Vec<f64>) -> Result<Value> {
    let source = numeric_matrix(call, "x")?;
    let cells = on_vector(call, &source, function);
    Ok(match call.value("x")?.plain() {
        Value::Frame(frame) => refill(&frame, &cells)?.into(),
        _ => cells.into(),
    })
}

fn on_vector(call: &mut Call, source: &Vector, function: impl Fn(&[f64]) -> Vec<f64>) -> Vector {
    let numbers = source.numbers();
    claim_room(numbers.len(), size_of::<f64>());
    let results = function(&numbers);
    if let Some((x, _)) = numbers
        .iter()
        .zip(&results)
        .find(|(x, y)| y.is_nan() && !x.is_nan())
    {
        call.warn(format!(
            "{}({}) is undefined, so the result has NaN",
            call.name(),
            number_text(*x, 7)
        ));
    }
    let mut result = Vector::from(results);
    let keeps_type = matches!(
        call.name(),
        "abs" | "round" | "signif" | "floor" | "ceiling" | "trunc"
    );
    if source.kind() == Kind::Integer && matches!(call.name(), "abs" | "round") {
        result = result.data().cast(Kind::Integer).into();
    }
    if result.len() == source.len() {
        result = result.laid_out_as(source);
    }
    match keeps_type || *source.class() == Class::Table {
        true => result.with_class(source.class().clone()),
        false => result,
    }
}

/// Divides by 10^`power`, using only powers of ten that a double holds exactly where it can.
fn unscale(x: f64, power: f64) -> f64 {
    match power < 0.0 {
        true => x * 10_f64.powf(-power),
        false => x / 10_f64.powf(power),
    }
}

/// The nearer of the two doubles with `digits` decimals around `x`, or on a tie the even one.
pub fn round_to(x: f64, digits: f64) -> f64 {
    let digits = digits.round().max(-308.0);
    if digits == 0.0 {
        return x.round_ties_even();
    }
    let scaled = unscale(x.abs(), -digits);
    if !scaled.is_finite() || scaled >= 1e15 {
        return x;
    }
    let (below, above) = (
        unscale(scaled.floor(), digits),
        unscale(scaled.ceil(), digits),
    );
    let (down, up) = (x.abs() - below, above - x.abs());
    let goes_down = down < up || down == up && scaled.floor() % 2.0 == 0.0;
    (if goes_down { below } else { above }).copysign(x)
}

fn significant(x: f64, digits: f64) -> f64 {
    let decimals = digits.round().max(1.0) - 1.0 - x.abs().log10().floor();
    match unscale(unscale(x, -decimals).round_ties_even(), decimals) {
        rounded if rounded.is_finite() && digits < 16.0 => rounded,
        _ => x,
    }
}

fn choose_command(call: &mut Call) -> Result<Value> {
    let (n, k): (Numbers, Numbers) = (call.get("n")?, call.get("k")?);
    Ok(recycle_slowly(&n, &k, |n, k| choose(n, k.round())).into())
}

fn choose(n: f64, k: f64) -> f64 {
    let whole = n >= 0.0 && n.fract() == 0.0;
    let k = if whole && k > n / 2.0 { n - k } else { k };
    let count = match k {
        _ if n.is_nan() || k.is_nan() => return n + k,
        ..0.0 => 0.0,
        ..=2000.0 => (1..=k as u32)
            .map(f64::from)
            .fold(1.0, |count, i| count * ((n - k + i) / i)),
        _ => (ln_gamma(n + 1.0) - ln_gamma(k + 1.0) - ln_gamma(n - k + 1.0)).exp(),
    };
    if n.fract() == 0.0 {
        count.round()
    } else {
        count
    }
}
