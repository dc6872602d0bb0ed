//! The UEs of one group, with a clock that jumps from timer to timer.

use std::convert::Infallible;

use rand_core::TryRng;
use sidelink::Error;
use sidelink::mcx::FloorMessage;
use sidelink::procedure::service::{Floor, FloorConfig, FloorState, Millis};

use super::{id, of};

pub const GROUP: u32 = 299;

/// A message, and the index of its sender.
pub type Sent = (usize, FloorMessage<'static>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Team {
    /// UE `n` has the ID `n + 1`.
    pub ues: Vec<Floor>,
    pub now: Millis,
}

impl Team {
    pub fn new(priorities: &[u32]) -> Self {
        let ues = (1..).zip(priorities).map(|(ue, &priority)| {
            let mut config = FloorConfig::default();
            config.priority = of(priority);
            Floor::new(id(ue), id(GROUP), config).unwrap()
        });
        Self { ues: ues.collect(), now: Millis(0) }
    }

    /// A press that draws `token`, if it draws one.
    pub fn press(&mut self, ue: usize, token: u32) -> Result<(), Error> {
        self.ues[ue].press(self.now, &mut Fixed(token << 8))
    }

    pub fn request_implicitly(&mut self, ue: usize, token: u32) -> Result<(), Error> {
        self.ues[ue].request_implicitly(self.now, &mut Fixed(token << 8))
    }

    pub fn release(&mut self, ue: usize) {
        self.ues[ue].release(self.now);
    }

    pub fn talkers(&self) -> Vec<usize> {
        (0..self.ues.len()).filter(|&ue| self.ues[ue].state() == FloorState::Talking).collect()
    }

    pub fn tokens(&self) -> Vec<Option<u32>> {
        self.ues.iter().map(|ue| ue.token().map(u32::from)).collect()
    }

    /// What every UE has to send now.
    pub fn poll(&mut self) -> Vec<Sent> {
        let mut sent = Vec::new();
        for (from, ue) in self.ues.iter_mut().enumerate() {
            while let Some(message) = ue.poll_transmit(self.now) {
                sent.push((from, message));
            }
        }
        sent
    }

    pub fn next_timeout(&self) -> Option<Millis> {
        self.ues.iter().filter_map(Floor::poll_timeout).min()
    }

    /// Runs for `span` ms, in which a message arrives at once wherever `hears(from, to)`. Gives
    /// what was sent, and when.
    pub fn run(
        &mut self,
        span: u64,
        mut hears: impl FnMut(usize, usize) -> bool,
    ) -> Vec<(u64, Sent)> {
        let (end, mut log) = (self.now + Millis(span), Vec::new());
        while let Some(due) = self.next_timeout().filter(|&due| due <= end) {
            self.now = self.now.max(due);
            for (from, message) in self.poll() {
                for to in (0..self.ues.len()).filter(|&to| to != from && hears(from, to)) {
                    self.ues[to].handle_message(self.now, &message);
                }
                log.push((self.now.0, (from, message)));
            }
        }
        self.now = end;
        log
    }
}

pub fn in_range(_: usize, _: usize) -> bool {
    true
}

pub fn apart(_: usize, _: usize) -> bool {
    false
}

struct Fixed(u32);

impl TryRng for Fixed {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.into())
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.fill(self.0 as u8);
        Ok(())
    }
}
