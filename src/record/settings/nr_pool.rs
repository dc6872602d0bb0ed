//! The settings that describe an NR resource pool.

use anyhow::Result;
use arbitrary::Unstructured;

use super::{FixedLen, SUBCHANNELS, Settings, number, switch};
use crate::nr::sci1a::{Config as Pool, MaxResources, PeriodCount, SharedSpectrum};
use crate::record::{Config, Record, Setting, SettingError, Values};

const SETTINGS: &[&Setting] = &[
    &SUBCHANNELS,
    &MAX_RESOURCES,
    &PERIODS,
    &DMRS_PATTERNS,
    &ADDITIONAL_MCS_TABLES,
    &PSFCH_PERIOD,
    &RESERVED_BITS,
    &SHARED_SPECTRUM,
    &RB_SETS,
    &CONFLICT_INDICATION,
];

const MAX_RESOURCES: Setting = number("max_resources", "sl-MaxNumPerReserve: 2 or 3");
const PERIODS: Setting = number(
    "periods",
    "entries of sl-ResourceReservePeriodList: 1 to 16, or 0 without sl-MultiReserveResource",
);
const DMRS_PATTERNS: Setting =
    number("dmrs_patterns", "entries of sl-PSSCH-DMRS-TimePatternList: 1 to 3");
const ADDITIONAL_MCS_TABLES: Setting =
    number("additional_mcs_tables", "tables in sl-Additional-MCS-Table: 0 to 2");
const PSFCH_PERIOD: Setting = number("psfch_period", "sl-PSFCH-Period: 0, 1, 2 or 4");
const RESERVED_BITS: Setting = number("reserved_bits", "sl-NumReservedBits: 2 to 4");
const RB_SETS: Setting = number("rb_sets", "an interlaced pool's RB sets: 1 to 5");

const CONTIGUOUS: &str = "contiguous";
const INTERLACED: &str = "interlaced";

const SHARED_SPECTRUM: Setting = Setting {
    key: "shared_spectrum",
    help: "sl-TransmissionStructureForPSCCHandPSSCH, where it is configured",
    values: Values::Choice(&[CONTIGUOUS, INTERLACED]),
    shows_default: false,
};

const CONFLICT_INDICATION: Setting = switch("conflict_indication", "sl-IndicationUE-B is enabled");

/// The numbers that every pool needs.
const REQUIRED: &[&Setting] = SETTINGS.split_at(7).0;

impl Settings for Pool {
    const ALL: &'static [&'static Setting] = SETTINGS;

    fn read(given: &Config) -> Result<Self, SettingError> {
        given.require_all(REQUIRED)?;
        let unexpected = |setting: &'static Setting, found: u32, expected: &str| {
            setting.refuse(format_args!("found {found}, expected {expected}"))
        };
        let subchannels = given.required(&SUBCHANNELS)?;
        let max_resources = match given.required(&MAX_RESOURCES)? {
            2 => MaxResources::Two,
            3 => MaxResources::Three,
            other => return Err(unexpected(&MAX_RESOURCES, other, "2 or 3")),
        };
        let (patterns, reserved) =
            (given.required(&DMRS_PATTERNS)?, given.required(&RESERVED_BITS)?);
        let mut pool = Pool::new(subchannels, max_resources, patterns, reserved);
        pool.periods = match given.required(&PERIODS)? {
            0u32 => None,
            count => Some(
                PeriodCount::try_from(count).map_err(|_| unexpected(&PERIODS, count, "0 to 16"))?,
            ),
        };
        pool.additional_mcs_tables = given.required(&ADDITIONAL_MCS_TABLES)?;
        pool.psfch_overhead = match given.required(&PSFCH_PERIOD)? {
            0 | 1 => false,
            2 | 4 => true,
            other => return Err(unexpected(&PSFCH_PERIOD, other, "0, 1, 2 or 4")),
        };
        pool.shared_spectrum = match given.choice(&SHARED_SPECTRUM) {
            Some(INTERLACED) => Some(SharedSpectrum::Interlaced(given.required(&RB_SETS)?)),
            Some(_) => Some(SharedSpectrum::Contiguous),
            None if given.has(&RB_SETS) => return Err(SHARED_SPECTRUM.missing()),
            None => None,
        };
        pool.conflict_indication = given.switch(&CONFLICT_INDICATION);
        Ok(pool)
    }

    /// Only an interlaced pool has RB sets, so the record of a contiguous one leaves them out.
    fn infer(_: &Config, _: FixedLen<Self>, record: &mut Record) -> Result<Self, SettingError> {
        if record.config.choice(&SHARED_SPECTRUM) == Some(CONTIGUOUS) {
            record.config.remove(&RB_SETS);
        }
        Self::read(&record.config)
    }

    fn pick(u: &mut Unstructured<'_>, given: &mut Config) -> Result<()> {
        let ranges = [1..=27, 2..=3, 0..=16, 1..=3, 0..=2];
        for (setting, range) in REQUIRED.iter().zip(ranges) {
            given.set_default(setting, u.int_in_range::<u8>(range)?);
        }
        given.set_default(&PSFCH_PERIOD, *u.choose(&[0u8, 1, 2, 4])?);
        given.set_default(&RESERVED_BITS, u.int_in_range(2..=4u8)?);
        if given.has(&RB_SETS) {
            given.set_default(&SHARED_SPECTRUM, INTERLACED);
        } else if u.ratio(1, 3)? {
            given.set_default(&SHARED_SPECTRUM, *u.choose(&[CONTIGUOUS, INTERLACED])?);
        }
        if given.choice(&SHARED_SPECTRUM) == Some(INTERLACED) {
            given.set_default(&RB_SETS, u.int_in_range(1..=5u8)?);
        }
        given.set_default(&CONFLICT_INDICATION, u.arbitrary::<bool>()?);
        Ok(())
    }
}
