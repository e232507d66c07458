// Events, replans and broken limits: as marks over the scrubber, as a list, and as a caption on the map.

const MARKED_KINDS = ["event", "replan", "violation", "stall"]; // take-offs and landings are only listed
const BREACH_KINDS = ["violation", "stall"];

/** The class of a row about some slots. */
function timingClass(first, last, slot) {
  if (slot < first) return "coming";
  return slot <= last ? "current" : "";
}

function addMarks(seek) {
  const along = (slots) => `${(100 * slots) / log.slots}%`;
  for (const kind of MARKED_KINDS) {
    const moments = log.moments.filter((moment) => moment.kind === kind);
    const lane = moments.length && add(byId("marks"), "div");
    for (const { slot, last, text } of moments) {
      const mark = add(lane, "button", `sign ${kind}`);
      Object.assign(mark.style, { left: along(slot), width: `calc(${along(last - slot)} + 12px)` });
      mark.tabIndex = -1; // the keyboard reaches the same moment in the list
      mark.title = text;
      mark.addEventListener("click", () => seek(slot));
    }
  }
}

function momentList(seek) {
  const list = byId("moments");
  const linger = Math.min(Math.ceil(log.slots / 16), 40);
  const moments = log.moments.map((moment) => {
    const entry = add(list, "button");
    add(entry, "span", `sign ${moment.kind}`);
    add(entry, "span", "muted", timeText(moment.slot));
    add(entry, "span", "what", moment.text);
    entry.addEventListener("click", () => seek(moment.slot));
    const isBreach = BREACH_KINDS.includes(moment.kind);
    return { ...moment, entry, isBreach, until: moment.last + (isBreach ? 0 : linger) };
  });
  list.style.setProperty("--time-width", `${largest(moments.map(({ slot }) => timeText(slot).length))}ch`);
  addMarks(seek);
  let latest;

  return (slot) => {
    for (const moment of moments) update(moment.entry, { className: timingClass(moment.slot, moment.until, slot) });
    const current = moments.filter(({ entry }) => entry.className === "current");
    const reached = current.at(-1) ?? moments.findLast((moment) => moment.slot <= slot) ?? moments[0];
    if (reached !== latest) keepInView(list, reached?.entry);
    latest = reached;
    const captioned = current.filter(({ kind }) => MARKED_KINDS.includes(kind)).slice(-3);
    update(byId("caption"), {
      hidden: !captioned.length,
      className: captioned.some(({ isBreach }) => isBreach) ? "violation" : "",
      textContent: captioned.map((moment) => moment.brief).join(" "),
    });
  };
}

/** The first slot after the cursor in which the plan could not be flown, or else the first of all. */
function nextStall() {
  const stalls = log.moments.filter(({ kind }) => kind === "stall");
  return (stalls.find(({ slot }) => slot > currentSlot()) ?? stalls[0]).slot;
}
