//! C-style formats.

use crate::diag::{Error, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::syntax::NumberStyle;
use crate::value::{Text, Value, Vector, ensure_room};

const MAX_WIDTH: usize = 8192;

pub const COMMANDS: &[Command] = &[Command::new("sprintf", sprintf)
    .params(&[
        Param::required("fmt", "Text with a placeholder for each value."),
        Param::dots("The values."),
    ])
    .summary("Writes values into text, with chosen digits.")
    .details("`%.2f` has two decimals, `%.3g` three significant digits, `%e` an exponent, `%d` is a whole \
              number, `%s` is text and `%%` a percent sign. A number after `%` sets the width.")
    .example("sprintf(\"%.1f%% of %d\", 41.66, 146)")];

#[derive(Default)]
struct Placeholder {
    /// Which value, from 1, if not the next.
    position: Option<usize>,
    flags: String,
    width: usize,
    precision: Option<usize>,
    conversion: char,
}

/// `x` as `%g` writes it: `digits` significant digits, without trailing zeros.
pub fn general_format(x: f64, digits: usize) -> String {
    let decimals = digits.max(1) - 1;
    let scientific = NumberStyle::Scientific { decimals }.write(x);
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific;
    };
    let trimmed = |digits: &str| match digits.contains('.') {
        true => digits
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned(),
        false => digits.to_owned(),
    };
    match exponent.parse::<i64>().unwrap_or(0) {
        power if power < -4 || power > decimals as i64 => {
            format!("{}e{exponent}", trimmed(mantissa))
        }
        power => {
            let decimals = (decimals as i64 - power) as usize;
            trimmed(&NumberStyle::Fixed { decimals }.write(x))
        }
    }
}

fn take_while<'t>(rest: &mut &'t str, keep: impl Fn(char) -> bool) -> &'t str {
    let (taken, left) = rest.split_at(rest.len() - rest.trim_start_matches(keep).len());
    *rest = left;
    taken
}

/// The values of one row, handed out in turn.
struct Supply<'v> {
    values: &'v [Vector],
    row: usize,
    used: usize,
}

impl Supply<'_> {
    fn next(&mut self, position: Option<usize>) -> Result<Vector> {
        self.used += usize::from(position.is_none());
        let vector = self
            .values
            .get(position.unwrap_or(self.used).wrapping_sub(1))
            .ok_or_else(|| {
                Error::new(format!(
                    "the format has more placeholders than the {} given",
                    count_of(self.values.len(), "value")
                ))
                .hint("a percent sign itself is written %%")
            })?;
        Ok(vector.take(&[self.row % vector.len()]))
    }

    /// A width or a precision: digits, or `*` for the next value.
    fn size(&mut self, rest: &mut &str) -> Result<usize> {
        let size = match rest.strip_prefix('*') {
            Some(after) => {
                *rest = after;
                self.next(None)?.numbers()[0] as usize
            }
            None => take_while(rest, |c| c.is_ascii_digit())
                .parse::<f64>()
                .unwrap_or(0.0) as usize,
        };
        match size {
            ..=MAX_WIDTH => Ok(size),
            _ => Err(Error::new(format!(
                "a width or precision can be at most {MAX_WIDTH}"
            ))),
        }
    }

    fn placeholder(&mut self, rest: &mut &str) -> Result<Placeholder> {
        let mut placeholder = Placeholder::default();
        if let Some((number, after)) = rest.split_once('$')
            && let Ok(position) = number.parse()
        {
            placeholder.position = Some(position);
            *rest = after;
        }
        placeholder.flags = take_while(rest, |c| "-+ 0".contains(c)).to_owned();
        placeholder.width = self.size(rest)?;
        if let Some(after) = rest.strip_prefix('.') {
            *rest = after;
            placeholder.precision = Some(self.size(rest)?);
        }
        let conversion = rest.chars().next().filter(|c| "sdifeEgGxX".contains(*c));
        placeholder.conversion = conversion.ok_or_else(|| {
            Error::new("a % in the format does not start a placeholder such as %.2f, %d or %s")
                .hint("a percent sign itself is written %%")
        })?;
        *rest = &rest[1..];
        Ok(placeholder)
    }

    fn fill(&mut self, mut format: &str) -> Result<String> {
        let mut text = String::new();
        while let Some((before, mut rest)) = format.split_once('%') {
            text.push_str(before);
            if let Some(after) = rest.strip_prefix('%') {
                text.push('%');
                rest = after;
            } else {
                let placeholder = self.placeholder(&mut rest)?;
                let filled = placeholder.write(&self.next(placeholder.position)?)?;
                ensure_room((text.len() + filled.len()) as f64, 3)?;
                text.push_str(&filled);
            }
            format = rest;
        }
        Ok(text + format)
    }
}

