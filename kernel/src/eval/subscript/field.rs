//! `x$name`.

use crate::diag::{Error, Result, did_you_mean, quoted_listing};
use crate::value::{Text, Value};

/// The names that may follow `$`.
pub fn field_names(container: &Value) -> Vec<Text> {
    match container {
        Value::List(list) => list.names().map(|names| names.to_vec()).unwrap_or_default(),
        Value::Frame(frame) => frame.names().to_vec(),
        Value::Object(object) => {
            let own = object
                .field_names()
                .into_iter()
                .chain(object.added_field_names());
            let own: Vec<Text> = own.map(Text::from).collect();
            match object.plain() {
                Some(plain) if own.is_empty() => field_names(&plain),
                _ => own,
            }
        }
        _ => Vec::new(),
    }
}

/// The position of `wanted` among `names`, in full or as the prefix of just one.
fn by_prefix<S: AsRef<str>>(names: &[S], wanted: &str) -> Option<usize> {
    let exact = names.iter().position(|name| name.as_ref() == wanted);
    exact.or_else(|| {
        let mut starting = (0..names.len()).filter(|&i| names[i].as_ref().starts_with(wanted));
        starting.next().filter(|_| starting.next().is_none())
    })
}

/// The field that `name` or its unique prefix names, if there is one.
pub fn find_field(container: &Value, name: &str) -> Result<Option<Value>> {
    Ok(match container {
        Value::List(list) => {
            let position = list.names().and_then(|names| by_prefix(names, name));
            position.map(|position| list.items()[position].clone())
        }
        Value::Frame(frame) if frame.is_tibble() => frame.column(name).cloned(),
        Value::Frame(frame) => {
            by_prefix(frame.names(), name).map(|position| frame.columns()[position].clone())
        }
        Value::Object(object) if object.added_field_names().contains(&name) => {
            Some(object.field(name)?)
        }
        Value::Object(object) => {
            let names = object.field_names();
            match (by_prefix(&names, name), object.plain()) {
                (Some(position), _) => Some(object.field(names[position])?),
                (None, Some(plain)) => find_field(&plain, name)?,
                (None, None) => None,
            }
        }
        _ => None,
    })
}

/// `container$name`. `label` is what the user calls the container.
///
/// R gives `NULL` for a column or a field that is not there, and a sum of that is 0.
/// Here only a list does, and `is.null(x$name)` asks without an error.
pub fn field(container: &Value, name: &str, label: Option<&str>) -> Result<Value> {
    if let Some(found) = find_field(container, name)? {
        return Ok(found);
    }
    let subject = label.map_or(container.describe(), |label| format!("`{label}`"));
    match container {
        Value::Null | Value::List(_) => Ok(Value::Null),
        Value::Frame(frame) => Err(frame.no_column(name, label)),
        Value::Object(_) if !field_names(container).is_empty() => {
            let names = field_names(container);
            let error = Error::new(format!("no field `{name}` in {subject}"));
            let starting: Vec<_> = names
                .iter()
                .filter(|other| other.starts_with(name))
                .collect();
            let guess = match starting.is_empty() {
                true => did_you_mean(name, &names),
                false => Some(format!(
                    "it could be short for {}",
                    quoted_listing(starting)
                )),
            };
            Err(error.hint(guess.unwrap_or_else(|| format!("its fields are {}", names.join(", ")))))
        }
        other => {
            let error = Error::new(format!("`$` does not work on {}", other.describe()));
            let label = label.unwrap_or("x");
            Err(error.hint(match other.plain() {
                Value::Function(_) => format!(
                    "{subject} is a function's name; has a variable of that name been made yet?"
                ),
                Value::Vector(vector) if vector.shape().is_none() => {
                    format!("take a named element with {label}[\"{name}\"]")
                }
                _ => format!("take a column with {label}[, \"{name}\"]"),
            }))
        }
    }
}
