//! A call kept by its result, so that `update`, `drop1` and `step` can run it again.

use std::fmt;

use super::{Call, Command, Interpreter};
use crate::diag::{Result, Span};
use crate::value::{Argument, Scope, Value};

/// Each argument is under its parameter's full name, and keeps the value that it had.
#[derive(Clone, Debug)]
pub struct Recorded {
    pub command: &'static Command,
    pub name: &'static str,
    pub arguments: Vec<Argument>,
    pub span: Span,
    pub scope: Scope,
}

impl Recorded {
    pub fn get(&self, name: &str) -> Option<&Argument> {
        let mut arguments = self.arguments.iter();
        arguments.find(|argument| argument.name.as_deref() == Some(name))
    }

    /// Replaces the argument of the same name, or adds this one.
    pub fn with(mut self, argument: Argument) -> Self {
        let same = |old: &&mut Argument| old.name.is_some() && old.name == argument.name;
        match self.arguments.iter_mut().find(same) {
            Some(old) => *old = argument,
            None => self.arguments.push(argument),
        }
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.arguments
            .retain(|argument| argument.name.as_deref() != Some(name));
        self
    }

    /// Forgets the values, so that running again sees the variables as they are now.
    pub fn refreshed(mut self) -> Self {
        for argument in &mut self.arguments {
            if let Some((expr, scope)) = argument.code() {
                *argument = Argument::unevaluated(argument.name.clone(), expr, scope);
            }
        }
        self
    }

    pub fn run(&self, interp: &mut Interpreter) -> Result<Value> {
        let arguments = self.arguments.clone();
        Call::run(
            interp,
            self.command,
            self.name,
            arguments,
            &self.span,
            &self.scope,
        )
    }
}

impl fmt::Display for Recorded {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let written = self.arguments.iter().map(|argument| {
            let value = match (argument.expr(), argument.evaluated()) {
                (_, Some(Value::Formula(formula))) => formula.to_string(),
                (Some(expr), _) => expr.to_string(),
                (None, _) => "…".to_owned(),
            };
            match &argument.name {
                Some(name) => format!("{name} = {value}"),
                None => value,
            }
        });
        write!(
            out,
            "{}({})",
            self.name,
            written.collect::<Vec<_>>().join(", ")
        )
    }
}
