// Asking the server, and showing that something is under way.

let pending = 0;

export async function busyWith(work) {
  pending += 1;
  document.body.dataset.busy = true;
  try {
    return await work();
  } finally {
    pending -= 1;
    setTimeout(() => (document.body.dataset.busy = pending > 0));
  }
}

/** A function that has `draw` called once, before the next frame. */
export function oncePerFrame(draw) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    busyWith(async () => {
      await new Promise(requestAnimationFrame);
      isDue = false;
      draw();
    });
  };
}

/** The server has ended, is out of reach, or has been started again under another address. */
export class Silence extends Error {
  message = "the server does not answer";
}

export async function askQuietly(route, fields = {}) {
  const options = { method: "POST", body: JSON.stringify(fields) };
  const silent = () => Promise.reject(new Silence());
  const response = await fetch(`api/${route}`, options).catch(silent);
  if (response.status === 403) return silent();
  if (!response.ok) throw new Error(await response.text());
  const isJson = response.headers.get("Content-Type") === "application/json";
  return (isJson ? response.json() : response.arrayBuffer()).catch(silent);
}

export const ask = (route, fields) => busyWith(() => askQuietly(route, fields));

export function unpacked(text) {
  return new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}
