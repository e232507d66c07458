// Drawing tools that the map and the charts share.

const pageStyle = getComputedStyle(document.body);
const styleColour = (name) => pageStyle.getPropertyValue(`--${name}`);
const INK = styleColour("ink");
const MUTED = styleColour("muted");
const FAINT = styleColour("faint");
const ACCENT = styleColour("accent");
const WARNING = styleColour("warning");
const ALARM = styleColour("alarm");
const font = (size, weight = 400) => `${weight} ${size}px ${pageStyle.fontFamily}`;
const emphasis = (index) => (view.uav === null || view.uav === index ? 1 : 0.15);

/** Call `paint(uav, index)` for each UAV, with a faint pen if another is picked. */
function eachUav(pen, paint) {
  log.uavs.forEach((uav, index) => {
    pen.globalAlpha = emphasis(index);
    paint(uav, index);
  });
  pen.globalAlpha = 1;
}

/** The largest of 1, 2, 5, 10, 20, … that is at most `value`. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find((factor) => factor * power <= value * (1 + 1e-9));
}

/** A canvas that is sharp on any screen. What stands still is painted once, and copied under each frame. */
class Surface {
  constructor(canvas) {
    this.canvas = canvas;
    this.backdrop = document.createElement("canvas");
  }

  get isHidden() {
    return !this.width || !this.height;
  }

  /** Call when the size or what is picked has changed. */
  prepare() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    if (this.isHidden) return;
    for (const canvas of [this.canvas, this.backdrop]) {
      canvas.width = Math.ceil(this.width * devicePixelRatio);
      canvas.height = Math.ceil(this.height * devicePixelRatio);
      const pen = canvas.getContext("2d");
      pen.scale(canvas.width / this.width, canvas.height / this.height);
      Object.assign(pen, { lineJoin: "round", lineCap: "round", textBaseline: "middle" });
    }
    this.paintBackdrop(this.backdrop.getContext("2d"));
  }

  draw() {
    if (this.isHidden) return;
    const pen = this.canvas.getContext("2d");
    pen.globalAlpha = 1;
    pen.clearRect(0, 0, this.width, this.height);
    pen.drawImage(this.backdrop, 0, 0, this.width, this.height);
    this.paintFrame(pen, currentSlot());
  }
}

function line(pen, points, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function disc(pen, [x, y], radius, fillStyle, strokeStyle = "white", lineWidth = 1.5) {
  Object.assign(pen, { fillStyle, strokeStyle, lineWidth });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

/** A share of a circle, clockwise from its top. */
function arc(pen, [x, y], radius, share, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth });
  pen.beginPath();
  pen.arc(x, y, radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
  pen.stroke();
}

function write(pen, text, [x, y], textAlign, fillStyle = MUTED, face = font(10)) {
  Object.assign(pen, { textAlign, fillStyle, font: face });
  pen.fillText(text, x, y);
}

/** Text with a white rim, which can be read over paths and relief. */
function writeClearly(pen, text, at, textAlign, face = font(12)) {
  Object.assign(pen, { font: face, textAlign, strokeStyle: "white", lineWidth: 3 });
  pen.strokeText(text, ...at);
  write(pen, text, at, textAlign, INK, face);
}
