//! Laws of the bit chain.

use arbitrary::{Result, Unstructured};
use sidelink::ErrorKind;
use sidelink::lte::sci1::Sci1;
use sidelink::phy::{Chain, Crc, DataChain, DataWorkspace, Gold, Stage, Workspace};

pub fn check(data: &[u8]) {
    let mut u = Unstructured::new(data);
    let _ = match u.arbitrary::<u8>() {
        // The data channel gets an eighth of the inputs, since its blocks are far longer.
        Ok(0xf0..) => data_round_trip(&mut u),
        Ok(0xe0..) => any_data_input(&mut u),
        Ok(choice) if choice % 4 == 0 => sequences(&mut u),
        Ok(choice) if choice % 4 == 1 => any_input(&mut u),
        _ => round_trip(&mut u),
    };
}

/// Bits followed by their parity leave no remainder, and scrambling follows the sequence.
fn sequences(u: &mut Unstructured<'_>) -> Result<()> {
    let (crc, c_init, cut): (Crc, u32, u8) = u.arbitrary()?;
    let bytes = u.bytes(u.len().min(64))?;
    let len = (8 * bytes.len()).saturating_sub(cut.into());
    let parity = crc.compute(bytes, len).unwrap();
    let parity = (0..crc.parity_bits()).rev().map(|bit| parity >> bit & 1 == 1);
    let block = pack(unpack(bytes).take(len).chain(parity));
    assert_eq!(crc.compute(&block, len + crc.parity_bits()), Ok(0));
    assert!(crc.compute(bytes, 8 * bytes.len() + 1).is_err());

    let gold = Gold::new(c_init >> 1).unwrap();
    let mut scrambled = bytes.to_vec();
    gold.clone().scramble(&mut scrambled);
    assert_eq!(scrambled, pack(unpack(bytes).zip(gold).map(|(bit, flip)| bit ^ flip)));
    Ok(())
}

/// Raw input of any length, and noise of the right length, give a result or a placed error.
fn any_input(u: &mut Unstructured<'_>) -> Result<()> {
    let (chain, stage): (Chain, Stage) = u.arbitrary()?;
    let (payload_bits, coded_bits): (u8, u16) = u.arbitrary()?;
    let bytes = u.bytes(u.len())?;

    for chain in Chain::d2d(payload_bits.into(), coded_bits.into()).into_iter().chain([chain]) {
        let mut out = [0xa5; Chain::MAX_CODED_BITS / 8];
        match chain.encode_stage(stage, bytes, &mut out) {
            Ok(len) => assert_eq!(len, chain.stage_bits(stage).div_ceil(8)),
            Err(error) => assert!(error.bits().is_some() && out == [0xa5; _], "{error}"),
        }
    }

    let mut workspace = Workspace::new();
    let soft = bytes.iter().map(|octet| octet.cast_signed());
    let filled: Vec<i8> = soft.clone().cycle().take(chain.coded_bits()).collect();
    for soft in [soft.collect(), filled] {
        match chain.decode(&soft, &mut workspace) {
            Ok(decoded) => assert_eq!(chain.n_id_x(decoded.payload), Ok(decoded.n_id_x)),
            Err(error) => assert!(error.bits().is_some(), "{error}"),
        }
    }
    if let Err(error) = chain.decode_hard(bytes, &mut workspace) {
        assert!(error.bits().is_some(), "{error}");
    }
    Ok(())
}

/// A payload comes back despite one wrong bit and any last symbol, at any strength.
fn round_trip(u: &mut Unstructured<'_>) -> Result<()> {
    let chain: Chain = u.arbitrary()?;
    let strength = u.int_in_range(1..=i8::MAX)?;
    let wrong = u.choose_index(chain.sent_bits())?;
    let random: [u8; Chain::MAX_PAYLOAD_BITS / 8] = u.arbitrary()?;
    let payload = pack(unpack(&random).take(chain.payload_bits()));

    let mut coded = vec![0; chain.encoded_len()];
    assert_eq!(chain.encode(&payload, &mut coded), Ok(coded.len()));
    coded[wrong / 8] ^= 0x80 >> (wrong % 8);
    let mut soft: Vec<i8> =
        unpack(&coded).map(|bit| if bit { -strength } else { strength }).collect();
    for unsent in &mut soft[chain.sent_bits()..] {
        *unsent = u.arbitrary()?;
    }

    let (mut first, mut second) = (Workspace::new(), Workspace::new());
    let decoded = chain.decode(&soft, &mut first).unwrap_or_else(|e| panic!("{e}: {chain:?}"));
    assert_eq!(decoded.payload, payload);
    assert_eq!(Crc::Crc16.compute(&payload, chain.payload_bits()), Ok(decoded.crc.into()));
    assert_eq!(chain.n_id_x(&payload), Ok(decoded.n_id_x));

    // What a workspace held before must not matter.
    let _ = Chain::sci1().decode(&[strength; 480], &mut second);
    assert_eq!(chain.decode_hard(&coded, &mut second), Ok(decoded));
    Ok(())
}

