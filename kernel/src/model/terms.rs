//! Expands a formula's operators into a list of terms.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use crate::diag::{Error, Result};
use crate::syntax::{BinaryOp, Expr, ExprKind, Node, UnaryOp};
use crate::value::{Formula, Frame};

/// The most columns that a design matrix may have.
pub const MAX_COLUMNS: usize = 5000;

#[derive(Clone, Debug)]
pub struct Terms {
    /// As written, with any dot still in it.
    pub formula: Rc<Formula>,
    /// The expressions on the right that the terms and offsets use, in the order written.
    pub variables: Vec<Variable>,
    /// Main effects first, then interactions by their order. Offsets are not terms.
    pub terms: Vec<Term>,
    pub intercept: bool,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub expr: Node,
    /// The expression as R writes it, which starts the names of its coefficients.
    pub label: String,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Covariate,
    Strata,
    Cluster,
    Offset,
    /// `tt(x)`: the frame holds `x`, for the model to transform.
    TimeTransform,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    /// Positions in [`Terms::variables`], ascending.
    pub variables: Vec<usize>,
    pub label: String,
}

impl Terms {
    /// `data` supplies the columns that a dot stands for.
    pub fn new(formula: &Rc<Formula>, data: Option<&Frame>) -> Result<Self> {
        let mut expander = Expander {
            formula,
            data,
            variables: IndexMap::new(),
            intercept: true,
        };
        let mut sets: Vec<Vec<usize>> =
            expander.expand(&formula.right, true)?.into_iter().collect();
        sets.sort_by_key(Vec::len);

        // A variable that was only subtracted must not cost the rows in which it is missing.
        let mut used: Vec<usize> = sets.iter().flatten().copied().collect();
        used.sort_unstable();
        used.dedup();
        let variables: Vec<Variable> = used.iter().map(|&old| expander.variable(old)).collect();
        let term = |set: Vec<usize>| {
            let members = set
                .iter()
                .map(|old| used.partition_point(|other| other < old));
            let members: Vec<usize> = members.collect();
            let labels: Vec<&str> = members.iter().map(|&i| &*variables[i].label).collect();
            Term {
                label: labels.join(":"),
                variables: members,
            }
        };
        let is_offset = |&member: &usize| variables[member].role == Role::Offset;
        let terms = sets.into_iter().map(term);
        let terms = terms
            .filter(|term| !term.variables.iter().any(is_offset))
            .collect();
        Ok(Self {
            formula: Rc::clone(formula),
            variables,
            terms,
            intercept: expander.intercept,
        })
    }

    /// The positions of the variables that have this role.
    pub fn with_role(&self, role: Role) -> Vec<usize> {
        let positions = 0..self.variables.len();
        positions
            .filter(|&i| self.variables[i].role == role)
            .collect()
    }

    /// Whether a term is a bare `strata()` or `cluster()`, which has no coefficient.
    pub fn is_structural(&self, term: &Term) -> bool {
        let structural =
            |&i: &usize| matches!(self.variables[i].role, Role::Strata | Role::Cluster);
        term.variables.iter().all(structural)
    }

    pub fn first_interaction(&self) -> Option<&Term> {
        self.terms.iter().find(|term| term.variables.len() > 1)
    }

    /// Refuses a special term that `command` has no meaning for.
    pub fn refuse(&self, roles: &[Role], command: &str) -> Result<()> {
        match self
            .variables
            .iter()
            .find(|variable| roles.contains(&variable.role))
        {
            Some(variable) => Err(Error::new(format!(
                "`{command}` cannot use `{}`",
                variable.label
            ))
            .at(&variable.expr.span)
            .hint("take it out of the formula")),
            None => Ok(()),
        }
    }
}

impl Term {
    /// Whether this is a margin of `other`, as `a` is of `a:b`.
    pub fn is_within(&self, other: &Self) -> bool {
        self.variables
            .iter()
            .all(|variable| other.variables.contains(variable))
    }
}

/// Terms as sorted sets of variables, in the order that they arise.
type TermSet = IndexSet<Vec<usize>>;

struct Expander<'a> {
    formula: &'a Formula,
    data: Option<&'a Frame>,
    variables: IndexMap<String, Node>,
    intercept: bool,
}

