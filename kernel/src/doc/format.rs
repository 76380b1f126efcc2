//! How numbers are written in tables, prose and charts.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NumberFormat {
    /// About three significant digits. In a table, a column shares its decimals.
    #[default]
    Auto,
    /// Up to seven significant digits, without trailing zeros.
    Exact,
    Significant(u8),
    Decimals(u8),
}

impl NumberFormat {
    pub fn apply(self, value: f64) -> String {
        if value.is_nan() {
            return "NA".into();
        }
        if value.is_infinite() {
            return if value > 0.0 { "Inf" } else { "-Inf" }.into();
        }
        match self {
            Self::Auto if value.fract() == 0.0 && value.abs() < LARGEST_FIXED => fixed(value, 0),
            Self::Auto => significant(value, 3),
            Self::Exact => without_trailing_zeros(&significant(value, 7)),
            Self::Significant(digits) => significant(value, digits.max(1)),
            Self::Decimals(_) if value.abs() >= LARGEST_FIXED => significant(value, 3),
            Self::Decimals(decimals) => fixed(value, decimals.into()),
        }
    }
}

const LARGEST_FIXED: f64 = 1e15;
const SMALLEST_FIXED_EXPONENT: i32 = -5;

/// An estimate in a sentence: 0.507, 6.92, 310.
pub fn number(value: f64) -> String {
    NumberFormat::Auto.apply(value)
}

/// A datum in a sentence: 2.5, 1022, 365.25.
pub fn exact(value: f64) -> String {
    NumberFormat::Exact.apply(value)
}

/// A datum if it is short, and otherwise four digits: 365.25, 0.5071.
pub fn brief(value: f64) -> String {
    let whole = exact(value);
    if whole.len() <= 6 {
        return whole;
    }
    let digits = (exponent(value, 4) + 3).clamp(4, 7);
    NumberFormat::Significant(digits as u8).apply(value)
}

pub fn decimals(value: f64, decimals: u8) -> String {
    NumberFormat::Decimals(decimals).apply(value)
}

/// A proportion, such as a confidence level: 95%, 97.5%.
pub fn percent(proportion: f64) -> String {
    without_trailing_zeros(&NumberFormat::Significant(3).apply(100.0 * proportion)) + "%"
}

/// 2,418; a weighted count keeps up to two decimals.
pub fn count(value: f64) -> String {
    if !value.is_finite() || value.abs() >= LARGEST_FIXED || value.abs() < 1.0 {
        return without_trailing_zeros(&number(value));
    }
    let digits = without_trailing_zeros(&fixed(value.abs(), 2));
    let whole = digits.find('.').unwrap_or(digits.len());
    let mut marked = String::from(if value < 0.0 { "-" } else { "" });
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && place < whole && (whole - place).is_multiple_of(3) {
            marked.push(',');
        }
        marked.push(digit);
    }
    marked
}

/// "1 row", "2,418 rows", for nouns whose plural adds an s.
pub fn counted(amount: usize, noun: &str) -> String {
    let ending = if amount == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", count(amount as f64))
}

/// "0.412 to 0.803".
pub fn interval(lower: f64, upper: f64) -> String {
    format!("{} to {}", number(lower), number(upper))
}

/// "0.013", or "< 0.001".
pub fn p_value(p: f64) -> String {
    if p < 0.001 {
        "< 0.001".into()
    } else {
        decimals(p, 3)
    }
}

/// "p = 0.013", or "p < 0.001".
pub fn p_phrase(p: f64) -> String {
    let value = p_value(p);
    if value.starts_with('<') {
        format!("p {value}")
    } else {
        format!("p = {value}")
    }
}

/// The power of ten of the leading digit, after rounding to `digits` digits.
pub fn exponent(value: f64, digits: u8) -> i32 {
    let scientific = format!("{value:.*e}", usize::from(digits.saturating_sub(1)));
    let power = scientific.split_once('e').map(|(_, power)| power.parse());
    power.and_then(Result::ok).unwrap_or(0)
}

/// The round step (1, 2 or 5 times a power of ten) nearest to `span / count`.
pub fn round_step(span: f64, count: f64) -> f64 {
    let rough = span / count;
    let power = power_of_ten(exponent(rough, 15));
    match rough / power {
        ratio if ratio < 1.5 => power,
        ratio if ratio < 3.2 => 2.0 * power,
        ratio if ratio < 7.1 => 5.0 * power,
        _ => 10.0 * power,
    }
}

/// Parsed, since `powi` may differ in the last place from one machine to another.
pub fn power_of_ten(power: i32) -> f64 {
    format!("1e{power}").parse().unwrap_or(1.0)
}

fn significant(value: f64, digits: u8) -> String {
    let power = exponent(value, digits);
    if power < SMALLEST_FIXED_EXPONENT || value.abs() >= LARGEST_FIXED {
        return format!("{value:.*e}", usize::from(digits - 1));
    }
    let decimals = i32::from(digits) - 1 - power;
    fixed(value, usize::try_from(decimals).unwrap_or(0))
}

fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{value:.decimals$}");
    match digits.strip_prefix('-') {
        Some(zero) if zero.chars().all(|digit| matches!(digit, '0' | '.')) => zero.into(),
        _ => digits,
    }
}

fn without_trailing_zeros(digits: &str) -> String {
    let (mantissa, power) = digits.split_at(digits.find('e').unwrap_or(digits.len()));
    if !mantissa.contains('.') {
        return digits.into();
    }
    let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
    format!("{mantissa}{power}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn estimates_keep_three_digits_and_all_whole_ones() {
        let written = [0.50714, 6.9234, 310.0, 12345.6, 0.99996, 1.234e-9].map(number);
        assert_eq!(
            written,
            ["0.507", "6.92", "310", "12346", "1.00", "1.23e-9"]
        );
    }

    #[test]
    fn a_rounded_zero_has_no_sign() {
        assert_eq!(decimals(-0.0001, 2), "0.00");
    }

    #[test]
    fn counts_have_thousands_marks() {
        let written = [0.0, 999.0, 2418.0, 1234567.5].map(count);
        assert_eq!(written, ["0", "999", "2,418", "1,234,567.5"]);
    }

    #[test]
    fn small_p_values_are_bounded() {
        assert_eq!(p_phrase(0.0004), "p < 0.001");
        assert_eq!(p_phrase(0.0131), "p = 0.013");
    }
}
