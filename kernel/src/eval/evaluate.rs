//! Evaluates expressions.

use std::rc::Rc;

use atrisk_core::progress::Progress;

use super::interpreter::Jump;
use super::{Interpreter, operators, subscript};
use crate::diag::{Error, ErrorKind, Notice, Result};
use crate::syntax::{Arg, BinaryOp, Expr, ExprKind, Node};
use crate::value::{
    Argument, Closure, Formula, FromValue, Function, List, Scope, Text, Value, catching_halts,
};

/// Turns of a loop between reports to the progress bar.
const TURNS_PER_REPORT: usize = 64;
/// How much of a `while` loop is done.
const UNKNOWN_FRACTION: f64 = f64::NAN;

impl Interpreter<'_> {
    pub fn eval(&mut self, expr: &Node, scope: &Scope) -> Result<Value> {
        let result = self
            .check_stack()
            .and_then(|()| catching_halts(|| self.compute(expr, scope)));
        let decides_visibility = matches!(
            expr.kind,
            ExprKind::Call { .. } | ExprKind::Block(_) | ExprKind::If { .. }
        );
        if !decides_visibility {
            self.visible = !matches!(
                expr.kind,
                ExprKind::Assign { .. } | ExprKind::For { .. } | ExprKind::While { .. }
            );
        }
        result.map_err(|error| error.at(&expr.span))
    }

    fn compute(&mut self, expr: &Node, scope: &Scope) -> Result<Value> {
        match &expr.kind {
            ExprKind::Null => Ok(Value::Null),
            ExprKind::Logical(flag) => Ok((*flag).into()),
            ExprKind::Integer(n) => Ok((*n).into()),
            ExprKind::Number(x) => Ok((*x).into()),
            ExprKind::Text(text) => Ok(text.clone().into()),
            ExprKind::Name(name) => self.variable(name, scope),
            ExprKind::Qualified { package, name } => self.qualified(package, name),
            ExprKind::Call { callee, args } => self.call_expression(callee, args, expr, scope),
            ExprKind::Index {
                target,
                args,
                single,
            } => self.index(target, args, *single, scope),
            ExprKind::Field { target, name } => {
                let container = self.eval(target, scope)?;
                subscript::field(&container, name, target.as_name().map(|name| &**name))
            }
            ExprKind::Unary { op, operand } => operators::unary(*op, &self.eval(operand, scope)?),
            ExprKind::Binary { op, left, right } => self.binary(op, left, right, scope),
            ExprKind::Formula { left, right } => Ok(Value::from(Formula {
                left: left.clone(),
                right: Rc::clone(right),
                scope: scope.clone(),
                span: expr.span.clone(),
            })),
            ExprKind::Assign {
                target,
                value,
                outer,
            } => self.assign(target, value, *outer, scope),
            ExprKind::Paren(inner) => self.eval(inner, scope),
            ExprKind::Block(statements) => self.block(statements, scope),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => match (self.condition(condition, scope)?, otherwise) {
                (true, _) => self.eval(then, scope),
                (false, Some(otherwise)) => self.eval(otherwise, scope),
                (false, None) => {
                    self.visible = false;
                    Ok(Value::Null)
                }
            },
            ExprKind::For {
                variable,
                sequence,
                body,
            } => self.for_loop(variable, sequence, body, scope),
            ExprKind::While { condition, body } => {
                let watch = self.workspace.monitor.watch("Running the loop");
                watch.report(UNKNOWN_FRACTION)?;
                while self.condition(condition, scope)? && self.turn(body, scope)? {}
                Ok(Value::Null)
            }
            ExprKind::Break => Err(self.leap(Jump::Break, "`break` is outside any loop")),
            ExprKind::Next => Err(self.leap(Jump::Next, "`next` is outside any loop")),
            ExprKind::Function(definition) => {
                Ok(Value::Function(Function::Closure(Rc::new(Closure {
                    definition: Rc::clone(definition),
                    scope: scope.clone(),
                }))))
            }
        }
    }

    /// The argument's value, evaluated now if it has not been yet.
    pub fn force(&mut self, argument: &Argument) -> Result<Value> {
        match &argument.promise {
            Some(promise) => self.keep(promise),
            None => Err(Error::new("an argument is empty").hint("remove the extra comma")),
        }
    }

    pub(super) fn keep(&mut self, promise: &crate::value::Promise) -> Result<Value> {
        match (promise.value.get(), &promise.code) {
            (Some(value), _) => Ok(value.clone()),
            (None, Some((expr, scope))) => {
                let value = self.eval(expr, scope)?;
                Ok(promise.value.get_or_init(|| value).clone())
            }
            (None, None) => Ok(Value::Null),
        }
    }

    /// Starts a jump. `if_uncaught` is the message should nothing catch it.
    pub(super) fn leap(&mut self, jump: Jump, if_uncaught: &str) -> Error {
        self.jump = Some(jump);
        Error::new(if_uncaught).of_kind(ErrorKind::Jump)
    }

    /// Leaves the function in whose body `scope` lies, with `value`.
    pub fn leave_function(&mut self, value: Value, scope: &Scope) -> Error {
        let running = |scope: &&Scope| self.calls.iter().rev().any(|call| call.is(scope));
        let target = scope.outwards().find(running).unwrap_or(scope).clone();
        self.leap(
            Jump::Return(value, target),
            "`return` is outside any function",
        )
    }

    fn block(&mut self, statements: &[Node], scope: &Scope) -> Result<Value> {
        self.visible = true;
        let Some((last, earlier)) = statements.split_last() else {
            return Ok(Value::Null);
        };
        for statement in earlier {
            self.eval(statement, scope)?;
        }
        self.eval(last, scope)
    }

    fn index(&mut self, target: &Node, args: &[Arg], single: bool, scope: &Scope) -> Result<Value> {
        let container = self.eval(target, scope)?;
        let bracket = if single { "[[" } else { "[" };
        if let Value::Object(object) = &container
            && self
                .workspace
                .library
                .method(bracket, object.classes())
                .is_some()
        {
            let mut arguments = self.arguments(args, scope)?;
            arguments.insert(0, Argument::positional(container));
            return self.run_command(bracket, arguments, &target.span, scope);
        }
        let subscripts = self
            .subscripts(args, scope)
            .map_err(|error| subscript::suggest_dollar(error, &container, target))?;
        let label = target.as_name().map(|name| &**name);
        match single {
            true => subscript::element(&container, &subscripts, label),
            false => subscript::extract(&container, &subscripts, label),
        }
    }

    pub(super) fn subscripts(
        &mut self,
        args: &[Arg],
        scope: &Scope,
    ) -> Result<subscript::Subscripts> {
        let mut subscripts = subscript::Subscripts::default();
        for arg in args {
            let value = arg.value.as_ref().map(|value| self.eval(value, scope));
            subscripts
                .push(arg.name.as_deref(), value.transpose()?)
                .map_err(|error| error.at(&arg.span))?;
        }
        Ok(subscripts)
    }

    fn binary(&mut self, op: &BinaryOp, left: &Node, right: &Node, scope: &Scope) -> Result<Value> {
        if let BinaryOp::Special(name) = op {
            let function = self.function(name, scope)?;
            let argument = |side| Argument::unevaluated(None, side, scope);
            let arguments = vec![argument(left), argument(right)];
            return self.apply(&function, arguments, &left.span.to(&right.span), scope);
        }
        if matches!(op, BinaryOp::AndThen | BinaryOp::OrElse) {
            return self.short_circuit(op, left, right, scope);
        }
        if matches!(op, BinaryOp::Equal | BinaryOp::NotEqual) && is_literal_na(right) {
            self.notify(
                Notice::warning("comparing with NA gives NA, never TRUE or FALSE")
                    .hint(format!("to find missing values, write is.na({left})")),
            );
        }
        let (left, right) = (self.eval(left, scope)?, self.eval(right, scope)?);
        operators::binary(self, op, &left, &right)
    }

    fn short_circuit(
        &mut self,
        op: &BinaryOp,
        left: &Node,
        right: &Node,
        scope: &Scope,
    ) -> Result<Value> {
        let decisive = *op == BinaryOp::OrElse;
        let mut unknown = false;
        for side in [left, right] {
            let value = self.eval(side, scope)?;
            let Some(flag) = single_flag(&value) else {
                let (symbol, found) = (op.symbol(), value.describe());
                let message = format!("`{symbol}` needs a single TRUE or FALSE, not {found}");
                let hint = format!("for one answer per row, write `{}`", &symbol[..1]);
                return Err(Error::new(message).at(&side.span).hint(hint));
            };
            if flag == Some(decisive) {
                return Ok(decisive.into());
            }
            unknown |= flag.is_none();
        }
        Ok((!unknown).then_some(!decisive).into())
    }

    fn condition(&mut self, condition: &Node, scope: &Scope) -> Result<bool> {
        let value = self.eval(condition, scope)?;
        let error = match single_flag(&value) {
            Some(Some(flag)) => return Ok(flag),
            Some(None) => Error::new("the condition is NA, so it is neither TRUE nor FALSE")
                .hint("test for missing values first, with is.na()"),
            None => Error::new(format!(
                "a condition must be a single TRUE or FALSE, not {}",
                value.describe()
            ))
            .hints((value.length() > 1).then(|| {
                "to choose row by row, use ifelse(); for one answer, any() or all()".to_owned()
            })),
        };
        Err(error.at(&condition.span))
    }

    fn for_loop(
        &mut self,
        variable: &Text,
        sequence: &Node,
        body: &Node,
        scope: &Scope,
    ) -> Result<Value> {
        let items = match self.eval(sequence, scope)?.plain() {
            Value::Vector(vector) => Value::Vector(vector.unfactored()),
            other => Value::List(List::from_value(&other).ok_or_else(|| {
                let message = format!("a loop cannot run over {}", other.describe());
                Error::new(message).at(&sequence.span)
            })?),
        };
        let watch = self.workspace.monitor.watch("Running the loop");
        for turn in 0..items.length() {
            if turn % TURNS_PER_REPORT == 0 || items.length() < 100 * TURNS_PER_REPORT {
                watch.report(turn as f64 / items.length() as f64)?;
            }
            let item = match &items {
                Value::List(list) => list.items()[turn].clone(),
                vector => vector.take_rows(&[turn]),
            };
            scope.set(variable, item);
            if !self.turn(body, scope)? {
                break;
            }
        }
        Ok(Value::Null)
    }

    /// Runs a loop's body once, and says whether to go on.
    fn turn(&mut self, body: &Node, scope: &Scope) -> Result<bool> {
        self.check_interrupt()?;
        match self.eval(body, scope) {
            Ok(_) => Ok(true),
            Err(error) if error.kind == ErrorKind::Jump => match self.jump {
                Some(Jump::Break) => Ok(false),
                Some(Jump::Next) => Ok(true),
                _ => Err(error),
            },
            Err(error) => Err(error),
        }
    }
}

fn is_literal_na(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Logical(None))
}

/// The one truth value of `value`, which may be missing.
fn single_flag(value: &Value) -> Option<Option<bool>> {
    let vector = value.as_vector().filter(|vector| vector.len() == 1)?;
    vector
        .is_numeric()
        .then(|| vector.data().to_logicals().pop())?
}
