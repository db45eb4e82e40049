import { childrenOf, isTransparent, unwrap, type Node, type NodeOf } from '../syntax/tree.js';
import { evaluateCall } from './calls.js';
import { classOf } from './classes.js';
import { evaluateConditional, evaluateLogical } from './conditions.js';
import { arrayOf, cellOf, copyInto, elementsOf, store, tuple } from './contents.js';
import type { Machine } from './machine.js';
import { classMember, keyOf } from './members.js';
import { importModule } from './modules.js';
import {
  across,
  benefitOfTheDoubt,
  isUndefined,
  PRIMITIVE,
  textOf,
  UNDEFINED,
  union,
  UNKNOWN,
  type Closure,
  type Frame,
  type Value,
} from './values.js';
import { readVariable } from './variables.js';

export function evaluate(m: Machine, node: Node, frame: Frame): Value {
  const site = { node, frame };
  switch (node.type) {
    case 'Identifier':
      return readVariable(m, node, frame);
    case 'Literal':
      return [{ kind: 'literal', value: node.value, node }];
    case 'TemplateLiteral':
      for (const part of node.expressions) m.evaluate(part, frame);
      return node.expressions.length > 0
        ? PRIMITIVE
        : [{ kind: 'literal', value: node.quasis[0]?.value.cooked, node }];
    case 'ThisExpression':
      return frame.self;
    case 'Super':
      return frame.home?.base ?? UNKNOWN;
    case 'ArrowFunctionExpression':
    case 'FunctionDeclaration':
    case 'FunctionExpression':
      return [m.closure(node, frame)];
    case 'ClassDeclaration':
    case 'ClassExpression':
      return [classOf(m, node, frame)];
    case 'ArrayExpression':
      return evaluateArray(m, node, frame);
    case 'ObjectExpression':
      return evaluateObject(m, node, frame);
    case 'MemberExpression': {
      const object = m.evaluate(node.object, frame);
      const key = keyOf(m, node.property, node.computed, frame);
      if (node.object.type !== 'Super' || key === undefined) return m.member(object, key, site);
      return across(
        object,
        (base) => (base.kind === 'class' && classMember(m, base, key, frame.self, site)) || UNKNOWN,
      );
    }
    case 'CallExpression':
    case 'NewExpression':
    case 'TaggedTemplateExpression':
      return evaluateCall(m, node, frame);
    case 'AssignmentExpression':
      return evaluateAssignment(m, node, frame);
    case 'UpdateExpression':
      m.assign(node.argument, PRIMITIVE, site);
      return PRIMITIVE;
    case 'UnaryExpression': {
      const operand = unwrap(node.argument);
      if (node.operator !== 'delete' || operand.type !== 'MemberExpression') m.evaluate(operand, frame);
      else
        store(
          m,
          m.evaluate(operand.object, frame),
          keyOf(m, operand.property, operand.computed, frame),
          UNDEFINED,
          site,
        );
      return PRIMITIVE;
    }
    case 'BinaryExpression': {
      // A loop, since a long sum leans to the left.
      const operands: Node[] = [];
      let left: Node = node;
      for (; left.type === 'BinaryExpression'; left = left.left) operands.push(left.right);
      for (const operand of [left, ...operands.reverse()]) m.evaluate(operand, frame);
      return PRIMITIVE;
    }
    case 'ConditionalExpression':
      return evaluateConditional(m, node, frame);
    case 'LogicalExpression':
      return evaluateLogical(m, node, frame);
    case 'SequenceExpression':
      return node.expressions.map((part) => m.evaluate(part, frame)).at(-1)!;
    case 'AwaitExpression': {
      const before = m.run.effects?.length;
      const value = m.evaluate(node.argument, frame);
      // `await fetch(url)` is one fault, best named as I/O.
      if (m.run.effects?.length === before) m.report('awaits', site);
      return value;
    }
    case 'YieldExpression': {
      const value = node.argument ? m.evaluate(node.argument, frame) : UNDEFINED;
      frame.results.push(...(node.delegate ? elementsOf(m, value) : value));
      return UNKNOWN;
    }
    case 'ImportExpression':
      m.report('doesIo', site);
      return importModule(m, textOf(m.evaluate(node.source, frame)), frame);
    default:
      if (isTransparent(node)) return m.evaluate(node.expression, frame);
      // JSX, and whatever else only holds expressions.
      for (const child of childrenOf(node)) m.evaluate(child, frame);
      return UNKNOWN;
  }
}

function evaluateArray(m: Machine, node: NodeOf<'ArrayExpression'>, frame: Frame): Value {
  const items = node.elements.map((element) => {
    if (element?.type === 'SpreadElement') return elementsOf(m, m.evaluate(element.argument, frame));
    return element ? m.evaluate(element, frame) : UNDEFINED;
  });
  const spreads = node.elements.some((element) => element?.type === 'SpreadElement');
  return spreads ? arrayOf(m, items.flat()) : [tuple(m, items)];
}

function evaluateObject(m: Machine, node: NodeOf<'ObjectExpression'>, frame: Frame): Value {
  const object = m.container('object');
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      copyInto(m, object, m.evaluate(property.argument, frame));
      continue;
    }
    const key = keyOf(m, property.key, property.computed, frame);
    const value = m.evaluate(property.value, frame);
    if (key === undefined) store(m, [object], key, value, { node, frame });
    else if (property.kind === 'init') cellOf(object, key, value).value = value;
    else if (value[0]?.kind === 'function')
      object.accessors.set(`${property.kind} ${key}`, value[0] as Closure);
  }
  return [object];
}

function evaluateAssignment(m: Machine, node: NodeOf<'AssignmentExpression'>, frame: Frame): Value {
  let value = m.evaluate(node.right, frame);
  if (['??=', '||='].includes(node.operator)) {
    const present = m.evaluate(node.left, frame).filter((atom) => !isUndefined(atom));
    value =
      node.left.type === 'Identifier' ? union(present, value) : benefitOfTheDoubt(union(present, value));
  } else if (node.operator !== '=' && node.operator !== '&&=') {
    value = PRIMITIVE;
  }
  m.assign(node.left, value, { node, frame });
  return value;
}
