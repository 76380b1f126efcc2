//! Calls functions: the user's own, and commands by their methods.

use std::rc::Rc;

use super::interpreter::Jump;
use super::matching::{Slot, match_arguments};
use super::{Call, Command, Interpreter};
use crate::diag::{Error, ErrorKind, Result, Span, listing};
use crate::syntax::{Arg, Expr, ExprKind, Node};
use crate::value::{Argument, Binding, Closure, Function, Scope, Value};

const MAX_CALL_DEPTH: usize = 2000;

impl Interpreter<'_> {
    pub(super) fn call_expression(
        &mut self,
        callee: &Node,
        args: &[Arg],
        whole: &Expr,
        scope: &Scope,
    ) -> Result<Value> {
        let function = match &callee.kind {
            ExprKind::Name(name) | ExprKind::Text(Some(name)) => self.function(name, scope),
            _ => self.eval(callee, scope),
        };
        let function = function.map_err(|error| error.at(&callee.span))?;
        let arguments = self.arguments(args, scope)?;
        match (&function, callee.as_name()) {
            (Value::Function(Function::Closure(closure)), Some(name)) => {
                self.run_closure(name, closure, arguments)
            }
            _ => self.apply(&function, arguments, &whole.span, scope),
        }
    }

    /// The arguments of a call, unevaluated, with `...` spread out.
    pub fn arguments(&mut self, args: &[Arg], scope: &Scope) -> Result<Vec<Argument>> {
        let mut arguments = Vec::with_capacity(args.len());
        for arg in args {
            let mut argument = match &arg.value {
                Some(value) if value.as_name().is_some_and(|name| &**name == "...") => {
                    let Some(Binding::Dots(dots)) = scope.outwards().find_map(|s| s.get("..."))
                    else {
                        return Err(Error::new("`...` is used where no function has it")
                            .at(&arg.span)
                            .hint("if it marks a gap in an exercise, fill the gap in"));
                    };
                    arguments.extend(dots.iter().cloned());
                    continue;
                }
                Some(value) => Argument::unevaluated(arg.name.clone(), value, scope),
                None => Argument {
                    name: arg.name.clone(),
                    promise: None,
                    span: None,
                },
            };
            argument.span = Some(arg.span.clone());
            arguments.push(argument);
        }
        Ok(arguments)
    }

    /// Calls any function. `span` and `scope` say where the call counts as written.
    pub fn apply(
        &mut self,
        function: &Value,
        mut arguments: Vec<Argument>,
        span: &Span,
        scope: &Scope,
    ) -> Result<Value> {
        match function {
            Value::Function(Function::Command(name)) => {
                self.run_command(name, arguments, span, scope)
            }
            Value::Function(Function::Closure(closure)) => {
                self.run_closure("function", closure, arguments)
            }
            callable if callable.is_function() => {
                arguments.insert(0, Argument::positional(callable.clone()));
                self.run_command("(", arguments, span, scope)
            }
            other => Err(
                Error::new(format!("{} is not a function", other.describe()))
                    .hint("a product needs its sign, as in 2 * (x + 1)"),
            ),
        }
    }

    /// Runs the command `name`, by the method that suits its first argument.
    pub fn run_command(
        &mut self,
        name: &'static str,
        arguments: Vec<Argument>,
        span: &Span,
        scope: &Scope,
    ) -> Result<Value> {
        let command = self.choose_method(name, &arguments)?;
        Call::run(self, command, name, arguments, span, scope)
    }

    fn choose_method(&mut self, name: &str, arguments: &[Argument]) -> Result<&'static Command> {
        let library = self.workspace.library;
        let declared = library.declarations(name);
        if let [only] = declared
            && only.classes.is_empty()
        {
            return Ok(only);
        }
        let names_first = |argument: &&Argument| {
            let mut firsts = declared
                .iter()
                .filter_map(|command| command.parameters().next());
            firsts.any(|first| argument.name.as_deref() == Some(first.name))
        };
        let subject = arguments.iter().find(names_first);
        let subject = subject.or(arguments.iter().find(|argument| argument.name.is_none()));
        let Some(subject) = subject.or(arguments.first()) else {
            let any = library.default_method(name).or(declared.first().copied());
            return any.ok_or_else(|| Error::new(format!("no function `{name}`")));
        };
        let value = self.force(subject)?;
        let method = library.method(name, value.classes());
        let method = method.or_else(|| library.method(name, value.plain().classes()));
        method.or(library.default_method(name)).ok_or_else(|| {
            let mut classes = Vec::new();
            for class in declared.iter().flat_map(|command| command.classes) {
                classes.extend((!classes.contains(&class)).then_some(class));
            }
            let error = Error::new(format!("`{name}` does not work on {}", value.describe()))
                .hint(format!("it works on: {}; see ?{name}", listing(classes)));
            super::matching::located(error, subject)
        })
    }

    fn run_closure(
        &mut self,
        name: &str,
        closure: &Closure,
        arguments: Vec<Argument>,
    ) -> Result<Value> {
        self.check_interrupt()?;
        if self.calls.len() >= MAX_CALL_DEPTH {
            return Err(
                Error::new(format!("calls are nested more than {MAX_CALL_DEPTH} deep"))
                    .hint("check that a recursive function has a case that ends it, or use a loop"),
            );
        }
        let scope = bind_arguments(name, closure, arguments)?;
        self.run_body(&closure.definition.body, scope)
    }

    /// Evaluates `expr` as if it were a function's body, so that its variables are its own.
    pub fn eval_apart(&mut self, expr: &Node, scope: &Scope) -> Result<Value> {
        self.run_body(expr, scope.child())
    }

    fn run_body(&mut self, body: &Node, scope: Scope) -> Result<Value> {
        let escapes_before = self.escapes;
        self.calls.push(scope.clone());
        let result = self.eval(body, &scope);
        self.calls.pop();
        let result = result.or_else(|error| match self.jump.take() {
            Some(Jump::Return(value, target)) if target.is(&scope) => Ok(value),
            jump @ Some(Jump::Return(..)) => {
                self.jump = jump;
                Err(error)
            }
            _ if error.kind == ErrorKind::Jump => Err(error.of_kind(ErrorKind::Ordinary)),
            _ => Err(error),
        });
        // A local fit or function refers back to this scope, which would keep both alive.
        let escaped =
            self.escapes != escapes_before || result.as_ref().is_ok_and(Value::may_hold_scope);
        if scope.is_shared() && !escaped {
            scope.restore(Default::default());
        }
        result
    }
}

fn bind_arguments(name: &str, closure: &Closure, arguments: Vec<Argument>) -> Result<Scope> {
    let parameters = &closure.definition.parameters;
    let slots: Vec<Slot> = parameters
        .iter()
        .map(|parameter| Slot {
            name: &parameter.name,
            in_full: false,
            offered: true,
        })
        .collect();
    let mut matched = match_arguments(name, &slots, arguments)?;
    let scope = closure.scope.child();
    for (parameter, given) in parameters.iter().zip(matched.given) {
        let binding = match given.and_then(|argument| argument.promise) {
            _ if &*parameter.name == "..." => {
                Binding::Dots(Rc::new(std::mem::take(&mut matched.dots)))
            }
            Some(promise) => Binding::Promise(promise),
            None => Binding::Omitted(parameter.default.clone()),
        };
        scope.bind(&parameter.name, binding);
    }
    Ok(scope)
}
