// The map: paths, links, stations and UAVs, with north up.

const TRAIL_SLOTS = clamp(Math.round(log.slots / 8), 4, 60);
const TRAIL_SHADES = 6;
const TRAILED_STATIONS = 200;
const MOST_ZOOM = 64;
const NO_LABELS = { key: null, boxes: [] };

class MissionMap extends Surface {
  constructor(canvas) {
    super(canvas);
    this.uavRadius = log.uavs.length > 6 ? 8 : 10;
    this.stationSize = clamp(60 / Math.sqrt(stations.length), 4, 9);
    this.zoom = 1;
    this.centre = [0, 0]; // until `frame` puts it within the extent
    this.breaches = log.moments.filter((moment) => "uav" in moment);
    byId("ramp").style.background = `linear-gradient(to right, ${log.linkColours})`;
  }

  /** Zoom about a pixel, counted from the middle, and move the map by some pixels. */
  look(factor, [x, y] = [0, 0], [right, down] = [0, 0]) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    const pull = 1 - this.zoom / zoom;
    this.centre = [this.centre[0] + (x * pull - right) / this.scale, this.centre[1] - (y * pull - down) / this.scale];
    this.zoom = zoom;
    this.prepare();
    this.draw();
  }

  /** Put a station in the middle when the map is next prepared, if it is out of sight. */
  reveal(index) {
    const place = placesAt(view.cursor).get(index);
    if (!place) return;
    const [x, y] = this.pixel(...place);
    if (x < 0 || x > this.width || y < 0 || y > this.height) this.centre = place;
  }

  /** Set the scale, and keep the mission in sight: with no zoom, it is all there. */
  frame() {
    const [low, high] = log.extent;
    this.scale = this.zoom * Math.min(this.width / (high[0] - low[0]), this.height / (high[1] - low[1]));
    this.centre = this.centre.map((value, axis) => {
      const margin = (high[axis] - low[axis]) / 2 / this.zoom;
      return clamp(value, low[axis] + margin, high[axis] - margin);
    });
  }

  pixel(x, y) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  /** The pixel of each station that is there now, by index. */
  stationSpots() {
    return new Map([...placesAt(view.cursor)].map(([index, place]) => [index, this.pixel(...place)]));
  }

  /** The bend and the end of the curve that the log gives for a slot, cut off at a fraction of it. */
  curve(path, slot, fraction) {
    const between = (from, to) => from.map((value, axis) => value + (to[axis] - value) * fraction);
    const start = this.pixel(path.x_m[slot], path.y_m[slot]);
    const bend = this.pixel(path.bendX[slot], path.bendY[slot]);
    const end = this.pixel(path.x_m[slot + 1], path.y_m[slot + 1]);
    return { bend: between(start, bend), end: between(between(start, bend), between(bend, end)) };
  }

  /** The pixel of the cursor on a path. */
  spot(path) {
    const slot = Math.min(currentSlot(), lastSlot);
    return this.curve(path, slot, view.cursor - slot).end;
  }

  /** A slot that ends within two pixels of the pen adds nothing, and long missions have many. */
  strokePath(pen, path, from, to, strokeStyle, lineWidth) {
    Object.assign(pen, { strokeStyle, lineWidth });
    const leastMetres = 2 / this.scale;
    let reached = from;
    const isNear = (x, y) => Math.abs(x - path.x_m[reached]) + Math.abs(y - path.y_m[reached]) < leastMetres;
    pen.beginPath();
    pen.moveTo(...this.pixel(path.x_m[from], path.y_m[from]));
    for (let slot = from; slot < to; slot++) {
      if (isNear(path.x_m[slot + 1], path.y_m[slot + 1]) && isNear(path.bendX[slot], path.bendY[slot])) continue;
      const { bend, end } = this.curve(path, slot, Math.min(1, to - slot));
      pen.quadraticCurveTo(...bend, ...end);
      reached = slot + 1;
    }
    pen.stroke();
  }

  paintBackdrop(pen) {
    this.frame();
    this.labels = NO_LABELS;
    const step = roundStep(130 / this.scale);
    paintGround(pen, this, step);
    const faintness = byId("relief") || log.uavs[0].planned ? 0.7 : 0.4;
    eachUav(pen, (uav, index) => {
      pen.globalAlpha *= view.uav === index ? 0.8 : faintness;
      this.strokePath(pen, uav, 0, log.slots, uav.colour, 1.4);
      if (!uav.planned) return;
      pen.setLineDash([5, 5]);
      this.strokePath(pen, uav.planned, 0, log.slots, uav.colour, 1.2);
      pen.setLineDash([]);
    });
    if (log.walks && view.station !== null) this.paintWalk(pen, view.station, 0, log.slots, ACCENT);
    if (log.wind) paintWind(pen, [this.width - 26, this.height - 50]);
    paintScale(pen, this, step);
  }

  paintFrame(pen, slot) {
    const stationSpots = this.stationSpots();
    const uavSpots = log.uavs.map((uav) => this.spot(uav));
    if (log.walks && stationSpots.size <= TRAILED_STATIONS) {
      for (const index of stationSpots.keys()) this.paintWalk(pen, index, slot - TRAIL_SLOTS, slot, "#b4bcc8");
    }
    eachUav(pen, (uav) => this.paintTrail(pen, uav, slot));
    for (const link of linksAt(slot)) {
      pen.globalAlpha = emphasis(link.uav);
      this.paintLink(pen, link, [uavSpots[link.uav], stationSpots.get(link.station)]);
    }
    pen.globalAlpha = 1;
    for (const [index, spot] of stationSpots) this.paintStation(pen, lackAt(stations[index], slot), spot);
    eachUav(pen, (uav, index) => uav.planned && this.paintPlanned(pen, uav, uavSpots[index]));
    eachUav(pen, (uav, index) => this.paintUav(pen, uav, index, slot, uavSpots[index]));
    for (const label of this.labelsFor(pen, stationSpots)) if (label.station !== view.station) paintLabel(pen, label);
    if (stationSpots.has(view.station)) this.paintPicked(pen, stationSpots.get(view.station));
  }

  /** Names are placed again whenever a station has moved, joined or left. */
  labelsFor(pen, spots) {
    if (spots.size > LABELLED_STATIONS && this.zoom === 1) return [];
    const key = [...spots].join();
    if (key !== this.labels.key) {
      const taken = log.depot ? [{ centre: this.pixel(...log.depot), half: [8, 8] }] : [];
      this.labels = { key, boxes: placeLabels(pen, [this.width, this.height], spots, taken) };
    }
    return this.labels.boxes;
  }

  /** Where a moving station goes between two slots. */
  paintWalk(pen, index, from, to, colour) {
    const { slots, x, y } = log.walks;
    const first = countUpTo(slots, Math.max(from, stations[index].arrives) - 1);
    const east = x[index].slice(first, countUpTo(slots, Math.min(to, stations[index].leaves)));
    line(pen, east.map((value, step) => this.pixel(value, y[index][first + step])), colour, 1.2);
  }

  /** Ever shorter strokes lie on top of each other, so the trail fades with age. */
  paintTrail(pen, uav, slot) {
    pen.globalAlpha *= 0.3;
    for (let shade = TRAIL_SHADES; shade > 0; shade--) {
      const from = Math.max(0, slot - Math.ceil((TRAIL_SLOTS * shade) / TRAIL_SHADES));
      this.strokePath(pen, uav, from, view.cursor, uav.colour, 3.4 - 0.25 * shade);
    }
  }

  /**
   * A better link is both lighter and wider, and a smaller share of the slot is thinner. The ring on its station shows
   * it when the UAV is right above, and is as complete as the share.
   */
  paintLink(pen, link, ends) {
    const { quality } = link;
    const colour = log.linkColours[Math.round(quality * (log.linkColours.length - 1))];
    const width = Math.max(0.7, (1.5 + 4 * quality) * Math.sqrt(link.share));
    const isWide = link.share >= 0.05;
    if (isWide) {
      line(pen, ends, INK, width + 1.2);
      arc(pen, ends[1], this.uavRadius + 5, link.share, INK, 2.7 + 2 * quality);
      arc(pen, ends[1], this.uavRadius + 5, link.share, colour, 1.5 + 2 * quality);
    }
    line(pen, ends, colour, width);
  }

  /** A station that lacks something differs in shape as well as in colour. */
  paintStation(pen, lack, [x, y]) {
    const size = this.stationSize;
    if (lack === "overdue") return disc(pen, [x, y], 0.8 * size, ALARM);
    pen.fillStyle = { "": INK, short: WARNING, "left-short": ALARM }[lack];
    pen.fillRect(x - size / 2, y - size / 2, size, size);
    pen.fillStyle = "white";
    if (lack) pen.fillRect(x - size / 4, y - size / 4, size / 2, size / 2);
  }

  paintPicked(pen, spot) {
    disc(pen, spot, 19, "#0067a122", ACCENT, 2.5);
    paintFlag(pen, stationTitle(stations[view.station]), spot, this.width);
  }

  /** Where the plan has a UAV now, tied to where it really was. */
  paintPlanned(pen, uav, spot) {
    const planned = this.spot(uav.planned);
    line(pen, [spot, planned], MUTED, 0.8);
    disc(pen, planned, 5, "white", uav.colour, 2);
  }

  paintUav(pen, uav, index, slot, [x, y]) {
    const radius = this.uavRadius;
    const inBreach = (moment) => moment.uav === index && moment.slot <= slot && slot <= moment.last;
    if (this.breaches.some(inBreach)) disc(pen, [x, y], radius + 7, "#b3261e30", ALARM, 2);
    if (isLost(uav, slot)) {
      for (const side of [-7, 7]) line(pen, [[x - side, y - 7], [x + side, y + 7]], ALARM, 3.5);
      write(pen, index, [x, y + 17], "center", ALARM, font(12, 700));
    } else if (statusOf(uav, slot) === "on ground") {
      disc(pen, [x, y], 4, uav.colour);
    } else {
      disc(pen, [x, y], radius, "white", uav.colour, 4);
      write(pen, index, [x, y + 0.5], "center", INK, font(radius + 1, 700));
    }
  }
}
