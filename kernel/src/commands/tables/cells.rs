//! The crossing of some factors, which `table`, `xtabs`, `tapply` and `split` all share.

use std::rc::Rc;

use crate::diag::{Error, Result, count_of};
use crate::eval::Call;
use crate::syntax::{BinaryOp, ExprKind, Node};
use crate::value::{
    Formula, Frame, FromValue, Kind, List, NOWHERE, Names, Scope, Shape, Text, Value, Vector,
    claim_room, ensure_room, names, paced,
};

/// Vectors, each with a name that may be empty.
pub(super) type Named = Vec<(Text, Vector)>;

/// One way of classifying the rows.
pub(super) struct Dimension {
    pub title: Text,
    pub levels: Names,
    /// Each row's level, or `NOWHERE`.
    pub codes: Vec<usize>,
}

impl Dimension {
    pub fn new(title: Text, vector: &Vector) -> Self {
        let factor = vector.to_factor();
        Self {
            title,
            levels: factor.levels().cloned().unwrap_or_default(),
            codes: factor.codes(),
        }
    }

    /// Gives the `missing` rows a level of their own, if there are any or if `always`.
    pub fn count_missing_where(&mut self, missing: &[bool], always: bool) {
        if always || missing.contains(&true) {
            for (code, _) in self
                .codes
                .iter_mut()
                .zip(missing)
                .filter(|(_, missing)| **missing)
            {
                *code = self.levels.len();
            }
            Rc::make_mut(&mut self.levels).push("<NA>".into());
        }
    }
}

pub(super) struct Crossing {
    pub shape: Shape,
    /// Each row's cell, the first dimension varying fastest; `NOWHERE` if it has a missing value.
    pub cell_of: Vec<usize>,
}

impl Crossing {
    pub fn new(dimensions: Vec<Dimension>) -> Result<Self> {
        let Some(rows) = dimensions.first().map(|first| first.codes.len()) else {
            return Err(Error::new("there is nothing to classify by")
                .hint("give a column, as in table(lung$sex)"));
        };
        if let Some(other) = dimensions.iter().find(|other| other.codes.len() != rows) {
            let (first, other) = (count_of(rows, "value"), other.codes.len());
            return Err(Error::new(format!(
                "the vectors must have one length, but one has {first} and another {other}"
            )));
        }
        let sizes = dimensions.iter().map(|dimension| dimension.levels.len());
        ensure_room(
            sizes.clone().map(|size| size.max(1) as f64).product(),
            2 * size_of::<usize>(),
        )?;
        ensure_room(rows as f64, size_of::<usize>())?;
        let mut cell_of = vec![0; rows];
        let mut stride = 1;
        for dimension in &dimensions {
            for (cell, &code) in cell_of.iter_mut().zip(&dimension.codes) {
                *cell = if *cell == NOWHERE || code == NOWHERE {
                    NOWHERE
                } else {
                    *cell + code * stride
                };
            }
            stride *= dimension.levels.len();
        }
        let shape = Shape {
            dims: sizes.collect(),
            labels: dimensions
                .iter()
                .map(|dimension| Some(dimension.levels.clone()))
                .collect(),
            titles: Some(names(
                dimensions.into_iter().map(|dimension| dimension.title),
            )),
        };
        Ok(Self { shape, cell_of })
    }

    pub fn of(vectors: &[(Text, Vector)]) -> Result<Self> {
        let dimension = |(title, vector): &(Text, Vector)| Dimension::new(title.clone(), vector);
        Self::new(vectors.iter().map(dimension).collect())
    }

    pub fn size(&self) -> usize {
        self.shape.dims.iter().product()
    }

    /// The rows in each cell.
    pub fn rows(&self) -> Vec<Vec<usize>> {
        claim_room(self.size(), 4 * size_of::<Value>());
        let mut rows = vec![Vec::new(); self.size()];
        for (row, &cell) in paced(&self.cell_of).enumerate() {
            if let Some(rows) = rows.get_mut(cell) {
                rows.push(row);
            }
        }
        rows
    }

    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.size()];
        for &cell in &self.cell_of {
            if let Some(count) = counts.get_mut(cell) {
                *count += 1;
            }
        }
        counts
    }
}

/// A cell's position along each dimension.
pub(super) fn coordinates(mut cell: usize, dims: &[usize]) -> impl Iterator<Item = usize> {
    dims.iter().map(move |&size| {
        let position = cell % size.max(1);
        cell /= size.max(1);
        position
    })
}

/// One vector, or each of those in a list or a table.
pub(super) fn vectors_in(call: &Call, parameter: &str, value: &Value) -> Result<Named> {
    let list = match value.plain() {
        Value::Frame(table) => table.to_list(),
        Value::List(list) => list,
        other => List::new(vec![other]),
    };
    let entry = |(name, item): (Text, &Value)| match item {
        Value::Vector(vector) => Ok((name, vector.clone())),
        other => Err(call.wrong_type(parameter, "a vector or a list of them", other)),
    };
    list.entries().map(entry).collect()
}

