//! Variances, correlations and standardising.

use super::sums::{NA_RM, mean, sample, sum};
use crate::commands::matrices::numeric_matrix;
use crate::diag::{Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::model::remember;
use crate::value::{
    Argument, Kind, List, NA, Numbers, Value, Vector, collected, ensure_room, paced,
};

const X: Param = Param::required("x", "Numbers, or a matrix or data frame of them.");
const Y: Param = Param::optional("y", "Other numbers, to pair with `x`.");
const USE: Param = Param::choice(
    "use",
    &["everything", "complete.obs", "pairwise.complete.obs"],
    "Which rows to use when some have missing values.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("sd", |call| {
        let x = sample(call)?.numbers();
        Ok(covariance(&x, &x).sqrt().into())
    })
    .params(&[Param::required("x", "Numbers."), NA_RM])
    .working_bytes(0)
    .summary("The standard deviation, with divisor n − 1.")
    .example("sd(lung$age)"),
    Command::new("var", association)
        .params(&[X, Y, NA_RM, USE])
        .working_bytes(64)
        .summary("The variance, with divisor n − 1.")
        .example("var(lung$age)"),
    Command::new("cor", association)
        .also(&["cov"])
        .params(&[
            X,
            Y,
            USE,
            Param::choice(
                "method",
                &["pearson", "spearman"],
                "Whether to use the values or their ranks.",
            ),
        ])
        .working_bytes(64)
        .summary("The correlation, or the covariance.")
        .example("cor(lung$ph.karno, lung$pat.karno, use = \"complete.obs\")"),
    Command::new("scale", scale)
        .params(&[
            X,
            Param::default(
                "center",
                "TRUE",
                "Whether to subtract each column's mean, or the numbers to subtract.",
            ),
            Param::default(
                "scale",
                "TRUE",
                "Whether to divide by each column's spread, or the numbers to divide by.",
            ),
        ])
        .working_bytes(64)
        .summary(
            "Centres and scales columns. In a formula, new data gets the same centre and scale.",
        )
        .example("head(scale(lung$age))"),
];

fn covariance(x: &[f64], y: &[f64]) -> f64 {
    if x.len() < 2 {
        return NA;
    }
    let (x_mean, y_mean) = (mean(x), mean(y));
    sum(x.iter().zip(y).map(|(x, y)| (x - x_mean) * (y - y_mean))) / (x.len() - 1) as f64
}

fn columns_of(matrix: &Vector) -> Vec<Vector> {
    let width = matrix.matrix_size().map_or(1, |(_, width)| width);
    collected(paced(0..width).map(|column| matrix.column(column)))
}

fn association(call: &mut Call) -> Result<Value> {
    let x = numeric_matrix(call, "x")?;
    let y = if call.value("y")?.is_null() {
        x.clone()
    } else {
        numeric_matrix(call, "y")?
    };
    if x.rows() != y.rows() {
        let (given, needed) = (count_of(y.rows(), "value"), x.rows());
        return Err(call.error("y", format!("`y` has {given}, but `x` has {needed}")));
    }
    let rule = if call.optional("na.rm")? == Some(true) {
        "complete.obs"
    } else {
        call.choice("use")?
    };
    let by_rank = call.optional_choice("method")? == Some("spearman");
    let incomplete = |a: &Vector, b: &Vector| {
        Vec::from_iter(
            a.missing_rows()
                .iter()
                .zip(b.missing_rows())
                .map(|(a, b)| a | b),
        )
    };
    let anywhere = incomplete(&x, &y);
    let (across, down) = (columns_of(&y), columns_of(&x));
    ensure_room(across.len() as f64 * down.len() as f64, size_of::<f64>())?;
    let mut cells = Vec::with_capacity(across.len() * down.len());
    for (b, a) in across.iter().flat_map(|b| down.iter().map(move |a| (b, a))) {
        call.interp.check_interrupt()?;
        let here = incomplete(a, b);
        if rule == "everything" && here.contains(&true) {
            cells.push(NA);
            continue;
        }
        let left_out = if rule == "complete.obs" {
            &anywhere
        } else {
            &here
        };
        let rows = Vec::from_iter((0..x.rows()).filter(|&row| !left_out[row]));
        let mut values = |column: &Vector| match by_rank {
            true => {
                let ranks = call.command("rank", vec![Argument::positional(column.take(&rows))])?;
                call.convert::<Numbers>("x", &ranks)
            }
            false => Ok(column.numbers().take(&rows)),
        };
        let (a, b) = (values(a)?, values(b)?);
        cells.push(if call.name() == "cor" {
            correlation(call, &a, &b)
        } else {
            covariance(&a, &b)
        });
    }
    if x.matrix_size().or(y.matrix_size()).is_none() {
        return Ok(cells.into());
    }
    if call.name() == "cor" && !call.has("y") && rule == "everything" {
        cells
            .iter_mut()
            .step_by(down.len() + 1)
            .for_each(|own| *own = 1.0);
    }
    let matrix = Vector::matrix(cells, down.len(), across.len());
    Ok(matrix
        .with_labels(0, x.labels(1).cloned())
        .with_labels(1, y.labels(1).cloned())
        .into())
}

