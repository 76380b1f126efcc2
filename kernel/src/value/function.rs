//! Functions and formulas: code that remembers where it was written.

use std::fmt;
use std::rc::Rc;

use super::Scope;
use crate::diag::Span;
use crate::syntax::{FunctionDef, Node};

#[derive(Clone, Debug)]
pub enum Function {
    /// A built-in command, by name.
    Command(&'static str),
    Closure(Rc<Closure>),
}

#[derive(Debug)]
pub struct Closure {
    pub definition: Rc<FunctionDef>,
    pub scope: Scope,
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub left: Option<Node>,
    pub right: Node,
    /// Where names that are not columns are looked up.
    pub scope: Scope,
    pub span: Span,
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.left {
            Some(left) => write!(out, "{left} ~ {}", self.right),
            None => write!(out, "~{}", self.right),
        }
    }
}
