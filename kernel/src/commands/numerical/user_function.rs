//! The function that a numerical method is given, with the arguments to pass on to it.

use crate::diag::{Result, count_of};
use crate::eval::{Call, Param};
use crate::value::{Argument, FromValue, Numbers, Value};

pub const PASSED_ON: Param = Param::dots("More arguments for the function.");

pub struct UserFunction {
    /// The parameter that it came from.
    name: &'static str,
    function: Value,
    passed_on: Vec<Argument>,
}

impl UserFunction {
    pub fn read(call: &mut Call, name: &'static str) -> Result<Self> {
        Ok(Self {
            name,
            function: call.function(name)?,
            passed_on: call.dots(),
        })
    }

    /// Calls it on `x`, and checks that it gives `length` numbers.
    pub fn numbers(
        &self,
        call: &mut Call,
        x: impl Into<Value>,
        length: usize,
        hint: &str,
    ) -> Result<Numbers> {
        call.interp.check_interrupt()?;
        let mut arguments = vec![Argument::positional(x)];
        arguments.extend(self.passed_on.iter().cloned());
        let value = call.apply(&self.function, arguments)?;
        Numbers::from_value(&value)
            .filter(|numbers| numbers.len() == length)
            .ok_or_else(|| {
                let (name, wanted, found) =
                    (self.name, count_of(length, "number"), value.describe());
                call.error(
                    name,
                    format!("`{name}` must give {wanted}, but gave {found}"),
                )
                .hint(hint)
            })
    }

    pub fn number(&self, call: &mut Call, x: impl Into<Value>) -> Result<f64> {
        let numbers = self.numbers(call, x, 1, "a log-likelihood needs sum() round its terms")?;
        Ok(numbers[0])
    }
}
