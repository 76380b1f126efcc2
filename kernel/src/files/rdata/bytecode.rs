//! Steps over compiled functions. R compiles any function that is called twice, so most saved
//! workspaces hold some beside their data.

use super::code;
use super::read::Parser;
use crate::diag::Result;

/// Codes that occur only among the constants of compiled code.
const PAIRS_WITH_ATTRIBUTES: u8 = 239;
const CALL_WITH_ATTRIBUTES: u8 = 240;
const SHARED_REFERENCE: u8 = 243;
const SHARED_DEFINITION: u8 = 244;

impl Parser<'_> {
    /// The instructions, and then the constants, each of which is announced by a code.
    pub(super) fn skip_bytecode(&mut self) -> Result<()> {
        self.item()?;
        for _ in 0..self.length(8)? {
            match self.integer()? as u8 {
                code::BYTECODE => self.nested(Self::skip_bytecode)?,
                kind => self.skip_constant(kind)?,
            }
        }
        Ok(())
    }

    /// A call is a chain of links, each with a tag and a value, that ends in an ordinary item.
    fn skip_constant(&mut self, mut kind: u8) -> Result<()> {
        loop {
            if kind == SHARED_DEFINITION {
                let _number = self.integer()?;
                kind = self.integer()? as u8;
            }
            match kind {
                SHARED_REFERENCE => return self.integer().map(drop),
                PAIRS_WITH_ATTRIBUTES | CALL_WITH_ATTRIBUTES => drop(self.item()?),
                code::PAIRS | code::CALL => {}
                _ => return self.item().map(drop),
            }
            let _tag = self.item()?;
            let value = self.integer()? as u8;
            self.nested(|parser| parser.skip_constant(value))?;
            kind = self.integer()? as u8;
        }
    }
}
