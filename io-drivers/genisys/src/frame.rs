//! Frames: `header, station, (address, value)..., CRC low, CRC high, F6`.

use crc::{CRC_16_ARC, CRC_16_MODBUS, Crc};

const ESCAPE: u8 = 0xF0;
const END: u8 = 0xF6;
/// Every byte address, with every byte escaped.
const LONGEST: usize = 4 * 256 + 8;

/// How the CRC is made. The manual leaves it open, and equipment differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// It starts at 0000, and is escaped like the rest of the frame.
    Zero,
    /// It starts at FFFF, and is sent as it is.
    Ones,
}

impl Dialect {
    fn crc(self, bytes: &[u8]) -> [u8; 2] {
        const ZERO: Crc<u16> = Crc::<u16>::new(&CRC_16_ARC);
        const ONES: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
        if self == Self::Zero { ZERO.checksum(bytes) } else { ONES.checksum(bytes) }.to_le_bytes()
    }
}

/// What a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// From the field: nothing to report.
    NoChange,
    /// From the field: the changes, or everything after a recall.
    Indications,
    /// From the field: an echo of the controls.
    Checkback,
    /// Controls for every station.
    Broadcast,
    /// Acknowledges the last indications, and polls.
    Acknowledge,
    /// A poll with a CRC.
    SecurePoll,
    /// A poll with none.
    Poll,
    /// Controls.
    Controls,
    /// Asks for every indication.
    Recall,
    /// Carries out the controls that were just checked back.
    Execute,
}

impl Kind {
    const ALL: [Self; 10] = {
        use Kind::*;
        [
            NoChange,
            Indications,
            Checkback,
            Broadcast,
            Acknowledge,
            SecurePoll,
            Poll,
            Controls,
            Recall,
            Execute,
        ]
    };

    fn header(self) -> u8 {
        match self {
            Self::NoChange => 0xF1,
            Self::Indications => 0xF2,
            Self::Checkback => 0xF3,
            Self::Broadcast => 0xF9,
            Self::Acknowledge => 0xFA,
            Self::SecurePoll | Self::Poll => 0xFB,
            Self::Controls => 0xFC,
            Self::Recall => 0xFD,
            Self::Execute => 0xFE,
        }
    }

    /// Whether noise can be told from it.
    pub fn has_crc(self) -> bool {
        !matches!(self, Self::NoChange | Self::Poll)
    }

    fn has_pairs(self) -> bool {
        matches!(self, Self::Indications | Self::Checkback | Self::Broadcast | Self::Controls)
    }

    /// Whether a station sends it. On a two-wire line each end also hears itself.
    pub fn is_from_field(self) -> bool {
        matches!(self, Self::NoChange | Self::Indications | Self::Checkback)
    }
}

/// One message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// What it is for.
    pub kind: Kind,
    /// The station that it is to or from. 0 is every station.
    pub station: u8,
    /// Byte addresses, and their values.
    pub pairs: Vec<(u8, u8)>,
}

impl Frame {
    /// The bytes to send.
    pub fn encode(&self, dialect: Dialect) -> Vec<u8> {
        let mut plain = vec![self.kind.header(), self.station];
        plain.extend(self.pairs.iter().flat_map(|&(address, value)| [address, value]));
        let crc = &dialect.crc(&plain)[..if self.kind.has_crc() { 2 } else { 0 }];
        let mut bytes = vec![plain[0]];
        escape(&plain[1..], &mut bytes);
        match dialect {
            Dialect::Zero => escape(crc, &mut bytes),
            Dialect::Ones => bytes.extend(crc),
        }
        bytes.push(END);
        bytes
    }

    /// `body` is what lies between the header and the end.
    fn decode(kind: Kind, body: &[u8], dialect: Dialect) -> Option<Self> {
        let raw = if kind.has_crc() && dialect == Dialect::Ones { 2 } else { 0 };
        let (escaped, raw) = body.split_at(body.len().checked_sub(raw)?);
        let plain = [&[kind.header()], &*unescape(escaped)?, raw].concat();
        let covered = match kind.has_crc() {
            true => plain.split_last_chunk().filter(|(rest, crc)| dialect.crc(rest) == **crc)?.0,
            false => &plain,
        };
        let (pairs, odd) = covered.get(2..)?.as_chunks();
        let pairs: Vec<_> = pairs.iter().map(|&[address, value]| (address, value)).collect();
        (odd.is_empty() && (kind.has_pairs() || pairs.is_empty())).then(|| Self {
            kind,
            station: covered[1],
            pairs,
        })
    }
}

