// Charts over mission time. What is still to come is veiled, and a click or a drag moves the cursor.

const TRACK = "#f1f3f7";
const CLOCK_STEPS = [60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400]; // in seconds

class TimeChart extends Surface {
  constructor(canvas, seek) {
    super(canvas);
    const follow = (event) => {
      const share = (event.offsetX - this.x(0)) / (this.x(log.slots) - this.x(0));
      if (event.buttons === 1) seek(Math.floor(share * log.slots));
    };
    canvas.addEventListener("pointerdown", follow);
    canvas.addEventListener("pointermove", follow);
  }

  x(slot) {
    return 30 + (slot / log.slots) * (this.width - 40);
  }

  /** A bar from one slot to another, wide enough to be seen. */
  bar(pen, [first, end], top, height, fillStyle) {
    pen.fillStyle = fillStyle;
    pen.fillRect(this.x(first), top, Math.max(1, this.x(end) - this.x(first)), height);
  }

  /** Times along the foot of the chart, which sets its `bottom`. */
  paintTimeAxis(pen) {
    this.bottom = this.height - 15;
    const hasClock = durationSeconds >= HOUR_SECONDS;
    const least = (durationSeconds * (hasClock ? 44 : 26 + 6 * brief(durationSeconds).length)) / this.width;
    const step = (hasClock && CLOCK_STEPS.find((seconds) => seconds >= least)) || roundStep(2.5 * least);
    for (let seconds = 0; seconds <= durationSeconds * 1.001; seconds += step) {
      const slot = seconds / log.slotSeconds;
      const text = hasClock ? timeText(slot).slice(0, -3) : timeText(slot);
      write(pen, text, [Math.min(this.x(slot), this.width - 3 * text.length), this.height - 6], "center");
    }
  }

  /** An empty lane for each UAV, which `paint(uav, index, top, height)` fills. */
  paintLanes(pen, paint) {
    const lane = (this.bottom - 2) / log.uavs.length;
    const height = 0.82 * lane;
    eachUav(pen, (uav, index) => {
      const top = 2 + lane * (index + 1) - height;
      if (index % Math.ceil(10 / lane) === 0) write(pen, index, [this.x(0) - 5, top + height / 2], "right");
      this.bar(pen, [0, log.slots], top, height, TRACK);
      paint(uav, index, top, height);
    });
  }

  paintFrame(pen) {
    const x = this.x(view.cursor);
    pen.fillStyle = "#ffffff70";
    pen.fillRect(x, 0, this.width - x, this.bottom + 1);
    line(pen, [[x, 2], [x, this.bottom]], INK, 1);
  }
}

/**
 * A line for each UAV, and a dashed one for each limit. A UAV's curve, which has the canvas's id, gives values at even
 * steps from the mission's start to its end, and null where there is none.
 */
class LineChart extends TimeChart {
  constructor(canvas, seek) {
    super(canvas, seek);
    this.limits = log.limits[canvas.id];
    this.curves = log.uavs.map((uav) => uav.curves[canvas.id]);
    this.perSlot = (this.curves[0].length - 1) / log.slots;
    const known = this.curves.flat().filter((value) => value !== null);
    this.isEmpty = !known.length;
    this.low = -largest(known.map((value) => -value));
    this.top = largest([...this.limits, largest(known)]) || 1;
  }

  y(value) {
    return this.bottom - ((value - this.low) / (this.top - this.low)) * (this.bottom - 7);
  }

  level(pen, value, colour) {
    line(pen, [[this.x(0), this.y(value)], [this.x(log.slots), this.y(value)]], colour, 1);
  }

  /** A point within a pixel of the last one adds nothing, and long missions have many. */
  strokeCurve(pen, curve, strokeStyle) {
    Object.assign(pen, { strokeStyle, lineWidth: this.curves.length > 4 ? 1 : 1.4 });
    let last = null;
    pen.beginPath();
    curve.forEach((value, step) => {
      const point = value === null ? null : [this.x(step / this.perSlot), this.y(value)];
      if (point && last && Math.abs(point[0] - last[0]) + Math.abs(point[1] - last[1]) < 0.7) return;
      if (point && last) pen.lineTo(...point);
      else if (point) pen.moveTo(...point);
      last = point;
    });
    pen.stroke();
  }

  paintBackdrop(pen) {
    this.bottom = this.height - 7;
    if (this.isEmpty) return write(pen, "Nothing flies.", [this.width / 2, this.height / 2], "center", MUTED, font(12));
    this.bar(pen, [0, log.slots], this.y(0), this.bottom - this.y(0), "#b3261e20"); // under the ground
    const step = roundStep((this.top - this.low) / (this.height > 100 ? 2.5 : 1.3));
    for (let value = Math.ceil(this.low / step) * step; value <= this.top * 1.001; value += step) {
      this.level(pen, value, FAINT);
      write(pen, brief(value), [this.x(0) - 5, this.y(value)], "right");
    }
    pen.setLineDash([3, 4]);
    for (const limit of this.limits) this.level(pen, limit, MUTED);
    pen.setLineDash([]);
    eachUav(pen, (uav, index) => this.strokeCurve(pen, this.curves[index], uav.colour));
  }

  paintFrame(pen) {
    if (this.isEmpty) return;
    super.paintFrame(pen);
    eachUav(pen, (uav, index) => {
      const value = this.curves[index][Math.floor(view.cursor * this.perSlot)];
      if (value !== null) disc(pen, [this.x(view.cursor), this.y(value)], 3.5, uav.colour, "white", 1);
    });
  }
}

/** Power jumps from slot to slot, so each UAV has a lane of its own. */
class PowerChart extends TimeChart {
  paintBackdrop(pen) {
    this.paintTimeAxis(pen);
    this.paintLanes(pen, (uav, _, top, height) => {
      const y = (power) => top + height * (1 - power / log.greatestPower);
      pen.fillStyle = uav.colour;
      pen.beginPath();
      pen.moveTo(this.x(0), y(0));
      uav.power_w.forEach((power, slot) => {
        const before = uav.power_w[slot - 1] ?? 0;
        if (power !== before) for (const level of [before, power]) pen.lineTo(this.x(slot), y(level ?? 0));
      });
      pen.fill();
    });
  }
}

/** When the picked station is served, in the colour of each UAV, and under that when it is overdue. */
class ServiceChart extends TimeChart {
  paintBackdrop(pen) {
    const station = stations[view.station];
    this.paintTimeAxis(pen);
    const height = this.bottom - 7;
    this.bar(pen, [station.arrives, station.leaves], 2, height, TRACK);
    for (const { uav, first, end } of visitsOf(station)) this.bar(pen, [first, end], 2, height, log.uavs[uav].colour);
    for (const spell of station.overdue) this.bar(pen, spell, height + 3, 4, ALARM);
  }
}
