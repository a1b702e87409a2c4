//! Packets and files, built from their specifications without the product.

use std::io::Write;

/// An E1.31 data packet.
#[derive(Clone, Copy)]
pub struct E131 {
    pub sender: u8,
    pub priority: u8,
    pub sync: u16,
    pub sequence: u8,
    pub options: u8,
    pub universe: u16,
    pub start_code: u8,
}

pub const E131_DATA: E131 = E131 {
    sender: 1,
    priority: 100,
    sync: 0,
    sequence: 0,
    options: 0,
    universe: 1,
    start_code: 0,
};

/// A layer starts with the flags 7 and its own length.
fn layer(parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(0x7002 + body.len() as u16).to_be_bytes()[..], &body].concat()
}

fn acn_root(vector: u32, sender: u8, framing: &[u8]) -> Vec<u8> {
    let root = layer(&[&vector.to_be_bytes(), &[sender; 16], framing]);
    [&[0, 16, 0, 0][..], b"ASC-E1.17\0\0\0", &root].concat()
}

impl E131 {
    pub fn with(self, levels: &[u8]) -> Vec<u8> {
        let count = (levels.len() as u16 + 1).to_be_bytes();
        let dmp = layer(&[&[2, 0xa1, 0, 0, 0, 1], &count, &[self.start_code], levels]);
        let framing = layer(&[
            &2u32.to_be_bytes(),
            &[0; 64],
            &[self.priority],
            &self.sync.to_be_bytes(),
            &[self.sequence, self.options],
            &self.universe.to_be_bytes(),
            &dmp,
        ]);
        acn_root(4, self.sender, &framing)
    }
}

pub fn e131_sync(address: u16) -> Vec<u8> {
    acn_root(
        8,
        1,
        &layer(&[&1u32.to_be_bytes(), &[0], &address.to_be_bytes(), &[0, 0]]),
    )
}

pub fn artnet(opcode: u16, body: &[u8]) -> Vec<u8> {
    [&b"Art-Net\0"[..], &opcode.to_le_bytes(), &[0, 14], body].concat()
}

pub fn art_dmx(sequence: u8, universe: u16, levels: &[u8]) -> Vec<u8> {
    let length = (levels.len() as u16).to_be_bytes();
    artnet(
        0x5000,
        &[&[sequence, 0], &universe.to_le_bytes(), &length, levels].concat(),
    )
}

/// `head` is the flags, the sequence number, the data type and the ID.
pub fn ddp(head: [u8; 4], offset: u32, levels: &[u8]) -> Vec<u8> {
    let timecode: &[u8] = if head[0] & 0x10 == 0 { &[] } else { &[9; 4] };
    let length = (levels.len() as u16).to_be_bytes();
    [&head[..], &offset.to_be_bytes(), &length, timecode, levels].concat()
}

pub fn opc(channel: u8, command: u8, data: &[u8]) -> Vec<u8> {
    [
        &[channel, command],
        &(data.len() as u16).to_be_bytes(),
        data,
    ]
    .concat()
}

/// A MultiSync packet, as Falcon Player lays it out.
pub fn multisync(action: u8, frame: u32, name: &str) -> Vec<u8> {
    let seconds = (frame as f32 / 40.0).to_le_bytes();
    let head = [1, name.len() as u8 + 11, 0, action, 0];
    [
        b"FPPD",
        &head[..],
        &frame.to_le_bytes(),
        &seconds,
        name.as_bytes(),
        &[0],
    ]
    .concat()
}

/// An FSEQ file of 25 ms frames.
#[derive(Clone, Default)]
pub struct Fseq {
    pub version: u8,
    pub channels: u32,
    pub frames: u32,
    pub compression: u8,
    /// First frame and stored bytes.
    pub blocks: Vec<(u32, Vec<u8>)>,
    /// First channel, from 0, and count.
    pub sparse: Vec<(u32, u32)>,
}

impl Fseq {
    pub fn plain(version: u8, frames: &[Vec<u8>]) -> Self {
        Self {
            version,
            channels: frames[0].len() as u32,
            frames: frames.len() as u32,
            blocks: vec![(0, frames.concat())],
            ..Self::default()
        }
    }

