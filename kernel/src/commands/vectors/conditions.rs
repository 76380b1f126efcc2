//! Working with TRUE, FALSE and missing values.

use crate::diag::{Result, count_of};
use crate::eval::subscript::find_field;
use crate::eval::{Call, Command, Param};
use crate::syntax::ExprKind;
use crate::value::{Class, Data, Frame, Kind, Value, Vector, is_na};

const X: Param = Param::required("x", "Any value.");

pub const COMMANDS: &[Command] = &[
    Command::new("any", any_or_all)
        .also(&["all"])
        .params(&[
            Param::unnamed_dots("Conditions."),
            Param::default("na.rm", "FALSE", "Whether to leave missing values out."),
        ])
        .working_bytes(16)
        .summary("Asks whether a condition holds somewhere, or everywhere.")
        .example("any(lung$time < 0)"),
    Command::new("ifelse", ifelse)
        .params(&[
            Param::required("test", "A condition."),
            Param::required("yes", "The values where it is TRUE."),
            Param::required("no", "The values where it is FALSE."),
        ])
        .working_bytes(64)
        .summary("Chooses between two values, element by element.")
        .example("ifelse(c(45, 72, NA) > 65, \"older\", \"younger\")"),
    Command::new("is.na", |call| {
        Ok(each_element(&call.value("x")?.plain(), call.name())?.into())
    })
    .also(&["is.nan", "is.finite", "is.infinite"])
    .params(&[X])
    .working_bytes(16)
    .summary("Asks of each element whether it is missing, undefined, finite or infinite.")
    .example("sum(is.na(lung$wt.loss))"),
    Command::new("anyNA", |call| {
        Ok(call
            .value("x")?
            .plain()
            .missing_rows()
            .contains(&true)
            .into())
    })
    .params(&[X])
    .working_bytes(16)
    .summary("Asks whether anything is missing.")
    .example("anyNA(lung)"),
    Command::new("is.null", is_null)
        .params(&[X])
        .working_bytes(0)
        .summary("Asks whether a value is NULL, or a column or field is absent.")
        .example("is.null(lung$arm)"),
    Command::new("isTRUE", is_exactly)
        .also(&["isFALSE"])
        .params(&[X])
        .working_bytes(0)
        .summary("Asks whether a value is exactly one TRUE, or one FALSE.")
        .example("isTRUE(all.equal(0.1 + 0.2, 0.3))"),
];

fn flags(call: &Call, name: &str, value: &Value) -> Result<Vec<Option<bool>>> {
    match call.convert::<Vector>(name, value) {
        Ok(vector) if vector.is_numeric() => Ok(vector.data().to_logicals()),
        _ => Err(call.wrong_type(name, "a condition, such as age > 60", value)),
    }
}

fn any_or_all(call: &mut Call) -> Result<Value> {
    let decisive = call.name() == "any";
    let counts_missing = !call.get::<bool>("na.rm")?;
    let mut unknown = false;
    for (_, value) in call.dot_values()? {
        let flags = flags(call, "...", &value)?;
        if flags.contains(&Some(decisive)) {
            return Ok(decisive.into());
        }
        unknown |= counts_missing && flags.contains(&None);
    }
    Ok((!unknown).then_some(!decisive).into())
}

fn ifelse(call: &mut Call) -> Result<Value> {
    let test: Vector = call.get("test")?;
    let flags = flags(call, "test", &test.clone().into())?;
    let mut chosen = Data::missing(Kind::Logical, flags.len());
    for (name, wanted) in [("yes", true), ("no", false)] {
        let rows = Vec::from_iter((0..flags.len()).filter(|&row| flags[row] == Some(wanted)));
        if rows.is_empty() {
            call.ignore(name);
            continue;
        }
        let values: Vector = call.get(name)?;
        if values.is_empty() {
            return Err(call.error(name, format!("`{name}` is empty")));
        }
        if ![1, flags.len()].contains(&values.len()) {
            let (given, needed) = (count_of(values.len(), "value"), flags.len());
            call.warn(format!("`{name}` has {given}, but `test` has {needed}"));
        }
        match values.class() {
            Class::Factor { .. } => call.warn(
                "`ifelse` gives a factor's codes, not its labels; use as.character() on it first",
            ),
            Class::Date => {
                call.note("`ifelse` turns dates into numbers of days; `if_else` keeps them")
            }
            _ => {}
        }
        chosen.put(
            &rows,
            &values
                .data()
                .take(rows.iter().map(|row| row % values.len())),
        );
    }
    Ok(Vector::from(chosen).laid_out_as(&test).into())
}

fn each_element(x: &Value, question: &str) -> Result<Vector> {
    Ok(match x {
        Value::Vector(vector) => {
            let numbers = || vector.numbers().to_vec().into_iter();
            let answers: Vector = match question {
                "is.na" => vector.data().missing_mask().into(),
                _ if vector.kind() == Kind::Text => vec![false; vector.len()].into(),
                "is.nan" => numbers().map(|x| x.is_nan() && !is_na(x)).collect(),
                "is.finite" => numbers().map(f64::is_finite).collect(),
                _ => numbers().map(f64::is_infinite).collect(),
            };
            answers.laid_out_as(vector)
        }
        Value::Frame(frame) => {
            let answer = |(name, column)| Ok((name, each_element(&column, question)?.into()));
            let columns: Vec<_> = frame
                .flattened()
                .into_iter()
                .map(answer)
                .collect::<Result<_>>()?;
            Frame::new(columns)?
                .with_row_names(frame.row_names().clone())
                .to_matrix()?
        }
        Value::List(list) => {
            let lone_missing = |item: &Value| question == "is.na" && item.missing_rows() == [true];
            Vector::from_iter(list.items().iter().map(lone_missing))
                .with_names(list.names().cloned())
        }
        other => other
            .missing_rows()
            .into_iter()
            .map(|missing| missing && question == "is.na")
            .collect(),
    })
}

fn is_null(call: &mut Call) -> Result<Value> {
    // Reading a column that is absent is an error, but asking whether it is there is not.
    if let Some((expr, scope)) = call.argument("x").as_ref().and_then(|x| x.code())
        && let ExprKind::Field { target, name } = &expr.kind
    {
        let container = call.interp.eval(target, scope)?;
        return Ok(find_field(&container, name)?
            .is_none_or(|field| field.is_null())
            .into());
    }
    Ok(call.value("x")?.is_null().into())
}

fn is_exactly(call: &mut Call) -> Result<Value> {
    let wanted = [Some(call.name() == "isTRUE")];
    let x = call.value("x")?;
    let data = x.as_vector().map(Vector::data);
    Ok(matches!(data, Some(Data::Logical(flags)) if flags[..] == wanted).into())
}
