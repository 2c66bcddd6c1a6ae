//! Finds the requests in the bytes that one master sends.

use interlocking_core::Millis;

use crate::{Framing, HEADER, REFUSED, exception, is_whole, sealed};

/// Room for the longest frame behind the longest piece of another.
const MOST_KEPT: usize = 512;
/// USB adapters do not keep the silence between frames, but none holds a byte back for this long.
const ADAPTER_TIME: Millis = Millis(50);
/// After this, what is left of a frame is too old to act on.
const LONGEST_PAUSE: Millis = Millis(250);

/// A request or a reply, without its framing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// The number that pairs a reply with its request. RTU has none.
    pub transaction: u16,
    /// The device's address. In RTU, 0 is every device.
    pub unit: u8,
    /// The function, and its data.
    pub body: Vec<u8>,
}

impl Message {
    pub(crate) fn of_rtu(frame: &[u8]) -> Self {
        Self { transaction: 0, unit: frame[0], body: frame[1..frame.len() - 2].into() }
    }

    pub(crate) fn encode(&self, framing: Framing) -> Vec<u8> {
        let addressed = [&[self.unit][..], &self.body].concat();
        match framing {
            Framing::Rtu => sealed(addressed),
            Framing::Mbap => {
                let header = [self.transaction, 0, addressed.len() as u16].map(u16::to_be_bytes);
                [header.as_flattened(), &addressed].concat()
            }
        }
    }

    /// Whether it is a write, or the receipt for one.
    pub fn is_write(&self) -> bool {
        matches!(self.body[0], 5 | 6 | 0x0F | 0x10)
    }

    /// The reply that refuses this request, with an [`exception`] code.
    pub fn refused(&self, code: u8) -> Self {
        Self { body: vec![self.body[0] | REFUSED, code], ..*self }
    }
}

/// The last reply that was sent, which an adapter that hears itself will give back.
struct Sent {
    frame: Vec<u8>,
    /// An echo has come by then, unless something on the way is slow.
    echo_by: Millis,
}

/// One serial line, or one connection.
pub struct Session {
    framing: Framing,
    /// Whether the adapter hears itself, once that is told or seen.
    echoes: Option<bool>,
    sent: Option<Sent>,
    received: Vec<u8>,
    heard_at: Millis,
}

impl Session {
    /// With no `echoes`, it finds out whether the adapter hears itself.
    pub fn new(framing: Framing, echoes: Option<bool>) -> Self {
        Self { framing, echoes, sent: None, received: Vec::new(), heard_at: Millis::ZERO }
    }

    /// The bytes of a reply, which will all have left by `done`.
    pub fn send(&mut self, reply: &Message, done: Millis) -> Vec<u8> {
        let frame = reply.encode(self.framing);
        self.sent = Some(Sent { frame: frame.clone(), echo_by: done + ADAPTER_TIME });
        frame
    }

    /// Takes bytes, and returns the requests that they end, for any unit. A request that must not
    /// be served comes as an error, which is the reply to it.
    pub fn receive(&mut self, bytes: &[u8], now: Millis) -> Vec<Result<Message, Message>> {
        if now - std::mem::replace(&mut self.heard_at, now) > LONGEST_PAUSE {
            self.received.clear();
        }
        self.received.extend(bytes);
        if self.framing == Framing::Mbap {
            return std::iter::from_fn(|| self.next_transaction()).map(Ok).collect();
        }
        self.received.drain(..self.received.len().saturating_sub(MOST_KEPT));
        if let Some(doubtful) = self.drop_echo(now) {
            return vec![Err(doubtful.refused(exception::BUSY))];
        }
        let Some(start) = self.last_request() else { return Vec::new() };
        if self.sent.take().is_some() && start == 0 {
            self.echoes.get_or_insert(false);
        }
        vec![Ok(Message::of_rtu(&std::mem::take(&mut self.received)[start..]))]
    }

    /// The reply to 05 or 06 is the same bytes as its request, so a copy of it may be an echo or
    /// the request again. While that is not known, the copy is returned to be refused: the echo of a
    /// refusal is no request, and settles the matter.
    fn drop_echo(&mut self, now: Millis) -> Option<Message> {
        let sent = self.sent.as_ref()?;
        let at = self.received.windows(sent.frame.len()).position(|it| it == sent.frame)?;
        let sent = self.sent.take()?;
        let could_be_request = matches!(sent.frame[1], 5 | 6);
        match self.echoes {
            _ if !could_be_request => self.echoes = Some(true),
            Some(false) => return None,
            None if now > sent.echo_by => return None,
            None | Some(true) => {}
        }
        self.received.drain(..at + sent.frame.len());
        (self.echoes.is_none() && self.received.is_empty()).then(|| Message::of_rtu(&sent.frame))
    }

