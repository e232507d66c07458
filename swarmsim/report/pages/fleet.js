// The table of UAVs. Like the other readouts, it is built once, and returns the function that shows a slot in it.

const SPARE_COLUMNS = [["x_m", "y_m"], ["rate_bps_hz"], ["power_w"]]; // hidden in this order to make room for names

/** Each column is as wide as the longest text that it will show, so that nothing shifts during play. */
function reserveWidths(headings) {
  for (const heading of headings.filter(({ dataset }) => dataset.column in log.decimals)) {
    const { column } = heading.dataset;
    const most = largest(log.uavs.map((uav) => largest(uav[column].map(Math.abs))));
    const signed = log.uavs.some((uav) => uav[column].some((value) => value < 0));
    heading.style.setProperty("--digits", most.toFixed(log.decimals[column]).length + signed);
  }
  const longest = stations.map(({ label }) => label).sort((one, other) => textWidth(other) - textWidth(one));
  const serves = headings.find(({ dataset }) => dataset.column === "station");
  for (const label of longest.slice(0, 10)) add(serves, "span", "spacer", label);
}

function fitColumns(card) {
  const hide = (columns, hidden) => {
    for (const cell of card.querySelectorAll(columns.map((column) => `[data-column=${column}]`))) cell.hidden = hidden;
  };
  hide(SPARE_COLUMNS.flat(), false);
  for (const columns of SPARE_COLUMNS) hide(columns, card.scrollWidth > card.clientWidth);
}

function uavTable(pickUav) {
  const headings = [...document.querySelectorAll("#uavs th[data-column]")];
  const rows = log.uavs.map((uav, index) => {
    const row = add(byId("uavs").tBodies[0], "tr");
    const button = add(add(row, "td", "text"), "button", "", index);
    button.style.borderColor = uav.colour;
    button.title = `Pick out UAV ${index}`;
    row.addEventListener("click", () => pickUav(view.uav === index ? null : index));
    for (const heading of headings) add(row, "td", heading.className).dataset.column = heading.dataset.column;
    return row;
  });

  function servedText(index, slot) {
    const served = linksAt(slot).filter((link) => link.uav === index);
    if (served.length > 1) return `${served.length} stations`;
    return stations[served[0]?.station ?? log.uavs[index].station[slot]]?.label ?? "–";
  }

  function cellText(index, column, slot) {
    const uav = log.uavs[index];
    if (column === "status") return statusOf(uav, slot);
    if (column === "station") return servedText(index, slot);
    return uav[column][slot]?.toFixed(log.decimals[column]).replace(/^-(?=[0.]+$)/, "") ?? "–";
  }

  reserveWidths(headings);
  fitColumns(byId("uavs").parentElement);
  addEventListener("resize", () => fitColumns(byId("uavs").parentElement));

  return (slot) =>
    rows.forEach((row, index) => {
      row.classList.toggle("lost", isLost(log.uavs[index], slot));
      row.classList.toggle("chosen", view.uav === index);
      for (const cell of [...row.cells].slice(1)) {
        update(cell, { textContent: cellText(index, cell.dataset.column, slot) });
      }
    });
}
