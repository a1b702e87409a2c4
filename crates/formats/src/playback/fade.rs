//! Dims pictures, and fades from one to another.

use crate::picture::Picture;

/// Scales every level by `factor`, from 0 to 1.
pub fn dim(picture: &mut Picture, factor: f64) {
    let factor = weight(factor);
    let sent = picture.sent.iter_mut().flat_map(|sent| sent.levels_mut());
    for level in picture.data.iter_mut().chain(sent) {
        *level = mix(0, *level, factor);
    }
}

/// Makes `mixed` the picture that is `progress` of the way, 0 to 1, from `old` to `new`. Pictures
/// that reach the LEDs in different ways cannot be mixed, so those fade through black.
pub fn crossfade(old: &Picture, new: &Picture, progress: f64, mixed: &mut Picture) {
    let shape = |entry: &Picture| {
        (
            entry.mapping,
            entry.channels,
            entry.data.len(),
            entry.sent.is_some(),
            entry.spots.is_some(),
        )
    };
    if shape(old) != shape(new) {
        mixed.copy_from(if progress < 0.5 { old } else { new });
        return dim(mixed, (2.0 * progress - 1.0).abs());
    }
    mixed.copy_from(new);
    let blend = |old: &[u8], new: &mut [u8]| {
        let progress = weight(progress);
        (new.iter_mut().zip(old)).for_each(|(new, &old)| *new = mix(old, *new, progress));
    };
    blend(&old.data, &mut mixed.data);
    if let (Some(old), Some(new)) = (&old.sent, &mut mixed.sent) {
        blend(old.levels(), new.levels_mut());
    }
}

fn weight(fraction: f64) -> u32 {
    (fraction.clamp(0.0, 1.0) * 65_536.0).round() as u32
}

fn mix(from: u8, to: u8, weight: u32) -> u8 {
    ((u32::from(from) * (65_536 - weight) + u32::from(to) * weight + 32_768) >> 16) as u8
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Mapping;

    #[test]
    fn like_pictures_are_mixed_and_unlike_ones_fade_through_black() {
        let picture = |mapping, data: [u8; 3]| Picture {
            mapping,
            data: data.into(),
            ..Picture::rgb(1, 1)
        };
        let (old, mut mixed) = (picture(Mapping::Canvas, [200, 0, 255]), Picture::default());
        for (mapping, progress, expected) in [
            (Mapping::Canvas, 0.25, [150, 25, 255]),
            (Mapping::Canvas, 1.0, [0, 100, 255]),
            (Mapping::Wire, 0.25, [100, 0, 128]),
            (Mapping::Wire, 0.75, [0, 50, 128]),
        ] {
            crossfade(&old, &picture(mapping, [0, 100, 255]), progress, &mut mixed);
            assert_eq!(mixed.data, expected);
        }
    }
}