    /// Frames are found by length and CRC. A request with more behind it is not served: its master
    /// has given up on it.
    fn last_request(&self) -> Option<usize> {
        (0..self.received.len()).find(|&at| {
            let rest = &self.received[at..];
            let counted =
                |place: usize| rest.get(place).map(|&count| place + 3 + usize::from(count));
            let length = match rest.get(1) {
                None | Some(0 | REFUSED..) => None,
                Some(1..=6 | 8) => Some(8),
                Some(0x07 | 0x0B | 0x0C | 0x11) => Some(4),
                Some(0x0F | 0x10) => counted(6),
                Some(0x14 | 0x15) => counted(2),
                Some(0x16) => Some(10),
                Some(0x17) => counted(10),
                Some(0x18) => Some(6),
                // The length of any other is not known, so it must be all that has come.
                Some(_) => (at == 0).then_some(rest.len()),
            };
            length == Some(rest.len()) && is_whole(rest)
        })
    }

    /// A client may have several requests open. What is no MBAP frame is thrown away.
    fn next_transaction(&mut self) -> Option<Message> {
        let &[high, low, 0, 0, 0, length @ 2..=u8::MAX] = self.received.first_chunk::<HEADER>()?
        else {
            self.received.clear();
            return None;
        };
        let end = HEADER + usize::from(length);
        let (&unit, body) = self.received.get(HEADER..end)?.split_first()?;
        let message =
            Message { transaction: u16::from_be_bytes([high, low]), unit, body: body.into() };
        self.received.drain(..end);
        Some(message)
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::{Request, Table, hex};

    const RELAY_ON: &str = "01 05 00 00 FF 00 8C 3A";

    /// Answers a write with itself, and gives each reply back if the line `echoes`. Returns how often
    /// the write was served, and how many replies were sent.
    fn write(session: &mut Session, echoes: bool, now: u64) -> (usize, usize) {
        let (mut heard, mut served, mut replies) = (hex(RELAY_ON), 0, 0);
        while let Some(request) = session.receive(&heard, Millis(now)).pop() {
            (served, replies) = (served + usize::from(request.is_ok()), replies + 1);
            heard = session.send(&request.unwrap_or_else(|refusal| refusal), Millis(now));
            if !echoes || replies > 9 {
                break;
            }
        }
        (served, replies)
    }

    #[test]
    fn a_device_that_hears_itself_does_not_answer_itself() {
        let mut told = Session::new(Framing::Rtu, Some(true));
        assert_eq!([0, 1].map(|now| write(&mut told, true, now)), [(1, 1); 2]);
        let mut untold = Session::new(Framing::Rtu, None);
        assert_eq!([0, 1, 2].map(|now| write(&mut untold, true, now)), [(1, 2), (1, 1), (1, 1)]);
    }

    #[test]
    fn a_master_may_send_one_write_again_and_again() {
        let served = |echoes, times: [u64; 4]| {
            let mut session = Session::new(Framing::Rtu, echoes);
            times.map(|now| write(&mut session, false, now).0)
        };
        assert_eq!(served(Some(false), [0, 1, 2, 3]), [1; 4]);
        assert_eq!(served(None, [0, 100, 200, 300]), [1; 4]);
        assert_eq!(served(None, [0, 1, 2, 3]), [1, 0, 1, 1]);
    }

    #[test]
    fn a_request_of_any_function_is_found() {
        for body in ["11", "2B 0E 01 00", "17 00 00 00 01 00 00 00 01 02 00 00", "41 07"] {
            let request = Message { transaction: 0, unit: 1, body: hex(body) };
            let found =
                Session::new(Framing::Rtu, None).receive(&request.encode(Framing::Rtu), Millis(0));
            assert_eq!(found, [Ok(request)]);
        }
    }

    #[test]
    fn half_a_request_does_not_wait_for_ever() {
        let (mut session, frame) = (Session::new(Framing::Rtu, None), hex(RELAY_ON));
        session.receive(&frame[..7], Millis(0));
        assert_eq!(session.receive(&frame[7..], Millis(5000)), []);
    }

    proptest! {
        #[test]
        fn it_finds_a_request_behind_any_bytes(noise in vec(any::<u8>(), 0..700)) {
            let (mut session, read) = (Session::new(Framing::Rtu, None), Request::read(1, Table::Inputs, 0, 1));
            noise.chunks(7).for_each(|bytes| drop(session.receive(bytes, Millis(0))));
            prop_assert_eq!(session.receive(read.frame(), Millis(0)), [Ok(Message::of_rtu(read.frame()))]);
        }

        #[test]
        fn every_open_transaction_is_found_however_it_is_split(count in 1..9u16, size in 1..40usize) {
            let read = |number| Request::read(0, Table::Coils, number, 1).framed(Framing::Mbap, number);
            let bytes = Vec::from_iter((0..count).flat_map(|number| read(number).frame().to_vec()));
            let mut session = Session::new(Framing::Mbap, None);
            let found = bytes.chunks(size).flat_map(|bytes| session.receive(bytes, Millis(0)));
            prop_assert!(found.map(|request| request.unwrap().transaction).eq(0..count));
        }
    }
}
