//! Two handsets synchronise from cold. Ann calls her group in an emergency, talks and hangs up.

#![no_std]
#![no_main]

#[path = "../../src/exit.rs"]
mod exit;

use cortex_m_semihosting::debug::{EXIT_FAILURE, EXIT_SUCCESS};
use rand_core::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::mcx::{CallRequest, CallTarget, CallType, Service};
use sidelink::procedure::Handset;
use sidelink::procedure::handset::{Config, Event, Reception, Transmission};
use sidelink::procedure::service::{CallEvent, FloorState};
use sidelink::procedure::sync::{self, FRAME_LENGTH, LocalTime};
use sidelink::{Error, Layer2Id};

const NAMES: [&str; 2] = ["Ann", "Bob"];
const ANN: usize = 0;
const BOB: usize = 1;
const BURSTS: u8 = 25;
/// The clocks run freely. At the start they read this.
const CLOCK_OFFSETS: [u64; 2] = [1_000_000, 1_234_567];

struct Pair<'h, 'a> {
    handsets: [&'h mut Handset<'a>; 2],
    /// The time since the start, in Ts, which neither handset knows.
    now: u64,
    rng: Pcg32,
    /// How many talk bursts Bob has played in order.
    played: u8,
}

#[cortex_m_rt::entry]
fn main() -> ! {
    defmt::info!("a handset takes {=usize} bytes of RAM", size_of::<Handset<'_>>());
    let outcome = hold_call().inspect_err(|error| defmt::error!("{}", error));
    exit::exit(if outcome == Ok(true) { EXIT_SUCCESS } else { EXIT_FAILURE })
}

/// Whether Bob heard all that Ann said, and then left the call.
fn hold_call() -> Result<bool, Error> {
    let (ann, bob, groups) = (Layer2Id::new(1)?, Layer2Id::new(2)?, [Layer2Id::new(299)?]);
    let mut config = Config::default();
    config.calls.groups = &groups;
    // Each handset is borrowed where it was built. Moving it out of its `Result` would copy it.
    let mut ann = Handset::new(ann, &config);
    let mut bob = Handset::new(bob, &config);
    let handsets = [ann.as_mut().map_err(|error| *error)?, bob.as_mut().map_err(|error| *error)?];
    let mut pair = Pair { handsets, now: 0, rng: Pcg32::seed_from_u64(1), played: 0 };

    pair.run(100)?;
    let references = pair.handsets.each_ref().map(|it| Some(it.synchroniser().status()?.reference));
    defmt::info!(
        "they share a timing: {}",
        references[ANN].is_some() && references[ANN] == references[BOB]
    );

    let target = CallTarget::Group(groups[0]);
    let mut request = CallRequest::new(Service::Mcptt, CallType::Emergency, target, None);
    request.implicit_floor = true;
    let now = pair.clock(ANN);
    let call = pair.handsets[ANN].start_call(now, request, &mut pair.rng)?.id;
    pair.run(30)?;
    for burst in 0..BURSTS {
        let now = pair.clock(ANN);
        pair.handsets[ANN].talk(now, call, &[burst; 32])?;
        pair.run(2)?;
    }
    let now = pair.clock(ANN);
    pair.handsets[ANN].release_floor(now, call)?;
    pair.run(20)?;
    defmt::info!("Bob played {=u8} of {=u8} talk bursts", pair.played, BURSTS);

    let now = pair.clock(ANN);
    pair.handsets[ANN].release_call(now, call)?;
    pair.run(30)?;
    Ok(pair.played == BURSTS && pair.handsets[BOB].calls().get(call).is_none())
}

impl Pair<'_, '_> {
    fn clock(&self, user: usize) -> LocalTime {
        LocalTime(self.now + CLOCK_OFFSETS[user])
    }

    /// Wakes each handset when it asks to be, for so many frames.
    fn run(&mut self, frames: u64) -> Result<(), Error> {
        let end = self.now + frames * FRAME_LENGTH;
        while self.now < end {
            for user in [ANN, BOB] {
                let now = self.clock(user);
                self.handsets[user].handle_timeout(now, &mut self.rng);
            }
            self.carry(ANN, BOB)?;
            self.carry(BOB, ANN)?;
            let due = |user: usize| self.handsets[user].poll_timeout().0 - CLOCK_OFFSETS[user];
            self.now = due(ANN).min(due(BOB)).min(end);
        }
        Ok(())
    }

    /// Stands in for two radios side by side, and for the application of the receiver.
    fn carry(&mut self, from: usize, to: usize) -> Result<(), Error> {
        let mut buffer = [0; 2560];
        while let Some(sent) = self.handsets[from].poll_transmit(&mut buffer)? {
            let (at, reception) = match &sent {
                Transmission::Sync(sync::Transmission::Reference { at, signal }) => {
                    (at, Reception::Reference(*signal))
                }
                Transmission::Sync(sync::Transmission::Beacon { at, bytes }) => {
                    (at, Reception::Beacon(bytes))
                }
                Transmission::Link { at, channel, len, .. } => {
                    (at, Reception::Link(*channel, &buffer[..*len]))
                }
                _ => continue,
            };
            let at = LocalTime(at.0 - CLOCK_OFFSETS[from] + CLOCK_OFFSETS[to]);
            self.handsets[to].handle_receive(at, reception)?;
        }
        while let Some(event) = self.handsets[to].poll_event(&mut buffer) {
            let name = NAMES[to];
            match event {
                Event::Speech { speech, .. } => {
                    self.played += u8::from(speech == [self.played; 32])
                }
                Event::Call(_, CallEvent::Granted { .. }) => defmt::info!("{=str} joins", name),
                Event::Call(_, CallEvent::Ended(_)) => {
                    defmt::info!("{=str} sees the call end", name)
                }
                Event::Floor(_, FloorState::Talking) => defmt::info!("{=str} may talk", name),
                _ => {}
            }
        }
        Ok(())
    }
}
