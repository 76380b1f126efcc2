//! Dates as decimal years.

use crate::diag::Result;
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Class, Frame, Numbers, Text, Value, Vector};

const DAYS_IN_YEAR: f64 = 365.25;
const FIRST_YEAR: f64 = 1970.0;

pub const COMMANDS: &[Command] = &[Command::new("cal.yr", cal_yr)
    .params(&[
        Param::required("x", "Dates, dates as text, or a data frame."),
        Param::default(
            "format",
            "\"%Y-%m-%d\"",
            "How dates given as text are written.",
        ),
        Param::optional(
            "wh",
            "The columns of a data frame to convert; by default all its dates.",
        ),
    ])
    .summary("Turns dates into decimal years.")
    .details(
        "Every year counts as 365.25 days, so the difference of two results is an age or a \
         duration in years. In a data frame, text columns are converted only if `format` is given.",
    )
    .formula(
        r"1970 + \frac{\text{days since 1970-01-01}}{365.25}",
        "1970 + (days since 1970-01-01) / 365.25",
    )
    .example(
        "cal.yr(\"14/07/1952\", format = \"%d/%m/%Y\")\nhead(cal.yr(diet$doe) - cal.yr(diet$dob))",
    ),
    Command::new("as.Date.cal.yr", to_dates)
        .params(&[Param::required("x", "Decimal years, as from `cal.yr`.")])
        .summary("Turns decimal years back into dates, to the nearest day.")
        .example("as.Date.cal.yr(cal.yr(\"1952-07-14\") + 0.5)"),
];

fn to_dates(call: &mut Call) -> Result<Value> {
    let years: Numbers = call.get("x")?;
    let days = years
        .iter()
        .map(|year| ((year - FIRST_YEAR) * DAYS_IN_YEAR).round());
    Ok(Vector::dates(days.collect()).into())
}

/// Dates as decimal years, date differences as years, and other numbers as they are.
pub(super) fn in_years(vector: &Vector) -> Numbers {
    let numbers = vector.numbers();
    let (origin, per_year) = match vector.class() {
        Class::Date => (FIRST_YEAR, DAYS_IN_YEAR),
        Class::Difftime { units } => match *units {
            "weeks" => (0.0, DAYS_IN_YEAR / 7.0),
            "hours" => (0.0, DAYS_IN_YEAR * 24.0),
            "mins" => (0.0, DAYS_IN_YEAR * 1440.0),
            "secs" => (0.0, DAYS_IN_YEAR * 86400.0),
            _ => (0.0, DAYS_IN_YEAR),
        },
        _ => return numbers,
    };
    numbers.iter().map(|x| x / per_year + origin).collect()
}

fn cal_yr(call: &mut Call) -> Result<Value> {
    let format: Text = call.get("format")?;
    match call.value("x")? {
        Value::Frame(table) => convert_columns(call, table, &format),
        other => {
            let vector = call.convert("x", &other)?;
            let label = call.label("x");
            convert(call, &vector, &label, &format)
        }
    }
}

fn convert_columns(call: &mut Call, mut table: Frame, format: &Text) -> Result<Value> {
    let chosen = match call.optional::<Value>("wh")? {
        Some(wanted) => {
            let chosen = select(Some(&wanted), table.width(), || Some(table.names().clone()))?;
            if chosen
                .positions
                .iter()
                .any(|&column| column >= table.width())
            {
                return Err(call.error("wh", "`wh` picks a column that `x` does not have"));
            }
            chosen.positions
        }
        None => (0..table.width()).collect(),
    };
    let columns = table.take_columns(&chosen);
    for (name, column) in columns.entries() {
        let Some(vector) = column.as_vector() else {
            continue;
        };
        let is_text = !vector.is_numeric() && vector.levels().is_none();
        if *vector.class() == Class::Date || is_text && call.has("format") {
            table.set(name, convert(call, vector, name, format)?)?;
        }
    }
    Ok(table.into())
}

fn convert(call: &mut Call, vector: &Vector, label: &str, format: &Text) -> Result<Value> {
    if *vector.class() == Class::Date {
        return Ok(marked_years(vector));
    }
    if vector.is_numeric() {
        let message = format!(
            "`{label}` must be dates or text, but it is {}",
            vector.describe()
        );
        return Err(call
            .error("x", message)
            .hint("numbers that are already years need no conversion"));
    }
    let arguments = vec![
        Argument::positional(vector.unfactored()),
        Argument::named("format", format.clone()),
    ];
    let dates = call.command("as.Date", arguments)?;
    Ok(marked_years(&call.convert("x", &dates)?))
}

/// The mark keeps `as.Date` from reading the years as days.
fn marked_years(dates: &Vector) -> Value {
    let years = Vector::from(in_years(dates)).laid_out_as(dates);
    years.with_attribute("cal.yr", true).into()
}
