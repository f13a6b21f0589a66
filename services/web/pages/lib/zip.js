// Packs files as a ZIP archive, without compression (PKWARE's APPNOTE, section 4.3).

const UTF8_NAMES = 0x0800;
const FIRST_OF_JANUARY_1980 = 0x0021;

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

/** @param {number[]} values */
const words = (...values) => Uint8Array.from(values.flatMap((value) => [value, value >>> 8]));
/** @param {number} value */
const long = (value) => [value, value >>> 16];

/** @param {[name: string, content: Uint8Array<ArrayBuffer>][]} files */
export function zip(files) {
  const [entries, directory] = /** @type {Uint8Array<ArrayBuffer>[][]} */ ([[], []]);
  /** @param {Uint8Array[]} parts */
  const size = (parts) => parts.reduce((sum, part) => sum + part.length, 0);
  for (const [path, content] of files) {
    const name = new TextEncoder().encode(path);
    const sizes = [...long(content.length), ...long(content.length), name.length, 0];
    const header = [20, UTF8_NAMES, 0, 0, FIRST_OF_JANUARY_1980, ...long(crc32(content)), ...sizes];
    directory.push(words(...long(0x02014b50), 20, ...header, 0, 0, 0, ...long(0), ...long(size(entries))), name);
    entries.push(words(...long(0x04034b50), ...header), name, content);
  }
  const end = words(
    ...long(0x06054b50),
    0,
    0,
    files.length,
    files.length,
    ...long(size(directory)),
    ...long(size(entries)),
    0,
  );
  return [...entries, ...directory, end];
}
