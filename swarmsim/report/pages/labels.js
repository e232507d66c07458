// Names of stations on the map. A name is shown only where it cannot be taken for another station's.

const LABELLED_STATIONS = 80; // with more in sight, names are left to the tooltip and the list
const LINE_HEIGHT = 12;
const LINE_WIDTH = 70; // a longer name goes on two lines
const LABEL_GAPS = stations.length > 20 ? [7] : [18, 7]; // the wider one clears a link's ring
const LABEL_SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

/** A station's name as one line, or as two of about equal width, with half its width and half its height. */
function measureLabel(pen, station) {
  pen.font = font(11);
  const widthOf = (lines) => largest(lines.map((text) => pen.measureText(text).width));
  const joint = textWidth(station.label) > 1.5 * station.label.length ? "" : " "; // Japanese has no spaces
  const words = joint ? station.label.split(joint) : [...station.label];
  const cuts = words.slice(1).map((_, cut) => [words.slice(0, cut + 1).join(joint), words.slice(cut + 1).join(joint)]);
  const choices = widthOf([station.label]) > LINE_WIDTH && cuts.length ? cuts : [[station.label]];
  const [lines] = choices.sort((one, other) => widthOf(one) - widthOf(other));
  return { lines, half: [widthOf(lines) / 2, (lines.length * LINE_HEIGHT) / 2] };
}

/** How far a pixel is from a box's centre, and from its edge. */
function distancesTo(box, pixel) {
  const offset = pixel.map((value, axis) => Math.abs(value - box.centre[axis]));
  const outside = offset.map((value, axis) => Math.max(0, value - box.half[axis]));
  return { centre: Math.hypot(...offset), edge: Math.hypot(...outside) };
}

function overlaps(box, other) {
  const gap = (axis) => Math.abs(box.centre[axis] - other.centre[axis]) - box.half[axis] - other.half[axis];
  return gap(0) < 5 && gap(1) < 2;
}

/** Whether a box is clearly nearer to its own station than to any other, by its centre and by its edge. */
function belongsTo(box, own, pixels) {
  const near = distancesTo(box, own);
  return pixels.every((pixel) => {
    const far = distancesTo(box, pixel);
    return pixel === own || (far.centre > near.centre + 2 && far.edge > near.edge + 3);
  });
}

/**
 * The labels that have room, each with its `station`, `lines`, `centre` and `half` size. `spots` maps the index of each
 * station to its pixel, and `taken` has boxes to keep clear of.
 */
function placeLabels(pen, size, spots, taken) {
  const fits = (centre, half) => centre.every((value, axis) => value > half[axis] && value < size[axis] - half[axis]);
  const inSight = [...spots].filter(([, pixel]) => fits(pixel, [0, 0]));
  if (inSight.length > LABELLED_STATIONS) return [];
  const pixels = inSight.map(([, pixel]) => pixel);
  const labels = [];
  for (const [index, pixel] of inSight) {
    stations[index].measured ??= measureLabel(pen, stations[index]);
    const { lines, half } = stations[index].measured;
    const boxAt = (side, gap) => {
      const centre = side.map((way, axis) => pixel[axis] + way * (half[axis] + gap / Math.hypot(...side)));
      return { station: index, lines, half, centre };
    };
    const boxes = LABEL_GAPS.flatMap((gap) => LABEL_SIDES.map((side) => boxAt(side, gap)));
    const isFree = (box) => fits(box.centre, half) && ![...taken, ...labels].some((other) => overlaps(box, other));
    const box = boxes.find((box) => isFree(box) && belongsTo(box, pixel, pixels));
    if (box) labels.push(box);
  }
  return labels;
}

function paintLabel(pen, { lines, centre: [x, y] }) {
  const top = y - ((lines.length - 1) * LINE_HEIGHT) / 2;
  lines.forEach((text, row) => writeClearly(pen, text, [x, top + row * LINE_HEIGHT], "center", font(11)));
}

/** The picked station's whole name, on a flag that points at it. */
function paintFlag(pen, text, [x, y], mapWidth) {
  pen.font = font(12, 700);
  const width = Math.min(pen.measureText(text).width + 12, mapWidth);
  const left = clamp(x - width / 2, 0, mapWidth - width);
  const middle = y > 50 ? y - 34 : y + 34;
  line(pen, [[x, y + Math.sign(middle - y) * 19], [x, middle]], ACCENT, 2);
  pen.fillStyle = ACCENT;
  pen.fillRect(left, middle - 10, width, 20);
  write(pen, text, [left + 6, middle + 1], "left", "white", font(12, 700));
}
