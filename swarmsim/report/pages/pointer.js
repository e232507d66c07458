// What a mouse or a finger does on the map: move it, zoom it, pick a station, and ask what is there.

const REACH = { mouse: 16, touch: 28 }; // in pixels from a station
const TAP_SLACK = 5; // a pointer that travels farther than this is dragging

/** The stations under a pixel: the nearest within reach, and any that stand on the same spot. */
function stationsUnder(map, [x, y], reach) {
  const found = [...map.stationSpots()].map(([index, [u, v]]) => ({ index, distance: Math.hypot(u - x, v - y) }));
  const nearest = found.reduce((least, { distance }) => Math.min(least, distance), Infinity);
  return found.filter(({ distance }) => distance <= Math.min(reach, nearest + 0.5)).map(({ index }) => index);
}

function tipLines(map, pixel) {
  const slot = currentSlot();
  const under = stationsUnder(map, pixel, REACH.mouse).slice(0, 3).map((index) => stations[index]);
  if (!under.length) return zonesAt(map, ...pixel).map(({ text }) => text);
  return under.map((station) => `${stationTitle(station)}: ${stateText(station, slot)}`);
}

function showTip(map, pixel) {
  const tip = byId("tip");
  const lines = pixel ? tipLines(map, pixel) : [];
  update(tip, { hidden: !lines.length, textContent: lines.join("\n") });
  if (tip.hidden) return;
  tip.style.left = 0; // so that it is measured at its full width
  tip.style.left = `${clamp(pixel[0] + 12, 0, map.width - tip.offsetWidth)}px`;
  tip.style.top = `${clamp(pixel[1] + 22, 0, map.height - tip.offsetHeight)}px`;
}

/** Returns the function that keeps the tooltip up to date. Clicks on one spot go through the stations that share it. */
function followPointer(map, pickStation) {
  const { canvas } = map;
  let pixel = null;
  let press = null;
  const moveTo = (to) => {
    pixel = to;
    showTip(map, pixel);
  };
  canvas.addEventListener("pointerdown", (event) => {
    press = { travelled: 0, reach: REACH[event.pointerType] ?? REACH.touch };
    moveTo([event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("pointermove", (event) => {
    const to = [event.offsetX, event.offsetY];
    if (event.buttons === 1 && press && pixel) {
      const shift = to.map((value, axis) => value - pixel[axis]);
      press.travelled += Math.hypot(...shift);
      if (map.zoom > 1) map.look(1, [0, 0], shift);
    }
    moveTo(to);
  });
  canvas.addEventListener("pointerleave", () => moveTo(null));
  canvas.addEventListener("click", (event) => {
    if (!press || press.travelled > TAP_SLACK) return;
    const under = stationsUnder(map, [event.offsetX, event.offsetY], press.reach);
    pickStation(under[(under.indexOf(view.station) + 1) % under.length] ?? null);
  });
  canvas.addEventListener("wheel", (event) => {
    if (document.documentElement.scrollHeight > innerHeight && !event.ctrlKey) return; // the wheel scrolls the page
    event.preventDefault();
    const factor = 2 ** clamp(-event.deltaY / 200, -1, 1);
    map.look(factor, [event.offsetX - map.width / 2, event.offsetY - map.height / 2]);
  });
  byId("zoom-in").addEventListener("click", () => map.look(2));
  byId("zoom-out").addEventListener("click", () => map.look(0.5));
  return () => showTip(map, pixel);
}
