//! Tests of the language as a whole, driven through a session with no socket.

mod declarations;
mod imports;
mod notebook;
mod odd_arguments;
mod parser;
mod reference;
mod session;
