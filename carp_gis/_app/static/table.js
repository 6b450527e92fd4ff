// A table over the map: how each column is read, its cells to edit, and any error at its row.

import { el } from "../map/dom.js";
import { fileButton } from "./files.js";
import { button, hint, iconButton, list, problemLine, textBox, toggle } from "./parts.js";
import { ask, say, vocabulary } from "./server.js";
import { edit, here, onChange, refresh, report, session } from "./session.js";

export const TABLES = ["fleet", "refill", "streets", "closed", "assign"];
const IGNORE = "ignore";
let opened = null; // which table, and what the server last gave of it
export const isTableOpen = () => Boolean(opened);

/** `line` is a row to show. */
export async function openTable(table, { index, line } = {}) {
  const opener = opened?.opener ?? document.activeElement;
  opened = { table, index, find: "", opener };
  await load();
  const cell = document.querySelector(`#row-${line} input`);
  (cell ?? document.getElementById("table"))?.focus();
}

export function closeTable() {
  const { opener } = opened;
  document.activeElement.blur(); // which saves the cell that is being typed
  opened = null;
  refresh();
  opener?.focus();
}

async function load() {
  const own = opened, { table, index, find } = own;
  own.revision = session.state.revision;
  try {
    const grid = await ask(here(`tables/${table}`), { index, find });
    if (own.find === find && !(own.grid?.revision > grid.revision)) own.grid = grid;
  } catch (error) {
    if (error.problem) own.grid = { unreadable: error.problem };
    else report(error);
  }
  refresh();
}

onChange(() => opened && opened.revision !== session.state.revision && load());

function change(type, facts) {
  const { table, grid } = opened;
  return edit(type, { table, index: grid.index, ...facts });
}

function columnHead({ heading, key, units, unit }, column) {
  const { keys } = opened.grid, isRead = key && key !== IGNORE;
  // A column that is merely not known differs from one that the user has chosen not to use.
  const choices = [...(key ? [] : [["", say("not_read")]]), [IGNORE, say("not_used")], ...keys];
  const chosenUnit = units.find((own) => own.toLowerCase() === unit?.toLowerCase()) ?? "";
  return el(`th${isRead ? "" : ".unread"}`, { scope: "col" }, el("b", heading || "–"), el(".inline",
    list(`read-${column}`, choices, key, (own) => change("ReadColumn", { column, key: own }), { ariaLabel: say("read_as", { heading }), disabled: !heading }),
    units.length > 0 && list(`unit-${column}`, [...(chosenUnit ? [] : [["", unit || say("unit")]]), ...units.map((own) => [own, own])], chosenUnit,
      (own) => change("ReadColumn", { column, key, unit: own }), { ariaLabel: say("unit_of", { heading }), className: "unit" })));
}

/** Up, Down and Enter move between rows, as in a spreadsheet. */
function moveInColumn(event) {
  const by = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key], cell = event.target.closest("td");
  if (!by || event.isComposing) return;
  event.preventDefault();
  const rows = [...cell.closest("tbody").querySelectorAll("tr:has(input)")];
  const other = rows[rows.indexOf(cell.parentElement) + by];
  if (other) other.cells[cell.cellIndex].firstChild.focus();
  else if (event.key === "Enter") addRow();
}

function dataRow([line, cells], problems) {
  const { columns, isEditable } = opened.grid, own = problems.filter((told) => told.row === line);
  const cell = ({ heading, key }, at) => el(`td${key && key !== IGNORE ? "" : ".unread"}`, textBox(`cell-${line}-${at}`, cells[at], {
    readOnly: !isEditable, ariaLabel: `${heading}, ${line}`, ariaInvalid: own.some((told) => told.isError && told.heading === heading),
    onkeydown: moveInColumn, onchange: (event) => change("SetCells", { line, cells: { [at]: event.target.value } }),
  }));
  return [
    el("tr", { id: `row-${line}` }, el("th", { scope: "row" }, line), columns.map(cell),
      el("td.tail", isEditable && iconButton("close", say("remove_row", { row: line }), () => change("RemoveRow", { line })))),
    own.length > 0 && el("tr.remark-row", { id: `about-${line}` }, el("td"),
      el("td", { colSpan: columns.length + 1 }, own.map((told) => (told.isError ? problemLine(told) : hint(told.text))))),
  ];
}

