//! The parameters that every model shares. [`ModelFrame::from_call`](super::ModelFrame::from_call) reads them.

use crate::eval::Param;

pub const FORMULA: Param = Param::required("formula", "The response, `~`, then the terms.");
pub const DATA: Param = Param::optional("data", "The data frame that holds the formula's columns.");
pub const WEIGHTS: Param = Param::optional("weights", "A weight for each row.");
pub const SUBSET: Param = Param::optional("subset", "A condition that chooses the rows to use.");
pub const NA_ACTION: Param = Param::optional(
    "na.action",
    "What a row with a missing value does: `na.omit` (the default) and `na.exclude` leave it out, \
     and `na.fail` stops.",
);
