// Follows the node: builds the cards from its layout, and hands each snapshot round.

import { fetchLayout, fetchSnapshot } from "./api.js";
import { canvasCard } from "./canvas-card.js";
import { chainCard } from "./chain-card.js";
import { connectorCard } from "./connector-card.js";
import * as controls from "./controls.js";
import { byId, make } from "./dom.js";
import * as findings from "./findings.js";
import { fixtureCard, isFixture } from "./fixture-card.js";
import * as inspector from "./inspector.js";
import * as log from "./log.js";
import { motorCard } from "./motor-card.js";
import * as nav from "./nav.js";
import * as rates from "./rates.js";
import * as setup from "./setup.js";
import * as shows from "./shows.js";
import * as vitals from "./vitals.js";
import * as zones from "./zones.js";

/** @import { Card } from "./shapes" */
/** @import { Layout, Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

const RETRY_MS = 500;

/** @type {Layout | null} */
let layout = null;
/** @type {Card[]} */
let cards = [];

/** @param {Layout} from */
function makeCards(from) {
  const { lights, canvas, servos, steppers, motors } = from;
  /** @type {Map<number, Light[]>} */
  const parallel = new Map();
  const chains = [];
  for (const light of lights) {
    const wired = light.segments.flatMap(({ registers }) => (registers?.parallel ? registers : []));
    for (const board of new Set(wired.map((registers) => registers.board))) {
      parallel.set(board, [...(parallel.get(board) ?? []), light]);
    }
    const isChain = light.segments.some(({ registers, order }) =>
      registers ? !registers.parallel : order.length === 5,
    );
    if (isChain) chains.push(light);
  }
  const fixtures = lights.filter(isFixture);
  const onCanvas = lights.filter(({ segments }) => segments.some(({ pixels }) => pixels));
  return [
    ...(canvas ? [canvasCard(canvas, onCanvas)] : []),
    ...[...parallel].map(([board, its]) => connectorCard(board, its)),
    ...chains.map(chainCard),
    ...(servos.length + steppers.length + motors.length ? [motorCard(from)] : []),
    ...(fixtures.length ? [fixtureCard(fixtures)] : []),
  ];
}

/** @param {Layout} next */
function build(next) {
  // After an upgrade, these scripts may not understand the node.
  if (layout && layout.version !== next.version) window.location.reload();
  layout = next;
  inspector.useNames(next.names);
  rates.reset();
  inspector.pin(null);
  controls.build(next);
  zones.build(next);
  cards = makeCards(next);
  const elements = cards.map(({ element }) => element);
  const empty = make("p", { class: "card muted" }, "The board file has no outputs.");
  byId("outputs").replaceChildren(...(elements.length ? elements : [empty]));
}

/** @param {Snapshot} snapshot */
function show(snapshot) {
  document.body.classList.remove("offline");
  byId("simulated").hidden = !snapshot.state.simulated;
  byId("log").hidden = snapshot.state.bus.port === null;
  rates.update(snapshot);
  vitals.update(snapshot.state);
  findings.update(snapshot.health);
  controls.update(snapshot);
  zones.update(snapshot.state);
  for (const card of cards) card.update(snapshot);
  inspector.update(snapshot);
  setup.update(layout);
  shows.update(layout, snapshot.state);
  if (snapshot.state.bus.port !== null) log.poll();
  nav.update();
}

/** @param {number | undefined} seen */
async function fetchNext(seen) {
  const snapshot = await fetchSnapshot(seen);
  return { snapshot, changed: snapshot.layout === layout?.id ? null : await fetchLayout() };
}

/**
 * Greys the page out, so that its last picture cannot pass for a live one.
 * @param {string} why
 */
function showStale(why) {
  document.body.classList.add("offline");
  findings.setStatus(why, "fault");
}

async function follow() {
  /** @type {number | undefined} */
  let seen;
  for (;;) {
    const news = await fetchNext(seen).catch(() => null);
    seen = news?.snapshot.tick;
    if (news) {
      if (news.changed) build(news.changed);
      show(news.snapshot);
    } else {
      showStale("Reconnecting");
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    // A hidden tab gets no animation frames, and so costs the node nothing.
    await new Promise(requestAnimationFrame);
  }
}

try {
  await follow();
} finally {
  showStale("Page error: reload");
}
