//! Board files, through the commands and the tools that read them.

mod check;
mod schema;
mod secrets;
