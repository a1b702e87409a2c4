//! Repeatable randomness, so that an effect needs no memory of earlier frames.

/// A number from 0 to 1 that depends only on the whole parts of `a` and `b`, and on `salt`.
pub fn random(a: f64, b: f64, salt: u32) -> f64 {
    lattice(a.floor() as i64, b.floor() as i64, salt.into())
}

fn lattice(x: i64, y: i64, z: i64) -> f64 {
    let mut bits = (x as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ (y as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f)
        ^ (z as u64)
            .wrapping_add(1)
            .wrapping_mul(0x1656_67b1_9e37_79f9);
    for _ in 0..2 {
        bits = (bits ^ (bits >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    }
    f64::from((bits >> 32) as u32) / 4_294_967_296.0
}

/// 0 up to `low`, 1 from `high`, and an S curve between them.
pub fn smooth(low: f64, high: f64, value: f64) -> f64 {
    let share = ((value - low) / (high - low)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// Smooth hills from 0 to 1, about one unit across.
pub fn noise(x: f64, y: f64, z: f64) -> f64 {
    let split = |value: f64| {
        (
            value.floor() as i64,
            smooth(0.0, 1.0, value - value.floor()),
        )
    };
    let [(x, along), (y, down), (z, deep)] = [x, y, z].map(split);
    let mix = |from: f64, to: f64, share: f64| from + (to - from) * share;
    let row = |y, z| mix(lattice(x, y, z), lattice(x.wrapping_add(1), y, z), along);
    let plane = |z| mix(row(y, z), row(y.wrapping_add(1), z), down);
    mix(plane(z), plane(z.wrapping_add(1)), deep)
}

/// `noise` with finer detail on top.
pub fn rough(x: f64, y: f64, z: f64) -> f64 {
    0.65 * noise(x, y, z) + 0.35 * noise(2.1 * x + 7.3, 2.1 * y + 1.7, 1.4 * z)
}
