// Requests to the app's own server, and the words that it gives the page.

export const root = `/${location.pathname.split("/")[1]}`; // it holds the key
const LANGUAGE = "carp-gis-language";
export const language = localStorage.getItem(LANGUAGE) ?? (navigator.language.startsWith("zh") ? "zh" : "en");

export function switchLanguage() {
  localStorage.setItem(LANGUAGE, language === "zh" ? "en" : "zh");
  location.reload();
}

export const address = (path, query = {}) => {
  const given = Object.entries({ ...query, lang: language }).filter(([, value]) => value != null);
  return `${root}/${path}?${new URLSearchParams(given)}`;
};

/** The server's reason for not doing something. With no `problem`, the server itself is gone. */
export class Refusal extends Error {
  constructor(problem, status) {
    super(problem?.text);
    Object.assign(this, { problem, status });
  }
}

/** A GET, or with a body a POST. */
export async function ask(path, query, body) {
  const isJson = body && !(body instanceof FormData);
  const request = body && { method: "POST", body: isJson ? JSON.stringify(body) : body };
  const reply = await fetch(address(path, query), request).catch(() => null);
  const answer = await reply?.json().catch(() => null);
  if (reply?.ok && answer) return answer;
  throw new Refusal(answer?.problem, reply?.status);
}

export const vocabulary = await ask("words");

/** The page's own words for this key. Values are put in as they are, and never read as a template. */
export const say = (key, values) => vocabulary.words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
export const dayName = (day) => say(`day_${day}`);
export const listed = (items) => items.join(say("comma"));
