//! Lists: values of any type, perhaps named.

use std::rc::Rc;

use super::data::{collected, make_room, unshared};
use super::vector::take_names;
use super::{Names, Text, Value, names};
use crate::diag::{Error, Result};

/// Printing and freeing a list recurse, so its depth is bounded.
const MAX_DEPTH: usize = 500;

#[derive(Clone, Debug, Default)]
pub struct List {
    items: Rc<Vec<Value>>,
    names: Option<Names>,
    /// At least the depth of the lists inside this one.
    depth: usize,
    /// Whether a function, a formula or a fit has been put in, at any depth.
    has_code: bool,
}

fn depth_of(value: &Value) -> usize {
    match value {
        Value::List(list) => list.depth + 1,
        _ => 0,
    }
}

impl Value {
    /// Whether this could refer to the scope in which it was made.
    pub fn may_hold_scope(&self) -> bool {
        match self {
            Self::Function(_) | Self::Formula(_) | Self::Object(_) => true,
            Self::List(list) => list.has_code,
            _ => false,
        }
    }
}

impl List {
    pub fn new(items: Vec<Value>) -> Self {
        Self {
            depth: items.iter().map(depth_of).max().unwrap_or(0),
            has_code: items.iter().any(Value::may_hold_scope),
            items: Rc::new(items),
            names: None,
        }
    }

    /// A list from names and values. If every name is empty, it has none.
    pub fn named<S: Into<Text>>(entries: impl IntoIterator<Item = (S, Value)>) -> Self {
        let (keys, items): (Vec<S>, Vec<Value>) = entries.into_iter().unzip();
        let keys = names(keys);
        let any_named = keys.iter().any(|key| !key.is_empty());
        Self::new(items).with_names(any_named.then_some(keys))
    }

    pub fn with_names(mut self, names: impl Into<Option<Names>>) -> Self {
        self.names = names.into();
        self
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn items(&self) -> &[Value] {
        &self.items
    }

    pub fn names(&self) -> Option<&Names> {
        self.names.as_ref()
    }

    /// Each item with its name, which is empty if it has none.
    pub fn entries(&self) -> impl Iterator<Item = (Text, &Value)> {
        let name = |position| self.names.as_ref().and_then(|names| names.get(position));
        let numbered = self.items.iter().enumerate();
        numbered.map(move |(position, item)| (name(position).cloned().unwrap_or_default(), item))
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.names()?.iter().position(|other| **other == *name)
    }

    /// The item with exactly this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.items.get(self.position(name)?)
    }

    /// The items at `positions`; those out of range are `NULL`.
    pub fn take(&self, positions: &[usize]) -> Self {
        let item = |&position: &usize| self.items.get(position).cloned().unwrap_or_default();
        Self::new(collected(positions.iter().map(item)))
            .with_names(self.names().map(|names| take_names(names, positions)))
    }

    /// Stores `item` at `position`, growing as needed, and gives back what was there.
    pub fn replace(&mut self, position: usize, item: Value) -> Value {
        self.depth = self.depth.max(depth_of(&item));
        self.has_code |= item.may_hold_scope();
        let items = unshared(&mut self.items);
        if position >= items.len() {
            make_room(items, position + 1);
            items.resize(position + 1, Value::Null);
            if let Some(names) = &mut self.names {
                let names = unshared(names);
                make_room(names, position + 1);
                names.resize(position + 1, Text::default());
            }
        }
        std::mem::replace(&mut items[position], item)
    }

    /// Stores `item` under `name`, at the end if the name is new.
    pub fn set(&mut self, name: &str, item: Value) {
        match self.position(name) {
            Some(position) => drop(self.replace(position, item)),
            None => self.push(name.into(), item),
        }
    }

    /// Adds `item` at the end, even if its name is taken.
    pub fn push(&mut self, name: Text, item: Value) {
        let position = self.len();
        self.replace(position, item);
        let blank = || Rc::new(vec![Text::default(); self.items.len()]);
        unshared(self.names.get_or_insert_with(blank))[position] = name;
    }

    /// Refuses a list that is nested too deeply to handle.
    pub fn checked(self) -> Result<Self> {
        if self.depth > MAX_DEPTH {
            let message = format!("lists can be nested at most {MAX_DEPTH} levels deep");
            return Err(
                Error::new(message).hint("to add to a list, write x[[length(x) + 1]] <- item")
            );
        }
        Ok(self)
    }
}
