//! What must be in each unit, for the railroad's software management control plan (49 CFR 236.18).

use std::io;

use interlocking_core::Millis;
use serde::Serialize;
use sha2::{Digest, Sha256};
use vital_logic::Logic;
use vital_logic::microlok::{Declared, Origin};

use crate::checksum::hex;

#[derive(Serialize)]
pub(super) struct Configuration {
    name: String,
    file: String,
    crc: Option<String>,
    checksum: Option<String>,
    /// Of the file's bytes, so that any other tool gives the same.
    sha256: String,
    user_bits: Vec<Setting>,
    numerics: Vec<Setting>,
    timers: Vec<Setting>,
}

#[derive(Serialize)]
struct Setting {
    name: String,
    value: String,
    /// Where the value comes from, unless the program fixes it.
    note: &'static str,
}

pub(super) fn configurations(logic: &Logic) -> io::Result<Vec<Configuration>> {
    let Some(origin) = logic.origin() else { return Ok(Vec::new()) };
    let program = &origin.program;
    let units = program.units.iter().enumerate().map(|(number, unit)| {
        let file = program.source.file_at(unit.span.start).0;
        Ok(Configuration {
            name: unit.name.clone(),
            file: file.into(),
            crc: unit.crc.clone(),
            checksum: unit.checksum.clone(),
            sha256: hex(&Sha256::digest(std::fs::read(file)?)),
            user_bits: user_bits(origin, number),
            numerics: numerics(origin, number),
            timers: timers(origin, number),
        })
    });
    units.collect()
}

fn user_bits(origin: &Origin, unit: usize) -> Vec<Setting> {
    let bits = origin.program.bits.iter().zip(&origin.contacts).filter(|(bit, _)| bit.unit == unit);
    let settings = bits.filter_map(|(bit, contact)| {
        let Declared::UserBit(default) = bit.declared else { return None };
        let (value, note) = match contact.value() {
            Some(is_up) if is_up == default => {
                (u8::from(is_up).to_string(), "the program's default")
            }
            Some(is_up) => (u8::from(is_up).to_string(), "to be set on site"),
            None => ("________".into(), "the names file gives no fixed value"),
        };
        Some(Setting { name: bit.plain_name.clone(), value, note })
    });
    settings.collect()
}

fn numerics(origin: &Origin, unit: usize) -> Vec<Setting> {
    let all = origin.program.numerics.iter().enumerate().filter(|(_, it)| it.unit == unit);
    let settings = all.map(|(number, numeric)| {
        let (value, note) = match (numeric.value, origin.fitting.numerics.get(&number)) {
            (Some(value), _) => (value.to_string(), ""),
            (None, Some(value)) => (value.to_string(), "to be set on site"),
            (None, None) => ("________".into(), "set on site, and not in the names file"),
        };
        Setting { name: numeric.name.clone(), value, note }
    });
    settings.collect()
}

fn timers(origin: &Origin, unit: usize) -> Vec<Setting> {
    let own = origin
        .program
        .bits
        .iter()
        .enumerate()
        .filter(|(_, bit)| bit.unit == unit && bit.serves.is_none());
    let settings = own.filter_map(|(number, bit)| {
        let value = match bit.timer? {
            (set, Millis::ZERO) => format!("set {set}"),
            (Millis::ZERO, clear) => format!("clear {clear}"),
            (set, clear) => format!("set {set}, clear {clear}"),
        };
        let note = match (origin.fitting.site_timers.contains(&number), bit.is_adjustable) {
            (true, _) => "to be set on site",
            (false, true) => "adjustable",
            (false, false) => "",
        };
        Some(Setting { name: bit.plain_name.clone(), value, note })
    });
    settings.collect()
}
