//! The table of places where code can fault or call.

use rustc_hash::FxHashMap;
use softpio_tags::Span;

use super::ir::SiteId;
use crate::Site;

pub struct Sites {
    list: Vec<Site>,
    known: FxHashMap<Site, SiteId>,
}

impl Sites {
    pub fn new() -> Self {
        let none = Site { span: Span::default(), place: "".into(), library: true, trap: None, caller: None };
        Self { list: vec![none], known: FxHashMap::default() }
    }

    pub fn add(&mut self, site: Site) -> SiteId {
        *self.known.entry(site).or_insert_with_key(|site| {
            self.list.push(site.clone());
            SiteId(self.list.len() as u32 - 1)
        })
    }

    pub fn is_library(&self, site: SiteId) -> bool {
        self.list[site.0 as usize].library
    }

    /// What `site` becomes when its function is inlined at `call`. The user's own code is reported as it is, so only
    /// library code needs to know its caller.
    pub fn inlined(&mut self, site: SiteId, call: SiteId) -> SiteId {
        let inner = &self.list[site.0 as usize];
        if !inner.library || site == SiteId::NONE {
            return site;
        }
        self.add(Site { caller: Some(call.0), ..inner.clone() })
    }

    pub fn finish(self) -> Vec<Site> {
        self.list
    }
}
