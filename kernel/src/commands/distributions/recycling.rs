//! A formula applied along up to three numeric arguments, the shorter ones repeated.

use crate::diag::{Notice, Result};
use crate::eval::Call;
use crate::value::{NA, Numbers, Value, Vector, ensure_room, is_na, number_text};

const MOST_ARGUMENTS: usize = 3;

pub struct Recycled {
    arguments: Vec<(&'static str, Vector, Numbers)>,
    length: usize,
}

impl Recycled {
    pub fn read(call: &mut Call, names: &[&'static str]) -> Result<Self> {
        let mut arguments = Vec::new();
        for &name in names.iter().take(MOST_ARGUMENTS) {
            let value = call.value(name)?;
            let numbers: Numbers = call.convert(name, &value)?;
            arguments.push((name, call.convert::<Vector>(name, &value)?, numbers));
        }
        let lengths = || arguments.iter().map(|(_, _, numbers)| numbers.len());
        let length = if lengths().any(|length| length == 0) {
            0
        } else {
            lengths().max().unwrap_or(0)
        };
        Ok(Self { arguments, length })
    }

    /// Repeats or cuts every argument to `length`, and forgets their names and shapes.
    pub fn with_length(mut self, length: usize) -> Self {
        self.length = length;
        for (_, vector, _) in &mut self.arguments {
            *vector = vector.bare();
        }
        self
    }

    /// The results, laid out as the first of the longest arguments. A missing argument gives a
    /// missing result. Any other NaN earns a warning that shows the arguments and the `rule`.
    pub fn map(
        &self,
        call: &mut Call,
        rule: &str,
        mut formula: impl FnMut([f64; MOST_ARGUMENTS]) -> f64,
    ) -> Result<Vector> {
        ensure_room(self.length as f64, size_of::<f64>())?;
        let mut results = Vec::with_capacity(self.length);
        let mut first_fault = None;
        for position in 0..self.length {
            call.interp.check_interrupt()?;
            let values = self.at(position);
            results.push(if values.iter().any(|value| value.is_nan()) {
                if values.into_iter().any(is_na) {
                    NA
                } else {
                    f64::NAN
                }
            } else {
                let result = formula(values);
                if result.is_nan() {
                    first_fault.get_or_insert(values);
                    f64::NAN
                } else {
                    result
                }
            });
        }
        if let Some(values) = first_fault {
            let written = self.arguments.iter().zip(values);
            let written: Vec<_> = written
                .map(|((name, ..), value)| format!("{name} = {}", number_text(value, 7)))
                .collect();
            call.notify(
                Notice::warning(format!("{}({}) is NaN", call.name(), written.join(", ")))
                    .hint(rule),
            );
        }
        let results = Vector::from(results);
        Ok(
            match self
                .arguments
                .iter()
                .find(|(_, vector, _)| vector.len() == self.length)
            {
                Some((_, vector, _)) => results.laid_out_as(vector),
                None => results,
            },
        )
    }

    fn at(&self, position: usize) -> [f64; MOST_ARGUMENTS] {
        let mut values = [0.0; MOST_ARGUMENTS];
        for (value, (_, _, numbers)) in values.iter_mut().zip(&self.arguments) {
            *value = match numbers[..] {
                [] => NA,
                [only] => only,
                _ => numbers[position % numbers.len()],
            };
        }
        values
    }
}

/// The argument `n` of a random draw: a count, or a vector whose length is the count.
pub fn draw_count(call: &mut Call) -> Result<usize> {
    let value: Value = call.value("n")?;
    if value.length() != 1 && !value.is_null() {
        return Ok(value.length());
    }
    let count: f64 = call.convert("n", &value)?;
    if count < 0.0 {
        return Err(call.wrong_type("n", "the number of draws, 0 or more", &value));
    }
    ensure_room(count, size_of::<f64>())?;
    Ok(count as usize)
}
