//! `ns`, `bs` and `poly`: curved effects in any model's formula.

use atrisk_core::spline::{
    BSpline, Basis, Knots, MAX_DEGREE, NaturalSpline, OrthogonalPolynomial, SplineError,
};

use crate::diag::{Error, Notice, Result, count_of};
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::model::{MAX_COLUMNS, remember};
use crate::value::{List, NA, Numbers, Value, Vector, ensure_room, names, paced};

pub(super) const X: Param = Param::required("x", "The numbers to transform.");
const DF: Param = Param::optional(
    "df",
    "The number of columns. The knots then go at quantiles of `x`.",
);
const KNOTS: Param = Param::optional("knots", "The interior knots, in place of `df`.");
const INTERCEPT: Param = Param::default(
    "intercept",
    "FALSE",
    "Whether the columns span a constant too.",
);
pub(super) const BOUNDARY: Param = Param::optional(
    "Boundary.knots",
    "The two outer knots; the range of `x` by default.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("ns", ns)
        .params(&[X, DF, KNOTS, INTERCEPT, BOUNDARY])
        .summary("A natural cubic spline: a smooth curve that is straight beyond its outer knots.")
        .details(
            "Single coefficients mean little: test the term with `anova`, and draw it with `termplot`. \
             Predictions use the knots of the fit.",
        )
        .example("termplot(coxph(Surv(time, status) ~ ns(age, df = 3), lung), se = TRUE)"),
    Command::new("bs", bs)
        .params(&[X, DF, KNOTS, Param::default("degree", "3", "The degree of each polynomial piece."), INTERCEPT, BOUNDARY])
        .summary("A B-spline: polynomial pieces that join smoothly at knots.")
        .details("With `degree = 1` it is a broken line. Beyond the outer knots it is unreliable; `ns` is safer there.")
        .example("coxph(Surv(time, status) ~ bs(age, knots = 65, degree = 1), lung)"),
    Command::new("poly", poly)
        .params(&[
            X,
            Param::default("degree", "1", "The highest power."),
            Param::optional("coefs", "The `coefs` of an earlier basis, to evaluate it at new values."),
            Param::default("raw", "FALSE", "Whether to give plain powers in place of orthogonal polynomials."),
        ])
        .summary("Orthogonal polynomials of one variable.")
        .details(
            "The columns are uncorrelated and have length 1, so the coefficients are not those of \
             x, x² and so on; `raw = TRUE` gives those. The fitted curve is the same.",
        )
        .example("coxph(Surv(time, status) ~ poly(age, 2), lung)"),
];

fn ns(call: &mut Call) -> Result<Value> {
    let (x, intercept) = (call.get::<Numbers>("x")?, call.get::<bool>("intercept")?);
    let knots = knots(call, &x, 1 + usize::from(intercept))?;
    let basis = NaturalSpline::new(&knots, intercept).map_err(|error| explain(call, error))?;
    Ok(with_knots(
        matrix(call, &basis, &x)?,
        "ns",
        &knots,
        vec![("intercept", intercept.into())],
    ))
}

fn bs(call: &mut Call) -> Result<Value> {
    let (x, intercept) = (call.get::<Numbers>("x")?, call.get::<bool>("intercept")?);
    let degree: usize = call.get("degree")?;
    let knots = knots(call, &x, degree.min(MAX_DEGREE) + usize::from(intercept))?;
    let basis = BSpline::new(&knots, degree, intercept).map_err(|error| explain(call, error))?;
    let [low, high] = knots.boundary();
    let beyond = x.iter().filter(|&&x| x < low || x > high).count();
    if beyond > 0 {
        let (values, range) = (
            count_of(beyond, "value"),
            format!("{} to {}", exact(low), exact(high)),
        );
        let message = format!(
            "the B-spline of `{}` runs from {range}, and is extrapolated for {values}",
            call.label("x")
        );
        call.notify(
            Notice::warning(message).hint("ns() goes on in a straight line, which is safer"),
        );
    }
    let settled = vec![
        ("degree", (degree as f64).into()),
        ("intercept", intercept.into()),
    ];
    Ok(with_knots(matrix(call, &basis, &x)?, "bs", &knots, settled))
}

fn poly(call: &mut Call) -> Result<Value> {
    let (x, degree) = (call.get::<Numbers>("x")?, call.get::<usize>("degree")?);
    if call.get("raw")? {
        if !(1..=MAX_DEGREE).contains(&degree) {
            return Err(explain(call, SplineError::Degree));
        }
        let powers = |x: f64| (1..=degree).map(|power| x.powi(power as i32)).collect();
        return Ok(by_rows(&x, degree, powers)?.into());
    }
    if call.value("coefs")?.as_vector().is_some() {
        return Err(call
            .error("coefs", "`poly` takes only one variable")
            .hint("for two, write poly(x, 2) * poly(y, 2)"));
    }
    let basis = match call.optional::<List>("coefs")? {
        Some(coefs) => {
            let part =
                |name| call.convert::<Numbers>("coefs", coefs.get(name).unwrap_or(&Value::Null));
            OrthogonalPolynomial::from_recurrence(&part("alpha")?, &part("norm2")?, degree)
        }
        None if x.iter().any(|x| x.is_nan()) => {
            let label = call.label("x");
            return Err(call
                .error(
                    "x",
                    format!("`poly` cannot use the missing values of `{label}`"),
                )
                .hint(format!(
                    "leave them out first, as in subset(data, !is.na({label})), or add raw = TRUE"
                )));
        }
        None => OrthogonalPolynomial::new(&x, degree),
    };
    let basis = basis.map_err(|error| explain(call, error))?;
    let coefs = List::named([
        ("alpha", basis.centres().into()),
        ("norm2", basis.squared_norms().into()),
    ]);
    let settled = List::named([
        ("degree", (degree as f64).into()),
        ("coefs", coefs.clone().into()),
    ]);
    Ok(remember(
        matrix(call, &basis, &x)?.with_attribute("coefs", coefs),
        "poly",
        settled,
    )
    .into())
}

