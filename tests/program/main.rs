//! The program, run as users run it.

mod captures;
mod chain;
mod hex;
mod link;
mod run;
mod scheduling;
mod service;
mod simulate;
mod standard;
mod sync;
mod tshark;
