import type { Node, NodeOf } from '../syntax/tree.js';
import type { Ending } from './branches.js';
import { choose } from './conditions.js';
import { elementsOf } from './contents.js';
import type { Machine } from './machine.js';
import { PRIMITIVE, UNDEFINED, UNKNOWN, type Frame } from './values.js';

const MAX_REPEATED_LOOPS = 2;

type Loop = NodeOf<
  'DoWhileStatement' | 'ForInStatement' | 'ForOfStatement' | 'ForStatement' | 'WhileStatement'
>;

export function execute(m: Machine, node: Node, frame: Frame): Ending {
  const branch = (part: Node | null) => (): Ending => (part ? m.execute(part, frame) : undefined);
  switch (node.type) {
    case 'ExpressionStatement':
      m.evaluate(node.expression, frame);
      return undefined;
    case 'VariableDeclaration':
      if (node.kind === 'await using') m.report('awaits', { node, frame });
      for (const { id, init } of node.declarations) {
        m.assign(id, init ? m.evaluate(init, frame) : UNDEFINED, { node, frame });
      }
      return undefined;
    case 'BlockStatement':
    case 'StaticBlock':
      return executeAll(m, node.body, frame);
    case 'ReturnStatement':
      frame.results.push(...(node.argument ? m.evaluate(node.argument, frame) : UNDEFINED));
      return 'exit';
    case 'ThrowStatement':
      m.evaluate(node.argument, frame);
      return 'exit';
    case 'BreakStatement':
    case 'ContinueStatement':
      return 'jump';
    case 'IfStatement':
      return choose(m, node.test, frame, branch(node.consequent), branch(node.alternate));
    case 'SwitchStatement':
      return executeSwitch(m, node, frame);
    case 'TryStatement': {
      const ending = m.branches.fork(
        node.handler ? [branch(node.block), branch(node.handler)] : [branch(node.block)],
      );
      return branch(node.finalizer)() ?? ending;
    }
    case 'CatchClause':
      if (node.param) m.assign(node.param, UNKNOWN, { node, frame });
      return m.execute(node.body, frame);
    case 'DoWhileStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'ForStatement':
    case 'WhileStatement':
      executeLoop(m, node, frame);
      return undefined;
    case 'LabeledStatement':
    case 'WithStatement':
      m.execute(node.body, frame);
      return undefined;
    default:
      // Functions and classes are made when first named, and types do nothing.
      return undefined;
  }
}

function executeAll(m: Machine, statements: readonly Node[], frame: Frame): Ending {
  for (const statement of statements) {
    const ending = m.execute(statement, frame);
    if (ending) return ending;
  }
  return undefined;
}

function executeSwitch(m: Machine, node: NodeOf<'SwitchStatement'>, frame: Frame): Ending {
  m.evaluate(node.discriminant, frame);
  for (const { test } of node.cases) if (test) m.evaluate(test, frame);
  const cases = node.cases
    .filter(({ consequent }) => consequent.length > 0)
    .map((each) => () => executeAll(m, each.consequent, frame));
  // A switch with no default is most often one that covers every case.
  m.branches.fork(cases);
  return undefined;
}

function executeLoop(m: Machine, node: Loop, frame: Frame): void {
  const site = { node, frame };
  const evaluate = (part: Node | null): unknown => part && m.evaluate(part, frame);
  let round: () => unknown;
  if (node.type === 'ForOfStatement' || node.type === 'ForInStatement') {
    const source = m.evaluate(node.right, frame);
    if (node.type === 'ForOfStatement' && node.await) m.report('awaits', site);
    const target = node.left.type === 'VariableDeclaration' ? node.left.declarations[0].id : node.left;
    round = () => m.assign(target, node.type === 'ForOfStatement' ? elementsOf(m, source) : PRIMITIVE, site);
  } else {
    if (node.type === 'ForStatement' && node.init?.type === 'VariableDeclaration')
      m.execute(node.init, frame);
    else if (node.type === 'ForStatement') evaluate(node.init);
    round = () => evaluate(node.test);
  }
  // A second round shows what one round leaves to the next, as `previous = item` does.
  for (let rounds = ++m.run.loops > MAX_REPEATED_LOOPS ? 1 : 2; rounds > 0; rounds--) {
    round();
    m.branches.fork([() => m.execute(node.body, frame)]);
    if (node.type === 'ForStatement') evaluate(node.update);
  }
  m.run.loops--;
}
