//! Answering requests: the receiver's part of the LREQ and LRSP phases.

use super::Ue;
use super::band::index;
use crate::d2d::{Channel, ChannelTable, Contention, Grant, Lreq, LreqKind, Lrsp, Rivals};
use crate::error::Result;
use crate::procedure::Destination;

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    pub(super) fn handle_request(&mut self, channel: Channel, request: Lreq) -> Result<()> {
        match self.requests.get_mut(index(channel)) {
            Some(entry @ None) if request.source != self.id => *entry = Some(request),
            _ => return Ok(()),
        }
        if request.kind == LreqKind::Unicast && request.destination == self.id {
            self.inbox.check_room(request.source)?;
        }
        Ok(())
    }

    /// Notes the frame's yield requests, and returns the LRSP channels that may need an answer.
    pub(super) fn plan_responses(&mut self) -> ChannelTable {
        let channels = ChannelTable::all(self.config.frame.request_channels);
        let mut heard = ChannelTable::EMPTY;
        for (channel, request) in channels.iter().zip(&self.requests) {
            match request {
                Some(request) if request.kind == LreqKind::Yield => {
                    for claimed in request.table.iter() {
                        if let Some(entry) = self.band.state_mut(claimed) {
                            entry.claim(request.priority, self.config.yield_hold);
                        }
                    }
                }
                Some(_) => heard.insert(channel),
                None => {}
            }
        }
        if self.request.is_some() {
            let allowed = heard.iter().filter_map(|channel| self.allowed(channel));
            let granted_to_others =
                allowed.fold(ChannelTable::EMPTY, |all, (_, table)| all | table);
            self.request.iter_mut().for_each(|own| own.granted_to_others = granted_to_others);
        }
        heard
    }

    pub(super) fn response(&self, channel: Channel) -> Option<Lrsp> {
        let (request, table) = self.allowed(channel)?;
        if request.kind != LreqKind::Unicast {
            return table.is_empty().then_some(Lrsp::Reject);
        }
        Some(Lrsp::Grant(Grant {
            priority: self.outbox.priority(),
            source: request.source,
            destination: request.destination,
            table,
            contention: self.contention(request, table),
        }))
    }

    /// The request on `channel`, if it is for this UE to answer, and the channels that it may use.
    /// A group gets all that it asks for or nothing.
    fn allowed(&self, channel: Channel) -> Option<(&Lreq, ChannelTable)> {
        let request =
            self.requests.get(index(channel))?.as_ref().filter(|it| it.source != self.id)?;
        let mut free = request.table & self.band.free_to_receive(request.priority);
        // A UE cannot send and receive on one channel, so one of the two requests gives way.
        if let Some(own) = self.request.as_ref().map(|own| &own.lreq)
            && own.kind != LreqKind::Yield
            && (own.priority, own.source) < (request.priority, request.source)
        {
            free -= own.table;
        }
        let allowed = match (request.kind, self.addressed(request.destination)?) {
            (LreqKind::Unicast, Destination::Unicast(_)) => {
                self.inbox.check_room(request.source).is_ok()
            }
            (LreqKind::Groupcast, Destination::Groupcast(_))
            | (LreqKind::Broadcast, Destination::Broadcast) => {
                // Every member breaks a tie between two requests alike, so one of them succeeds.
                let beats = |rival: &Lreq| {
                    (rival.priority, rival.source) < (request.priority, request.source)
                };
                free == request.table && !self.rivals(request, free).any(beats)
            }
            _ => return None,
        };
        Some((request, if allowed { free } else { ChannelTable::EMPTY }))
    }

    fn contention(&self, request: &Lreq, granted: ChannelTable) -> Option<Contention> {
        let rivals = self.rivals(request, granted);
        let rival_priority = rivals.clone().map(|rival| rival.priority).min()?;
        let count = rivals.clone().filter(|rival| rival.priority == rival_priority).count();
        Some(Contention {
            table: rivals.fold(ChannelTable::EMPTY, |all, rival| all | rival.table) & granted,
            rival_priority,
            rivals: Rivals::saturating(count as u32),
        })
    }

    /// The requests of third UEs for some of `table`.
    fn rivals(&self, request: &Lreq, table: ChannelTable) -> impl Iterator<Item = &Lreq> + Clone {
        self.requests.iter().flatten().filter(move |rival| {
            rival.kind != LreqKind::Yield
                && ![self.id, request.source].contains(&rival.source)
                && !(rival.table & table).is_empty()
        })
    }
}