fn escape(plain: &[u8], out: &mut Vec<u8>) {
    for &byte in plain {
        if byte >= ESCAPE { out.extend([ESCAPE, byte & 0x0F]) } else { out.push(byte) }
    }
}

fn unescape(bytes: &[u8]) -> Option<Vec<u8>> {
    let (mut plain, mut bytes) = (Vec::new(), bytes.iter());
    while let Some(&byte) = bytes.next() {
        plain.push(match byte {
            ESCAPE => ESCAPE | bytes.next().filter(|&&low| low <= 0x0F)?,
            ..ESCAPE => byte,
            _ => return None,
        });
    }
    Some(plain)
}

/// Finds the sound frames in a stream, and drops the rest.
#[derive(Debug)]
pub struct Decoder {
    dialect: Dialect,
    received: Vec<u8>,
}

impl Decoder {
    /// It accepts this dialect alone.
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, received: Vec::new() }
    }

    /// Takes the next byte, and returns the frame that it ends.
    pub fn push(&mut self, byte: u8) -> Option<Frame> {
        // An unescaped CRC can look like an end or a header, so only a sound frame ends the search.
        let frame = (byte == END).then(|| self.frame()).flatten();
        if frame.is_some() {
            self.received.clear();
        } else {
            self.received.drain(..self.received.len().saturating_sub(LONGEST));
            self.received.push(byte);
        }
        frame
    }

    fn frame(&self) -> Option<Frame> {
        self.received.iter().enumerate().find_map(|(at, &header)| {
            let mut kinds = Kind::ALL.into_iter().filter(|kind| kind.header() == header);
            kinds.find_map(|kind| Frame::decode(kind, &self.received[at + 1..], self.dialect))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::Dialect::{Ones, Zero};
    use super::*;

    fn decode(bytes: &[u8], dialect: Dialect) -> Vec<Frame> {
        let mut decoder = Decoder::new(dialect);
        bytes.iter().filter_map(|&byte| decoder.push(byte)).collect()
    }

    /// Those of the FFFF dialect are from the test trace of CISA's ICSNPP-Genisys parser.
    #[test]
    fn known_frames_belong_to_one_dialect() {
        let changes = [(0x08, 6), (0x0A, 4), (0x0C, 4), (0x0F, 4)];
        for (dialect, kind, station, pairs, bytes) in [
            (Ones, Kind::SecurePoll, 1, &[][..], &b"\xFB\x01\x83\x40\xF6"[..]),
            (Ones, Kind::Recall, 1, &[], b"\xFD\x01\x80\xE0\xF6"),
            (Ones, Kind::Indications, 1, &[(0x24, 5)], b"\xF2\x01\x24\x05\xB8\x5F\xF6"),
            (
                Ones,
                Kind::Indications,
                1,
                &changes,
                b"\xF2\x01\x08\x06\x0A\x04\x0C\x04\x0F\x04\x09\xF0\xF6",
            ),
            (Zero, Kind::Acknowledge, 0x52, &[], b"\xFA\x52\xC3\x5D\xF6"),
            (Zero, Kind::SecurePoll, 1, &[], b"\xFB\x01\x82\xF0\x00\xF6"),
        ] {
            let frame = Frame { kind, station, pairs: pairs.into() };
            assert_eq!(frame.encode(dialect), bytes);
            assert_eq!(decode(bytes, dialect), [frame]);
            assert_eq!(decode(bytes, if dialect == Zero { Ones } else { Zero }), []);
        }
    }

    #[test]
    fn every_crc_survives_even_one_that_looks_like_an_end() {
        for dialect in [Zero, Ones] {
            for [address, value] in (0..=u16::MAX).map(u16::to_be_bytes) {
                let frame =
                    Frame { kind: Kind::Controls, station: 1, pairs: vec![(address, value)] };
                assert_eq!(decode(&frame.encode(dialect), dialect), [frame]);
            }
        }
    }

    proptest! {
        #[test]
        fn a_frame_is_found_behind_any_bytes(
            noise in vec(prop_oneof![any::<u8>(), 0xF0..=0xFFu8], 0..1500),
            dialect in prop::sample::select(&[Zero, Ones][..]),
            station: u8,
            pairs in vec(any::<(u8, u8)>(), 1..225),
        ) {
            let frame = Frame { kind: Kind::Indications, station, pairs };
            let frames = decode(&[noise, frame.encode(dialect)].concat(), dialect);
            prop_assert_eq!(frames.last(), Some(&frame));
        }
    }
}
