//! What a statement gives back to logic.

use softpio_runtime::Item;

const MOST_CELLS: usize = 10_000;
const MOST_BYTES: usize = 512 << 10;

#[derive(Debug, Default, PartialEq)]
pub struct Answer {
    pub columns: Vec<String>,
    /// Row after row.
    pub cells: Vec<Item>,
    /// The rows that a statement with no result has changed.
    pub changed: u64,
    bytes: usize,
}

impl Answer {
    pub fn new(columns: Vec<String>) -> Self {
        Self { columns, ..Self::default() }
    }

    /// NULL, which IEC has no value for, is an empty text, and so reads as 0 too.
    pub fn push(&mut self, cell: Option<Item>) -> Result<(), String> {
        let cell = cell.unwrap_or(Item::Text(String::new()));
        self.bytes += cell.as_bytes().map_or(0, <[u8]>::len);
        if self.cells.len() == MOST_CELLS || self.bytes > MOST_BYTES {
            return Err(format!("a result has at most {MOST_CELLS} values and 512 KiB: add a LIMIT"));
        }
        self.cells.push(cell);
        Ok(())
    }

    /// The number of rows, the number of columns, the columns' names, and then the values.
    pub fn into_items(self) -> Vec<Item> {
        let rows = self.cells.len().checked_div(self.columns.len()).map_or(self.changed as i64, |rows| rows as i64);
        let counts = [Item::Int(rows), Item::Int(self.columns.len() as i64)];
        counts.into_iter().chain(self.columns.into_iter().map(Item::Text)).chain(self.cells).collect()
    }
}
