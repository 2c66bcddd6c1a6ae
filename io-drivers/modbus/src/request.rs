//! The master's side of one exchange.

use rmodbus::client::ModbusRequest;
use rmodbus::{ErrorKind, ModbusProto};

use crate::is_whole;

const EXCEPTION: u8 = 0x80;
const EXCEPTION_LENGTH: usize = 5;

/// A request, and what its reply must look like.
#[derive(Clone, Debug)]
pub struct Request {
    frame: Vec<u8>,
    data: Data,
}

/// What a reply carries.
#[derive(Clone, Copy, Debug)]
enum Data {
    Bits(usize),
    Words(usize),
    Echo,
}

/// Why a reply cannot be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReplyError {
    /// Nothing came.
    #[error("does not answer")]
    Silent,
    /// It is cut short, or its CRC is wrong.
    #[error("sends corrupt frames")]
    Corrupt,
    /// It is sound, but answers some other request.
    #[error("answers another request than the one sent")]
    Mismatched,
    /// The device refused, with this code.
    #[error("refuses the request, with exception {0}")]
    Exception(u8),
}

impl Request {
    /// Function 01.
    pub fn read_coils(unit: u8, first: u16, count: u16) -> Self {
        Self::new(unit, Data::Bits(count.into()), |r, out| r.generate_get_coils(first, count, out))
    }

    /// Function 02.
    pub fn read_inputs(unit: u8, first: u16, count: u16) -> Self {
        let data = Data::Bits(count.into());
        Self::new(unit, data, |r, out| r.generate_get_discretes(first, count, out))
    }

    /// Function 03.
    pub fn read_holdings(unit: u8, first: u16, count: u16) -> Self {
        let data = Data::Words(count.into());
        Self::new(unit, data, |r, out| r.generate_get_holdings(first, count, out))
    }

    /// Function 04.
    pub fn read_input_registers(unit: u8, first: u16, count: u16) -> Self {
        let data = Data::Words(count.into());
        Self::new(unit, data, |r, out| r.generate_get_inputs(first, count, out))
    }

    /// Function 0F, for up to [`MOST_BITS`](crate::MOST_BITS) coils.
    pub fn write_coils(unit: u8, first: u16, levels: &[bool]) -> Self {
        Self::new(unit, Data::Echo, |r, out| r.generate_set_coils_bulk(first, levels, out))
    }

    /// Function 10, for a few registers.
    pub fn write_holdings(unit: u8, first: u16, values: &[u16]) -> Self {
        Self::new(unit, Data::Echo, |r, out| r.generate_set_holdings_bulk(first, values, out))
    }

    fn new(
        unit: u8,
        data: Data,
        generate: impl FnOnce(&mut ModbusRequest, &mut Vec<u8>) -> Result<(), ErrorKind>,
    ) -> Self {
        let mut frame = Vec::new();
        generate(&mut ModbusRequest::new(unit, ModbusProto::Rtu), &mut frame)
            .expect("the request fits a frame");
        Self { frame, data }
    }

    /// The bytes to send.
    pub fn frame(&self) -> &[u8] {
        &self.frame
    }

    /// How long the reply will be, given as much of it as has come.
    pub fn reply_length(&self, so_far: &[u8]) -> usize {
        match self.data {
            _ if so_far.get(1).is_some_and(|function| function & EXCEPTION != 0) => {
                EXCEPTION_LENGTH
            }
            Data::Bits(count) => 5 + count.div_ceil(8),
            Data::Words(count) => 5 + count * 2,
            Data::Echo => 8,
        }
    }

    /// The values in a reply: 0 or 1 for each bit, and none for a write.
    ///
    /// This is stricter than `rmodbus`, which takes a wrong echo, and a reply with too few bits.
    pub fn values(&self, reply: &[u8]) -> Result<Vec<u16>, ReplyError> {
        match *reply {
            [] => return Err(ReplyError::Silent),
            _ if !is_whole(reply) => return Err(ReplyError::Corrupt),
            [unit, function, code, _, _] if [unit, function ^ EXCEPTION] == self.frame[..2] => {
                return Err(ReplyError::Exception(code));
            }
            _ if reply.len() != self.reply_length(&[]) || reply[..2] != self.frame[..2] => {
                return Err(ReplyError::Mismatched);
            }
            _ => {}
        }
        let data = &reply[3..reply.len() - 2];
        match self.data {
            Data::Echo if reply[..6] == self.frame[..6] => Ok(Vec::new()),
            Data::Bits(count) if usize::from(reply[2]) == data.len() => {
                Ok((0..count).map(|bit| u16::from(data[bit / 8] >> (bit % 8) & 1)).collect())
            }
            Data::Words(_) if usize::from(reply[2]) == data.len() => {
                Ok(data.chunks(2).map(|word| u16::from_be_bytes([word[0], word[1]])).collect())
            }
            _ => Err(ReplyError::Mismatched),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::{hex, sealed};

    #[test]
    fn the_relay_boards_own_examples() {
        let read = Request::read_coils(1, 0, 8);
        assert_eq!(read.frame(), hex("01 01 00 00 00 08 3D CC"));
        assert_eq!(read.values(&hex("01 01 01 41 91 B8")), Ok(vec![1, 0, 0, 0, 0, 0, 1, 0]));
        assert_eq!(Request::read_inputs(1, 0, 8).frame(), hex("01 02 00 00 00 08 79 CC"));
        assert_eq!(Request::read_holdings(1, 0x1000, 8).frame(), hex("01 03 10 00 00 08 40 CC"));
        let all_on = Request::write_coils(1, 0, &[true; 8]);
        assert_eq!(all_on.frame(), hex("01 0F 00 00 00 08 01 FF BE D5"));
    }

    #[test]
    fn a_sound_reply_to_another_request_is_refused() {
        let (write, read) = (Request::write_coils(1, 0, &[true; 8]), Request::read_inputs(1, 0, 9));
        assert_eq!(write.values(&sealed(hex("01 0F 00 00 00 08"))), Ok(vec![]));
        for (request, reply) in [
            (&write, "01 0F 00 01 00 08"),
            (&write, "01 0F 00 00 00 07"),
            (&write, "02 0F 00 00 00 08"),
            (&read, "01 02 01 FF"),
            (&read, "01 02 01 FF 01"),
            (&read, "01 01 02 FF 01"),
        ] {
            assert_eq!(request.values(&sealed(hex(reply))), Err(ReplyError::Mismatched), "{reply}");
        }
        assert_eq!(read.values(&sealed(hex("01 82 02"))), Err(ReplyError::Exception(2)));
    }

    #[test]
    fn any_one_bit_flipped_is_noticed() {
        for bit in 0..48 {
            let mut reply = hex("01 01 01 41 91 B8");
            reply[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(Request::read_coils(1, 0, 8).values(&reply), Err(ReplyError::Corrupt));
        }
    }

    proptest! {
        #[test]
        fn any_bytes_give_an_error_or_every_value(tail in vec(any::<u8>(), 0..8), count in 1..40u16) {
            let reply = sealed([&[1, 2][..], &tail].concat());
            for reply in [&reply, &tail] {
                let values = Request::read_inputs(1, 0, count).values(reply);
                prop_assert!(values.is_err() || values.unwrap().len() == count.into());
            }
        }
    }
}
