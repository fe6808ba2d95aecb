//! The reactions of one and two sites whose rates follow from their species and sublattices alone,
//! listed once for every combination.

use super::{Clause, Held, Instance, MOST_SITES, Rules};
use crate::program::{Kind, traits::all_handlers};
use crate::topology::{cell::Bond, shape::Shape};
use std::sync::OnceLock;

/// A larger table would be slower than no table.
const MOST_ENTRIES: usize = 1 << 20;

/// Room for the table of each handler of a model. It is filled when it is first needed.
pub(crate) struct Tables(pub(super) Box<[OnceLock<Table>]>);

impl Tables {
    pub(crate) fn new(kinds: &'static [Kind]) -> Self {
        Self(all_handlers(kinds).map(|_| OnceLock::new()).collect())
    }
}

/// One thing that can happen to a site, or to a site and a neighbour.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) rate: f64,
    pub(super) instance: Instance,
    pub(super) products: [Held; MOST_SITES],
    /// Whether the neighbour is the reaction's first site.
    pub(super) is_reversed: bool,
    /// The columns in which a neighbour may get another total by it.
    pub(super) disturbs: Columns,
}

/// A set of columns, or a few more where a table has over 64.
#[derive(Clone, Copy, Default)]
pub(super) struct Columns(u64);

impl Columns {
    const ALL: Self = Self(u64::MAX);

    #[inline(always)]
    pub(super) fn insert(&mut self, column: usize) {
        self.0 |= 1 << (column % 64);
    }

    #[inline(always)]
    pub(super) fn meet(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// What can start at a site that holds some species.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    /// How many edges far its reactions read.
    pub(super) reach: u8,
    /// Whether one that is not in the table needs a search whatever the neighbours hold.
    is_always_searched: bool,
    /// The columns in which the others can have their second site.
    seconds: Columns,
}

impl Start {
    /// Whether a search can find anything at a site whose neighbours are in these columns.
    #[inline(always)]
    pub(super) fn may_fit(self, neighbors: Columns) -> bool {
        self.is_always_searched || self.seconds.meet(neighbors)
    }
}

/// A row for each sublattice and species. Its first entry is for the site alone, and the others are
/// for each shell, sublattice and species of a neighbour.
pub(super) struct Table {
    species: usize,
    sublattices: usize,
    width: usize,
    /// The sum of each entry's choices.
    pub(super) rates: Vec<f64>,
    choices: Vec<Vec<Choice>>,
    /// The reactions that are not in it.
    pub(super) rest: Vec<usize>,
    /// By species.
    starts: Vec<Start>,
}

impl Table {
    /// The column for the site alone.
    pub(super) const ALONE: usize = 0;

    pub(super) fn new(rules: &dyn Rules, shape: &Shape, has_steady_rates: bool) -> Self {
        let plain = [vec![Bond::PLAIN]];
        let bonds = if let Shape::Grid(grid) = shape { grid.bonds() } else { &plain };
        let shells = bonds.iter().flatten().map(|bond| bond.shell.into()).max().unwrap_or(1);
        let (species, sublattices, clauses) = (rules.species(), bonds.len(), rules.clauses());
        for Clause { name, shell, .. } in clauses {
            assert!(
                (1..=shells).contains(shell),
                "`{name}` is for shell {shell}, but the topology has shells 1 to {shells}"
            );
        }
        let width = 1 + shells * sublattices * species;
        let entries = Some(width * sublattices * species);
        let entries = entries.filter(|&it| has_steady_rates && it <= MOST_ENTRIES).unwrap_or(0);
        let (listed, rest): (Vec<_>, Vec<_>) = (0..clauses.len())
            .partition(|&k| entries > 0 && clauses[k].sites <= 2 && !clauses[k].is_lateral);
        let choices = vec![Vec::new(); entries];
        // An edge of a graph need not have one that leads back.
        let is_mutual = !matches!(shape, Shape::Graph(_));
        let (rates, starts) = (Vec::new(), Vec::new());
        let mut table = Self { species, sublattices, width, rates, choices, rest, starts };
        for reaction in listed {
            for (sublattice, bonds) in bonds.iter().enumerate() {
                let in_shell =
                    bonds.iter().filter(|it| usize::from(it.shell) == clauses[reaction].shell);
                let mut ends: Vec<_> = in_shell.map(|bond| usize::from(bond.sublattice)).collect();
                ends.sort_unstable();
                ends.dedup();
                for held in (0..species).map(|it| it as Held) {
                    let alone = Instance::new(reaction).with(held, sublattice);
                    if clauses[reaction].sites == 1 {
                        table.add_single(rules, alone);
                        continue;
                    }
                    for (&end, other) in
                        ends.iter().flat_map(|it| std::iter::repeat(it).zip(0..species))
                    {
                        table.add_pair(rules, alone.with(other as Held, end), is_mutual);
                    }
                }
            }
        }
        let sum = |choices: &Vec<Choice>| choices.iter().fold(0.0, |sum, it| sum + it.rate);
        table.rates = table.choices.iter().map(sum).collect();
        if is_mutual && table.rest.is_empty() {
            table.narrow_disturbances(shells);
        }
        table.starts = (0..species).map(|held| table.find_start(rules, held as Held)).collect();
        table
    }

