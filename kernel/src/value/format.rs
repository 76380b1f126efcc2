//! Elements as text, the way R prints them.

use std::cell::Cell;

use chrono::NaiveDate;

use super::data::collected;
use super::{Class, Data, Vector, paced};
use crate::syntax::NumberStyle;

/// What `options()` can change.
#[derive(Clone, Copy, Debug)]
pub struct PrintOptions {
    pub digits: usize,
    /// The extra width that fixed notation may take before scientific is used.
    pub scipen: i32,
}

thread_local! {
    // `scipen` affects every conversion to text, also those far from the interpreter.
    static OPTIONS: Cell<PrintOptions> = const { Cell::new(PrintOptions::DEFAULT) };
}

impl PrintOptions {
    pub const DEFAULT: Self = Self {
        digits: 7,
        scipen: 0,
    };

    pub fn current() -> Self {
        OPTIONS.get()
    }

    pub fn make_current(self) {
        OPTIONS.set(self);
    }

    pub fn style_for(self, numbers: &[f64]) -> NumberStyle {
        NumberStyle::fitting(paced(numbers), self.digits, self.scipen)
    }
}

/// One number to at most `digits` significant digits.
pub fn number_text(x: f64, digits: usize) -> String {
    NumberStyle::fitting(&[x], digits, PrintOptions::current().scipen).write(x)
}

/// Days since 1970-01-01 as "1970-01-01".
pub fn date_text(days: f64) -> Option<String> {
    let whole = days.is_finite().then(|| days.floor() as i32)?;
    Some(NaiveDate::from_epoch_days(whole)?.to_string())
}

/// Days since 1970-01-01, from a date written year first, which is never ambiguous.
pub fn date_from_text(text: &str) -> Option<f64> {
    let text = text.trim().replace('/', "-");
    let date = NaiveDate::parse_from_str(&text, "%Y-%m-%d").ok()?;
    (text.find('-') == Some(4)).then(|| f64::from(date.to_epoch_days()))
}

impl Vector {
    /// Each element as printed, unpadded and unquoted. Numbers share one layout.
    pub fn formatted(&self, options: PrintOptions) -> Vec<String> {
        match self.data() {
            Data::Double(numbers) if *self.class() != Class::Date => {
                let style = options.style_for(numbers);
                collected(paced(numbers).map(|&x| style.write(x)))
            }
            _ => collected(paced(&self.words()).map(ToString::to_string)),
        }
    }
}
