// Draws what `tmux capture-pane -e` prints. Bars and borders become shapes, so they look the same in any font.
const CELL = { width: 8.4, height: 18 };
const MARGIN = 12;
const BACKGROUND = "#12161d";
const FOREGROUND = "#dde3ec";
const COLORS = { 31: "#ff7b72", 32: "#56d364", 33: "#e3b341", 36: "#4cc9e0" };
const FONTS = "ui-monospace,SFMono-Regular,Menlo,Consolas,'DejaVu Sans Mono',monospace";
const PLAIN = { color: FOREGROUND, bold: false, dim: false, inverse: false };
const CHANGES = {
  0: PLAIN,
  1: { bold: true },
  2: { dim: true },
  7: { inverse: true },
  22: { bold: false, dim: false },
  27: { inverse: false },
  39: { color: FOREGROUND },
};
/** Colour codes; a run of one shape; or words with single spaces between them. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: it reads colour codes
const TOKEN = /\x1b\[([\d;]*)m|([─━█])\2*|[─-▏]|\n| +|[^\x1b\s─-▏]+(?: [^\x1b\s─-▏]+)*/gu;

const round = (value) => Number(value.toFixed(1));
const box = (x, y, width, height) => `M${round(x)} ${round(y)}h${round(width)}v${round(height)}h${round(-width)}z`;

function solid(text, x, y) {
  const [rising, growing] = ["▁▂▃▄▅▆▇".indexOf(text) + 1, "▏▎▍▌▋▊▉".indexOf(text) + 1];
  if (rising > 0) return box(x, y + CELL.height * (1 - rising / 8), CELL.width, (CELL.height * rising) / 8);
  if (growing > 0) return box(x, y, (CELL.width * growing) / 8, CELL.height);
  const length = text === "╸" ? 0.5 : text[0] === "━" && text.length;
  if (length) return box(x, y + CELL.height / 2 - 2, CELL.width * length, 4);
  return text[0] === "█" ? box(x, y, CELL.width * text.length, CELL.height) : null;
}

function stroke(text, x, y) {
  const [middleX, middleY] = [round(x + CELL.width / 2), y + CELL.height / 2];
  if (text[0] === "─") return `M${round(x)} ${middleY}h${round(CELL.width * text.length)}`;
  if (text === "│") return `M${middleX} ${y}v${CELL.height}`;
  if (!"╭╮╰╯".includes(text)) return null;
  const [endX, endY] = ["╭╰".includes(text) ? x + CELL.width : x, "╭╮".includes(text) ? y + CELL.height : y];
  return `M${round(endX)} ${middleY}Q${middleX} ${middleY} ${middleX} ${endY}`;
}

export function terminalSvg(capture, columns, rows, title) {
  const paths = new Map();
  const texts = [];
  const addPath = (attributes, path) => paths.set(attributes, (paths.get(attributes) ?? "") + path);
  let [style, column, row] = [PLAIN, 0, 0];
  for (const [token, codes] of capture.matchAll(TOKEN)) {
    if (codes !== undefined) {
      for (const code of codes.split(";").map(Number))
        style = { ...style, ...(code in COLORS ? { color: COLORS[code] } : CHANGES[code]) };
      continue;
    }
    if (token === "\n") {
      [column, row] = [0, row + 1];
      continue;
    }
    const [x, y, width] = [MARGIN + column * CELL.width, MARGIN + row * CELL.height, token.length * CELL.width];
    column += token.length;
    const [filled, line] = [solid(token, x, y), stroke(token, x, y)];
    if (style.inverse) addPath(`fill="${style.color}"`, box(x, y, width, CELL.height));
    if (filled) addPath(`fill="${style.color}"`, filled);
    else if (line) addPath(`fill="none" stroke="${style.color}" opacity="${style.dim ? 0.3 : 1}"`, line);
    else if (token.trim() !== "") {
      const fill = style.inverse ? BACKGROUND : style.color;
      const look = `${fill === FOREGROUND ? "" : ` fill="${fill}"`}${style.bold ? ' font-weight="700"' : ""}${style.dim ? ' opacity=".6"' : ""}`;
      const text = token.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
      texts.push(`<text x="${round(x)}" y="${y + 13}" textLength="${round(width)}"${look}>${text}</text>`);
    }
  }
  const [width, height] = [Math.ceil(columns * CELL.width) + 2 * MARGIN, rows * CELL.height + 2 * MARGIN];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="${FONTS}" font-size="14" fill="${FOREGROUND}">`,
    `<title>${title}</title>`,
    `<rect width="100%" height="100%" rx="8" fill="${BACKGROUND}"/>`,
    ...[...paths].map(([attributes, path]) => `<path ${attributes} d="${path}"/>`),
    ...texts,
    "</svg>\n",
  ].join("\n");
}
