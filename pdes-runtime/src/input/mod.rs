//! Reads users' files as people save them.
//!
//! [`Text`] decodes a file, whatever its encoding and line ends. [`Network`], [`Table`],
//! [`Netlist`] and [`Config`] each parse one. A file that is malformed or ambiguous gets an error
//! of the form `FILE:LINE: cause`.
//!
//! ```
//! use pdes_runtime::input::{Table, Text};
//!
//! let text = Text::new("start.csv", "Two balls\nV;X\n-1;0,5\n1;fast\n");
//! let table = Table::parse(&text, &["x", "v"])?;
//! let places: Vec<_> = table.rows().map(|row| row.number("x").map_err(|e| e.to_string())).collect();
//! assert_eq!(places[0], Ok(0.5));
//! assert_eq!(places[1], Err("start.csv:4: column `x`: `fast` is not a number".to_owned()));
//! # Ok::<(), pdes_runtime::Error>(())
//! ```

mod cells;
mod config;
mod decode;
mod gzip;
mod message;
mod netlist;
mod network;
mod number;
mod reactions;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod words;

pub use config::Config;
pub use netlist::{Gate, Net, Netlist};
pub use network::{Contacts, Network};
pub use table::{Row, Table};
pub use text::Text;
