//! Making dates, writing them, and the time between them.

mod pattern;

use self::pattern::Pattern;
use crate::diag::{Notice, Result};
use crate::eval::{Call, Command, Param, Topic};
use crate::files::dates::{EXCEL_DAYS_TO_1970, recognise};
use crate::value::{
    Class, Kind, Numbers, Text, UNITS_IN_SECONDS, Value, Vector, date_text, number_text, seconds_in,
};

pub static TOPIC: Topic = Topic {
    title: "Dates",
    commands: &[&[AS_DATE, FORMAT_DATE, DIFFTIME, IN_UNITS]],
};

const TIME_ZONE: Param = Param::optional("tz", "accepted; dates have no time zone");

const AS_DATE: Command = Command::new("as.Date", as_date)
    .params(&[
        Param::required("x", "text, or a number of days"),
        Param::optional("format", "how the text is written, as in \"%d/%m/%Y\""),
        Param::optional("tryFormats", "several formats; the first that fits the first value is used"),
        Param::optional("origin", "for numbers, the date of day 0: \"1899-12-30\" for Excel, \"1960-01-01\" for Stata and SAS"),
        TIME_ZONE,
    ])
    .working_bytes(64)
    .summary("Turns text or numbers into dates.")
    .details(
        "With no format, dates written year first or with the month in words are read as they \
         stand. Dates such as 03/04/2020 are read day first or month first only if another value \
         rules the other order out; otherwise it is an error that offers both formats.\n\n\
         In a format, `%d` is the day, `%m` the month's number, `%b` or `%B` its English name, \
         `%Y` the year and `%y` its last two digits. Text that does not fit becomes `NA`, with a \
         warning that names the row.",
    )
    .example(
        "entry <- as.Date(\"03/04/2020\", format = \"%d/%m/%Y\")\n\
         as.Date(\"2021-01-15\") - entry\n\
         as.Date(43831, origin = \"1899-12-30\")",
    );

fn as_date(call: &mut Call) -> Result<Value> {
    call.ignore("tz");
    let given: Vector = call.get("x")?;
    let is_all_missing = given.kind() == Kind::Logical && !given.missing_rows().contains(&false);
    let days = if *given.class() == Class::Date || is_all_missing {
        // A script written for text often meets a reader that has made dates already.
        for parameter in ["format", "tryFormats", "origin"] {
            call.ignore(parameter);
        }
        given.numbers().to_vec()
    } else if given.is_numeric() {
        from_numbers(call, &given)?
    } else {
        from_text(call, &given)?
    };
    Ok(Vector::dates(days)
        .with_names(given.names().cloned())
        .into())
}

/// How messages refer to the argument.
fn subject(call: &Call, parameter: &str) -> String {
    match call.expr(parameter) {
        Some(expr) if !expr.variables().is_empty() => format!("`{}`", call.label(parameter)),
        _ => "the text".to_owned(),
    }
}

/// The argument as days since 1970; text is read as `as.Date` reads it with no format.
fn days_of(call: &mut Call, parameter: &str) -> Result<Numbers> {
    let given: Vector = call.get(parameter)?;
    if *given.class() == Class::Date || !given.missing_rows().contains(&false) {
        return Ok(given.numbers());
    }
    if given.is_numeric() {
        let error = call.wrong_type(parameter, "dates", &given.into());
        return Err(error.hint("as.Date(x, origin = ...) turns numbers of days into dates"));
    }
    let reading = recognise(&given.texts(), &subject(call, parameter));
    let reading =
        reading.map_err(|error| call.error(parameter, error.message).hints(error.hints))?;
    for notice in reading.notices {
        call.notify(notice);
    }
    Ok(reading.value.into())
}

fn from_text(call: &mut Call, given: &Vector) -> Result<Vec<f64>> {
    let parameter = if call.has("format") {
        "format"
    } else {
        "tryFormats"
    };
    let formats: Vec<Text> = call.get(parameter)?;
    if formats.len() > 1 && parameter == "format" {
        let error = call.error("format", "`format` must be a single text");
        return Err(error.hint("give alternatives as `tryFormats`"));
    }
    let mut patterns = Vec::new();
    for format in &formats {
        let pattern = Pattern::for_reading(format);
        patterns.push(pattern.map_err(|e| call.error(parameter, e.message).hints(e.hints))?);
    }
    let texts = given.texts();
    let first = texts.iter().flatten().next();
    let fits = |pattern: &&Pattern| first.is_some_and(|text| pattern.fits(text));
    let Some(pattern) = patterns.iter().find(fits).or(patterns.first()) else {
        return Ok(days_of(call, "x")?.to_vec());
    };
    let reading = pattern.read(&texts, &subject(call, "x"), &call.watch("Reading dates"))?;
    for notice in reading.notices {
        call.notify(notice);
    }
    Ok(reading.value)
}

