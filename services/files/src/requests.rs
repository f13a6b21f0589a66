//! What logic may ask of the folder.

use std::io::{Read, Seek, SeekFrom};

use softpio_runtime::Item;
use softpio_runtime::store::{FileError, FileFolder};
use softpio_tags::decode_text;

/// The most that one answer holds. It fits a Rhai value even once it is decoded.
const LARGEST_READ: u64 = 256 << 10;
const MOST_NAMES: usize = 1000;

pub fn answer(files: &FileFolder, operation: &str, arguments: &[Item]) -> Result<Vec<Item>, String> {
    use Item::{Int, Text};
    let nothing = |()| Vec::new();
    match (operation, arguments) {
        ("write", [Text(name), data]) => files.write(name, bytes(data)?).map(nothing),
        ("append", [Text(name), data]) => files.append(name, bytes(data)?).map(nothing),
        ("append_line", [Text(name), line]) => files.append(name, &[bytes(line)?, b"\n"].concat()).map(nothing),
        ("read", [Text(name)]) => Ok(vec![Text(text(files, name)?)]),
        ("read_line", [Text(name), Int(number)]) => {
            let text = text(files, name)?;
            let (line, count) = (text.lines().nth((*number as usize).wrapping_sub(1)), text.lines().count());
            let line = line.ok_or_else(|| format!("{name} has no line {number}: it has {count}, counted from 1"))?;
            Ok(vec![Text(line.to_owned()), Int(count as i64)])
        }
        ("read_bytes", [Text(name), Int(offset @ 0..), Int(count @ 0..)]) => {
            read(files, name, *offset as u64, LARGEST_READ.min(*count as u64)).map(|bytes| vec![Item::Bytes(bytes)])
        }
        ("size", [Text(name)]) => match files.open(name) {
            Err(FileError::Missing(_)) => Ok(vec![Int(-1)]),
            file => file.map(|file| vec![Int(file.metadata().map_or(0, |metadata| metadata.len() as i64))]),
        },
        ("rename", [Text(from), Text(to)]) => files.rename(from, to).map(nothing),
        ("delete", [Text(name)]) => files.remove(name).map(nothing),
        ("list", []) => Ok(files.list().into_iter().take(MOST_NAMES).map(|file| Text(file.name)).collect()),
        _ => return Err(format!("files.{operation} is not an operation, or takes other arguments")),
    }
    .map_err(|error| error.to_string())
}

fn bytes(item: &Item) -> Result<&[u8], String> {
    item.as_bytes().ok_or_else(|| "a file takes text or bytes, not a number".to_owned())
}

fn text(files: &FileFolder, name: &str) -> Result<String, String> {
    match read(files, name, 0, LARGEST_READ + 1).map_err(|error| error.to_string())? {
        bytes if bytes.len() as u64 > LARGEST_READ => {
            Err(format!("{name} is over 256 KiB: read it as bytes, in parts"))
        }
        bytes => Ok(decode_text(&bytes)),
    }
}

fn read(files: &FileFolder, name: &str, offset: u64, count: u64) -> Result<Vec<u8>, FileError> {
    let (mut file, mut bytes) = (files.open(name)?, Vec::new());
    let read = file.seek(SeekFrom::Start(offset)).and_then(|_| file.take(count).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| FileError::about(name, error))
}
