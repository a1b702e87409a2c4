//! The frames of one block, as a stream of plain bytes.

use std::error::Error;
use std::io;
use std::io::{BufRead, Read, Seek, SeekFrom, Take};
use std::ops::Range;

use flate2::{Decompress, FlushDecompress, Status};
use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::header::Compression;

/// What a zstd stream may ask us to keep in memory. Its levels up to 20 stay within this.
const MAX_WINDOW_BYTES: u64 = 32 << 20;

enum Codec {
    Plain,
    Zstd(Box<FrameDecoder>),
    Zlib(Decompress),
}

pub struct Unpacker<R> {
    file: Take<R>,
    codec: Codec,
}

impl<R: BufRead + Seek> Unpacker<R> {
    pub fn new(file: R, compression: Compression) -> Self {
        let codec = match compression {
            Compression::None => Codec::Plain,
            Compression::Zlib => Codec::Zlib(Decompress::new(true)),
            Compression::Zstd => {
                let mut decoder = FrameDecoder::new();
                decoder.set_max_window_size(MAX_WINDOW_BYTES);
                Codec::Zstd(Box::new(decoder))
            }
        };
        Self {
            file: file.take(0),
            codec,
        }
    }

    /// Starts on the block that takes up these bytes of the file.
    pub fn enter(&mut self, bytes: Range<u64>) -> io::Result<()> {
        self.file.get_mut().seek(SeekFrom::Start(bytes.start))?;
        self.file.set_limit(bytes.end - bytes.start);
        match &mut self.codec {
            Codec::Plain => {}
            Codec::Zlib(decoder) => decoder.reset(true),
            Codec::Zstd(decoder) => decoder.reset(&mut self.file).map_err(zstd_error)?,
        }
        Ok(())
    }
}

impl<R: BufRead> Read for Unpacker<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.codec {
            _ if buffer.is_empty() => Ok(0),
            Codec::Plain => self.file.read(buffer),
            Codec::Zlib(decoder) => read_zlib(decoder, &mut self.file, buffer),
            Codec::Zstd(decoder) => read_zstd(decoder, &mut self.file, buffer),
        }
    }
}

fn read_zlib(
    decoder: &mut Decompress,
    file: &mut impl BufRead,
    buffer: &mut [u8],
) -> io::Result<usize> {
    loop {
        let before = (decoder.total_in(), decoder.total_out());
        let status = decoder.decompress(file.fill_buf()?, buffer, FlushDecompress::None)?;
        let (taken, given) = (
            decoder.total_in() - before.0,
            decoder.total_out() - before.1,
        );
        file.consume(taken as usize);
        if given > 0 || taken == 0 || status == Status::StreamEnd {
            return Ok(given as usize);
        }
    }
}

fn read_zstd(
    decoder: &mut FrameDecoder,
    file: &mut impl BufRead,
    buffer: &mut [u8],
) -> io::Result<usize> {
    while decoder.can_collect() == 0 {
        if !decoder.is_finished() {
            let step = decoder.decode_blocks(&mut *file, BlockDecodingStrategy::UptoBlocks(1));
            step.map_err(zstd_error)?;
            continue;
        }
        let stored = decoder.get_checksum_from_data();
        if stored.is_some() && stored != decoder.get_calculated_checksum() {
            return Err(io::Error::other("a block fails its checksum"));
        }
        if file.fill_buf()?.is_empty() {
            return Ok(0);
        }
        // A block may be several zstd frames in a row.
        decoder.reset(&mut *file).map_err(zstd_error)?;
    }
    decoder.read(buffer)
}

fn zstd_error(error: FrameDecoderError) -> io::Error {
    let mut causes = std::iter::successors(error.source(), |&cause| cause.source());
    if let Some(code) = causes.find_map(|cause| cause.downcast_ref::<io::Error>()?.raw_os_error()) {
        return io::Error::from_raw_os_error(code);
    }
    match error {
        FrameDecoderError::WindowSizeTooBig { requested, .. } => io::Error::new(
            io::ErrorKind::OutOfMemory,
            format!(
                "unpacking it takes {} MiB, and the limit is {}; save it at a lower compression level",
                requested >> 20,
                MAX_WINDOW_BYTES >> 20
            ),
        ),
        _ => io::Error::other("a block is not valid zstd"),
    }
}
