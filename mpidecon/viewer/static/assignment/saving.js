// Talking to the server, in turn. The browser keeps each decision until it is taken or refused.

import { ask, askQuietly, busyWith } from "../api.js";
import { notice, withdraw } from "../notices.js";
import { state, update } from "../state.js";
import { decisionOn, decisionText } from "./systems.js";

const POLL_MS = 1000;
const SILENCE = /does not answer|whole address/;
const RESTART = "if it has ended, start it again on the same port and open its new address";
// The plots count in ppm, so that one scale serves spectra with different grids.
const AXES = ["1H", "15N", "13C"].map((label) => ({ label, first: 0, step: 1 }));

let queue = Promise.resolve();
let trouble = null; // the text of the notice

const inTurn = (work) => (queue = queue.then(work, work));
const storeKey = () => `unsaved decisions of ${state.info.folder}`;
const named = ({ route, decision }) =>
  (route === "decide" ? "" : "take back: ") + decisionText(decision);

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

function keep(unsaved) {
  if (unsaved.length) localStorage.setItem(storeKey(), JSON.stringify(unsaved));
  else localStorage.removeItem(storeKey());
  update({ unsaved });
}

async function sendAll() {
  while (state.unsaved.length) {
    const [first] = state.unsaved;
    try {
      await take(await ask(first.route, first.decision));
    } catch (error) {
      if (SILENCE.test(error.message)) throw error;
      notice(`Not saved: ${named(first)}, since ${error.message}.`);
    }
    keep(state.unsaved.slice(1));
  }
}

function troubleOf(error) {
  if (!SILENCE.test(error.message)) return error.message;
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
    } catch (error) {
      now = troubleOf(error);
    }
    if (now !== trouble) withdraw(trouble);
    if ((trouble = now)) notice(trouble, []);
    update({ isCutOff: now !== null });
  });
}

function send(route, decision, system = null) {
  keep([...state.unsaved, { route, decision, system }]);
  busyWith(() => exchange("status"));
}

export const takeBack = (decision) => send("take_back", decision);
export const runAgain = () => busyWith(() => exchange("run"));

/** Makes the decision, in place of the opposite one; or takes it back if it is made. */
export function toggleDecision(verdict, system, at) {
  const made = decisionOn(system, at);
  const { code: residue, type: residue_name } = state.info.residues[at];
  if (made) takeBack(made);
  if (made?.verdict !== verdict)
    send("decide", { verdict, residue, residue_name, ppm: system.ppm }, system.id);
}

/** With the decisions that an earlier page could not send. */
export async function load() {
  await take(await ask("status"));
  state.unsaved = JSON.parse(localStorage.getItem(storeKey())) ?? [];
}

/** Another tab, or a run, may change the files. */
export async function followChanges() {
  if (!document.hidden || state.unsaved.length) await exchange("status");
  setTimeout(followChanges, POLL_MS);
}
