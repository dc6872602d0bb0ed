//! The bit chain of the LTE control channels.

use core::mem::MaybeUninit;

use sidelink::Error;
use sidelink::phy::{Chain, CyclicPrefix, Decoded, Workspace};

use crate::call::{Bool, Call, Result};
use crate::error::{sidelink_error, sidelink_result};

/// The PSCCH of modes 1 and 2. Takes `payload_bits` and `extended_prefix`.
pub const SIDELINK_CHAIN_SCI0: u8 = 0;
/// The PSCCH of modes 3 and 4.
pub const SIDELINK_CHAIN_SCI1: u8 = 1;
/// The PSBCH of modes 1 and 2. Takes `slss_id` and `extended_prefix`.
pub const SIDELINK_CHAIN_MIB_SL: u8 = 2;
/// The PSBCH of modes 3 and 4. Takes `slss_id`.
pub const SIDELINK_CHAIN_MIB_SL_V2X: u8 = 3;
/// This project's chain for a D2D control payload. Takes `payload_bits` and `coded_bits`.
pub const SIDELINK_CHAIN_D2D: u8 = 4;

/// The bit chain of one control channel (TS 36.212 5.4, TS 36.211 9): CRC, convolutional code, rate
/// matching, interleaving and scrambling.
#[repr(C)]
pub struct sidelink_chain {
    /// One of SIDELINK_CHAIN_*, which says which of the other members apply.
    pub kind: u8,
    /// The cyclic prefix is extended.
    pub extended_prefix: Bool,
    /// The link sends the last symbol too, which 3GPP's channels do not.
    pub last_symbol_sent: Bool,
    /// N_ID^SL, 0 to 335.
    pub slss_id: u16,
    pub payload_bits: usize,
    /// A multiple of 96, and at least twice the payload with its 16 parity bits.
    pub coded_bits: usize,
}

impl sidelink_chain {
    #[inline(never)]
    fn to_rust(&self, call: &mut Call<'_>) -> Result<Chain> {
        let prefix =
            if self.extended_prefix.into() { CyclicPrefix::Extended } else { CyclicPrefix::Normal };
        let chain = match self.kind {
            SIDELINK_CHAIN_SCI0 => call.check(Chain::sci0(self.payload_bits, prefix))?,
            SIDELINK_CHAIN_SCI1 => Chain::sci1(),
            SIDELINK_CHAIN_MIB_SL => Chain::mib_sl(call.field("slss_id", self.slss_id)?, prefix),
            SIDELINK_CHAIN_MIB_SL_V2X => Chain::mib_sl_v2x(call.field("slss_id", self.slss_id)?),
            SIDELINK_CHAIN_D2D => call.check(Chain::d2d(self.payload_bits, self.coded_bits))?,
            kind => return Err(call.out_of_range("kind", kind.into(), 0, 4)),
        };
        Ok(if self.last_symbol_sent.into() { chain.with_last_symbol() } else { chain })
    }
}

/// The lengths along a chain.
#[repr(C)]
pub struct sidelink_chain_sizes {
    pub payload_bits: usize,
    /// Of every symbol. They fill whole octets.
    pub coded_bits: usize,
    /// How many of them are sent, counting from the first. They fill whole octets.
    pub sent_bits: usize,
}

/// The receiver's memory. It needs no setting up, and serves one call at a time. Even a call that
/// refuses may overwrite it, and with it the last block's payload.
#[repr(C)]
pub struct sidelink_chain_workspace {
    pub opaque: [u64; 512],
}

const _: () = assert!(
    size_of::<Workspace>() <= size_of::<sidelink_chain_workspace>()
        && align_of::<Workspace>() <= align_of::<sidelink_chain_workspace>()
);

/// A block that passed its CRC.
#[repr(C)]
pub struct sidelink_chain_block {
    /// Points into the workspace.
    pub payload: *const u8,
    /// In octets.
    pub payload_len: usize,
    pub crc: u16,
    /// N_ID^X, which seeds the scrambling of the PSSCH. Applies to an SCI.
    pub n_id_x: u16,
}

