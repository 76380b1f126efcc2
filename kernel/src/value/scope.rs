//! Where variables live, and the arguments that wait to be evaluated there.

use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Frame, Text, Value};
use crate::diag::Span;
use crate::syntax::Node;

/// Variables, perhaps the columns of a table, and the scope around them.
#[derive(Clone, Default)]
pub struct Scope(Rc<Contents>);

#[derive(Default)]
struct Contents {
    variables: RefCell<Variables>,
    table: Option<(Frame, Option<Text>)>,
    parent: Option<Scope>,
}

type Variables = FxHashMap<Text, Binding>;

thread_local! {
/// While a scope is being freed, the variables of the others that died with it.
static DYING: RefCell<Option<Vec<Variables>>> = const { RefCell::new(None) };
}

/// A loop can chain a million functions, each holding the scope of the last, so scopes are
/// freed one after another rather than one inside another.
impl Drop for Contents {
    fn drop(&mut self) {
        let variables = std::mem::take(self.variables.get_mut());
        let outermost = DYING.with_borrow_mut(|dying| match dying {
            Some(queue) => {
                queue.push(variables);
                None
            }
            None => {
                *dying = Some(Vec::new());
                Some(variables)
            }
        });
        if let Some(variables) = outermost {
            drop(variables);
            while let Some(next) = DYING.with_borrow_mut(|dying| dying.as_mut()?.pop()) {
                drop(next);
            }
            DYING.set(None);
        }
    }
}

#[derive(Clone, Debug)]
pub enum Binding {
    Value(Value),
    /// An argument, evaluated when first used.
    Promise(Rc<Promise>),
    /// A parameter that was not given, with its default if it has one.
    Omitted(Option<Node>),
    Dots(Rc<Vec<Argument>>),
}

impl Binding {
    /// The value, if it is known without evaluating anything.
    pub fn known(&self) -> Option<&Value> {
        match self {
            Self::Value(value) => Some(value),
            Self::Promise(promise) => promise.value.get(),
            Self::Omitted(_) | Self::Dots(_) => None,
        }
    }
}

/// An expression with its scope, evaluated at most once; or a value that needs no evaluating.
#[derive(Debug)]
pub struct Promise {
    pub code: Option<(Node, Scope)>,
    pub value: OnceCell<Value>,
}

/// One argument of a call.
#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<Text>,
    /// Absent for an empty argument, as in `x[, 1]`.
    pub promise: Option<Rc<Promise>>,
    /// The argument as written, name included.
    pub span: Option<Span>,
}

impl Argument {
    pub fn positional(value: impl Into<Value>) -> Self {
        let promise = Promise {
            code: None,
            value: OnceCell::from(value.into()),
        };
        Self {
            name: None,
            promise: Some(Rc::new(promise)),
            span: None,
        }
    }

    /// An empty `name` gives a positional argument.
    pub fn named(name: &str, value: impl Into<Value>) -> Self {
        Self {
            name: (!name.is_empty()).then(|| name.into()),
            ..Self::positional(value)
        }
    }

    /// Code that has not been evaluated yet.
    pub fn unevaluated(name: Option<Text>, expr: &Node, scope: &Scope) -> Self {
        let promise = Promise {
            code: Some((Rc::clone(expr), scope.clone())),
            value: OnceCell::new(),
        };
        Self {
            name,
            promise: Some(Rc::new(promise)),
            span: Some(expr.span.clone()),
        }
    }

    /// The expression and the scope in which it was written.
    pub fn code(&self) -> Option<&(Node, Scope)> {
        self.promise.as_ref()?.code.as_ref()
    }

    pub fn expr(&self) -> Option<&Node> {
        self.code().map(|(expr, _)| expr)
    }

    /// The value, if it has been evaluated.
    pub fn evaluated(&self) -> Option<&Value> {
        self.promise.as_ref()?.value.get()
    }

    /// The argument's name, or else its code: what a column made from it is called.
    pub fn label(&self) -> Option<Text> {
        let written = || self.expr().map(|expr| expr.label().into());
        self.name.clone().or_else(written)
    }
}

impl Scope {
    /// A new, empty scope inside this one.
    pub fn child(&self) -> Self {
        Self(Rc::new(Contents {
            variables: RefCell::default(),
            table: None,
            parent: Some(self.clone()),
        }))
    }

    /// A scope inside this one in which the columns of `table` are variables.
    /// `label` is what the user calls the table, for messages.
    pub fn with_table(&self, table: &Frame, label: Option<Text>) -> Self {
        Self(Rc::new(Contents {
            variables: RefCell::default(),
            table: Some((table.clone(), label)),
            parent: Some(self.clone()),
        }))
    }

    pub fn parent(&self) -> Option<&Self> {
        self.0.parent.as_ref()
    }

    /// This scope and those around it, innermost first.
    pub fn outwards(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |scope| scope.parent())
    }

    pub fn table(&self) -> Option<&(Frame, Option<Text>)> {
        self.0.table.as_ref()
    }

    /// Whether this and `other` are the very same scope.
    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Whether anything else, such as a function or a formula, refers to this scope.
    pub fn is_shared(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }

    /// The variable or column `name` of this scope alone.
    pub fn get(&self, name: &str) -> Option<Binding> {
        let variable = self.0.variables.borrow().get(name).cloned();
        variable.or_else(|| Some(Binding::Value(self.table()?.0.column(name)?.clone())))
    }

    pub fn set(&self, name: &Text, value: Value) {
        self.bind(name, Binding::Value(value));
    }

    pub fn bind(&self, name: &Text, binding: Binding) {
        // The old value is dropped after the borrow ends, as it may hold this scope.
        let _old = self.0.variables.borrow_mut().insert(name.clone(), binding);
    }

    pub fn remove(&self, name: &str) -> Option<Binding> {
        self.0.variables.borrow_mut().remove(name)
    }

    /// The names of this scope's own variables, sorted.
    pub fn names(&self) -> Vec<Text> {
        let mut names: Vec<Text> = self.0.variables.borrow().keys().cloned().collect();
        names.sort_unstable();
        names
    }

    pub fn snapshot(&self) -> Variables {
        self.0.variables.borrow().clone()
    }

    pub fn restore(&self, variables: Variables) {
        let _old = self.0.variables.replace(variables);
    }
}

impl fmt::Debug for Scope {
    // A scope may hold functions that refer back to it, so its values are left out.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.names()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_chain_of_scopes_is_freed_on_a_small_stack() {
        let first = Scope::default();
        let witness = Rc::downgrade(&first.0);
        let code = crate::syntax::parse_expression("x").unwrap();
        let mut last = first;
        for _ in 0..100_000 {
            let next = Scope::default();
            let link = Argument::unevaluated(None, &code, &last);
            next.bind(&"...".into(), Binding::Dots(Rc::new(vec![link])));
            last = next;
        }
        assert!(witness.upgrade().is_some());
        drop(last);
        assert!(witness.upgrade().is_none());
    }
}
