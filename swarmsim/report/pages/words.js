// Numbers and stations in words, and putting text on the page.

const HOUR_SECONDS = 3600;
const LACK_WORDS = { short: "short", "left-short": "left short", overdue: "overdue" };

const brief = (value) => String(Number(value.toPrecision(8)));
const dataText = (amount) => amount.toFixed(log.dataDecimals);
const percentText = (share) => `${Number((100 * share).toPrecision(2))}%`;
const textWidth = (text) => text.length + text.replace(/[ -\u2e7f]/g, "").length; // in Latin letters
const stationTitle = (station) => (/^\d+$/.test(station.name) ? `Station ${station.name}` : station.name);

/** A time or a span of time, from a number of slots: in seconds, or as h:mm:ss in a mission of an hour or more. */
function timeText(slots) {
  const seconds = slots * log.slotSeconds;
  if (durationSeconds < HOUR_SECONDS) return `${brief(Number(seconds.toFixed(3)))} s`;
  const whole = Math.round(seconds);
  const twoDigits = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(whole / HOUR_SECONDS)}:${twoDigits(whole / 60)}:${twoDigits(whole)}`;
}

/** What a station has had by the end of a slot, against its need. */
function holdingText(station, slot) {
  const need = station.need === null ? "" : ` of ${brief(station.need)}`;
  const lack = LACK_WORDS[lackAt(station, slot)];
  return `${dataText(totalAt(station, slot))}${need} ${log.dataUnit}${lack ? `, ${lack}` : ""}.`;
}

/** Who serves a station in a slot, or else how long it has waited. */
function serviceText(station, slot) {
  if (!isPresent(station, slot)) return slot >= station.leaves ? "It has left." : "It has not joined.";
  const servers = linksAt(slot).filter((link) => link.station === station.index);
  const share = (link) => (link.share < 1 ? ` for ${percentText(link.share)} of the slot` : "");
  if (servers.length) return `Served by ${servers.map((link) => `UAV ${link.uav}${share(link)}`).join(" and ")}.`;
  const latest = latestLink(station, slot);
  if (!latest) return station.links.length ? "Not served yet." : "Never served.";
  return `Last served by UAV ${latest.uav}, ${timeText(slot - latest.slot - 1)} ago.`;
}

const stateText = (station, slot) => `${holdingText(station, slot)} ${serviceText(station, slot)}`;

/** A new last child. Text is only ever set as text, so no name can become markup. */
function add(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

/** Set properties of an element, but leave those that are right, so that the browser lays out only what changes. */
function update(element, properties) {
  for (const [name, value] of Object.entries(properties)) {
    if (element[name] !== value) element[name] = value;
  }
}

/** Scroll a list, and not the page, until a row is in its middle. A list under the pointer is left alone. */
function keepInView(list, row) {
  if (!row || list.matches(":hover, :focus-within")) return;
  const top = row.getBoundingClientRect().top - list.getBoundingClientRect().top;
  list.scrollTop += top + (row.offsetHeight - list.clientHeight) / 2;
}