/// Any arguments, and noise of the right length, give a result or a placed error.
fn any_data_input(u: &mut Unstructured<'_>) -> Result<()> {
    let (chain, other, sci, prbs): (DataChain, DataChain, Sci1, u8) = u.arbitrary()?;
    if let Ok(chain) = DataChain::new(&sci, prbs, u.arbitrary()?, u.arbitrary()?) {
        assert_eq!(DataChain::usable_prbs(prbs), prbs);
        assert_eq!(chain.sent_bits(), 108 * usize::from(prbs) * chain.modulation().bits());
    }
    let bytes = u.bytes(u.len())?;
    let mut workspace = Box::<DataWorkspace>::default();
    let mut out = vec![0xa5; DataChain::MAX_SENT_BITS / 8];
    match chain.encode(bytes, &mut out, &mut workspace) {
        Ok(len) => assert_eq!(8 * len, chain.sent_bits()),
        Err(error) => assert!(error.bits().is_some() && out.iter().all(|&octet| octet == 0xa5)),
    }

    let soft = bytes.iter().map(|octet| octet.cast_signed());
    let noise = |chain: DataChain| soft.clone().cycle().take(chain.sent_bits()).collect::<Vec<_>>();
    for soft in [soft.clone().collect(), noise(chain)] {
        match chain.decode(&soft, &mut workspace) {
            Ok(block) => assert_eq!(8 * block.len(), chain.block_bits()),
            Err(error) => assert!(error.bits().is_some(), "{error}"),
        }
    }
    let combined = chain.decode_combined(&noise(chain), &other, &noise(other), &mut workspace);
    assert!(combined.is_err() || chain.block_bits() == other.block_bits());
    Ok(())
}

/// Up to rate 1/2, a block comes back from both transmissions despite one wrong bit, at any
/// strength. With any run of bits erased, it comes back or fails, but is never another block.
fn data_round_trip(u: &mut Unstructured<'_>) -> Result<()> {
    let (sci, prbs): (Sci1, _) = (u.arbitrary()?, DataChain::usable_prbs(u.int_in_range(1..=100)?));
    let mut chain = |retransmission| -> Result<_> {
        let chain =
            DataChain::new(&Sci1 { retransmission, ..sci }, prbs, u.arbitrary()?, u.arbitrary()?);
        chain.map_err(|_| arbitrary::Error::IncorrectFormat)
    };
    let (first, second) = (chain(sci.retransmission)?, chain(!sci.retransmission)?);
    let (strength, len) = (u.int_in_range(1..=i8::MAX)?, first.sent_bits());
    let (wrong, erased_from) = (u.choose_index(len)?, u.choose_index(len)?);
    let erased = erased_from..=u.int_in_range(erased_from..=len - 1)?;
    // The rest of the block is zeros, as padding is.
    let mut block = u.bytes(u.len())?.to_vec();
    block.resize(first.block_bits() / 8, 0);

    let mut workspace = Box::<DataWorkspace>::default();
    let [mut soft, other_soft] = [first, second].map(|chain| {
        let mut coded = vec![0; len / 8];
        assert_eq!(chain.encode(&block, &mut coded, &mut workspace), Ok(coded.len()));
        unpack(&coded).map(|bit| if bit { -strength } else { strength }).collect::<Vec<_>>()
    });
    if first.block_bits() + 24 <= len {
        let mut soft = soft.clone();
        soft[wrong] = -soft[wrong];
        let decoded = first.decode_combined(&soft, &second, &other_soft, &mut workspace);
        assert_eq!(decoded, Ok(&block[..]), "{first:?}");
    }
    soft[erased].fill(0);
    match first.decode(&soft, &mut workspace) {
        Ok(decoded) => assert_eq!(decoded, block, "{first:?}"),
        Err(error) => assert_eq!(error.kind(), ErrorKind::FailedCrc),
    }
    Ok(())
}

fn unpack(bytes: &[u8]) -> impl Iterator<Item = bool> {
    bytes.iter().flat_map(|octet| (0..8).map(move |bit| octet & 0x80 >> bit != 0))
}

fn pack(bits: impl Iterator<Item = bool>) -> Vec<u8> {
    let octet = |bits: &[bool]| (0..).zip(bits).map(|(i, &bit)| u8::from(bit) << (7 - i)).sum();
    bits.collect::<Vec<_>>().chunks(8).map(octet).collect()
}
