//! The program, run as users run it.

mod captures;
mod cases;
mod chain;
mod cut;
mod decode;
mod downlink;
mod dumps;
mod encode;
mod faults;
mod generate;
mod handset;
mod hex;
mod link;
mod logs;
mod manual;
mod outputs;
mod procedure_cases;
mod receive;
#[path = "../radio/recordings.rs"]
#[expect(dead_code, reason = "the tests of the library use the rest")]
mod recordings;
mod run;
mod scheduling;
mod service;
mod simulate;
mod standard;
mod stored;
mod summary;
mod sync;
mod timeline;
mod transmit;
mod tshark;
mod tshark_downlink;
mod tshark_vectors;
mod vectors;
mod video;
