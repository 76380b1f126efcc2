//! `format`.

use unicode_width::UnicodeWidthStr;

use super::checked_digits;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::syntax::NumberStyle;
use crate::value::{Class, Kind, PrintOptions, Text, Value, Vector, ensure_room, paced};

const MAX_WIDTH: usize = 8192;

pub const COMMANDS: &[Command] = &[Command::new("format", format)
    .params(&[
        Param::required("x", "A vector, a matrix or a data frame."),
        Param::default("trim", "FALSE", "Whether to leave numbers unpadded."),
        Param::optional("digits", "Significant digits."),
        Param::default("nsmall", "0", "The fewest decimals."),
        Param::choice(
            "justify",
            &["left", "right", "none"],
            "Where text sits in its width.",
        ),
        Param::default("width", "0", "The least width."),
        Param::optional(
            "scientific",
            "Whether to use an exponent; by default, when that is shorter.",
        ),
        Param::default("big.mark", "\"\"", "What separates thousands."),
    ])
    .working_bytes(128)
    .summary("Turns values into text of one width, as they would be printed.")
    .example("format(c(0.5, 12.345), digits = 2, nsmall = 2)")];

fn format(call: &mut Call) -> Result<Value> {
    Ok(match call.value("x")?.plain() {
        Value::Formula(formula) => formula.to_string().into(),
        Value::Surv(surv) => surv.formatted(PrintOptions::current()).into(),
        Value::Frame(mut frame) => {
            for position in 0..frame.width() {
                if let Some(Value::Vector(column)) = frame.column_mut(position) {
                    *column = formatted(call, column)?;
                }
            }
            frame.into()
        }
        other => {
            let vector = call.convert("x", &other)?;
            formatted(call, &vector)?.into()
        }
    })
}

fn number_words(call: &mut Call, x: &Vector) -> Result<Vec<String>> {
    let mut options = PrintOptions::current();
    if let Some(digits) = call.optional("digits")? {
        options.digits = checked_digits(call, digits)?;
    }
    let whole = (x.kind() == Kind::Integer).then_some(false);
    let asked = call.value("scientific")?;
    match call.optional("scientific")?.or(whole) {
        Some(_)
            if asked
                .as_vector()
                .is_some_and(|given| given.kind() != Kind::Logical) =>
        {
            options.scipen = call.get::<f64>("scientific")? as i32;
        }
        Some(true) => options.scipen = -100,
        Some(false) => options.scipen = 400,
        None => {}
    }
    let fewest = call.get::<usize>("nsmall")?.min(20);
    let numbers = x.numbers();
    let style = match options.style_for(&numbers) {
        NumberStyle::Fixed { decimals } if whole.is_none() => NumberStyle::Fixed {
            decimals: decimals.max(fewest),
        },
        style => style,
    };
    let mark: Text = call.get("big.mark")?;
    let unit = match x.class() {
        Class::Difftime { units } => format!(" {units}"),
        _ => String::new(),
    };
    ensure_room(mark.len() as f64, 400)?;
    Ok(paced(numbers.iter())
        .map(|&x| with_thousands(&style.write(x), &mark) + &unit)
        .collect())
}

fn with_thousands(number: &str, mark: &str) -> String {
    let start = usize::from(number.starts_with('-'));
    let end = start
        + number[start..]
            .bytes()
            .take_while(u8::is_ascii_digit)
            .count();
    let mut marked = number.to_owned();
    for place in (start + 1..end)
        .rev()
        .filter(|place| (end - place).is_multiple_of(3))
    {
        marked.insert_str(place, mark);
    }
    marked
}

fn formatted(call: &mut Call, x: &Vector) -> Result<Vector> {
    let words = match x.is_numeric() && x.kind() != Kind::Logical && *x.class() != Class::Date {
        true => number_words(call, x)?,
        false => x.formatted(PrintOptions::current()),
    };
    let side = match x.is_numeric() {
        true if call.get("trim")? => "none",
        true => "right",
        false => call.choice("justify")?,
    };
    let widest = words
        .iter()
        .map(|word| word.width())
        .max()
        .filter(|_| side != "none");
    let width = widest
        .unwrap_or(0)
        .max(call.get::<usize>("width")?.min(MAX_WIDTH));
    let padded = |word: String| {
        let gap = " ".repeat(width.saturating_sub(word.width()));
        if side == "left" {
            word + &gap
        } else {
            gap + &word
        }
    };
    Ok(Vector::from_iter(words.into_iter().map(padded)).laid_out_as(x))
}