fn from_numbers(call: &mut Call, given: &Vector) -> Result<Vec<f64>> {
    let numbers = given.numbers();
    let first = numbers.iter().copied().find(|x| x.is_finite());
    let has_pattern = call.get::<Vec<Text>>("format")?.concat().contains('%');
    if has_pattern || first.is_some_and(|first| (1e7..3e7).contains(&first)) {
        let label = call.label("x");
        return Err(call
            .error(
                "x",
                format!("`{label}` holds numbers, which would count as days"),
            )
            .hint(format!(
                "if they are digits such as 20200131: as.Date(as.character({label}), \"%Y%m%d\")"
            )));
    }
    // R's method for numbers has `origin` in second place.
    let parameter = if call.has("origin") || !call.has("format") {
        "origin"
    } else {
        "format"
    };
    if call.has(parameter) {
        let [origin] = days_of(call, parameter)?[..] else {
            return Err(call.error(parameter, "`origin` must be a single date"));
        };
        return Ok(numbers.iter().map(|days| days + origin).collect());
    }
    let is_decimal_year = |x: f64| (1500.0..2500.0).contains(&x) && x.fract() != 0.0;
    if given.attribute("cal.yr").is_some() || first.is_some_and(is_decimal_year) {
        let message = "these look like decimal years, which would count as days";
        return Err(call
            .error("x", message)
            .hint("as.Date.cal.yr(x) turns decimal years into dates")
            .hint("if they are days, give `origin`"));
    }
    if let Some(first) = first.filter(|&first| first > EXCEL_DAYS_TO_1970)
        && let (Some(here), Some(excel)) = (date_text(first), date_text(first - EXCEL_DAYS_TO_1970))
    {
        let number = number_text(first, 7);
        let warning = Notice::warning(format!("counted from 1970-01-01, day {number} is {here}"));
        let hint = format!("if it is from Excel it is {excel}: give `origin = \"1899-12-30\"`");
        call.notify(warning.hint(hint));
    }
    Ok(numbers.to_vec())
}

const FORMAT_DATE: Command = Command::new("format", format_date)
    .also(&["as.character"])
    .on(&["Date"])
    .params(&[
        Param::required("x", "dates"),
        Param::default(
            "format",
            "\"%Y-%m-%d\"",
            "codes as in `as.Date`; also `%A` for the weekday and `%j` for the day of the year",
        ),
    ])
    .working_bytes(128)
    .summary("Writes dates as text, or takes a part such as the year.")
    .example("format(diet$doe[1:3], \"%d %B %Y\")\nas.numeric(format(diet$doe[1:3], \"%Y\"))");

fn format_date(call: &mut Call) -> Result<Value> {
    let (dates, format): (Vector, Text) = (call.get("x")?, call.get("format")?);
    let pattern = Pattern::new(if format.is_empty() {
        "%Y-%m-%d"
    } else {
        &format
    });
    let pattern =
        pattern.map_err(|error| call.error("format", error.message).hints(error.hints))?;
    let texts = pattern.write(&dates.numbers(), &call.watch("Writing dates"))?;
    let names = dates.names().filter(|_| call.name() == "format");
    Ok(Vector::from(texts).with_names(names.cloned()).into())
}

const UNITS: Param = Param::choice(
    "units",
    &["auto", "secs", "mins", "hours", "days", "weeks"],
    "the unit of the result",
);

const DIFFTIME: Command = Command::new("difftime", difftime)
    .params(&[
        Param::required("time1", "the later dates"),
        Param::required("time2", "the earlier dates"),
        TIME_ZONE,
        UNITS,
    ])
    .summary("Gives the time from one date to another.")
    .details(
        "Months and years vary in length, so they are not units: divide days by 30.4375 or \
         365.25. As in R, `\"auto\"` gives days unless some difference is under a day.",
    )
    .example("as.numeric(difftime(diet$dox, diet$doe, units = \"days\"))[1:3] / 365.25");

fn difftime(call: &mut Call) -> Result<Value> {
    if call
        .optional::<Text>("tz")?
        .is_some_and(|zone| seconds_in(&zone).is_some())
    {
        let error = call.error("tz", "the third argument of `difftime` is the time zone");
        return Err(error.hint("name the unit, as in units = \"days\""));
    }
    let asked = units(call)?;
    for parameter in ["time1", "time2"] {
        let given: Vector = call.get(parameter)?;
        if given.kind() == Kind::Text && given.words().iter().any(|text| text.contains(':')) {
            call.warn(format!(
                "the times of day in {} were dropped",
                subject(call, parameter)
            ));
        }
    }
    let (later, earlier) = (days_of(call, "time1")?, days_of(call, "time2")?);
    let (long, short) = (
        later.len().max(earlier.len()),
        later.len().min(earlier.len()),
    );
    if short > 0 && !long.is_multiple_of(short) {
        call.warn(format!(
            "the two sets of dates have {long} and {short} values"
        ));
    }
    let seconds = crate::eval::operators::recycle(&later, &earlier, |a, b| (a - b) * 86_400.0);
    let shortest = seconds
        .iter()
        .fold(f64::INFINITY, |least, x| least.min(x.abs()));
    let is_chosen = |&&(unit, size): &&(&str, f64)| match asked {
        "auto" => unit != "weeks" && size <= shortest,
        _ => unit == asked,
    };
    let (units, size) = *UNITS_IN_SECONDS
        .iter()
        .rfind(is_chosen)
        .unwrap_or(&UNITS_IN_SECONDS[0]);
    if asked == "auto" && units != "days" {
        let message = format!("one difference is under a day, so all are in {units}, as in R");
        call.notify(Notice::warning(message).hint("give `units = \"days\"`"));
    }
    let lengths: Vector = seconds.iter().map(|seconds| seconds / size).collect();
    Ok(lengths.with_class(Class::Difftime { units }).into())
}

const IN_UNITS: Command = Command::new("as.numeric", in_units)
    .also(&["as.double"])
    .on(&["difftime"])
    .params(&[Param::required("x", "lengths of time"), UNITS])
    .summary("Gives lengths of time as plain numbers, in their own unit or another.")
    .example("as.numeric(diet$dox[1] - diet$doe[1], units = \"weeks\")");

fn units(call: &mut Call) -> Result<&'static str> {
    let hint = "for years, divide days by 365.25; for months, by 30.4375";
    call.choice("units").map_err(|error| error.hint(hint))
}

fn in_units(call: &mut Call) -> Result<Value> {
    let lengths: Vector = call.get("x")?;
    Ok(lengths.in_units(units(call)?).numbers().into())
}
