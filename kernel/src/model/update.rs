//! Makes new formulas from old ones.

use std::rc::Rc;

use super::{Role, Term, Terms};
use crate::diag::Result;
use crate::syntax::{Arg, BinaryOp, Expr, ExprKind, Node};
use crate::value::Formula;

impl Terms {
    /// A formula with the same response and offsets, and only the terms that `keep` accepts.
    /// It is written out in full, with no dot and no `*`.
    pub fn formula_keeping(&self, mut keep: impl FnMut(&Term) -> bool) -> Formula {
        let span = &self.formula.span;
        let joined = |op: BinaryOp| {
            move |left, right| {
                let op = op.clone();
                Expr::node(ExprKind::Binary { op, left, right }, span.clone())
            }
        };
        let one = || Expr::node(ExprKind::Number(1.0), span.clone());
        let written = |&variable: &usize| {
            let expr = Rc::clone(&self.variables[variable].expr);
            match expr.kind {
                ExprKind::Binary { .. } | ExprKind::Unary { .. } => {
                    Expr::node(ExprKind::Paren(expr), span.clone())
                }
                _ => expr,
            }
        };
        let kept = self.terms.iter().filter(|term| keep(term));
        let kept = kept.filter_map(|term| {
            term.variables
                .iter()
                .map(written)
                .reduce(joined(BinaryOp::Range))
        });
        let offsets = self.with_role(Role::Offset);
        let sum = kept
            .chain(offsets.iter().map(written))
            .reduce(joined(BinaryOp::Add));
        let sum = sum.unwrap_or_else(one);
        Formula {
            right: match self.intercept {
                true => sum,
                false => joined(BinaryOp::Subtract)(sum, one()),
            },
            ..Formula::clone(&self.formula)
        }
    }
}

/// `change` with each dot replaced by that side of `old`, then simplified, as `update` does.
/// `old` must have no dot of its own: [`Terms::formula_keeping`] gives such a formula.
pub fn update_formula(old: &Formula, change: &Formula) -> Result<Formula> {
    let left = match (&change.left, &old.left) {
        (Some(new), Some(old)) => Some(replace_dots(new, old)),
        (new, old) => new.clone().or(old.clone()),
    };
    let whole_right = Expr::node(
        ExprKind::Paren(Rc::clone(&old.right)),
        old.right.span.clone(),
    );
    let merged = Formula {
        left,
        right: replace_dots(&change.right, &whole_right),
        ..old.clone()
    };
    Ok(Terms::new(&Rc::new(merged), None)?.formula_keeping(|_| true))
}

fn replace_dots(expr: &Node, with: &Node) -> Node {
    let replaced = |inner: &Node| replace_dots(inner, with);
    let kind = match &expr.kind {
        ExprKind::Name(name) if &**name == "." => return Rc::clone(with),
        ExprKind::Paren(inner) => ExprKind::Paren(replaced(inner)),
        ExprKind::Unary { op, operand } => ExprKind::Unary {
            op: *op,
            operand: replaced(operand),
        },
        ExprKind::Binary { op, left, right } => ExprKind::Binary {
            op: op.clone(),
            left: replaced(left),
            right: replaced(right),
        },
        ExprKind::Call { callee, args } => {
            let argument = |arg: &Arg| Arg {
                value: arg.value.as_ref().map(replaced),
                ..arg.clone()
            };
            ExprKind::Call {
                callee: Rc::clone(callee),
                args: args.iter().map(argument).collect(),
            }
        }
        _ => return Rc::clone(expr),
    };
    Expr::node(kind, expr.span.clone())
}
