//! The syntax tree.

use std::rc::Rc;
use std::sync::Arc;

use crate::diag::Span;

/// Shared, immutable text. It is `Arc` so that file readers can make it on any thread.
pub type Text = Arc<str>;

pub type Node = Rc<Expr>;

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    depth: usize,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Null,
    Logical(Option<bool>),
    Integer(Option<i32>),
    Number(f64),
    Text(Option<Text>),
    Name(Text),
    /// `package::name`
    Qualified {
        package: Text,
        name: Text,
    },
    Call {
        callee: Node,
        args: Vec<Arg>,
    },
    /// `target[args]`, or `target[[args]]` when `single`.
    Index {
        target: Node,
        args: Vec<Arg>,
        single: bool,
    },
    /// `target$name`
    Field {
        target: Node,
        name: Text,
    },
    Unary {
        op: UnaryOp,
        operand: Node,
    },
    Binary {
        op: BinaryOp,
        left: Node,
        right: Node,
    },
    Formula {
        left: Option<Node>,
        right: Node,
    },
    /// `target <- value`, or `target <<- value` when `outer`.
    Assign {
        target: Node,
        value: Node,
        outer: bool,
    },
    Paren(Node),
    Block(Vec<Node>),
    If {
        condition: Node,
        then: Node,
        otherwise: Option<Node>,
    },
    For {
        variable: Text,
        sequence: Node,
        body: Node,
    },
    While {
        condition: Node,
        body: Node,
    },
    Break,
    Next,
    Function(Rc<FunctionDef>),
}

/// One argument of a call or a subscript. In `x[, 1]` the first has no value.
#[derive(Clone, Debug)]
pub struct Arg {
    pub name: Option<Text>,
    pub value: Option<Node>,
    pub span: Span,
}

#[derive(Debug)]
pub struct FunctionDef {
    pub parameters: Vec<Parameter>,
    pub body: Node,
    pub span: Span,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Text,
    pub default: Option<Node>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Minus,
    Plus,
    Not,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Modulo,
    IntegerDivide,
    Range,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    And,
    Or,
    AndThen,
    OrElse,
    /// `%in%` and its like, which call the function of that name.
    Special(Text),
}

impl UnaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Minus => "-",
            Self::Plus => "+",
            Self::Not => "!",
        }
    }
}

impl BinaryOp {
    const BUILT_IN: [Self; 18] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Power,
        Self::Modulo,
        Self::IntegerDivide,
        Self::Range,
        Self::Equal,
        Self::NotEqual,
        Self::Less,
        Self::LessEqual,
        Self::Greater,
        Self::GreaterEqual,
        Self::And,
        Self::Or,
        Self::AndThen,
        Self::OrElse,
    ];

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let built_in = Self::BUILT_IN.into_iter().find(|op| op.symbol() == symbol);
        built_in.or_else(|| {
            symbol
                .starts_with('%')
                .then(|| Self::Special(symbol.into()))
        })
    }

    pub fn symbol(&self) -> &str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::Modulo => "%%",
            Self::IntegerDivide => "%/%",
            Self::Range => ":",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::And => "&",
            Self::Or => "|",
            Self::AndThen => "&&",
            Self::OrElse => "||",
            Self::Special(symbol) => symbol,
        }
    }
}

impl Arg {
    pub fn positional(value: Node) -> Self {
        Self {
            name: None,
            span: value.span.clone(),
            value: Some(value),
        }
    }
}

impl Expr {
    pub fn node(kind: ExprKind, span: Span) -> Node {
        let mut expr = Self {
            kind,
            span,
            depth: 0,
        };
        let deepest = expr.children().iter().map(|child| child.depth).max();
        expr.depth = deepest.unwrap_or(0) + 1;
        Rc::new(expr)
    }

    /// The height of the tree from here down.
    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn as_name(&self) -> Option<&Text> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The function's name and the arguments, if this is `name(...)` or `package::name(...)`.
    pub fn as_call(&self) -> Option<(&str, &[Arg])> {
        let ExprKind::Call { callee, args } = &self.kind else {
            return None;
        };
        match &callee.kind {
            ExprKind::Name(name) | ExprKind::Qualified { name, .. } => Some((name, args)),
            _ => None,
        }
    }

    /// The expressions directly inside this one, in the order written.
    pub fn children(&self) -> Vec<&Node> {
        match &self.kind {
            ExprKind::Call { callee: head, args }
            | ExprKind::Index {
                target: head, args, ..
            } => {
                let values = args.iter().filter_map(|arg| arg.value.as_ref());
                std::iter::once(head).chain(values).collect()
            }
            ExprKind::Field { target: only, .. }
            | ExprKind::Unary { operand: only, .. }
            | ExprKind::Paren(only) => vec![only],
            ExprKind::Binary { left, right, .. } => vec![left, right],
            ExprKind::Formula { left, right } => left.iter().chain([right]).collect(),
            ExprKind::Assign { target, value, .. } => vec![target, value],
            ExprKind::Block(statements) => statements.iter().collect(),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => [condition, then].into_iter().chain(otherwise).collect(),
            ExprKind::For { sequence, body, .. } => vec![sequence, body],
            ExprKind::While { condition, body } => vec![condition, body],
            ExprKind::Function(function) => {
                let parameters = function.parameters.iter();
                let defaults = parameters.filter_map(|parameter| parameter.default.as_ref());
                defaults.chain([&function.body]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The names that this reads as variables, each once, in the order written.
    pub fn variables(&self) -> Vec<Text> {
        let mut found = indexmap::IndexSet::new();
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            found.extend(expr.as_name().cloned());
            let callee = usize::from(expr.as_call().is_some());
            let inside = expr.children().into_iter().skip(callee);
            pending.extend(inside.rev().map(Rc::as_ref));
        }
        found.into_iter().collect()
    }
}
