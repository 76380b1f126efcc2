//! Assignment: to a name, or to a part of what a name holds.

use super::Interpreter;
use super::subscript::{self, Subscripts};
use crate::diag::{Error, Result, Span};
use crate::syntax::{BinaryOp, ExprKind, Node};
use crate::value::{Argument, Scope, Text, Value};

/// One step from a variable down to the part that is assigned.
enum Step<'e> {
    Field(&'e Text),
    Element(Subscripts),
    Part(Subscripts),
    /// `names(x) <- value` reads with `names` and writes with `names<-`.
    Property {
        name: &'e str,
        arguments: Vec<Argument>,
        span: &'e Span,
    },
}

/// Whether the interpreter works `name` out itself, and so would never call a function of that name.
fn is_syntax(name: &str) -> bool {
    const OTHERS: [&str; 11] = [
        "!", "[", "[[", "$", "(", "{", "<-", "~", "if", "for", "while",
    ];
    OTHERS.contains(&name)
        || BinaryOp::from_symbol(name).is_some_and(|op| !matches!(op, BinaryOp::Special(_)))
}

impl Interpreter<'_> {
    pub(super) fn assign(
        &mut self,
        target: &Node,
        value: &Node,
        outer: bool,
        scope: &Scope,
    ) -> Result<Value> {
        let value = self.eval(value, scope)?;
        let mut steps = Vec::new();
        let (name, span) = self.path(target, scope, &mut steps)?;
        let home = match outer {
            true => self.enclosing_home(name, scope),
            false => scope.clone(),
        };
        self.escapes += usize::from(outer && value.may_hold_scope());
        if steps.is_empty() {
            self.set_variable(&home, name, value.clone())?;
            return Ok(value);
        }
        // Taking the variable out leaves one owner, so that it changes in place.
        let mut whole = self.variable(name, &home).map_err(|error| error.at(span))?;
        home.remove(name);
        let outcome = self.update(&mut whole, &steps, value.clone(), scope);
        home.set(name, whole);
        outcome.map(|()| value)
    }

    /// Sets a variable, as `<-` does.
    pub fn set_variable(&mut self, scope: &Scope, name: &Text, value: Value) -> Result<()> {
        if &**name == "check" && value.is_function() {
            return Err(Error::new("`check` cannot be replaced by another function")
                .hint("it marks the answers of problem sets; give your function another name"));
        }
        if value.is_function() && is_syntax(name) {
            return Err(Error::new(format!(
                "`{name}` is part of the language, and cannot be redefined"
            ))
            .hint("an operator of your own goes between percent signs, as in `%+%`"));
        }
        scope.set(name, value);
        Ok(())
    }

    /// Where `<<-` stores: the nearest enclosing scope that has the variable, or the top level.
    fn enclosing_home(&self, name: &str, scope: &Scope) -> Scope {
        let holds = |scope: &&Scope| scope.table().is_none() && scope.get(name).is_some();
        let found = scope.outwards().skip(1).find(holds);
        found.unwrap_or(&self.workspace.globals).clone()
    }

    /// The variable at the root of `target`. The way down from it is added to `steps`.
    fn path<'e>(
        &mut self,
        target: &'e Node,
        scope: &Scope,
        steps: &mut Vec<Step<'e>>,
    ) -> Result<(&'e Text, &'e Span)> {
        let (inner, step) = match (&target.kind, target.as_call()) {
            (ExprKind::Name(name) | ExprKind::Text(Some(name)), _) => {
                return Ok((name, &target.span));
            }
            (ExprKind::Field { target, name }, _) => (target, Step::Field(name)),
            (
                ExprKind::Index {
                    target,
                    args,
                    single,
                },
                _,
            ) => match self.subscripts(args, scope)? {
                subscripts if *single => (target, Step::Element(subscripts)),
                subscripts => (target, Step::Part(subscripts)),
            },
            (_, Some((name, [first, rest @ ..]))) if let Some(inner) = &first.value => {
                let arguments = self.arguments(rest, scope)?;
                let span = &target.span;
                (
                    inner,
                    Step::Property {
                        name,
                        arguments,
                        span,
                    },
                )
            }
            _ => {
                return Err(
                    Error::new(format!("`{}` cannot be assigned to", target.span.text()))
                        .at(&target.span)
                        .hint("a name holds only letters, digits, dots and underscores")
                        .hint("to compare two things, write =="),
                );
            }
        };
        let root = self.path(inner, scope, steps)?;
        steps.push(step);
        Ok(root)
    }

    fn update(
        &mut self,
        whole: &mut Value,
        steps: &[Step],
        value: Value,
        scope: &Scope,
    ) -> Result<()> {
        let Some((step, deeper)) = steps.split_first() else {
            *whole = value;
            return Ok(());
        };
        if deeper.is_empty() {
            return self.write(whole, step, value, scope);
        }
        let mut part = self.read(whole, step, scope)?;
        let outcome = self.update(&mut part, deeper, value, scope);
        outcome.and(self.write(whole, step, part, scope))
    }

    /// The part that `step` leads to. A list's item or a table's column is moved out.
    fn read(&mut self, whole: &mut Value, step: &Step, scope: &Scope) -> Result<Value> {
        match step {
            Step::Field(name) => {
                match subscript::lift(whole, &Subscripts::one(Text::clone(name))) {
                    // As in R, a prefix reads the field that it stands for, and writes a new one.
                    Value::Null => Ok(subscript::find_field(whole, name)?.unwrap_or_default()),
                    part => Ok(part),
                }
            }
            Step::Element(subscripts) if matches!(whole, Value::Vector(_)) => {
                subscript::element(whole, subscripts, None)
            }
            Step::Element(subscripts) => Ok(subscript::lift(whole, subscripts)),
            Step::Part(subscripts) => subscript::extract(whole, subscripts, None),
            Step::Property {
                name,
                arguments,
                span,
            } => {
                let function = self.function(&Text::from(*name), scope)?;
                let subject = Argument::positional(whole.clone());
                let arguments = [subject].into_iter().chain(arguments.iter().cloned());
                self.apply(&function, arguments.collect(), span, scope)
            }
        }
    }

    fn write(&mut self, whole: &mut Value, step: &Step, part: Value, scope: &Scope) -> Result<()> {
        match step {
            Step::Field(name) => subscript::set_field(whole, name, part),
            Step::Element(subscripts) => subscript::set_element(self, whole, subscripts, part),
            Step::Part(subscripts) => subscript::replace(self, whole, subscripts, part),
            Step::Property {
                name,
                arguments,
                span,
            } => {
                let function = self
                    .function(&format!("{name}<-").into(), scope)
                    .map_err(|_| {
                        Error::new(format!("`{name}(...)` cannot be assigned to"))
                            .at(span)
                            .hint("change part of a value with brackets, as in m[cbind(1:2, 1:2)] <- 1")
.hint("to define a function, write name <- function(x) ...")
                    })?;
                let mut all = vec![Argument::positional(whole.clone())];
                all.extend(arguments.iter().cloned());
                all.push(Argument::named("value", part));
                *whole = self.apply(&function, all, span, scope)?;
                Ok(())
            }
        }
    }
}
