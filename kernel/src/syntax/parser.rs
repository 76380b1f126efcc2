//! A precedence-climbing parser for R's syntax.

use std::rc::Rc;

use super::cursor::{Parser, syntax_error};
use super::lexer::{TokenKind, tokens};
use super::{
    Arg, BinaryOp, Expr, ExprKind, FunctionDef, NA, Node, Parameter, Text, UnaryOp, habits, pipe,
};
use crate::diag::{Error, Result, Source, Span};

const MAX_NESTING: usize = 500;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Statement,
    Equals,
    LeftArrow,
    RightArrow,
    Tilde,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Special,
    Range,
    Sign,
    Power,
}

/// The statements of a cell or script.
pub fn parse(source: &Rc<Source>) -> Result<Vec<Node>> {
    let statements = tokens(source).and_then(|tokens| {
        let mut parser = Parser {
            tokens,
            position: 0,
            open: Vec::new(),
            nesting: 0,
        };
        parser.statements()
    });
    statements.map_err(habits::explain)
}

/// Text that holds exactly one expression.
pub fn parse_expression(text: &str) -> Result<Node> {
    match parse(&Source::cell(text))?.as_slice() {
        [only] => Ok(Rc::clone(only)),
        _ => Err(Error::new(format!("\"{text}\" is not a single expression"))),
    }
}

fn level_of(token: &TokenKind) -> Option<Level> {
    Some(match token {
        TokenKind::Special(_) => Level::Special,
        TokenKind::Symbol(symbol) => match *symbol {
            "=" => Level::Equals,
            "<-" | "<<-" => Level::LeftArrow,
            "->" | "->>" => Level::RightArrow,
            "~" => Level::Tilde,
            "|" | "||" => Level::Or,
            "&" | "&&" => Level::And,
            "==" | "!=" | "<" | ">" | "<=" | ">=" => Level::Comparison,
            "+" | "-" => Level::Sum,
            "*" | "/" => Level::Product,
            "|>" => Level::Special,
            ":" => Level::Range,
            "^" | "**" => Level::Power,
            _ => return None,
        },
        _ => return None,
    })
}

impl Parser {
    fn statements(&mut self) -> Result<Vec<Node>> {
        let mut statements = Vec::new();
        loop {
            self.skip_newlines();
            if self.eat(";") {
                continue;
            }
            if self.at_end_of_block() {
                return Ok(statements);
            }
            statements.push(self.expression(Level::Statement)?);
            let separated = self.at(";") || self.peek().kind == TokenKind::Newline;
            if !separated && !self.at_end_of_block() {
                return Err(self.unexpected("an operator or a new line"));
            }
        }
    }

