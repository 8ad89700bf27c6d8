"use strict";

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const run = JSON.parse(byId("run").textContent);
const stepCount = run.labels.length;

// A value for each step, from a list of values and how long each lasts.
function unpack(changes) {
  const values = new Uint32Array(stepCount);
  for (let place = 0, step = 0; place < changes.length; place += 2) {
    values.fill(changes[place], step, (step += changes[place + 1]));
  }
  return values;
}

function createChart() {
  const pane = byId("picture");
  const picture = pane.firstElementChild;
  const { width, height } = picture.viewBox.baseVal;
  const figures = new Map();
  for (const figure of picture.querySelectorAll("[data-key]")) {
    figures.set(figure.dataset.key, [...(figures.get(figure.dataset.key) ?? []), figure]);
  }
  const groups = run.groups.map((keys) => keys.split(" ").flatMap((key) => figures.get(key) ?? []));
  const [toggled, taken] = [unpack(run.toggled), unpack(run.taken)];
  const toggle = (step) => groups[toggled[step]].forEach((figure) => figure.classList.toggle("lit"));
  const light = (step, on) => groups[taken[step]]?.forEach((figure) => figure.classList.toggle("lit", on));
  let shown = -1;
  let scale = 1;

  function zoom(wanted) {
    const centre = [pane.scrollLeft + pane.clientWidth / 2, pane.scrollTop + pane.clientHeight / 2];
    const growth = Math.min(wanted, 4) / scale;
    scale *= growth;
    picture.style.width = `${width * scale}px`;
    picture.style.height = `${height * scale}px`;
    pane.scrollTo(centre[0] * growth - pane.clientWidth / 2, centre[1] * growth - pane.clientHeight / 2);
  }
  const fitting = () => Math.min(1, (pane.offsetWidth - 20) / width, (pane.offsetHeight - 20) / height);
  byId("chart-in").onclick = () => zoom(scale * 1.3);
  byId("chart-out").onclick = () => zoom(scale / 1.3);
  byId("chart-fit").onclick = () => zoom(fitting());

  return {
    // A large chart starts legible, and scrolls.
    fit() {
      zoom(Math.max(fitting(), 0.7));
      pane.scrollTo(0, 0);
    },
    show(step) {
      light(shown, false);
      while (shown < step) toggle(++shown);
      while (shown > step) toggle(shown--);
      light(step, true);
    },
  };
}

