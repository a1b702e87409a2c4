//! FSEQ shows, as xLights, Vixen and Falcon Player write them. Nothing is kept but one picture.

mod header;
mod unpack;

use std::io;
use std::io::{BufRead, Read, Seek};
use std::time::Duration;

use self::header::{Compression, Header};
use self::unpack::Unpacker;
use super::{CATCH_UP_BYTES, Sequence, Show, ShowError, Step};
use crate::channels::Channels;
use crate::picture::Picture;

pub struct Fseq<R> {
    header: Header,
    unpacker: Unpacker<R>,
    /// The block being read.
    block: usize,
    /// The frame that `unpacker` gives next.
    next: u64,
    channels: Channels,
}

impl<R: BufRead + Seek> Fseq<R> {
    /// `channels` is told where the file's channels end.
    pub(super) fn open(
        mut file: R,
        channels: impl FnOnce(u64) -> Channels,
    ) -> Result<Self, ShowError> {
        let header = Header::read(&mut file)?;
        let channels = channels(
            header
                .ranges
                .iter()
                .fold(0, |end, range| range.end.max(end)),
        );
        let span = channels.span();
        let (start, end) = (span.start as u64, span.end as u64);
        if !header
            .ranges
            .iter()
            .any(|range| range.start < end && start < range.end)
        {
            let first = &header.ranges[0];
            return Err(ShowError::Unplayable(format!(
                "it has channels {} to {}, and the canvas takes {} to {end}; change the start channel",
                first.start + 1,
                first.end,
                start + 1,
            )));
        }
        let mut unpacker = Unpacker::new(file, header.compression);
        unpacker.enter(header.blocks[0].bytes.clone())?;
        Ok(Self {
            header,
            unpacker,
            block: 0,
            next: 0,
            channels,
        })
    }

    /// Goes as near to `frame` as seeking and a bounded amount of unpacking allow.
    fn approach(&mut self, frame: u64) -> Result<(), ShowError> {
        let Header {
            ref blocks,
            frame_bytes,
            compression,
            ..
        } = self.header;
        let block = blocks.partition_point(|block| block.first_frame <= frame) - 1;
        let bytes = blocks[block].bytes.clone();
        if compression == Compression::None && frame != self.next {
            self.unpacker
                .enter(bytes.start + frame * frame_bytes..bytes.end)?;
            self.next = frame;
        } else if block != self.block {
            self.unpacker.enter(bytes)?;
            (self.block, self.next) = (block, blocks[block].first_frame);
        }
        let dropped = (frame - self.next).min(CATCH_UP_BYTES / frame_bytes);
        self.next += dropped;
        read_pieces(&mut self.unpacker, dropped * frame_bytes, |_| {})
    }

    fn read_frame(&mut self) -> Result<(), ShowError> {
        let mut spare = self.header.frame_bytes;
        for range in &self.header.ranges {
            let mut channel = range.start as usize;
            read_pieces(&mut self.unpacker, range.end - range.start, |levels| {
                self.channels.write(channel, levels);
                channel += levels.len();
            })?;
            spare -= range.end - range.start;
        }
        read_pieces(&mut self.unpacker, spare, |_| {})?;
        self.next += 1;
        if self.next == self.header.block_end(self.block) {
            // Reaching the end is what checks a block's checksum. A block may hold a little more
            // than its frames; one that goes on and on is not unpacked to find out how far.
            let mut rest = self.unpacker.by_ref().take(CATCH_UP_BYTES);
            if io::copy(&mut rest, &mut io::sink())? == CATCH_UP_BYTES {
                return Err(ShowError::TooLarge(
                    "a block holds far more than its frames".into(),
                ));
            }
        }
        Ok(())
    }
}

fn read_pieces(
    block: &mut impl Read,
    mut bytes: u64,
    mut take: impl FnMut(&[u8]),
) -> Result<(), ShowError> {
    let mut buffer = [0; 4096];
    while bytes > 0 {
        let piece = &mut buffer[..bytes.min(4096) as usize];
        block.read_exact(piece)?;
        take(piece);
        bytes -= piece.len() as u64;
    }
    Ok(())
}

impl<R: BufRead + Seek> Show for Fseq<R> {
    fn advance(&mut self, elapsed: Duration) -> Result<Step, ShowError> {
        let Header { frames, step, .. } = self.header;
        let due = (elapsed.as_nanos() / step.as_nanos()) as u64;
        if due >= frames && self.next == frames {
            return Ok(Step::Over);
        }
        if due >= self.next {
            self.approach(due.min(frames - 1))?;
            self.read_frame()?;
        }
        Ok(Step::Until(step * self.next as u32))
    }

    fn picture(&self) -> &Picture {
        self.channels.picture()
    }

    fn length(&self) -> Option<Duration> {
        Some(self.header.step * self.header.frames as u32)
    }

    fn sequence(&self) -> Option<Sequence> {
        Some(Sequence {
            frame_time: self.header.step,
            media: self.header.media.clone(),
        })
    }
}