    fn at_end_of_block(&mut self) -> bool {
        self.peek().kind == TokenKind::End || !self.open.is_empty() && self.at("}")
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn expression(&mut self, floor: Level) -> Result<Node> {
        self.skip_newlines();
        self.nesting += 1;
        if self.nesting > MAX_NESTING + 1 {
            let message = format!("this cell nests more than {MAX_NESTING} levels deep");
            return Err(syntax_error(message, self.previous())
                .hint("give the inner parts names of their own"));
        }
        let mut left = self.prefix()?;
        while let Some(level) = level_of(&self.peek().kind).filter(|level| *level > floor) {
            let operator = self.bump().span;
            let right = self.expression(match level {
                Level::Equals => Level::Statement,
                Level::LeftArrow => Level::Equals,
                Level::Power => Level::Sign,
                other => other,
            })?;
            if level == Level::Comparison && level_of(&self.peek().kind) == Some(level) {
                return Err(
                    syntax_error("comparisons cannot be chained", &self.bump().span)
                        .hint("join two comparisons with `&`, as in 40 < age & age < 60"),
                );
            }
            left = self.infix(left, &operator, right)?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn infix(&self, left: Node, operator: &Span, right: Node) -> Result<Node> {
        let start = left.span.clone();
        let symbol = operator.text();
        let outer = symbol.len() == 3;
        let kind = match symbol {
            "=" | "<-" | "<<-" => ExprKind::Assign {
                target: left,
                value: right,
                outer,
            },
            "->" | "->>" => ExprKind::Assign {
                target: right,
                value: left,
                outer,
            },
            "~" => ExprKind::Formula {
                left: Some(left),
                right,
            },
            "|>" | "%>%" => pipe::rewrite(left, symbol, right)?,
            _ => ExprKind::Binary {
                op: BinaryOp::from_symbol(symbol).unwrap_or(BinaryOp::Power),
                left,
                right,
            },
        };
        self.node(kind, &start)
    }

    fn prefix(&mut self) -> Result<Node> {
        let token = self.peek().clone();
        let (op, floor) = match token.kind {
            TokenKind::Symbol("-") => (Some(UnaryOp::Minus), Level::Sign),
            TokenKind::Symbol("+") => (Some(UnaryOp::Plus), Level::Sign),
            TokenKind::Symbol("!") => (Some(UnaryOp::Not), Level::Not),
            TokenKind::Symbol("~") => (None, Level::Tilde),
            TokenKind::Symbol("?") => return self.help(),
            _ => return self.postfix(),
        };
        self.bump();
        let operand = self.expression(floor)?;
        let kind = match op {
            Some(op) => ExprKind::Unary { op, operand },
            None => ExprKind::Formula {
                left: None,
                right: operand,
            },
        };
        self.node(kind, &token.span)
    }

    /// `?name` is `help("name")`, whatever the name: a keyword or an operator too.
    fn help(&mut self) -> Result<Node> {
        let start = self.bump().span;
        self.eat("?");
        let mut token = self.bump();
        if self.eat("::") {
            token = self.bump();
        }
        let topic = match token.kind {
            TokenKind::Newline | TokenKind::End => None,
            TokenKind::Text(topic) | TokenKind::Quoted(topic) => Some(topic),
            _ => Some(token.span.text().into()),
        };
        if topic.is_some() && self.eat("(") && !self.eat(")") {
            return Err(self.unexpected("`)`"));
        }
        let topic = topic.map(|topic| Expr::node(ExprKind::Text(Some(topic)), token.span));
        let kind = ExprKind::Call {
            callee: Expr::node(ExprKind::Name("help".into()), start.clone()),
            args: topic.into_iter().map(Arg::positional).collect(),
        };
        self.node(kind, &start)
    }

    fn postfix(&mut self) -> Result<Node> {
        let mut target = self.primary()?;
        loop {
            let start = target.span.clone();
            let kind = match self.peek().kind {
                TokenKind::Symbol("(") => ExprKind::Call {
                    callee: target,
                    args: self.arguments("(")?,
                },
                TokenKind::Symbol(bracket @ ("[" | "[[")) => ExprKind::Index {
                    target,
                    args: self.arguments(bracket)?,
                    single: bracket == "[[",
                },
                TokenKind::Symbol("$") => {
                    self.bump();
                    let name = self.name("a column's name")?;
                    ExprKind::Field { target, name }
                }
                _ => return Ok(target),
            };
            target = self.node(kind, &start)?;
        }
    }

    fn name(&mut self, expected: &str) -> Result<Text> {
        self.skip_newlines();
        match self.peek().kind.clone() {
            TokenKind::Word(name) | TokenKind::Quoted(name) | TokenKind::Text(name) => {
                self.bump();
                Ok(name)
            }
            _ => Err(self.unexpected(expected)),
        }
    }

    fn arguments(&mut self, bracket: &'static str) -> Result<Vec<Arg>> {
        self.open(bracket)?;
        let closer = if bracket == "(" { ")" } else { "]" };
        let mut args = Vec::new();
        let mut more = !self.at(closer);
        while more {
            args.push(self.argument(closer)?);
            more = self.eat(",");
        }
        if !self.at(closer) {
            return Err(self.unexpected(&format!("`,` or `{closer}`")));
        }
        self.close()?;
        Ok(args)
    }

    fn argument(&mut self, closer: &'static str) -> Result<Arg> {
        let start = self.peek().span.clone();
        let rewind = self.position;
        let name = match self.bump().kind {
            TokenKind::Word(name) | TokenKind::Quoted(name) | TokenKind::Text(name) => {
                self.eat("=").then_some(name)
            }
            _ => None,
        };
        if name.is_none() {
            self.position = rewind;
        }
        let empty = self.at(",") || self.at(closer);
        let value = (!empty).then(|| self.expression(Level::Equals));
        Ok(Arg {
            name,
            value: value.transpose()?,
            span: start.to(self.previous()),
        })
    }

    fn primary(&mut self) -> Result<Node> {
        let token = self.peek().clone();
        let kind = match token.kind {
            TokenKind::Symbol("(") => {
                self.open("(")?;
                let inner = self.expression(Level::Statement)?;
                self.close()?;
                ExprKind::Paren(inner)
            }
            TokenKind::Symbol("{") => {
                self.open("{")?;
                let statements = self.statements()?;
                self.close()?;
                ExprKind::Block(statements)
            }
            TokenKind::Symbol("\\") => {
                self.bump();
                self.function(&token.span)?
            }
            TokenKind::Word(word) if !matches!(&*word, "else" | "in") => {
                self.bump();
                self.word(word, &token.span)?
            }
            TokenKind::Number(x) => self.literal(ExprKind::Number(x)),
            TokenKind::Integer(n) => self.literal(ExprKind::Integer(Some(n))),
            TokenKind::Text(text) => self.literal(ExprKind::Text(Some(text))),
            TokenKind::Quoted(name) => self.literal(ExprKind::Name(name)),
            _ => return Err(self.unexpected("a value")),
        };
        self.node(kind, &token.span)
    }

    fn literal(&mut self, kind: ExprKind) -> ExprKind {
        self.bump();
        kind
    }

    fn word(&mut self, word: Text, span: &Span) -> Result<ExprKind> {
        Ok(match &*word {
            "TRUE" => ExprKind::Logical(Some(true)),
            "FALSE" => ExprKind::Logical(Some(false)),
            "NA" => ExprKind::Logical(None),
            "NULL" => ExprKind::Null,
            "NA_integer_" => ExprKind::Integer(None),
            "NA_real_" => ExprKind::Number(NA),
            "NA_character_" => ExprKind::Text(None),
            "NaN" => ExprKind::Number(f64::NAN),
            "Inf" => ExprKind::Number(f64::INFINITY),
            "break" => ExprKind::Break,
            "next" => ExprKind::Next,
            "function" => self.function(span)?,
            "if" => self.conditional()?,
            "for" => self.for_loop()?,
            "while" => ExprKind::While {
                condition: self.condition()?,
                body: self.expression(Level::Statement)?,
            },
            "repeat" => ExprKind::While {
                condition: Expr::node(ExprKind::Logical(Some(true)), span.clone()),
                body: self.expression(Level::Statement)?,
            },
            _ if self.eat("::") || self.eat(":::") => ExprKind::Qualified {
                package: word,
                name: self.name("a name")?,
            },
            _ => ExprKind::Name(word),
        })
    }

    fn condition(&mut self) -> Result<Node> {
        self.open("(")?;
        let condition = self.expression(Level::Equals)?;
        self.close()?;
        Ok(condition)
    }

    fn conditional(&mut self) -> Result<ExprKind> {
        let condition = self.condition()?;
        let then = self.expression(Level::Statement)?;
        let rewind = self.position;
        self.skip_newlines();
        let otherwise = if self.eat_word("else") {
            Some(self.expression(Level::Statement)?)
        } else {
            self.position = rewind;
            None
        };
        Ok(ExprKind::If {
            condition,
            then,
            otherwise,
        })
    }

    fn for_loop(&mut self) -> Result<ExprKind> {
        self.open("(")?;
        let variable = self.name("the loop's variable")?;
        if !self.eat_word("in") {
            let mut error = self.unexpected("`in`");
            error.hints = vec!["a loop is written for (i in 1:10) { ... }".to_owned()];
            return Err(error);
        }
        let sequence = self.expression(Level::Equals)?;
        self.close()?;
        Ok(ExprKind::For {
            variable,
            sequence,
            body: self.expression(Level::Statement)?,
        })
    }

    fn function(&mut self, start: &Span) -> Result<ExprKind> {
        let mut parameters: Vec<Parameter> = Vec::new();
        for arg in self.arguments("(")? {
            let bare = arg.value.as_ref().and_then(|value| value.as_name());
            let parameter = match (arg.name, bare) {
                (Some(name), _) => Parameter {
                    name,
                    default: arg.value,
                },
                (None, Some(name)) => Parameter {
                    name: name.clone(),
                    default: None,
                },
                (None, None) => return Err(syntax_error("expected a parameter's name", &arg.span)),
            };
            if parameters.iter().any(|other| other.name == parameter.name) {
                let message = format!("the parameter `{}` is named twice", parameter.name);
                return Err(syntax_error(message, &arg.span));
            }
            parameters.push(parameter);
        }
        let body = self.expression(Level::Equals)?;
        Ok(ExprKind::Function(Rc::new(FunctionDef {
            parameters,
            span: start.to(&body.span),
            body,
        })))
    }
}