impl Placeholder {
    fn write(&self, value: &Vector) -> Result<String> {
        let (sign, body) = match self.conversion {
            's' => (
                "",
                value.words()[0]
                    .chars()
                    .take(self.precision.unwrap_or(usize::MAX))
                    .collect(),
            ),
            _ => self.number(value)?,
        };
        let gap = self.width.saturating_sub(sign.len() + body.chars().count());
        let zero_padded = self.flags.contains('0')
            && self.conversion != 's'
            && body.starts_with(|c: char| c.is_ascii_digit());
        Ok(match self.flags.contains('-') {
            true => format!("{sign}{body}{}", " ".repeat(gap)),
            false if zero_padded => format!("{sign}{}{body}", "0".repeat(gap)),
            false => format!("{}{sign}{body}", " ".repeat(gap)),
        })
    }

    fn number(&self, value: &Vector) -> Result<(&'static str, String)> {
        let x = value.numbers()[0];
        let needs_whole = "dixX".contains(self.conversion);
        if value.kind() == crate::value::Kind::Text
            || needs_whole && x.is_finite() && x.fract() != 0.0
        {
            return Err(Error::new(format!(
                "%{} cannot write {}",
                self.conversion,
                value.describe()
            ))
            .hint("%d takes whole numbers, %.2f any number, and %s text"));
        }
        let decimals = self.precision.unwrap_or(6);
        let body = match self.conversion.to_ascii_lowercase() {
            _ if !x.is_finite() => NumberStyle::Fixed { decimals }.write(x).replace('-', ""),
            'f' => NumberStyle::Fixed { decimals }.write(x.abs()),
            'e' => NumberStyle::Scientific { decimals }.write(x.abs()),
            'g' => general_format(x.abs(), decimals),
            'x' => format!("{:x}", x.abs() as u64),
            _ => format!(
                "{:0digits$.0}",
                x.abs(),
                digits = self.precision.unwrap_or(1)
            ),
        };
        let sign = match x {
            _ if x.is_nan() => "",
            _ if x < 0.0 || x.is_sign_negative() && !needs_whole => "-",
            _ if self.flags.contains('+') => "+",
            _ if self.flags.contains(' ') => " ",
            _ => "",
        };
        let capitals = self.conversion.is_ascii_uppercase() && x.is_finite();
        Ok((
            sign,
            if capitals {
                body.to_ascii_uppercase()
            } else {
                body
            },
        ))
    }
}

fn sprintf(call: &mut Call) -> Result<Value> {
    let formats: Vec<Text> = call.get("fmt")?;
    let values = call.dot_values()?;
    let values: Vec<Vector> = values
        .iter()
        .map(|(_, value)| call.convert("...", value))
        .collect::<Result<_>>()?;
    let lengths = values.iter().map(Vector::len).chain([formats.len()]);
    let count = if lengths.clone().any(|length| length == 0) {
        0
    } else {
        lengths.max().unwrap_or(0)
    };
    ensure_room(count as f64, 48)?;
    let mut texts = Vec::with_capacity(count);
    for (row, format) in formats.iter().cycle().take(count).enumerate() {
        call.interp.check_interrupt()?;
        let mut supply = Supply {
            values: &values,
            row,
            used: 0,
        };
        texts.push(Text::from(supply.fill(format)?));
        if row == 0 && supply.used < values.len() && !format.contains('$') {
            call.warn("`sprintf` has more values than its format has placeholders");
        }
    }
    Ok(texts.into())
}
