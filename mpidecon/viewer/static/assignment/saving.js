// Talking to the server, in turn. The browser keeps each decision until it is taken or refused.

import { Silence, ask, askQuietly, busyWith } from "../api.js";
import { notice, withdraw } from "../notices.js";
import * as outbox from "../outbox.js";
import { state, update } from "../state.js";
import { decisionOn, decisionText } from "./systems.js";

const POLL_MS = 1000;
const RESTART = "if it has ended, start it again on the same port and open its new address";
// The plots count in ppm, so that one scale serves spectra with different grids.
const AXES = ["1H", "15N", "13C"].map((label) => ({ label, first: 0, step: 1 }));

let queue = Promise.resolve();
let trouble = null; // the text of the notice

const inTurn = (work) => (queue = queue.then(work, work));
const pause = () => new Promise((resolve) => setTimeout(resolve, POLL_MS));
const named = ({ action, fields }) =>
  (action === "decide" ? "" : "take back: ") + decisionText(fields.decision);

async function described() {
  return { ...(await ask("describe")), axes: AXES, columns: [0, 1, 2] };
}

/** A new run numbers the systems anew, so the decisions must be of the same run as they. */
async function take(status) {
  let { info } = state;
  while (status.stamp !== info?.stamp) {
    info = await described();
    status = await ask("status");
  }
  if (info !== state.info) {
    const residue = Math.min(state.residue, info.residues.length - 1);
    update({ info, status, residue, tried: null });
  } else if (JSON.stringify(status) !== JSON.stringify(state.status)) update({ status });
}

/** Takes on the decisions that another page could not send. */
function adopt() {
  const own = new Set(state.unsaved.map(({ key }) => key));
  const left = outbox.released().filter((one) => !own.has(one.key) && outbox.claim(one));
  if (left.length) update({ unsaved: [...state.unsaved, ...left] });
}

async function sendAll() {
  while (state.unsaved.length) {
    const [first] = state.unsaved;
    try {
      if (outbox.claim(first)) await take(await ask(first.action, first.fields.decision));
    } catch (error) {
      if (error instanceof Silence) throw error;
      notice(`Not saved: ${named(first)}, since ${error.message}.`);
    }
    outbox.drop([first]);
    update({ unsaved: state.unsaved.slice(1) });
  }
}

function troubleOf(error) {
  if (!(error instanceof Silence)) return error.message;
  update({ unsaved: state.unsaved.filter((one) => !outbox.isTakenElsewhere(one)) });
  outbox.release(state.unsaved);
  const waiting = state.unsaved.map(named).join(", ");
  const fate = waiting
    ? `NOT SAVED: ${waiting}. This is sent once it answers`
    : "No decision waits";
  return `The server does not answer. ${fate}; ${RESTART}.`;
}

/** Sends what waits, and then asks a route that answers with the status. */
function exchange(route) {
  return inTurn(async () => {
    let now = null;
    try {
      await sendAll();
      await take(await askQuietly(route));
      adopt();
    } catch (error) {
      now = troubleOf(error);
    }
    if (now !== trouble) withdraw(trouble);
    if ((trouble = now)) notice(trouble, []);
    update({ isCutOff: now !== null });
  });
}

function send(action, decision, systems = []) {
  update({ unsaved: [...state.unsaved, outbox.store(action, { decision, systems })] });
  busyWith(() => exchange("status"));
}

export const takeBack = (decision) => send("take_back", decision);
export const runAgain = () => busyWith(() => exchange("run"));

/** Makes the decision, in place of the opposite one; or takes it back if it is made. */
export function toggleDecision(verdict, system, at) {
  const made = decisionOn(system, at);
  const { code: residue, type: residue_name } = state.info.residues[at];
  if (made?.verdict === verdict) takeBack(made);
  else send("decide", { verdict, residue, residue_name, ppm: system.ppm }, [system.id]);
}

/** Waits for as long as a damaged file stands in the way. */
export async function load() {
  await exchange("status");
  while (!state.status) await pause().then(() => exchange("status"));
  addEventListener("pagehide", () => outbox.release(state.unsaved));
}

/** Another tab, or a run, may change the files. */
export async function followChanges() {
  if (!document.hidden || state.unsaved.length) await exchange("status");
  pause().then(followChanges);
}
