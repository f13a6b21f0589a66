//! Compiled code kept on disk, so that a restart does not compile again.
//!
//! A file is named by a hash of the WebAssembly and of the compiler's settings. It holds a format mark, that hash, a
//! CRC-32 of the code, and the code.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use ring::digest;
use wasmtime::{Engine, Module};

const FORMAT: &[u8] = b"softpio code 1\n";
const EXTENSION: &str = "code";
/// Enough for the running application, the one to roll back to, and their debugging builds.
const FILES_KEPT: usize = 4;

pub(crate) struct Cache<'a> {
    folder: &'a Path,
    engine: &'a Engine,
    key: digest::Digest,
}

impl<'a> Cache<'a> {
    pub fn new(folder: &'a Path, engine: &'a Engine, wasm: &[u8]) -> Self {
        let mut settings = DefaultHasher::new();
        engine.precompile_compatibility_hash().hash(&mut settings);
        let mut key = digest::Context::new(&digest::SHA256);
        key.update(&settings.finish().to_le_bytes());
        key.update(wasm);
        Self { folder, engine, key: key.finish() }
    }

    fn path(&self) -> PathBuf {
        let name: String = self.key.as_ref()[..16].iter().map(|byte| format!("{byte:02x}")).collect();
        self.folder.join(name).with_extension(EXTENSION)
    }

    #[expect(unsafe_code)]
    pub fn load(&self) -> Option<Module> {
        let file = fs::read(self.path()).ok()?;
        let (checksum, code) = file.strip_prefix(FORMAT)?.strip_prefix(self.key.as_ref())?.split_first_chunk()?;
        if crc32fast::hash(code) != u32::from_le_bytes(*checksum) {
            return None;
        }
        // SAFETY: the key and the checksum show that these are the bytes that `store` took from `Module::serialize`.
        // Only the controller's own user can write the folder, and no upload reaches it.
        let module = unsafe { Module::deserialize(self.engine, code) }.ok()?;
        let _ = fs::File::open(self.path()).and_then(|file| file.set_modified(SystemTime::now()));
        Some(module)
    }

    /// A failure is not reported: the next start compiles again.
    pub fn store(&self, module: &Module) {
        let Ok(code) = module.serialize() else { return };
        let file = [FORMAT, self.key.as_ref(), &crc32fast::hash(&code).to_le_bytes(), &code].concat();
        let _ = fs::create_dir_all(self.folder).and_then(|()| self.make_room());
        if fs::write(self.path(), file).is_err() {
            let _ = fs::remove_file(self.path());
        }
    }

    /// Removes the files that were used longest ago.
    fn make_room(&self) -> io::Result<()> {
        let mut files: Vec<_> = fs::read_dir(self.folder)?
            .filter_map(|entry| Some(entry.ok()?.path()))
            .filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION))
            .filter_map(|path| Some((path.metadata().ok()?.modified().ok()?, path)))
            .collect();
        files.sort();
        files.iter().rev().skip(FILES_KEPT - 1).try_for_each(|(_, path)| fs::remove_file(path))
    }
}
