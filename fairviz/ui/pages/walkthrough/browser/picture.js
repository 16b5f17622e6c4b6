// What the stage and the tappable charts share. Plotly draws, and this only catches the taps.

// Plotly's own handling of a touch would stop the page from scrolling, and report the last tap.
const STILL = { staticPlot: true };

function add(parent, tag, className = "", textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
}

function button(parent, text, onclick, className = "") {
  return Object.assign(add(parent, "button", className, text), { onclick });
}

// Streamlit brings Plotly with the page's first chart.
async function plotlyLoaded() {
  while (!window.Plotly) await new Promise((resolve) => setTimeout(resolve, 30));
}

function pageFont(element) {
  const { color, fontFamily: family } = getComputedStyle(element);
  return { color, family };
}

// The item, if any, whose x and y are drawn nearest to the pointer and within `reach` pixels.
function nearest(plot, { clientX, clientY }, items, reach) {
  const [{ xaxis, yaxis }, { left, top }] = [plot._fullLayout, plot.getBoundingClientRect()];
  const away = ({ x, y }) =>
    Math.hypot(
      left + xaxis._offset + xaxis.c2p(x) - clientX,
      top + yaxis._offset + yaxis.c2p(y) - clientY,
    );
  return items.filter((item) => away(item) <= reach).sort((a, b) => away(a) - away(b))[0];
}

async function mountChart({ parentElement: root, data, setTriggerValue }) {
  const plot = (root.plot ??= add(root, "div", "tappable"));
  plot.style.height = `${data.layout.height}px`;
  await plotlyLoaded();
  root.watcher?.disconnect();
  root.watcher = new ResizeObserver(() => {
    const layout = { ...data.layout, width: plot.clientWidth, font: pageFont(root) };
    if (layout.width) Plotly.react(plot, data.data, layout, STILL);
  });
  root.watcher.observe(plot);
  plot.onclick = (event) => {
    const points = plot._fullData.flatMap(({ x, y, customdata = [] }) =>
      Array.from(customdata, (value, at) => ({ x: x[at], y: y[at], value })),
    );
    const point = nearest(plot, event, points, 60);
    if (point) setTriggerValue("tap", point.value);
  };
}
