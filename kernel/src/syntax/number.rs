//! Numbers as R reads and writes them.

/// The missing number: a NaN with R's payload, so that it can be told from 0/0.
pub const NA: f64 = f64::from_bits(0x7FF8_0000_0000_07A2);

/// Whether `x` is [`NA`] proper. Use `is_nan` to ask whether a number is missing at all.
pub fn is_na(x: f64) -> bool {
    x.is_nan() && x.to_bits() as u32 == NA.to_bits() as u32
}

/// Reads text as `as.numeric` does.
pub fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok().map(|n| n as f64),
        None if text == "NA" => Some(NA),
        None => text.parse().ok(),
    }
}

/// One layout for a set of numbers: the fewest digits that show each to the
/// precision asked for, in fixed notation unless scientific is narrower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberStyle {
    Fixed { decimals: usize },
    Scientific { decimals: usize },
}

impl NumberStyle {
    /// `penalty` is R's `scipen`: the extra width that fixed notation is allowed.
    pub fn fitting<'a>(
        numbers: impl IntoIterator<Item = &'a f64>,
        digits: usize,
        penalty: i32,
    ) -> Self {
        let (mut whole, mut decimals, mut most_digits) = (1, 0, 1);
        let (mut sign, mut exponent_width) = (0, 4);
        for &x in numbers.into_iter().filter(|x| x.is_finite()) {
            let (needed, exponent) = significant_digits(x, digits.clamp(1, 22));
            let negative = i32::from(x < 0.0);
            sign = sign.max(negative);
            whole = whole.max((exponent + 1).max(1) + negative);
            decimals = decimals.max(needed - exponent - 1);
            most_digits = most_digits.max(needed);
            if exponent.abs() >= 100 {
                exponent_width = 5;
            }
        }
        let fixed = whole + decimals + i32::from(decimals > 0);
        let scientific = sign + most_digits + i32::from(most_digits > 1) + exponent_width;
        if fixed <= scientific.saturating_add(penalty) {
            Self::Fixed {
                decimals: decimals as usize,
            }
        } else {
            Self::Scientific {
                decimals: most_digits as usize - 1,
            }
        }
    }

    pub fn write(self, x: f64) -> String {
        if !x.is_finite() {
            return non_finite(x).to_owned();
        }
        // Adding zero turns −0 into 0.
        let x = x + 0.0;
        match self {
            Self::Fixed { decimals } => format!("{x:.decimals$}"),
            Self::Scientific { decimals } => {
                let (mantissa, exponent) = scientific_parts(x, decimals);
                format!("{mantissa}e{exponent:+03}")
            }
        }
    }
}

fn non_finite(x: f64) -> &'static str {
    match x {
        f64::INFINITY => "Inf",
        f64::NEG_INFINITY => "-Inf",
        _ if is_na(x) => "NA",
        _ => "NaN",
    }
}

fn scientific_parts(x: f64, decimals: usize) -> (String, i32) {
    let mut text = format!("{x:.decimals$e}");
    let exponent = text.split_off(text.find('e').unwrap_or(text.len()));
    (text, exponent.trim_start_matches('e').parse().unwrap_or(0))
}

/// The digits left when `x` is rounded to `digits` and trailing zeros go, and its power of ten.
fn significant_digits(x: f64, digits: usize) -> (i32, i32) {
    let (mantissa, exponent) = scientific_parts(x.abs(), digits - 1);
    let kept = mantissa.trim_end_matches(['0', '.']).replace('.', "").len();
    (kept.max(1) as i32, exponent)
}