/// The lengths along `chain`.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_chain_get_sizes(
    chain: Option<&sidelink_chain>,
    sizes: Option<&mut MaybeUninit<sidelink_chain_sizes>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::answer(("sizes", sizes), error, |call| {
        let chain = call.required("chain", chain)?.to_rust(call)?;
        Ok(sidelink_chain_sizes {
            payload_bits: chain.payload_bits(),
            coded_bits: chain.coded_bits(),
            sent_bits: chain.sent_bits(),
        })
    })
}

/// Codes a payload, the unsent last symbol included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_chain_encode(
    payload: *const u8,
    payload_len: usize,
    chain: Option<&sidelink_chain>,
    out: *mut u8,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    // SAFETY: the header's rules for pointers.
    unsafe {
        Call::encode((out, capacity), len, error, |call, out| {
            let payload = call.input("payload", payload, payload_len)?;
            let chain = call.required("chain", chain)?.to_rust(call)?;
            call.check(chain.encode(payload, out))
        })
    }
}

/// N_ID^X of an SCI that you send. Refuses a chain that carries no SCI.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_chain_n_id_x(
    payload: *const u8,
    payload_len: usize,
    chain: Option<&sidelink_chain>,
    n_id_x: Option<&mut MaybeUninit<u16>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::answer(("n_id_x", n_id_x), error, |call| {
        // SAFETY: the header's rules for pointers.
        let payload = unsafe { call.input("payload", payload, payload_len) }?;
        let chain = call.required("chain", chain)?;
        let found = chain.to_rust(call)?.n_id_x(payload);
        call.check(found)?.ok_or_else(|| call.out_of_range("kind", chain.kind.into(), 0, 1))
    })
}

/// Decodes soft bits: positive for 0, negative for 1, larger when surer. Give either the sent bits
/// or all the coded bits. Returns SIDELINK_BAD_CRC when there is no block to be had.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_chain_decode(
    soft: *const i8,
    soft_len: usize,
    chain: Option<&sidelink_chain>,
    workspace: Option<&mut MaybeUninit<sidelink_chain_workspace>>,
    block: Option<&mut MaybeUninit<sidelink_chain_block>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::run(error, |call| {
        // SAFETY: the header's rules for pointers.
        let soft = unsafe { call.input("soft", soft, soft_len) }?;
        receive(call, chain, workspace, block, |chain, workspace| chain.decode(soft, workspace))
    })
}

/// As `sidelink_chain_decode`, for bits packed as `sidelink_chain_encode` writes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sidelink_chain_decode_hard(
    coded: *const u8,
    coded_len: usize,
    chain: Option<&sidelink_chain>,
    workspace: Option<&mut MaybeUninit<sidelink_chain_workspace>>,
    block: Option<&mut MaybeUninit<sidelink_chain_block>>,
    error: Option<&mut MaybeUninit<sidelink_error>>,
) -> sidelink_result {
    Call::run(error, |call| {
        // SAFETY: the header's rules for pointers.
        let coded = unsafe { call.input("coded", coded, coded_len) }?;
        receive(call, chain, workspace, block, |chain, workspace| {
            chain.decode_hard(coded, workspace)
        })
    })
}

fn receive<'a>(
    call: &mut Call<'_>,
    chain: Option<&sidelink_chain>,
    workspace: Option<&'a mut MaybeUninit<sidelink_chain_workspace>>,
    block: Option<&mut MaybeUninit<sidelink_chain_block>>,
    decode: impl FnOnce(&Chain, &'a mut Workspace) -> core::result::Result<Decoded<'a>, Error>,
) -> Result<()> {
    let chain = call.required("chain", chain)?.to_rust(call)?;
    let workspace = call.required("workspace", workspace)?.as_mut_ptr().cast::<Workspace>();
    let block = call.required("block", block)?;
    // SAFETY: it is large and aligned enough, as asserted above, and a `Workspace` may be all zeros.
    let workspace = unsafe {
        workspace.write_bytes(0, 1);
        &mut *workspace
    };
    let Decoded { payload, crc, n_id_x, .. } = call.check(decode(&chain, workspace))?;
    let (payload, payload_len, n_id_x) = (payload.as_ptr(), payload.len(), n_id_x.unwrap_or(0));
    block.write(sidelink_chain_block { payload, payload_len, crc, n_id_x });
    Ok(())
}
