// What lies under the paths on the map: the relief or a grid, the zones, the depot and the wind.

const ZONE_EDGE = "#c46a63";

function paintGround(pen, map, gridStep) {
  if (byId("relief")) paintRelief(pen, map, byId("relief"));
  else paintGrid(pen, map, gridStep);
  for (const zone of log.zones) {
    const path = zonePath(map, zone);
    Object.assign(pen, { fillStyle: zone.heights ? "#b3261e12" : "#b3261e2c", strokeStyle: ZONE_EDGE, lineWidth: 1.5 });
    pen.setLineDash(zone.heights ? [6, 4] : []);
    pen.fill(path);
    pen.stroke(path);
  }
  pen.setLineDash([]);
  if (log.depot) paintDepot(pen, map.pixel(...log.depot));
}

function paintRelief(pen, map, image) {
  const [[west, south], [east, north]] = JSON.parse(image.dataset.extent);
  pen.drawImage(image, ...map.pixel(west, north), (east - west) * map.scale, (north - south) * map.scale);
}

function paintGrid(pen, map, step) {
  const gap = step * map.scale;
  const [x0, y0] = map.pixel(0, 0);
  for (let x = x0 % gap; x < map.width; x += gap) line(pen, [[x, 0], [x, map.height]], "#eef1f5", 1);
  for (let y = y0 % gap; y < map.height; y += gap) line(pen, [[0, y], [map.width, y]], "#eef1f5", 1);
}

/** A zone's holes run against its outline, so they stay empty when it is filled. */
function zonePath(map, zone) {
  const path = new Path2D();
  for (const [first, ...others] of zone.rings) {
    path.moveTo(...map.pixel(...first));
    for (const corner of others) path.lineTo(...map.pixel(...corner));
    path.closePath();
  }
  return path;
}

function zonesAt(map, x, y) {
  const pen = map.canvas.getContext("2d");
  pen.save();
  pen.resetTransform();
  const found = log.zones.filter((zone) => pen.isPointInPath(zonePath(map, zone), x, y));
  pen.restore();
  return found;
}

function paintDepot(pen, [x, y]) {
  const corners = [0, 1, 2, 3, 4, 5].map((n) => 0.4 * Math.PI * n);
  line(pen, corners.map((angle) => [x + 9 * Math.sin(angle), y - 9 * Math.cos(angle)]), INK, 3);
  pen.fillStyle = "white";
  pen.fill();
}

/** A bar of a round length, and which way is north. */
function paintScale(pen, map, metres) {
  const left = 14;
  const right = left + metres * map.scale;
  const y = map.height - 12;
  line(pen, [[left, y - 5], [left, y], [right, y], [right, y - 5]], INK, 1.5);
  const length = metres >= 1000 ? `${brief(metres / 1000)} km` : `${brief(metres)} m`;
  writeClearly(pen, length, [(left + right) / 2, y - 9], "center");
  writeClearly(pen, "N ↑", [map.width - 14, y - 4], "right");
}

/** A dial whose arrow points where the air goes. */
function paintWind(pen, [x, y]) {
  const [speed, fromDegrees] = log.wind;
  disc(pen, [x, y], 17, "#ffffffd8", MUTED, 1);
  pen.save();
  pen.translate(x, y);
  pen.rotate((fromDegrees * Math.PI) / 180);
  line(pen, [[0, -11], [0, 11]], INK, 2);
  line(pen, [[-5, 4], [0, 11], [5, 4]], INK, 2);
  pen.restore();
  writeClearly(pen, `wind ${Number(speed.toPrecision(3))} m/s`, [x - 22, y], "right");
}