/// The two sides of a formula such as `cbind(a, b) ~ g + h`, evaluated in `data` and cut
/// down to the rows in `subset`.
pub(super) struct Sides {
    pub left: Named,
    pub right: Named,
}

impl Sides {
    pub fn evaluate(call: &mut Call, formula: &Formula, data_parameter: &str) -> Result<Self> {
        let data: Option<Frame> = call.optional(data_parameter)?;
        let data = data.unwrap_or_else(|| Frame::blank(0));
        let scope = match data.width() {
            0 => formula.scope.clone(),
            _ => formula
                .scope
                .with_table(&data, call.variable_name(data_parameter)),
        };
        let mentioned: Vec<Text> = formula
            .left
            .iter()
            .chain([&formula.right])
            .flat_map(|side| side.variables())
            .collect();
        let others = data.entries().filter(|(name, _)| !mentioned.contains(name));
        let others =
            others.filter_map(|(name, column)| Some((name.clone(), column.as_vector()?.clone())));
        let mut side = Side {
            call,
            scope,
            others: others.collect(),
        };
        let mut sides = Self {
            left: formula
                .left
                .as_ref()
                .map_or(Ok(Vec::new()), |left| side.responses(left))?,
            right: side.terms(&formula.right)?,
        };
        let rows = sides.all().next().map_or(0, |(_, first)| first.len());
        if let Some((name, other)) = sides.all().find(|(_, other)| other.len() != rows) {
            let length = count_of(other.len(), "value");
            return Err(Error::new(format!(
                "`{name}` has {length}, but another variable has {rows}"
            )));
        }
        if call.has("subset") {
            let condition = call.value_in("subset", Some(&data))?;
            let is_condition =
                |flags: &Vector| flags.kind() == Kind::Logical && flags.len() == rows;
            let flags = Vector::from_value(&condition).filter(is_condition);
            let flags = flags.ok_or_else(|| {
                call.wrong_type("subset", "TRUE or FALSE for each row", &condition)
            })?;
            let flags = flags.data().to_logicals();
            sides.keep(|row| flags[row] == Some(true));
        }
        Ok(sides)
    }

    fn all(&self) -> impl Iterator<Item = &(Text, Vector)> {
        self.left.iter().chain(&self.right)
    }

    fn keep(&mut self, is_kept: impl Fn(usize) -> bool) {
        let rows = self.all().next().map_or(0, |(_, first)| first.len());
        claim_room(rows, 2 * size_of::<usize>());
        let rows: Vec<usize> = paced(0..rows).filter(|&row| is_kept(row)).collect();
        for (_, vector) in self.left.iter_mut().chain(&mut self.right) {
            *vector = vector.take(&rows);
        }
    }

    pub fn drop_incomplete_rows(&mut self) {
        let all: Named = self.all().cloned().collect();
        self.keep(|row| !all.iter().any(|(_, vector)| vector.data().is_missing(row)));
    }
}

struct Side<'s, 'c, 'a> {
    call: &'s mut Call<'c, 'a>,
    scope: Scope,
    /// What `.` stands for.
    others: Named,
}

impl Side<'_, '_, '_> {
    fn variable(&mut self, expr: &Node, name: Option<&Text>) -> Result<Named> {
        if expr.as_name().is_some_and(|name| &**name == ".") {
            return Ok(self.others.clone());
        }
        let name = name
            .or(expr.as_name())
            .cloned()
            .unwrap_or_else(|| expr.to_string().into());
        match self.call.interp.eval(expr, &self.scope)? {
            Value::Vector(vector) if vector.len() == vector.rows() => Ok(vec![(name, vector)]),
            other => {
                let message = format!("`{name}` must be a vector, but it is {}", other.describe());
                Err(Error::new(message).at(&expr.span))
            }
        }
    }

    fn responses(&mut self, expr: &Node) -> Result<Named> {
        let Some(("cbind", args)) = expr.as_call() else {
            return self.variable(expr, None);
        };
        let mut responses = Vec::new();
        for (number, arg) in (1..).zip(args) {
            let Some(value) = &arg.value else { continue };
            let unnamed = value
                .as_name()
                .is_none()
                .then(|| Text::from(format!("V{number}")));
            responses.extend(self.variable(value, arg.name.as_ref().or(unnamed.as_ref()))?);
        }
        Ok(responses)
    }

    fn terms(&mut self, expr: &Node) -> Result<Named> {
        match &expr.kind {
            ExprKind::Binary {
                op: BinaryOp::Add | BinaryOp::Multiply | BinaryOp::Range,
                left,
                right,
            } => {
                let mut terms = self.terms(left)?;
                terms.extend(self.terms(right)?);
                Ok(terms)
            }
            ExprKind::Binary {
                op: BinaryOp::Subtract | BinaryOp::Divide | BinaryOp::Power,
                ..
            } => Err(Error::new("here the variables are joined only by `+`")
                .at(&expr.span)
                .hint("wrap arithmetic in I()")),
            ExprKind::Paren(inner) => self.terms(inner),
            ExprKind::Number(1.0) => Ok(Vec::new()),
            _ => self.variable(expr, None),
        }
    }
}
