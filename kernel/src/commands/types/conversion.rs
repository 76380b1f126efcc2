//! Asking a value's type, and changing it.

use crate::diag::{Notice, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::syntax::{parse_number, quote_text};
use crate::value::{Class, Kind, List, PrintOptions, Text, Value, Vector, combine};

const X: Param = Param::required("x", "Any value.");

pub const COMMANDS: &[Command] = &[
    Command::new("as.numeric", convert)
        .also(&[
            "as.double",
            "as.integer",
            "as.character",
            "as.logical",
            "as.vector",
        ])
        .params(&[X])
        .working_bytes(16)
        .summary("Converts to a plain vector of one type, without names.")
        .details(
            "A factor gives its codes as numbers and its labels as text, so numbers held as labels \
                  need `as.numeric(as.character(x))`. A date gives days since 1970.",
        )
        .example("as.numeric(c(\"6\", \"7.5\"))"),
    Command::new("as.list", |call| Ok(call.get::<List>("x")?.into()))
        .params(&[X])
        .summary("Converts to a list.")
        .example("as.list(c(a = 1, b = 2))"),
    Command::new("is.numeric", is_type)
        .also(&[
            "is.integer",
            "is.character",
            "is.logical",
            "is.factor",
            "is.data.frame",
            "is.list",
            "is.matrix",
            "is.function",
        ])
        .params(&[X])
        .working_bytes(0)
        .summary("Asks whether a value is of a type.")
        .example("sapply(aml, is.numeric)"),
    Command::new("class", |call| {
        Ok(call.value("x")?.classes().to_vec().into())
    })
    .params(&[X])
    .working_bytes(0)
    .summary("Names a value's kind.")
    .example("class(aml$x)"),
    Command::new("I", |call| call.value("x"))
        .params(&[X])
        .working_bytes(0)
        .summary("Protects arithmetic inside a formula.")
        .example("head(I(lung$age / 10))"),
];

fn convert(call: &mut Call) -> Result<Value> {
    let name = call.name();
    let vector: Vector = match (call.value("x")?.plain(), name) {
        (Value::Surv(surv), "as.character") => surv.formatted(PrintOptions::current()).into(),
        (Value::Surv(surv), _) => surv.to_matrix(),
        (Value::Formula(formula), "as.character") => {
            let sides = formula
                .left
                .iter()
                .chain([&formula.right])
                .map(ToString::to_string);
            ["~".to_owned()].into_iter().chain(sides).collect()
        }
        (whole @ (Value::Null | Value::List(_)), "as.vector") => return Ok(whole),
        (Value::Frame(frame), "as.vector") => return Ok(frame.to_list().into()),
        (whole @ (Value::List(_) | Value::Frame(_)), _) => single_items(call, &whole)?,
        (other, _) => call.convert("x", &other)?,
    };
    let kind = match name {
        "as.vector" => return Ok(vector.unfactored().into()),
        "as.character" => return Ok(vector.texts().into()),
        "as.logical" => return Ok(vector.unfactored().data().cast(Kind::Logical).into()),
        "as.integer" => Kind::Integer,
        _ => Kind::Double,
    };
    warn_of_codes(call, &vector);
    if vector.kind() == kind {
        return Ok(vector.bare().into());
    }
    let converted = vector.data().cast(kind);
    let lost =
        (0..vector.len()).filter(|&i| converted.is_missing(i) && !vector.data().is_missing(i));
    let lost: Vec<usize> = lost.collect();
    if let Some(&first) = lost.first() {
        let (count, example) = (
            count_of(lost.len(), "value"),
            quote_text(&vector.words()[first]),
        );
        call.warn(format!(
            "`{name}` made NA of {count}, such as {example} in position {}",
            first + 1
        ));
    }
    Ok(converted.into())
}

/// The items of a list, or the cells of a table's one row, as a vector.
fn single_items(call: &mut Call, whole: &Value) -> Result<Vector> {
    let list: List = call.convert("x", whole)?;
    if list.items().iter().any(|item| item.length() != 1) {
        return Err(call
            .wrong_type("x", "a vector", whole)
            .hint("take one column or item with `$`, or join them all with unlist()"));
    }
    let as_text = call.name() == "as.character";
    let item = |item: &Value| match item.as_vector() {
        Some(vector) if as_text => (Text::default(), vector.texts().into()),
        _ => (Text::default(), item.clone()),
    };
    call.convert(
        "x",
        &combine(list.items().iter().map(item).collect(), false)?,
    )
}

/// The codes of a factor whose labels are other numbers are seldom what is wanted.
fn warn_of_codes(call: &mut Call, vector: &Vector) {
    let labels = vector
        .levels()
        .map(|levels| levels.iter().map(|level| parse_number(level)));
    let numbers: Option<Vec<f64>> = labels.and_then(Iterator::collect);
    if numbers.is_some_and(|numbers| {
        numbers
            .into_iter()
            .zip(1..)
            .any(|(label, code)| label != f64::from(code))
    }) {
        call.notify(
            Notice::note(format!(
                "`{}` gives a factor's codes 1, 2, …, not the numbers in its labels",
                call.name()
            ))
            .hint("for those, write as.numeric(as.character(x))"),
        );
    }
}

fn is_type(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?.plain();
    let vector = x.as_vector();
    let plain = vector.filter(|vector| matches!(vector.class(), Class::Plain | Class::Table));
    let kind = plain.map(Vector::kind);
    Ok(Value::from(match call.name() {
        "is.numeric" => matches!(kind, Some(Kind::Integer | Kind::Double)),
        "is.integer" => kind == Some(Kind::Integer),
        "is.character" => kind == Some(Kind::Text),
        "is.logical" => kind == Some(Kind::Logical),
        "is.factor" => vector.and_then(Vector::levels).is_some(),
        "is.matrix" => vector.and_then(Vector::matrix_size).is_some(),
        "is.data.frame" => matches!(x, Value::Frame(_)),
        "is.list" => matches!(x, Value::List(_) | Value::Frame(_) | Value::Object(_)),
        _ => x.is_function(),
    }))
}
