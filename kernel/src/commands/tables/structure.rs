//! `str` and `glimpse`: a row for each column, with its type and first values.

use crate::diag::Result;
use crate::doc::format::counted;
use crate::doc::{Cell, Table};
use crate::eval::{Call, Command, Param, column_type};
use crate::syntax::quote_text;
use crate::value::{Class, Data, FromValue, List, PrintOptions, Value, Vector, number_text};

const MOST_ROWS: usize = 200;
const MOST_VALUES: usize = 12;
const WIDEST: usize = 50;

pub const COMMANDS: &[Command] = &[Command::new("str", structure)
    .also(&["glimpse"])
    .params(&[Param::required(
        "object",
        "a data frame, or any other value",
    )])
    .summary("Shows each column's type, its missing values and its first values.")
    .details("Of a fitted result, it shows the fields that `$` can take.")
    .example("str(veteran)")];

fn structure(call: &mut Call) -> Result<Value> {
    let (value, label) = (call.value("object")?, call.label("object"));
    let (caption, heading, items) = match value.plain() {
        Value::Frame(table) => {
            let (rows, columns) = (
                counted(table.rows(), "row"),
                counted(table.width(), "column"),
            );
            (format!("{rows}, {columns}"), "Column", table.to_list())
        }
        whole @ (Value::List(_) | Value::Object(_)) => (
            whole.describe(),
            "Name",
            List::from_value(&whole).unwrap_or_default(),
        ),
        other => (String::new(), "Name", List::named([(label, other)])),
    };
    let with_size = heading != "Column";
    let headings = [
        heading,
        "Type",
        if with_size { "Size" } else { "Missing" },
        "First values",
    ];
    let mut table = Table::new(caption, headings);
    for (number, (name, item)) in (1..).zip(items.entries()).take(MOST_ROWS) {
        let name = if name.is_empty() {
            format!("[[{number}]]")
        } else {
            name.to_string()
        };
        let amount = match with_size {
            true => Cell::text(size(item)),
            false => Cell::count(
                item.missing_rows()
                    .into_iter()
                    .filter(|&missing| missing)
                    .count(),
            ),
        };
        table.push([
            Cell::text(name),
            Cell::text(kind(item)),
            amount,
            Cell::text(first_values(item)),
        ]);
    }
    if items.len() > MOST_ROWS {
        table = table.footnote(format!(
            "Only the first {MOST_ROWS} of {} are shown.",
            items.len()
        ));
    }
    call.interp.display(&table.into());
    call.invisible(if call.name() == "glimpse" {
        value
    } else {
        Value::Null
    })
}

fn kind(value: &Value) -> String {
    match value.as_vector().map(Vector::class) {
        Some(Class::Factor { levels, .. }) => {
            format!("{}, {}", column_type(value), counted(levels.len(), "level"))
        }
        Some(Class::Difftime { units }) => format!("time in {units}"),
        _ => column_type(value).to_owned(),
    }
}

fn size(value: &Value) -> String {
    let dims = match (value, value.as_vector().and_then(Vector::shape)) {
        (Value::Frame(table), _) => vec![table.rows(), table.width()],
        (_, Some(shape)) => shape.dims.clone(),
        _ => vec![value.length()],
    };
    dims.iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" × ")
}

fn first_values(value: &Value) -> String {
    let first: Vec<usize> = (0..value.length().min(MOST_VALUES)).collect();
    let words: Vec<String> = match value {
        Value::Vector(vector) => match vector.take(&first) {
            part if *part.class() == Class::Date => part.formatted(PrintOptions::current()),
            part => match part.data() {
                Data::Double(numbers) => numbers.iter().map(|&x| number_text(x, 4)).collect(),
                Data::Text(texts) => texts
                    .iter()
                    .map(|text| text.as_deref().map_or("NA".into(), quote_text))
                    .collect(),
                _ => part.formatted(PrintOptions::current()),
            },
        },
        Value::Surv(surv) => surv.take(&first).formatted(PrintOptions::current()),
        Value::Formula(formula) => return formula.to_string(),
        Value::Frame(table) => {
            return format!("columns {}", crate::diag::listing(table.names().iter()));
        }
        other => return other.describe(),
    };
    let mut width = 0;
    let fits = |word: &&str| {
        width += word.chars().count() + 2;
        width <= WIDEST
    };
    let mut shown: Vec<&str> = words
        .iter()
        .map(|word| word.trim())
        .take_while(fits)
        .collect();
    let cut: String = words
        .iter()
        .take(1)
        .flat_map(|word| word.chars())
        .take(WIDEST)
        .collect();
    match shown.len() {
        0 if !words.is_empty() => return format!("{cut}…"),
        count if count < value.length() => shown.push("…"),
        _ => {}
    }
    shown.join(", ")
}
