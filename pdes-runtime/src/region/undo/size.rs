//! Estimates the memory that an entry of the undo log takes, so that optimism is capped in bytes too.

/// The most that a region's undo log should take.
const MOST_BYTES: usize = 16 << 20;
/// An entry and its records, apart from the copies.
const JOURNAL_BYTES: usize = 256;
/// Serializing shortens integers. In memory, a value is taken to be so many times as long.
const EXPANSION: usize = 4;
/// The first so many entries are measured, and after them one in so many, which is prime so that no
/// cycle of events hides from it.
const FIRST: usize = 16;
const PERIOD: usize = 127;
/// Copies of more bytes than this are worth freeing as soon as they are committed.
const BULKY: usize = 8 << 10;

pub(super) struct EntrySize {
    inline: usize,
    /// On the heap: the most of late, and the most of all.
    recent: usize,
    largest: usize,
    capacity: usize,
    serialized: Vec<u8>,
}

impl EntrySize {
    /// The copies of an entry take `inline` bytes, and may keep more on the heap.
    pub(super) fn new(inline: usize, uses_heap: bool) -> Self {
        let inline = inline + JOURNAL_BYTES;
        let capacity = if uses_heap { 1 } else { capacity(inline) };
        Self { inline, recent: 0, largest: 0, capacity, serialized: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn is_sampled(entries: usize) -> bool {
        entries <= FIRST || entries.is_multiple_of(PERIOD)
    }

    /// Learns from an entry whose copies `serialize` writes.
    pub(super) fn measure(&mut self, serialize: impl FnOnce(&mut Vec<u8>)) {
        self.serialized.clear();
        serialize(&mut self.serialized);
        self.recent = (EXPANSION * self.serialized.len()).max(self.recent - self.recent / 8);
        self.largest = self.largest.max(self.recent);
        // It grows by steps, since the first entries may be smaller than the rest.
        self.capacity = capacity(self.inline + self.recent).min(2 * self.capacity);
    }

    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The capacity if every entry were as large as the largest.
    pub(super) fn least_capacity(&self) -> usize {
        capacity(self.inline + self.largest)
    }

    pub(super) fn has_seen_bulky(&self) -> bool {
        self.largest > BULKY
    }
}

fn capacity(entry_bytes: usize) -> usize {
    (MOST_BYTES / entry_bytes).max(1)
}
