//! The parser's place among the tokens, and its errors for what it did not expect there.

use super::lexer::{Token, TokenKind};
use super::{Expr, ExprKind, Node, habits};
use crate::diag::{Error, ErrorKind, Result, Span};

/// A sum of many terms is a deep tree without being nested, so it has its own, looser limit.
const MAX_TREE_DEPTH: usize = 10_000;

pub struct Parser {
    /// Always ends with `End`, which is never stepped over.
    pub tokens: Vec<Token>,
    pub position: usize,
    /// The brackets not yet closed.
    pub open: Vec<Span>,
    pub nesting: usize,
}

pub fn syntax_error(message: impl Into<String>, span: &Span) -> Error {
    Error::new(message).at(span).of_kind(ErrorKind::Syntax)
}

fn closer_of(opener: &Span) -> &'static str {
    match opener.text() {
        "(" => ")",
        "{" => "}",
        _ => "]",
    }
}

impl Parser {
    pub fn skip_newlines(&mut self) {
        while self.tokens[self.position].kind == TokenKind::Newline {
            self.position += 1;
        }
    }

    /// Inside round or square brackets, a line break ends nothing.
    pub fn peek(&mut self) -> &Token {
        if self.open.last().is_some_and(|opener| opener.text() != "{") {
            self.skip_newlines();
        }
        &self.tokens[self.position]
    }

    pub fn bump(&mut self) -> Token {
        let token = self.peek().clone();
        self.position += usize::from(token.kind != TokenKind::End);
        token
    }

    pub fn at(&mut self, symbol: &'static str) -> bool {
        self.peek().kind == TokenKind::Symbol(symbol)
    }

    pub fn eat(&mut self, symbol: &'static str) -> bool {
        let found = self.at(symbol);
        self.position += usize::from(found);
        found
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = matches!(&self.peek().kind, TokenKind::Word(next) if **next == *word);
        self.position += usize::from(found);
        found
    }

    pub fn previous(&self) -> &Span {
        let before = self.tokens[..self.position].iter();
        let mut written = before.filter(|token| token.kind != TokenKind::Newline);
        &written.next_back().unwrap_or(&self.tokens[0]).span
    }

    pub fn node(&self, kind: ExprKind, start: &Span) -> Result<Node> {
        let node = Expr::node(kind, start.to(self.previous()));
        if node.depth() > MAX_TREE_DEPTH {
            let message = format!("this expression chains more than {MAX_TREE_DEPTH} operations");
            return Err(syntax_error(message, start).hint("split it into several statements"));
        }
        Ok(node)
    }

    pub fn open(&mut self, bracket: &'static str) -> Result<()> {
        self.skip_newlines();
        if !self.eat(bracket) {
            return Err(self.unexpected(&format!("`{bracket}`")));
        }
        self.open.push(self.previous().clone());
        Ok(())
    }

    pub fn close(&mut self) -> Result<()> {
        let Some(opener) = self.open.last().cloned() else {
            return Ok(());
        };
        let closer = closer_of(&opener);
        for _ in 0..opener.text().len() {
            if !self.eat(closer) {
                return Err(self.unexpected(&format!("`{closer}`")));
            }
        }
        self.open.pop();
        Ok(())
    }

    pub fn unexpected(&mut self, expected: &str) -> Error {
        let token = self.peek().clone();
        let found = token.span.text();
        let previous = self.previous();
        let opener = self.open.last();
        match (&token.kind, opener) {
            (TokenKind::End, Some(opener)) => {
                syntax_error(format!("this `{}` is never closed", opener.text()), opener)
                    .hint(format!("add the missing `{}`", closer_of(opener)))
                    .of_kind(ErrorKind::Unfinished)
            }
            (TokenKind::End, None) => {
                syntax_error(format!("{expected} should follow this"), previous)
                    .of_kind(ErrorKind::Unfinished)
            }
            (TokenKind::Symbol(")" | "]" | "}"), None) => {
                syntax_error(format!("this `{found}` closes nothing"), &token.span)
                    .hint("remove it, or add the bracket that opens it")
            }
            (TokenKind::Symbol(")" | "]" | "}"), Some(opener)) if found != closer_of(opener) => {
                let (bracket, line) = (opener.text(), opener.line_number());
                let message = format!("`{found}` cannot close the `{bracket}` of line {line}");
                syntax_error(message, &token.span)
                    .hint(format!("close that with `{}` first", closer_of(opener)))
            }
            (TokenKind::Newline, _) => {
                syntax_error(format!("{expected} should follow this"), previous)
            }
            _ => syntax_error(format!("expected {expected}, found `{found}`"), &token.span)
                .hints(habits::slip(previous, &token.span, opener)),
        }
    }
}
