//! What the pointer reveals.

use super::drawing::{Drawing, Hover, Role, Shape};
use super::geometry::Point;
use super::marks::{Painter, nth};
use crate::doc::{HoverValues, format};

impl Painter<'_> {
    /// Invisible points that carry the hover of a shape.
    pub fn hover_targets(&mut self, sources: &[usize], targets: Vec<Point>) -> &mut Drawing {
        let targets: Vec<Point> = targets.into_iter().map(|at| self.visible(at)).collect();
        let hover = self.hover(sources, &targets);
        let mut pen = self.pen;
        pen.paint.opacity = 0.0;
        let drawing = self.add(Shape::Symbols, Role::Shape, pen, targets);
        drawing.hover = Some(hover);
        drawing
    }

    pub fn hover(&self, sources: &[usize], points: &[Point]) -> Hover {
        let fields = &self.layer.hover;
        if fields.is_empty() {
            let label =
                |given: &str, plain: &str| if given.is_empty() { plain } else { given }.into();
            let describe = |at: &Point| vec![self.x.describe(at.x), self.y.describe(at.y)];
            return Hover {
                labels: vec![
                    label(&self.panel.x.label, "x"),
                    label(&self.panel.y.label, "y"),
                ],
                values: points.iter().map(describe).collect(),
            };
        }
        let describe = |&index: &usize| {
            let values = fields.iter().map(|field| match &field.values {
                HoverValues::Numbers(values) => format::brief(nth(values, index)),
                HoverValues::Intervals(lower, upper) => {
                    format::interval(nth(lower, index), nth(upper, index))
                }
                HoverValues::Texts(texts) => texts.get(index).cloned().unwrap_or_default(),
            });
            values.collect()
        };
        Hover {
            labels: fields.iter().map(|field| field.label.clone()).collect(),
            values: sources.iter().map(describe).collect(),
        }
    }
}