    pub fn packed(
        frames: &[Vec<u8>],
        per_block: usize,
        compression: u8,
        pack: impl Fn(&[u8]) -> Vec<u8>,
    ) -> Self {
        let blocks = frames.chunks(per_block).map(|block| pack(&block.concat()));
        Self {
            compression,
            blocks: (0..).step_by(per_block).zip(blocks).collect(),
            ..Self::plain(2, frames)
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let indexed = if self.compression == 0 {
            &[][..]
        } else {
            &self.blocks
        };
        let mut head = [&b"PSEQ\0\0\0"[..], &[self.version, 0, 0]].concat();
        head.extend(self.channels.to_le_bytes());
        head.extend(self.frames.to_le_bytes());
        head.extend([25, 0]);
        if self.version == 1 {
            head.extend([0, 0, 0, 0, 1, 2, 0, 0]);
        } else {
            let count = indexed.len();
            head.extend([(count >> 8 << 4) as u8 | self.compression, count as u8]);
            head.extend([self.sparse.len() as u8, 0, 1, 2, 3, 4, 5, 6, 7, 8]);
        }
        for (first, stored) in indexed {
            head.extend(first.to_le_bytes());
            head.extend((stored.len() as u32).to_le_bytes());
        }
        for number in self
            .sparse
            .iter()
            .flat_map(|&(first, count)| [first, count])
        {
            head.extend(&number.to_le_bytes()[..3]);
        }
        let fixed = (head.len() as u16).to_le_bytes();
        head.extend(b"\x0d\0mfsong.mp3\0");
        let start = (head.len() as u16).to_le_bytes();
        head[4..6].copy_from_slice(&start);
        head[8..10].copy_from_slice(&fixed);
        head.extend(self.blocks.iter().flat_map(|block| &block.1));
        head
    }
}

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

/// Frames that all differ, and still compress.
pub fn frames(count: usize, channels: usize) -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(6);
    let mut frame: Vec<_> = (0..channels).map(|_| random.u8(..)).collect();
    let next = |number: usize| {
        frame[..2].copy_from_slice(&(number as u16).to_le_bytes());
        frame[random.usize(2..channels)] = random.u8(..);
        frame.clone()
    };
    (0..count).map(next).collect()
}

pub fn png(
    width: u32,
    height: u32,
    color: png::ColorType,
    depth: png::BitDepth,
    data: &[u8],
) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(data)
        .unwrap();
    bytes
}

/// One row of 100 ms frames. Colours 0 to 2 are red, green and blue, and 3 is transparent.
pub fn gif(width: u16, frames: &[(u16, &[u8], gif::DisposalMethod)]) -> Vec<u8> {
    let palette = [255, 0, 0, 0, 255, 0, 0, 0, 255, 9, 9, 9];
    let mut encoder = gif::Encoder::new(Vec::new(), width, 1, &palette).unwrap();
    for &(left, pixels, dispose) in frames {
        let frame = gif::Frame::from_indexed_pixels(pixels.len() as u16, 1, pixels, Some(3));
        encoder
            .write_frame(&gif::Frame {
                left,
                dispose,
                delay: 10,
                ..frame
            })
            .unwrap();
    }
    encoder.into_inner().unwrap()
}

pub fn pixel_png(color: [u8; 3]) -> Vec<u8> {
    png(1, 1, png::ColorType::Rgb, png::BitDepth::Eight, &color)
}

/// RGB pixels as a WS2812B holds them.
pub fn grb(rgb: &[u8]) -> Vec<u8> {
    rgb.chunks(3)
        .flat_map(|pixel| [pixel[1], pixel[0], pixel[2]])
        .collect()
}

/// RGB rows as a serpentine wire visits them.
pub fn serpentine(rgb: &[u8], width: usize) -> Vec<u8> {
    let mut pixels: Vec<_> = rgb.chunks(3).collect();
    pixels
        .chunks_mut(width)
        .skip(1)
        .step_by(2)
        .for_each(<[_]>::reverse);
    pixels.concat()
}
