//! Timed contacts: an edge list in which each edge has a time.

use super::{edge_list, graph::Network, layout::Layout};
use crate::Result;
use crate::input::text::Text;
use std::path::Path;

/// Who met whom, and when.
///
/// ```
/// use pdes_runtime::input::{Contacts, Text};
///
/// let contacts = Contacts::parse(&Text::new("diary.csv", "t,i,j\n20,ann,bo\n40,bo,cy\n"))?;
/// assert_eq!(contacts.network.edges(), [(0, 1), (1, 2)]);
/// assert_eq!(contacts.times, [20.0, 40.0]);
/// # Ok::<(), pdes_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contacts {
    /// An edge for each contact, in the order of the file.
    pub network: Network,
    /// The time of each of those edges.
    pub times: Vec<f64>,
}

impl Contacts {
    /// Reads rows such as `t i j`, `i j t`, or those under a header that names a column of times.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Text::read(path)?)
    }

    /// Like [`read`](Self::read), from decoded text.
    pub fn parse(text: &Text) -> Result<Self> {
        let (network, times) = edge_list::parse(text, &Layout::of_contacts(text)?)?;
        Ok(Self { network, times })
    }
}
