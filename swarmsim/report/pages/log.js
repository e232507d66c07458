// The run's log, and looking things up in it. The scripts of the replay page are joined into one module, this first.

const byId = (id) => document.getElementById(id);
const log = JSON.parse(byId("log").textContent);
const lastSlot = log.slots - 1;
const durationSeconds = log.slots * log.slotSeconds;

// `cursor` counts slots, has a fraction while playing, and is `log.slots` at the mission's end.
// `uav` and `station` are the indices of those that are picked, or null.
const view = { cursor: 0, uav: null, station: null };

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const currentSlot = () => Math.floor(view.cursor);

/** How many of some ascending values are at most `limit`. */
function countUpTo(values, limit) {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const statusOf = (uav, slot) => uav.statuses.findLast(([, first]) => first <= slot)[0];
const isLost = (uav, slot) => ["failed", "empty"].includes(statusOf(uav, slot));

/** Every link that carried data, in order of slot. `total` is what its station has had by the end of that slot. */
const links = log.links.slot.map((slot, index) => ({
  slot,
  uav: log.links.uav[index],
  station: log.links.station[index],
  quality: log.links.quality[index] / 100,
  share: log.links.share?.[index] ?? 1,
  total: log.links.total[index],
}));

const linksAt = (slot) => links.slice(countUpTo(log.links.slot, slot - 1), countUpTo(log.links.slot, slot));

/** Each station with its own links, and with the slots in which it arrives and in which it is gone. */
const stations = log.stations.map((station, index) => ({ ...station, index, links: [], slots: [] }));
for (const link of links) {
  stations[link.station].links.push(link);
  stations[link.station].slots.push(link.slot);
}
for (const [index, , , first, end] of log.stays) {
  stations[index].arrives ??= first;
  stations[index].leaves = end;
}

const isPresent = (station, slot) => station.arrives <= slot && Math.min(slot, lastSlot) < station.leaves;

/** The place [x, y] of each station that is there at a cursor, by index. */
function placesAt(cursor) {
  const slot = Math.min(Math.floor(cursor), lastSlot);
  const present = log.stays.filter(([, , , first, end]) => first <= slot && slot < end);
  return new Map(present.map(([index, x, y]) => [index, log.walks ? walkedTo(index, cursor) : [x, y]]));
}

/** A moving station's place. The log has one at each of `log.walks.slots`. */
function walkedTo(index, cursor) {
  const { slots, x, y } = log.walks;
  const next = Math.min(countUpTo(slots, cursor), slots.length - 1);
  const fraction = (cursor - slots[next - 1]) / (slots[next] - slots[next - 1]);
  return [x[index], y[index]].map((values) => values[next - 1] + fraction * (values[next] - values[next - 1]));
}

/** A station's last link in or before a slot, if it has had one. */
const latestLink = (station, slot) => station.links[countUpTo(station.slots, slot) - 1];
const totalAt = (station, slot) => latestLink(station, slot)?.total ?? 0;

/** What a station lacks in a slot: "overdue", "left-short" if it will never have its data, "short" or "". */
function lackAt(station, slot) {
  if (!isPresent(station, slot)) return "";
  if (station.overdue.some(([first, end]) => first <= slot && Math.min(slot, lastSlot) < end)) return "overdue";
  if (station.short) return "left-short";
  return station.doneSlot !== null && slot < station.doneSlot ? "short" : "";
}

/** A station's spells of service by one UAV, each with the slots that it had waited and the data that it got. */
function visitsOf(station) {
  const visits = [];
  const open = new Map();
  let before = { slot: station.arrives - 1, total: 0 };
  for (const link of station.links) {
    if (!(open.get(link.uav)?.end === link.slot)) {
      const waited = Math.max(0, link.slot - before.slot - 1);
      visits.push({ uav: link.uav, first: link.slot, waited, data: 0 });
      open.set(link.uav, visits.at(-1));
    }
    open.get(link.uav).end = link.slot + 1;
    open.get(link.uav).data += link.total - before.total;
    before = link;
  }
  return visits;
}
