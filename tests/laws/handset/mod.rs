//! Laws of the handset: one under arbitrary input, and several whose coverage changes at random.

mod any_input;
mod roaming;
mod scene;

use arbitrary::Unstructured;
use sidelink::Layer2Id;

pub use self::roaming::{Tested, obeys_the_laws};
pub use self::scene::Scene;

pub const OCTETS: usize = 1024;
pub type Handset = sidelink::procedure::Handset<'static, 8, 8, 16, OCTETS>;

pub const GROUP: Layer2Id = id(99);

pub fn check(data: &[u8]) {
    let mut u = Unstructured::new(data);
    if u.ratio(1, 8).unwrap() {
        obeys_the_laws(&mut u, 20, &mut Tested::default()).unwrap();
    } else {
        any_input::survives_any_input(&mut u).unwrap();
    }
}

pub const fn id(node: usize) -> Layer2Id {
    match Layer2Id::new(node as u32) {
        Ok(id) => id,
        Err(_) => panic!("too large an ID"),
    }
}
