//! Measuring the timing advance for UEs that ask.

use super::LocalTime;
use super::zadoff_chu::{self, Sample};
use crate::Layer2Id;
use crate::d2d::{BeaconRequest, CyclicShift, TimingAdvance};
use crate::error::Result;
use crate::procedure::check::full;

const SHIFTS: usize = 8;

/// What was heard of one cyclic shift, for the present window.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum ShiftUse {
    Free,
    AskedBy(Layer2Id),
    /// Sent to another UE, or by two UEs, whose peaks could not be told apart.
    Unusable,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Requests {
    window: LocalTime,
    is_window_announced: bool,
    shifts: [ShiftUse; SHIFTS],
    /// The oldest first.
    responses: [Option<(Layer2Id, TimingAdvance)>; SHIFTS],
}

impl Requests {
    pub(super) const fn new() -> Self {
        Self {
            window: LocalTime(0),
            is_window_announced: false,
            shifts: [ShiftUse::Free; SHIFTS],
            responses: [None; SHIFTS],
        }
    }

    /// Notes that `shift` will be on the air in `window`, from a `requester` if it is for this UE.
    pub(super) fn note(
        &mut self,
        window: LocalTime,
        shift: CyclicShift,
        requester: Option<Layer2Id>,
    ) {
        if !window.is_same_frame(self.window) {
            (self.shifts, self.is_window_announced) = ([ShiftUse::Free; SHIFTS], false);
        }
        if !self.is_window_announced {
            self.window = window;
        }
        if let Some(usage) = self.shifts.get_mut(usize::from(shift.get())) {
            *usage = match (*usage, requester) {
                (ShiftUse::Free, Some(requester)) => ShiftUse::AskedBy(requester),
                _ => ShiftUse::Unusable,
            };
        }
    }

    pub(super) fn poll_window(&mut self) -> Option<LocalTime> {
        let is_asked = self.shifts.iter().any(|usage| matches!(usage, ShiftUse::AskedBy(_)));
        (is_asked && !core::mem::replace(&mut self.is_window_announced, true))
            .then_some(self.window)
    }

    pub(super) fn measure(&mut self, samples: &[Sample; zadoff_chu::LENGTH]) -> Result<()> {
        let mut outcome = Ok(());
        for (shift, usage) in (0..SHIFTS as u32).zip(&mut self.shifts) {
            let ShiftUse::AskedBy(peer) = core::mem::replace(usage, ShiftUse::Free) else {
                continue;
            };
            let mut places = self.responses.iter_mut();
            match places.find(|place| place.is_none_or(|(earlier, _)| earlier == peer)) {
                Some(place) => {
                    if let Some(advance) =
                        zadoff_chu::measure(samples, CyclicShift::saturating(shift))
                    {
                        *place = Some((peer, advance));
                    }
                }
                None => outcome = Err(full("timing advance responses", SHIFTS)),
            }
        }
        outcome
    }

    pub(super) fn responses_owed(&self) -> usize {
        self.responses.iter().take_while(|response| response.is_some()).count()
    }

    pub(super) fn take_response(&mut self) -> Option<BeaconRequest> {
        let places = self.responses.iter_mut().rev();
        let (peer, timing_advance) =
            places.fold(None, |later, place| core::mem::replace(place, later))?;
        Some(BeaconRequest::TaResponse { peer, timing_advance })
    }
}
