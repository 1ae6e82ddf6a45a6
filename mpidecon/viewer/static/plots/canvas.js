// Colours, and canvases that are sharp on any screen.

export const INK = "#1b2437";
export const MUTED = "#667085";
export const RULE = "#c9cfda";
export const FONT = '11px Inter, system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
export const MARKS = {
  plain: INK,
  worrying: "#d97706",
  decided: "#13795b",
  selected: "#f59f00",
  dropped: "#e03131",
  doubtful: "#7a8499",
  proposed: "#d6249f",
};
export const COMPONENTS = [
  "#e8590c",
  "#12a37f",
  "#9c36b5",
  "#d6336c",
  "#c99700",
  "#0c8599",
  "#5c940d",
  "#7048e8",
];

/** Per sign, [hue, saturation, lightness of the lowest contour, and of the highest]. */
export const SHADES = {
  data: { 1: [216, 82, 62, 26], "-1": [12, 85, 62, 36] },
  behind: { 1: [216, 70, 76, 58], "-1": [12, 80, 78, 62] },
  overlay: { 1: [152, 90, 34, 22], "-1": [286, 70, 52, 34] },
};

export function shade([hue, saturation, from, to], fraction) {
  return `hsl(${hue} ${saturation}% ${from + (to - from) * fraction}%)`;
}

/** A blank context that is drawn on in CSS pixels. */
export function cleared(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
    Math.round(side * devicePixelRatio),
  );
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth + 1, canvas.clientHeight + 1);
  return Object.assign(context, { font: FONT, lineJoin: "round" });
}

export function clipped(context, { left, top, right, bottom }, draw) {
  context.save();
  context.beginPath();
  context.rect(left, top, right - left, bottom - top);
  context.clip();
  draw();
  context.restore();
}

export function polyline(context, points, colour, width = 1, dashes = []) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.setLineDash(dashes);
  context.stroke();
  context.setLineDash([]);
}

export function write(
  context,
  text,
  x,
  y,
  colour = MUTED,
  textAlign = "center",
  textBaseline = "middle",
) {
  Object.assign(context, { fillStyle: colour, textAlign, textBaseline });
  context.fillText(text, x, y);
}