    fn find_start(&self, rules: &dyn Rules, held: Held) -> Start {
        let pairs = |sublattice| {
            let row = self.row(sublattice, held);
            self.rates.get(row + 1..row + self.width).unwrap_or_default()
        };
        let has_pairs = (0..self.sublattices).flat_map(pairs).any(|&rate| rate > 0.0);
        let mut start = Start { reach: has_pairs.into(), ..Start::default() };
        for &reaction in self.rest.iter().filter(|&&it| rules.admits(it, 0, held)) {
            let Clause { sites, shell, is_lateral, .. } = rules.clauses()[reaction];
            start.reach = start.reach.max(sites as u8 - 1 + u8::from(is_lateral));
            start.is_always_searched |= sites == 1 || self.rates.is_empty();
            let species = (0..self.species).map(|it| it as Held);
            for second in species.filter(|&it| rules.admits(reaction, 1, it)) {
                for end in 0..self.sublattices {
                    start.seconds.insert(self.column(shell, end, second));
                }
            }
        }
        start
    }

    #[inline(always)]
    pub(super) fn start(&self, held: Held) -> Start {
        self.starts[usize::from(held)]
    }

    /// Works out which neighbours each reaction of one site disturbs.
    fn narrow_disturbances(&mut self, shells: usize) {
        let species = self.species;
        let rows =
            (0..self.sublattices).flat_map(|it| (0..species).map(move |held| (it, held as Held)));
        for (sublattice, held) in rows.clone() {
            let alone = self.row(sublattice, held) + Self::ALONE;
            for k in 0..self.choices[alone].len() {
                let (product, mut disturbs) =
                    (self.choices[alone][k].products[0], Columns::default());
                for (shell, (end, other)) in
                    (1..=shells).flat_map(|it| std::iter::repeat(it).zip(rows.clone()))
                {
                    let theirs = |own| {
                        self.rates[self.row(end, other) + self.column(shell, sublattice, own)]
                    };
                    if theirs(held) != theirs(product) {
                        disturbs.insert(self.column(shell, end, other));
                    }
                }
                self.choices[alone][k].disturbs = disturbs;
            }
        }
    }

    /// The choice at which the running sum of an entry's rates passes `target`, or else its last.
    #[inline(always)]
    pub(super) fn choose(&self, entry: usize, mut target: f64) -> Option<&Choice> {
        let mut possible = self.choices[entry].iter().filter(|it| it.rate > 0.0);
        let last = possible.next_back();
        let is_passed = |it: &&Choice| {
            target -= it.rate;
            target < 0.0
        };
        possible.find(is_passed).or(last)
    }

    fn add_single(&mut self, rules: &dyn Rules, instance: Instance) {
        if let Some(products) = rules.products(&instance) {
            let (row, rate) = (
                self.row(instance.sublattices[0].into(), instance.held[0]),
                rules.rate(&instance, &[]),
            );
            self.choices[row].push(Choice {
                rate,
                instance,
                products,
                is_reversed: false,
                disturbs: Columns::ALL,
            });
        }
    }

    /// The pair goes to the end whose species has the lower number. When a site changes, its pairs
    /// then mostly stay with the ends that had them, and fewer neighbours get a new rate.
    fn add_pair(&mut self, rules: &dyn Rules, instance: Instance, is_mutual: bool) {
        let Some(products) = rules.products(&instance) else { return };
        let Instance { reaction, held, sublattices, .. } = instance;
        let sublattices = sublattices.map(usize::from);
        let reversed =
            Instance::new(reaction).with(held[1], sublattices[1]).with(held[0], sublattices[0]);
        let is_symmetric =
            rules.products(&reversed).is_some_and(|it| [it[1], it[0]] == products[..2]);
        let rate = rules.rate(&instance, &[]) / if is_symmetric { 2.0 } else { 1.0 };
        let is_reversed = is_mutual && held[1] < held[0];
        let (own, other) = if is_reversed { (1, 0) } else { (0, 1) };
        let column = self.column(rules.clauses()[reaction].shell, sublattices[other], held[other]);
        let entry = self.row(sublattices[own], held[own]) + column;
        self.choices[entry].push(Choice {
            rate,
            instance,
            products,
            is_reversed,
            disturbs: Columns::ALL,
        });
    }

    #[inline(always)]
    pub(super) fn row(&self, sublattice: usize, held: Held) -> usize {
        (sublattice * self.species + usize::from(held)) * self.width
    }

    #[inline(always)]
    pub(super) fn column(&self, shell: usize, sublattice: usize, held: Held) -> usize {
        Self::column_in((shell - 1) * self.sublattices + sublattice, self.species, held)
    }

    /// The same for a bond of this class, among so many species.
    #[inline(always)]
    pub(super) fn column_in(class: usize, species: usize, held: Held) -> usize {
        1 + class * species + usize::from(held)
    }
}
