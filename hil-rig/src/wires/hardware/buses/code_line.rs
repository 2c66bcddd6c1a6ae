//! The Genisys code line, from either end.

use std::thread::sleep;
use std::time::Duration;

use interlocking_core::Millis;
use vital_genisys::{Decoder, Dialect, Image, Office, Station};

use super::link::Link;
use super::{Driver, Lines, Post};
use crate::wires::wiring::Address;

/// An office may have many stations to poll. Silence for longer than this is a lost line.
const OFFICE_SILENCE: Millis = Millis::seconds(10);

pub(super) struct CodeLine {
    link: Link,
    dialect: Dialect,
    incoming: Vec<Bit>,
    outgoing: Vec<Bit>,
}

struct Bit {
    line: usize,
    byte: u8,
    mask: u8,
}

impl CodeLine {
    pub(super) fn new(link: Link, lines: Lines, dialect: Dialect) -> Self {
        let mut code_line = Self { link, dialect, incoming: Vec::new(), outgoing: Vec::new() };
        for (id, line) in lines {
            let Address::Code { byte, bit } = line.address else { continue };
            let bits =
                if line.outgoing { &mut code_line.outgoing } else { &mut code_line.incoming };
            bits.push(Bit { line: id, byte, mask: 1 << bit });
        }
        code_line
    }

    pub(super) fn office(self, station: u8, checkback: bool) -> impl Driver {
        AsOffice { line: self, office: Office::new(station, checkback) }
    }

    pub(super) fn station(self, address: u8) -> impl Driver {
        let decoder = Decoder::new(self.dialect);
        AsStation { line: self, station: Station::new(address), decoder, heard_at: Millis::ZERO }
    }

    fn image(&self, post: &Post) -> Image {
        let mut image = Image::new();
        for bit in &self.outgoing {
            *image.entry(bit.byte).or_default() |= if post.wanted(bit.line) { bit.mask } else { 0 };
        }
        image
    }

    fn read(&self, image: &Image, post: &mut Post, at: Millis) {
        for bit in &self.incoming {
            post.read(bit.line, at, image.get(&bit.byte).map(|value| value & bit.mask != 0));
        }
    }

    fn confirm(&self, post: &mut Post) {
        self.outgoing.iter().for_each(|bit| post.confirm(bit.line, post.wanted(bit.line)));
    }
}

struct AsOffice {
    line: CodeLine,
    office: Office,
}

impl Driver for AsOffice {
    fn cycle(&mut self, post: &mut Post) {
        sleep(Duration::from_millis(2));
        let at = post.refresh();
        let (controls, dialect) = (self.line.image(post), self.line.dialect);
        let (mut decoder, mut decoded, mut answer) = (Decoder::new(dialect), 0, None);
        let bytes = self.line.link.ask(&self.office.next(&controls).encode(dialect), |bytes| {
            let mut frames = bytes[decoded..].iter().filter_map(|&byte| decoder.push(byte));
            answer = frames.find(|frame| frame.kind.is_from_field());
            decoded = bytes.len();
            answer.is_some()
        });
        if !self.office.take(answer.as_ref()) {
            return post.complain(match &self.line.link.error {
                Some(error) => format!("the station does not answer ({error})"),
                None if bytes.is_empty() => {
                    "the station does not answer: check `station` and `crc`".into()
                }
                None => "the station's answer is corrupt, or not the one called for".into(),
            });
        }
        if let Some(indications) = self.office.indications() {
            self.line.read(indications, post, at);
        }
        if self.office.delivered() == Some(&controls) {
            self.line.confirm(post);
        }
    }
}

struct AsStation {
    line: CodeLine,
    station: Station,
    decoder: Decoder,
    heard_at: Millis,
}

impl Driver for AsStation {
    fn is_passive(&self) -> bool {
        true
    }

    fn cycle(&mut self, post: &mut Post) {
        for byte in self.line.link.receive() {
            let Some(frame) = self.decoder.push(byte) else { continue };
            let now = post.refresh();
            // Indications from a scan that has stopped would be lies.
            let is_live = post.orders.is_some();
            if std::mem::take(&mut self.line.link.is_new)
                || now - self.heard_at > OFFICE_SILENCE
                || !is_live
            {
                self.station.forget_controls();
                self.line.read(self.station.controls(), post, now);
            }
            if is_live {
                self.station.indicate(self.line.image(post));
                if let Some(answer) = self.station.answer(&frame) {
                    self.line.link.send(&answer.encode(self.line.dialect));
                    self.line.confirm(post);
                    self.heard_at = now;
                }
                self.line.read(self.station.controls(), post, now);
            }
            post.send();
        }
    }
}
