//! Says what the words of a packed state mean, for whoever did not pack it.
//!
//! A checkpoint records its layout, and workers compare theirs. So two builds that number or encode
//! the states of one model differently never take each other's.

use alesia_formats::Result;
use serde::{Deserialize, Serialize};

use super::checkpoint::checksum;
use super::dictionary::Dictionary;
use crate::Model;
use crate::explicit::{Packing, Share};

/// Counts the changes in the meaning of states that no other field of a [`LayoutRecord`] would show, such
/// as another form for exported values. Whoever makes such a change adds one.
const REVISION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct LayoutRecord {
    revision: u32,
    slots: Vec<SlotRecord>,
    groups: Vec<GroupRecord>,
    /// It changes whenever a value outgrows its slot.
    pub packing: Packing,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SlotRecord {
    name: String,
    values: Vec<String>,
    bound: Option<u64>,
    /// Whether a value is a position among the slot's entries in the dictionary.
    is_interned: bool,
    initial: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct GroupRecord {
    slots: Vec<usize>,
    guard: Option<(usize, u64)>,
    last_resort: bool,
}

impl LayoutRecord {
    pub(super) fn new(dictionary: &Dictionary, share: &Share) -> Result<Self> {
        let model = dictionary.model;
        let legends = model.legends();
        assert_eq!(legends.len(), model.slots().len(), "a legend for each slot");
        let mut slots = Vec::new();
        for (slot, legend) in legends.into_iter().enumerate() {
            slots.push(SlotRecord {
                name: legend.name,
                values: legend.values,
                bound: model.slots()[slot].bound,
                is_interned: model.is_interned(slot)?,
                initial: dictionary.initial()[slot],
            });
        }
        let groups = model.groups().iter().map(|group| GroupRecord {
            slots: group.slots.clone(),
            guard: group.guard,
            last_resort: group.last_resort,
        });
        Ok(Self {
            revision: REVISION,
            slots,
            groups: groups.collect(),
            packing: share.packing(),
        })
    }

    /// Short enough to send to every worker.
    pub(super) fn checksum(&self) -> u64 {
        checksum(&serde_json::to_string(self).expect("a layout is plain data"))
    }

    /// The first thing in which a saved layout is not this one.
    pub(super) fn difference(&self, saved: &Self) -> Option<String> {
        let mut pairs = self.slots.iter().zip(&saved.slots);
        if self.revision != saved.revision {
            Some("it encodes values differently".to_owned())
        } else if let Some((own, _)) = pairs.find(|(own, saved)| own != saved) {
            Some(format!("it differs in {}", own.name))
        } else if self.slots.len() != saved.slots.len() {
            Some("its states have other slots".to_owned())
        } else if self.groups != saved.groups {
            Some("it groups the transitions differently".to_owned())
        } else if self.packing != saved.packing {
            Some("it packs or places the states differently".to_owned())
        } else {
            None
        }
    }
}
