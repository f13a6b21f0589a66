//! The `--inputs` table of `sim`, as spreadsheets and people save it.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use csv::StringRecord;
use softpio_tags::{Symbols, Tag, Type, Value, ValueError, decode_text};

/// The values that are written before one cycle.
#[derive(Debug, PartialEq)]
pub struct Row {
    pub cycle: u64,
    /// By their place in [`Inputs::tags`]. An empty cell writes nothing.
    pub values: Vec<(usize, Value)>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Inputs {
    pub tags: Vec<Tag>,
    /// In the order of their cycles.
    pub rows: Vec<Row>,
}

impl Inputs {
    pub fn read(file: &Path, symbols: &Symbols) -> Result<Self> {
        let bytes = std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
        Self::parse(&file.display().to_string(), &decode_text(&bytes), symbols)
    }

    fn parse(file: &str, text: &str, symbols: &Symbols) -> Result<Self> {
        let (title_lines, table, delimiter) = find_table(text)
            .with_context(|| format!("{file}:1:1: no header that starts with `cycle`, such as cycle,start,level"))?;
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let mut inputs = Self::default();
        let mut columns = None;
        for record in reader.from_reader(table.as_bytes()).into_records() {
            let record = record.with_context(|| file.to_owned())?;
            let line = title_lines + record.position().map_or(0, |position| line_of(table, position));
            let read = match &columns {
                None => inputs.read_header(&record, symbols).map(|header| columns = Some(header)),
                Some(columns) => inputs.read_row(&record, columns, delimiter),
            };
            read.map_err(|(column, error)| anyhow!("{file}:{line}:{}: {error}", column + 1))?;
        }
        inputs.rows.sort_by_key(|row| row.cycle);
        Ok(inputs)
    }

    fn read_header(&mut self, record: &StringRecord, symbols: &Symbols) -> Result<Vec<Column>, CellError> {
        let mut column = |name: &str| {
            match name {
                "" => return Ok(Column::Unnamed),
                _ if name.starts_with('#') => return Ok(Column::Remarks),
                _ if is_cycle(name) => return Ok(Column::Cycle),
                _ => {}
            }
            let tag = symbols.resolve(name)?;
            if !tag.writable {
                bail!("`{}` cannot be written", tag.name);
            }
            if self.tags.iter().any(|other| other.name == tag.name) {
                bail!("`{}` has two columns", tag.name);
            }
            self.tags.push(tag);
            Ok(Column::Tag(self.tags.len() - 1))
        };
        record.iter().enumerate().map(|(n, name)| column(name).map_err(|error| (n, error))).collect()
    }

    fn read_row(&mut self, record: &StringRecord, columns: &[Column], delimiter: u8) -> Result<(), CellError> {
        if record.get(0).is_some_and(|cell| cell.starts_with('#')) {
            return Ok(());
        }
        let (mut cycle, mut values) = (None, Vec::new());
        for (n, cell) in record.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            match columns.get(n).unwrap_or(&Column::Unnamed) {
                Column::Cycle => cycle = Some(parse_cycle(cell).map_err(|error| (n, error))?),
                Column::Tag(index) => {
                    let tag = &self.tags[*index];
                    if delimiter != b';' && tag.ty.scalar().is_some() && may_group_digits(cell) {
                        return Err((n, anyhow!("the comma in `{cell}` may group digits: drop it, or write a point")));
                    }
                    let value = parse_cell(&tag.ty, cell).map_err(|error| (n, anyhow!("{}: {error}", tag.name)))?;
                    values.push((*index, value));
                }
                Column::Remarks => {}
                Column::Unnamed => return Err((n, anyhow!("`{cell}` is in a column that the header does not name"))),
            }
        }
        match cycle {
            Some(cycle) => self.rows.push(Row { cycle, values }),
            None if values.is_empty() => {}
            None => return Err((0, anyhow!("this row has no cycle number"))),
        }
        Ok(())
    }
}

enum Column {
    Cycle,
    Tag(usize),
    /// Its heading starts with `#`.
    Remarks,
    Unnamed,
}

/// An error, and its column counted from 0.
type CellError = (usize, anyhow::Error);

fn is_cycle(cell: &str) -> bool {
    cell.trim().trim_matches('"').trim().eq_ignore_ascii_case("cycle")
}

/// Skips titles, comments and Excel's `sep=` line. Returns how many lines that was, the rest, and its delimiter.
fn find_table(text: &str) -> Option<(usize, &str, u8)> {
    let mut rest = text;
    for (skipped, line) in text.split_inclusive('\n').enumerate() {
        // Commas come last, as the index in `grid[1,2]` has one too.
        let splits = |delimiter: &char| line.split(*delimiter).any(is_cycle);
        if let Some(delimiter) = [';', '\t', '|', ','].into_iter().find(splits) {
            return Some((skipped, rest, delimiter as u8));
        }
        rest = &rest[line.len()..];
    }
    None
}

/// The reader places a record before the empty lines that lead up to it.
fn line_of(table: &str, position: &csv::Position) -> usize {
    let from = table.as_bytes().get(position.byte() as usize..).unwrap_or_default();
    position.line() as usize + from.iter().take_while(|&&byte| byte == b'\n').count()
}

fn parse_cycle(cell: &str) -> Result<u64> {
    without_zero_fraction(cell).parse().map_err(|_| anyhow!("`{cell}` is not a cycle number: they count from 0"))
}

/// A spreadsheet may show the integer 5 as `5.0` or `5,00`. With three zeros it could be five thousand.
fn without_zero_fraction(cell: &str) -> &str {
    cell.split_once(['.', ',']).filter(|(_, fraction)| ["0", "00"].contains(fraction)).map_or(cell, |(whole, _)| whole)
}

/// Only semicolons between the cells show that a comma is the decimal mark.
fn may_group_digits(cell: &str) -> bool {
    let parts = cell.trim_start_matches('-').split_once(',');
    parts.is_some_and(|(whole, rest)| matches!(whole.parse(), Ok(1..=999_u16)) && rest.len() == 3)
}

/// An IEC literal, or what a spreadsheet makes of one.
fn parse_cell(ty: &Type, cell: &str) -> Result<Value, ValueError> {
    ty.parse(cell).or_else(|error| respell(ty, cell).and_then(|literal| ty.parse(&literal).ok()).ok_or(error))
}

fn respell(ty: &Type, cell: &str) -> Option<String> {
    const TRUE: [&str; 5] = ["WAHR", "VRAI", "VERO", "VERDADERO", "WAAR"];
    const FALSE: [&str; 4] = ["FALSCH", "FAUX", "FALSO", "ONWAAR"];
    let number = cell.replace('\u{2212}', "-");
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    match ty.scalar() {
        Some(_) if *ty == Type::BOOL && (is_one_of(&TRUE) || is_one_of(&FALSE)) => Some(is_one_of(&TRUE).to_string()),
        Some(scalar) if scalar.is_real() => Some(number.replacen(',', ".", 1)),
        Some(_) => Some(without_zero_fraction(&number).to_owned()),
        None => None,
    }
}
