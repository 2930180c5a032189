// Drawing on a canvas, for the pump's curve. A Plotly redraw would hold up the banner.
import { fixed } from "../format.js";

/** A canvas cannot read light-dark(), so the style of its frame lends it the colours through these properties. */
export function coloursOf(frame) {
  const style = getComputedStyle(frame);
  return {
    pen: style.color,
    muted: style.borderTopColor,
    line: style.borderRightColor,
    alarm: style.borderBottomColor,
    warning: style.borderLeftColor,
  };
}

export function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const scale = devicePixelRatio;
  if (canvas.width !== Math.round(width * scale) || canvas.height !== Math.round(height * scale)) {
    [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
  }
  const pen = canvas.getContext("2d");
  const em = 0.85 * parseFloat(getComputedStyle(canvas).fontSize);
  const colours = coloursOf(canvas.parentElement);
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, {
    font: `${em}px ${getComputedStyle(canvas).fontFamily}`,
    textBaseline: "middle",
    lineJoin: "round",
  });
  return { pen, width, height, em, colours };
}

// Round numbers between two limits, with their labels.
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high && found.length < 20; n++) {
    found.push([n * step, fixed(n * step, Math.min(Math.max(0, -Math.floor(Math.log10(step))), 9))]);
  }
  return found;
}

// A null in the list lifts the pen.
export function stroke(pen, points, colour, width = 1, dashes = []) {
  let down = false;
  pen.beginPath();
  for (const point of points) {
    if (point) pen[down ? "lineTo" : "moveTo"](...point);
    if (point && !down) pen.lineTo(point[0] + width, point[1]); // a lone scan between two gaps must show
    down = Boolean(point);
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
}

export function write(pen, text, x, y, colour, align = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}
