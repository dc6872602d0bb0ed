//! Floor control, calls and video.

mod calls;
mod calls_model;
mod crowd;
mod floor;
mod floor_model;
mod healing;
mod policy;
mod standby;
mod team;
mod video;
mod video_control;
mod video_model;
mod video_scene;

use sidelink::Layer2Id;
use sidelink::mcx::CallId;

use crate::of;

fn id(value: u32) -> Layer2Id {
    of(value)
}

fn call_id(caller: u32, number: u32) -> CallId {
    CallId { caller: id(caller), number: of(number) }
}
