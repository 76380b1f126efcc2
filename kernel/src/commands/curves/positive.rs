//! Arguments that must be above 0, such as a scale or a width.

use crate::diag::Result;
use crate::doc::format::exact;
use crate::eval::Call;

/// The argument `name`, which must be a finite number above 0.
pub fn positive(call: &mut Call, name: &str) -> Result<f64> {
    match call.get::<f64>(name)? {
        number if number > 0.0 && number.is_finite() => Ok(number),
        other => Err(call.error(
            name,
            format!("`{name}` must be a positive number, not {}", exact(other)),
        )),
    }
}

/// As [`positive`], but `NULL` gives `None`.
pub fn optional_positive(call: &mut Call, name: &str) -> Result<Option<f64>> {
    let is_given = !call.value(name)?.is_null();
    is_given.then(|| positive(call, name)).transpose()
}
