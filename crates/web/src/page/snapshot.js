// One moment of the node, read from the form that snapshot.rs writes.

/** @import { Header, Light, Segment } from "./types" */

/** @type {WeakMap<Light, Set<number>>} */
const darkHigh = new WeakMap();

export class Snapshot {
  #data;
  #header;
  /** @type {Map<Light, Float32Array>} */
  #shares = new Map();

  /** @param {ArrayBuffer} buffer */
  constructor(buffer) {
    const length = new DataView(buffer).getUint32(0, true);
    /** @type {Header} */
    const header = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
    this.#data = new DataView(buffer, 4 + length);
    this.#header = header;
    this.tick = header.tick;
    this.layout = header.layout;
    this.health = header.health;
    this.state = header.state;
    this.outputs = new Map(Object.entries(header.state.outputs));
  }

  /**
   * The level that the chip was sent.
   * @param {Light} light
   * @param {number} emitter
   */
  level(light, emitter) {
    const [start, bytes, size] = this.#levels(light);
    return emitter * size < bytes ? this.#read(start + emitter * size, size) : undefined;
  }

  /**
   * How brightly each emitter shines, from 0 to 1, whichever level is dark.
   * @param {Light} light
   */
  shares(light) {
    let shares = this.#shares.get(light);
    if (shares) return shares;
    const [start, bytes, size] = this.#levels(light);
    const full = this.outputs.get(light.name)?.max_level || 1;
    const inverted = darkHigh.get(light) ?? new Set(light.dark_high);
    darkHigh.set(light, inverted);
    shares = new Float32Array(bytes / size);
    for (let emitter = 0; emitter < shares.length; emitter++) {
      const share = this.#read(start + emitter * size, size) / full;
      shares[emitter] = inverted.size && inverted.has(emitter) ? 1 - share : share;
    }
    this.#shares.set(light, shares);
    return shares;
  }

  /**
   * The colour registers that a segment shows: none while its chain is not enabled.
   * @param {Segment} segment
   */
  registers({ registers, register_capacity: capacity }) {
    if (!registers) return { first: 0, count: 0 };
    if (!registers.chain) return { first: registers.first ?? 0, count: Math.min(capacity, registers.count ?? 0) };
    const [first, last] = this.state.boards[registers.board]?.chains[registers.chain] ?? [0, -1];
    return { first, count: Math.min(capacity, last - first + 1) };
  }

  /**
   * @param {number} board
   * @param {number} register
   */
  register(board, register) {
    const [start, length] = this.#header.registers[board] ?? [0, 0];
    return register < length ? this.#data.getUint8(start + register) : undefined;
  }

  /**
   * @param {number} board
   * @param {number} register
   */
  fade(board, register) {
    const fade = this.#header.fades[board]?.find(([at]) => at === register);
    return fade && { target: fade[1], remainingMs: fade[2] };
  }

  /**
   * @param {Light} light
   * @returns {[number, number, number]} offset, bytes, and bytes a level
   */
  #levels({ name }) {
    const output = this.outputs.get(name);
    const [start, bytes] = (output && this.#header.levels[name]) ?? [0, 0];
    return [start, bytes, output && output.max_level > 255 ? 2 : 1];
  }

  /**
   * @param {number} offset
   * @param {number} size
   */
  #read(offset, size) {
    return size === 2 ? this.#data.getUint16(offset, true) : this.#data.getUint8(offset);
  }
}
