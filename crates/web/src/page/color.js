// From emitters' duty cycles to the colour that an eye would see.

/** @typedef {{ name: string, light: [number, number, number] }} Emitter */

/** @type {Record<string, Emitter>} The light that each gives, in linear red, green and blue. */
const EMITTERS = {
  r: { name: "red", light: [1, 0, 0] },
  g: { name: "green", light: [0, 1, 0] },
  b: { name: "blue", light: [0, 0, 1] },
  w: { name: "white", light: [1, 0.76, 0.48] },
  c: { name: "cool white", light: [0.72, 0.86, 1] },
};

/** An unlit LED, so that it can still be seen and pointed at. */
const UNLIT = { red: 32, green: 37, blue: 48 };
const UNLIT_FADES_BY = 80;
const STEPS = 4095;

// An LED's light is proportional to its level, and a screen's is not: this is the sRGB curve.
const SCREEN = Uint8Array.from({ length: STEPS + 1 }, (_, step) => {
  const light = step / STEPS;
  return Math.round(
    255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055),
  );
});

/** @param {string} letter */
export function emitterName(letter) {
  return EMITTERS[letter]?.name ?? letter;
}

/**
 * The emitters of a pixel, ready for `paint`.
 * @param {string} letters such as `grb`; any other character is an emitter to leave out
 */
export function emitters(letters) {
  return Float32Array.from([...letters].flatMap((letter) => EMITTERS[letter]?.light ?? [0, 0, 0]));
}

/**
 * Sets one cell of an image to the mixed light of a pixel.
 * @param {Uint8ClampedArray} image
 * @param {number} cell
 * @param {Float32Array} pixel from `emitters`
 * @param {ArrayLike<number>} shares
 * @param {number} first the place of the pixel's first emitter in `shares`
 */
export function paint(image, cell, pixel, shares, first) {
  let red = 0;
  let green = 0;
  let blue = 0;
  for (let at = 0; at < pixel.length; at += 3) {
    const share = shares[first + at / 3] ?? 0;
    red += share * (pixel[at] ?? 0);
    green += share * (pixel[at + 1] ?? 0);
    blue += share * (pixel[at + 2] ?? 0);
  }
  // Scaling all three together keeps the hue where white adds to a full colour.
  const scale = STEPS / Math.max(1, red, green, blue);
  red = SCREEN[Math.round(red * scale)] ?? 0;
  green = SCREEN[Math.round(green * scale)] ?? 0;
  blue = SCREEN[Math.round(blue * scale)] ?? 0;
  const unlit = Math.max(0, 1 - Math.max(red, green, blue) / UNLIT_FADES_BY);
  image[4 * cell] = red + UNLIT.red * unlit;
  image[4 * cell + 1] = green + UNLIT.green * unlit;
  image[4 * cell + 2] = blue + UNLIT.blue * unlit;
  image[4 * cell + 3] = 255;
}

/**
 * The same mix, for a style sheet.
 * @param {string} letters
 * @param {number[]} shares
 */
export function cssColor(letters, shares) {
  const image = new Uint8ClampedArray(4);
  paint(image, 0, emitters(letters), shares, 0);
  return `rgb(${image.slice(0, 3).join(" ")})`;
}
