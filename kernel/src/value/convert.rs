//! Checked conversions from values to the types that commands work with.

use std::rc::Rc;

use super::{Data, Formula, Frame, Kind, List, Numbers, Object, Surv, Text, Value, Vector};

/// A type that an argument can be read as.
pub trait FromValue: Sized {
    /// Completes "`x` must be …".
    const EXPECTED: &'static str;

    fn from_value(value: &Value) -> Option<Self>;
}

impl Value {
    /// The plain value that a result stands for, or else the value itself.
    pub fn plain(&self) -> Self {
        match self {
            Self::Object(object) => object.plain().unwrap_or_else(|| self.clone()),
            other => other.clone(),
        }
    }
}

impl FromValue for Value {
    const EXPECTED: &'static str = "a value";

    fn from_value(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

/// `NULL` is an empty vector.
impl FromValue for Vector {
    const EXPECTED: &'static str = "a vector";

    fn from_value(value: &Value) -> Option<Self> {
        match value.plain() {
            Value::Vector(vector) => Some(vector),
            Value::Null => Some(Data::missing(Kind::Logical, 0).into()),
            _ => None,
        }
    }
}

/// Logicals and dates count as numbers; text and factors do not. Some may be missing.
impl FromValue for Numbers {
    const EXPECTED: &'static str = "numeric";

    fn from_value(value: &Value) -> Option<Self> {
        let vector = Vector::from_value(value)?;
        vector.is_numeric().then(|| vector.numbers())
    }
}

/// One number that is not missing, though it may be infinite.
impl FromValue for f64 {
    const EXPECTED: &'static str = "a single number";

    fn from_value(value: &Value) -> Option<Self> {
        match Numbers::from_value(value)?[..] {
            [x] if !x.is_nan() => Some(x),
            _ => None,
        }
    }
}

impl FromValue for i64 {
    const EXPECTED: &'static str = "a single whole number";

    fn from_value(value: &Value) -> Option<Self> {
        let x = f64::from_value(value)?;
        ((x - x.round()).abs() < 1e-7).then(|| x.round() as i64)
    }
}

impl FromValue for usize {
    const EXPECTED: &'static str = "a single whole number, 0 or more";

    fn from_value(value: &Value) -> Option<Self> {
        i64::from_value(value)?.try_into().ok()
    }
}

impl FromValue for bool {
    const EXPECTED: &'static str = "TRUE or FALSE";

    fn from_value(value: &Value) -> Option<Self> {
        f64::from_value(value).map(|x| x != 0.0)
    }
}

impl FromValue for Text {
    const EXPECTED: &'static str = "a single text in quotes";

    fn from_value(value: &Value) -> Option<Self> {
        let vector = value.as_vector()?;
        let is_one_text = vector.len() == 1 && !vector.is_numeric();
        is_one_text.then(|| vector.texts().pop().flatten())?
    }
}

/// Labels: any vector, as `paste` would write it.
impl FromValue for Vec<Text> {
    const EXPECTED: &'static str = "text";

    fn from_value(value: &Value) -> Option<Self> {
        Vector::from_value(value).map(|vector| vector.words())
    }
}

/// A list of equally long vectors serves as a table too.
impl FromValue for Frame {
    const EXPECTED: &'static str = "a data frame";

    fn from_value(value: &Value) -> Option<Self> {
        match value.plain() {
            Value::Frame(frame) => Some(frame),
            Value::List(list) if list.names().is_some() => {
                Self::new(list.entries().map(|(name, item)| (name, item.clone()))).ok()
            }
            _ => None,
        }
    }
}

/// As `as.list`: a table gives its columns, a vector its elements and a result its fields.
impl FromValue for List {
    const EXPECTED: &'static str = "a list or a vector";

    fn from_value(value: &Value) -> Option<Self> {
        match value.plain() {
            Value::Null => Some(Self::default()),
            Value::Vector(vector) => Some((&vector).into()),
            Value::List(list) => Some(list),
            Value::Frame(frame) => Some(frame.to_list()),
            Value::Object(object) => {
                let fields = object.field_names().into_iter();
                let fields = fields.filter_map(|name| Some((name, object.field(name).ok()?)));
                Some(Self::named(fields))
            }
            _ => None,
        }
    }
}

impl FromValue for Rc<Formula> {
    const EXPECTED: &'static str = "a formula, such as Surv(time, status) ~ group";

    fn from_value(value: &Value) -> Option<Self> {
        match value {
            Value::Formula(formula) => Some(Rc::clone(formula)),
            _ => None,
        }
    }
}

impl FromValue for Rc<Surv> {
    const EXPECTED: &'static str = "a response made by Surv()";

    fn from_value(value: &Value) -> Option<Self> {
        match value {
            Value::Surv(surv) => Some(Rc::clone(surv)),
            _ => None,
        }
    }
}

impl FromValue for Rc<dyn Object> {
    const EXPECTED: &'static str = "a fitted result";

    fn from_value(value: &Value) -> Option<Self> {
        match value {
            Value::Object(object) => Some(Rc::clone(object)),
            _ => None,
        }
    }
}
