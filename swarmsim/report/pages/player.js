// Playing, pausing, stepping and picking, and keeping every part of the page on the cursor.

const PLAY_SECONDS = 25; // the longest that a mission takes at the speed that is chosen first
const READOUT_MS = 100; // during play, text changes no faster than it can be read
const CHARTS = {
  timetable: TimetableChart,
  battery: LineChart,
  speed: LineChart,
  height: LineChart,
  power: PowerChart,
  service: ServiceChart,
};

const map = new MissionMap(byId("map"));
const charts = Object.entries(CHARTS).flatMap(([id, Chart]) => (byId(id) ? [new Chart(byId(id), seek)] : []));
const surfaces = [map, ...charts];
const readouts = [
  uavTable(pickUav),
  stationList(pickStation),
  stationCard(seek, pickStation),
  momentList(seek),
  followPointer(map, pickStation),
];
const pace = byId("pace");
const scrubber = byId("scrubber");
let shownSlot = null;
let shownAt = 0;
let nextFrame = null; // null while paused

function show() {
  const slot = currentSlot();
  for (const surface of surfaces) surface.draw();
  const isTooSoon = nextFrame !== null && shownSlot !== null && performance.now() - shownAt < READOUT_MS;
  if (slot === shownSlot || isTooSoon) return;
  shownSlot = slot;
  shownAt = performance.now();
  for (const readout of readouts) readout(slot);
  scrubber.value = slot;
  byId("slot").textContent = slot;
  byId("time").textContent = timeText(slot);
  byId("clock").classList.toggle("ended", slot === log.slots);
}

function repaint() {
  for (const surface of surfaces) surface.prepare();
  shownSlot = null;
  show();
}

function pickUav(index) {
  view.uav = index;
  repaint();
}

function pickStation(index) {
  view.station = index;
  byId("picked").hidden = index === null;
  map.reveal(index);
  repaint();
}

/** Pick the station that is some rows farther down the list. */
function stepStation(rows) {
  const found = foundStations().map(({ index }) => index).sort((one, other) => one - other);
  const row = found.includes(view.station) ? found.indexOf(view.station) + rows : 0;
  if (found.length) pickStation(found[clamp(row, 0, found.length - 1)]);
}

/** Pause at the start of a slot, where the map shows exactly the logged positions, or at the mission's end. */
function seek(slot) {
  cancelAnimationFrame(nextFrame);
  nextFrame = null;
  byId("play").textContent = "Play";
  view.cursor = clamp(slot, 0, log.slots);
  show();
}

function playOrPause() {
  if (nextFrame !== null) return seek(currentSlot());
  if (view.cursor >= log.slots) view.cursor = 0;
  byId("play").textContent = "Pause";
  let before = null;
  nextFrame = requestAnimationFrame(function advance(now) {
    const seconds = Math.min(0.25, (now - (before ?? now)) / 1000); // a hidden tab must not skip ahead
    before = now;
    view.cursor += (seconds * pace.value) / log.slotSeconds;
    if (view.cursor >= log.slots) return seek(log.slots);
    show();
    nextFrame = requestAnimationFrame(advance);
  });
}

/** Speeds are multiples of real time, around one that suits the mission's length. */
function offerPaces() {
  const suited = roundStep((2.5 * durationSeconds) / PLAY_SECONDS);
  const factors = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10].filter((factor) => factor > 0.01 || suited > 100);
  const paces = new Set([1, ...factors.map((factor) => roundStep(suited * factor))].map(brief));
  for (const value of [...paces].sort((one, other) => one - other)) pace.add(new Option(`${value}×`, value));
  pace.value = brief(suited);
}

function changePace(steps) {
  pace.selectedIndex = clamp(pace.selectedIndex + steps, 0, pace.length - 1);
}

/** What a key does, if anything. A control keeps the keys that work it. */
function actionOf({ key, shiftKey, target }) {
  const amongStations = target !== pace && (view.station !== null || target.closest("#map, .stations"));
  const picking = {
    ArrowUp: amongStations && (() => stepStation(-1)),
    ArrowDown: amongStations && (() => stepStation(1)),
  };
  if (target === byId("find")) return picking[key];
  if (target.type === "radio" && key.startsWith("Arrow")) return null;
  const stride = shiftKey ? 10 : 1;
  return {
    ...picking,
    " ": !target.closest("button") && playOrPause,
    ArrowLeft: () => seek(currentSlot() - stride),
    ArrowRight: () => seek(currentSlot() + stride),
    Home: () => seek(0),
    End: () => seek(log.slots),
    "+": () => changePace(1),
    "=": () => changePace(1),
    "-": () => changePace(-1),
    "/": () => byId("find").select(),
    Escape: () => pickStation(null),
  }[key];
}

function onKey(event) {
  const action = actionOf(event);
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

/** The report links to a slot as replay.html#slot=12. */
function followAddress() {
  const [, slot] = location.hash.match(/^#slot=(\d+)$/) ?? [];
  if (slot) seek(Number(slot));
}

offerPaces();
byId("play").addEventListener("click", playOrPause);
byId("back").addEventListener("click", () => seek(currentSlot() - 1));
byId("forward").addEventListener("click", () => seek(currentSlot() + 1));
byId("next-stall")?.addEventListener("click", () => seek(nextStall()));
scrubber.addEventListener("input", () => seek(scrubber.valueAsNumber));
document.addEventListener("keydown", onKey);
// A button that was clicked with a pointer gives up the focus, so that Space goes on playing and pausing.
document.addEventListener("click", ({ detail, target }) => detail && target.closest("button, [type=radio]")?.blur());
addEventListener("hashchange", followAddress);
repaint();
followAddress();
byId("relief")?.addEventListener("load", repaint);
const resizing = new ResizeObserver(repaint);
for (const { canvas } of surfaces) resizing.observe(canvas);
