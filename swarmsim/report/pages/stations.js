// The list of stations with its search box, and the card of the station that is picked.

/** A name as it is searched: without case, accents or differences of width. */
const searchable = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

/** The stations whose names hold every word in the search box, with any exact match first. */
function foundStations() {
  const query = searchable(byId("find").value).trim();
  const words = query.split(/\s+/);
  const found = stations.filter((station) => words.every((word) => searchable(stationTitle(station)).includes(word)));
  const isExact = (station) => searchable(station.name) === query;
  return [...found.filter(isExact), ...found.filter((station) => !isExact(station))];
}

/** A bar of data so far, over a pale one for all that the station will get. */
function stationRow(station, pickStation) {
  const percent = (total) => `${Math.min(100, (100 * total) / log.barEnd)}%`;
  const item = add(byId("stations"), "li");
  const button = add(item, "button");
  button.addEventListener("click", () => pickStation(view.station === station.index ? null : station.index));
  add(button, "i", "station");
  add(button, "span", "name", station.name);
  const bar = add(button, "span", "bar");
  bar.style.setProperty("--final", percent(totalAt(station, lastSlot)));
  if (station.need !== null) add(bar, "i", "need").style.left = percent(station.need);
  const number = add(button, "span", "total");
  let shown = "";

  function show(slot, fill) {
    const total = totalAt(station, slot);
    const className = isPresent(station, slot) ? lackAt(station, slot) : "absent";
    const state = [total, fill, className].join();
    if (state === shown) return;
    shown = state;
    item.className = className;
    bar.style.setProperty("--now", percent(total));
    bar.style.setProperty("--fill", fill ?? "");
    number.textContent = dataText(total);
  }

  return { item, button, show };
}

/** The bar of a station that is being served takes the colour of the UAV. Tab stops at one row, and not at each. */
function stationList(pickStation) {
  const list = byId("stations");
  const rows = stations.map((station) => stationRow(station, pickStation));
  const widest = largest(stations.map(({ name }) => textWidth(name)));
  const greatest = largest(stations.map((station) => totalAt(station, lastSlot)));
  list.style.setProperty("--name-width", `min(${widest + 1}ch, 58%)`);
  list.style.setProperty("--total-width", `${dataText(greatest).length}ch`);
  let marked;

  function markRows() {
    const found = new Set(foundStations().map(({ index }) => index));
    const stop = found.has(view.station) ? view.station : [...found][0];
    rows.forEach(({ item, button }, index) => {
      update(item, { hidden: !found.has(index) });
      update(button, { tabIndex: index === stop ? 0 : -1, ariaPressed: String(index === view.station) });
    });
    byId("not-found").hidden = found.size > 0;
    if (view.station !== null && list.contains(document.activeElement)) rows[view.station].button.focus();
    keepInView(list, rows[view.station]?.item);
    marked = view.station;
  }

  byId("find").addEventListener("input", markRows);
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    const [first] = foundStations();
    if (!first) return;
    pickStation(first.index);
    rows[first.index].button.focus({ preventScroll: true });
  });

  return (slot) => {
    const fills = new Map(linksAt(slot).map((link) => [link.station, log.uavs[link.uav].colour]));
    rows.forEach((row, index) => row.show(slot, fills.get(index)));
    update(byId("lacking"), { textContent: lackingText(slot) });
    if (marked !== view.station) markRows();
  };
}

function lackingText(slot) {
  const lacks = stations.map((station) => lackAt(station, slot));
  const short = lacks.filter((lack) => lack.endsWith("short")).length;
  const overdue = lacks.filter((lack) => lack === "overdue").length;
  return [short && `${short} short`, overdue && `${overdue} overdue`].filter(Boolean).join(", ");
}

/** What holds for a station over the whole mission. */
function missionText(station) {
  const inSlots = (seconds) => timeText(seconds / log.slotSeconds);
  const lacks = station.need - totalAt(station, lastSlot);
  const overdue = station.overdue.reduce((sum, [first, end]) => sum + end - first, 0);
  const sentences = [
    station.short && `It ends ${dataText(lacks)} ${log.dataUnit} short.`,
    station.done !== null && `It has its data at ${inSlots(station.done)}.`,
    log.serviceNeed,
    overdue && `It is overdue for ${timeText(overdue)}.`,
    station.wait !== null && `Its longest wait is ${inSlots(station.wait)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/** A row for each visit, which jumps to it. */
function listVisits(station, seek) {
  const body = byId("visits").tBodies[0];
  body.replaceChildren();
  byId("visits").hidden = !station.links.length;
  return visitsOf(station).map((visit) => {
    const row = add(body, "tr");
    row.addEventListener("click", () => seek(visit.first));
    add(add(row, "td"), "button", "", timeText(visit.first));
    add(row, "td", "", timeText(visit.end));
    add(add(row, "td"), "span", "uav", visit.uav).style.borderColor = log.uavs[visit.uav].colour;
    add(row, "td", "", dataText(visit.data));
    add(row, "td", "", timeText(visit.waited));
    return { ...visit, row };
  });
}

function stationCard(seek, pickStation) {
  let listed = null;
  let visits = [];
  let latest;
  byId("unpick").addEventListener("click", () => pickStation(null));

  return (slot) => {
    if (view.station === null) return;
    const station = stations[view.station];
    if (listed !== station) {
      listed = station;
      visits = listVisits(station, seek);
      byId("picked-name").textContent = stationTitle(station);
      byId("picked-mission").textContent = missionText(station);
    }
    update(byId("picked-now"), { textContent: stateText(station, slot) });
    for (const { row, first, end } of visits) update(row, { className: timingClass(first, end - 1, slot) });
    const row = visits.findLast(({ first }) => first <= slot)?.row;
    if (row !== latest) keepInView(byId("visits").parentElement, row);
    latest = row;
  };
}
