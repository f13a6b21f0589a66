//! Variables that are declared `AT` an address.

use std::ops::Range;

use softpio_tags::{Address, AddressError, Area, Location, Span, Width};

use crate::Dialect;
use crate::check::Checker;
use crate::check::model::{Tier, UnitKind, VarId};
use crate::check::ty::Ty;
use crate::codes::check as code;

impl Checker<'_> {
    /// It has a whole address. `AT %I*` has storage of its own, which `VAR_CONFIG` may link to the image.
    pub(super) fn is_located(&self, var: VarId) -> bool {
        let variable = &self.model[var];
        let is_outside = variable.outside.is_some_and(|global| global.location.is_some());
        (is_outside && self.model[variable.unit].kind == UnitKind::List)
            || variable.declaration.address.as_ref().is_some_and(|address| !address.text.ends_with('*'))
    }

    /// The place of a located variable: in the process image, if its address is there.
    pub(super) fn located_at(&mut self, var: VarId, ty: &Ty) -> Option<Location> {
        if !self.is_located(var) {
            return None;
        }
        let name = self.model[var].name();
        if let Some(location) = self.model[var].outside.and_then(|global| global.location) {
            return self.fitted(location, ty, name.span);
        }
        let spelled = self.model[var].declaration.address.as_ref()?;
        let address = match spelled.text.parse::<Address>() {
            Ok(address) if !self.overlaps_narrower(address) => {
                return self.fitted(address.location(), ty, spelled.span);
            }
            Ok(address) => format!("{address} overlaps a narrower address that is also in use"),
            // MATIEC's addresses name a device and a channel, in as many parts as the target likes.
            Err(AddressError::Malformed(_))
                if self.dialect == Dialect::Iec || spelled.text.matches('.').count() > 1 =>
            {
                format!("{} is not in the process image", spelled.text)
            }
            Err(AddressError::Malformed(_)) => {
                let address = self.address(&spelled.text, spelled.span)?;
                return self.fitted(address.location(), ty, spelled.span);
            }
            Err(error) if self.dialect == Dialect::Iec => error.to_string(),
            Err(error) => {
                self.error(code::ADDRESS, spelled.span, error.to_string());
                return None;
            }
        };
        self.warning(code::NO_IO, spelled.span, format!("`{}` reaches no I/O: {address}", name.text))
            .help("it has storage of its own; give it a free address, or a slot and channel in plc.toml");
        // Programs that name the same address still mean the same variable.
        let extent = self.extent(ty);
        let key = (spelled.text.to_ascii_uppercase(), extent.size);
        let location =
            self.memory.detached.get(&key).copied().unwrap_or_else(|| Location::byte(self.allocate(extent, name)));
        self.memory.detached.insert(key, location);
        Some(location)
    }

    /// Reads an address. CODESYS 2.3 counts the bits of a word, as in `%IX1.12`.
    pub(in crate::check) fn address(&mut self, text: &str, span: Span) -> Option<Address> {
        let error = match text.parse() {
            Ok(address) => return Some(address),
            Err(error) => error,
        };
        let beyond_byte = text.split_once('.').and_then(|(byte, bit)| {
            let (first, bit) =
                (format!("{byte}.0").parse::<Address>().ok()?, bit.parse::<u32>().ok().filter(|&bit| bit < 64)?);
            Address::new(first.area(), Width::Bit, (first.location().byte - first.area().base()) * 8 + bit).ok()
        });
        match beyond_byte {
            Some(address) => {
                self.warning(
                    code::ODD_ADDRESS,
                    span,
                    format!("a byte has bits 0 to 7, so {text} is taken as {address}"),
                )
                .help("softpio numbers %IX, %QX and %MX by the byte, where some controllers number them by the word");
            }
            None => drop(self.error(code::ADDRESS, span, AddressError::to_string(&error))),
        }
        beyond_byte
    }

    /// `location`, if a value of this type can lie there.
    pub(in crate::check) fn fitted(&mut self, location: Location, ty: &Ty, span: Span) -> Option<Location> {
        let (area, size) = (location.area()?, self.extent(ty).size);
        let problem = if location.bit.is_some() && !ty.is_bool() && !ty.is_error() {
            format!("a bit address holds a BOOL, not {}", self.show(ty))
        } else if location.byte.saturating_add(size) > area.range().end {
            format!("the {size} bytes of {} run past the end of %{}", self.show(ty), area.letter())
        } else {
            return Some(location);
        };
        self.error(code::ADDRESS, span, problem);
        None
    }

    /// OpenPLC keeps a table for each width, so its programs use `%IW0` and `%IX0.0` for different things.
    fn overlaps_narrower(&mut self, address: Address) -> bool {
        if self.dialect != Dialect::Iec {
            return false;
        }
        let bytes =
            |address: Address| address.location().byte..address.location().byte + address.width().scalar().size();
        let narrowest = self.memory.narrowest.get_or_insert_with(|| {
            let spelled = self.model.variables().filter_map(|var| self.model[var].declaration.address.as_ref());
            let mut all: Vec<Address> = spelled.filter_map(|name| name.text.parse().ok()).collect();
            all.sort_by_key(|address| address.width());
            let mut widths = rustc_hash::FxHashMap::default();
            for address in all {
                if bytes(address).all(|byte| widths.get(&byte).is_none_or(|&width| width == address.width())) {
                    widths.extend(bytes(address).map(|byte| (byte, address.width())));
                }
            }
            widths
        });
        bytes(address).any(|byte| narrowest.get(&byte).is_some_and(|&width| width < address.width()))
    }

    pub(in crate::check) fn warn_of_overlaps(&mut self) {
        let mut located: Vec<(Range<u32>, VarId)> = Vec::new();
        for (var, location) in self.memory.statics.clone() {
            if Area::containing(location.byte).is_some() && self.model[self.model[var].unit].tier == Tier::Project {
                let ty = self.var_type(var);
                let start = location.byte * 8 + u32::from(location.bit.unwrap_or(0));
                let bits = if location.bit.is_some() { 1 } else { self.extent(&ty).size * 8 };
                located.push((start..start + bits, var));
            }
        }
        located.sort_by_key(|(bits, var)| (bits.start, *var));
        let mut furthest: Option<(u32, VarId)> = None;
        for (bits, var) in located {
            if let Some((_, other)) = furthest.filter(|&(end, _)| bits.start < end) {
                let (name, other) = (self.model[var].name(), self.model[other].name());
                // Programs that each declare the same point under one name mean to share it.
                if !name.is(&other.text) {
                    self.warning(code::OVERLAP, name.span, format!("`{}` overlaps `{}`", name.text, other.text))
                        .related(other.span, "writing one changes the other")
                        .help("%MW1 is bytes 2 and 3, and %MD1 is bytes 4 to 7");
                }
            }
            furthest = furthest.max(Some((bits.end, var)));
        }
    }
}