fn correlation(call: &mut Call, x: &[f64], y: &[f64]) -> f64 {
    // A correlation has no scale, so each side is brought near 1, where no square overflows.
    let [x, y] = [x, y].map(|side| {
        let largest = side
            .iter()
            .fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.abs()));
        let scale = largest.log2().floor().exp2();
        collected(side.iter().map(|x| x / scale))
    });
    let (x, y) = (&x, &y);
    let spread = (covariance(x, x) * covariance(y, y)).sqrt();
    if spread == 0.0 {
        call.warn("a variable does not vary, so its correlation is NA");
        return NA;
    }
    (covariance(x, y) / spread).clamp(-1.0, 1.0)
}

fn scale(call: &mut Call) -> Result<Value> {
    let x = numeric_matrix(call, "x")?;
    let mut columns: Vec<Vec<f64>> = columns_of(&x)
        .iter()
        .map(|column| column.numbers().to_vec())
        .collect();
    let centres = adjustments(call, "center", &columns, 0.0, mean)?;
    for (column, centre) in columns.iter_mut().zip(&centres) {
        column.iter_mut().for_each(|x| *x -= centre);
    }
    let root_mean_square = |column: &[f64]| {
        (sum(column.iter().map(|x| x * x)) / (column.len().max(2) - 1) as f64).sqrt()
    };
    let scales = adjustments(call, "scale", &columns, 1.0, root_mean_square)?;
    for (column, scale) in columns.iter_mut().zip(&scales) {
        column.iter_mut().for_each(|x| *x /= scale);
    }
    let scaled = Vector::from_columns(&columns)
        .with_labels(0, x.labels(0).or(x.names()).cloned())
        .with_labels(1, x.labels(1).cloned());
    let settled = List::named([("center", centres.into()), ("scale", scales.into())]);
    Ok(remember(scaled, "scale", settled).into())
}

/// For each column, the number given, or `estimate` of its known values, or `neutral`.
fn adjustments(
    call: &mut Call,
    name: &str,
    columns: &[Vec<f64>],
    neutral: f64,
    estimate: fn(&[f64]) -> f64,
) -> Result<Vec<f64>> {
    if call.get::<Vector>(name)?.kind() == Kind::Logical {
        let wanted: bool = call.get(name)?;
        let known =
            |column: &Vec<f64>| Vec::from_iter(column.iter().copied().filter(|x| !x.is_nan()));
        return Ok(columns
            .iter()
            .map(|column| {
                if wanted {
                    estimate(&known(column))
                } else {
                    neutral
                }
            })
            .collect());
    }
    match call.get::<Numbers>(name)? {
        given if given.len() == columns.len() => Ok(given.to_vec()),
        _ => Err(call.error(
            name,
            format!(
                "`{name}` needs one number for each of {}",
                count_of(columns.len(), "column")
            ),
        )),
    }
}
