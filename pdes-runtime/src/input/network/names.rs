//! The names of nodes, and their numbering.

use crate::input::message::suggest;
use crate::input::number::{Spelling, digits, exact};
use std::{borrow::Cow, collections::HashMap};
use unicode_normalization::UnicodeNormalization;

/// The names of all nodes, in the order of their ids.
#[derive(Clone, Debug)]
pub(super) enum Names {
    /// 1, 2, 3 and so on, up to this count.
    FromOne(u32),
    /// Sorted numbers, then sorted words.
    Listed { numbers: Vec<u64>, words: Vec<Box<str>> },
    /// The two sides of a bipartite graph, whose names start with [`SIDES`].
    Sides(Box<[Names; 2]>),
}

const SIDES: [char; 2] = ['L', 'R'];

impl Names {
    pub fn len(&self) -> u32 {
        match self {
            Self::FromOne(count) => *count,
            Self::Listed { numbers, words } => (numbers.len() + words.len()) as u32,
            Self::Sides(sides) => sides[0].len() + sides[1].len(),
        }
    }

    pub fn name(&self, node: u32) -> String {
        match self {
            Self::FromOne(_) => (node + 1).to_string(),
            Self::Listed { numbers, words } => match numbers.get(node as usize) {
                Some(number) => number.to_string(),
                None => words[node as usize - numbers.len()].to_string(),
            },
            Self::Sides(sides) => match node.checked_sub(sides[0].len()) {
                None => format!("{}{}", SIDES[0], sides[0].name(node)),
                Some(node) => format!("{}{}", SIDES[1], sides[1].name(node)),
            },
        }
    }

    /// The name of a node, if the file lists it as a number.
    pub fn number(&self, node: u32) -> Option<u64> {
        match self {
            Self::Listed { numbers, .. } => numbers.get(node as usize).copied(),
            Self::FromOne(_) | Self::Sides(_) => None,
        }
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        let name = &*composed(name);
        let number = digits(name).or_else(|| whole_float(name));
        let node = match self {
            Self::FromOne(count) => number?.checked_sub(1).filter(|&n| n < u64::from(*count))?,
            Self::Listed { numbers, words } => {
                let word = words.binary_search_by(|word| (**word).cmp(name)).ok();
                let word = word.map(|at| numbers.len() + at);
                word.or_else(|| numbers.binary_search(&number?).ok())? as u64
            }
            Self::Sides(sides) => match name.strip_prefix(SIDES[0]) {
                Some(name) => sides[0].find(name)?.into(),
                None => (sides[0].len() + sides[1].find(name.strip_prefix(SIDES[1])?)?).into(),
            },
        };
        Some(node as u32)
    }

    /// The names that are not numbers.
    pub fn words(&self) -> &[Box<str>] {
        match self {
            Self::FromOne(_) | Self::Sides(_) => &[],
            Self::Listed { words, .. } => words,
        }
    }

    /// The end of the message about an unknown name.
    pub fn advice(&self, unknown: &str) -> String {
        match self {
            Self::FromOne(count) => format!("the nodes are numbered 1 to {count}"),
            Self::Sides(sides) => {
                let (left, right) = (self.name(0), self.name(sides[0].len()));
                format!("the two sides have names such as `{left}` and `{right}`")
            }
            Self::Listed { numbers, words } => match numbers[..] {
                [first, .., last] if words.is_empty() || digits(unknown).is_some() => {
                    let full = last - first == numbers.len() as u64 - 1;
                    let gaps = if full { "" } else { ", with gaps" };
                    format!("the nodes are numbered {first} to {last}{gaps}")
                }
                [only] if words.is_empty() => format!("the only node is {only}"),
                _ => suggest(unknown, words.iter().map(|word| &**word)),
            },
        }
    }
}

/// One spelling for an accented letter, which some systems write as two characters, and for the
/// full-width letters and digits of East Asian keyboards.
fn composed(name: &str) -> Cow<'_, str> {
    let narrow = |c: char| match c {
        '０'..='９' | 'Ａ'..='Ｚ' | 'ａ'..='ｚ' => c.nfkc().next().unwrap_or(c),
        _ => c,
    };
    if name.is_ascii() { name.into() } else { name.nfc().map(narrow).collect() }
}

/// A whole number as NumPy, pandas and R write one: `7.0`, `7.000e+00`, `1e+05`.
fn whole_float(name: &str) -> Option<u64> {
    let is_float = name.contains('.') || name.contains("e+") || name.contains("E+");
    match Spelling::of(name).filter(|_| is_float)? {
        Spelling::Clear(value, _) => exact(value)?.try_into().ok(),
        Spelling::Ambiguous(..) => None,
    }
}

/// Whether a name is a number. `007` is a word: it may be a postal code beside `7`.
pub(super) fn number(name: &str) -> Option<u64> {
    match digits(name) {
        Some(number) => (name.len() == 1 || !name.starts_with('0')).then_some(number),
        None => whole_float(name),
    }
}

/// Gives each name an id as it is first seen.
pub(super) struct Register {
    /// The ids of small numbers, which spares most files any hashing.
    small: Vec<u32>,
    small_limit: u64,
    large: HashMap<u64, u32>,
    words: HashMap<Box<str>, u32>,
    count: u32,
}

const UNSEEN: u32 = u32::MAX;

impl Register {
    /// A register whose table stays no larger than a file of `bytes`.
    pub fn new(bytes: usize) -> Self {
        let (large, words) = (HashMap::new(), HashMap::new());
        Self { small: Vec::new(), small_limit: bytes as u64 / 4, large, words, count: 0 }
    }

    /// The id of a name and whether it is a number; none once the ids have run out.
    pub fn id(&mut self, name: &str) -> Option<(u32, bool)> {
        let name = &*composed(name);
        let number = number(name);
        let slot = match number {
            Some(number) if number < self.small_limit => {
                if number as usize >= self.small.len() {
                    self.small.resize(number as usize + 1, UNSEEN);
                }
                &mut self.small[number as usize]
            }
            Some(number) => self.large.entry(number).or_insert(UNSEEN),
            None => match self.words.get(name) {
                Some(&id) => return Some((id, false)),
                None => self.words.entry(name.into()).or_insert(UNSEEN),
            },
        };
        if *slot == UNSEEN {
            *slot = self.count;
            self.count = self.count.checked_add(1)?;
        }
        Some((*slot, number.is_some()))
    }

    /// Sorts the names, and gives the place of each id among them.
    pub fn finish(self) -> (Names, Vec<u32>) {
        let mut large: Vec<_> = self.large.into_iter().collect();
        let mut words: Vec<_> = self.words.into_iter().collect();
        large.sort_unstable();
        words.sort_unstable();
        let small = (0..).zip(self.small).filter(|&(_, id)| id != UNSEEN);
        let (numbers, number_ids): (Vec<u64>, Vec<u32>) = small.chain(large).unzip();
        let (words, word_ids): (Vec<Box<str>>, Vec<u32>) = words.into_iter().unzip();
        let mut rank = vec![0; self.count as usize];
        for (place, id) in (0..).zip(number_ids.into_iter().chain(word_ids)) {
            rank[id as usize] = place;
        }
        (Names::Listed { numbers, words }, rank)
    }
}
