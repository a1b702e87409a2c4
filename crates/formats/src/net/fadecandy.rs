//! The colour correction that a Fadecandy client sends in a system-exclusive OPC message.

use serde::Deserialize;

/// Fadecandy's system id, and its command for colour correction.
const SET_CORRECTION: [u8; 4] = [0, 1, 0, 1];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Correction {
    gamma: Option<f64>,
    /// MPF sends six numbers if a game has written a list. fcserver then takes all but this.
    #[serde(default)]
    whitepoint: Vec<f64>,
    linear_slope: Option<f64>,
    linear_cutoff: Option<f64>,
}

/// What each level becomes, for each of a pixel's three channels.
pub struct Curves(Box<[[u8; 256]; 3]>);

impl Curves {
    /// `None` for any other message.
    pub fn read(data: &[u8]) -> Option<Self> {
        let color: Correction = serde_json::from_slice(data.strip_prefix(&SET_CORRECTION)?).ok()?;
        let (slope, cutoff) = (
            color.linear_slope.unwrap_or(1.0),
            color.linear_cutoff.unwrap_or(0.0),
        );
        let curve = |white: f64| {
            std::array::from_fn(|level| {
                let input = level as f64 / 255.0 * white;
                let output = if input * slope <= cutoff {
                    input * slope
                } else {
                    let above = (input - slope * cutoff) / (1.0 - cutoff);
                    cutoff + above.powf(color.gamma.unwrap_or(1.0)) * (1.0 - cutoff)
                };
                (output * 255.0).round() as u8
            })
        };
        Some(Self(Box::new(
            <[f64; 3]>::try_from(&color.whitepoint[..])
                .unwrap_or([1.0; 3])
                .map(curve),
        )))
    }

    pub fn apply(&self, levels: &[u8]) -> Vec<u8> {
        let levels = levels.iter().zip(self.0.iter().cycle());
        levels
            .map(|(&level, curve)| curve[usize::from(level)])
            .collect()
    }
}
