// The shapes that the page's modules share.

import type { Light, Segment } from "./types";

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
  /** Its board stands for a port of other hardware, whose registers nobody needs to know. */
  isOnPort?: boolean;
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