// Only the rows and steps that are in view are drawn.
function createWaves(goTo) {
  const [ROW, CHARACTER, VALUE_COLUMN] = [22, 7.3, 110];
  const [pane, canvas] = [byId("waves"), byId("visible-rows")];
  const differs = (signal) => signal.differs !== null;
  const hasSimulated = run.signals.some((signal) => signal.simulated.length > 2 || signal.simulated[0] > 0);
  const longestName = run.signals.reduce((longest, signal) => Math.max(longest, signal.name.length), 6);
  const nameColumn = Math.min(longestName + (run.signals.some(differs) ? 14 : 2), 44) * CHARACTER + 8;
  const left = nameColumn + VALUE_COLUMN * (hasSimulated ? 2 : 1);
  const distance = (signal) => Math.abs(signal.differs - (run.mismatch ?? 0));
  const signals = [
    ...run.signals.filter(differs).sort((first, second) => distance(first) - distance(second)),
    ...run.signals.filter((signal) => !differs(signal)),
  ];
  const unpacked = new Map();
  let rows = [];
  let stepWidth = 32;
  let cursor = 0;
  let first = -Infinity;

  function valuesOf(signal) {
    if (!unpacked.has(signal)) {
      const [expected, simulated] = [unpack(signal.expected), unpack(signal.simulated)];
      const isBit = (values) => values.every((text) => ["", "0", "1"].includes(run.texts[text]));
      unpacked.set(signal, { expected, simulated, isBit: isBit(expected) && isBit(simulated) });
    }
    return unpacked.get(signal);
  }

  function add(name, attributes) {
    const element = document.createElementNS(canvas.namespaceURI, name);
    Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
    return canvas.appendChild(element);
  }

  function addText(text, x, top, room, style = "") {
    const fitting = Math.floor(room / CHARACTER);
    if (fitting < 1 || text === "") return;
    const element = add("text", { x, y: top + 15, class: style });
    element.textContent = text.length > fitting ? `${text.slice(0, fitting - 1)}…` : text;
    if (text.length > fitting) element.appendChild(add("title", {})).textContent = text;
  }

  const xOf = (step) => left + (step - first) * stepWidth;
  const addColumn = (step, y, height, style) => add("rect", { x: xOf(step), y, width: stepWidth, height, class: style });

  function addTrace(values, isBit, top, end, style) {
    const [high, middle, low] = [top + 3, top + ROW / 2, top + ROW - 3];
    let path = "";
    for (let from = first, to; from < end; from = to) {
      for (to = from + 1; to < end && values[to] === values[from]; ) to++;
      const [text, x0, x1] = [run.texts[values[from]], xOf(from), xOf(to)];
      if (text === "") continue;
      if (isBit) {
        const isJoined = from > first && values[from - 1] !== 0;
        path += `${isJoined ? "L" : "M"}${x0},${text === "1" ? high : low}H${x1}`;
      } else {
        path += `M${x0},${middle}L${x0 + 2},${high}H${x1 - 2}L${x1},${middle}L${x1 - 2},${low}H${x0 + 2}Z`;
        addText(text, x0 + 4, top, x1 - x0 - 5);
      }
    }
    add("path", { d: path, class: `trace ${style}` });
  }

  function addRow({ signal, side }, top, end) {
    const values = valuesOf(signal);
    const isWrong = (step) => values.simulated[step] !== 0 && values.simulated[step] !== values.expected[step];
    const style = isWrong(cursor) ? "wrong" : "";
    add("path", { d: `M0,${top + ROW}H${pane.clientWidth}`, class: "grid" });
    if (differs(signal)) {
      addText(`≠ ${signal.name}`, 6, top, nameColumn - 11 * CHARACTER, "wrong");
      addText(side, nameColumn - 10 * CHARACTER, top, Infinity, "faint");
      for (let step = first; step < end; step++) {
        if (isWrong(step)) addColumn(step, top + 1, ROW - 2, "difference");
      }
    } else {
      addText(signal.name, 6, top, nameColumn - 10);
    }
    ["expected", "simulated"].forEach((column, place) => {
      if (differs(signal) && column !== side) return;
      addText(run.texts[values[column][cursor]], nameColumn + place * VALUE_COLUMN, top, VALUE_COLUMN - 8, style);
    });
    addTrace(values[side], values.isBit, top, end, side);
  }

  function addRuler(end, height) {
    add("rect", { width: "100%", height: ROW, class: "ruler" });
    addText("signal", 6, 0, Infinity, "faint");
    addText("expected", nameColumn, 0, Infinity, "faint");
    if (hasSimulated) addText("simulated", nameColumn + VALUE_COLUMN, 0, Infinity, "faint");
    const longest = run.labels.slice(first, end).reduce((most, label) => Math.max(most, label.length), 1);
    const every = Math.ceil((Math.min(longest, 10) * CHARACTER + 6) / stepWidth);
    for (let step = first; step < end; step++) {
      if ((step - (run.mismatch ?? 0)) % every !== 0) continue;
      add("path", { d: `M${xOf(step)},0V${height}`, class: "grid" });
      addText(run.labels[step], xOf(step) + 3, 0, every * stepWidth - 3, step === run.mismatch ? "wrong" : "faint");
    }
  }

  function draw() {
    const height = pane.clientHeight;
    const count = Math.max(1, Math.floor((pane.clientWidth - left) / stepWidth));
    if (cursor < first || cursor >= first + count) first = cursor - Math.floor(count / 2);
    first = clamp(first, 0, Math.max(0, stepCount - count));
    const end = Math.min(stepCount, first + count);
    canvas.replaceChildren();
    canvas.style.height = `${height}px`;
    addRuler(end, height);
    addColumn(cursor, 0, height, "cursor");
    const topRow = Math.ceil(pane.scrollTop / ROW);
    rows.slice(topRow, topRow + Math.ceil(height / ROW)).forEach((row, place) => addRow(row, (place + 1) * ROW, end));
    if (run.mismatch !== null && run.mismatch >= first && run.mismatch < end) addColumn(run.mismatch, 0, height, "mismatch");
  }

  function chooseRows() {
    const wanted = byId("filter").value.toLowerCase();
    const sides = (signal) => (differs(signal) ? ["expected", "simulated"] : ["expected"]);
    rows = signals
      .filter((signal) => signal.name.toLowerCase().includes(wanted))
      .flatMap((signal) => sides(signal).map((side) => ({ signal, side })));
    byId("all-rows").style.height = `${(rows.length + 1) * ROW + 1}px`;
  }

  function zoom(growth) {
    stepWidth = clamp(stepWidth * growth, 4, 256);
    first = -Infinity;
    draw();
  }

  byId("filter").oninput = () => {
    chooseRows();
    draw();
  };
  byId("waves-in").onclick = () => zoom(2);
  byId("waves-out").onclick = () => zoom(0.5);
  canvas.onclick = (event) => {
    const x = event.clientX - canvas.getBoundingClientRect().left;
    if (x >= left) goTo(first + Math.floor((x - left) / stepWidth));
  };
  pane.onscroll = draw;
  window.addEventListener("resize", draw);
  chooseRows();

  return {
    show(step) {
      cursor = step;
      draw();
    },
  };
}

function startReplay(chart) {
  byId("controls").hidden = false;
  byId("waves-pane").hidden = run.signals.length === 0;
  const slider = byId("slider");
  const waves = createWaves(goTo);
  const moveBy = (steps) => goTo(slider.valueAsNumber + steps);

  function goTo(wanted) {
    const step = clamp(wanted, 0, stepCount - 1);
    const label = /^\d/.test(run.labels[step]) ? `step ${run.labels[step]}` : run.labels[step];
    slider.value = step;
    byId("position").textContent = step === run.mismatch ? `${label}: mismatch` : label;
    chart.show(step);
    waves.show(step);
  }

  slider.max = stepCount - 1;
  slider.oninput = () => moveBy(0);
  byId("back").onclick = () => moveBy(-1);
  byId("forward").onclick = () => moveBy(1);
  byId("to-mismatch").hidden = run.mismatch === null;
  byId("to-mismatch").onclick = () => goTo(run.mismatch);
  document.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction || event.target === byId("filter") || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    moveBy(direction * (event.shiftKey ? 10 : 1));
  });
  goTo(run.mismatch ?? 0);
}

const chart = createChart();
if (stepCount > 0) startReplay(chart);
chart.fit();
