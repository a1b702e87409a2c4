// What the server sends, and the shapes that the page's modules share.

export interface Layout {
  id: number;
  version: string;
  access: "off" | "no_token" | "token" | "open";
  effects: string[];
  canvas: Canvas | null;
  lights: Light[];
  servos: Servo[];
  steppers: Motor[];
  /** The game's lights, by a key such as `2-100`. */
  names: Record<string, string>;
}

export interface Canvas {
  width: number;
  height: number;
  /** For each pixel in wiring order, `y * width + x`; past the last cell if it has no place. */
  cells: number[];
  /** Where pixels are scattered: each one's exact column and row, from the top left corner. */
  places?: ([number, number] | null)[];
}

export interface Light {
  name: string;
  type: string;
  order: string;
  dark_high: number[];
  segments: Segment[];
}

export interface Segment {
  name: string | null;
  order: string;
  /** The most emitters that it takes of the wire, and the most registers that it shows. */
  capacity: number;
  register_capacity: number;
  /** It always takes `capacity` emitters. */
  padded: boolean;
  group: number;
  zigzag: number;
  reverse: boolean;
  pixels: { start: number; end: number } | null;
  registers: {
    board: number;
    parallel: boolean;
    first: number | null;
    count: number | null;
    chain: string | null;
  } | null;
}

/** A segment that knows its output. */
export interface Part extends Segment {
  light: Light;
  place: number;
}

/** A segment where it is on the wire at one moment. */
export interface Run {
  part: Part;
  /** Its first emitter. */
  first: number;
  firstLed: number;
  leds: number;
}

export interface Motor {
  name: string;
  board: number;
  index: number;
}

export interface Servo extends Motor {
  min_us: number;
  max_us: number;
}

export interface Header {
  tick: number;
  layout: number;
  health: Health;
  state: State;
  levels: Record<string, [number, number]>;
  registers: Record<number, [number, number]>;
  fades: Record<number, [number, number, number][]>;
}

export interface Health {
  ok: boolean;
  findings: Finding[];
}

export interface Finding {
  code: string;
  severity: "fault" | "warning" | "note";
  message: string;
  help: string;
  outputs: string[];
}

/** The fields of the state JSON that the page reads. */
export interface State {
  boards: Record<number, BoardState>;
  outputs: Record<string, OutputState>;
  bus: {
    transactions: number;
    resyncs: number;
    overruns: number;
    framing_errors: number;
    addresses: Record<number, number>;
    port: string | null;
    fault: string | null;
  };
  supplies: Record<string, SupplyState>;
  sources: Record<string, { live: boolean }>;
  scheduler: { realtime: boolean; edges: number; late_p99_us: number; late_max_us: number };
  controls: { brightness: number; blackout: boolean; test_remaining_ms: number | null };
  time_ms: number;
  simulated: boolean;
}

export interface BoardState {
  servos: Record<number, { level: number }>;
  steppers: Record<number, { position: number; remaining: number; enabled: boolean }>;
  watchdog_expired: boolean;
  watchdog_ms: number;
  taken_outputs: number[];
  chains: Record<string, [number, number] | null>;
}

export interface OutputState {
  frames: number;
  max_level: number;
  source: string | null;
  fault: string | null;
  limiter_scale: number;
  pulse_us?: number;
  position?: number;
  segments?: { first: number; emitters: number }[];
}

export interface SupplyState {
  budget_ma: number;
  current_ma: number;
  limiting: boolean;
}

/** The lines of the transactions from `first` up to `next`. */
export interface LogPage {
  /** It changes when the node restarts. */
  run: number;
  first: number;
  next: number;
  /** Transactions before this are gone. */
  oldest: number;
  lines: LogLine[];
}

export interface LogLine {
  /** The number of the first transaction after it. */
  end: number;
  /** `null` on a notice of the page's own. */
  time_ms: number | null;
  text: string;
}

/** One LED or RGB group, as the inspector describes it. */
export interface Lamp {
  title: string;
  board: number | null;
  channels: Channel[];
  /** Why it is dark, where the levels do not say. */
  note?: string;
  /** What Find blinks, if not just those channels; `null` for a null pixel. */
  blinks?: { emitter: number; count: number } | null;
}

export interface Channel {
  /** One of `rgbwc`. */
  letter: string;
  register: number | null;
  /** `null` for a parallel output that is not wired. */
  light: Light | null;
  emitter: number;
}

/** A part of the page that follows the node. */
export interface Card {
  element: HTMLElement;
  update(snapshot: import("./snapshot.js").Snapshot): void;
}
