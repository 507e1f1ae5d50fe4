//! A copy of an object file under change. Nothing in it moves, so its offsets stay right.

use object::pod::{Pod, from_bytes_mut};
use std::ops::Range;

pub struct Patch<'a> {
    original: &'a [u8],
    bytes: Vec<u8>,
}

impl<'a> Patch<'a> {
    pub fn new(original: &'a [u8]) -> Self {
        Self { original, bytes: original.to_vec() }
    }

    fn range_of<T: ?Sized>(&self, part: &T) -> Range<usize> {
        let start = std::ptr::from_ref(part).addr() - self.original.as_ptr().addr();
        start..start + size_of_val(part)
    }

    /// The copy's counterpart of a structure in the original.
    pub fn edit<T: Pod>(&mut self, part: &'a T) -> &mut T {
        let range = self.range_of(part);
        from_bytes_mut(&mut self.bytes[range]).expect("the range has the structure's size").0
    }

    /// Zeroes a stretch that is no longer used, so that it compresses to nothing.
    pub fn blank(&mut self, part: &'a [u8]) {
        if !part.is_empty() {
            let range = self.range_of(part);
            self.bytes[range].fill(0);
        }
    }

    /// Puts `new` at the end of the file in place of `old`, and returns where it starts.
    pub fn replace(&mut self, old: &'a [u8], new: &[u8]) -> u32 {
        self.blank(old);
        let range = self.range_of(old);
        if range.end == self.bytes.len() {
            self.bytes.truncate(range.start);
        }
        let start = self.bytes.len();
        self.bytes.extend(new);
        start as u32
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

/// Adds a name to a string table, and returns its offset there.
pub fn add_string(table: &mut Vec<u8>, name: &[u8]) -> u32 {
    let start = table.len();
    table.extend(name);
    table.push(0);
    start as u32
}
