//! Messages of any size, cut into pieces that gRPC will carry.

use anyhow::{Result, ensure};
use prost::bytes::Bytes;

use crate::FrontierKind;
use crate::wire::Piece;
use crate::wire::to_worker::Kind;

const PIECE_BYTES: usize = 1 << 18;

/// The largest gRPC message that either side accepts. gRPC's usual limit is 4 MiB.
pub const MAX_MESSAGE_BYTES: usize = 1 << 20;

/// Cuts a message up. There is always at least one piece.
pub fn pieces(lease: u64, mut message: Bytes) -> impl Iterator<Item = Piece> {
    let count = message.len().div_ceil(PIECE_BYTES).max(1);
    (1..=count).map(move |number| {
        let data = message.split_to(message.len().min(PIECE_BYTES));
        Piece { lease, data, last: number == count }
    })
}

/// The messages that carry a batch of some method.
pub fn batch_pieces(method: FrontierKind, lease: u64, batch: Bytes) -> impl Iterator<Item = Kind> {
    pieces(lease, batch).map(match method {
        FrontierKind::Stored => Kind::Batch,
        FrontierKind::Swept => Kind::SweptBatch,
        FrontierKind::Exhaustive => Kind::ExhaustiveBatch,
    })
}

/// The method and the piece, if this is one of [`batch_pieces`].
pub fn batch_piece(message: Kind) -> Option<(FrontierKind, Piece)> {
    match message {
        Kind::Batch(piece) => Some((FrontierKind::Stored, piece)),
        Kind::SweptBatch(piece) => Some((FrontierKind::Swept, piece)),
        Kind::ExhaustiveBatch(piece) => Some((FrontierKind::Exhaustive, piece)),
        Kind::Welcome(_) | Kind::Heartbeat(_) | Kind::Cancel(_) | Kind::Done(_) => None,
    }
}

/// Puts the messages of one stream together again.
#[derive(Default)]
pub struct Assembler {
    lease: u64,
    bytes: Vec<u8>,
}

impl Assembler {
    /// Takes the next piece, and gives the message once it is whole. A message of more than `limit`
    /// bytes is an error.
    pub fn add(&mut self, piece: Piece, limit: usize) -> Result<Option<Bytes>> {
        ensure!(self.bytes.is_empty() || self.lease == piece.lease, "the pieces of two messages are mixed");
        ensure!(self.bytes.len() + piece.data.len() <= limit, "a message is over its limit of {limit} bytes");
        if piece.last && self.bytes.is_empty() {
            return Ok(Some(piece.data));
        }
        self.lease = piece.lease;
        self.bytes.extend_from_slice(&piece.data);
        Ok(piece.last.then(|| std::mem::take(&mut self.bytes).into()))
    }
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;

    #[test]
    fn a_message_of_any_size_arrives_whole_in_small_pieces() {
        for size in [0, 1, PIECE_BYTES, PIECE_BYTES + 1, 5 << 20] {
            let message: Bytes = (0..size).map(|i| (i % 251) as u8).collect();
            let mut assembler = Assembler::default();
            let sent =
                pieces(7, message.clone()).inspect(|piece| assert!(piece.encoded_len() < MAX_MESSAGE_BYTES));
            let whole: Vec<_> = sent.filter_map(|piece| assembler.add(piece, size).unwrap()).collect();
            assert_eq!(whole, [message]);
        }
    }

    #[test]
    fn a_message_over_its_limit_is_refused() {
        let mut assembler = Assembler::default();
        let mut sent = pieces(7, vec![0; PIECE_BYTES + 1].into());
        assert!(assembler.add(sent.next().unwrap(), PIECE_BYTES).is_ok());
        assert!(assembler.add(sent.next().unwrap(), PIECE_BYTES).is_err());
    }
}
