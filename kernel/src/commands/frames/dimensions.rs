//! The size of a table or a matrix, and the names of its rows and columns.

use rustc_hash::FxHashSet;

use crate::commands::vectors::parts::names_for;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Frame, List, Names, RowNames, Shape, Text, Value, Vector, paced};

const X: Param = Param::required("x", "A data frame or a matrix.");

pub const COMMANDS: &[Command] = &[
    Command::new("dim", size)
        .also(&["nrow", "ncol"])
        .params(&[X])
        .working_bytes(0)
        .summary("Counts rows and columns.")
        .example("dim(lung)"),
    Command::new("colnames", labels)
        .also(&["rownames", "row.names", "dimnames"])
        .params(&[X])
        .working_bytes(0)
        .summary("Gives the names of the columns, of the rows, or of both.")
        .example("colnames(aml)"),
    Command::new("colnames<-", set_labels)
        .also(&["rownames<-", "row.names<-", "dimnames<-"])
        .params(&[X, Param::required("value", "The new names.")])
        .summary("Renames columns or rows.")
        .example("d <- head(aml)\ncolnames(d)[3] <- \"arm\"\nd"),
];

fn size(call: &mut Call) -> Result<Value> {
    let dims = match call.value("x")?.plain() {
        Value::Frame(frame) => vec![frame.rows(), frame.width()],
        Value::Vector(vector) => vector
            .shape()
            .map(|shape| shape.dims.clone())
            .unwrap_or_default(),
        Value::Surv(surv) => vec![surv.len(), surv.columns().len()],
        _ => Vec::new(),
    };
    let one = |dimension: usize| {
        dims.get(dimension)
            .map_or(Value::Null, |&extent| extent.into())
    };
    Ok(match call.name() {
        "nrow" => one(0),
        "ncol" => one(1),
        _ if dims.is_empty() => Value::Null,
        _ => dims.into(),
    })
}

fn labels(call: &mut Call) -> Result<Value> {
    let name = call.name();
    let shape = match call.value("x")?.plain() {
        Value::Frame(frame) => Some(Shape {
            labels: vec![
                (name != "colnames").then(|| frame.row_labels()),
                Some(frame.names().clone()),
            ],
            ..Shape::new(vec![frame.rows(), frame.width()])
        }),
        Value::Vector(vector) => vector.shape().cloned(),
        Value::Surv(surv) => surv.take(&[]).to_matrix().shape().cloned(),
        _ => None,
    };
    let Some(shape) = shape.filter(|shape| shape.labels.iter().any(Option::is_some)) else {
        return Ok(Value::Null);
    };
    let along = |dimension| shape.labels_of(dimension).map_or(Value::Null, Value::from);
    Ok(match name {
        "colnames" => along(1),
        "dimnames" => List::new((0..shape.dims.len()).map(along).collect())
            .with_names(shape.titles.clone())
            .into(),
        _ => along(0),
    })
}

/// `frame` with the row names in the argument `param`; `NULL` numbers the rows afresh.
pub fn with_given_row_names(call: &mut Call, frame: Frame, param: &str) -> Result<Frame> {
    let Some(labels) = names_for(call, param, frame.rows(), "row")? else {
        return Ok(frame.with_row_names(RowNames::Automatic));
    };
    let mut seen = FxHashSet::default();
    match paced(labels.iter()).find(|label| !seen.insert(*label)) {
        Some(repeated) => {
            Err(call.error(param, format!("two rows cannot both be named `{repeated}`")))
        }
        None => Ok(frame.with_row_names(RowNames::Labels(labels.clone()))),
    }
}

/// `array` labelled by the argument `param`: a list with the names of each dimension.
pub fn set_dimension_names(call: &mut Call, array: Vector, param: &str) -> Result<Vector> {
    let given: List = call.get(param)?;
    let mut shape = Shape::new(
        array
            .shape()
            .map(|shape| shape.dims.clone())
            .unwrap_or_default(),
    );
    for (dimension, item) in given
        .items()
        .iter()
        .enumerate()
        .filter(|(_, item)| !item.is_null())
    {
        let labels: Vec<Text> = call.convert(param, item)?;
        if shape.dims.get(dimension) != Some(&labels.len()) {
            let message = format!(
                "{} names do not fit dimension {} of {}",
                labels.len(),
                dimension + 1,
                array.describe()
            );
            return Err(call.error(param, message));
        }
        shape.labels[dimension] = Some(Names::new(labels));
    }
    shape.titles = given
        .names()
        .filter(|titles| titles.len() == shape.dims.len())
        .cloned();
    Ok(array.with_shape(shape))
}

fn set_labels(call: &mut Call) -> Result<Value> {
    let dimension = usize::from(call.name() == "colnames<-");
    Ok(match (call.value("x")?.plain(), call.name()) {
        (Value::Vector(array), "dimnames<-") if array.shape().is_some() => {
            set_dimension_names(call, array, "value")?.into()
        }
        (Value::Vector(array), _)
            if let Some(&extent) = array.shape().and_then(|shape| shape.dims.get(dimension)) =>
        {
            let labels = names_for(call, "value", extent, ["row", "column"][dimension])?;
            array.with_labels(dimension, labels).into()
        }
        (Value::Frame(frame), "colnames<-") => {
            let arguments = [frame.into(), call.value("value")?]
                .map(|value: Value| Argument::positional(value));
            call.command("names<-", arguments.into())?
        }
        (Value::Frame(_), "dimnames<-") => {
            return Err(call.error(
                "x",
                "for a data frame, set rownames() and colnames() in turn",
            ));
        }
        (Value::Frame(frame), _) => with_given_row_names(call, frame, "value")?.into(),
        (other, _) => {
            return Err(call
                .wrong_type("x", "a data frame or a matrix", &other)
                .hint("a vector has names()"));
        }
    })
}
