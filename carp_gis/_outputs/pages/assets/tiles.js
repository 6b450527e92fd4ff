// Background tiles. A server may send its refusal as a picture, which a browser shows like any
// other. So the plain roads give way only to tiles that are known to be a map.

import { el } from "./dom.js";

// Leaflet fills a field of the address from the option of that name: here {1-4} or {a-c}.
function subdomainFields(address) {
  const fields = {};
  for (const [, name, first, last] of address.matchAll(/\{((\w)-(\w))\}/g)) {
    const start = first.charCodeAt(0), count = last.charCodeAt(0) - start + 1;
    fields[name] = ({ x, y }) => String.fromCharCode(start + (Math.abs(x + y) % count));
  }
  return fields;
}

const asDataUrl = (blob) => new Promise((resolve, reject) => {
  const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result), onerror: reject });
  reader.readAsDataURL(blob);
});

const CheckedTiles = L.TileLayer.extend({
  replaceRoads: false,
  readable: undefined, // whether the server lets a page read its replies (CORS), once that is known

  createTile(coords, done) {
    const tile = Object.assign(new Image(), { alt: "" });
    tile.onload = () => {
      if (!tile.accepted) this.readable ??= false;
      done(null, tile);
    };
    tile.onerror = () => {
      tile.accepted = false;
      done(new Error("no tile"), tile);
    };
    this.fill(tile, this.getTileUrl(coords)).catch(() => tile.onerror());
    return tile;
  },

  async fill(tile, address) {
    const reply = this.readable !== false && await fetch(address).catch(() => null);
    if (reply) this.readable = true;
    if (reply?.ok) {
      tile.src = await asDataUrl(await reply.blob());
      tile.accepted = true;
    } else if (this.readable) {
      throw new Error("refused");
    } else {
      tile.src = address; // it cannot be checked, so it goes under the roads
    }
  },

  // One picture everywhere is a refusal too, whatever its status.
  showsAMap() {
    const shown = Object.values(this._tiles).filter((tile) => tile.current).map((tile) => tile.el);
    return shown.every((tile) => tile.accepted) && shown.some((tile) => tile.src !== shown[0].src);
  },
});

export const tileLayer = (address) => new CheckedTiles(address, {
  maxZoom: 20, maxNativeZoom: 18, opacity: 0.65, ...subdomainFields(address),
});

/** The credit for a plan's roads, and its `tiles` if it has any. `redraw` is called when they take the roads' place. */
export function backgroundOf(map, plan, redraw) {
  const tiles = plan.tiles && tileLayer(plan.tiles);
  const credit = plan.from_osm && el("a", { href: "https://www.openstreetmap.org/copyright" }, plan.words.credit).outerHTML;

  function add() {
    map.attributionControl.setPrefix(false).addAttribution(credit);
    if (!tiles) return;
    tiles.options.attribution = plan.tiles_credit && el("span", plan.tiles_credit).outerHTML;
    tiles.on("load", () => {
      if (tiles.replaceRoads === tiles.showsAMap()) return;
      tiles.replaceRoads = !tiles.replaceRoads;
      redraw();
    }).addTo(map);
  }

  function remove() {
    map.attributionControl.removeAttribution(credit);
    if (tiles) tiles.remove();
  }
  return { tiles, add, remove };
}
