//! The parser, and the way back from a tree to text.

mod ast;
mod cursor;
mod deparse;
mod habits;
mod lexer;
mod number;
mod parser;
mod pipe;

pub use ast::{Arg, BinaryOp, Expr, ExprKind, FunctionDef, Node, Parameter, Text, UnaryOp};
pub use deparse::{is_plain_name, quote_name, quote_text};
pub use lexer::continues_name;
pub use number::{NA, NumberStyle, is_na, parse_number};
pub use parser::{parse, parse_expression};
