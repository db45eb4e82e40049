import { keyOfMember, lineageOf, membersOf, valueOfMember } from '../interpreter/classes.js';
import { valuesIn } from '../interpreter/contents.js';
import type { Machine } from '../interpreter/machine.js';
import {
  isAllocated,
  isUndefined,
  UNDEFINED,
  UNKNOWN,
  UNREAD_FILE,
  type Atom,
  type Class,
  type External,
  type Site,
  type Value,
} from '../interpreter/values.js';
import type { MemberNode, Node } from '../syntax/tree.js';
import { kindOf, type PipeKind } from './layers.js';

export interface Pipe {
  readonly kind: PipeKind;
  readonly step: Value;
  /** Whether a binding's `inputs` decide its arguments. */
  readonly positional: boolean;
}

/** A member of a class, as a possible pipe. */
export interface Member extends Site {
  readonly name: string;
  readonly owner: Class;
  /** Where to point at it. */
  readonly key: Node;
  readonly pipe?: Pipe;
  /** Whether it comes from code that is out of sight, and so may have a kind after all. */
  readonly uncertain?: boolean;
}

export interface PipeList {
  readonly member: Member;
  readonly entries: readonly { name: string; node?: Node }[];
  /** Whether every entry could be read. */
  readonly complete: boolean;
}

export interface Pipeline {
  readonly self: Class;
  /** Own and inherited members by name, overridden ones left out. */
  readonly members: ReadonlyMap<string, Member>;
  readonly list?: PipeList;
  /** Whether it may have more members than these, from an ancestor that is out of sight or under computed names. */
  readonly open: boolean;
}

/** Reads a class as a pipeline, if it extends `BasePipeline` or has a pipe. */
export function pipelineOf(m: Machine, self: Class): Pipeline | undefined {
  const lineage = lineageOf(self);
  const { base } = lineage.at(-1)!;
  const rooted = base.some(
    (atom) =>
      atom.kind === 'external' && atom.source === '@pipeloom/class-pipeline' && atom.path === 'BasePipeline',
  );
  const members = new Map<string, Member>();
  let open = base.length > 0 && !rooted;
  for (const owner of lineage.toReversed()) {
    open ||= owner.loose.size > 0;
    // Where both have a name, the static member is the pipe.
    for (const node of membersOf(owner).sort((a, b) => Number(a.static) - Number(b.static))) {
      const name = keyOfMember(m, owner, node);
      if (name === undefined) open = true;
      else if (isInstanceField(node) && members.has(name)) continue;
      else if (!name.startsWith('#')) members.set(name, declaredMember(m, owner, node, name));
    }
    for (const { name, value, site } of owner.cells.values()) {
      if (site?.type !== 'AssignmentExpression') continue;
      const place = { node: site, frame: owner.frame };
      members.set(name, { ...place, name, owner, key: site.left, ...classify(m, value, place) });
    }
  }
  if (!rooted && ![...members.values()].some((member) => member.pipe)) return undefined;
  const listing = members.get('pipeline');
  return { self, members, open, list: listing && listOf(m, self, listing) };
}

/** No instance is ever made, so a run does not find such a member. */
export function isInstanceField(node: Node): boolean {
  return (node.type === 'PropertyDefinition' || node.type === 'AccessorProperty') && !node.static;
}

function declaredMember(m: Machine, owner: Class, node: MemberNode, name: string): Member {
  const site = { node, frame: owner.frame };
  const member = { ...site, name, owner, key: node.key };
  let value = valueOfMember(m, owner, node, name);
  if (node.type === 'MethodDefinition' && node.kind === 'get' && node.static) {
    const getter = value;
    value = m.load(() => m.call(getter, [owner], [], site));
  }
  let uncertain = false;
  // espree knows no decorators.
  for (const { expression } of (node.decorators as MemberNode['decorators'] | undefined) ?? []) {
    for (const decorator of m.load(() => m.evaluate(expression, owner.frame))) {
      const kind = kindOf(decorator, '');
      if (kind) return { ...member, pipe: { kind, step: value, positional: false } };
      uncertain ||=
        decorator.kind === 'external' ? decorator.source === UNREAD_FILE : decorator.kind !== 'function';
      if (decorator.kind !== 'function') continue;
      // A decorator of the project's own may apply a mark.
      const { pipe } = classify(
        m,
        m.load(() => m.call([decorator], UNDEFINED, [value, UNKNOWN], site)),
        site,
      );
      if (pipe) return { ...member, pipe: { ...pipe, positional: false } };
    }
  }
  return { ...member, ...classify(m, value, site), ...(uncertain && { uncertain }) };
}

function classify(m: Machine, value: Value, site: Site): Pick<Member, 'pipe' | 'uncertain'> {
  const mark = value.find((atom): atom is External => kindOf(atom, '()') !== undefined);
  if (!mark) return { uncertain: value.length === 0 || !value.every(isSurelyUnmarked) };
  const [step = [], binding = []] = mark.given;
  const positional = !m.load(() => m.member(binding, 'inputs', site)).every(isUndefined);
  return { pipe: { kind: kindOf(mark, '()')!, step, positional } };
}

function isSurelyUnmarked(atom: Atom): boolean {
  if (atom.kind === 'external') return atom.source.startsWith('@pipeloom/') && atom.path.includes('()');
  return isAllocated(atom) || atom.kind === 'literal' || atom.kind === 'primitive';
}

function listOf(m: Machine, self: Class, member: Member): PipeList {
  const lists = m.load(() => m.member([self], 'pipeline', member));
  const items = lists.flatMap((list) => (list.kind === 'array' ? valuesIn(list) : UNKNOWN));
  const entries = items.flatMap((item) =>
    item.kind === 'literal' && typeof item.value === 'string' ? { name: item.value, node: item.node } : [],
  );
  return { member, entries, complete: entries.length === items.length };
}
