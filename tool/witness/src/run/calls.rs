//! Activations. Every local has a fixed place, so a recursive call moves the earlier activation's locals aside, and
//! the pointers to them follow.

use super::memory::MOST_BYTES;
use super::{End, Outcome, State};
use crate::code::{Image, Op, Routine};

const DEEPEST: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Frame {
    /// Of the call.
    pub site: u32,
    pub routine: u32,
    back: u32,
    /// Where the bytes of the routine's earlier activation are.
    aside: Option<u32>,
}

impl State {
    /// Returns the steps that it took.
    #[inline]
    pub(super) fn enter(&mut self, image: &Image, call: &Op, back: u32) -> Outcome<u64> {
        let recursive = std::mem::replace(&mut self.active[call.c as usize], true);
        let routine = &image.routines[call.c as usize];
        let aside = if recursive { Some(self.move_aside(routine)?) } else { None };
        self.frames.push(Frame { site: call.site, routine: call.c, back, aside });
        Ok(if recursive { 10 + (routine.slots.len() / 4 + routine.bytes.len() / 16) as u64 } else { 1 })
    }

    /// Returns where the caller goes on.
    #[inline]
    pub(super) fn leave(&mut self, image: &Image) -> Option<u32> {
        let frame = self.frames.pop()?;
        match frame.aside {
            Some(aside) => self.move_back(&image.routines[frame.routine as usize], aside),
            None => self.active[frame.routine as usize] = false,
        }
        Some(frame.back)
    }

    fn move_aside(&mut self, routine: &Routine) -> Outcome<u32> {
        let (aside, bytes) = (self.bytes.len() as u32, routine.bytes.start as usize..routine.bytes.end as usize);
        if self.frames.len() >= DEEPEST
            || (self.bytes.len() + bytes.len() + self.put_aside.len() * 8) as u64 > MOST_BYTES
        {
            return Err(End::Unknown);
        }
        self.put_aside.extend_from_slice(&self.slots[routine.slots.start as usize..routine.slots.end as usize]);
        self.bytes.extend_from_within(bytes.clone());
        self.marks.extend_from_within(bytes);
        self.relocate(routine, routine.bytes.start, aside);
        routine.handles.iter().for_each(|&handle| self.slots[handle as usize] = 0);
        Ok(aside)
    }

    fn move_back(&mut self, routine: &Routine, aside: u32) {
        let (kept, bytes) =
            (self.put_aside.len() - routine.slots.len(), aside as usize..aside as usize + routine.bytes.len());
        self.slots[routine.slots.start as usize..routine.slots.end as usize].copy_from_slice(&self.put_aside[kept..]);
        self.put_aside.truncate(kept);
        self.bytes.copy_within(bytes.clone(), routine.bytes.start as usize);
        self.marks.copy_within(bytes.clone(), routine.bytes.start as usize);
        if bytes.end == self.bytes.len() {
            self.shrink_to(bytes.start);
        }
        self.relocate(routine, aside, routine.bytes.start);
    }

    fn relocate(&mut self, routine: &Routine, from: u32, to: u32) {
        for &handle in &routine.handles {
            if let Some(block) = self.block_mut(self.slots[handle as usize])
                && (from..from + routine.bytes.len() as u32).contains(&block.start)
            {
                block.start = block.start - from + to;
            }
        }
    }
}
