// The timetable of a base: a lane for each aircraft and, under those, for each battery.

const ACTIVITY_FILLS = { wait: styleColour("wait"), swap: INK, charge: styleColour("edge") };
const LEAST_LANE = 3; // in pixels; where lanes would be thinner, the batteries have none

class TimetableChart extends TimeChart {
  constructor(canvas, seek) {
    super(canvas, seek);
    const batteries = new Set(log.timetable.map(({ battery }) => battery).filter((battery) => battery !== null));
    this.batteries = [...batteries].sort((one, other) => one - other);
    canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
      const isUnder = ({ activity: { first, end }, top, height }) =>
        this.x(first) <= offsetX && offsetX <= this.x(end) && top <= offsetY && offsetY <= top + height;
      canvas.title = this.bars.find(isUnder)?.activity.text ?? "";
    });
  }

  /** The top and the height of each lane, by UAV and by battery. A UAV's is twice as high, for a battery's number. */
  layOut() {
    const room = this.bottom - 8;
    const unit = room / (2 * log.uavs.length + this.batteries.length);
    const batteries = unit >= LEAST_LANE ? this.batteries : [];
    const uavLane = batteries.length ? 2 * unit : room / log.uavs.length;
    const below = 8 + uavLane * log.uavs.length;
    return {
      uav: new Map(log.uavs.map((_, uav) => [uav, { top: 2 + uav * uavLane, height: 0.85 * uavLane }])),
      battery: new Map(batteries.map((battery, row) => [battery, { top: below + row * unit, height: 0.8 * unit }])),
    };
  }

  paintBackdrop(pen) {
    this.paintTimeAxis(pen);
    const lanes = this.layOut();
    for (const [whose, prefix] of [["uav", ""], ["battery", "b"]]) {
      [...lanes[whose]].forEach(([index, { top, height }], row) => {
        this.bar(pen, [0, log.slots], top, height, TRACK);
        if (row % Math.ceil(8.5 / height) === 0) write(pen, prefix + index, [this.x(0) - 5, top + height / 2], "right");
      });
    }
    this.bars = log.timetable.flatMap((activity) =>
      ["uav", "battery"]
        .filter((whose) => lanes[whose].has(activity[whose]))
        .map((whose) => ({ activity, whose, ...lanes[whose].get(activity[whose]) })),
    );
    for (const bar of this.bars) this.paintActivity(pen, bar);
    pen.globalAlpha = 1;
  }

  paintActivity(pen, { activity: { kind, uav, battery, first, end }, whose, top, height }) {
    pen.globalAlpha = uav === null ? 1 : emphasis(uav);
    this.bar(pen, [first, end], top, height, ACTIVITY_FILLS[kind] ?? `${log.uavs[uav].colour}a0`);
    const hasRoom = height >= 8 && this.x(end) - this.x(first) >= 7 * String(battery).length;
    if (kind !== "sortie" || whose !== "uav" || !hasRoom) return;
    write(pen, battery, [this.x((first + end) / 2), top + height / 2 + 0.5], "center", INK, font(9, 700));
  }
}
