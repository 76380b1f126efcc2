//! Reads the many ways of giving points: `x` and `y`, a formula, a list, a matrix, a table.

use crate::diag::{Error, Result};
use crate::doc::{Axis, Scale};
use crate::eval::Call;
use crate::model::ModelFrame;
use crate::value::{Class, Kind, NOWHERE, Value, Vector, ensure_room};

/// About what a point costs on its way to the page: copies of its place, its style, its index.
pub(super) const BYTES_PER_POINT: usize = 120;

/// The values along one axis, with what to call them.
#[derive(Clone, Debug)]
pub(super) struct Along {
    pub label: String,
    pub values: Vector,
}

#[derive(Clone, Debug)]
pub(super) struct Coordinates {
    pub x: Along,
    pub y: Along,
    /// For a formula, each point's row in the data.
    pub rows: Option<Vec<usize>>,
}

impl Along {
    pub fn new(label: impl Into<String>, values: Vector) -> Self {
        let label = label.into();
        Self { label, values }
    }

    pub fn is_categorical(&self) -> bool {
        self.values.levels().is_some() || self.values.kind() == Kind::Text
    }

    /// The places on the axis. A category stands at its number, from 1.
    pub fn numbers(&self) -> Vec<f64> {
        if !self.is_categorical() {
            return self.values.numbers().to_vec();
        }
        let place = |code: usize| {
            if code == NOWHERE {
                f64::NAN
            } else {
                code as f64 + 1.0
            }
        };
        self.values
            .to_factor()
            .codes()
            .into_iter()
            .map(place)
            .collect()
    }

    pub fn categories(&self) -> Vec<String> {
        let factor = self.values.to_factor();
        let levels = factor.levels().into_iter().flat_map(|levels| levels.iter());
        levels.map(ToString::to_string).collect()
    }

    pub fn axis(&self) -> Axis {
        let scale = match self.values.class() {
            Class::Date => Scale::Date,
            _ if self.is_categorical() => Scale::Category(self.categories()),
            _ => Scale::Linear,
        };
        Axis::new(&self.label, scale)
    }
}

impl Coordinates {
    /// Reads the arguments `x` and `y`, and `data` and `subset` with a formula.
    pub fn read(call: &mut Call) -> Result<Self> {
        let first = call.value("x")?.plain();
        ensure_room(first.rows() as f64, BYTES_PER_POINT)?;
        if !matches!(first, Value::Formula(_))
            && let Some(y) = call.optional::<Vector>("y")?
        {
            let x = Along::new(call.label("x"), call.convert("x", &first)?);
            return Self::paired(x, Along::new(call.label("y"), y));
        }
        Self::of_x(call)
    }

    /// Reads points that the argument `x` gives by itself.
    pub fn of_x(call: &mut Call) -> Result<Self> {
        let first = call.value("x")?.plain();
        let label = call.label("x");
        if let Value::Formula(_) = first {
            return Self::from_formula(call);
        }
        let named =
            |name: &str, value: &Value| Ok::<_, Error>(Along::new(name, call.convert("x", value)?));
        match &first {
            Value::List(list) if let (Some(x), Some(y)) = (list.get("x"), list.get("y")) => {
                Self::paired(named("x", x)?, named("y", y)?)
            }
            Value::Frame(table) => match (table.names().as_slice(), table.columns()) {
                ([x_name, y_name], [x, y]) => Self::paired(named(x_name, x)?, named(y_name, y)?),
                ([name], [only]) => Ok(Self::by_index(named(name, only)?)),
                _ => Err(call
                    .error(
                        "x",
                        format!(
                            "`{label}` has {} columns, and a chart takes two",
                            table.width()
                        ),
                    )
                    .hint(format!(
                        "name them, as in {}(y ~ x, data = {label})",
                        call.name()
                    ))),
            },
            Value::Vector(matrix) if let Some((_, 2..)) = matrix.matrix_size() => {
                let column = |index: usize| {
                    let name = matrix.labels(1).and_then(|names| names.get(index));
                    let name =
                        name.map_or(format!("{label}[, {}]", index + 1), ToString::to_string);
                    Along::new(name, matrix.column(index))
                };
                Self::paired(column(0), column(1))
            }
            other => Ok(Self::by_index(named(&label, other)?)),
        }
    }

    fn by_index(y: Along) -> Self {
        let index = (1..=y.values.len()).map(|index| index as f64);
        Self {
            x: Along::new("Index", index.collect()),
            y,
            rows: None,
        }
    }

    fn paired(x: Along, y: Along) -> Result<Self> {
        let (across, up) = (x.values.len(), y.values.len());
        if across != up {
            let (x, y) = (&x.label, &y.label);
            let message = format!("the lengths differ: `{x}` has {across} and `{y}` has {up}");
            return Err(Error::new(message).hint("each point needs one x and one y"));
        }
        ensure_room(up as f64, BYTES_PER_POINT)?;
        Ok(Self { x, y, rows: None })
    }

    fn from_formula(call: &mut Call) -> Result<Self> {
        let (frame, y, mut terms) = formula_columns(call)?;
        let (Some(x), true) = (terms.pop(), terms.is_empty()) else {
            return Err(call
                .error("x", "the formula needs one variable on the right of `~`")
                .hint("write y ~ x; for groups add col = factor(group)"));
        };
        let rows = (0..frame.rows()).map(|row| frame.source_row(row));
        Ok(Self {
            rows: Some(rows.collect()),
            ..Self::paired(x, y)?
        })
    }
}

/// The response and the other variables of the formula in `x`.
pub(super) fn formula_columns(call: &mut Call) -> Result<(ModelFrame, Along, Vec<Along>)> {
    let formula = call.get("x")?;
    let frame = ModelFrame::with_formula(call, &formula, &[])?;
    let response = match (&formula.left, &frame.response) {
        (Some(left), Some(Value::Vector(values))) => Along::new(left.label(), values.clone()),
        (_, Some(Value::Surv(_))) => {
            return Err(call
                .error("x", "a Surv response needs a fit before it can be drawn")
                .hint(format!("write plot(survfit({formula}, data = ...))")));
        }
        _ => return Err(call.error("x", "the formula needs a variable on the left of `~`")),
    };
    let variables = frame.terms.variables.iter().zip(&frame.columns);
    let terms =
        variables.map(|(variable, column)| Along::new(variable.expr.label(), column.clone()));
    let terms = terms.collect();
    Ok((frame, response, terms))
}

/// The argument `name`, where the columns of `data` count as variables.
pub(super) fn in_data(call: &mut Call, name: &str) -> Result<Vector> {
    let table = match call.has("data") {
        true => call.optional("data")?,
        false => None,
    };
    let value = match (call.argument(name), table) {
        (Some(argument), Some(table)) => call.within(&argument, &table, "data")?,
        _ => call.value(name)?,
    };
    call.convert(name, &value)
}