async function addRow() {
  const boxes = [...document.querySelectorAll("#new-row input")];
  const cells = Object.fromEntries(boxes.map((box, at) => [at, box.value]).filter(([, text]) => text.trim()));
  if (Object.keys(cells).length && await change("SetCells", { line: null, cells })) for (const box of boxes) box.value = "";
  boxes[0].focus();
}

const exampleOf = (key) => (`example_${key}` in vocabulary.words ? say("for_example", { example: say(`example_${key}`) }) : "");

function newRow({ columns }) {
  const cell = ({ heading, key }, at) => el("td", textBox(`new-${opened.table}-${at}`, "", {
    ariaLabel: `${heading}, ${say("new_row")}`, placeholder: exampleOf(key), onkeydown: moveInColumn }));
  return el("tr", { id: "new-row" }, el("th", { scope: "row" }, "+"), columns.map(cell), el("td.tail", button(say("add_row"), addRow, { look: ".small" })));
}

/** Its own error comes first, and then what the plan says of its rows. */
function problemsOf({ problem }) {
  const { state } = session, isOurs = (told) => told?.table === opened.table && !told.is_mark;
  const error = problem ?? (isOurs(state.problem) ? state.problem : null);
  return [...(error ? [{ ...error, isError: true }] : []), ...state.notes.filter(isOurs)];
}

function sheet(grid) {
  const { columns, rows, keys, count, remarks, isEditable } = grid, problems = problemsOf(grid);
  const others = keys.filter(([key]) => !columns.some((column) => column.key === key));
  const find = (event) => Object.assign(opened, { find: event.target.value }) && load();
  return [
    problems.filter((told) => told.isError && !rows.some(([line]) => line === told.row)).map(problemLine),
    el(".sheet", { id: `sheet-${opened.table}` }, el("table",
      el("thead", el("tr", el("th", el("small", say("heading")), el("small", say("is_read_as"))), columns.map(columnHead), el("th"))),
      el("tbody", rows.flatMap((row) => dataRow(row, problems)).filter(Boolean), isEditable && newRow(grid)))),
    el("footer", { id: "table-footer" },
      el("p.hint", isEditable ? "" : `${say("read_only")} `, rows.length < count ? `${say("some_rows", { shown: rows.length, count })} ` : "", remarks.join(" ")),
      (count > 20 || opened.find) && el("input", { id: "find-row", type: "search", placeholder: say("find_row"), ariaLabel: say("find_row"), oninput: find }),
      isEditable && count > 0 && list("add-column", [["", say("add_column")], ...others], "", (key) => change("AddColumn", { key }), { ariaLabel: say("add_column") })),
  ];
}

export function tableDrawer() {
  if (!opened) return "";
  const { table, grid } = opened, offered = TABLES.filter((name, at) => at < 3 || session.state.items[name].some((item) => item.isFile));
  const drawer = el("dialog.drawer", { id: "table", open: true, tabIndex: -1, ariaLabel: vocabulary.labels[table] },
    el("header",
      el(".toggles", offered.map((name) => toggle(vocabulary.labels[name], name === table, () => openTable(name)))),
      el("span.spacer", grid?.name), fileButton(say("choose_table"), table, { look: ".small" }),
      button(say("done"), closeTable, { id: "table-done", look: ".primary.small" })),
    ...(grid?.columns ? sheet(grid) : [problemLine(grid?.unreadable)]));
  drawer.dataset.role = table;
  return drawer;
}
