/** Bodies of pure pipes, each with the code that stands before the class, if any. */
export const pure: (string | [body: string, before: string])[] = [
  // Copies
  'return { sorted: [...items].sort((a, b) => a - b) };',
  'const copy = items.slice(); copy.sort(); copy.reverse(); copy.push(1); copy[0] = 2; copy.length = 1;',
  'return { a: Array.from(items).sort(), b: items.filter(Boolean).reverse(), c: items.map(String).sort() };',
  'return { a: items.concat().sort(), b: items.flat().sort(), c: items.toSorted().reverse() };',
  'return { a: Object.keys(order).sort(), b: Object.values(order).sort(), c: Object.entries(order).sort() };',
  'return { words: text.split(" ").sort().reverse(), last: text.split("/").pop(), all: text.match(/a/g).shift() };',
  'return { unique: [...new Set(items)].sort(), pairs: Object.entries(order).map((pair) => pair.reverse()) };',
  'items = [...items]; items.sort();',
  'let list = items; list = list.filter(Boolean); list.sort();',
  'let list = items; if (text) list = [...list]; else list = list.slice(1); list.sort();',
  'let list = items; if (text) { list = [...list]; list.sort(); } return { list };',
  'let list = items; switch (text) { case "a": list = [...list]; break; default: list = []; } list.push(1);',
  'let list = []; if (text) { list = items; return { list }; } list.push(1);',
  'let out = items; for (const i of [1, 2]) { if (out === items) out = [...items]; out[i] = 0; }',
  'let out = items, copied = false; items.forEach((x, i) => { if (!copied) { out = [...out]; copied = true; } out[i] = x; });',
  'const copy = { ...order }; copy.total = 1; delete copy.id; copy.count++;',
  'const copy = { ...order, lines: [...order.lines] }; copy.lines.push(1);',
  'const copy = { ...order }; copy.lines = [...copy.lines]; copy.lines.sort();',
  'const copy = { ...order }; if (copy.lines) copy.lines = [...copy.lines]; copy.lines?.sort();',
  'let copy = {}; if (text) { copy = { ...order }; copy.lines = []; } copy.lines?.push(1);',
  'const { id, ...rest } = order; rest.total = id;',
  'const [first, ...rest] = items; rest.sort(); rest.push(first);',
  'const copy = Object.assign({}, order, { lines: [] }); copy.total = 1; copy.lines.push(1);',
  'const copy = structuredClone(order); copy.lines[0].price = 1; copy.lines.sort();',
  'const copy = JSON.parse(JSON.stringify(order)); copy.lines.push(1);',
  'const next = [...items]; next[text] = { ...next[text] }; next[text].count++;',
  'const next = { ...order }; next[text] = [...(next[text] ?? [])]; next[text].push(1);',
  'const next = items.map((item) => ({ ...item })); for (const item of next) item.count = 1;',
  'const next = items.map((x) => (x.id === text ? { ...x } : x)); next.find((x) => x.id === text).count++;',
  'const next = new Map(order); next.set(text, { ...next.get(text) }); next.get(text).count++; next.delete(1);',
  'const later = new Date(now); later.setDate(later.getDate() + 1);',
  'const [mine, theirs] = [[], items]; mine.push(...theirs);',
  'const state = { mine: [], theirs: items }; state.mine.push(1);',
  'for (const [key, list] of items.map((item) => [item, []])) list.push(key);',
  'const rows = items.map((item) => ({ item, score: 0 })); rows.sort().forEach((row) => { row.score++; });',
  'const queue = [order]; while (queue.length) queue.push(...queue.shift().children);',
  'const copy = [...items]; [copy[0], copy[1]] = [copy[1], copy[0]];',
  'const grid = Array.from({ length: 3 }, () => new Array(3).fill(0)); grid[1][1] = items;',
  'return { list: Array.prototype.slice.call(items).sort() };',

  // Accumulators
  'let sum = 0; for (const item of items) sum += item.price; items.forEach(() => sum++); return { sum };',
  'text = text.trim(); now++; order ??= {};',
  'return { byId: items.reduce((all, item) => { all[item.id] = item; return all; }, {}) };',
  'return { groups: items.reduce((all, item) => { (all[item.kind] ??= []).push(item); return all; }, {}) };',
  'return { groups: items.reduce((all, x) => { all[x.k] = all[x.k] || []; all[x.k].push(x); return all; }, {}) };',
  'return { byId: items.reduce((all, item) => all.set(item.id, item), new Map()) };',
  'return { merged: items.reduce((all, item) => Object.assign(all, item), {}) };',
  'return { parts: items.reduce(([yes, no], x) => ((x ? yes : no).push(x), [yes, no]), [[], []]) };',
  'const groups = new Map(); for (const x of items) { const list = groups.get(x.k) ?? []; list.push(x); groups.set(x.k, list); }',
  'const totals = {}; for (const x of items) { if (!totals[x.k]) totals[x.k] = { ...x }; else totals[x.k].sum += x.sum; }',
  'const seen = new Set(); return { unique: items.filter((item) => !seen.has(item) && seen.add(item)) };',
  'const out = []; for (const x of items) { const last = out.at(-1); if (last) last.end = x.end; else out.push({ ...x }); }',
  'const groups = Object.groupBy(items, (item) => item.kind); for (const list of Object.values(groups)) list.sort();',
  'const nodes = new Map(items.map((x) => [x.id, { ...x, children: [] }])); for (const n of nodes.values()) nodes.get(n.parent)?.children.push(n);',
  'const root = {}; let at = root; for (const key of items) at = at[key] ??= {}; at.value = order;',

  // Helpers
  ['const result = {}; fill(result, order);', 'function fill(target, source) { target.id = source.id; }'],
  ['return { list: add([], order) };', 'const add = (list, item) => { list.push(item); return list; };'],
  ['return { list: sorted([...items]) };', 'const sorted = (list) => list.sort();'],
  ['return { list: sorted(...items) };', 'const sorted = (...list) => list.sort();'],
  [
    'return { all: items.reduce(count, {}) };',
    'function count(all, x) { all[x] = (all[x] ?? 0) + 1; return all; }',
  ],
  [
    'return { leaves: collect(order) };',
    'function collect(node, out = []) { out.push(node); for (const child of node.children) collect(child, out); return out; }',
  ],
  [
    'const copy = clone(order); copy.lines[0].price = 1; copy.lines.sort();',
    'function clone(v) { if (Array.isArray(v)) return v.map(clone); if (typeof v !== "object") return v; const out = {}; for (const k in v) out[k] = clone(v[k]); return out; }',
  ],
  [
    'return { merged: merge(merge({}, order), items) };',
    'function merge(to, from) { for (const [k, v] of Object.entries(from)) { if (typeof v === "object") merge((to[k] ??= {}), v); else to[k] = v; } return to; }',
  ],
  [
    'return { even: isEven(now) };',
    'const isEven = (n) => !n || isOdd(n - 1), isOdd = (n) => !!n && isEven(n - 1);',
  ],
  ['return { age: age(order, now) };', 'const age = (user, at = new Date()) => at - user.born;'],
  [
    'return { age: age(order, { now }) };',
    'const age = (user, { now = Date.now() } = {}) => now - user.born;',
  ],
  ['return { age: age(order, now) };', 'const age = (user, at) => (at ?? Date.now()) - user.born;'],
  [
    'return { age: age(order, { now }) };',
    'const age = (user, options) => (options.now ?? Date.now()) - user.born;',
  ],
  [
    'return { list: sort(items) };',
    'const sort = (list, inPlace = false) => (inPlace ? list : [...list]).sort();',
  ],
  [
    'return { pick: pick(items, () => 0.5) };',
    'const pick = (list, random = Math.random) => list[random()];',
  ],
  [
    'const next = counter(); next(); next();',
    'const counter = () => { let count = 0; return () => ++count; };',
  ],
  ['return { all: [...upTo(3)].reverse() };', 'function* upTo(n) { for (let i = 0; i < n; i++) yield i; }'],
  ['return { net: money.net(order) };', 'const money = { net: (x) => x.price, log: (x) => console.log(x) };'],
  [
    'return { net: Money.net(order) };',
    'class Money { static net(x) { return x.price; } static now = Date.now; }',
  ],
  [
    'const cart = new Cart(); for (const item of items) cart.add(item); cart.note = text; return { sum: cart.sum };',
    'class Cart { #lines = []; constructor() { this.count = 0; } add(x) { this.#lines.push(x); this.count++; } get sum() { return this.#lines.length; } }',
  ],
  [
    'const heap = new Heap(items); heap.pop();',
    'class List { constructor(from) { this.all = [...from]; } } class Heap extends List { pop() { return this.all.sort().pop(); } }',
  ],
  [
    'return { point: new Point(1).move() };',
    'function Point(x) { this.x = x; } Point.prototype.move = function () { this.x++; };',
  ],
  [
    'throw new Refused(text);',
    'class Refused extends Error { constructor(why) { super(why); this.name = "Refused"; } }',
  ],
  [
    'const counts = new Counts(); counts.bump(text);',
    'class Counts extends Map { bump(key) { this.set(key, 1); } }',
  ],
  'const unused = () => console.log(text); function alsoUnused() { return Date.now(); }',
  'try { return { parsed: JSON.parse(text) }; } catch (error) { error.message += "!"; throw error; }',

  // Outer values that are only read
  ['return { rate: RATES[text] ?? RATES.default };', 'const RATES = { default: 0.2 };'],
  [
    'return { names: [...NAMES].sort(), known: KNOWN.has(text) };',
    'const NAMES = ["a"], KNOWN = new Set(NAMES);',
  ],
  ['const options = { ...DEFAULTS }; options.size = 2;', 'const DEFAULTS = { size: 1 };'],
  [
    'return { age: now - STARTED, id: ID };',
    'const STARTED = Date.now(), ID = Math.random(); console.log(STARTED);',
  ],
  [
    'return { rows: TABLE.split("\\n").sort() };',
    'import fs from "node:fs"; const TABLE = fs.readFileSync("t", "utf8");',
  ],
  ['WORD.lastIndex = 0; return { found: WORD.exec(text) };', 'const WORD = /\\w+/g;'],
  ['return { price: FORMAT.format(now) };', 'const FORMAT = new Intl.DateTimeFormat("en");'],
  ['if (DEBUG) console.log(order); DEBUG && console.log(order);', 'const DEBUG = false;'],
  ['const mine = blank(); mine.lines.push(1);', 'const blank = () => ({ lines: [] }), EMPTY = blank();'],

  // Globals and packages
  'return { a: new Date(0), b: new Date(now), c: new Date(2020, 1), d: Date.UTC(2020, 1), e: Date.parse(text) };',
  'return { at: new Date(...items), is: now instanceof Date };',
  'return { max: Math.max(...items), round: Math.round(now), n: Number.parseFloat(text), big: BigInt(now) };',
  'const url = new URL(text); url.searchParams.set("a", "b"); url.hash = ""; return { url: url.href };',
  'const bytes = Buffer.alloc(4); bytes.writeUInt32BE(now); new Uint8Array(4).set(bytes);',
  'return { total: order.price.add(order.tax), next: now.add(1, "day").set("hour", 0), less: now.shift(2) };',
  'return { frozen: Object.freeze(order), own: Object.prototype.hasOwnProperty.call(order, text) };',
  'return { log: Math.log(now), logged: order.log.filter(Boolean), fetched: order.fetch };',
  [
    'return { file: path.join(text, "a"), base: basename(text) };',
    'import path, { basename } from "node:path";',
  ],
  [
    'return { hash: createHash("sha256").update(text).digest("hex") };',
    'import { createHash } from "crypto";',
  ],
  [
    'return { ip: isIP(text), status: STATUS_CODES[now].trim() };',
    'import { isIP } from "net"; import { STATUS_CODES } from "http";',
  ],
  ['return { id: v5(text, NIL), ok: validate(text) };', 'import { v5, NIL, validate } from "uuid";'],
  ['return { day: dayjs(now).add(1, "day").format() };', 'import dayjs from "dayjs";'],
  ['return { failed: axios.isAxiosError(order) };', 'import axios from "axios";'],
  ['return { sum: new Prisma.Decimal(1).add(2) };', 'import { Prisma } from "@prisma/client";'],
  [
    'const out = _.merge({}, order); _.set(out, "a", 1); _.sortBy(items).reverse();',
    'import _ from "lodash";',
  ],
  [
    'return { a: set("a", 1, order), b: R.reverse(items), c: R.sort(by, items) };',
    'import set from "lodash/fp/set"; import * as R from "ramda";',
  ],
  [
    'return { next: produce(order, (draft) => { draft.lines.push(1); }) };',
    'import { produce } from "immer";',
  ],
  [
    'return { user: toPlain(order, { at: Date }), ok: is(Date, now) };',
    'import { toPlain } from "@pipeloom/class-pipeline"; import { is } from "ramda";',
  ],
  [
    'const parsed = Order.parse(order); parsed.lines.sort();',
    'import { z } from "zod"; const Order = z.object({});',
  ],
  ['const out = [0, 0]; vec2.add(out, items, items);', 'import { vec2 } from "gl-matrix";'],

  'return { table: order.table.sort("price"), rows: order.table.sort({ price: 1 }) };',
  [
    'return { a: lists.sort(items), b: lists.push(items, 1) };',
    'import * as lists from "./out-of-sight.js";',
  ],
  ['return { a: lists.sort(items) };', 'import * as R from "ramda"; const lists = { ...R };'],

  // Visitors of copies
  ['_.forEach(_.cloneDeep(items), (item) => { item.seen = true; });', 'import _ from "lodash";'],
  ['return { a: _.mapValues(_.groupBy(items, "kind"), (list) => list.sort()) };', 'import _ from "lodash";'],

  // Shadowed globals
  'const fetch = (key) => order[key]; return { a: fetch("a") };',
  'const console = { log: (x) => x }; console.log(text);',
  'return { all: items.map((Math) => Math.random()), each: items.map((process) => process.exit()) };',
  ['return { at: Date.now(), made: new Date() };', 'class Date { static now() { return 0; } }'],
  ['return { at: setTimeout(now) };', 'import { setTimeout } from "some-package";'],
];
