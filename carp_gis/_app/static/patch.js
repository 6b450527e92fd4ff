// Bringing a part of the page up to date. Its elements stay, so focus, typing and a click are not lost.
// A handler may therefore belong to an element that was thrown away, and must use its event's target.

const HANDLERS = ["onclick", "onchange", "oninput", "onsubmit", "onkeydown", "oncancel"];

export function patch(parent, children, isSettled) {
  const fresh = [children].flat(Infinity).filter(Boolean);
  fresh.forEach((node, at) => {
    const named = node.id && [...parent.children].find((child) => child.id === node.id);
    while (named && parent.childNodes[at] !== named) parent.childNodes[at].remove();
    const old = parent.childNodes[at];
    if (old?.nodeName === node.nodeName && old.id === node.id) update(old, node, isSettled);
    else parent.insertBefore(node, old ?? null);
  });
  while (parent.childNodes.length > fresh.length) parent.lastChild.remove();
}

/** `isSettled` says that no request is under way, so a switch or a list must show what the server has. */
function update(old, node, isSettled) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  const isTyping = old === document.activeElement && old.value !== old.defaultValue;
  const hasNewText = old.defaultValue !== node.defaultValue, { value, checked } = node;
  // What the user has opened stays open.
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value: text } of node.attributes) if (old.getAttribute(name) !== text) old.setAttribute(name, text);
  for (const name of HANDLERS) old[name] = node[name];
  patch(old, [...node.childNodes], isSettled);
  if (old.type === "checkbox") old.checked = isSettled ? checked : old.checked;
  else if (old.nodeName === "SELECT" ? isSettled : hasNewText && !isTyping) old.value = value;
}
