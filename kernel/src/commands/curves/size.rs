//! How many curves can be drawn or worked through, and the memory that reading them takes.

use super::Curves;
use crate::diag::{Error, Result};
use crate::eval::Call;
use crate::value::ensure_room;

/// The working of more groups than this would run to pages.
const MOST_WORKED_GROUPS: usize = 8;
/// Beyond this many curves, a chart would be slow to draw and impossible to read.
const MOST_DRAWN: usize = 500;
/// One point of a drawn curve, with its band, its hover and the renderer's copies.
pub const BYTES_PER_POINT: usize = 320;

impl Curves {
    /// Checks that there is room for `bytes` for each line of each curve.
    pub fn ensure_room_per_line(&self, bytes: usize) -> Result<()> {
        let lines = self.members.iter().map(|member| member.curve.time.len());
        ensure_room(lines.sum::<usize>() as f64, bytes)
    }
}

/// Refuses to draw too many curves. `remedy` says how to have fewer.
pub fn check_drawable(count: usize, remedy: &str) -> Result<()> {
    if count <= MOST_DRAWN {
        return Ok(());
    }
    let message = format!("there are {count} curves, and a chart holds at most {MOST_DRAWN}");
    Err(Error::new(message).hint(remedy))
}

/// Refuses to work through too many groups of the argument `x`. `remedy` says how to have fewer.
pub fn check_workable(call: &Call, count: usize, remedy: &str) -> Result<()> {
    if count <= MOST_WORKED_GROUPS {
        return Ok(());
    }
    let message =
        format!("there are {count} groups, and the working has room for {MOST_WORKED_GROUPS}");
    Err(call.error("x", message).hint(remedy))
}