impl Expander<'_> {
    fn variable(&self, position: usize) -> Variable {
        let expr = Rc::clone(&self.variables[position]);
        let role = match expr.as_call() {
            Some(("strata", _)) => Role::Strata,
            Some(("cluster", _)) => Role::Cluster,
            Some(("offset", _)) => Role::Offset,
            Some(("tt", _)) => Role::TimeTransform,
            _ => Role::Covariate,
        };
        let label = expr.to_string();
        Variable { expr, label, role }
    }

    /// `adding` is false on the right of a minus, where 1 takes the intercept away.
    fn expand(&mut self, expr: &Node, adding: bool) -> Result<TermSet> {
        let terms = match &expr.kind {
            ExprKind::Paren(inner)
            | ExprKind::Unary {
                op: UnaryOp::Plus,
                operand: inner,
            } => self.expand(inner, adding)?,
            ExprKind::Unary {
                op: UnaryOp::Minus,
                operand,
            } => {
                self.expand(operand, !adding)?;
                TermSet::new()
            }
            ExprKind::Null => TermSet::new(),
            ExprKind::Number(_) | ExprKind::Integer(_) => {
                self.intercept = match number_in(expr) {
                    Some(1.0) => adding,
                    Some(0.0) => !adding,
                    _ => return Err(needs_protection(expr)),
                };
                TermSet::new()
            }
            ExprKind::Text(Some(name)) => {
                return Err(Error::new("a formula takes a column's name without quotes")
                    .at(&expr.span)
                    .hint(format!("write {}", crate::syntax::quote_name(name))));
            }
            ExprKind::Name(name) if &**name == "." => self.other_columns(expr)?,
            ExprKind::Binary { op, left, right } if is_formula_operator(op) => {
                self.combine(op, left, right, adding)?
            }
            _ => self.single(expr),
        };
        check_size(terms.len(), expr)?;
        Ok(terms)
    }

    fn single(&mut self, expr: &Node) -> TermSet {
        let is_response = self
            .formula
            .left
            .as_ref()
            .is_some_and(|left| left.as_name().is_some() && left.as_name() == expr.as_name());
        if is_response {
            return TermSet::new();
        }
        let entry = self.variables.entry(expr.to_string());
        let position = entry.index();
        entry.or_insert_with(|| Rc::clone(expr));
        TermSet::from([vec![position]])
    }

    fn other_columns(&mut self, dot: &Node) -> Result<TermSet> {
        let data = self.data.ok_or_else(|| {
            Error::new("a dot stands for the other columns of `data`, but no `data` is given")
                .at(&dot.span)
        })?;
        let in_response = self.formula.left.iter().flat_map(|left| left.variables());
        let in_response: Vec<_> = in_response.collect();
        let others = data
            .names()
            .iter()
            .filter(|name| !in_response.contains(name));
        let nodes = others.map(|name| Expr::node(ExprKind::Name(name.clone()), dot.span.clone()));
        Ok(nodes.flat_map(|node| self.single(&node)).collect())
    }

    fn combine(
        &mut self,
        op: &BinaryOp,
        left: &Node,
        right: &Node,
        adding: bool,
    ) -> Result<TermSet> {
        let mut terms = self.expand(left, adding)?;
        if *op == BinaryOp::Power {
            let power = number_in(right).filter(|power| *power >= 1.0 && power.fract() == 0.0);
            let base = terms.clone();
            let most = power.ok_or_else(|| needs_protection(right))? as usize;
            for _ in 1..most.min(base.len()) {
                terms = crossed(&base, &terms, right)?;
            }
            return Ok(terms);
        }
        if !matches!(op, BinaryOp::Add | BinaryOp::Subtract) && number_in(right).is_some() {
            return Err(needs_protection(right));
        }
        let others = self.expand(right, adding != (*op == BinaryOp::Subtract))?;
        let all_of = |terms: &TermSet| TermSet::from([union(terms.iter().flatten())]);
        match op {
            BinaryOp::Add => terms.extend(others),
            BinaryOp::Subtract => terms.retain(|term| !others.contains(term)),
            BinaryOp::Range => terms = crossed(&terms, &others, right)?,
            BinaryOp::Multiply => {
                let interactions = crossed(&terms, &others, right)?;
                terms.extend(others.into_iter().chain(interactions));
            }
            BinaryOp::Divide => terms.extend(crossed(&all_of(&terms), &others, right)?),
            _ => terms = crossed(&terms, &all_of(&others), right)?,
        }
        terms.retain(|term| !term.is_empty());
        Ok(terms)
    }
}

fn is_formula_operator(op: &BinaryOp) -> bool {
    matches!(op.symbol(), "+" | "-" | "*" | "/" | ":" | "^" | "%in%")
}

fn number_in(expr: &Expr) -> Option<f64> {
    match expr.kind {
        ExprKind::Number(x) => Some(x),
        ExprKind::Integer(n) => n.map(f64::from),
        _ => None,
    }
}

fn needs_protection(number: &Expr) -> Error {
    Error::new("in a formula, + - * / and ^ combine terms and do no arithmetic")
        .at(&number.span)
        .hint("wrap arithmetic in I(), as in I(age / 10)")
}

fn check_size(terms: usize, expr: &Expr) -> Result<()> {
    if terms > MAX_COLUMNS {
        let message = format!("the formula has more terms than the limit of {MAX_COLUMNS} columns");
        return Err(Error::new(message)
            .at(&expr.span)
            .hint("ask for fewer interactions"));
    }
    Ok(())
}

fn union<'a>(variables: impl Iterator<Item = &'a usize>) -> Vec<usize> {
    let mut all: Vec<usize> = variables.copied().collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// The interaction of each term on the left with each on the right.
fn crossed(left: &TermSet, right: &TermSet, expr: &Expr) -> Result<TermSet> {
    let mut terms = TermSet::new();
    for first in left {
        terms.extend(right.iter().map(|second| union(first.iter().chain(second))));
        check_size(terms.len(), expr)?;
    }
    Ok(terms)
}
