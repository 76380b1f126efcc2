//! Pipes, rewritten as the calls that they stand for.

use std::rc::Rc;

use super::{Arg, Expr, ExprKind, FunctionDef, Node, Parameter};
use crate::diag::{Error, ErrorKind, Result};

/// The call that `input |> step` or `input %>% step` means.
pub fn rewrite(input: Node, pipe: &str, step: Node) -> Result<ExprKind> {
    if pipe == "|>" {
        return insert(input, &step, "_");
    }
    let dot = Expr::node(ExprKind::Name(".".into()), input.span.clone());
    let body = match &step.kind {
        ExprKind::Block(_) | ExprKind::Field { .. } | ExprKind::Index { .. } => Rc::clone(&step),
        _ if dots_in(&step) > direct_dots(&step).min(1) => {
            Expr::node(insert(dot, &step, ".")?, step.span.clone())
        }
        _ => return insert(input, &step, "."),
    };
    // The input is used more than once, or deep inside, so it is bound to the dot.
    let function = FunctionDef {
        parameters: vec![Parameter {
            name: ".".into(),
            default: None,
        }],
        body,
        span: step.span.clone(),
    };
    Ok(ExprKind::Call {
        callee: Expr::node(ExprKind::Function(Rc::new(function)), step.span.clone()),
        args: vec![Arg::positional(input)],
    })
}

/// Puts `input` where the placeholder stands, or else first.
fn insert(input: Node, step: &Node, placeholder: &str) -> Result<ExprKind> {
    let (callee, mut args) = match &step.kind {
        ExprKind::Call { callee, args } => (Rc::clone(callee), args.clone()),
        ExprKind::Name(_) | ExprKind::Qualified { .. } | ExprKind::Paren(_) => {
            (Rc::clone(step), Vec::new())
        }
        _ => {
            return Err(Error::new("a pipe must lead into a call")
                .at(&step.span)
                .hint("for example, lung |> subset(age > 60)")
                .of_kind(ErrorKind::Syntax));
        }
    };
    match args.iter_mut().find(|arg| holds(arg, placeholder)) {
        Some(arg) => arg.value = Some(input),
        None => args.insert(0, Arg::positional(input)),
    }
    Ok(ExprKind::Call { callee, args })
}

fn holds(arg: &Arg, name: &str) -> bool {
    let held = arg.value.as_ref().and_then(|value| value.as_name());
    held.is_some_and(|held| **held == *name)
}

fn direct_dots(step: &Expr) -> usize {
    let args = step.as_call().map(|(_, args)| args).unwrap_or_default();
    args.iter().filter(|arg| holds(arg, ".")).count()
}

/// A dot in a formula means "the other columns", not the pipe's input.
fn dots_in(expr: &Expr) -> usize {
    match &expr.kind {
        ExprKind::Name(name) => usize::from(&**name == "."),
        ExprKind::Formula { .. } => 0,
        _ => expr
            .children()
            .into_iter()
            .map(|child| dots_in(child))
            .sum(),
    }
}