/// The `Boundary.knots`, or else the range of `x`.
pub(super) fn boundary(call: &mut Call, x: &[f64]) -> Result<[f64; 2]> {
    match call.optional::<Numbers>("Boundary.knots")?.as_deref() {
        Some(&[one, other]) if !one.is_nan() && !other.is_nan() => {
            Ok([one.min(other), one.max(other)])
        }
        Some(_) => Err(call.error("Boundary.knots", "`Boundary.knots` must be two numbers")),
        None => Ok([
            x.iter().copied().fold(NA, f64::min),
            x.iter().copied().fold(NA, f64::max),
        ]),
    }
}

/// `fewest` is the number of columns that the basis has with no interior knot.
fn knots(call: &mut Call, x: &[f64], fewest: usize) -> Result<Knots> {
    let boundary = boundary(call, x)?;
    if let Some(knots) = call.optional::<Numbers>("knots")? {
        return Knots::new(&knots, boundary).map_err(|error| explain(call, error));
    }
    let df = call.optional::<usize>("df")?.unwrap_or(fewest);
    if df > MAX_COLUMNS {
        return Err(call.error(
            "df",
            format!("`df` is above the limit of {MAX_COLUMNS} columns"),
        ));
    }
    if df < fewest {
        call.warn(format!(
            "`df` is too small for this spline, which has {}",
            count_of(fewest, "column")
        ));
    }
    Knots::at_quantiles(x, df.saturating_sub(fewest), boundary)
        .map_err(|error| explain(call, error))
}

pub(super) fn matrix(call: &mut Call, basis: &dyn Basis, x: &[f64]) -> Result<Vector> {
    if x.iter().any(|x| x.is_infinite()) {
        return Err(explain(call, SplineError::NotFinite));
    }
    by_rows(x, basis.size(), |x| basis.at(x))
}

/// A matrix with numbered columns, and `row` for each value of `x` that is not missing.
fn by_rows(x: &[f64], width: usize, row: impl Fn(f64) -> Vec<f64>) -> Result<Vector> {
    ensure_room(x.len() as f64, 8 * width)?;
    let mut cells = vec![0.0; x.len() * width];
    for (position, &value) in paced(x).enumerate() {
        let heights = if value.is_nan() {
            vec![NA; width]
        } else {
            row(value)
        };
        for (column, height) in heights.into_iter().enumerate() {
            cells[column * x.len() + position] = height;
        }
    }
    let headings = names((1..=width).map(|number| number.to_string()));
    Ok(Vector::matrix(Numbers::from(cells), x.len(), width).with_labels(1, headings))
}

fn with_knots(
    mut basis: Vector,
    command: &str,
    knots: &Knots,
    mut settled: Vec<(&'static str, Value)>,
) -> Value {
    settled.push(("knots", knots.interior().into()));
    settled.push(("Boundary.knots", knots.boundary()[..].into()));
    for (name, value) in &settled {
        basis = basis.with_attribute(name, value.clone());
    }
    remember(basis, command, List::named(settled)).into()
}

pub(super) fn explain(call: &Call, error: SplineError) -> Error {
    let label = call.label("x");
    match error {
        SplineError::NotFinite => call.error(
            "x",
            format!("`{label}` and its knots must be finite, and not all missing"),
        ),
        SplineError::EmptyRange { .. } => call.error(
            "x",
            format!("`{label}` has no range of values between its boundary knots"),
        ),
        SplineError::KnotOutside { knot } if call.has("knots") => call
            .error(
                "knots",
                format!(
                    "the knot {} is not inside the range of `{label}`",
                    exact(knot)
                ),
            )
            .hint("move it inwards, or widen `Boundary.knots`"),
        SplineError::KnotOutside { knot } => call
            .error(
                "x",
                format!(
                    "so many values of `{label}` are {} that a knot falls on the end of its range",
                    exact(knot)
                ),
            )
            .hint("lower `df`, or give `knots` yourself"),
        SplineError::TooFewValues { degree, distinct } => call
            .error(
                "degree",
                format!(
                    "`{label}` has {}, too few for a polynomial of degree {degree}",
                    count_of(distinct, "distinct value")
                ),
            )
            .hint("the degree must be less than the number of distinct values"),
        SplineError::Degree => call.error("degree", error.to_string()),
        other => Error::new(other.to_string()),
    }
}
